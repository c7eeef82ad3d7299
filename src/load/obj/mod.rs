//! Wavefront OBJ, with its MTL material libraries.

mod definition;
mod maps;
mod mtl;
mod statements;

use std::path::{Path, PathBuf};

use glam::{DVec3, Vec3, Vec4};
use rayon::prelude::*;

pub(super) use self::definition::map_files;
use self::statements::{ABSENT, TextBlock};
use super::indexing::{Pool, Splitter};
use super::{assemble, limits, polygon, text, words};
use crate::error::{Error, Result};
use crate::scene::Scene;
use crate::scene::mesh::{BY_ANGLE, Mesh};

pub(super) fn load(path: &Path, bytes: &[u8]) -> Result<Scene> {
    let original = text::decode(bytes);
    let text = statements::joined(&original);
    let blocks: Vec<_> = words::blocks(&text, "\n").into_par_iter().map(TextBlock::read).collect();
    let blocks = blocks.into_iter().collect::<Result<Vec<_>, _>>().map_err(|(line, cause)| {
        Error::input(
            path,
            words::located(&original, &original[words::offset_in(&text, line)..], cause),
        )
    })?;
    let mut scene = Scene::default();
    if blocks.iter().any(|block| block.has_surfaces) {
        let advice = "export the model as a polygon mesh";
        if blocks.iter().all(|block| block.face_sizes.is_empty()) {
            return Err(Error::input(path, format!("it has only NURBS surfaces; {advice}")));
        }
        scene.warnings.push(format!("NURBS surfaces are left out; {advice}"));
    }

    let libraries: Vec<&str> = blocks.iter().flat_map(|block| &block.libraries).copied().collect();
    let mut names = Pool::with_capacity(0);
    let used = blocks.iter().flat_map(|block| &block.materials);
    let first_use =
        blocks.iter().find(|block| !block.face_sizes.is_empty() || !block.materials.is_empty());
    if first_use.is_none_or(|block| !matches!(block.materials[..], [(0, _), ..])) {
        names.index("");
    }
    let uses: Vec<usize> = used.map(|&(_, name)| names.index(name) as usize).collect();
    limits::check(names.keys.len(), limits::MATERIALS, "materials")
        .map_err(|cause| Error::input(path, cause))?;
    let has_colors = blocks.iter().any(|block| block.colors.len() + block.polypaint.len() > 0);
    let ((mut mesh, origin, warnings), materials) = rayon::join(
        || build_mesh(blocks, &uses),
        || mtl::materials(&libraries, &names.keys, has_colors, path, &mut scene),
    );
    scene.materials = materials;
    scene.warnings.extend(warnings);

    let comments = leading_comments(&text);
    // These programs write the same picture twice, as a texture and as vertex colours.
    let paints_twice =
        ["meshlab", "agisoft", "zbrush"].iter().any(|program| comments.contains(program));
    if paints_twice
        && mesh.parts.iter().all(|part| scene.materials[part.material].color_texture.is_some())
    {
        mesh.colors = Vec::new();
    }
    if assemble::says_z_up(&comments) {
        assemble::set_z_up(&mut scene);
    }
    scene.metres_per_unit = metres_per_unit(&comments);
    assemble::place(&mut scene, path, mesh, origin);
    Ok(scene)
}

/// The material libraries of the model at `path`.
pub(super) fn libraries(path: &Path, bytes: &[u8]) -> Vec<PathBuf> {
    let text = text::decode(bytes);
    let text = statements::joined(&text);
    let libraries = words::lines(&text).filter_map(|line| {
        let mut words = words::Words::new(line);
        words.next()?.eq_ignore_ascii_case("mtllib").then(|| words.rest())
    });
    mtl::find_libraries(&libraries.collect::<Vec<_>>(), true, path, &mut Vec::new())
}

/// Where exporters name themselves, in lower case.
fn leading_comments(text: &str) -> String {
    let lines = words::lines(text).map(str::trim).take(16);
    let comments = lines.take_while(|line| line.is_empty() || line.starts_with('#'));
    // A file called freecad.obj says nothing about its exporter.
    let telling = comments
        .map(str::to_lowercase)
        .filter(|line| !line.contains(".obj") && !line.contains(".blend"));
    telling.collect::<Vec<_>>().join("\n")
}

/// Maya writes `This file uses centimeters as units`.
fn metres_per_unit(comments: &str) -> Option<f64> {
    Some(match comments.split_once("this file uses ")?.1.split_once(" as units")?.0 {
        "millimeters" => 1e-3,
        "centimeters" => 0.01,
        "meters" => 1.0,
        "kilometers" => 1e3,
        "inches" => 0.0254,
        "feet" => 0.3048,
        "yards" => 0.9144,
        _ => return None,
    })
}

/// `uses` has the material of each `usemtl`, in order. Also gives the mesh's origin, and warnings.
fn build_mesh(mut blocks: Vec<TextBlock>, uses: &[usize]) -> (Mesh, DVec3, Vec<String>) {
    let mut counts = [0; 3];
    let mut colors = Vec::new();
    for block in &mut blocks {
        block.settle(counts);
        if !block.colors.is_empty() {
            colors.resize(counts[0], Vec4::NAN);
            colors.extend(std::mem::take(&mut block.colors));
        }
        counts = [0, 1, 2].map(|list| counts[list] + block.counts()[list]);
    }
    let mut warnings = Vec::new();
    if colors.is_empty() {
        colors = polypaint(&blocks, counts[0], &mut warnings);
    }
    let uvs: Vec<_> = blocks.iter_mut().flat_map(|block| std::mem::take(&mut block.uvs)).collect();
    let normals: Vec<_> =
        blocks.iter_mut().flat_map(|block| std::mem::take(&mut block.normals)).collect();
    let points = blocks.iter_mut().map(|block| std::mem::take(&mut block.positions));
    let (positions, origin) = assemble::narrowed(points.collect());
    let mut mesh =
        Mesh { positions, colors: finished_colors(colors, counts[0]), ..Mesh::default() };

    let [has_uvs, has_normals] = [1, 2]
        .map(|list| counts[list] > 0 && blocks.iter().any(|block| !block.corners[list].is_empty()));
    let mut splitter = (has_uvs || has_normals).then(|| Splitter::new(counts[0]));
    let lines = blocks.iter().flat_map(|block| block.line_ends.as_chunks().0);
    mesh.lines = lines.map(|&line| assemble::checked_line(line, counts[0])).collect();
    let has_faces = blocks.iter().any(|block| !block.face_sizes.is_empty());
    if !has_faces && mesh.lines.is_empty() && counts[0] > 1 {
        mesh.lines = assemble::point_cloud(counts[0]);
        // Nothing tells a point cloud from a file that was cut short before its faces.
        warnings.push("it has no faces or lines, so its vertices are taken as points".to_owned());
    }
    if !has_normals || !blocks.iter().all(TextBlock::has_every_normal) {
        mesh.smoothing_groups = smoothing_groups(&blocks);
    }
    let short_faces = add_faces(&mut mesh, blocks, uses, &mut splitter);
    if short_faces > 0 {
        warnings.push(format!("faces with fewer than three corners are left out: {short_faces}"));
    }
    if let Some(splitter) = splitter {
        splitter.add_copies(&mut mesh);
        if has_uvs {
            mesh.uvs[0] =
                gathered(&uvs, splitter.attributes().map(|[uv, _]| uv), "UVs", &mut warnings);
        }
        if has_normals {
            let indices = splitter.attributes().map(|[_, normal]| normal);
            mesh.normals = gathered(&normals, indices, "normals", &mut warnings);
        }
    }
    assemble::group_by_material(&mut mesh);
    (mesh, origin, warnings)
}

fn polypaint(blocks: &[TextBlock], vertex_count: usize, warnings: &mut Vec<String>) -> Vec<Vec4> {
    let colors = blocks.iter().flat_map(|block| &block.polypaint);
    let count = colors.clone().count();
    if count > 0 && count != vertex_count {
        warnings.push(format!("#MRGB gives {count} colours to {vertex_count} vertices"));
    }
    let scaled = |rgb: &[u8; 3]| (Vec3::from(rgb.map(f32::from)) / 255.0).extend(1.0);
    colors.take(vertex_count).map(scaled).collect()
}

/// The group of each triangle; empty for a file with no `s` statement.
fn smoothing_groups(blocks: &[TextBlock]) -> Vec<u32> {
    if blocks.iter().all(|block| block.smoothing_groups.is_empty()) {
        return Vec::new();
    }
    let (mut groups, mut group) = (Vec::new(), BY_ANGLE);
    for block in blocks {
        let mut face = 0;
        let changes = block.smoothing_groups.iter().map(|&(face, group)| (face, Some(group)));
        for (end, next_group) in changes.chain([(block.face_sizes.len(), None)]) {
            let triangles = block.face_sizes[face..end].iter().map(|size| size.saturating_sub(2));
            groups.resize(groups.len() + triangles.sum::<u32>() as usize, group);
            (face, group) = (end, next_group.unwrap_or(group));
        }
    }
    groups
}

/// Vertices with no colour, among others that have one, are white.
fn finished_colors(mut colors: Vec<Vec4>, vertex_count: usize) -> Vec<[u16; 4]> {
    let missing: Vec<usize> = (0..colors.len()).filter(|&at| colors[at].is_nan()).collect();
    missing.iter().for_each(|&at| colors[at] = Vec4::W);
    let mut finished = assemble::vertex_colors(&colors, 1.0);
    missing.iter().for_each(|&at| finished[at] = [u16::MAX; 4]);
    if !finished.is_empty() {
        finished.resize(vertex_count, [u16::MAX; 4]);
    }
    finished
}

/// Returns how many faces had too few corners.
fn add_faces(
    mesh: &mut Mesh,
    blocks: Vec<TextBlock>,
    uses: &[usize],
    splitter: &mut Option<Splitter<[u32; 2]>>,
) -> usize {
    let sizes = || blocks.iter().flat_map(|block| &block.face_sizes);
    let short_faces = sizes().filter(|&&size| size < 3).count();
    mesh.triangles.reserve_exact(sizes().map(|size| size.saturating_sub(2) as usize).sum());
    let (mut uses, mut material) = (uses.iter().copied(), 0);
    for block in blocks {
        let [vertices, uvs, normals] = &block.corners;
        let mut vertex_of = |corner: usize| match splitter {
            None => vertices[corner],
            Some(splitter) => {
                let attributes = [uvs, normals].map(|list| *list.get(corner).unwrap_or(&ABSENT));
                splitter.index(vertices[corner], attributes)
            }
        };
        let (mut face, mut start) = (0, 0);
        let changes = block.materials.iter().map(|&(face, _)| (face, uses.next()));
        for (end, next_material) in changes.chain([(block.face_sizes.len(), None)]) {
            for size in block.face_sizes[face..end].iter().map(|&size| size as usize) {
                polygon::triangulate(&mesh.positions, &vertices[start..start + size], |places| {
                    mesh.triangles.push(places.map(|place| vertex_of(start + place)));
                });
                start += size;
            }
            assemble::extend_parts(&mut mesh.parts, mesh.triangles.len(), material);
            (face, material) = (end, next_material.unwrap_or(material));
        }
    }
    short_faces
}

/// The item of `list` at each index, or zero where there is none.
fn gathered<T: Copy + Default>(
    list: &[T],
    indices: impl Iterator<Item = u32>,
    things: &str,
    warnings: &mut Vec<String>,
) -> Vec<T> {
    let mut any_out_of_range = false;
    let items = indices.map(|index| {
        any_out_of_range |= index != ABSENT && index as usize >= list.len();
        list.get(index as usize).copied().unwrap_or_default()
    });
    let items = items.collect();
    if any_out_of_range {
        warnings.push(format!("some faces name {things} that do not exist"));
    }
    items
}
