//! `VRMC_springBone`, and the secondary animation of VRM 0.x.

use std::ops::Range;
use std::sync::Arc;

use glam::{DVec3, Vec3};

use crate::animation::pose::rest_pose;
use crate::load::gltf::container::Document;
use crate::load::gltf::json::Json;
use crate::load::gltf::nodes::Tree;
use crate::load::limits;
use crate::scene::Scene;
use crate::scene::avatar::{Avatar, Collider, SpringJoint};

/// Of pairs of a joint and a collider, each of which is tested in every step.
const MAX_CONTACTS: usize = 1_000_000;

pub(super) fn modern(
    document: &Document,
    tree: &Tree,
    scene: &Scene,
    avatar: &mut Avatar,
) -> Result<(), String> {
    let json = document.root.extension("VRMC_springBone");
    let vector = |json: Json, default| json.floats_or::<Vec3, 3>(default).as_dvec3();
    let mut places = Vec::new();
    for collider in json.get("colliders").items() {
        let shapes = collider.get("shape");
        let shape = shapes.get("capsule").present().unwrap_or(shapes.get("sphere"));
        let start = shape.get("offset");
        let end = shapes.get("capsule").present().map_or(start, |capsule| capsule.get("tail"));
        let ends = [start, end].map(|end| vector(end, [0.0; 3]));
        let node = tree.place(collider.get("node"));
        places.push(node.map(|_| avatar.colliders.len()));
        avatar.colliders.extend(node.map(|node| Collider { node, ends, radius: radius(shape) }));
    }
    let rest = rest_pose(scene).world;
    for spring in json.get("springs").items() {
        let groups =
            spring.get("colliderGroups").items().map(|it| json.get("colliderGroups").at(it));
        let members = groups.flat_map(|group| group.get("colliders").items());
        let colliders = gather(document, members.map(|it| *places.get(it.index()?)?))?;
        let joints = spring.get("joints").items();
        for (joint, next) in joints.clone().zip(joints.skip(1)) {
            let [node, next] = [joint, next].map(|it| tree.place(it.get("node")));
            let Some((node, next)) = node.zip(next) else { continue };
            avatar.springs.push(SpringJoint {
                node,
                tail: rest[node].inverse().transform_point3(rest[next].w_axis.truncate()),
                center: tree.place(spring.get("center")),
                ..tuned(
                    joint,
                    "stiffness",
                    vector(joint.get("gravityDir"), [0.0, -1.0, 0.0]),
                    &colliders,
                )
            });
        }
    }
    check(avatar)
}

pub(super) fn legacy(
    document: &Document,
    tree: &Tree,
    scene: &Scene,
    avatar: &mut Avatar,
) -> Result<(), String> {
    let json = document.root.extension("VRM").get("secondaryAnimation");
    // These vectors were left in Unity's left-handed axes.
    let vector = |json: Json, [x, y, z]: [f32; 3]| {
        let axis = |name, default| json.get(name).float_or(default);
        Vec3::new(axis("x", x), axis("y", y), -axis("z", z)).as_dvec3()
    };
    let mut groups: Vec<Range<usize>> = Vec::new();
    for group in json.get("colliderGroups").items() {
        let start = avatar.colliders.len();
        avatar.colliders.extend(group.get("colliders").items().filter_map(|sphere| {
            let ends = [vector(sphere.get("offset"), [0.0; 3]); 2];
            Some(Collider { node: tree.place(group.get("node"))?, ends, radius: radius(sphere) })
        }));
        groups.push(start..avatar.colliders.len());
    }
    // A group names only its roots, and everything below them swings too.
    let mut joints: Vec<Option<SpringJoint>> = vec![None; tree.nodes.len()];
    for group in json.get("boneGroups").items() {
        let members = group.get("colliderGroups").items().filter_map(|it| groups.get(it.index()?));
        let colliders = gather(document, members.cloned().flatten().map(Some))?;
        let down = vector(group.get("gravityDir"), [0.0, -1.0, 0.0]);
        let center = tree.place(group.get("center"));
        let joint = SpringJoint { center, ..tuned(group, "stiffiness", down, &colliders) };
        let roots = group.get("bones").items().filter_map(|it| tree.place(it));
        roots.for_each(|root| joints[root] = Some(joint.clone()));
    }
    for (index, node) in tree.nodes.iter().enumerate() {
        joints[index] = joints[index].take().or_else(|| joints[node.parent?].clone());
        let Some(joint) = joints[index].clone() else { continue };
        let tail = match tree.place(node.json.get("children").get(0)) {
            Some(child) => scene.nodes[child].local.w_axis.truncate(),
            None => last_tail(scene, index),
        };
        avatar.springs.push(SpringJoint { node: index, tail, ..joint });
    }
    check(avatar)
}

/// A chain's last bone goes on for 7 cm the way that it came.
fn last_tail(scene: &Scene, node: usize) -> DVec3 {
    let local = scene.nodes[node].local;
    local.inverse().transform_vector3(local.w_axis.truncate()).normalize_or_zero() * 0.07
}

fn radius(shape: Json) -> f64 {
    shape.get("radius").float_or(0.0).max(0.0).into()
}

fn gather(
    document: &Document,
    colliders: impl Iterator<Item = Option<usize>>,
) -> Result<Arc<[usize]>, String> {
    let colliders: Vec<Option<usize>> = colliders.take(MAX_CONTACTS).collect();
    document.spend(colliders.len(), size_of::<Option<usize>>())?;
    Ok(colliders.into_iter().flatten().collect())
}

/// A joint with the settings in `json`, yet to be put on a node.
fn tuned(json: Json, stiffness: &str, down: DVec3, colliders: &Arc<[usize]>) -> SpringJoint {
    let number = |key, default| f64::from(json.get(key).float_or(default));
    SpringJoint {
        node: 0,
        tail: DVec3::ZERO,
        stiffness: number(stiffness, 1.0),
        drag: number("dragForce", 0.5).clamp(0.0, 1.0),
        gravity: down * number("gravityPower", 0.0),
        radius: number("hitRadius", 0.0).max(0.0),
        center: None,
        colliders: colliders.clone(),
    }
}

fn check(avatar: &mut Avatar) -> Result<(), String> {
    avatar.springs.retain(|joint| joint.tail.try_normalize().is_some());
    let contacts = avatar.springs.iter().map(|joint| joint.colliders.len()).sum();
    limits::check(contacts, MAX_CONTACTS, "pairs of a spring joint and a collider")
}
