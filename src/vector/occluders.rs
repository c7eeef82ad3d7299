//! Hidden-line removal: each segment is cut against each triangle that may lie over it.
//!
//! In screen space a triangle hides one interval of a segment, bounded by its three sides and by
//! its plane (Roberts, "Machine Perception of Three-Dimensional Solids", 1963). The plane's bound
//! is what ends an edge where it pierces a surface.

use std::cell::Cell;

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::screen::Screen;
use crate::geometry::bvh::{Aabb, Bvh};
use crate::geometry::polyline::{Span, bisect, corner_areas, double_area};
use crate::scene::mesh::{Purpose, Role};
use crate::shaders::MAX_DEPTH_BIAS;

/// Triangles are taken to be this much larger, so that no line shows through a shared side.
const OVERLAP_PX: f64 = 1e-6;
/// A triangle thinner than this is seen edge-on: it has no depth to speak of, and hides nothing.
const EDGE_ON_PX: f64 = 1e-4;
/// Shorter pieces are rounding errors.
pub(super) const DUST_PX: f64 = 1e-3;
/// A triangle that is nowhere farther in front of a line than this share of the distance to it is
/// the surface that the line lies on. The device allows as much.
const SLACK: f64 = 4e-5;
/// So is one that stays within the slack for this long. A steeper line ends exactly at the surface.
const GRAZING_PX: f64 = 1.5;
/// How closely a line is probed where it crosses a triangle with holes.
const PROBE_PX: f64 = 0.5;

/// The triangles of a scene, as things that may hide others.
pub(crate) trait Surfaces: Sync {
    fn positions(&self) -> &[DVec3];
    fn triangles(&self) -> &[[u32; 3]];
    /// Whether any of the triangle hides things, from where it looks wound this way.
    fn hides(&self, triangle: usize, is_counter_clockwise: bool) -> bool;
    fn has_holes(&self, triangle: usize) -> bool;
    fn role(&self, triangle: usize) -> Role;
    /// Asked only of triangles with holes.
    fn is_solid_at(&self, triangle: usize, point: DVec3) -> bool;
}

/// A triangle, or what the near plane leaves of one.
struct Occluder {
    corners: [u32; 3],
    triangle: u32,
}

pub(crate) struct Occluders<'a, S> {
    pub(crate) screen: Screen,
    surfaces: &'a S,
    points: Vec<DVec3>,
    faces: Vec<Occluder>,
    bvh: Bvh,
}

impl<'a, S: Surfaces> Occluders<'a, S> {
    /// With `from_any_side`, a triangle counts if it hides things from either side.
    pub(super) fn new(screen: Screen, surfaces: &'a S, from_any_side: bool) -> Self {
        let positions = surfaces.positions();
        let (mut points, in_front): (Vec<DVec3>, Vec<bool>) = positions
            .par_iter()
            .map(|&point| (screen.project(point), screen.clearance(point) >= 0.0))
            .unzip();
        let (mut faces, mut boxes) = (Vec::new(), Vec::new());
        let mut add = |points: &[DVec3], corners: [u32; 3], triangle: usize| {
            let on_screen = corners.map(|corner| points[corner as usize]);
            let [a, b, c] = on_screen.map(DVec3::truncate);
            let (min, max, area) = (a.min(b).min(c), a.max(b).max(c), double_area([a, b, c]));
            let in_picture = (max.cmpge(DVec2::ZERO) & min.cmple(screen.size())).all();
            // With y down, a counter-clockwise triangle has a negative area.
            // Only a light looks from any side, and the front of a back already stops it.
            let counts = !from_any_side
                || matches!(surfaces.role(triangle).purpose, Purpose::Surface | Purpose::Front);
            if in_picture
                && counts
                && area.abs() > EDGE_ON_PX * (max - min).max_element()
                && (surfaces.hides(triangle, area < 0.0)
                    || from_any_side && surfaces.hides(triangle, area > 0.0))
            {
                faces.push(Occluder { corners, triangle: triangle as u32 });
                boxes.push(Aabb::around(on_screen));
            }
        };
        for (triangle, &corners) in surfaces.triangles().iter().enumerate() {
            if corners.iter().all(|&corner| in_front[corner as usize]) {
                add(&points, corners, triangle);
                continue;
            }
            let first = points.len() as u32;
            points.extend(clip_near(&screen, corners.map(|corner| positions[corner as usize])));
            for last in first + 2..points.len() as u32 {
                add(&points, [first, last - 1, last], triangle);
            }
        }
        Self { bvh: Bvh::new(boxes), screen, surfaces, points, faces }
    }

    /// Takes what is hidden out of `spans` of a segment in screen space.
    pub(crate) fn hide(&self, ends: [DVec3; 2], spans: &mut Vec<Span>) {
        let length_px = ends[0].truncate().distance(ends[1].truncate());
        // What may hide a stretch lies in the column between it and the eye.
        let column = |span: Span| {
            let Aabb { min, max } = Aabb::around(span.of(ends));
            Aabb { min, max: max.with_z(f32::INFINITY) }
        };
        let open = Cell::new(column(Span::WHOLE));
        let enters = |aabb: &Aabb| aabb.overlaps(&open.get()) && aabb.meets_line(ends, OVERLAP_PX);
        self.bvh.any(enters, |face| {
            let face = &self.faces[face];
            let covered = self.covered(face, ends).filter(|(span, _)| {
                span.length() * length_px > DUST_PX / 10.0
                    && spans.iter().any(|open| open.start < span.end && span.start < open.end)
            });
            let Some((span, on_face)) = covered else { return false };
            if self.surfaces.has_holes(face.triangle as usize) {
                for solid in spans_where(on_face, |point| self.is_solid(face, point)) {
                    Span { start: span.at(solid.start), end: span.at(solid.end) }
                        .remove_from(spans);
                }
            } else {
                span.remove_from(spans);
            }
            if let Some((first, last)) = spans.first().zip(spans.last()) {
                open.set(column(Span { start: first.start, end: last.end }));
            }
            spans.is_empty()
        });
        spans.retain(|span| span.length() * length_px > DUST_PX);
    }

    /// The nearest solid triangle at a pixel position, and the point on it in screen space.
    pub(crate) fn nearest(&self, pixel: DVec2) -> Option<(usize, DVec3)> {
        let (mut best, nearness) = (None, Cell::new(f64::NEG_INFINITY));
        // A decal's bias counts as it does on the device.
        let biased = |z: f64, bias: u32| {
            z + SLACK / f64::from(MAX_DEPTH_BIAS + 1)
                * f64::from(bias)
                * self.screen.whole_distance(z)
        };
        let enters = |aabb: &Aabb| {
            aabb.holds(pixel) && biased(aabb.max.z.into(), MAX_DEPTH_BIAS) > nearness.get()
        };
        self.bvh.each(enters, |face| {
            let face = &self.faces[face];
            let Some(point) = self.hit(face, pixel, f64::NEG_INFINITY) else { return };
            let own = biased(point.z, self.surfaces.role(face.triangle as usize).depth_bias.into());
            if own > nearness.get() {
                nearness.set(own);
                best = Some((face.triangle as usize, point));
            }
        });
        best
    }

    /// Whether anything solid lies at a pixel position, nearer than `nearness`.
    pub(crate) fn covers(&self, pixel: DVec2, nearness: f64) -> bool {
        let enters = |aabb: &Aabb| aabb.holds(pixel) && f64::from(aabb.max.z) > nearness;
        self.bvh.any(enters, |face| self.hit(&self.faces[face], pixel, nearness).is_some())
    }

    fn hit(&self, face: &Occluder, pixel: DVec2, nearer_than: f64) -> Option<DVec3> {
        let corners = face.corners.map(|corner| self.points[corner as usize]);
        let areas = corner_areas(corners.map(DVec3::truncate), pixel);
        if areas.min_element() < 0.0 && areas.max_element() > 0.0 {
            return None;
        }
        let point = pixel.extend(nearness_at(corners, areas));
        let is_solid =
            || !self.surfaces.has_holes(face.triangle as usize) || self.is_solid(face, point);
        (point.z > nearer_than && is_solid()).then_some(point)
    }

    fn is_solid(&self, face: &Occluder, point: DVec3) -> bool {
        self.surfaces.is_solid_at(face.triangle as usize, self.screen.unproject(point))
    }

    /// The stretch of a segment that lies behind `face`, and the points of the face over its ends.
    fn covered(&self, face: &Occluder, ends: [DVec3; 2]) -> Option<(Span, [DVec3; 2])> {
        let corners = face.corners.map(|corner| self.points[corner as usize]);
        let flat @ [a, b, c] = corners.map(DVec3::truncate);
        let turn = double_area(flat).signum();
        let areas = ends.map(|end| corner_areas(flat, end.truncate()) * turn);
        let sides = DVec3::from_array([b - c, c - a, a - b].map(|side| side.abs().element_sum()));
        let inside = Span::inside_triangle(areas.map(|areas| areas + sides * OVERLAP_PX))?;

        let on_line = inside.of(ends);
        let surface = inside.of(areas).map(|areas| nearness_at(corners, areas.max(DVec3::ZERO)));
        let leads = [0, 1].map(|end| surface[end] - on_line[end].z);
        let slack = |end: usize| SLACK * self.screen.whole_distance(on_line[end].z);
        let buried = Span::WHOLE.clipped([0, 1].map(|end| leads[end] - slack(end)))?;
        let behind = Span::WHOLE.clipped(leads)?;
        let sunk_px = (behind.length() - buried.length())
            * on_line[0].truncate().distance(on_line[1].truncate());
        let behind = if sunk_px > GRAZING_PX { buried } else { behind };
        let on_face = behind.of([0, 1].map(|end| on_line[end].with_z(surface[end])));
        Some((Span { start: inside.at(behind.start), end: inside.at(behind.end) }, on_face))
    }
}

/// The stretches of a segment in screen space on which `holds` is true.
pub(crate) fn spans_where(ends: [DVec3; 2], holds: impl Fn(DVec3) -> bool) -> Vec<Span> {
    let steps = (ends[0].truncate().distance(ends[1].truncate()) / PROBE_PX).ceil().max(1.0);
    let holds_at = |step: f64| holds(ends[0].lerp(ends[1], step / steps));
    let mut spans = Vec::new();
    let mut start = holds_at(0.0).then_some(0.0);
    for step in (0..steps as usize).map(|step| step as f64) {
        let held = start.is_some();
        if holds_at(step + 1.0) != held {
            let change = (step + bisect(|share| holds_at(step + share) == held)) / steps;
            spans.extend(start.map(|start| Span { start, end: change }));
            start = (!held).then_some(change);
        }
    }
    spans.extend(start.map(|start| Span { start, end: 1.0 }));
    spans
}

fn nearness_at(corners: [DVec3; 3], areas: DVec3) -> f64 {
    DVec3::from_array(corners.map(|corner| corner.z)).dot(areas) / areas.element_sum()
}

/// The corners, on the screen, of the part of a triangle that is beyond the near plane.
fn clip_near(screen: &Screen, [a, b, c]: [DVec3; 3]) -> impl Iterator<Item = DVec3> {
    let corners = [[a, b], [b, c], [c, a]].into_iter().flat_map(|side| {
        let span = Span::WHOLE.clipped(side.map(|end| screen.clearance(end)));
        // A side's last point is the next one's first, unless the plane cut it short.
        span.into_iter().flat_map(move |span| {
            span.of(side).into_iter().take(if span.end < 1.0 { 2 } else { 1 })
        })
    });
    corners.map(|corner| screen.project(corner))
}
