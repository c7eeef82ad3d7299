//! Nodes that follow other nodes, as `VRMC_node_constraint` defines them.

use glam::{DMat4, DQuat, DVec3, DVec4};

use super::Scene;
use super::keyframes::{Transform, unit_rotation};

#[derive(Clone, Debug)]
pub(crate) struct Constraint {
    pub(crate) node: usize,
    pub(crate) source: usize,
    pub(crate) kind: ConstraintKind,
    pub(crate) weight: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum ConstraintKind {
    /// Turns as the source has turned from rest.
    Rotation,
    /// The same, but only about this axis of the node.
    Roll(DVec3),
    /// Points this axis of the node at the source.
    Aim(DVec3),
}

impl Constraint {
    pub(super) fn apply(&self, scene: &Scene, locals: &mut [DMat4]) {
        let rest_rotation = |node: usize| Transform::of(scene.nodes[node].local).rotation;
        let world = |node: Option<usize>| {
            let chain = std::iter::successors(node, |&node| scene.nodes[node].parent);
            chain.fold(DMat4::IDENTITY, |below, node| locals[node] * below)
        };
        let (rest, source_rest) = (rest_rotation(self.node), rest_rotation(self.source));
        let source = Transform::of(locals[self.source]).rotation;
        let target = match self.kind {
            ConstraintKind::Rotation => rest * source_rest.inverse() * source,
            ConstraintKind::Roll(axis) => {
                let turn = rest.inverse() * source * source_rest.inverse() * rest;
                rest * unit_rotation(DVec4::from((turn.xyz().project_onto(axis), turn.w)))
            }
            ConstraintKind::Aim(axis) => {
                let parent = Transform::of(world(scene.nodes[self.node].parent)).rotation;
                let towards = world(Some(self.source)).w_axis - world(Some(self.node)).w_axis;
                let Some(towards) = towards.truncate().try_normalize() else { return };
                DQuat::from_rotation_arc(rest * axis, parent.inverse() * towards) * rest
            }
        };
        let rotation = rest.slerp(target, self.weight).normalize();
        locals[self.node] = Transform { rotation, ..Transform::of(locals[self.node]) }.matrix();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::Node;

    fn follower(kind: ConstraintKind, weight: f64, source: DMat4) -> DMat4 {
        let scene = Scene { nodes: vec![Node::default(); 2], ..Scene::default() };
        let mut locals = [source, DMat4::IDENTITY];
        Constraint { node: 1, source: 0, kind, weight }.apply(&scene, &mut locals);
        locals[1]
    }

    #[test]
    fn rotation_copies_a_share_of_the_turn() {
        let turned = follower(ConstraintKind::Rotation, 0.5, DMat4::from_rotation_y(1.0));
        assert!(turned.abs_diff_eq(DMat4::from_rotation_y(0.5), 1e-9));
    }

    #[test]
    fn roll_copies_the_twist_and_not_the_swing() {
        let source = DMat4::from_rotation_z(0.7) * DMat4::from_rotation_x(0.4);
        let turned = follower(ConstraintKind::Roll(DVec3::X), 1.0, source);
        assert!(turned.abs_diff_eq(DMat4::from_rotation_x(0.4), 1e-9));
    }

    #[test]
    fn aim_points_the_axis_at_the_source() {
        let source = DMat4::from_translation(DVec3::new(3.0, 0.0, 4.0));
        let turned = follower(ConstraintKind::Aim(DVec3::NEG_Y), 1.0, source);
        assert!(turned.transform_vector3(DVec3::NEG_Y).abs_diff_eq([0.6, 0.0, 0.8].into(), 1e-9));
    }
}
