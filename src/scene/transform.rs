//! A node's matrix in the parts that files store and clips animate.

use glam::{DMat4, DQuat, DVec3, DVec4};

/// A node's place in its parent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Transform {
    pub(crate) translation: DVec3,
    pub(crate) rotation: DQuat,
    pub(crate) scale: DVec3,
}

impl Transform {
    /// Shear is lost, and a flattened matrix has no rotation.
    pub(crate) fn of(matrix: DMat4) -> Self {
        let (scale, rotation, translation) = matrix.to_scale_rotation_translation();
        Self { translation, rotation: unit_rotation(rotation.into()), scale }
    }

    pub(crate) fn matrix(self) -> DMat4 {
        DMat4::from_scale_rotation_translation(self.scale, self.rotation, self.translation)
    }
}

/// The rotation nearest to `xyzw`, or none if that is zero or not a number.
pub(crate) fn unit_rotation(xyzw: DVec4) -> DQuat {
    xyzw.try_normalize().map_or(DQuat::IDENTITY, DQuat::from_vec4)
}
