//! STL, binary and text. The format repeats each vertex for every triangle, so equal ones are
//! joined as they are read. Stored normals are ignored: they are often zero or wrong.

use std::io::Read;
use std::path::Path;

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::indexing::Pool;
use super::words::Words;
use super::{assemble, files, limits, polygon, text, words};
use crate::error::{Error, Result};
use crate::geometry::duplicates::first_equal;
use crate::raster::color::srgb_to_linear;
use crate::scene::Scene;
use crate::scene::material::Material;
use crate::scene::mesh::{Mesh, Part, PointKey};

const HEADER_BYTES: usize = 84;
const RECORD_BYTES: usize = 50;
/// Triangles welded by one core at a time: few enough for its table to stay in the cache.
const BLOCK: usize = 16_384;
const BLOCKS_A_READ: usize = 16;
/// With more values than this, the facets' spare bytes are noise and not colours.
const MAX_COLORS: usize = 256;

/// Blocks of triangles. Within each, equal corners are one vertex.
struct Welded {
    vertices: Vec<PointKey>,
    triangles: Vec<[u32; 3]>,
}

impl Welded {
    fn with_capacity(triangles: usize) -> Result<Self, String> {
        let vertices = limits::reserved(triangles / 2 + triangles / 8)?;
        Ok(Self { vertices, triangles: limits::reserved(triangles)? })
    }

    fn of(triangles: impl ExactSizeIterator<Item = [Vec3; 3]>) -> Self {
        let mut vertices = Pool::with_capacity(triangles.len());
        let mut index = |corner: Vec3| vertices.index(PointKey::of(corner));
        let triangles = triangles.map(|[a, b, c]| [index(a), index(b), index(c)]).collect();
        Self { vertices: vertices.keys, triangles }
    }

    fn append(&mut self, blocks: Vec<Self>) {
        for block in blocks {
            let first = self.vertices.len() as u32;
            self.vertices.extend(block.vertices);
            self.triangles.extend(block.triangles.iter().map(|it| it.map(|at| first + at)));
        }
    }

    /// Joins the vertices that blocks share.
    fn into_mesh(self) -> Mesh {
        let Self { mut vertices, mut triangles } = self;
        let mut indices = first_equal(vertices.len(), |vertex| vertices[vertex]);
        let mut kept = 0;
        for vertex in 0..vertices.len() {
            let first = indices[vertex] as usize;
            if first == vertex {
                (vertices[kept], indices[vertex]) = (vertices[vertex], kept as u32);
                kept += 1;
            } else {
                indices[vertex] = indices[first];
            }
        }
        vertices.truncate(kept);
        vertices.shrink_to_fit();
        triangles.par_chunks_mut(BLOCK).for_each(|block| {
            block.as_flattened_mut().iter_mut().for_each(|it| *it = indices[*it as usize]);
        });
        Mesh { positions: bytemuck::cast_vec(vertices), triangles, ..Mesh::default() }
    }
}

pub(super) fn load_binary(path: &Path) -> Result<Scene> {
    let (file, length) = files::open(path, limits::FILE_BYTES)?;
    let mut scene = Scene::default();
    let mesh = read_binary(file, length, &mut scene).map_err(|cause| Error::input(path, cause))?;
    assemble::place(&mut scene, path, mesh, DVec3::ZERO);
    assemble::set_z_up(&mut scene);
    Ok(scene)
}

fn read_binary(mut file: impl Read, length: u64, scene: &mut Scene) -> Result<Mesh, String> {
    let mut header = [0; HEADER_BYTES];
    file.read_exact(&mut header).map_err(|_| "it is too short to be a binary STL")?;
    let claimed = u32::from_le_bytes(header.as_chunks().0[20]) as usize;
    let held = (length.saturating_sub(HEADER_BYTES as u64) / RECORD_BYTES as u64) as usize;
    if claimed > held {
        return Err(format!("it is cut short: the header claims {claimed} triangles, not {held}"));
    }
    // Programs that write as they go never come back to fill in the count.
    let count = if claimed == 0 { held } else { claimed };
    if count < held {
        scene.warnings.push(format!("what follows the header's {count} triangles is ignored"));
    }
    limits::check(count, limits::TRIANGLES, "triangles")?;

    let mut welded = Welded::with_capacity(count)?;
    let (mut attributes, mut parts) = (Pool::with_capacity(0), Vec::new());
    let mut buffer = vec![[0; RECORD_BYTES]; count.min(BLOCK * BLOCKS_A_READ)];
    let mut blocks = Vec::new();
    for start in (0..count).step_by(BLOCK * BLOCKS_A_READ) {
        let records = &mut buffer[..(count - start).min(BLOCK * BLOCKS_A_READ)];
        file.read_exact(records.as_flattened_mut()).map_err(|error| error.to_string())?;
        let weld = |block: &[[u8; RECORD_BYTES]]| Welded::of(block.iter().map(corners_of));
        // One core adds the last read's blocks to the whole while the others weld this one's.
        blocks =
            rayon::join(|| welded.append(blocks), || records.par_chunks(BLOCK).map(weld).collect())
                .1;
        let mut end = start;
        for run in records.chunk_by(|a, b| a[48..] == b[48..]) {
            end += run.len();
            if attributes.keys.len() <= MAX_COLORS {
                let material = attributes.index(u16::from_le_bytes([run[0][48], run[0][49]]));
                assemble::extend_parts(&mut parts, end, material as usize);
            }
        }
    }
    welded.append(blocks);
    let mut mesh = welded.into_mesh();
    paint(&mut mesh, parts, &attributes.keys, &header, scene);
    Ok(mesh)
}

#[inline]
fn corners_of(record: &[u8; RECORD_BYTES]) -> [Vec3; 3] {
    let number = |at: usize| f32::from_le_bytes(record.as_chunks().0[at]);
    let corner = |at: usize| Vec3::new(number(at), number(at + 1), number(at + 2));
    [corner(3), corner(6), corner(9)]
}

/// Gives facets the colours in their spare bytes, or else the colour in the header.
fn paint(mesh: &mut Mesh, parts: Vec<Part>, attributes: &[u16], header: &[u8], scene: &mut Scene) {
    let colored = |rgb: [f32; 3]| Material {
        color: Vec3::from(rgb.map(srgb_to_linear)).extend(1.0),
        ..Material::default()
    };
    let after_mark =
        memchr::memmem::find(header, b"COLOR=").map(|at| &header[at + 6..80.max(at + 6)]);
    // Spaces and zeros are the header's padding.
    let whole = after_mark.and_then(<[u8]>::first_chunk::<4>);
    let whole = whole.filter(|rgba| ![[b' '; 4], [0; 4]].contains(rgba));
    let whole = whole.map(|&[r, g, b, _]| colored([r, g, b].map(|it| f32::from(it) / 255.0)));
    // Materialise Magics clears the top bit and starts with red; VisCAM sets it and starts with blue.
    let is_magics = after_mark.is_some();
    let has_own = |bits: u16| (bits >> 15 == 0) == is_magics;
    let shifts = if is_magics { [0, 5, 10] } else { [10, 5, 0] };
    let own = |bits: u16| colored(shifts.map(|at| f32::from(bits >> at & 31) / 31.0));
    let are_colors = match *attributes {
        // One value says nothing, unless the header shows that its writer knows of colours.
        [only] => whole.is_some() && only != 0 && has_own(only),
        _ => attributes.len() <= MAX_COLORS && attributes.iter().copied().any(has_own),
    };
    if are_colors {
        let other = whole.unwrap_or_default();
        let material = |&bits: &u16| if has_own(bits) { own(bits) } else { other.clone() };
        scene.materials = attributes.iter().map(material).collect();
        mesh.parts = parts;
        assemble::group_by_material(mesh);
    } else if let Some(whole) = whole {
        scene.materials = vec![whole];
        mesh.parts = vec![Part { triangles: 0..mesh.triangles.len(), material: 0 }];
    }
}

pub(super) fn load_text(path: &Path, bytes: &[u8]) -> Result<Scene> {
    let text = text::decode(bytes);
    let (mesh, origin) = read_text(&text).map_err(|cause| Error::input(path, cause))?;
    let mut scene = Scene::default();
    let ending = &text[text.floor_char_boundary(text.trim_end().len().saturating_sub(1024))..];
    if !ending.to_ascii_lowercase().replace(' ', "").contains("endsolid") {
        scene.warnings.push("there is no `endsolid`, so the file may be cut short".to_owned());
    }
    assemble::place(&mut scene, path, mesh, origin);
    assemble::set_z_up(&mut scene);
    Ok(scene)
}

fn read_text(text: &str) -> Result<(Mesh, DVec3), String> {
    let is_upper_case = text[..text.floor_char_boundary(4096)].contains("ENDFACET");
    let blocks = words::blocks(text, if is_upper_case { "ENDFACET" } else { "endfacet" });
    let parsed: Vec<_> = blocks.par_iter().map(|block| read_facets(text, block)).collect();
    let (corners, origin) = assemble::narrowed(parsed.into_iter().collect::<Result<_, _>>()?);
    let triangles = corners.as_chunks::<3>().0;
    let mut welded = Welded::with_capacity(triangles.len())?;
    welded.append(
        triangles.par_chunks(BLOCK).map(|block| Welded::of(block.iter().copied())).collect(),
    );
    Ok((welded.into_mesh(), origin))
}

/// Three points a triangle.
fn read_facets(text: &str, block: &str) -> Result<Vec<DVec3>, String> {
    let mut points = Vec::new();
    let mut words = Words::new(block);
    let mut facet: Option<(&str, usize)> = None;
    while let Some(word) = words.next() {
        let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
        if is("vertex") {
            facet.get_or_insert((word, points.len()));
            points.push(words.point().map_err(|cause| words::located(text, word, cause))?);
        } else if let Some((first, start)) = facet.take() {
            if points.len() - start < 3 {
                return Err(words::located(text, first, "a facet has fewer than three vertices"));
            }
            split_facet(&mut points, start);
        } else if is("solid") || is("endsolid") || word.starts_with('#') {
            // A name may hold any word, but some files have no line breaks at all.
            let rest = &block[words::offset_in(block, word) + word.len()..];
            let near = &rest[..rest.floor_char_boundary(256)];
            let line = words::lines(near).next().unwrap_or_default();
            if !line.to_ascii_lowercase().contains("facet normal") {
                words = Words::new(&rest[line.len()..]);
            }
        }
    }
    match facet {
        Some((first, _)) => Err(words::located(text, first, "the file is cut short in a facet")),
        None => Ok(points),
    }
}

/// Some programs write facets with more than three vertices.
fn split_facet(points: &mut Vec<DVec3>, start: usize) {
    if points.len() - start > 3 {
        let outline = points.split_off(start);
        let near: Vec<Vec3> = outline.iter().map(|point| (point - outline[0]).as_vec3()).collect();
        let corners: Vec<u32> = (0..outline.len() as u32).collect();
        polygon::triangulate(&near, &corners, |places| points.extend(places.map(|at| outline[at])));
    }
}
