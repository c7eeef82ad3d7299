//! Divides a cutout's borders and creases where its rim crosses them. Each piece is then drawn all
//! along or not at all, and the invisible ones get no line.

use super::edit::{Split, split_sides};
use crate::geometry::cutout::alpha_changes;
use crate::geometry::edges::edges_of;
use crate::geometry::surface::Surface;
use crate::scene::material::Alpha;
use crate::scene::mesh::Mesh;
use crate::shaders::{EDGE_CUTOUT, EDGE_FADED, EDGE_SHADOW_ONLY};
use rayon::prelude::*;

/// An edge that changes more often, as a fence's does, is left whole.
const MAX_CHANGES: usize = 32;
const MAX_SPLITS: usize = 1 << 18;

pub(super) fn split_at_rims(surface: &Surface) -> Option<Mesh> {
    let mut materials = surface.mesh.parts.iter().map(|part| &surface.materials[part.material]);
    materials.find(|material| matches!(material.alpha, Alpha::Cutout(_)))?;
    let of_side = |side: u32| {
        let mut splits = Vec::new();
        edges_of(surface, side, |edge| {
            if edge.flags & (EDGE_CUTOUT | EDGE_FADED | EDGE_SHADOW_ONLY) != EDGE_CUTOUT
                || !edge.is_border_or_sharp()
            {
                return;
            }
            let ends = edge.ends.map(|corner| surface.vertex(corner));
            let (_, changes) = alpha_changes(
                &surface.materials[surface.material_index(surface.face(side))],
                &surface.mesh,
                ends,
            );
            // Both faces are divided at the same shares, so that they stay linked.
            let twin =
                surface.topology.twin(side).map(|twin| (twin / 3, ends_of(surface, twin, side)));
            for &share in
                changes.iter().filter(|_| edge.ends[0] == side && changes.len() <= MAX_CHANGES)
            {
                for (face, ends) in [(side / 3, ends)].into_iter().chain(twin) {
                    splits.push(Split::new(&surface.mesh, face, ends, share, None));
                }
            }
        });
        splits
    };
    let patchy = (0..surface.faces.len() as u32 * 3)
        .into_par_iter()
        .filter(|&side| surface.face(side).patchy);
    let splits: Vec<Split> = patchy.flat_map_iter(of_side).collect();
    (1..=MAX_SPLITS).contains(&splits.len()).then(|| {
        let mut mesh = Mesh::clone(&surface.mesh);
        split_sides(&mut mesh, splits);
        mesh
    })
}

/// The vertices of `side`, in the direction in which `like` runs along the same edge.
fn ends_of(surface: &Surface, side: u32, like: u32) -> [u32; 2] {
    let [start, end] = [side, crate::geometry::topology::next(side)].map(|it| surface.vertex(it));
    if surface.topology.same_way(side, like) { [start, end] } else { [end, start] }
}
