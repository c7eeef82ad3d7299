//! The floor. The resolve pass paints it; only the shadow passes need it as geometry.

use glam::{DMat4, DVec2, DVec3};

use crate::render::resources::vertices::UNIT_SQUARE;
use crate::setup::frame::Frame;
use crate::setup::lights::PlacedLight;

/// In the model's radii. resolve.frag has faded shadows out by here.
const MAX_SHADOW_DISTANCE: f64 = 8.0;

pub(crate) struct Ground {
    /// The point of the floor under the model, in the world.
    pub(crate) centre: DVec3,
    pub(crate) radius: f64,
    /// From the unit square to the part of the floor on which shadows can fall.
    pub(crate) square: DMat4,
}

impl Ground {
    /// None if there is no floor, or the camera is below it.
    pub(crate) fn new(
        frame: &Frame,
        lights: &[PlacedLight],
        corners: impl Iterator<Item = DVec3> + Clone,
    ) -> Option<Self> {
        if !frame.style.ground {
            return None;
        }
        let (view, radius, up) = (&frame.view, frame.extent.radius(), frame.view.up);
        let heights = frame.extent.points.iter().map(|&point| (point - view.eye).dot(up));
        let level = heights.fold(f64::INFINITY, f64::min) - 1e-4 * radius;
        let is_above =
            if view.is_orthographic() { view.axes().z_axis.dot(up) > 1e-6 } else { level < 0.0 };
        if !is_above {
            return None;
        }
        let centre = (frame.extent.centre() - view.eye).reject_from_normalized(up) + up * level;
        let (x, y) = up.any_orthonormal_pair();
        let limit = DVec2::splat(MAX_SHADOW_DISTANCE * radius);
        let (mut min, mut max) = (DVec2::splat(-1e-3 * radius), DVec2::splat(1e-3 * radius));
        for light in lights.iter().filter(|light| light.casts) {
            for corner in corners.clone() {
                let towards = light.seen_from(corner);
                if towards.dot(up) <= 0.0 {
                    (min, max) = (-limit, limit);
                    break;
                }
                let height = (corner.dot(up) - level).max(0.0);
                let landing = corner - towards * (height / towards.dot(up)) - centre;
                let landing = DVec2::new(landing.dot(x), landing.dot(y)).clamp(-limit, limit);
                (min, max) = (min.min(landing), max.max(landing));
            }
        }
        let (size, origin) = (max - min, centre + x * min.x + y * min.y);
        let square = DMat4::from_cols(
            (x * size.x).extend(0.0),
            (y * size.y).extend(0.0),
            up.extend(0.0),
            origin.extend(1.0),
        );
        Some(Self { centre, radius, square })
    }

    pub(crate) fn corners(&self) -> [DVec3; 4] {
        UNIT_SQUARE.map(|corner| self.square.transform_point3(corner.as_dvec3()))
    }
}
