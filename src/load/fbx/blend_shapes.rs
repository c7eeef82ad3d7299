//! FBX blend shapes, or shape keys, as morph targets.
//!
//! A channel has a full shape, and perhaps others that it passes through on the way. The mesh's
//! targets are each channel's full shape, and then all the shapes in between, which have no names.

use glam::Vec3;

use super::convert::{is_from_blender, vector};
use crate::scene::mesh::{Morph, MorphDelta};

pub(super) fn channels(mesh: &ufbx::Mesh) -> impl Iterator<Item = &ufbx::BlendChannel> {
    mesh.blend_deformers.iter().flat_map(|deformer| &deformer.channels)
}

pub(super) fn in_betweens(channel: &ufbx::BlendChannel) -> &[ufbx::BlendKeyframe] {
    channel.keyframes.split_last().map_or(&[], |(_, others)| others)
}

/// `copies` has the mesh's vertices at each of the file's points.
pub(super) fn morphs(file: &ufbx::Scene, mesh: &ufbx::Mesh, copies: &[Vec<u32>]) -> Vec<Morph> {
    let full = channels(mesh).map(|channel| Morph {
        name: name(file, channel).to_owned(),
        deltas: channel.target_shape.as_ref().map_or(Vec::new(), |it| deltas(it, copies)),
    });
    let others = channels(mesh).flat_map(in_betweens);
    let others = others.map(|it| Morph { name: String::new(), deltas: deltas(&it.shape, copies) });
    full.chain(others).collect()
}

/// The weight of each of the mesh's targets, given that of each channel.
pub(super) fn weights(mesh: &ufbx::Mesh, of: impl Fn(&ufbx::BlendChannel) -> f64) -> Vec<f32> {
    let (mut full, mut others) = (Vec::new(), Vec::new());
    for channel in channels(mesh) {
        let mut shares = shares(&channel.keyframes, of(channel));
        full.push(shares.pop().unwrap_or_default());
        others.extend(shares);
    }
    [full, others].concat()
}

/// Blends the two shapes on either side of `weight`; the mesh itself is the shape at zero.
fn shares(shapes: &[ufbx::BlendKeyframe], weight: f64) -> Vec<f32> {
    if let [only] = shapes {
        return vec![
            (weight / if only.target_weight > 0.0 { only.target_weight } else { 1.0 }) as f32,
        ];
    }
    let mut stops: Vec<f64> = shapes.iter().map(|shape| shape.target_weight).collect();
    let zero = stops.partition_point(|&stop| stop < 0.0);
    stops.insert(zero, 0.0);
    let mut shares = vec![0.0; stops.len()];
    let next = stops.partition_point(|&stop| stop < weight).max(1).min(stops.len() - 1);
    if next > 0 && stops[next] > stops[next - 1] {
        let share = ((weight - stops[next - 1]) / (stops[next] - stops[next - 1])) as f32;
        (shares[next - 1], shares[next]) = (1.0 - share, share);
    }
    shares.remove(zero);
    shares
}

/// Maya puts the deformer's name and a dot first. Blender's own names have dots, as `Smile.L` has.
fn name<'a>(file: &ufbx::Scene, channel: &'a ufbx::BlendChannel) -> &'a str {
    let tail = channel.element.name.split_once('.').map(|(_, tail)| tail);
    let tail = tail.filter(|tail| tail.starts_with(char::is_alphabetic) && !is_from_blender(file));
    tail.unwrap_or(&channel.element.name)
}

fn deltas(shape: &ufbx::BlendShape, copies: &[Vec<u32>]) -> Vec<MorphDelta> {
    let mut deltas = Vec::new();
    let offsets = shape.offset_vertices.iter().zip(shape.position_offsets.iter());
    for (index, (&point, &offset)) in offsets.enumerate() {
        // Blender limits a key to a vertex group with these.
        let weight = shape.offset_weights.get(index).copied().unwrap_or(1.0);
        let scaled = |offset| (vector(offset) * weight).as_vec3();
        let position = scaled(offset);
        let normal = shape.normal_offsets.get(index).copied().map_or(Vec3::ZERO, scaled);
        let vertices = copies.get(point as usize).into_iter().flatten();
        deltas.extend(vertices.map(|&vertex| MorphDelta { vertex, position, normal }));
    }
    deltas
}
