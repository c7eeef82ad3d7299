//! Morphing and skinning on the CPU, for framing and for vector output.

use glam::{DMat4, DVec3};

use super::Scene;
use super::pose::Pose;

impl Scene {
    /// Whether `node`'s mesh changes shape, and does not just move.
    pub(crate) fn deforms(&self, node: usize) -> bool {
        self.nodes[node].mesh.is_some_and(|mesh| !self.meshes[mesh].morphs.is_empty())
            || self.skin_of(node).is_some()
    }

    /// The skin that moves `node`'s mesh, if the mesh has weights for one.
    pub(crate) fn skin_of(&self, node: usize) -> Option<usize> {
        let node = &self.nodes[node];
        node.skin.filter(|_| node.mesh.is_some_and(|mesh| !self.meshes[mesh].influences.is_empty()))
    }

    /// The world position of each vertex of `node`'s mesh.
    pub(crate) fn posed_positions(&self, node: usize, pose: &Pose) -> Vec<DVec3> {
        let Some(mesh) = self.nodes[node].mesh.map(|mesh| &self.meshes[mesh]) else {
            return Vec::new();
        };
        let mut points: Vec<DVec3> = mesh.positions.iter().map(|point| point.as_dvec3()).collect();
        let morphs = mesh.morphs.iter().zip(&pose.morph_weights[node]);
        for (morph, &weight) in morphs.filter(|(_, weight)| **weight != 0.0) {
            for delta in &morph.deltas {
                points[delta.vertex as usize] += (delta.position * weight).as_dvec3();
            }
        }
        let joints = self.skin_of(node).map(|skin| self.joint_matrices(skin, pose));
        for (vertex, point) in points.iter_mut().enumerate() {
            let Some(joints) = &joints else {
                *point = pose.world[node].transform_point3(*point);
                continue;
            };
            let influences = mesh.influences.iter().map(|set| set[vertex]);
            let blended: DMat4 = influences
                .flat_map(|set| set.joints.into_iter().zip(set.weights))
                .map(|(joint, weight)| joints[joint as usize] * f64::from(weight))
                .sum();
            // Single-precision weights sum to one only nearly, which matters far from the origin.
            let moved = blended * point.extend(1.0);
            *point = moved.truncate() / moved.w;
        }
        points
    }
}
