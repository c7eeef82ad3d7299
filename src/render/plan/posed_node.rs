//! A node's matrix and joints in one pose, as the device takes them.

use glam::{DMat4, Vec3, Vec4};

use crate::animation::pose::{Pose, joint_matrices};
use crate::geometry::Geometry;

/// A node in one pose.
pub(crate) struct PosedNode {
    /// From the positions on the device to the world.
    pub(crate) matrix: DMat4,
    /// From rest positions to those.
    pub(crate) joints: Vec<DMat4>,
}

impl PosedNode {
    pub(crate) fn new(geometry: &Geometry, pose: &Pose, node: usize) -> Self {
        let scene = &geometry.drawn;
        let origin = scene.nodes[node].mesh.map_or(Vec3::ZERO, |mesh| geometry.meshes[mesh].origin);
        let from_origin = DMat4::from_translation(origin.as_dvec3());
        let Some(skin) = scene.skin_of(node) else {
            return Self { matrix: pose.world[node] * from_origin, joints: Vec::new() };
        };
        // Skinning relative to one joint keeps single precision enough far from the origin.
        let joints: Vec<_> =
            joint_matrices(scene, skin, pose).iter().map(|joint| joint * from_origin).collect();
        let is_invertible = |joint: &&DMat4| joint.determinant().is_normal();
        let matrix = joints.iter().find(is_invertible).copied().unwrap_or(DMat4::IDENTITY);
        let inverse = matrix.inverse();
        Self { matrix, joints: joints.iter().map(|joint| inverse * joint).collect() }
    }

    /// Each joint's first three rows.
    pub(crate) fn joint_rows(&self) -> impl Iterator<Item = [Vec4; 3]> + '_ {
        self.joints.iter().map(|joint| [0, 1, 2].map(|row| joint.row(row).as_vec4()))
    }
}
