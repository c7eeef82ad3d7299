//! A camera that has been placed.

use glam::{DMat3, DMat4, DVec3};

use crate::scene::Lens;

/// A placed camera. View space has x right and y up, and looks down −z; pixels run from the top
/// left, with their centres on halves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct View {
    pub(crate) eye: DVec3,
    pub(crate) target: DVec3,
    /// The world's up, as a unit vector: the axis of orbits, the ground's normal and fog's height.
    pub(crate) up: DVec3,
    pub(crate) lens: Lens,
    pub(crate) size: [u32; 2],
}

impl View {
    /// Columns: the camera's right, up and backward, in the world.
    pub(crate) fn axes(&self) -> DMat3 {
        let back = (self.eye - self.target).normalize();
        let right = self.up.cross(back);
        // Straight above or below, any roll is as good; this one continues an orbit from the front.
        let right = if right.length_squared() > 1e-24 {
            right.normalize()
        } else {
            DVec3::X.reject_from(back).try_normalize().unwrap_or(DVec3::Z)
        };
        DMat3::from_cols(right, back.cross(right), back)
    }

    pub(crate) fn world_to_view(&self) -> DMat4 {
        DMat4::from_mat3(self.axes().transpose()) * DMat4::from_translation(-self.eye)
    }

    pub(crate) fn is_orthographic(&self) -> bool {
        matches!(self.lens, Lens::Orthographic { .. })
    }

    /// Pixels to a world unit: at depth 1 in perspective, and at any depth without.
    pub(crate) fn focal_px(&self) -> f64 {
        let height_px = f64::from(self.size[1]);
        match self.lens {
            Lens::Perspective { fov } => height_px / 2.0 / (fov.to_radians() / 2.0).tan(),
            Lens::Orthographic { height } => height_px / height,
        }
    }

    /// Where a view-space point, which must be in front of a perspective camera, is seen.
    #[cfg(test)]
    pub(crate) fn pixel(&self, view_point: DVec3) -> glam::DVec2 {
        use glam::DVec2;

        let depth = if self.is_orthographic() { 1.0 } else { -view_point.z };
        let centre = DVec2::from_array(self.size.map(f64::from)) / 2.0;
        centre + DVec2::new(view_point.x, -view_point.y) * (self.focal_px() / depth)
    }

    /// The same camera, moved so that what is at its target is seen so many pixels right and down.
    pub(crate) fn shifted(&self, [right, down]: [f64; 2]) -> Self {
        let distance = if self.is_orthographic() { 1.0 } else { self.eye.distance(self.target) };
        let step = self.axes() * DVec3::new(-right, down, 0.0) * (distance / self.focal_px());
        Self { eye: self.eye + step, target: self.target + step, ..*self }
    }

    /// The same camera, carried round the up axis through `pivot`.
    pub(crate) fn turned(&self, pivot: DVec3, degrees: f64) -> Self {
        let turn = DMat3::from_axis_angle(self.up, degrees.to_radians());
        let carry = |point: DVec3| pivot + turn * (point - pivot);
        Self { eye: carry(self.eye), target: carry(self.target), ..*self }
    }
}
