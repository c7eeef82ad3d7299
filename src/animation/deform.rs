//! Morphing and skinning on the CPU, for framing and for vector output.

use glam::{DMat4, DVec3};

use super::pose::{Pose, joint_matrices};
use crate::scene::Scene;

/// The world position of each vertex of `node`'s mesh.
pub(crate) fn posed_positions(scene: &Scene, node: usize, pose: &Pose) -> Vec<DVec3> {
    let Some(mesh) = scene.nodes[node].mesh.map(|mesh| &scene.meshes[mesh]) else {
        return Vec::new();
    };
    let mut points: Vec<DVec3> = mesh.positions.iter().map(|point| point.as_dvec3()).collect();
    let morphs = mesh.morphs.iter().zip(&pose.morph_weights[node]);
    for (morph, &weight) in morphs.filter(|(_, weight)| **weight != 0.0) {
        for delta in &morph.deltas {
            points[delta.vertex as usize] += (delta.position * weight).as_dvec3();
        }
    }
    let joints = scene.skin_of(node).map(|skin| joint_matrices(scene, skin, pose));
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

/// From `node`'s mesh to the world. A skin has no one such matrix, so its first joint's stands in.
pub(crate) fn mesh_to_world(scene: &Scene, node: usize, pose: &Pose) -> DMat4 {
    scene.skin_of(node).map_or(pose.world[node], |skin| joint_matrices(scene, skin, pose)[0])
}
