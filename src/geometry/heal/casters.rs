//! Triangles in the shape of what a cutout leaves of its faces. They are never drawn, but a shadow
//! volume needs edges to start from.

use glam::{DVec2, DVec3};
use hashbrown::HashMap;
use rayon::prelude::*;

use super::draft::Draft;
use super::edit::add_vertex;
use crate::geometry::cutout::{Rim, Rims};
use crate::geometry::surface::Surface;
use crate::scene::material::Alpha;
use crate::scene::mesh::{BY_ANGLE, Mesh, Part, Purpose, Role};

/// The most pieces of rim, over all nodes, that one part may cast with. Past that they get coarser.
const MAX_SEGMENTS: usize = 100_000;

pub(super) fn add_casters(draft: &mut Draft) {
    let (rims, uses) = (Rims::new(&draft.stored.materials), draft.uses());
    draft.replace_each(|index, surface| {
        with_casters(surface, &rims, MAX_SEGMENTS / uses[index].max(1))
    });
}

fn with_casters(surface: &Surface, rims: &Rims, max_segments: usize) -> Option<Mesh> {
    let (stored, mut mesh) = (&*surface.mesh, None);
    for (index, part) in stored.parts.iter().enumerate() {
        let material = &surface.materials[part.material];
        let (Alpha::Cutout(cutoff), Some(rims)) =
            (material.alpha, rims.of_part(stored, part, 1, max_segments))
        else {
            continue;
        };
        let of_face = |face: usize| {
            let casts_whole =
                surface.faces[face].is_solid() || stored.role(face).purpose == Purpose::Back;
            if casts_whole
                || stored.role(face).purpose == Purpose::Decal
                || !surface.topology.is_linked(face as u32)
            {
                return Vec::new();
            }
            let [first, end] =
                [face, face + 1].map(|it| rims.partition_point(|rim| (rim.triangle as usize) < it));
            let is_drawn = |point| material.color_at(stored, face, weights(point)).w >= cutoff;
            let cells = trapezoids(&rims[first..end], is_drawn);
            cells.into_iter().map(|cell| (face, cell)).collect()
        };
        let cells: Vec<_> = part.triangles.clone().into_par_iter().flat_map_iter(of_face).collect();
        if cells.is_empty() {
            continue;
        }
        let mesh = mesh.get_or_insert_with(|| Mesh {
            roles: (0..stored.triangles.len()).map(|it| stored.role(it)).collect(),
            ..stored.clone()
        });
        let start = mesh.triangles.len();
        for (face, cell) in cells {
            let [a, b, c, d] = cell.map(|point| {
                let shares = weights(point).as_vec3();
                let blend =
                    [0, 1, 2].map(|corner| (stored.triangles[face][corner], shares[corner]));
                add_vertex(mesh, &blend, &blend)
            });
            mesh.triangles.extend([[a, b, c], [a, c, d]]);
        }
        mesh.roles.resize(mesh.triangles.len(), Role { purpose: Purpose::Caster, depth_bias: 0 });
        if !mesh.smoothing_groups.is_empty() {
            mesh.smoothing_groups.resize(mesh.triangles.len(), BY_ANGLE);
        }
        mesh.parts.push(Part { triangles: start..mesh.triangles.len(), material: part.material });
        mesh.part_nodes.extend(stored.part_nodes.get(index));
    }
    mesh
}

/// The weights of a triangle's corners, from those of the second and third.
fn weights(point: DVec2) -> DVec3 {
    DVec3::new(1.0 - point.x - point.y, point.x, point.y)
}

/// Cuts a triangle into trapezoids that no rim crosses, by sweeping a line over it (Chazelle and
/// Incerpi, "Triangulation and Shape-Complexity", 1984). Points are as [`weights`] takes them.
///
/// Gives those that are drawn. A rim is only near the true one, so beside it its own direction says
/// which those are, and `is_drawn` is asked only about a trapezoid that no rim bounds.
fn trapezoids(rims: &[Rim], is_drawn: impl Fn(DVec2) -> bool) -> Vec<[DVec2; 4]> {
    let on_triangle = |rim: &Rim| {
        rim.ends.map(|end| DVec2::new(end.y.into(), end.z.into()).clamp(DVec2::ZERO, DVec2::ONE))
    };
    let upwards = |[a, b]: [DVec2; 2]| (if a.y < b.y { [a, b] } else { [b, a] }, Some(a.y < b.y));
    let sides = [[DVec2::ZERO, DVec2::Y], [DVec2::X, DVec2::Y]].map(|side| (side, None));
    let mut segments: Vec<_> = rims.iter().map(on_triangle).map(upwards).chain(sides).collect();
    segments.sort_by(|a, b| a.0[0].y.total_cmp(&b.0[0].y));
    let (segments, is_drawn_on_right): (Vec<[DVec2; 2]>, Vec<_>) = segments.into_iter().unzip();
    let mut levels: Vec<f64> = segments.as_flattened().iter().map(|end| end.y).collect();
    levels.sort_by(f64::total_cmp);
    levels.dedup();
    let at = |segment: usize, y: f64| {
        let [low, high] = segments[segment];
        DVec2::new(
            if y == high.y {
                high.x
            } else {
                low.x + (high.x - low.x) * (y - low.y) / (high.y - low.y)
            },
            y,
        )
    };

    // A trapezoid grows for as long as the same two segments are its sides.
    let (mut cells, mut active, mut unmet) = (Vec::new(), Vec::new(), 0);
    let mut growing: Vec<([usize; 2], f64)> = Vec::new();
    for (index, &level) in levels.iter().enumerate() {
        let begun = segments.partition_point(|segment| segment[0].y <= level);
        active.extend(std::mem::replace(&mut unmet, begun)..begun);
        active.retain(|&segment| segments[segment][1].y > level);
        let middle = levels.get(index + 1).map_or(level, |next| level.midpoint(*next));
        active.sort_by(|&a, &b| at(a, middle).x.total_cmp(&at(b, middle).x));
        let mut starts: HashMap<[usize; 2], f64> = growing.iter().copied().collect();
        let grown = active
            .windows(2)
            .map(|it| ([it[0], it[1]], starts.remove(&[it[0], it[1]]).unwrap_or(level)))
            .collect();
        let ended = std::mem::replace(&mut growing, grown)
            .into_iter()
            .filter(|(sides, _)| starts.contains_key(sides));
        cells.extend(ended.filter_map(|([left, right], start)| {
            let cell = [at(left, start), at(right, start), at(right, level), at(left, level)];
            let is_kept = match [left, right].map(|side| is_drawn_on_right[side]) {
                [None, None] => is_drawn(cell.iter().sum::<DVec2>() / 4.0),
                [left, right] => left != Some(false) && right != Some(true),
            };
            is_kept.then_some(cell)
        }));
    }
    cells
}
