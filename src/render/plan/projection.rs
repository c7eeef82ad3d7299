//! From view space to the target's pixels, with reversed depth.

use ash::vk;
use glam::{DMat3, DMat4, DVec2, DVec3, DVec4, Vec4};

use crate::raster::rect::Rect;
use crate::setup::view::View;

#[derive(Clone, Copy)]
pub(crate) struct Projection {
    pub(crate) view: View,
    /// From the world, whose origin is the eye.
    pub(crate) to_view: DMat3,
    /// The part of the picture that the target covers.
    pub(crate) target: Rect,
    /// The part of the picture that the surfaces' viewport covers: all of it, if the device allows.
    /// A triangle that a tile's own viewport clipped would get new corners, rounded to the
    /// rasteriser's grid, and could cover other samples than it does in the whole picture.
    viewport: Rect,
    pub(crate) near: f64,
    /// In perspective the far plane is at infinity, and this is only where the scene ends.
    pub(crate) far: f64,
}

impl Projection {
    /// Fits the range of depth to `points` in the world. An orthographic view cuts nothing off.
    pub(crate) fn new(
        view: View,
        target: Rect,
        max_viewport: u32,
        points: impl Iterator<Item = DVec3>,
    ) -> Self {
        let to_view = view.axes().transpose();
        let (to_target, forward) = (view.eye.distance(view.target), -to_view.row(2));
        let (nearest, farthest) = points
            .map(|point| point.dot(forward))
            .fold(None, |range: Option<(f64, f64)>, it| {
                Some(range.map_or((it, it), |(a, b)| (a.min(it), b.max(it))))
            })
            .unwrap_or((to_target, to_target));
        let (near, far) = if view.is_orthographic() {
            let room = 0.1 * (farthest - nearest) + f64::from(view.size[1]) / view.focal_px();
            (nearest - room, farthest + room)
        } else {
            // Well short of the model, so that the near plane is small, and seldom in a shadow.
            let far = if farthest > 0.0 { farthest } else { to_target };
            ((0.5 * nearest).min(0.02 * far).max((1e-3 * to_target).min(1e-4 * far)), far)
        };
        // The shadow passes' viewport is a pixel larger.
        let fits = view.size.iter().all(|&side| side < max_viewport);
        let viewport = if fits { Rect::whole(view.size) } else { target };
        Self { view, to_view, target, viewport, near, far }
    }

    /// The eye in the world, as frame.glsl has it.
    pub(crate) fn eye(&self) -> Vec4 {
        let view = &self.view;
        if view.is_orthographic() { view.axes().z_axis.as_vec3().extend(0.0) } else { Vec4::W }
    }

    fn picture_px(&self) -> DVec2 {
        DVec2::from_array(self.view.size.map(f64::from))
    }

    /// Where the view's axis meets `rect`.
    fn centre_px(&self, rect: Rect) -> DVec2 {
        self.picture_px() / 2.0 - DVec2::from_array(rect.origin.map(f64::from))
    }

    /// For a viewport that covers the target.
    pub(crate) fn target_matrix(&self) -> DMat4 {
        self.matrix_for(self.target, 0.0)
    }

    /// For the whole picture, whatever part of it is being drawn.
    pub(crate) fn picture_matrix(&self) -> DMat4 {
        self.matrix_for(Rect::whole(self.view.size), 0.0)
    }

    /// For the viewport that [`Self::viewport`] gives, with everything `shift_px` further right and down.
    pub(crate) fn surface_matrix(&self, extra_px: u32, shift_px: f64) -> DMat4 {
        let size = self.viewport.size.map(|side| side + extra_px);
        self.matrix_for(Rect { size, ..self.viewport }, shift_px)
    }

    /// The surfaces' viewport, `extra_px` larger: where it begins in the target, and its size.
    pub(crate) fn viewport(&self, extra_px: u32) -> [[f32; 2]; 2] {
        let origin =
            [0, 1].map(|axis| self.viewport.origin[axis] as f32 - self.target.origin[axis] as f32);
        [origin, self.viewport.size.map(|side| (side + extra_px) as f32)]
    }

    fn matrix_for(&self, rect: Rect, shift_px: f64) -> DMat4 {
        let size = DVec2::from_array(rect.size.map(f64::from));
        let scale = 2.0 * self.view.focal_px() / size;
        let centre = 2.0 * (self.centre_px(rect) + shift_px) / size - 1.0;
        let (w, depth) = match self.view.is_orthographic() {
            true => (DVec4::W, DVec4::new(0.0, 0.0, 1.0, self.far) / (self.far - self.near)),
            false => (DVec4::NEG_Z, DVec4::W * self.near),
        };
        let [x, y] = [DVec4::X * scale.x + w * centre.x, DVec4::NEG_Y * scale.y + w * centre.y];
        DMat4::from_cols(x, y, depth, w).transpose()
    }

    /// The distance from the eye to the corners of the near plane, in perspective.
    pub(crate) fn near_radius(&self) -> f64 {
        self.near * ((self.picture_px() / 2.0 + 1.0) / self.view.focal_px()).extend(1.0).length()
    }

    /// The four sides of the target, `margin_px` further out, as planes in the world that face in.
    pub(crate) fn planes(&self, margin_px: f64) -> [Vec4; 4] {
        let clip = self.target_matrix() * DMat4::from_mat3(self.to_view);
        [(0, 1.0), (0, -1.0), (1, 1.0), (1, -1.0)].map(|(axis, sign)| {
            let scale = 1.0 + 2.0 * margin_px / f64::from(self.target.size[axis]);
            let plane = clip.row(3) * scale + clip.row(axis) * sign;
            (plane / plane.truncate().length()).as_vec4()
        })
    }

    pub(crate) fn whole_target(&self) -> vk::Rect2D {
        vk::Extent2D { width: self.target.size[0], height: self.target.size[1] }.into()
    }

    /// The pixels of the target that the hull of `points` can touch, with a margin; never none.
    pub(crate) fn area(
        &self,
        points: impl Iterator<Item = DVec3>,
        margin_px: f64,
        margin_units: f64,
    ) -> vk::Rect2D {
        let size = DVec2::from_array(self.target.size.map(f64::from));
        let (centre, focal) = (self.centre_px(self.target), self.view.focal_px());
        let (mut min, mut max) = (DVec2::INFINITY, DVec2::NEG_INFINITY);
        for point in points {
            let point = self.to_view * point;
            let distance = if self.view.is_orthographic() { 1.0 } else { -point.z };
            if !self.view.is_orthographic() && distance <= self.near + 2.0 * margin_units {
                (min, max) = (DVec2::ZERO, size);
                break;
            }
            let pixel = centre + DVec2::new(point.x, -point.y) * (focal / distance);
            let margin = margin_px + 2.0 * margin_units * focal / distance;
            (min, max) = (min.min(pixel - margin), max.max(pixel + margin));
        }
        let min = min.floor().clamp(DVec2::ZERO, size - 1.0);
        let extent = max.ceil().clamp(min + 1.0, size) - min;
        vk::Rect2D {
            offset: vk::Offset2D { x: min.x as i32, y: min.y as i32 },
            extent: vk::Extent2D { width: extent.x as u32, height: extent.y as u32 },
        }
    }
}

/// It has no area if they do not meet.
pub(crate) fn intersection(a: vk::Rect2D, b: vk::Rect2D) -> vk::Rect2D {
    let end = |it: vk::Rect2D| {
        [it.offset.x + it.extent.width as i32, it.offset.y + it.extent.height as i32]
    };
    let (x, y) = (a.offset.x.max(b.offset.x), a.offset.y.max(b.offset.y));
    let [width, height] = [(0, x), (1, y)]
        .map(|(axis, start)| (end(a)[axis].min(end(b)[axis]) - start).max(0) as u32);
    vk::Rect2D { offset: vk::Offset2D { x, y }, extent: vk::Extent2D { width, height } }
}
