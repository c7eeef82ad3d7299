//! The flat regions of a mesh: faces that lie side by side in one plane.

use super::sides::bend_cosine;
use crate::geometry::facets::COPLANAR_COSINE;
use crate::geometry::surface::Surface;
use crate::geometry::union_find::DisjointSets;

pub(in crate::geometry) struct Planes {
    /// For each face, the first face of its region.
    pub(in crate::geometry) first: Vec<u32>,
    /// For each face, the area of its region, on the scale where the mesh's radius is 1.
    pub(in crate::geometry) areas: Vec<f32>,
    /// For each face, whether its region has other faces.
    pub(in crate::geometry) is_shared: Vec<bool>,
}

impl Planes {
    pub(in crate::geometry) fn new(surface: &Surface) -> Self {
        let count = surface.faces.len();
        let mut regions = DisjointSets::new(count);
        for (side, &twin) in (0..).zip(&surface.topology.twins) {
            if side < twin && bend_cosine(surface, side) > Some(COPLANAR_COSINE) {
                regions.join(side as usize / 3, twin as usize / 3);
            }
        }
        let first: Vec<u32> = (0..count).map(|face| regions.root(face) as u32).collect();
        let (mut areas, mut is_shared) = (vec![0.0; count], vec![false; count]);
        for (face, &first) in first.iter().enumerate() {
            areas[first as usize] += surface.facets.weights[face].doubled_area / 2.0;
            is_shared[first as usize] |= first as usize != face;
        }
        for (face, &first) in first.iter().enumerate() {
            (areas[face], is_shared[face]) = (areas[first as usize], is_shared[first as usize]);
        }
        Self { first, areas, is_shared }
    }
}
