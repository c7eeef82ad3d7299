//! A mesh welded, linked and wound: what normals, edges and clusters are made from.

use std::borrow::Cow;

use glam::Vec3;
use hashbrown::HashMap;
use rayon::prelude::*;

use super::bounds::Bounds;
use super::cutout::Opacities;
use super::face::{Face, classify_faces};
use super::facets::Facets;
use super::shells::{Shell, Shells};
use super::topology::{Topology, next, previous};
use super::weld::Weld;
use crate::scene::material::Material;
use crate::scene::mesh::Mesh;

pub(crate) struct Surface<'a> {
    pub(crate) mesh: Cow<'a, Mesh>,
    pub(super) materials: &'a [Material],
    pub(super) bounds: Bounds,
    /// Those of the faces that have an area, so that a stray point does not change the scale of features.
    pub(super) seen_bounds: Bounds,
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
        Self::of(Cow::Borrowed(mesh), materials, opacities)
    }

    pub(super) fn of(
        held: Cow<'a, Mesh>,
        materials: &'a [Material],
        opacities: &Opacities,
    ) -> Self {
        let mesh = &*held;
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
                let faces = classify_faces(mesh, materials, opacities, &topology);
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
        let seen = shells
            .all
            .iter()
            .filter(|it| it.face_count > 1 || facets.normals[it.first_face as usize] != Vec3::ZERO);
        Self {
            seen_bounds: seen.map(|it| it.bounds).reduce(Bounds::union).unwrap_or(bounds),
            mesh: held,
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

    /// What is taken off positions, so that a mesh far from its own origin keeps its precision.
    pub(super) fn origin(&self) -> Vec3 {
        // Subtracting is exact only far from the origin, which is also the only place it helps.
        let centre = self.bounds.centre();
        Vec3::select(
            centre.abs().cmpgt(Vec3::splat(4.0 * self.bounds.radius())),
            centre,
            Vec3::ZERO,
        )
    }

    /// The length that the sizes of a shell's features are shares of: its radius, unless it is a speck.
    pub(super) fn size_of(&self, shell: &Shell) -> f32 {
        shell.bounds.radius().max(0.1 * self.seen_bounds.radius()).max(f32::MIN_POSITIVE)
    }

    pub(super) fn is_mtoon(&self, corner: u32) -> bool {
        self.materials[self.material_index(self.face(corner))].mtoon.is_some()
    }

    pub(super) fn material_index(&self, face: &Face) -> usize {
        self.mesh.parts[face.part as usize].material
    }
}
