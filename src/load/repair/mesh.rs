//! Repairing one mesh's triangles, lines and vertex lists.

use glam::Vec3;

use super::numbers::{all_finite_or, is_finite};
use crate::scene::mesh::{BY_ANGLE, Mesh, Part};

/// How many triangles, or how many lines, could not be kept.
#[derive(Default)]
pub(super) struct Dropped {
    pub(super) out_of_range: usize,
    pub(super) not_finite: usize,
}

/// Triangles with no part, or whose material is `spare` or above, get the material `spare`.
/// Returns what was dropped of the triangles, and of the lines.
pub(super) fn repair(mesh: &mut Mesh, spare: usize) -> [Dropped; 2] {
    repair_lists(mesh);
    cover_with_parts(mesh, spare);
    let (triangles, mut used) = drop_bad_triangles(mesh);
    let lines = drop_bad_lines(mesh, &mut used);
    if used.contains(&false) {
        keep_vertices(mesh, &used);
    }
    [triangles, lines]
}

fn is_sound(point: &Vec3) -> bool {
    point.to_array().into_iter().all(is_finite)
}

fn repair_lists(mesh: &mut Mesh) {
    fn fit<T: Clone>(list: &mut Vec<T>, count: usize, filler: T) {
        if !list.is_empty() {
            list.resize(count, filler);
        }
    }
    let count = mesh.positions.len();
    fit(&mut mesh.normals, count, Vec3::ZERO);
    for normal in &mut mesh.normals {
        if !normal.is_normalized() {
            *normal = normal.normalize_or_zero();
        }
    }
    for uvs in &mut mesh.uvs {
        fit(uvs, count, Default::default());
        uvs.iter_mut().for_each(|uv| all_finite_or(uv, 0.0));
    }
    fit(&mut mesh.smoothing_groups, mesh.triangles.len(), BY_ANGLE);
    fit(&mut mesh.colors, count, [u16::MAX; 4]);
    mesh.influences.retain(|set| !set.is_empty());
    mesh.influences.truncate(2);
    mesh.influences.iter_mut().for_each(|set| fit(set, count, Default::default()));
    for deltas in mesh.morphs.iter_mut().map(|morph| &mut morph.deltas) {
        deltas.retain(|delta| (delta.vertex as usize) < count);
        deltas.sort_by_key(|delta| delta.vertex);
        deltas.dedup_by_key(|delta| delta.vertex);
        for delta in deltas {
            all_finite_or(&mut delta.position, 0.0);
            all_finite_or(&mut delta.normal, 0.0);
        }
    }
}

fn cover_with_parts(mesh: &mut Mesh, spare: usize) {
    let count = mesh.triangles.len();
    mesh.parts.push(Part { triangles: 0..count, material: spare });
    let mut start = 0;
    for part in &mut mesh.parts {
        let end = part.triangles.end.clamp(start, count);
        *part = Part { triangles: start..end, material: part.material.min(spare) };
        start = end;
    }
}

/// Also tells which vertices the remaining triangles use.
fn drop_bad_triangles(mesh: &mut Mesh) -> (Dropped, Vec<bool>) {
    let all_sound = mesh.positions.iter().all(is_sound);
    let mut used = vec![false; mesh.positions.len()];
    let mut dropped = Dropped::default();
    let mut kept = 0;
    for part in &mut mesh.parts {
        let start = kept;
        for index in part.triangles.clone() {
            let corners = mesh.triangles[index].map(|corner| corner as usize);
            if corners.iter().any(|&corner| corner >= used.len()) {
                dropped.out_of_range += 1;
            } else if all_sound || corners.iter().all(|&corner| is_sound(&mesh.positions[corner])) {
                corners.into_iter().for_each(|corner| used[corner] = true);
                mesh.triangles[kept] = mesh.triangles[index];
                if kept < index && !mesh.smoothing_groups.is_empty() {
                    mesh.smoothing_groups[kept] = mesh.smoothing_groups[index];
                }
                kept += 1;
            } else {
                dropped.not_finite += 1;
            }
        }
        part.triangles = start..kept;
    }
    mesh.triangles.truncate(kept);
    mesh.smoothing_groups.truncate(kept);
    mesh.parts.retain(|part| !part.triangles.is_empty());
    (dropped, used)
}

/// Marks the vertices of the remaining lines as `used`.
fn drop_bad_lines(mesh: &mut Mesh, used: &mut [bool]) -> Dropped {
    let mut dropped = Dropped::default();
    mesh.lines.retain(|line| {
        let [Some(start), Some(end)] = line.map(|end| mesh.positions.get(end as usize)) else {
            dropped.out_of_range += 1;
            return false;
        };
        let is_kept = is_sound(start) && is_sound(end);
        dropped.not_finite += usize::from(!is_kept);
        line.iter().for_each(|&end| used[end as usize] |= is_kept);
        is_kept
    });
    dropped
}

/// A stray vertex would otherwise count towards the bounds, and spoil the framing.
fn keep_vertices(mesh: &mut Mesh, used: &[bool]) {
    fn keep<T>(list: &mut Vec<T>, used: &[bool]) {
        let mut used = used.iter();
        list.retain(|_| used.next() == Some(&true));
    }
    keep(&mut mesh.positions, used);
    keep(&mut mesh.normals, used);
    keep(&mut mesh.colors, used);
    mesh.uvs.iter_mut().for_each(|uvs| keep(uvs, used));
    mesh.influences.iter_mut().for_each(|set| keep(set, used));
    let count_on = |kept: &mut u32, &used| Some(std::mem::replace(kept, *kept + u32::from(used)));
    let renumbered: Vec<u32> = used.iter().scan(0, count_on).collect();
    for corner in mesh.triangles.as_flattened_mut().iter_mut().chain(mesh.lines.as_flattened_mut())
    {
        *corner = renumbered[*corner as usize];
    }
    for deltas in mesh.morphs.iter_mut().map(|morph| &mut morph.deltas) {
        deltas.retain(|delta| used[delta.vertex as usize]);
        deltas.iter_mut().for_each(|delta| delta.vertex = renumbered[delta.vertex as usize]);
    }
}
