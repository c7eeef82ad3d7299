//! The Stanford polygon format, text and binary: faces, strips and edges, with colours or textures.

mod header;
mod records;

use std::path::Path;

use glam::{DVec3, Vec2, Vec4};

use self::header::{Encoding, Header, PlyElement, ScalarType, Semantic};
use self::records::RecordBatch;
use super::image::ImageSource;
use super::indexing::Splitter;
use super::{assemble, image, polygon, text, words};
use crate::error::{Error, Result};
use crate::scene::Scene;
use crate::scene::material::{Alpha, Material, Texture};
use crate::scene::mesh::Mesh;

/// An element and its records.
type Records<'a> = (&'a PlyElement, Vec<RecordBatch>);

pub(super) fn load(path: &Path, bytes: &[u8]) -> Result<Scene> {
    let failed = |cause: String| Error::input(path, cause);
    let mut scene = Scene::default();
    let (header, batches) = read(bytes, &mut scene.warnings).map_err(failed)?;
    let mut elements: Vec<Records> = header.elements.iter().zip(batches).collect();
    let has_points = |element: &PlyElement| {
        element.has(Semantic::Position(0)) && element.has(Semantic::Position(1))
    };
    let vertices =
        elements.iter().position(|(element, _)| element.name == "vertex" && has_points(element));
    let vertices = vertices.ok_or_else(|| failed("it has no vertices with x, y and z".into()))?;
    let (mut mesh, origin) = read_vertices(elements.remove(vertices));

    for edges in elements.extract_if(.., |(element, _)| element.name == "edge") {
        add_edges(&mut mesh, edges, &mut scene.warnings);
    }
    let claims_faces = elements.iter().any(|(each, _)| each.name == "face" && each.count > 0);
    elements.retain(|(element, _)| element.has(Semantic::Corners) && element.count > 0);
    if elements.is_empty() && claims_faces {
        return Err(failed("its faces have no list `vertex_indices`".into()));
    }
    if elements.is_empty() && mesh.lines.is_empty() {
        mesh.lines = assemble::point_cloud(mesh.positions.len());
    }

    let has_uvs =
        !mesh.uvs[0].is_empty() || elements.iter().any(|(each, _)| each.has(Semantic::CornerUvs));
    let textures = header.textures.iter().filter(|_| has_uvs).cloned();
    let images =
        image::load_all(&textures.map(ImageSource::File).collect::<Vec<_>>(), path, &mut scene);
    // Beside a texture, colours are a coarser copy of it, or a placeholder.
    let is_textured = images.iter().any(Option::is_some);
    if is_textured {
        mesh.colors = Vec::new();
    }
    let is_uniform = mesh.colors.iter().all(|color| *color == mesh.colors[0]);
    add_faces(&mut mesh, elements, !is_textured && is_uniform);

    let mut material = Material::default();
    if !mesh.colors.is_empty() {
        material.color = Vec4::ONE;
        let is_translucent = mesh.colors.iter().any(|color| color[3] < u16::MAX / 16 * 15);
        material.alpha = if is_translucent { Alpha::Blend } else { Alpha::Opaque };
    }
    let textured = |image| Material {
        color: Vec4::ONE,
        color_texture: Some(Texture::new(image)),
        ..Material::default()
    };
    scene.materials =
        images.into_iter().map(|image| image.map_or(material.clone(), textured)).collect();
    if !is_textured {
        scene.materials = vec![material];
        mesh.parts.iter_mut().for_each(|part| part.material = 0);
    }
    assemble::group_by_material(&mut mesh);
    // Unlike its OBJ, Blender's PLY keeps Blender's own axes by default.
    let is_blenders =
        ["created in blender", "created by blender"].iter().any(|it| header.comments.contains(it));
    if assemble::says_z_up(&header.comments)
        || is_blenders && !assemble::says_y_up(&header.comments)
    {
        assemble::set_z_up(&mut scene);
    }
    assemble::place(&mut scene, path, mesh, origin);
    Ok(scene)
}

/// The textures that the header at the start of `bytes` names.
pub(super) fn references(bytes: &[u8]) -> Vec<String> {
    let text = text::decode(&bytes[..header_length(bytes).unwrap_or(bytes.len())]);
    words::lines(&text).filter_map(header::texture_name).map(str::to_owned).collect()
}

fn read(
    bytes: &[u8],
    warnings: &mut Vec<String>,
) -> Result<(Header, Vec<Vec<RecordBatch>>), String> {
    if let Some(end) = header_length(bytes) {
        let (header, _) = Header::parse(&text::decode(&bytes[..end]))?;
        if let Some(encoding @ (Encoding::LittleEndian | Encoding::BigEndian)) = header.encoding {
            let is_big_endian = encoding == Encoding::BigEndian;
            let batches =
                records::read_binary(&header.elements, &bytes[end..], is_big_endian, warnings)?;
            return Ok((header, batches));
        }
    }
    let text = text::decode(bytes);
    let (header, body) = Header::parse(&text)?;
    if header.encoding != Some(Encoding::Text) {
        return Err("the PLY header's `format` is missing, or does not fit the data".to_owned());
    }
    let batches = records::read_text(&header.elements, &text, body, warnings)?;
    Ok((header, batches))
}

/// Where binary data would start. Its first byte may look like part of a line ending.
fn header_length(bytes: &[u8]) -> Option<usize> {
    const END: &[u8] = b"end_header";
    let mut breaks = memchr::memchr2_iter(b'\n', b'\r', bytes);
    let last_break = breaks.find(|&at| {
        let line = bytes[at + 1..].iter().skip_while(|byte| matches!(byte, b' ' | b'\t'));
        line.take(END.len()).map(u8::to_ascii_lowercase).eq(END.iter().copied())
    })?;
    let end = breaks.next()?;
    let is_crlf = bytes[last_break] == b'\n' && bytes[end..].starts_with(b"\r\n");
    Some(end + 1 + usize::from(is_crlf))
}

/// One list from every batch, joined.
fn joined<T>(batches: &mut [RecordBatch], list: fn(&mut RecordBatch) -> &mut Vec<T>) -> Vec<T> {
    let mut whole = Vec::with_capacity(batches.iter_mut().map(|batch| list(batch).len()).sum());
    batches.iter_mut().for_each(|batch| whole.extend(std::mem::take(list(batch))));
    whole
}

fn colors_of(element: &PlyElement, batches: &mut [RecordBatch]) -> Vec<[u16; 4]> {
    let is_real =
        matches!(element.scalar_of(Semantic::Color(0)), Some(ScalarType::F32 | ScalarType::F64));
    let colors = joined(batches, |batch| &mut batch.colors);
    assemble::vertex_colors(&colors, if is_real { 1.0 } else { 255.0 })
}

fn read_vertices((element, mut batches): Records) -> (Mesh, DVec3) {
    let normals = joined(&mut batches, |batch| &mut batch.normals);
    let uvs = [joined(&mut batches, |batch| &mut batch.uvs), Vec::new()];
    let colors = colors_of(element, &mut batches);
    let (positions, origin) =
        assemble::narrowed(batches.into_iter().map(|batch| batch.positions).collect());
    (Mesh { positions, normals, uvs, colors, ..Mesh::default() }, origin)
}

/// An edge has two properties for its ends, or else a list, which may be a longer line.
fn add_edges(mesh: &mut Mesh, (element, batches): Records, warnings: &mut Vec<String>) {
    if element.count > 0 && !element.has(Semantic::EdgeEnd(1)) && !element.has(Semantic::Corners) {
        warnings.push("its edges are left out: they have no `vertex1` and `vertex2`".to_owned());
    }
    for RecordBatch { mut edges, sizes, corners, .. } in batches {
        let mut rest = &corners[..];
        for size in sizes {
            edges.extend(rest.split_off(..size as usize).unwrap_or_default().array_windows());
        }
        let count = mesh.positions.len();
        mesh.lines.extend(edges.into_iter().map(|edge| assemble::checked_line(edge, count)));
    }
}

fn add_faces(mesh: &mut Mesh, elements: Vec<Records>, wants_colors: bool) {
    let has = |semantic| elements.iter().any(|(element, _)| element.has(semantic));
    let (has_colors, has_uvs) = (wants_colors && has(Semantic::Color(0)), has(Semantic::CornerUvs));
    let mut splitter = (has_colors || has_uvs).then(|| Splitter::new(mesh.positions.len()));
    let sizes = elements.iter().flat_map(|(_, batches)| batches).flat_map(|batch| &batch.sizes);
    mesh.triangles.reserve_exact(sizes.map(|size| size.saturating_sub(2) as usize).sum());
    for (element, mut batches) in elements {
        let colors = if has_colors { colors_of(element, &mut batches) } else { Vec::new() };
        let mut colors = colors.into_iter();
        let is_strips = element.name == "tristrips";
        for batch in batches {
            let mut start = 0;
            for (face, &size) in batch.sizes.iter().enumerate() {
                let corners = &batch.corners[start..start + size as usize];
                let color = colors.next().unwrap_or([u16::MAX; 4]);
                let mut vertex_of = |place: usize| {
                    let Some(splitter) = &mut splitter else { return corners[place] };
                    let uv = batch.corner_uvs.as_chunks().0.get(start + place).unwrap_or(&[0.0; 2]);
                    splitter.index(corners[place], (color, uv.map(f32::to_bits)))
                };
                let emit = |places: [usize; 3]| mesh.triangles.push(places.map(&mut vertex_of));
                if is_strips {
                    strip_triangles(corners).for_each(emit);
                } else {
                    polygon::triangulate(&mesh.positions, corners, emit);
                }
                let texture = batch.texture_numbers.get(face).map_or(0, |&number| number as usize);
                assemble::extend_parts(&mut mesh.parts, mesh.triangles.len(), texture);
                start += corners.len();
            }
        }
    }
    mesh.triangles.shrink_to_fit();
    let Some(splitter) = splitter else { return };
    splitter.add_copies(mesh);
    if has_colors {
        mesh.colors = splitter.attributes().map(|(color, _)| color).collect();
    }
    if has_uvs {
        let uvs = splitter.attributes().map(|(_, bits)| bits.map(f32::from_bits));
        mesh.uvs[0] = uvs.map(|[u, v]| Vec2::new(u, 1.0 - v)).collect();
    }
}

/// A negative index starts a new strip, and a repeated one only turns a corner.
fn strip_triangles(corners: &[u32]) -> impl Iterator<Item = [usize; 3]> {
    let mut start = 0;
    corners.iter().enumerate().filter_map(move |(at, &corner)| {
        if corner == u32::MAX {
            start = at + 1;
        }
        let first = at.checked_sub(2).filter(|&first| first >= start)?;
        let (a, b) = (corners[first], corners[first + 1]);
        let is_even = (first - start) % 2 == 0;
        let places = if is_even { [first, first + 1, at] } else { [first + 1, first, at] };
        (a != b && b != corner && a != corner).then_some(places)
    })
}
