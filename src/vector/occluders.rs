//! What a ray through a pixel meets: the triangles of one view, in a tree of boxes.

use std::cell::Cell;

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use crate::geometry::bvh::{Aabb, Bvh};
use crate::geometry::polyline::{corner_areas, double_area, nearness_at};
use crate::scene::mesh::{Purpose, Role};
use crate::setup::screen::{DEPTH_SLACK, Screen, is_edge_on};
use crate::shaders::MAX_DEPTH_BIAS;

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
                && !is_edge_on(on_screen)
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
            points.extend(screen.clip_near(corners.map(|corner| positions[corner as usize])));
            for last in first + 2..points.len() as u32 {
                add(&points, [first, last - 1, last], triangle);
            }
        }
        Self { bvh: Bvh::new(boxes), screen, surfaces, points, faces }
    }

    /// The nearest solid triangle at a pixel position, and the point on it in screen space.
    pub(crate) fn nearest(&self, pixel: DVec2) -> Option<(usize, DVec3)> {
        let (mut best, nearness) = (None, Cell::new(f64::NEG_INFINITY));
        // A decal's bias counts as it does on the device.
        let biased = |z: f64, bias: u32| {
            z + DEPTH_SLACK / f64::from(MAX_DEPTH_BIAS + 1)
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
}
