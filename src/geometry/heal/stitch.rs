//! Closes a mesh's seams: snaps points that nearly meet, and divides sides at T-junctions.

use glam::{DMat4, Vec3};
use rayon::prelude::*;

use super::borders::{Meeting, borders, seams};
use super::draft::Draft;
use super::edit::{Split, split_sides};
use crate::geometry::facets::SMOOTH_COSINE;
use crate::geometry::surface::Surface;
use crate::geometry::topology::{next, previous};
use crate::geometry::union_find::DisjointSets;
use crate::geometry::weld::motions;
use crate::scene::mesh::Mesh;

/// `on_seams` has, for each mesh, the vertices at which merging has already joined its pieces.
pub(super) fn close_seams(draft: &mut Draft, on_seams: Vec<Vec<u32>>) {
    let on_seams: Vec<_> = on_seams.into_iter().map(std::sync::Mutex::new).collect();
    draft.replace_each(|index, surface| {
        let (mesh, vertices) = stitched(surface)?;
        on_seams[index].lock().ok()?.extend(vertices);
        Some(mesh)
    });
    draft.surfaces.par_iter_mut().zip(on_seams).for_each(|(surface, vertices)| {
        let vertices = vertices.into_inner().unwrap_or_default();
        if let Some(surface) =
            surface.as_mut().filter(|it| !vertices.is_empty() && !it.mesh.normals.is_empty())
        {
            surface.mesh.to_mut().normals = blended_normals(surface, &vertices);
        }
    });
}

/// The mesh with its seams closed, and the vertices on them.
fn stitched(surface: &Surface) -> Option<(Mesh, Vec<u32>)> {
    let borders = borders(surface, DMat4::IDENTITY);
    let seams = seams(&borders, |_, _| true);
    seams.first()?;
    // Closed lips have borders that only touch, and move apart.
    let motions = motions(&surface.mesh, surface.bounds.radius());
    let move_alike = |a: u32, b: u32| motions.get(a as usize) == motions.get(b as usize);
    let corners = |border: usize| [borders[border].side, next(borders[border].side)];

    let mut points = DisjointSets::new(surface.mesh.positions.len());
    let (mut splits, mut on_seams) = (Vec::new(), Vec::new());
    for (own, other) in seams.iter().flat_map(|&[a, b]| [(a, b), (b, a)]) {
        let ends = corners(own).map(|corner| surface.topology.point(corner));
        for (corner, place) in corners(other).into_iter().zip(borders[other].ends) {
            let point = surface.topology.point(corner);
            match borders[own].meets(&borders[other], place) {
                Some(Meeting::End(end)) if ends[end] != point && move_alike(ends[end], point) => {
                    points.join(ends[end] as usize, point as usize);
                }
                Some(Meeting::Between(share)) if ends.iter().any(|&end| move_alike(end, point)) => {
                    let side = corners(own).map(|corner| surface.vertex(corner));
                    splits.push(Split::new(
                        &surface.mesh,
                        borders[own].side / 3,
                        side,
                        share as f32,
                        Some(point),
                    ));
                }
                _ => continue,
            }
            on_seams.extend([point, ends[0], ends[1]]);
        }
    }
    on_seams.first()?;
    let mut mesh = Mesh::clone(&surface.mesh);
    for (position, &point) in mesh.positions.iter_mut().zip(&surface.point_of) {
        *position = surface.mesh.positions[points.root(point as usize)];
    }
    splits
        .iter_mut()
        .for_each(|split| split.place = split.place.map(|it| points.root(it as usize) as u32));
    on_seams.extend(split_sides(&mut mesh, splits));
    Some((mesh, on_seams))
}

/// The file's normals, made to agree across the seams between smoothly shaded faces. Each piece's
/// were made without its neighbours, so the bands would break there.
fn blended_normals(surface: &Surface, on_seams: &[u32]) -> Vec<Vec3> {
    let normals = &surface.mesh.normals;
    let mut is_on_seam = vec![false; normals.len()];
    on_seams
        .iter()
        .for_each(|&vertex| is_on_seam[surface.point_of[vertex as usize] as usize] = true);
    let normal = |corner: u32| normals[surface.vertex(corner) as usize];
    let is_curved =
        |side: u32| [next(side), previous(side)].iter().any(|&it| normal(it) != normal(side));

    let mut alike = DisjointSets::new(normals.len());
    for side in 0..surface.faces.len() as u32 * 3 {
        let is_seam =
            [side, next(side)].iter().all(|&it| is_on_seam[surface.topology.point(it) as usize]);
        let Some(twin) =
            surface.topology.twin(side).filter(|&it| is_seam && is_curved(side) && is_curved(it))
        else {
            continue;
        };
        for corner in [side, next(side)] {
            let across = if surface.topology.point(twin) == surface.topology.point(corner) {
                twin
            } else {
                next(twin)
            };
            if normal(corner).dot(normal(across)) > SMOOTH_COSINE {
                alike.join(surface.vertex(corner) as usize, surface.vertex(across) as usize);
            }
        }
    }
    let mut sums = vec![Vec3::ZERO; normals.len()];
    normals.iter().enumerate().for_each(|(vertex, &normal)| sums[alike.root(vertex)] += normal);
    (0..normals.len()).map(|vertex| sums[alike.root(vertex)].normalize_or_zero()).collect()
}
