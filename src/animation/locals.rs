//! Each node's place in its parent, and from that its place in the world.

use glam::DMat4;

use crate::scene::{Node, Scene};

/// Each node's place in its parent, and its morph weights.
pub(crate) struct Locals {
    pub(crate) matrices: Vec<DMat4>,
    pub(crate) morph_weights: Vec<Vec<f32>>,
}

pub(crate) fn rest_locals(scene: &Scene) -> Locals {
    let weights_of = |node: &Node| {
        let mut weights = node.morph_weights.clone();
        weights.resize(node.mesh.map_or(0, |mesh| scene.meshes[mesh].morphs.len()), 0.0);
        weights
    };
    Locals {
        matrices: scene.nodes.iter().map(|node| node.local).collect(),
        morph_weights: scene.nodes.iter().map(weights_of).collect(),
    }
}

/// From each node's space to the world's.
pub(crate) fn world_matrices(scene: &Scene, locals: &[DMat4]) -> Vec<DMat4> {
    let mut world: Vec<DMat4> = Vec::with_capacity(locals.len());
    for (node, &local) in scene.nodes.iter().zip(locals) {
        world.push(node.parent.map_or(local, |parent| world[parent] * local));
    }
    world
}
