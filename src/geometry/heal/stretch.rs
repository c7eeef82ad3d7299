//! Normals for meshes that have none, under nodes that stretch them. Which edges are smooth, and
//! what each face weighs, depends on the shape that is seen and not on the one that was stored.

use std::collections::BTreeMap;

use glam::{DMat3, Mat3, Vec3};
use hashbrown::HashMap;
use rayon::prelude::*;

use super::draft::Draft;
use super::edit::copy_vertex;
use crate::geometry::cutout::Opacities;
use crate::geometry::facets::is_smooth;
use crate::geometry::normals::corner_normals;
use crate::geometry::surface::Surface;
use crate::scene::mesh::{BY_ANGLE, FLAT, Mesh, PointKey};

/// Stretches that agree to one part in this many share a copy of their mesh.
const STEPS: f64 = 50.0;
/// Each copy of a mesh after the first gives up some instancing, so they are limited.
const MAX_COPIES: usize = 1024;
const MAX_COPIED_TRIANGLES: usize = 2 << 20;

pub(super) fn smooth_stretched(draft: &mut Draft) {
    let mut stretched: BTreeMap<(usize, [i32; 9]), (DMat3, Vec<usize>)> = BTreeMap::new();
    for it in draft.instances().iter().filter(|it| it.surface.mesh.normals.is_empty()) {
        let linear = DMat3::from_mat4(it.to_world);
        let linear = linear / linear.determinant().abs().cbrt();
        // Rotation drops out of this, and leaves what happens to angles.
        let metric =
            (linear.transpose() * linear * STEPS).to_cols_array().map(|it| it.round() as i32);
        if linear.is_finite()
            && metric != (DMat3::IDENTITY * STEPS).to_cols_array().map(|it| it as i32)
        {
            stretched.entry((it.mesh, metric)).or_insert((linear, Vec::new())).1.push(it.node);
        }
    }
    let mut jobs: Vec<_> = stretched
        .into_iter()
        .filter_map(|((mesh, _), (linear, nodes))| {
            Some((mesh, draft.surfaces[mesh].as_ref()?, linear.as_mat3(), nodes))
        })
        .collect();
    let (mut last, mut copies, mut copied) = (None, 0, 0);
    jobs.retain(|&(mesh, surface, linear, _)| {
        let is_copy = last == Some(mesh);
        if is_copy && (copies >= MAX_COPIES || copied >= MAX_COPIED_TRIANGLES)
            || !has_smooth_edge(surface, linear)
        {
            return false;
        }
        last = Some(mesh);
        (copies, copied) =
            (copies + usize::from(is_copy), copied + usize::from(is_copy) * surface.faces.len());
        true
    });
    let meshes = jobs
        .into_par_iter()
        .map(|(_, surface, linear, nodes)| (with_normals(surface, linear, draft.opacities), nodes))
        .collect();
    draft.add(meshes);
}

/// Whether any bend is smooth, as stored or as stretched. If none is, each face keeps its own normal.
fn has_smooth_edge(surface: &Surface, linear: Mat3) -> bool {
    let turn = linear.inverse().transpose();
    (0..surface.faces.len() as u32 * 3).any(|side| {
        surface.topology.twin(side).is_some_and(|twin| {
            let [a, b] = [side, twin].map(|it| surface.normal(it));
            let stretched = (turn * a).normalize_or_zero().dot((turn * b).normalize_or_zero());
            let groups = [side, twin].map(|it| {
                surface.mesh.smoothing_groups.get(it as usize / 3).copied().unwrap_or(BY_ANGLE)
            });
            !is_smooth([FLAT; 2], a.dot(b)) && is_smooth(groups, a.dot(b).max(stretched))
        })
    })
}

fn with_normals(surface: &Surface, linear: Mat3, opacities: &Opacities) -> Mesh {
    let mut mesh = Mesh::clone(&surface.mesh);
    let centre = surface.bounds.centre();
    mesh.positions.iter_mut().for_each(|point| *point = linear * (*point - centre));
    let normals = corner_normals(&Surface::new(&mesh, surface.materials, opacities), None);
    mesh.positions.clone_from(&surface.mesh.positions);
    mesh.normals = vec![Vec3::ZERO; mesh.positions.len()];

    // A mirror turns the side from which the winding is counter-clockwise.
    let back = linear.transpose() * linear.determinant().signum();
    let mut copies = HashMap::new();
    for (corner, &normal) in normals.as_flattened().iter().enumerate() {
        let (vertex, normal) =
            (mesh.triangles.as_flattened()[corner], (back * normal).normalize_or_zero());
        let is_free = [Vec3::ZERO, normal].contains(&mesh.normals[vertex as usize]);
        let own = if is_free {
            vertex
        } else {
            *copies
                .entry((vertex, PointKey::of(normal)))
                .or_insert_with(|| copy_vertex(&mut mesh, vertex))
        };
        (mesh.normals[own as usize], mesh.triangles.as_flattened_mut()[corner]) = (normal, own);
    }
    mesh
}
