//! `VRMC_node_constraint`.

use glam::DVec3;

use crate::load::gltf::json::Json;
use crate::load::gltf::nodes::Tree;
use crate::scene::avatar::{Constraint, ConstraintKind};

/// Sorting and aiming take time with the square of their number; real avatars have a few dozen.
const MAX_CONSTRAINTS: usize = 512;

/// The constraints, each after those that move its source or, if it aims, what lies above.
pub(super) fn read(tree: &Tree, warnings: &mut Vec<String>) -> Vec<Constraint> {
    let all = tree.nodes.iter().enumerate();
    let all = all.filter_map(|(index, node)| constraint(index, node.json, tree));
    let mut waiting: Vec<Constraint> = all.take(MAX_CONSTRAINTS).collect();
    let mut unsettled = vec![false; tree.nodes.len()];
    waiting.iter().for_each(|constraint| unsettled[constraint.node] = true);
    let mut sorted = Vec::new();
    while !waiting.is_empty() {
        let mut in_or_below = unsettled.clone();
        for (index, node) in tree.nodes.iter().enumerate() {
            in_or_below[index] |= node.parent.is_some_and(|parent| in_or_below[parent]);
        }
        let is_ready = |constraint: &mut Constraint| match constraint.kind {
            ConstraintKind::Aim(_) => {
                let above = [constraint.node, constraint.source].map(|it| tree.nodes[it].parent);
                !above.into_iter().flatten().any(|parent| in_or_below[parent])
            }
            _ => !unsettled[constraint.source],
        };
        let ready: Vec<Constraint> = waiting.extract_if(.., is_ready).collect();
        if ready.is_empty() {
            warnings.push("node constraints that depend on each other are ignored".to_owned());
            break;
        }
        ready.iter().for_each(|constraint| unsettled[constraint.node] = false);
        sorted.extend(ready);
    }
    sorted
}

fn constraint(node: usize, json: Json, tree: &Tree) -> Option<Constraint> {
    let kinds = json.extension("VRMC_node_constraint").get("constraint");
    kinds.members().find_map(|(name, json)| {
        let kind = match name {
            "rotation" => ConstraintKind::Rotation,
            "roll" => ConstraintKind::Roll(axis(json.get("rollAxis").text())?),
            "aim" => ConstraintKind::Aim(axis(json.get("aimAxis").text())?),
            _ => return None,
        };
        let weight = json.get("weight").number().unwrap_or(1.0).clamp(0.0, 1.0);
        Some(Constraint { node, source: tree.place(json.get("source"))?, kind, weight })
    })
}

/// From `X` or `NegativeZ`, say.
fn axis(name: &str) -> Option<DVec3> {
    let axis = DVec3::AXES["XYZ".find(name.chars().last()?)?];
    Some(if name.starts_with("Negative") { -axis } else { axis })
}
