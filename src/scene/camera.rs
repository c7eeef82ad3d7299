//! The camera as people set it ([`Camera`]) and as it is once placed ([`View`]).

use glam::{DMat3, DMat4, DVec3};

settings! {
    /// The point of view, in file coordinates. Whatever is unset is chosen to frame the model.
    pub struct Camera {
        "Camera" {
            /// Where the camera is
            eye: Option<[f64; 3]> = None, "x,y,z";
            /// What it looks at
            target: Option<[f64; 3]> = None, "x,y,z";
            /// Which way is up; by default, what is usual for the file's format
            up: Option<[f64; 3]> = None, "x,y,z";
            /// The vertical field of view
            fov: f64 = 30.0, "DEG" in 0.01..=179.0;
            /// No perspective; the picture spans what the field of view spans at the target
            ortho: bool = false, "on|off";
            /// Degrees round the model from its front, and above it
            orbit: Option<[f64; 2]> = None, "AZIMUTH,ELEVATION";
            /// How much larger than the automatic framing the model is shown
            zoom: f64 = 1.0, "N" in 0.001..=1000.0;
            /// Frame the head and shoulders
            portrait: bool = false, "on|off";
            /// Look through a camera stored in the model, by name or index
            file_camera: Option<String> = None, "NAME|INDEX";
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Lens {
    /// The vertical field of view, in degrees.
    Perspective { fov: f64 },
    /// The height of the picture, in world units.
    Orthographic { height: f64 },
}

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

    /// The same camera, carried round the up axis through `pivot`.
    pub(crate) fn turned(&self, pivot: DVec3, degrees: f64) -> Self {
        let turn = DMat3::from_axis_angle(self.up, degrees.to_radians());
        let carry = |point: DVec3| pivot + turn * (point - pivot);
        Self { eye: carry(self.eye), target: carry(self.target), ..*self }
    }
}
