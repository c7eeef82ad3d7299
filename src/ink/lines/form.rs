//! Form lines: which folds and fillets this view shows, and its suggestive contours (DeCarlo and
//! others, "Suggestive Contours for Conveying Shape", 2003).

use glam::{Vec2, Vec3};
use rayon::prelude::*;

use crate::geometry::chains::{chains, edge_key, gradient, zero_crossings};
use crate::geometry::cutout::Opacity;
use crate::geometry::form::SurfacePoint;
use crate::geometry::form::folds::{Fold, Form, RIDGE_SHARE, SCALE};
use crate::geometry::noise::smoothstep;
use crate::ink::curve::{Curve, End, Knot, Line, LineKind};
use crate::ink::placed::Placed;
use crate::ink::stage::Stage;
use crate::scene::mesh::Part;

/// Folds begin to show, and show in full, when their scale spans so many pixels.
const SEEN_PX: [f32; 2] = [0.7, 1.4];
/// At an amount of 0.5, the sharpness from which each kind of line is drawn; that of suggestive contours
/// is a multiple of the folds'.
const FOLD_BAR: f32 = 7.0;
const FILLET_BAR: f32 = 5.0;
const SUGGESTIVE_BAR: f32 = 0.8;
/// And the most that the folds' length times the mesh's radius may be, against its area.
const FOLD_BUDGET: f32 = 4.8;
/// A line fades in between these multiples of its bar.
const FADE: [f32; 2] = [0.7, 1.5];
/// A suggestive contour's sharpness is averaged over this share of its shell's size to each side. It is not
/// drawn where N·V is above the other.
const SUGGESTION_REACH: f32 = 0.085;
const MAX_FACING: f32 = 0.9;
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
        stage.has_pen(placed, |pen| pen.form_lines > 0.0).then_some(Self { stage, placed })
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
        let size = smooth.shell_of(point.face).size * placed.scale;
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
                if fold.is_ridge == (facing > 0.0) { (RIDGE_SHARE, 0.33) } else { (1.0, 0.1) };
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
        .filter(|fold| fold.sharpness * SLANT > FADE[0] * lowest)
        .filter(|fold| fold.points.first().is_some_and(|it| !demand.placed.is_hidden(it.at.face)));
    sharp.flat_map_iter(curves).collect()
}

/// One face's piece of a suggestive contour.
struct Suggestion {
    ends: [SurfacePoint; 2],
    sharpness: f32,
}

/// Where the surface would turn away from the eye if that moved a little.
pub(super) fn suggestive_contours(stage: &Stage, index: usize) -> Vec<Curve> {
    let Some((demand, form)) = Demand::of_folds(stage, index) else { return Vec::new() };
    let (placed, bars) = (demand.placed, bars(stage, demand.placed, form));
    let bar = |face: u32| bars[placed.mesh.part_of(face as usize)];
    let saddles =
        form.saddles.par_iter().with_min_len(2048).filter(|(_, face)| !placed.is_hidden(*face));
    let (keys, pieces): (Vec<_>, Vec<_>) =
        saddles.filter_map(|&(corners, face)| suggestion(placed, form, corners, face, bar)).unzip();
    let chains = chains(&keys, |_, _| Some(0.0));
    let curves =
        chains.par_iter().with_min_len(32).filter(|chain| chain.links.len() > 2).flat_map_iter(
            |chain| {
                let points: Vec<SurfacePoint> = chain.points(|piece| pieces[piece].ends);
                let reach = SUGGESTION_REACH * placed.ink.smooth.shell_of(points[0].face).size;
                let sharpnesses = running_means(
                    &points,
                    chain.links.iter().map(|link| pieces[link.segment].sharpness),
                    reach,
                );
                let knots = points.iter().zip(sharpnesses).map(|(point, sharpness)| {
                    let (knot, facing) = demand.knot(point);
                    let slant = smoothstep(MAX_FACING, 0.55, facing.abs())
                        * f32::from(demand.amount(point.face) > 0.0);
                    let strength = smoothstep(
                        FADE[0],
                        FADE[1],
                        sharpness * slant / (SUGGESTIVE_BAR * bar(point.face)),
                    );
                    Knot { strength: knot.strength * strength, ..knot }
                });
                Curve::runs(&Vec::from_iter(knots), [End::Loose; 2], 0, |at| {
                    demand.line(points[at].face)
                })
            },
        );
    curves.collect()
}

/// The piece on one of the proxy's faces, with the keys of its ends.
fn suggestion(
    placed: &Placed,
    form: &Form,
    corners: [u32; 3],
    face: u32,
    bar: impl Fn(u32) -> f32,
) -> Option<([u64; 2], Suggestion)> {
    let own = corners.map(|patch| &form.proxy.patches[patch as usize]);
    let sight = match placed.is_deformed().then(|| placed.carry(own[0].centre, face)) {
        Some((position, turn)) => turn.transpose() * placed.towards_eye(position),
        None => placed.towards_eye(own[0].centre),
    };
    let facing = own[0].normal.dot(sight.normalize_or_zero());
    if facing.abs() > MAX_FACING || facing < 0.0 && placed.has_inside(face) {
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
    let growth =
        gradient(own.map(|it| it.centre), curvatures).dot(ways[0]) * own[0].size * facing.signum();
    (growth > 0.0).then(|| {
        let resolved =
            corners.map(|patch| form.resolved[patch as usize]).into_iter().fold(1.0, f32::min);
        // Beside a valley that is drawn, it would only double that.
        let crowding =
            corners.iter().map(|&patch| form.crowding[patch as usize]).sum::<f32>() / 3.0;
        // A dip of N·V is deep and narrow where the curvature grows quickly.
        let sharpness = growth.sqrt() * resolved * smoothstep(0.9, 0.6, crowding / bar(face));
        let ends = crossings
            .map(|(ends, share)| Form::point(&form.proxy, &placed.ink.smooth, ends, share, face));
        (crossings.map(|([from, to], _)| edge_key(from, to)), Suggestion { ends, sharpness })
    })
}

/// At each point, the mean of the segments' `values` within `reach` along the curve. Past its ends they
/// are taken to be zero, which weakens a short curve.
fn running_means(
    points: &[SurfacePoint],
    values: impl Iterator<Item = f32>,
    reach: f32,
) -> Vec<f32> {
    // For each point, the length so far and the values' integral.
    let mut sums = vec![Vec2::ZERO];
    for (pair, value) in points.windows(2).zip(values) {
        sums.push(
            sums[sums.len() - 1]
                + Vec2::new(1.0, value) * pair[0].position.distance(pair[1].position),
        );
    }
    let integral = |length: f32| {
        let after = sums.partition_point(|sum| sum.x < length).clamp(1, sums.len() - 1);
        let [from, to] = [sums[after - 1], sums[after]];
        from.y
            + (to.y - from.y)
                * ((length - from.x) / (to.x - from.x).max(f32::MIN_POSITIVE)).clamp(0.0, 1.0)
    };
    sums.iter()
        .map(|sum| (integral(sum.x + reach) - integral(sum.x - reach)) / (2.0 * reach))
        .collect()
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
            let shown = if point.is_convex == (facing > 0.0) {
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
