//! FBX skins: their joints and weights, and what the mesh's own node does to them.

use std::collections::HashSet;

use glam::DMat4;

use super::convert::{id, is_from_maya, matrix};
use crate::scene::mesh::Influences;
use crate::scene::rig::{PostTransform, Skin};

pub(super) struct Skins<'a> {
    file: &'a ufbx::Scene,
    /// The nodes that some clip moves, by `element_id`.
    animated: HashSet<u32>,
}

impl<'a> Skins<'a> {
    pub(super) fn new(file: &'a ufbx::Scene) -> Self {
        let props = file.anim_layers.iter().flat_map(|layer| layer.anim_props.iter());
        let moves = props.filter(|prop| prop.prop_name.starts_with("Lcl "));
        Self { file, animated: moves.map(|prop| prop.element.element_id).collect() }
    }

    /// The skin of `node`'s mesh, which the scene's node `drawn_by` draws. Its last joint is for
    /// the points that no bone moves.
    pub(super) fn of(&self, node: &ufbx::Node, drawn_by: usize) -> Option<Skin> {
        let mesh = node.mesh.as_ref()?;
        let deformer = mesh.skin_deformers.iter().next()?;
        // In most programs the bones alone place a mesh, and its other instances keep their
        // distance from the first. In Maya it also follows its node, away from where it was bound.
        let (from, bind) = match self.maya_bind_matrix(node, deformer) {
            Some(bind) => (id(&self.file.root_node.element), bind),
            None => (id(&mesh.element.instances.iter().next()?.element), DMat4::IDENTITY),
        };
        let joints = deformer.clusters.iter().map(|cluster| match &cluster.bone_node {
            Some(bone) => (id(&bone.element), matrix(&cluster.geometry_to_bone)),
            None => (from, bind),
        });
        let (joints, inverse_binds) = joints.chain([(from, bind)]).unzip();
        let post = PostTransform { from, matrix: bind.inverse(), to: drawn_by };
        Some(Skin { joints, inverse_binds, post_transform: (from != drawn_by).then_some(post) })
    }

    /// Where the mesh was as it was bound, if it now moves apart from its bones. One that moves
    /// with them would be moved twice, which artists prevent with a switch that FBX cannot hold.
    fn maya_bind_matrix(&self, node: &ufbx::Node, skin: &ufbx::SkinDeformer) -> Option<DMat4> {
        let first = skin.clusters.iter().next().filter(|_| is_from_maya(self.file))?;
        let bone = first.bone_node.as_deref()?;
        let bind_of =
            |it: &ufbx::SkinCluster| matrix(&it.bind_to_world) * matrix(&it.geometry_to_bone);
        let (bind, now) = (bind_of(first), matrix(&node.node_to_world));
        let is_agreed = skin.clusters.iter().all(|it| is_near(bind_of(it), bind));

        let moves = |it: &ufbx::Node| self.animated.contains(&it.element.element_id);
        let above_bone: HashSet<usize> = ancestors(bone).map(|it| id(&it.element)).collect();
        let mut shared = ancestors(node).filter(|it| above_bone.contains(&id(&it.element)));
        let is_carried =
            shared.any(|it| moves(it) || !is_near(matrix(&it.node_to_parent), DMat4::IDENTITY));
        let has_moved = !is_near(now, bind);
        let has_moved_with_bones =
            has_moved && skin.clusters.iter().any(|it| is_near(matrix(&it.geometry_to_world), now));
        let is_apart = (has_moved || ancestors(node).any(moves)) && !has_moved_with_bones;
        (is_apart && is_agreed && !is_carried && bind.inverse().is_finite()).then_some(bind)
    }
}

/// From the node itself to the root.
fn ancestors(node: &ufbx::Node) -> impl Iterator<Item = &ufbx::Node> {
    std::iter::successors(Some(node), |node| node.parent.as_deref())
}

fn is_near(a: DMat4, b: DMat4) -> bool {
    let largest = a.to_cols_array().into_iter().map(f64::abs).fold(0.0, f64::max);
    a.abs_diff_eq(b, 1e-4 * largest)
}

/// One set of four of a point's weights, which ufbx lists heaviest first.
pub(super) fn influences(skin: &ufbx::SkinDeformer, point: usize, set: usize) -> Influences {
    let listed = skin.vertices.get(point).map(|it| (it.weight_begin, it.num_weights));
    let (begin, count) = listed.unwrap_or_default();
    let mut influences = Influences::default();
    if count == 0 && set == 0 {
        (influences.joints[0], influences.weights[0]) = (skin.clusters.len() as u32, 1.0);
    }
    let weights = skin.weights.iter().skip(begin as usize).take(count as usize);
    for (slot, weight) in weights.skip(4 * set).take(4).enumerate() {
        influences.joints[slot] = weight.cluster_index;
        influences.weights[slot] = weight.weight as f32;
    }
    influences
}
