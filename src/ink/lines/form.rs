//! Form lines: which folds and fillets this view shows, and its suggestive contours (DeCarlo and
//! others, "Suggestive Contours for Conveying Shape", 2003).

use glam::Vec3;
use rayon::prelude::*;

use super::has_pen;
use crate::geometry::chains::{chains, edge_key, gradient, zero_crossings};
use crate::geometry::cutout::Opacity;
use crate::geometry::form::SurfacePoint;
use crate::geometry::form::folds::{Fold, Form, RIDGE_SHARE, SCALE};
use crate::geometry::noise::smoothstep;
use crate::ink::curve::{Curve, End, Knot, Line, LineKind};
use crate::ink::stage::{Placed, Stage};
use crate::scene::mesh::Part;

/// Folds begin to show, and show in full, when their scale spans so many pixels.
const SEEN_PX: [f32; 2] = [0.45, 1.1];
/// At an amount of 0.5, the sharpness from which each kind of line is drawn; that of suggestive contours
/// is a multiple of the folds'.
const FOLD_BAR: f32 = 7.0;
const FILLET_BAR: f32 = 5.0;
const SUGGESTIVE_BAR: f32 = 2.0;
/// And the most that the folds' length times the mesh's radius may be, against its area.
const FOLD_BUDGET: f32 = 3.8;
/// A line fades in between these multiples of its bar.
const FADE: [f32; 2] = [0.7, 1.5];
/// A bend that is seen edge-on looks this much sharper.
const SLANT: f32 = 1.6;

/// How many form lines each material of one mesh asks for.
struct Demand<'a> {
    stage: &'a Stage<'a>,
    placed: &'a Placed<'a>,
}

impl<'a> Demand<'a> {
    fn of(stage: &'a Stage<'a>, index: usize) -> Option<Self> {
        let placed = &stage.placed[index];
        has_pen(stage, placed, |pen| pen.form_lines > 0.0).then_some(Self { stage, placed })
    }

    /// The same, if the mesh is large enough on the screen for its folds to be seen.
    fn of_folds(stage: &'a Stage<'a>, index: usize) -> Option<(Self, &'a Form)> {
        let demand = Self::of(stage, index)?;
        let placed = demand.placed;
        let corners =
            placed.bounds.corners().map(|corner| stage.screen.px_per_unit(placed.place(corner)));
        let radius_px =
            corners.into_iter().fold(0.0, f32::max) * placed.bounds.radius() * placed.scale;
        (radius_px * SCALE > SEEN_PX[0]).then(|| (demand, placed.ink.form()))
    }

    /// From 0 to 1.
    fn amount(&self, face: u32) -> f32 {
        let (placed, face) = (self.placed, face as usize);
        let is_lined = placed.mesh.role(face).is_lined()
            && self.stage.opacity(placed, face) == Opacity::Opaque;
        self.stage.pens[placed.mesh.material_of(face)]
            .filter(|_| is_lined)
            .map_or(0.0, |pen| pen.form_lines)
    }

    fn line(&self, face: u32) -> Line {
        let line = Line::new(
            LineKind::Form,
            self.placed.mesh.material_of(face as usize),
            self.placed.part(face as usize),
        );
        Line { is_smooth: true, ..line }
    }

    /// A knot on the side that is seen, if there is one, with the cosine at which its front is seen.
    /// Its strength falls as the model gets too small on the screen for such detail.
    fn knot(&self, point: &SurfacePoint) -> (Knot, f32) {
        let (placed, smooth) = (self.placed, &self.placed.ink.smooth);
        let (knot, facing) = placed.surface_knot(point);
        let size = smooth.shell_at(smooth.faces[point.face as usize][0]).size * placed.scale;
        let feature_px = SCALE * size * self.stage.screen.px_per_unit(knot.place);
        let is_seen = facing > 0.0
            || !placed.has_inside(point.face)
                && self.stage.is_double_sided(placed, point.face as usize);
        (
            Knot {
                strength: f32::from(is_seen) * smoothstep(SEEN_PX[0], SEEN_PX[1], feature_px),
                ..knot
            },
            facing,
        )
    }
}

/// The sharpness from which each material's folds are drawn. A rough model gets a higher bar, or it
/// would be buried in lines.
fn bars(stage: &Stage, placed: &Placed, form: &Form) -> Vec<f32> {
    let bar =
        |part: &Part| match generosity(stage.pens[part.material].map_or(0.0, |pen| pen.form_lines))
        {
            0.0 => f32::INFINITY,
            more => (FOLD_BAR / more).max(form.sharpness_for(FOLD_BUDGET * more)),
        };
    placed.mesh.parts.iter().map(bar).collect()
}

/// How many times as many lines an amount of form lines asks for as 0.5 does.
fn generosity(amount: f32) -> f32 {
    (3.0 * (amount - 0.5)).exp2() * (4.0 * amount).min(1.0)
}

pub(super) fn folds(stage: &Stage, index: usize) -> Vec<Curve> {
    let Some((demand, form)) = Demand::of_folds(stage, index) else { return Vec::new() };
    let (mesh, bars) = (demand.placed.mesh, bars(stage, demand.placed, form));
    let lowest = bars.iter().copied().fold(f32::INFINITY, f32::min);
    let curves = |fold: &Fold| {
        let knots = fold.points.iter().map(|point| {
            let (knot, facing) = demand.knot(&point.at);
            let (share, nearest_outline) =
                if fold.is_ridge == (facing > 0.0) { (RIDGE_SHARE, 0.28) } else { (1.0, 0.1) };
            // Next to the outline, it would only double that.
            let slant = (1.0 + (SLANT - 1.0) * (1.0 - facing.abs()))
                * smoothstep(nearest_outline, nearest_outline + 0.28, facing.abs());
            let bar = bars[mesh.part_of(point.at.face as usize)];
            let strength = smoothstep(FADE[0], FADE[1], point.sharpness * share * slant / bar);
            Knot {
                strength: knot.strength * strength * f32::from(demand.amount(point.at.face) > 0.0),
                ..knot
            }
        });
        let end = if fold.is_closed { End::Closed } else { End::Loose };
        Curve::runs(&Vec::from_iter(knots), [end; 2], 0, |at| demand.line(fold.points[at].at.face))
    };
    let sharp = form
        .folds
        .par_iter()
        .with_min_len(64)
        .filter(|fold| fold.sharpness * SLANT > FADE[0] * lowest);
    sharp.flat_map_iter(curves).collect()
}

/// Where the surface would turn away from the eye if that moved a little.
pub(super) fn suggestive_contours(stage: &Stage, index: usize) -> Vec<Curve> {
    let Some((demand, form)) = Demand::of_folds(stage, index) else { return Vec::new() };
    let (placed, patches) = (demand.placed, &form.proxy.patches);
    let bars = bars(stage, placed, form);
    let bar = |face: u32| bars[placed.mesh.part_of(face as usize)];
    let piece = |&(corners, face): &([u32; 3], u32)| {
        let own = corners.map(|patch| &patches[patch as usize]);
        let sight = match placed.is_deformed().then(|| placed.carry(own[0].centre, face)) {
            Some((position, turn)) => turn.transpose() * placed.towards_eye(position),
            None => placed.towards_eye(own[0].centre),
        };
        let facing = own[0].normal.dot(sight.normalize_or_zero());
        if !(0.0..0.88).contains(&facing) && (facing > 0.0 || placed.has_inside(face)) {
            return None;
        }
        // The radial curvature: that along the line of sight, as it falls on the surface.
        let ways = own.map(|it| {
            (sight - (it.centre - own[0].centre) * placed.eye.w as f32)
                .reject_from_normalized(it.normal)
                .normalize_or_zero()
        });
        let curvatures = [0, 1, 2].map(|at| ways[at].dot(own[at].shape * ways[at]) * own[at].size);
        let crossings = zero_crossings(corners, curvatures)?;
        let growth = gradient(own.map(|it| it.centre), curvatures).dot(ways[0])
            * own[0].size
            * facing.signum();
        let resolved =
            corners.map(|patch| form.resolved[patch as usize]).into_iter().fold(1.0, f32::min);
        // A dip of N·V is deep and narrow where the curvature grows quickly.
        let sharpness = growth.max(0.0).sqrt() * resolved;
        // Beside a valley that is drawn, it would only double that.
        let crowding =
            corners.iter().map(|&patch| form.crowding[patch as usize]).sum::<f32>() / 3.0;
        let sharpness = sharpness * smoothstep(1.1, 0.6, crowding / bar(face));
        let points = crossings
            .map(|(ends, share)| Form::point(&form.proxy, &placed.ink.smooth, ends, share, face));
        (growth > 0.0)
            .then_some((crossings.map(|([from, to], _)| edge_key(from, to)), (points, sharpness)))
    };
    let (keys, pieces): (Vec<_>, Vec<_>) =
        form.saddles.par_iter().with_min_len(2048).filter_map(piece).unzip();
    let chains = chains(&keys, |_, _| Some(0.0));
    let curves = chains
        .par_iter()
        .with_min_len(32)
        .filter(|chain| chain.links.len() > 2)
        .flat_map_iter(|chain| {
            let ends = chain
                .links
                .iter()
                .map(|link| (link.ordered(pieces[link.segment].0), pieces[link.segment].1));
            let row: Vec<(SurfacePoint, f32)> = ends
                .clone()
                .take(1)
                .map(|([start, _], it)| (start, it))
                .chain(ends.map(|([_, end], it)| (end, it)))
                .collect();
            let knots = (0..row.len()).map(|at| {
                let (knot, facing) = demand.knot(&row[at].0);
                let near = &row[at.saturating_sub(3)..row.len().min(at + 4)];
                let sharpness = near.iter().map(|it| it.1).sum::<f32>() / 7.0;
                let bar = SUGGESTIVE_BAR * bar(row[at].0.face);
                let slant = smoothstep(0.9, 0.4, facing.abs())
                    * f32::from(demand.amount(row[at].0.face) > 0.0);
                Knot {
                    strength: knot.strength * smoothstep(FADE[0], FADE[1], sharpness * slant / bar),
                    ..knot
                }
            });
            Curve::runs(&Vec::from_iter(knots), [End::Loose; 2], 0, |at| {
                demand.line(row[at].0.face)
            })
        });
    curves.collect()
}

/// A fillet is drawn as the crease that it rounds would be: where both its sides can be seen.
pub(super) fn fillets(stage: &Stage, index: usize) -> Vec<Curve> {
    let Some(demand) = Demand::of(stage, index) else { return Vec::new() };
    let placed = demand.placed;
    let curves = placed.ink.fillets.iter().flat_map(|fillet| {
        let knots = fillet.points.iter().map(|point| {
            let (knot, facing) = placed.surface_knot(&point.at);
            let (position, turn) = placed.carry(point.at.position, point.at.face);
            let sight = placed.towards_eye(position).normalize_or_zero()
                * if placed.has_inside(point.at.face) { 1.0 } else { facing.signum() };
            let [first, second] = point.sides.map(|side: Vec3| (turn * side).dot(sight));
            let shown = if point.is_convex {
                smoothstep(0.0, 0.12, first.min(second))
            } else {
                smoothstep(0.05, 0.25, (turn * point.at.normal).dot(sight))
            };
            let bar = FILLET_BAR / generosity(demand.amount(point.at.face));
            Knot { strength: shown * smoothstep(FADE[0], FADE[1], point.sharpness / bar), ..knot }
        });
        let end = if fillet.is_closed { End::Closed } else { End::Corner };
        Curve::runs(&Vec::from_iter(knots), [end; 2], 0, |at| Line {
            is_smooth: false,
            ..demand.line(fillet.points[at].at.face)
        })
    });
    curves.collect()
}
