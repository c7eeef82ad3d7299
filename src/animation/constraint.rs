//! Nodes that follow other nodes, as `VRMC_node_constraint` defines them.

use glam::{DMat4, DQuat, DVec4};

use crate::scene::Scene;
use crate::scene::avatar::{Constraint, ConstraintKind};
use crate::scene::transform::{Transform, unit_rotation};

pub(super) fn apply_constraint(constraint: &Constraint, scene: &Scene, locals: &mut [DMat4]) {
    let rest_rotation = |node: usize| Transform::of(scene.nodes[node].local).rotation;
    let world = |node: Option<usize>| {
        let chain = std::iter::successors(node, |&node| scene.nodes[node].parent);
        chain.fold(DMat4::IDENTITY, |below, node| locals[node] * below)
    };
    let (rest, source_rest) = (rest_rotation(constraint.node), rest_rotation(constraint.source));
    let source = Transform::of(locals[constraint.source]).rotation;
    let target = match constraint.kind {
        ConstraintKind::Rotation => rest * source_rest.inverse() * source,
        ConstraintKind::Roll(axis) => {
            let turn = rest.inverse() * source * source_rest.inverse() * rest;
            rest * unit_rotation(DVec4::from((turn.xyz().project_onto(axis), turn.w)))
        }
        ConstraintKind::Aim(axis) => {
            let parent = Transform::of(world(scene.nodes[constraint.node].parent)).rotation;
            let towards =
                world(Some(constraint.source)).w_axis - world(Some(constraint.node)).w_axis;
            let Some(towards) = towards.truncate().try_normalize() else { return };
            DQuat::from_rotation_arc(rest * axis, parent.inverse() * towards) * rest
        }
    };
    let rotation = rest.slerp(target, constraint.weight).normalize();
    locals[constraint.node] =
        Transform { rotation, ..Transform::of(locals[constraint.node]) }.matrix();
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::Node;
    use glam::DVec3;

    fn follower(kind: ConstraintKind, weight: f64, source: DMat4) -> DMat4 {
        let scene = Scene { nodes: vec![Node::default(); 2], ..Scene::default() };
        let mut locals = [source, DMat4::IDENTITY];
        apply_constraint(&Constraint { node: 1, source: 0, kind, weight }, &scene, &mut locals);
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
