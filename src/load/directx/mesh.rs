//! A `Mesh` object, with its normals, UVs, colours and materials.

use glam::{DVec3, Vec2, Vec3, Vec4};

use super::material::Materials;
use super::object::{Object, right_handed};
use super::skin;
use super::skin::Bone;
use crate::load::indexing::Splitter;
use crate::load::{assemble, polygon};
use crate::scene::mesh::Mesh;

/// Also gives the origin of the positions, and the bones that the influences count.
pub(super) fn read<'a>(
    object: &'a Object,
    materials: &mut Materials<'a>,
    warnings: &mut Vec<String>,
) -> Result<(Mesh, DVec3, Vec<Bone<'a>>), String> {
    let mut fields = object.fields();
    let points = fields.list::<3>()?.iter().map(right_handed).collect();
    let (positions, origin) = assemble::narrowed(vec![points]);
    let faces = fields.faces()?;
    if !fields.rest.is_empty() {
        return Err(object.fault("has more numbers than its counts claim"));
    }
    let mut mesh = Mesh { name: object.name.clone(), positions, ..Mesh::default() };
    // The shape can be drawn without any of these.
    let mut normals = None;
    for child in &object.children {
        let read = match child.kind.to_ascii_lowercase().as_str() {
            "meshnormals" => read_normals(child, &faces).map(|read| normals = Some(read)),
            "meshtexturecoords" if mesh.uvs[0].is_empty() => read_uvs(child, &mut mesh),
            "meshvertexcolors" => read_colors(child, &mut mesh),
            "decldata" => read_declared(child, &mut mesh),
            _ => Ok(()),
        };
        warnings.extend(read.err().map(|cause| format!("{cause}; it is left out")));
    }
    let bones = skin::read(object, &mut mesh)?;
    let face_materials = materials.of_faces(object, !mesh.colors.is_empty())?;
    add_faces(&mut mesh, &faces, normals.as_ref(), &face_materials);
    Ok((mesh, origin, bones))
}

/// Normals have faces of their own, which index them corner by corner.
struct IndexedNormals<'a> {
    directions: &'a [[f64; 3]],
    faces: Vec<&'a [f64]>,
}

fn read_normals<'a>(
    object: &'a Object,
    mesh_faces: &[&'a [f64]],
) -> Result<IndexedNormals<'a>, String> {
    let mut fields = object.fields();
    let directions = fields.list()?;
    let faces = if fields.rest.is_empty() { mesh_faces.to_vec() } else { fields.faces()? };
    if !faces.iter().map(|face| face.len()).eq(mesh_faces.iter().map(|face| face.len())) {
        return Err(object.fault("has other faces than its mesh"));
    }
    Ok(IndexedNormals { directions, faces })
}

fn read_uvs(object: &Object, mesh: &mut Mesh) -> Result<(), String> {
    let uvs = object.fields().list::<2>()?.iter();
    mesh.uvs[0] = uvs.map(|&[u, v]| Vec2::new(u as f32, v as f32)).collect();
    mesh.uvs[0].resize(mesh.positions.len(), Vec2::ZERO);
    Ok(())
}

fn read_colors(object: &Object, mesh: &mut Mesh) -> Result<(), String> {
    let mut colors = vec![Vec4::ONE; mesh.positions.len()];
    for &[vertex, red, green, blue, alpha] in object.fields().list()? {
        if let Some(color) = colors.get_mut(vertex as usize) {
            *color = [red, green, blue, alpha].map(|channel| channel as f32).into();
        }
    }
    set_colors(mesh, &colors, 1.0);
    Ok(())
}

fn set_colors(mesh: &mut Mesh, colors: &[Vec4], scale: f32) {
    // With lighting on, Direct3D's programs rarely read these, and exporters fill them with black.
    if colors.iter().any(|color| color.truncate() != Vec3::ZERO) {
        mesh.colors = assemble::vertex_colors(colors, scale);
    }
}

/// `DeclData`: a vertex declaration, and vertices as raw 32-bit words.
fn read_declared(object: &Object, mesh: &mut Mesh) -> Result<(), String> {
    const WORDS_OF_TYPE: [usize; 17] = [1, 2, 3, 4, 1, 1, 1, 2, 1, 1, 2, 1, 2, 1, 1, 1, 2];
    const FLOAT2: u32 = 1;
    const FLOAT4: u32 = 3;
    const D3DCOLOR: u32 = 4;
    const NORMAL: u32 = 3;
    const TEXCOORD: u32 = 5;
    const COLOR: u32 = 10;
    let mut fields = object.fields();
    let elements = fields.list::<4>()?.iter().map(|element| element.map(|number| number as u32));
    let data = fields.list::<1>()?.as_flattened();
    let words_of = |kind: u32| WORDS_OF_TYPE.get(kind as usize).copied().unwrap_or(0);
    let stride: usize = elements.clone().map(|[kind, ..]| words_of(kind)).sum();
    if stride == 0 || data.len() != stride * mesh.positions.len() {
        return Err(object.fault("does not fit its mesh's vertices"));
    }
    let float = |word: f64| f32::from_bits(word as u32);
    let mut offset = 0;
    for [kind, _method, usage, usage_index] in elements {
        let vertices = data.chunks_exact(stride).map(|vertex| &vertex[offset..]);
        match (usage, usage_index, kind) {
            (NORMAL, 0, 2..=FLOAT4) => {
                mesh.normals = vertices
                    .map(|at| Vec3::new(float(at[0]), float(at[1]), -float(at[2])))
                    .collect();
            }
            (TEXCOORD, 0, FLOAT2..=FLOAT4) => {
                mesh.uvs[0] = vertices.map(|at| Vec2::new(float(at[0]), float(at[1]))).collect();
            }
            (COLOR, 0, D3DCOLOR) => {
                let rgba = |[b, g, r, a]: [u8; 4]| Vec4::from([r, g, b, a].map(f32::from));
                let colors: Vec<Vec4> =
                    vertices.map(|at| rgba((at[0] as u32).to_le_bytes())).collect();
                set_colors(mesh, &colors, 255.0);
            }
            _ => {}
        }
        offset += words_of(kind);
    }
    Ok(())
}

fn add_faces(
    mesh: &mut Mesh,
    faces: &[&[f64]],
    normals: Option<&IndexedNormals>,
    materials: &[usize],
) {
    let mut splitter = Splitter::new(mesh.positions.len());
    let mut corners = Vec::new();
    for (index, face) in faces.iter().enumerate() {
        corners.clear();
        corners.extend(face.iter().copied().map(assemble::index));
        let mut vertex_of = |place: usize| {
            let normal = normals.map_or(0, |normals| assemble::index(normals.faces[index][place]));
            splitter.index(corners[place], normal)
        };
        // Direct3D's front faces run clockwise.
        polygon::triangulate(&mesh.positions, &corners, |[a, b, c]| {
            mesh.triangles.push([a, c, b].map(&mut vertex_of));
        });
        // A list that ends early goes on with its last material.
        let material = materials[index.min(materials.len() - 1)];
        assemble::extend_parts(&mut mesh.parts, mesh.triangles.len(), material);
    }
    assemble::group_by_material(mesh);
    splitter.add_copies(mesh);
    if let Some(normals) = normals {
        let direction = |index: u32| normals.directions.get(index as usize).map(right_handed);
        let directions = splitter.attributes().map(|index| direction(index).unwrap_or_default());
        mesh.normals = directions.map(|direction| direction.as_vec3()).collect();
    }
}
