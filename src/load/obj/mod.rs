//! Wavefront OBJ, with its MTL material libraries.

mod maps;
mod mtl;
mod statements;

use std::path::Path;

use glam::{DVec3, Vec4};
use rayon::prelude::*;

use self::statements::{ABSENT, Piece};
use super::indexing::{Pool, Splitter};
use super::{assemble, limits, polygon, text, words};
use crate::error::{Error, Result};
use crate::scene::Scene;
use crate::scene::mesh::Mesh;

pub(super) fn load(path: &Path, bytes: &[u8]) -> Result<Scene> {
    let original = text::decode(bytes);
    let text = statements::joined(&original);
    let pieces: Vec<_> = words::pieces(&text, "\n").into_par_iter().map(Piece::read).collect();
    let pieces = pieces.into_iter().collect::<Result<Vec<_>, _>>().map_err(|(line, cause)| {
        Error::input(
            path,
            words::located(&original, &original[words::offset_in(&text, line)..], cause),
        )
    })?;
    let mut scene = Scene::default();
    if pieces.iter().any(|piece| piece.has_surfaces) {
        let advice = "export the model as a polygon mesh";
        if pieces.iter().all(|piece| piece.face_sizes.is_empty()) {
            return Err(Error::input(path, format!("it has only NURBS surfaces; {advice}")));
        }
        scene.warnings.push(format!("NURBS surfaces are left out; {advice}"));
    }

    let libraries: Vec<&str> = pieces.iter().flat_map(|piece| &piece.libraries).copied().collect();
    let mut names = Pool::with_capacity(0);
    let used = pieces.iter().flat_map(|piece| &piece.materials);
    let first_use =
        pieces.iter().find(|piece| !piece.face_sizes.is_empty() || !piece.materials.is_empty());
    if first_use.is_none_or(|piece| !matches!(piece.materials[..], [(0, _), ..])) {
        names.index("");
    }
    let uses: Vec<usize> = used.map(|&(_, name)| names.index(name) as usize).collect();
    limits::check(names.keys.len(), limits::MATERIALS, "materials")
        .map_err(|cause| Error::input(path, cause))?;
    let has_colors = pieces.iter().any(|piece| !piece.colors.is_empty());
    let ((mut mesh, origin, warnings), materials) = rayon::join(
        || build_mesh(pieces, &uses),
        || mtl::materials(&libraries, &names.keys, has_colors, path, &mut scene),
    );
    scene.materials = materials;
    scene.warnings.extend(warnings);

    let comments = leading_comments(&text);
    // Scanning programs write the same picture twice, as a texture and as vertex colours.
    let is_scan = ["meshlab", "agisoft"].iter().any(|program| comments.contains(program));
    if is_scan
        && mesh.parts.iter().all(|part| scene.materials[part.material].color_texture.is_some())
    {
        mesh.colors = Vec::new();
    }
    if assemble::says_z_up(&comments) {
        assemble::set_z_up(&mut scene);
    }
    assemble::place(&mut scene, path, mesh, origin);
    Ok(scene)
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

/// `uses` has the material of each `usemtl`, in order. Also gives the mesh's origin, and warnings.
fn build_mesh(mut pieces: Vec<Piece>, uses: &[usize]) -> (Mesh, DVec3, Vec<String>) {
    let mut counts = [0; 3];
    let mut colors = Vec::new();
    for piece in &mut pieces {
        piece.settle(counts);
        if !piece.colors.is_empty() {
            colors.resize(counts[0], Vec4::NAN);
            colors.extend(std::mem::take(&mut piece.colors));
        }
        counts = [0, 1, 2].map(|list| counts[list] + piece.counts()[list]);
    }
    let uvs: Vec<_> = pieces.iter_mut().flat_map(|piece| std::mem::take(&mut piece.uvs)).collect();
    let normals: Vec<_> =
        pieces.iter_mut().flat_map(|piece| std::mem::take(&mut piece.normals)).collect();
    let points = pieces.iter_mut().map(|piece| std::mem::take(&mut piece.positions));
    let (positions, origin) = assemble::narrowed(points.collect());
    let mut mesh =
        Mesh { positions, colors: finished_colors(colors, counts[0]), ..Mesh::default() };

    let [has_uvs, has_normals] = [1, 2]
        .map(|list| counts[list] > 0 && pieces.iter().any(|piece| !piece.corners[list].is_empty()));
    let mut splitter = (has_uvs || has_normals).then(|| Splitter::new(counts[0]));
    let short_faces = add_faces(&mut mesh, pieces, uses, &mut splitter);
    let mut warnings = Vec::new();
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
    pieces: Vec<Piece>,
    uses: &[usize],
    splitter: &mut Option<Splitter<[u32; 2]>>,
) -> usize {
    let sizes = || pieces.iter().flat_map(|piece| &piece.face_sizes);
    let short_faces = sizes().filter(|&&size| size < 3).count();
    mesh.triangles.reserve_exact(sizes().map(|size| size.saturating_sub(2) as usize).sum());
    let (mut uses, mut material) = (uses.iter().copied(), 0);
    for piece in pieces {
        let [vertices, uvs, normals] = &piece.corners;
        let mut vertex_of = |corner: usize| match splitter {
            None => vertices[corner],
            Some(splitter) => {
                let attributes = [uvs, normals].map(|list| *list.get(corner).unwrap_or(&ABSENT));
                splitter.index(vertices[corner], attributes)
            }
        };
        let (mut face, mut start) = (0, 0);
        let changes = piece.materials.iter().map(|&(face, _)| (face, uses.next()));
        for (end, next_material) in changes.chain([(piece.face_sizes.len(), None)]) {
            for size in piece.face_sizes[face..end].iter().map(|&size| size as usize) {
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
