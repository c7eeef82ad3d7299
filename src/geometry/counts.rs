//! How many points and edges a mesh has, whatever format it came in.

use super::cutout::Opacities;
use super::duplicates::first_equal;
use super::edges::edges_of;
use super::surface::Surface;
use crate::scene::material::Material;
use crate::scene::mesh::{Mesh, PointKey};
use crate::shaders::{EDGE_BORDER, EDGE_SHADOW_ONLY};

/// Seams are not counted twice, so that the count is the same in every format.
pub(crate) fn distinct_positions(mesh: &Mesh) -> usize {
    let firsts = first_equal(mesh.positions.len(), |vertex| PointKey::of(mesh.positions[vertex]));
    firsts.into_iter().zip(0..).filter(|(first, vertex)| first == vertex).count()
}

/// How many edges can be inked, and how many of those are borders.
pub(crate) fn edges_and_borders(
    mesh: &Mesh,
    materials: &[Material],
    opacities: &Opacities,
) -> [usize; 2] {
    let (surface, mut counts) = (Surface::new(mesh, materials, opacities), [0, 0]);
    for side in 0..mesh.triangles.len() as u32 * 3 {
        edges_of(&surface, side, |edge| {
            if edge.flags & EDGE_SHADOW_ONLY == 0 {
                counts[0] += 1;
                counts[1] += usize::from(edge.flags & EDGE_BORDER != 0);
            }
        });
    }
    counts
}
