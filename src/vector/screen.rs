//! Projection to pixels, with a depth that is linear across them.

use glam::{DAffine3, DMat3, DVec2, DVec3};

use crate::geometry::polyline::Span;
use crate::setup::view::View;

/// The near plane's depth, as a share of the distance to the target.
const NEAR: f64 = 1e-5;

/// A view's screen space: x and y in pixels, and z the nearness, which grows towards the eye.
/// Lines and planes in the world are lines and planes here too.
pub(crate) struct Screen {
    world_to_view: DMat3,
    view_to_world: DAffine3,
    size: DVec2,
    focal_px: f64,
    /// None without perspective, where nothing is too near.
    near: Option<f64>,
}

impl Screen {
    pub(crate) fn new(view: &View) -> Self {
        let view_to_world = DAffine3::from_mat3_translation(view.axes(), view.eye);
        Self {
            world_to_view: view.axes().transpose(),
            view_to_world,
            size: DVec2::from_array(view.size.map(f64::from)),
            focal_px: view.focal_px(),
            near: (!view.is_orthographic()).then(|| view.eye.distance(view.target) * NEAR),
        }
    }

    pub(crate) fn size(&self) -> DVec2 {
        self.size
    }

    pub(crate) fn holds(&self, pixel: DVec2) -> bool {
        (pixel.cmpge(DVec2::ZERO) & pixel.cmple(self.size)).all()
    }

    /// A point on the line of sight through a pixel position, and that line's direction.
    pub(crate) fn ray(&self, pixel: DVec2) -> [DVec3; 2] {
        let point = self.unproject(pixel.extend(NEAR));
        [point, -self.towards_eye(point)]
    }

    /// A vector from `point` towards the eye.
    pub(crate) fn towards_eye(&self, point: DVec3) -> DVec3 {
        match self.near {
            Some(_) => self.view_to_world.translation - point,
            None => self.view_to_world.matrix3.z_axis,
        }
    }

    /// How far `point` lies beyond the near plane.
    pub(super) fn clearance(&self, point: DVec3) -> f64 {
        self.near.map_or(1.0, |near| -self.in_view(point).z - near)
    }

    /// Meaningful only for points beyond the near plane.
    pub(crate) fn project(&self, point: DVec3) -> DVec3 {
        let point = self.in_view(point);
        let (scale, nearness) = match self.near {
            Some(near) => (self.focal_px / -point.z, near / -point.z),
            None => (self.focal_px, point.z * self.focal_px / self.size.y),
        };
        (self.size / 2.0 + DVec2::new(point.x, -point.y) * scale).extend(nearness)
    }

    pub(crate) fn unproject(&self, point: DVec3) -> DVec3 {
        let (scale, z) = match self.near {
            Some(near) => (self.focal_px * point.z / near, -near / point.z),
            None => (self.focal_px, point.z * self.size.y / self.focal_px),
        };
        let offset = (point.truncate() - self.size / 2.0) / scale;
        self.view_to_world.transform_point3(DVec3::new(offset.x, -offset.y, z))
    }

    /// How many pixels a unit at the camera's target spans.
    pub(super) fn px_per_unit_at_target(&self) -> f64 {
        self.near.map_or(self.focal_px, |near| self.focal_px * NEAR / near)
    }

    /// How large things at this nearness look, against things at the target.
    pub(crate) fn magnification(&self, nearness: f64) -> f64 {
        self.near.map_or(1.0, |_| nearness / NEAR)
    }

    /// What a share of the distance to a point is multiplied by, to give the nearness gained by coming
    /// that much closer. Without perspective, three heights of the picture stand for the distance.
    pub(super) fn whole_distance(&self, nearness: f64) -> f64 {
        self.near.map_or(3.0, |_| nearness)
    }

    /// The nearness gained by coming a pixel's width closer.
    pub(super) fn pixel_of_depth(&self, nearness: f64) -> f64 {
        self.near.map_or(1.0 / self.size.y, |_| nearness / self.focal_px)
    }

    /// The part of a segment in the world that is in the picture.
    pub(crate) fn segment(&self, ends: [DVec3; 2]) -> Option<[DVec3; 2]> {
        let in_front = Span::WHOLE.clipped(ends.map(|end| self.clearance(end)))?;
        let ends = in_front.of(ends).map(|end| self.project(end));
        let inside = (0..2).try_fold(Span::WHOLE, |span, axis| {
            span.clipped(ends.map(|end| end[axis]))?
                .clipped(ends.map(|end| self.size[axis] - end[axis]))
        })?;
        Some(inside.of(ends)).filter(|ends| ends.iter().all(|end| end.is_finite()))
    }

    fn in_view(&self, point: DVec3) -> DVec3 {
        self.world_to_view * (point - self.view_to_world.translation)
    }
}
