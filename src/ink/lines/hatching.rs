//! Which of the curves on a surface are hatched: more of them the deeper the shade, and the larger
//! the surface is on the screen.

use std::sync::Arc;

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use crate::geometry::cutout::Opacity;
use crate::geometry::form::SurfacePoint;
use crate::geometry::form::hatching::Level;
use crate::geometry::noise::smoothstep;
use crate::ink::curve::{Curve, End, Knot, Line, LineKind};
use crate::ink::placed::Placed;
use crate::ink::stage::{Medium, Stage};
use crate::ink::visibility::are_covered;
use crate::scene::Lens;
use crate::setup::frame::Frame;
use crate::setup::lights::PlacedLight;
use crate::setup::view::View;

/// The closest that strokes lie, as a share of the style's `fill-size`.
const SPACING: f32 = 0.55;
const MIN_SPACING_PX: f32 = 3.0;
/// A curve fades in as its distance from its neighbours goes between these shares of that wanted.
const FADE: [f32; 2] = [0.85, 1.05];
/// Crossing strokes begin at this depth of shade, where 1 is the deepest.
const CROSSING_FROM: f32 = 0.68;
/// They are at most this share as close together as the others.
const CROSSING_DENSITY: f32 = 0.7;
/// Each curve begins at a depth of shade that is off by up to this, so that neighbours end raggedly.
const RAGGEDNESS: f32 = 0.05;

/// A part of one curve in this view.
struct Row<'a> {
    placed: &'a Placed<'a>,
    points: Vec<SurfacePoint>,
    /// Each has for its strength the room there is for it, in closest spacings.
    knots: Vec<Knot>,
    /// For each, a bit for each light that is blocked; or empty, if none casts.
    shadows: Vec<u8>,
    is_crossing: bool,
    seed: u32,
}

pub(super) fn find(stage: &Stage) -> Vec<Curve> {
    if stage.materials.iter().all(|it| it.hatching.is_none())
        || matches!(stage.medium, Medium::Bare(_))
    {
        return Vec::new();
    }
    let closest_px =
        (SPACING * stage.frame.style.fill_size_px(stage.frame.view.size)).max(MIN_SPACING_PX);
    let sets = stage.placed.par_iter().flat_map(|placed| [(placed, false), (placed, true)]);
    let sets: Vec<_> = sets
        .map(|(placed, is_crossing)| {
            (
                placed,
                is_crossing,
                levels(
                    stage,
                    placed,
                    is_crossing,
                    closest_px * if is_crossing { 1.0 / CROSSING_DENSITY } else { 1.0 },
                ),
            )
        })
        .collect();
    let rows = sets.par_iter().flat_map(|&(placed, is_crossing, ref levels)| {
        let sieve = Sieve::new(stage, placed, is_crossing);
        levels.par_iter().enumerate().flat_map(move |(number, level)| {
            level.curves.par_iter().enumerate().with_min_len(16).flat_map_iter(
                move |(nth, curve)| {
                    let seed = (nth << 6 | number << 1) as u32 | u32::from(is_crossing);
                    sieve.runs(curve).filter_map(move |points| {
                        let knots: Vec<Knot> = (0..points.len())
                            .map(|at| knot(stage, placed, &points, at, level.spacing / closest_px))
                            .collect();
                        knots.iter().any(|it| it.strength > FADE[0]).then_some(Row {
                            placed,
                            points,
                            knots,
                            shadows: Vec::new(),
                            is_crossing,
                            seed,
                        })
                    })
                },
            )
        })
    });
    let mut rows: Vec<Row> = rows.collect();
    for (index, light) in stage.lights.iter().enumerate().filter(|(_, light)| light.casts) {
        add_shadows(stage, light, 1 << index, &mut rows);
    }
    rows.into_par_iter().flat_map_iter(|row| row.curves(stage)).collect()
}

/// A quick test for the parts of a rigid mesh's curves that cannot be drawn, which are most of them.
#[derive(Clone, Copy)]
struct Sieve<'a> {
    placed: &'a Placed<'a>,
    drops_backs: bool,
    /// The way to the only light, and the N·L above which there is no hatching, if that is all there is to it.
    light: Option<(Vec3, f32)>,
    /// At the middle of the mesh.
    px_per_unit: f32,
}

impl<'a> Sieve<'a> {
    fn new(stage: &Stage, placed: &'a Placed<'a>, is_crossing: bool) -> Self {
        let amount = placed
            .mesh
            .parts
            .iter()
            .map(|part| part.material)
            .filter_map(|it| stage.materials[it].hatching)
            .map(|it| it.amount)
            .fold(0.0, f32::max);
        let least_depth = if is_crossing { CROSSING_FROM } else { 0.0 } - RAGGEDNESS;
        let drops_backs = !placed.is_deformed() && placed.has_only_insides();
        let light = match stage.lights[..] {
            [only] if drops_backs && !only.casts && !only.is_point() => Some((
                only.place.truncate().as_vec3() * only.color.max_element(),
                light_at_depth(amount, least_depth),
            )),
            _ => None,
        };
        Self {
            placed,
            drops_backs,
            light,
            px_per_unit: stage.screen.px_per_unit(placed.place(placed.bounds.centre()))
                * placed.scale,
        }
    }

    /// Each run of points that may be drawn, with one more at each end.
    fn runs(self, curve: &[SurfacePoint]) -> impl Iterator<Item = Vec<SurfacePoint>> {
        /// Points nearer together than this on the screen are thinned out.
        const STEP_PX: f32 = 5.0;
        let step_px = curve[1]
            .position
            .distance(curve[0].position)
            .max(curve[1].position.distance(curve[2].position))
            * self.px_per_unit;
        let stride = 1_usize << ((STEP_PX / step_px) as usize).clamp(1, 4).ilog2();
        let count = (curve.len() - 1).div_ceil(stride) + 1;
        let point = move |at: usize| &curve[(at * stride).min(curve.len() - 1)];
        let may_show = move |at: &usize| {
            let point = point(*at);
            let is_lit = || {
                self.light
                    .is_some_and(|(light, limit)| self.placed.turn(point.normal).dot(light) > limit)
            };
            !(self.drops_backs && point.normal.dot(self.placed.towards_eye(point.position)) < 0.0
                || is_lit())
        };
        let mut next = 0;
        std::iter::from_fn(move || {
            let first = (next..count).find(may_show)?;
            next = (first..count).find(|at| !may_show(at)).unwrap_or(count);
            let run = (first.saturating_sub(1)..count.min(next + 1)).map(point);
            Some(run.map(|it| SurfacePoint { lift: it.lift * stride as f32, ..*it }).collect())
        })
    }
}

/// The N·L at which shade is so deep, for hatching of this amount.
fn light_at_depth(amount: f32, depth: f32) -> f32 {
    0.95 * amount - depth * (0.95 * amount + 0.35)
}

fn levels(stage: &Stage, placed: &Placed, is_crossing: bool, closest_px: f32) -> Vec<Arc<Level>> {
    if !placed.is_in_view
        || placed.mesh.parts.iter().all(|part| stage.materials[part.material].hatching.is_none())
    {
        return Vec::new();
    }
    // Its nearest point is taken to be no nearer than a tenth of its radius.
    let (centre, radius) =
        (placed.place(placed.bounds.centre()), f64::from(placed.bounds.radius() * placed.scale));
    let (sight, distance) = stage.screen.towards_eye(centre).normalize_and_length();
    let nearest = centre + sight * (0.6 * radius).min(distance - 0.1 * radius);
    let finest = FADE[0] * closest_px / (stage.screen.px_per_unit(nearest) * placed.scale);
    if finest > 0.3 * placed.bounds.radius() {
        return Vec::new();
    }
    placed.ink.hatching().levels(&placed.ink.smooth, is_crossing, finest)
}

fn knot(stage: &Stage, placed: &Placed, points: &[SurfacePoint], at: usize, spacing: f32) -> Knot {
    let (point, face) = (&points[at], points[at].face as usize);
    let (knot, facing) = placed.surface_knot(point);
    if facing <= 0.0 && (placed.has_inside(point.face) || !stage.is_double_sided(placed, face)) {
        return Knot { strength: 0.0, ..knot };
    }
    // Curves that are seen aslant crowd together.
    let along =
        points[(at + 1).min(points.len() - 1)].position - points[at.saturating_sub(1)].position;
    let (position, turn) = placed.carry(point.position, point.face);
    let slant = (turn * along)
        .normalize_or_zero()
        .cross(placed.towards_eye(position).normalize_or_zero())
        .length();
    let crowding =
        (facing.abs() / slant.max(1e-3)).min(1.0).sqrt() * smoothstep(0.02, 0.14, facing.abs());
    Knot {
        strength: spacing * placed.scale * stage.screen.px_per_unit(knot.place) * crowding,
        ..knot
    }
}

/// Looks at the knots from the light.
fn add_shadows(stage: &Stage, light: &PlacedLight, bit: u8, rows: &mut [Row]) {
    let Frame { view, extent, .. } = stage.frame;
    let (centre, radius) = (extent.centre(), 1.05 * extent.radius());
    let (eye, lens) = match light.is_point() {
        true => {
            let eye = view.eye + light.place.truncate();
            (
                eye,
                Lens::Perspective {
                    fov: 2.0 * (radius / eye.distance(centre)).min(0.995).asin().to_degrees(),
                },
            )
        }
        false => {
            (centre + light.place.truncate() * radius, Lens::Orthographic { height: 2.0 * radius })
        }
    };
    let frame =
        Frame { view: View { eye, target: centre, lens, size: [1024; 2], ..view }, ..stage.frame };
    let Ok(from_light) = Stage::new(stage.scene, stage.meshes, &frame, Medium::Paths) else {
        return;
    };
    // Well clear of the surface, whose small bumps the hatching knows nothing of.
    let lifted = |knot: &Knot| knot.place + (knot.normal * 4.0 * knot.lift).as_dvec3();
    let points: Vec<DVec3> = rows.iter().flat_map(|row| row.knots.iter().map(lifted)).collect();
    let mut covered = are_covered(&from_light, &points).into_iter();
    for row in rows {
        row.shadows.resize(row.knots.len(), 0);
        row.shadows
            .iter_mut()
            .zip(&mut covered)
            .for_each(|(bits, is_covered)| *bits |= bit * u8::from(is_covered));
    }
}

impl Row<'_> {
    fn curves(mut self, stage: &Stage) -> Vec<Curve> {
        let eagerness = RAGGEDNESS * stage.noise.varied(self.seed).constants().x;
        for at in 0..self.knots.len() {
            let room = self.knots[at].strength;
            let depth =
                if room > FADE[0] { self.depth_of_shade(stage, at) + eagerness } else { 0.0 };
            let depth = if self.is_crossing {
                (depth - CROSSING_FROM) / (1.0 - CROSSING_FROM) * 0.5
            } else {
                depth
            };
            let density =
                (0.45 + 1.2 * depth).min(if self.is_crossing { CROSSING_DENSITY } else { 1.0 });
            self.knots[at].strength =
                smoothstep(FADE[0], FADE[1], room * density) * smoothstep(0.0, 0.1, depth);
        }
        Curve::runs(&self.knots, [End::Loose; 2], self.seed, |at| {
            let face = self.points[at].face as usize;
            Line {
                is_smooth: true,
                ..Line::new(
                    LineKind::Hatching,
                    self.placed.mesh.material_of(face),
                    self.placed.part(face),
                )
            }
        })
    }

    /// From 0 where hatching begins, to about 1.
    fn depth_of_shade(&self, stage: &Stage, at: usize) -> f32 {
        let (placed, knot, face) = (self.placed, &self.knots[at], self.points[at].face as usize);
        let material = placed.mesh.material_of(face);
        let is_opaque =
            stage.opacity(placed, face) == Opacity::Opaque && placed.mesh.role(face).is_lined();
        let Some(hatching) = stage.materials[material].hatching.filter(|_| is_opaque) else {
            return -1.0;
        };
        let light =
            stage.light_on(knot.place, knot.normal, self.shadows.get(at).copied().unwrap_or(0));
        let [begins, deepest] = [0.0, 1.0].map(|depth| light_at_depth(hatching.amount, depth));
        (begins - light) / (begins - deepest)
    }
}
