//! FBX polygons, whose attributes belong to corners, as indexed triangles.

use glam::{DMat4, Vec2, Vec3};

use super::convert::{id, matrix, vector};
use crate::scene::mesh::{Influences, Mesh, Morph, MorphDelta, Part};
use crate::scene::rig::Skin;

/// What a polygon's corner has besides its position.
#[derive(Clone, Copy, PartialEq)]
struct Corner {
    normal: Vec3,
    uv: Vec2,
    color: [u16; 4],
}

impl Corner {
    fn of(source: &ufbx::Mesh, index: usize) -> Self {
        let normal = source.vertex_normal.exists.then(|| source.vertex_normal[index]);
        let uv = source.vertex_uv.exists.then(|| source.vertex_uv[index]);
        let color = source.vertex_color.exists.then(|| source.vertex_color[index]);
        let color = color.map_or([1.0; 4], |color| [color.x, color.y, color.z, color.w]);
        Self {
            normal: normal.map_or(Vec3::ZERO, |normal| vector(normal).as_vec3()),
            uv: uv.map_or(Vec2::ZERO, |uv| Vec2::new(uv.x as f32, 1.0 - uv.y as f32)),
            color: color.map(|channel| (channel * 65535.0).round() as u16),
        }
    }
}

/// `materials` gives the scene's material for each of the mesh's slots.
pub(super) fn read(source: &ufbx::Mesh, materials: &[usize]) -> Mesh {
    /// Corners are shared only among a point's latest few, or a cone's tip would take for ever.
    const COMPARED: usize = 16;
    let mut mesh = Mesh { name: source.element.name.to_string(), ..Mesh::default() };
    // Each vertex's FBX point and corner, and each point's vertices.
    let mut vertices: Vec<(usize, Corner)> = Vec::new();
    let mut copies: Vec<Vec<u32>> = vec![Vec::new(); source.num_vertices];
    let mut vertex_at = |index: u32| {
        let point = source.vertex_indices[index as usize] as usize;
        let corner = Corner::of(source, index as usize);
        let Some(copies) = copies.get_mut(point) else { return u32::MAX };
        let mut latest = copies.iter().copied().rev().take(COMPARED);
        latest.find(|&vertex| vertices[vertex as usize].1 == corner).unwrap_or_else(|| {
            copies.push(vertices.len() as u32);
            vertices.push((point, corner));
            vertices.len() as u32 - 1
        })
    };
    let mut corners = vec![0; source.max_face_triangles * 3];
    for (slot, part) in source.material_parts.iter().enumerate() {
        let start = mesh.triangles.len();
        for &face in part.face_indices.iter() {
            let count = ufbx::triangulate_face(&mut corners, source, source.faces[face as usize]);
            let triangles = corners.as_chunks::<3>().0[..count as usize].iter();
            mesh.triangles.extend(triangles.map(|triangle| triangle.map(&mut vertex_at)));
        }
        let material = materials.get(slot).copied().unwrap_or(usize::MAX);
        mesh.parts.push(Part { triangles: start..mesh.triangles.len(), material });
    }

    let points = || vertices.iter().map(|&(point, _)| point);
    let corners = |exists: bool| vertices.iter().map(|(_, corner)| corner).filter(move |_| exists);
    mesh.positions = points().map(|point| vector(source.vertices[point]).as_vec3()).collect();
    mesh.normals = corners(source.vertex_normal.exists).map(|corner| corner.normal).collect();
    mesh.uvs[0] = corners(source.vertex_uv.exists).map(|corner| corner.uv).collect();
    // Games keep masks in vertex colours, which then must not tint a texture.
    let is_textured = source.materials.iter().any(|it| it.pbr.base_color.texture.is_some());
    let is_colored = source.vertex_color.exists && !is_textured;
    mesh.colors = corners(is_colored).map(|corner| corner.color).collect();
    if let Some(skin) = source.skin_deformers.iter().next() {
        let sets = skin.max_weights_per_vertex.div_ceil(4).clamp(1, 2);
        let set = |set| points().map(|point| influences(skin, point, set)).collect();
        mesh.influences = (0..sets).map(set).collect();
    }
    mesh.morphs = blend_channels(source).map(|channel| morph(channel, &copies)).collect();
    mesh
}

/// The mesh's skin, with `node` as a last joint for the points that no bone moves.
pub(super) fn skin(source: &ufbx::Mesh, node: usize) -> Option<Skin> {
    let clusters = source.skin_deformers.iter().next()?.clusters.iter();
    let joints = clusters.map(|cluster| match &cluster.bone_node {
        Some(bone) => (id(&bone.element), matrix(&cluster.geometry_to_bone)),
        None => (node, DMat4::IDENTITY),
    });
    let (joints, inverse_binds) = joints.chain([(node, DMat4::IDENTITY)]).unzip();
    Some(Skin { joints, inverse_binds })
}

/// One set of four of a point's weights, which ufbx lists heaviest first.
fn influences(skin: &ufbx::SkinDeformer, point: usize, set: usize) -> Influences {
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

/// In the order of the mesh's morph targets.
pub(super) fn blend_channels(source: &ufbx::Mesh) -> impl Iterator<Item = &ufbx::BlendChannel> {
    source.blend_deformers.iter().flat_map(|deformer| &deformer.channels)
}

/// A channel's full shape; shapes in between are left out.
fn morph(channel: &ufbx::BlendChannel, copies: &[Vec<u32>]) -> Morph {
    let mut deltas = Vec::new();
    if let Some(shape) = &channel.target_shape {
        let offsets = shape.offset_vertices.iter().zip(shape.position_offsets.iter());
        for (index, (&point, &offset)) in offsets.enumerate() {
            let position = vector(offset).as_vec3();
            let normal =
                shape.normal_offsets.get(index).map_or(Vec3::ZERO, |&it| vector(it).as_vec3());
            let vertices = copies.get(point as usize).into_iter().flatten();
            deltas.extend(vertices.map(|&vertex| MorphDelta { vertex, position, normal }));
        }
    }
    // Maya puts the deformer's name first.
    let name = channel.element.name.split_once('.').map(|(_, name)| name);
    let name = name.filter(|name| name.starts_with(char::is_alphabetic));
    Morph { name: name.unwrap_or(&channel.element.name).to_owned(), deltas }
}
