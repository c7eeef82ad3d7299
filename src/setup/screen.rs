//! Projection to pixels, with a depth that is linear across them.

use glam::{DAffine3, DMat3, DMat4, DVec2, DVec3, DVec4, Vec3};

use super::view::View;
use crate::geometry::polyline::{Span, double_area};

/// The near plane's depth, as a share of the distance to the target.
const NEAR: f64 = 1e-5;

/// A triangle that is nowhere farther in front of a line than this share of the distance to it is
/// the surface that the line lies on. The device allows as much.
pub(crate) const DEPTH_SLACK: f64 = 4e-5;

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
    pub(crate) fn clearance(&self, point: DVec3) -> f64 {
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
        self.offset_from_eye(point) + self.view_to_world.translation
    }

    /// From the eye to a point in screen space, in the world.
    pub(crate) fn offset_from_eye(&self, point: DVec3) -> DVec3 {
        let (scale, z) = match self.near {
            Some(near) => (self.focal_px * point.z / near, -near / point.z),
            None => (self.focal_px, point.z * self.size.y / self.focal_px),
        };
        let offset = (point.truncate() - self.size / 2.0) / scale;
        self.view_to_world.transform_vector3(DVec3::new(offset.x, -offset.y, z))
    }

    /// How many pixels a unit at the camera's target spans.
    pub(crate) fn px_per_unit_at_target(&self) -> f64 {
        self.near.map_or(self.focal_px, |near| self.focal_px * NEAR / near)
    }

    /// How large things at this nearness look, against things at the target.
    pub(crate) fn magnification(&self, nearness: f64) -> f64 {
        self.near.map_or(1.0, |_| nearness / NEAR)
    }

    /// What a share of the distance to a point is multiplied by, to give the nearness gained by coming
    /// that much closer. Without perspective, three heights of the picture stand for the distance.
    pub(crate) fn whole_distance(&self, nearness: f64) -> f64 {
        self.near.map_or(3.0, |_| nearness)
    }

    /// The nearness gained by coming a pixel's width closer.
    pub(crate) fn pixel_of_depth(&self, nearness: f64) -> f64 {
        self.near.map_or(1.0 / self.size.y, |_| nearness / self.focal_px)
    }

    /// From the world to screen space times w. That is at least [`Self::near`] beyond the near plane.
    pub(crate) fn matrix(&self) -> DMat4 {
        let (w, nearness) = match self.near {
            Some(near) => (DVec4::NEG_Z, DVec4::W * near),
            None => (DVec4::W, DVec4::Z * self.focal_px / self.size.y),
        };
        let [x, y] = [(DVec4::X, self.size.x), (DVec4::NEG_Y, self.size.y)]
            .map(|(axis, side)| axis * self.focal_px + w * side / 2.0);
        DMat4::from_cols(x, y, nearness, w).transpose()
            * DMat4::from_mat3(self.world_to_view)
            * DMat4::from_translation(-self.view_to_world.translation)
    }

    pub(crate) fn near(&self) -> f64 {
        self.near.unwrap_or(0.0)
    }

    /// How many pixels a unit at `point` spans.
    pub(crate) fn px_per_unit(&self, point: DVec3) -> f32 {
        self.near.map_or(self.focal_px, |near| self.focal_px / (-self.in_view(point).z).max(near))
            as f32
    }

    /// The way on the screen that a vector in the world points, from a point in screen space.
    pub(crate) fn direction(&self, vector: Vec3, from: DVec3) -> DVec2 {
        let vector = self.world_to_view * vector.as_dvec3();
        let outwards =
            self.near.map_or(DVec2::ZERO, |_| (from.truncate() - self.size / 2.0) / self.focal_px);
        (DVec2::new(vector.x, -vector.y) + outwards * vector.z).normalize_or_zero()
    }

    /// How far along a segment in the world is the point that is `share` of the way along it on the
    /// screen, given the nearness of its ends.
    pub(crate) fn share_in_world(&self, [from, to]: [f64; 2], share: f64) -> f64 {
        self.near.map_or(share, |_| share * to / (from + (to - from) * share))
    }

    /// The corners, on the screen, of the part of a triangle that is beyond the near plane.
    pub(crate) fn clip_near(&self, [a, b, c]: [DVec3; 3]) -> impl Iterator<Item = DVec3> {
        let corners = [[a, b], [b, c], [c, a]].into_iter().flat_map(|side| {
            let span = Span::WHOLE.clipped(side.map(|end| self.clearance(end)));
            // A side's last point is the next one's first, unless the plane cut it short.
            span.into_iter().flat_map(move |span| {
                span.of(side).into_iter().take(if span.end < 1.0 { 2 } else { 1 })
            })
        });
        corners.map(|corner| self.project(corner))
    }

    fn in_view(&self, point: DVec3) -> DVec3 {
        self.world_to_view * (point - self.view_to_world.translation)
    }
}

/// Whether a triangle on the screen is too thin to have a depth to speak of, or to hide anything.
pub(crate) fn is_edge_on(corners: [DVec3; 3]) -> bool {
    const THINNEST_PX: f64 = 1e-4;
    let flat @ [a, b, c] = corners.map(DVec3::truncate);
    let has_width =
        double_area(flat).abs() > THINNEST_PX * (a.max(b).max(c) - a.min(b).min(c)).max_element();
    !has_width
}
