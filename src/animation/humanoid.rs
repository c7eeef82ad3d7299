//! A rig's nodes by the part of the body that they move.

use std::collections::BTreeMap;

use glam::{DMat4, DQuat, DVec3};

use super::locals::{rest_locals, world_matrices};
use crate::scene::Scene;
use crate::scene::avatar::Humanoid;
use crate::scene::transform::Transform;

pub(crate) const SIDES: [&str; 2] = ["left", "right"];
const FINGERS: [&str; 4] = ["Index", "Middle", "Ring", "Little"];
const KNUCKLES: [&str; 3] = ["Proximal", "Intermediate", "Distal"];

/// `mixamorig:LeftArm`, `mixamorigLeftArm` and `Armature|leftarm` all give `leftarm`.
pub(crate) fn bare_name(name: &str) -> String {
    let name = name.rsplit([':', '|']).next().unwrap_or(name).to_lowercase();
    match name.strip_prefix("mixamorig") {
        Some(rest) => rest.trim_start_matches(|c: char| !c.is_alphabetic()).to_owned(),
        None => name,
    }
}

/// The VRM name of a bone that Mixamo (and HumanIK) calls `name`.
fn from_mixamo(name: &str) -> Option<String> {
    let name = bare_name(name);
    let Some((side, part)) = SIDES.iter().find_map(|side| Some((side, name.strip_prefix(side)?)))
    else {
        return match name.as_str() {
            "hips" | "spine" | "neck" | "head" => Some(name),
            "spine1" => Some("chest".into()),
            "spine2" => Some("upperChest".into()),
            _ => None,
        };
    };
    let bone = match part {
        "shoulder" => "Shoulder",
        "arm" => "UpperArm",
        "forearm" => "LowerArm",
        "hand" => "Hand",
        "upleg" => "UpperLeg",
        "leg" => "LowerLeg",
        "foot" => "Foot",
        "toebase" => "Toes",
        "eye" => "Eye",
        "handthumb1" => "ThumbMetacarpal",
        "handthumb2" => "ThumbProximal",
        "handthumb3" => "ThumbDistal",
        _ => {
            let mut fingers =
                ["handindex", "handmiddle", "handring", "handpinky"].iter().zip(FINGERS);
            let (number, finger) =
                fingers.find_map(|(prefix, finger)| Some((part.strip_prefix(prefix)?, finger)))?;
            let knuckle = KNUCKLES.get(number.parse::<usize>().ok()?.checked_sub(1)?)?;
            return Some(format!("{side}{finger}{knuckle}"));
        }
    };
    Some(format!("{side}{bone}"))
}

/// Each avatar's bones, or else those that Mixamo's names give away.
pub(crate) fn find_humanoids(scene: &Scene) -> Vec<Humanoid> {
    if !scene.avatars.is_empty() {
        return scene.avatars.iter().map(|avatar| avatar.humanoid.clone()).collect();
    }
    let has_limbs = |it: &Humanoid| it.node("leftUpperArm").and(it.node("leftUpperLeg")).is_some();
    Vec::from_iter(named_bones(scene).filter(has_limbs))
}

fn named_bones(scene: &Scene) -> Option<Humanoid> {
    // Reversed, so that of two nodes with one name the higher in the tree wins.
    let nodes = scene.nodes.iter().enumerate().rev();
    let bones = nodes.filter_map(|(index, node)| Some((from_mixamo(&node.name)?, index)));
    Some(Humanoid(bones.collect())).filter(|humanoid| humanoid.node("hips").is_some())
}

/// Where the skull sits on the neck, if the model is known to have one.
pub(crate) fn head_position(scene: &Scene, world: &[DMat4]) -> Option<DVec3> {
    let head = match scene.avatars.first() {
        Some(avatar) => avatar.humanoid.node("head"),
        None => named_bones(scene)?.node("head"),
    };
    Some(world[head?].w_axis.truncate())
}

/// World matrices with the humanoid standing straight. Outside VRM, nodes are often saved in
/// some frame of a clip, and only the skin remembers the pose that it was modelled in.
pub(super) fn neutral_pose(scene: &Scene, humanoid: &Humanoid) -> Vec<DMat4> {
    let rest = world_matrices(scene, &rest_locals(scene).matrices);
    let is_bone = |node: usize| humanoid.0.values().any(|&bone| bone == node);
    let skinned = scene.instances().filter(|_| scene.avatars.is_empty());
    let binds = skinned.filter_map(|(node, _)| {
        let skin = &scene.skins[scene.skin_of(node)?];
        let joints = skin.joints.iter().zip(&skin.inverse_binds).filter(|it| is_bone(*it.0));
        let binds = joints.map(|(&joint, inverse)| (joint, inverse.inverse()));
        Some((node, binds.filter(|it| it.1.is_finite()).collect::<BTreeMap<_, _>>()))
    });
    let covers_body = |binds: &BTreeMap<usize, DMat4>| {
        let bones = ["hips", "leftUpperArm", "leftUpperLeg"].map(|bone| humanoid.node(bone));
        bones.iter().all(|bone| bone.is_some_and(|node| binds.contains_key(&node)))
    };
    let Some((mesh, binds)) = binds.filter(|it| covers_body(&it.1)).max_by_key(|it| it.1.len())
    else {
        return rest;
    };
    // Writers differ on whether the bind pose is in the world's space or the mesh's.
    let misfit = |space: DMat4| -> f64 {
        binds.iter().map(|(&joint, bind)| (space * bind.w_axis).distance(rest[joint].w_axis)).sum()
    };
    let space =
        if misfit(rest[mesh]) < misfit(DMat4::IDENTITY) { rest[mesh] } else { DMat4::IDENTITY };
    let mut world = rest;
    for (index, node) in scene.nodes.iter().enumerate() {
        let carried = node.parent.map_or(node.local, |parent| world[parent] * node.local);
        world[index] = binds.get(&index).map_or(carried, |&bind| space * bind);
    }
    world
}

/// Turns the rest pose in `locals` into one with hanging arms and slightly curled fingers.
pub(super) fn relax(scene: &Scene, locals: &mut [DMat4]) {
    /// How far the arms stay from the body, in degrees: enough to clear hips and skirts.
    const SPREAD: f64 = 20.0;
    const ELBOW: f64 = 14.0;
    const CURL: f64 = 14.0;
    let rest = world_matrices(scene, locals);
    let place = |node: usize| rest[node].w_axis.truncate();
    let mut turn = |node: usize, in_world: DQuat| {
        let frame = Transform::of(rest[node]).rotation;
        locals[node] *= DMat4::from_quat(frame.inverse() * in_world * frame);
    };
    for humanoid in find_humanoids(scene) {
        let arm = |side| {
            let (upper, lower) =
                (humanoid.sided(side, "UpperArm")?, humanoid.sided(side, "LowerArm")?);
            Some((upper, lower, (place(lower) - place(upper)).try_normalize()?))
        };
        for (side, to_left) in SIDES.into_iter().zip([1.0, -1.0]) {
            let Some((upper, lower, along)) = arm(side) else { continue };
            let Some(out) = along.reject_from(scene.up).try_normalize() else { continue };
            let (sin, cos) = SPREAD.to_radians().sin_cos();
            turn(upper, DQuat::from_rotation_arc(along, out * sin - scene.up * cos));
            let downwards = scene.up.cross(out);
            let forwards = along.cross(downwards) * -to_left;
            turn(lower, DQuat::from_scaled_axis(forwards * ELBOW.to_radians()));
            for bone in FINGERS.iter().flat_map(|f| KNUCKLES.map(|k| format!("{f}{k}"))) {
                if let Some(node) = humanoid.sided(side, &bone) {
                    turn(node, DQuat::from_scaled_axis(downwards * CURL.to_radians()));
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mixamo_names_are_known_however_an_exporter_spelt_them() {
        for name in ["mixamorig:LeftForeArm", "mixamorig7_LeftForeArm", "Rig|leftforearm"] {
            assert_eq!(from_mixamo(name).as_deref(), Some("leftLowerArm"), "{name}");
        }
        assert_eq!(from_mixamo("RightHandPinky2").as_deref(), Some("rightLittleIntermediate"));
        assert_eq!(from_mixamo("RightHandPinky4"), None);
    }
}
