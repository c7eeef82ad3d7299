//! The mascot's bones.

use glam::Vec3;

/// Name, parent and place at rest. The limbs are the left ones; the right ones mirror them.
pub(super) const BONES: [(&str, Option<usize>, Vec3); 9] = [
    ("root", None, Vec3::ZERO),
    ("hips", Some(ROOT), Vec3::new(0.0, 0.38, 0.0)),
    ("body", Some(HIPS), Vec3::new(0.0, 0.38, 0.0)),
    ("tip", Some(BODY), Vec3::new(0.0, 0.88, 0.0)),
    ("arm", Some(BODY), Vec3::new(0.31, 0.58, 0.0)),
    ("forearm", Some(ARM), Vec3::new(0.43, 0.51, 0.0)),
    ("thigh", Some(HIPS), Vec3::new(0.14, 0.38, 0.0)),
    ("shin", Some(THIGH), Vec3::new(0.14, 0.24, 0.0)),
    ("foot", Some(SHIN), Vec3::new(0.14, 0.1, 0.0)),
];
pub(super) const ROOT: usize = 0;
pub(super) const HIPS: usize = 1;
pub(super) const BODY: usize = 2;
pub(super) const TIP: usize = 3;
pub(super) const ARM: usize = 4;
pub(super) const FOREARM: usize = 5;
pub(super) const THIGH: usize = 6;
pub(super) const SHIN: usize = 7;
pub(super) const FOOT: usize = 8;
pub(super) const LIMB_BONES: usize = BONES.len() - ARM;

/// The node that holds the mesh comes after the joints.
pub(super) const MESH_NODE: usize = BONES.len() + LIMB_BONES;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Left,
    Right,
}

impl Side {
    pub(super) const BOTH: [Self; 2] = [Self::Left, Self::Right];

    pub(super) fn sign(self) -> f32 {
        if self == Self::Left { 1.0 } else { -1.0 }
    }

    pub(super) fn joint(self, bone: usize) -> usize {
        if self == Self::Right && bone >= ARM { bone + LIMB_BONES } else { bone }
    }

    pub(super) fn mirror(self, point: Vec3) -> Vec3 {
        point.with_x(point.x * self.sign() + 0.0)
    }
}

/// From 0 at 0 to 1 at 1, starting and ending at rest.
pub(super) fn ease(t: f32) -> f32 {
    let t = t.clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}
