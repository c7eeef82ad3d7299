//! What OBJ, STL, PLY and `.x` share in building a mesh, and the first three in building a scene.

use std::path::Path;

use glam::{DMat4, DVec3, Vec3, Vec4};
use rayon::prelude::*;

use crate::raster::color::srgb_to_linear;
use crate::scene::mesh::{Mesh, Part};
use crate::scene::{Node, Scene};

/// Makes `mesh`, whose positions are measured from `origin`, the scene's only one.
pub(super) fn place(scene: &mut Scene, path: &Path, mut mesh: Mesh, origin: DVec3) {
    mesh.name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let local = DMat4::from_translation(origin);
    scene.nodes = vec![Node { name: mesh.name.clone(), local, mesh: Some(0), ..Node::default() }];
    scene.meshes = vec![mesh];
}

/// Stands the model up as CAD programs and slicers do.
pub(super) fn set_z_up(scene: &mut Scene) {
    (scene.up, scene.front) = (DVec3::Z, DVec3::NEG_Y);
}

/// Whether a file's comments, in lower case, say that Z is up, or name a program that writes it so.
pub(super) fn says_z_up(comments: &str) -> bool {
    #[rustfmt::skip]
    const SIGNS: [&str; 10] = [
        "z-up", "z up", "z_up", "freecad", "openscad", "tinkercad", "onshape", "open cascade",
        "cloudcompare", "pix4d",
    ];
    SIGNS.iter().any(|sign| has_word(comments, sign)) && !says_y_up(comments)
}

pub(super) fn says_y_up(comments: &str) -> bool {
    ["y-up", "y up", "y_up"].iter().any(|sign| has_word(comments, sign))
}

fn has_word(text: &str, word: &str) -> bool {
    text.match_indices(word).any(|(at, _)| {
        !text[..at].ends_with(char::is_alphanumeric)
            && !text[at + word.len()..].starts_with(|c: char| c.is_alphabetic() || c == '_')
    })
}

/// The points in single precision, and the origin that they are measured from. That is the file's
/// own, unless the model lies so far from it that its detail would be rounded away.
pub(super) fn narrowed(blocks: Vec<Vec<DVec3>>) -> (Vec<Vec3>, DVec3) {
    const SAMPLES: usize = 1024;
    const FAR: f64 = 64.0;
    let count: usize = blocks.iter().map(Vec::len).sum();
    let sample = blocks.iter().flatten().step_by(count / SAMPLES + 1);
    let sample: Vec<DVec3> = sample.copied().filter(|point| point.is_finite()).collect();
    // Quantiles, so that a few stray points do not count.
    let quantile = |measure: &dyn Fn(&DVec3) -> f64, share: f64| {
        let mut values: Vec<f64> = sample.iter().map(measure).collect();
        values.sort_by(f64::total_cmp);
        values.get((values.len() as f64 * share) as usize).copied().unwrap_or(0.0)
    };
    let middle = DVec3::from([0, 1, 2].map(|axis| quantile(&|point| point[axis], 0.5)));
    let radius = quantile(&|point| point.distance(middle), 0.75);
    let is_far = (FAR * radius..1e15).contains(&middle.length()) && radius > 0.0;
    let origin = if is_far { middle } else { DVec3::ZERO };
    let mut positions = Vec::with_capacity(count);
    for block in blocks {
        positions.extend(block.iter().map(|point| (point - origin).as_vec3()));
    }
    (positions, origin)
}

/// A number as an index; a negative one is out of any range.
#[inline]
pub(super) fn index(number: f64) -> u32 {
    if number >= 0.0 { number as u32 } else { u32::MAX }
}

/// Notes that the triangles added since the last call, up to `end`, have `material`.
#[inline]
pub(crate) fn extend_parts(parts: &mut Vec<Part>, end: usize, material: usize) {
    let start = parts.last().map_or(0, |last| last.triangles.end);
    match parts.last_mut() {
        Some(last) if last.material == material => last.triangles.end = end,
        _ if start < end => parts.push(Part { triangles: start..end, material }),
        _ => {}
    }
}

/// Reorders the triangles so that each material has one part.
pub(crate) fn group_by_material(mesh: &mut Mesh) {
    if mesh.parts.is_sorted_by(|a, b| a.material < b.material) {
        return;
    }
    let mut runs = std::mem::take(&mut mesh.parts);
    runs.sort_by_key(|run| run.material);
    let mut triangles = Vec::with_capacity(mesh.triangles.len());
    let mut groups = Vec::with_capacity(mesh.smoothing_groups.len());
    for run in runs {
        groups.extend(mesh.smoothing_groups.get(run.triangles.clone()).unwrap_or_default());
        triangles.extend_from_slice(&mesh.triangles[run.triangles]);
        extend_parts(&mut mesh.parts, triangles.len(), run.material);
    }
    (mesh.triangles, mesh.smoothing_groups) = (triangles, groups);
}

/// sRGB colours as a mesh holds them. Their scale, 1, 255 or 65535, is told from the largest.
pub(super) fn vertex_colors(colors: &[Vec4], min_scale: f32) -> Vec<[u16; 4]> {
    let largest = colors.iter().fold(Vec4::ZERO, |largest, color| largest.max(*color));
    let scale_of = |largest: f32| match largest.max(min_scale) {
        ..2.0 => 1.0,
        ..256.0 => 255.0,
        _ => 65535.0,
    };
    let (scale, alpha_scale) = (scale_of(largest.truncate().max_element()), scale_of(largest.w));
    let convert = |color: &Vec4| {
        // An alpha that is zero everywhere was never filled in.
        let alpha = if largest.w > 0.0 { color.w / alpha_scale } else { 1.0 };
        let linear = (color.truncate() / scale).map(srgb_to_linear).extend(alpha);
        linear.to_array().map(|channel| (channel * 65535.0 + 0.5) as u16)
    };
    colors.par_iter().with_min_len(4096).map(convert).collect()
}

/// A point for each of `count` vertices.
pub(super) fn point_cloud(count: usize) -> Vec<[u32; 2]> {
    (0..count as u32).map(|vertex| [vertex; 2]).collect()
}

/// Keeps an end that is out of range so, when copies are later added to the vertices.
pub(super) fn checked_line(line: [u32; 2], vertex_count: usize) -> [u32; 2] {
    line.map(|end| if (end as usize) < vertex_count { end } else { u32::MAX })
}
