//! Normals for flat triangles that morph targets turn.
//!
//! Normals that are made from the faces are those of the rest pose. So each such triangle gets
//! vertices of its own, with its normal, and with each target's change to that normal.

use glam::Vec3;

use crate::scene::mesh::{FLAT, Mesh, Morph, MorphDelta};

/// `spend` is asked for the bytes that this takes. If it refuses, the mesh stays as it was.
pub(super) fn add_normals(
    mesh: &mut Mesh,
    spend: impl Fn(usize) -> Result<(), String>,
) -> Result<(), String> {
    const VERTEX_BYTES: usize = 48;
    if mesh.morphs.is_empty() || mesh.smoothing_groups.is_empty() {
        return Ok(());
    }
    let count = mesh.positions.len();
    // For each vertex, the targets that move it, and how far.
    let mut moves: Vec<Vec<(usize, Vec3)>> = vec![Vec::new(); count];
    for (target, Morph { deltas, .. }) in mesh.morphs.iter().enumerate() {
        deltas.iter().for_each(|delta| moves[delta.vertex as usize].push((target, delta.position)));
    }
    let move_count = |&face: &usize| -> Option<usize> {
        mesh.triangles[face].iter().map(|&vertex| moves.get(vertex as usize).map(Vec::len)).sum()
    };
    let flat = (0..mesh.smoothing_groups.len()).filter(|&face| mesh.smoothing_groups[face] == FLAT);
    let turning: Vec<usize> = flat.filter(|face| move_count(face) > Some(0)).collect();
    let deltas: usize = turning.iter().filter_map(move_count).sum();
    spend(turning.len() * 3 * VERTEX_BYTES + deltas * size_of::<MorphDelta>())?;

    mesh.normals.resize(count, Vec3::ZERO);
    for face in turning {
        let corners = mesh.triangles[face].map(|vertex| vertex as usize);
        let points = corners.map(|vertex| mesh.positions[vertex]);
        let at_rest = area_normal(points);
        let Some(normal) = at_rest.try_normalize() else { continue };
        mesh.triangles[face] = corners.map(|vertex| copy_vertex(mesh, vertex, normal));

        let mut targets: Vec<usize> =
            corners.iter().flat_map(|&at| &moves[at]).map(|it| it.0).collect();
        targets.sort_unstable();
        targets.dedup();
        for target in targets {
            let offsets = corners.map(|vertex| {
                let found = moves[vertex].binary_search_by_key(&target, |it| it.0);
                found.map_or(Vec3::ZERO, |place| moves[vertex][place].1)
            });
            // Not of unit length, as the face's area is not: half the weight then turns it rightly.
            let moved = area_normal([0, 1, 2].map(|corner| points[corner] + offsets[corner]));
            let normal = (moved - at_rest) / at_rest.length();
            let delta = |(vertex, position)| MorphDelta { vertex, position, normal };
            mesh.morphs[target]
                .deltas
                .extend(mesh.triangles[face].into_iter().zip(offsets).map(delta));
        }
    }
    Ok(())
}

fn area_normal([a, b, c]: [Vec3; 3]) -> Vec3 {
    (b - a).cross(c - a)
}

/// Returns the copy's index.
fn copy_vertex(mesh: &mut Mesh, vertex: usize, normal: Vec3) -> u32 {
    /// A list ends early if the last primitives lack its attribute.
    fn copy<T: Copy>(list: &mut Vec<T>, from: usize, to: usize, filler: T) {
        if let Some(&item) = list.get(from) {
            list.resize(to, filler);
            list.push(item);
        }
    }
    let index = mesh.positions.len();
    mesh.positions.push(mesh.positions[vertex]);
    mesh.normals.push(normal);
    copy(&mut mesh.colors, vertex, index, [u16::MAX; 4]);
    mesh.uvs.iter_mut().for_each(|uvs| copy(uvs, vertex, index, Default::default()));
    mesh.influences.iter_mut().for_each(|set| copy(set, vertex, index, Default::default()));
    index as u32
}
