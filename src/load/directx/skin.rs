//! `SkinWeights` objects: each lists the vertices that one bone moves.

use std::collections::HashMap;

use glam::{DMat4, DVec3};

use super::object::{Object, frame_key};
use crate::load::words::quoted;
use crate::scene::Scene;
use crate::scene::mesh::{Influences, Mesh};
use crate::scene::rig::Skin;

pub(super) struct Bone<'a> {
    frame: &'a str,
    inverse_bind: DMat4,
}

/// Gives each vertex its eight strongest influences. Joint `n + 1` is bone `n`; joint 0 is the
/// mesh's own node, for vertices that no bone moves.
pub(super) fn read<'a>(object: &'a Object, mesh: &mut Mesh) -> Result<Vec<Bone<'a>>, String> {
    let mut bones = Vec::new();
    let mut pulls: Vec<(usize, f32, u32)> = Vec::new();
    for weights in object.all("SkinWeights") {
        let frame = weights.strings.first().ok_or_else(|| weights.fault("names no frame"))?;
        let mut fields = weights.fields();
        let vertices = fields.list::<1>()?;
        let strengths = fields.take(vertices.len())?;
        bones.push(Bone { frame, inverse_bind: fields.matrix()? });
        let pull = |(&[vertex], &weight): (&[f64; 1], &f64)| {
            (vertex as usize, weight as f32, bones.len() as u32)
        };
        pulls.extend(vertices.iter().zip(strengths).map(pull));
    }
    pulls.retain(|&(vertex, weight, _)| vertex < mesh.positions.len() && weight > 0.0);
    pulls.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
    for on_one_vertex in pulls.chunk_by(|a, b| a.0 == b.0) {
        for (slot, &(vertex, weight, joint)) in on_one_vertex.iter().take(8).enumerate() {
            if mesh.influences.len() <= slot / 4 {
                mesh.influences.push(vec![Influences::default(); mesh.positions.len()]);
            }
            let set = &mut mesh.influences[slot / 4][vertex];
            (set.joints[slot % 4], set.weights[slot % 4]) = (joint, weight);
        }
    }
    Ok(bones)
}

/// Adds the skin for the mesh on `node`, whose positions are measured from `origin`.
pub(super) fn add(
    bones: &[Bone],
    origin: DVec3,
    node: usize,
    frames: &HashMap<String, usize>,
    scene: &mut Scene,
) -> usize {
    let unmoved = (node, DMat4::IDENTITY);
    let joint = |bone: &Bone| match frames.get(&frame_key(bone.frame)) {
        Some(&frame) => (frame, bone.inverse_bind * DMat4::from_translation(origin)),
        None => {
            scene.warnings.push(format!("there is no frame for the bone {}", quoted(bone.frame)));
            unmoved
        }
    };
    let (joints, inverse_binds) = [unmoved].into_iter().chain(bones.iter().map(joint)).unzip();
    scene.skins.push(Skin { joints, inverse_binds, post_transform: None });
    scene.skins.len() - 1
}
