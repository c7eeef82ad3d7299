//! A mesh welded, linked and wound: what normals, edges and clusters are made from.

use glam::Vec3;
use hashbrown::HashMap;
use rayon::prelude::*;

use super::bounds::Bounds;
use super::cutout::{Opacities, Opacity};
use super::facets::Facets;
use super::shells::Shells;
use super::topology::{Topology, next, previous};
use super::weld::Weld;
use crate::scene::material::{Alpha, Material};
use crate::scene::mesh::Mesh;

/// How a face is drawn. Faces of one material and layer are drawn together, in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Layer {
    /// Opaque all over, whatever its material allows. It casts shadows.
    Solid,
    /// Opaque, but on top of another face, as the back of a card is.
    Repeat,
    /// Cut out or blended.
    Sheer,
    /// Not at all: it has a repeated point, or only repeats another face.
    Dropped,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Face {
    /// Index into the mesh's parts.
    pub(super) part: u32,
    pub(super) layer: Layer,
    pub(super) double_sided: bool,
    /// Another face lies on it, so something is seen from either side.
    pub(super) backed: bool,
    /// Parts of it may not be drawn at all.
    pub(super) patchy: bool,
}

impl Face {
    pub(super) fn is_solid(&self) -> bool {
        self.layer == Layer::Solid
    }
}

pub(crate) struct Surface<'a> {
    pub(super) mesh: &'a Mesh,
    pub(super) materials: &'a [Material],
    pub(super) bounds: Bounds,
    /// For each vertex, the first vertex at its point.
    pub(super) point_of: Vec<u32>,
    pub(super) topology: Topology,
    /// For each side in one of the topology's junctions, which.
    pub(super) junction_of: HashMap<u32, usize>,
    pub(super) faces: Vec<Face>,
    pub(super) shells: Shells,
    pub(super) facets: Facets,
}

impl<'a> Surface<'a> {
    pub(crate) fn new(mesh: &'a Mesh, materials: &'a [Material], opacities: &Opacities) -> Self {
        let used = mesh.triangles.as_flattened().par_chunks(1 << 16);
        let bounds = used
            .map(|vertices| Bounds::of(vertices.iter().map(|&it| mesh.positions[it as usize])))
            .reduce(|| Bounds::EMPTY, Bounds::union);
        let mut weld = Weld::exact(mesh, bounds.radius());
        let mut topology = Topology::new(&mesh.triangles, &weld.point_of);
        if weld.close_seams(&mesh.positions, topology.border_points()) {
            drop(topology);
            topology = Topology::new(&mesh.triangles, &weld.point_of);
        }
        // Finding shells takes one core, so the others measure faces meanwhile.
        let ((faces, shells), mut facets) = rayon::join(
            || {
                let faces = faces(mesh, materials, opacities, &topology);
                let shells = Shells::find(&topology, &mesh.positions, &faces);
                (faces, shells)
            },
            || Facets::new(&topology.points, &mesh.positions, bounds.radius()),
        );
        if shells.flipped.contains(&true) {
            topology.flip(&shells.flipped);
            facets.flip(&shells.flipped);
        }
        let junctions = topology.junctions.iter().enumerate();
        let junction_of = junctions
            .flat_map(|(index, sides)| sides.iter().map(move |&side| (side, index)))
            .collect();
        Self {
            mesh,
            materials,
            bounds,
            junction_of,
            point_of: weld.point_of,
            topology,
            faces,
            shells,
            facets,
        }
    }

    /// The mesh's vertex at a corner.
    pub(super) fn vertex(&self, corner: u32) -> u32 {
        self.mesh.triangles.as_flattened()[self.file_corner(corner)]
    }

    /// The corner's number before its face was wound anew.
    pub(super) fn file_corner(&self, corner: u32) -> usize {
        let (face, place) = (corner as usize / 3, corner as usize % 3);
        face * 3 + if self.shells.flipped[face] { (3 - place) % 3 } else { place }
    }

    pub(super) fn position(&self, corner: u32) -> Vec3 {
        self.mesh.positions[self.topology.point(corner) as usize]
    }

    /// The positions of a corner, the next and the previous.
    pub(super) fn positions_from(&self, corner: u32) -> [Vec3; 3] {
        [self.position(corner), self.position(next(corner)), self.position(previous(corner))]
    }

    pub(super) fn face(&self, corner: u32) -> &Face {
        &self.faces[corner as usize / 3]
    }

    pub(super) fn normal(&self, corner: u32) -> Vec3 {
        self.facets.normals[corner as usize / 3]
    }

    pub(super) fn material_index(&self, face: &Face) -> usize {
        self.mesh.parts[face.part as usize].material
    }
}

fn faces(
    mesh: &Mesh,
    materials: &[Material],
    opacities: &Opacities,
    topology: &Topology,
) -> Vec<Face> {
    let opacity = opacities.triangle_opacity(mesh);
    let mut faces = Vec::with_capacity(mesh.triangles.len());
    for (part, index) in mesh.parts.iter().zip(0..) {
        let material = &materials[part.material];
        // MToon layers its blended materials by their queue, opaque texels and all.
        let is_queued = material.alpha == Alpha::Blend && material.mtoon.is_some();
        let is_glass = material.alpha == Alpha::Blend && material.color_texture.is_none();
        faces.extend(part.triangles.clone().map(|face| {
            let is_opaque = opacity[face] == Opacity::Opaque;
            let layer = match topology.is_linked(face as u32) {
                false => Layer::Dropped,
                true if is_opaque && !is_queued => Layer::Solid,
                true => Layer::Sheer,
            };
            let patchy = !is_opaque && (!is_glass || opacity[face] == Opacity::Clear);
            Face { part: index, layer, double_sided: material.double_sided, backed: false, patchy }
        }));
    }
    for &(repeat, first) in &topology.repeats {
        let (repeat, first) = (repeat as usize, first as usize);
        let [own, other] =
            [repeat, first].map(|face| mesh.parts[faces[face].part as usize].material);
        faces[first].backed = true;
        faces[repeat].layer = if own == other && materials[own].double_sided {
            Layer::Dropped
        } else if opacity[repeat] == Opacity::Opaque {
            Layer::Repeat
        } else {
            Layer::Sheer
        };
    }
    faces
}
