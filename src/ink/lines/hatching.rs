//! Which of the curves on a surface are hatched: more of them the deeper the shade, and the larger
//! the surface is on the screen.

use rayon::prelude::*;

use crate::geometry::cutout::Opacity;
use crate::geometry::form::SurfacePoint;
use crate::geometry::noise::smoothstep;
use crate::ink::curve::{Curve, End, Knot, Line, LineKind};
use crate::ink::stage::{Medium, Placed, Stage};

/// The closest that strokes lie, as a share of the style's `fill-size`.
const SPACING: f32 = 0.52;
/// Crossing strokes begin at this depth of shade, where 1 is the deepest.
const CROSSING_FROM: f32 = 0.68;

/// One curve, and what decides where it is drawn.
struct Row<'a> {
    stage: &'a Stage<'a>,
    placed: &'a Placed<'a>,
    /// Against the closest spacing wanted, at one pixel to a unit.
    spacing: f32,
    is_crossing: bool,
    /// From −1 to 1. It makes neighbours end raggedly.
    eagerness: f32,
}

pub(super) fn find(stage: &Stage, index: usize) -> Vec<Curve> {
    let placed = &stage.placed[index];
    let is_hatched = placed.mesh.parts.iter().any(|part| stage.materials[part.material].hatching.is_some());
    if !is_hatched || matches!(stage.medium, Medium::Bare(_)) {
        return Vec::new();
    }
    let closest_px = SPACING * stage.frame.style.fill_size_px(stage.frame.view.size);
    // Its nearest point is taken to be no nearer than a tenth of its radius.
    let (centre, radius) = (placed.place(placed.bounds.centre()), placed.bounds.radius() * placed.scale);
    let (sight, distance) = stage.screen.towards_eye(centre).normalize_and_length();
    let ahead = if stage.frame.view.is_orthographic() { 0.0 } else { f64::from(0.6 * radius).min(distance - f64::from(0.1 * radius)) };
    let finest = closest_px / (stage.screen.px_per_unit(centre + sight * ahead) * placed.scale);
    if finest > 0.3 * placed.bounds.radius() {
        return Vec::new();
    }
    let hatching = placed.ink.hatching();
    let curves = [false, true].into_par_iter().flat_map(|is_crossing| {
        let levels = hatching.levels(&placed.ink.smooth, is_crossing, finest * FADE[0]);
        let curves = levels.iter().zip(0..).flat_map(|(level, number)| {
            let curves = level.curves.par_iter().enumerate().with_min_len(16).flat_map_iter(|(nth, points)| {
                let seed = (nth as u32) << 6 | number << 1 | u32::from(is_crossing);
                let eagerness = stage.noise.varied(seed).constants().x;
                let row = Row { stage, placed, spacing: level.spacing * placed.scale / closest_px, is_crossing, eagerness };
                row.curves(points, seed)
            });
            curves.collect::<Vec<_>>()
        });
        curves.collect::<Vec<_>>()
    });
    curves.collect()
}

/// A curve fades in as its distance from its neighbours goes between these shares of that wanted.
const FADE: [f32; 2] = [0.85, 1.05];

impl Row<'_> {
    fn curves(&self, points: &[SurfacePoint], seed: u32) -> Vec<Curve> {
        let knots: Vec<Knot> = (0..points.len()).map(|at| self.knot(points, at)).collect();
        Curve::runs(&knots, [End::Loose; 2], seed, |at| {
            let face = points[at].face as usize;
            Line { is_smooth: true, ..Line::new(LineKind::Hatching, self.placed.mesh.material_of(face), self.placed.part(face)) }
        })
    }

    fn knot(&self, points: &[SurfacePoint], at: usize) -> Knot {
        let Self { stage, placed, .. } = *self;
        let (point, face) = (&points[at], points[at].face as usize);
        let (knot, facing) = placed.surface_knot(point);
        let none = Knot { strength: 0.0, ..knot };
        let is_seen = facing > 0.0 || !placed.has_inside(point.face) && stage.is_double_sided(placed, face);
        let Some(hatching) = stage.materials[placed.mesh.material_of(face)].hatching.filter(|_| is_seen) else { return none };
        let limit = 0.95 * hatching.amount;
        let depth = (limit - stage.light_on(knot.place, knot.normal)) / (limit + 0.35) + 0.05 * self.eagerness;
        let depth = if self.is_crossing { (depth - CROSSING_FROM) / (1.0 - CROSSING_FROM) * 0.5 } else { depth };
        if depth <= 0.0 || stage.opacity(placed, face) != Opacity::Opaque {
            return none;
        }
        // Curves that are seen aslant crowd together.
        let along = points[(at + 1).min(points.len() - 1)].position - points[at.saturating_sub(1)].position;
        let (position, turn) = placed.carry(point.position, point.face);
        let slant = (turn * along).normalize_or_zero().cross(placed.towards_eye(position).normalize_or_zero()).length();
        let crowding = (facing.abs() / slant.max(1e-3)).min(1.0).powf(0.7);
        let density = 0.45 + 0.55 * (2.2 * depth).min(1.0);
        let room = self.spacing * stage.screen.px_per_unit(knot.place) * crowding * density;
        let strength = smoothstep(FADE[0], FADE[1], room) * smoothstep(0.0, 0.1, depth) * smoothstep(0.03, 0.15, facing.abs());
        Knot { strength, ..knot }
    }
}
