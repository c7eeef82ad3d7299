//! Finds the vertices that are one point of the surface, whatever their normals, UVs and colours.

use std::hash::BuildHasher;

use glam::{I64Vec3, Vec3};
use hashbrown::{DefaultHashBuilder, HashMap};

use super::duplicates::first_equal;
use crate::scene::mesh::{Mesh, PointKey};

/// Border vertices closer than this fraction of the mesh's radius are one point: exporters often
/// leave the two sides of a seam a rounding error apart.
const SEAM_GAP: f32 = 4e-7;

pub(super) struct Weld {
    /// For each vertex, the first vertex at its point.
    pub(super) point_of: Vec<u32>,
    /// Equal for vertices that move alike; empty for a mesh that does not deform.
    motions: Vec<u64>,
    radius: f32,
}

impl Weld {
    /// Joins vertices with equal positions. Those that merely touch at rest, such as closed lips,
    /// differ in weights or morph targets, and stay apart.
    pub(super) fn exact(mesh: &Mesh, radius: f32) -> Self {
        let motions = motions(mesh, radius);
        let key = |vertex: usize| (PointKey::of(mesh.positions[vertex]), motions.get(vertex));
        let point_of = first_equal(mesh.positions.len(), key);
        Self { point_of, motions, radius }
    }

    /// Also joins those of `border_points` that nearly coincide. Returns whether any did.
    pub(super) fn close_seams(&mut self, positions: &[Vec3], mut border_points: Vec<u32>) -> bool {
        border_points.sort_unstable();
        border_points.dedup();
        let gap = self.radius * SEAM_GAP;
        // Cells much wider than the gap mean that most points need look in only their own.
        let cell =
            |point: Vec3| (point.as_dvec3() / f64::from(gap * 64.0) + 0.37).floor().as_i64vec3();
        let mut kept: HashMap<I64Vec3, Vec<u32>> = HashMap::new();
        let mut joined = false;
        for point in border_points {
            let position = positions[point as usize];
            let is_same = |&&other: &&u32| {
                positions[other as usize].distance(position) <= gap
                    && self.motions.get(other as usize) == self.motions.get(point as usize)
            };
            let (low, high) = (cell(position - gap), cell(position + gap));
            let corners = (0..if low == high { 1 } else { 8 }).map(|corner| {
                I64Vec3::select([1, 2, 4].map(|axis| corner & axis != 0).into(), high, low)
            });
            let nearby = corners.filter_map(|cell| kept.get(&cell));
            match nearby.flat_map(|points| points.iter().take(256)).find(is_same) {
                Some(&other) => {
                    self.point_of[point as usize] = other;
                    joined = true;
                }
                None => kept.entry(cell(position)).or_default().push(point),
            }
        }
        for vertex in 0..self.point_of.len() {
            self.point_of[vertex] = self.point_of[self.point_of[vertex] as usize];
        }
        joined
    }
}

/// A digest of each vertex's weights and morph offsets, blind to their order and to rounding.
/// It also tells apart the vertices of backs and casters, which must not join the rest.
pub(super) fn motions(mesh: &Mesh, radius: f32) -> Vec<u64> {
    if mesh.influences.is_empty() && mesh.morphs.is_empty() && mesh.roles.is_empty() {
        return Vec::new();
    }
    let hasher = DefaultHashBuilder::default();
    let mut digests = vec![0_u64; mesh.positions.len()];
    for (role, corners) in
        mesh.roles.iter().zip(&mesh.triangles).filter(|(role, _)| !role.is_lined())
    {
        corners.iter().for_each(|&vertex| digests[vertex as usize] = hasher.hash_one(role.purpose));
    }
    for set in &mesh.influences {
        for (digest, influences) in digests.iter_mut().zip(set) {
            for (joint, weight) in influences.joints.iter().zip(influences.weights) {
                // Halves, thirds, quarters and tenths all fall in the middle of a step.
                let steps = (weight * 60.0).round() as i32;
                if steps != 0 {
                    *digest = digest.wrapping_add(hasher.hash_one((joint, steps)));
                }
            }
        }
    }
    for (index, morph) in mesh.morphs.iter().enumerate() {
        for delta in &morph.deltas {
            let steps = (delta.position / (radius * 2e-4)).round().as_ivec3();
            if steps != glam::IVec3::ZERO {
                let digest = &mut digests[delta.vertex as usize];
                *digest = digest.wrapping_add(hasher.hash_one((index, steps)));
            }
        }
    }
    digests
}
