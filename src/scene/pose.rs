//! A scene at one moment.

use glam::DMat4;

use super::Scene;
use super::material::Material;
use super::motion::Motion;
use crate::error::Result;

/// Where every node is, and how strong every morph target, at one moment.
#[derive(Clone, Debug)]
pub(crate) struct Pose {
    /// From each node's space to the world's.
    pub(crate) world: Vec<DMat4>,
    /// For each node, a weight for each morph target of its mesh.
    pub(crate) morph_weights: Vec<Vec<f32>>,
    /// Materials whose colours or texture transforms an expression changed, by index.
    pub(crate) materials: Vec<(usize, Material)>,
    /// Seconds, for UV animation.
    pub(crate) time: f64,
}

impl Scene {
    pub(crate) fn rest_pose(&self) -> Pose {
        let mut world: Vec<DMat4> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            world.push(node.parent.map_or(node.local, |parent| world[parent] * node.local));
        }
        let weights_of = |node: &super::Node| {
            let mut weights = node.morph_weights.clone();
            weights.resize(node.mesh.map_or(0, |mesh| self.meshes[mesh].morphs.len()), 0.0);
            weights
        };
        let morph_weights = self.nodes.iter().map(weights_of).collect();
        Pose { world, morph_weights, materials: Vec::new(), time: 0.0 }
    }

    pub(crate) fn pose(&self, motion: &Motion) -> Result<Pose> {
        Ok(Pose { time: motion.time.unwrap_or(0.0), ..self.rest_pose() })
    }

    /// Poses that together span everything `motion` can show, whatever its time.
    pub(crate) fn framing_poses(&self, motion: &Motion) -> Result<Vec<Pose>> {
        Ok(vec![self.pose(motion)?])
    }

    /// From the mesh's space to the world's, for each joint of `skin`.
    pub(crate) fn joint_matrices(&self, skin: usize, pose: &Pose) -> Vec<DMat4> {
        let skin = &self.skins[skin];
        let joints = skin.joints.iter().zip(&skin.inverse_binds);
        joints.map(|(&joint, &inverse_bind)| pose.world[joint] * inverse_bind).collect()
    }
}
