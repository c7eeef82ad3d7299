//! FBX polygons, whose attributes belong to corners, as indexed triangles.

use glam::{Vec2, Vec3};

use super::convert::{is_from_maya, vector};
use super::material::UvSets;
use super::{blend_shapes, skin};
use crate::raster::color::srgb_to_linear;
use crate::scene::mesh::{Mesh, Part};

/// What a polygon's corner has besides its position.
#[derive(Clone, Copy, PartialEq)]
struct Corner {
    normal: Vec3,
    uvs: [Vec2; 2],
    /// As the file has it, with 65535 for one.
    color: [u16; 4],
}

/// The file's UVs for each of a mesh's two lists.
type UvLists<'a> = [Option<&'a ufbx::VertexVec2>; 2];

impl Corner {
    fn of(source: &ufbx::Mesh, uvs: UvLists, index: usize) -> Self {
        let normal = source.vertex_normal.exists.then(|| source.vertex_normal[index]);
        let uv =
            |list: &ufbx::VertexVec2| Vec2::new(list[index].x as f32, 1.0 - list[index].y as f32);
        let color = source.vertex_color.exists.then(|| source.vertex_color[index]);
        let color = color.map_or([1.0; 4], |color| [color.x, color.y, color.z, color.w]);
        Self {
            normal: normal.map_or(Vec3::ZERO, |normal| vector(normal).as_vec3()),
            uvs: uvs.map(|list| list.map_or(Vec2::ZERO, uv)),
            color: color.map(|channel| (channel * 65535.0).round() as u16),
        }
    }
}

/// The mesh's first set stands in for a name that it lacks.
fn uv_lists<'a>(source: &'a ufbx::Mesh, names: Option<&UvSets>) -> UvLists<'a> {
    let list = |name: Option<&String>| {
        let named = source.uv_sets.iter().find(|set| Some(&*set.name) == name.map(String::as_str));
        Some(named.map_or(&source.vertex_uv, |set| &set.vertex_uv)).filter(|list| list.exists)
    };
    let [first, second] = [0, 1].map(|slot| names.and_then(|names| names.get(slot)));
    [list(first), second.and_then(|_| list(second))]
}

fn linear([red, green, blue, alpha]: [u16; 4]) -> [u16; 4] {
    let decode = |channel| (srgb_to_linear(f32::from(channel) / 65535.0) * 65535.0).round() as u16;
    [decode(red), decode(green), decode(blue), alpha]
}

/// `materials` gives the scene's material for each of the mesh's slots, and `uv_sets` the sets that
/// each of the scene's materials uses.
pub(super) fn read(
    file: &ufbx::Scene,
    source: &ufbx::Mesh,
    materials: &[usize],
    uv_sets: &[UvSets],
) -> Mesh {
    /// Corners are shared only among a point's latest few, or a cone's tip would take for ever.
    const COMPARED: usize = 16;
    let mut mesh = Mesh { name: source.element.name.to_string(), ..Mesh::default() };
    // Each vertex's FBX point and corner, and each point's vertices.
    let mut vertices: Vec<(usize, Corner)> = Vec::new();
    let mut copies: Vec<Vec<u32>> = vec![Vec::new(); source.num_vertices];
    let mut vertex_at = |index: u32, uvs: UvLists| {
        let point = source.vertex_indices[index as usize] as usize;
        let corner = Corner::of(source, uvs, index as usize);
        let Some(copies) = copies.get_mut(point) else { return u32::MAX };
        let mut latest = copies.iter().copied().rev().take(COMPARED);
        latest.find(|&vertex| vertices[vertex as usize].1 == corner).unwrap_or_else(|| {
            copies.push(vertices.len() as u32);
            vertices.push((point, corner));
            vertices.len() as u32 - 1
        })
    };
    let mut corners = vec![0; source.max_face_triangles * 3];
    let mut has_uvs = [false; 2];
    for (slot, part) in source.material_parts.iter().enumerate() {
        let material = materials.get(slot).copied().unwrap_or(usize::MAX);
        let uvs = uv_lists(source, uv_sets.get(material));
        has_uvs = [0, 1].map(|list| has_uvs[list] || uvs[list].is_some());
        let start = mesh.triangles.len();
        for &face in part.face_indices.iter() {
            let count = ufbx::triangulate_face(&mut corners, source, source.faces[face as usize]);
            let triangles = corners.as_chunks::<3>().0[..count as usize].iter();
            mesh.triangles.extend(triangles.map(|triangle| triangle.map(|at| vertex_at(at, uvs))));
        }

        mesh.parts.push(Part { triangles: start..mesh.triangles.len(), material });
    }

    let points = || vertices.iter().map(|&(point, _)| point);
    let corners = |exists: bool| vertices.iter().map(|(_, corner)| corner).filter(move |_| exists);
    mesh.positions = points().map(|point| vector(source.vertices[point]).as_vec3()).collect();
    mesh.normals = corners(source.vertex_normal.exists).map(|corner| corner.normal).collect();
    mesh.uvs = [0, 1].map(|list| corners(has_uvs[list]).map(|corner| corner.uvs[list]).collect());
    // Games keep masks in vertex colours, which then must not tint a texture.
    let is_textured = source.materials.iter().any(|it| it.pbr.base_color.texture.is_some());
    let is_colored = source.vertex_color.exists && !is_textured;
    // Maya's are linear. Blender, ZBrush, 3ds Max and scanners write sRGB.
    let decode = if is_from_maya(file) { std::convert::identity } else { linear };
    mesh.colors = corners(is_colored).map(|corner| decode(corner.color)).collect();
    if let Some(skin) = source.skin_deformers.iter().next() {
        let sets = skin.max_weights_per_vertex.div_ceil(4).clamp(1, 2);
        let set = |set| points().map(|point| skin::influences(skin, point, set)).collect();
        mesh.influences = (0..sets).map(set).collect();
    }
    mesh.morphs = blend_shapes::morphs(file, source, &copies);
    mesh
}
