//! A scene while it is being healed.

use std::borrow::Cow;

use glam::{DMat4, DVec3};
use rayon::prelude::*;

use crate::animation::deform::mesh_to_world;
use crate::animation::pose::rest_pose;
use crate::geometry::bounds::Bounds;
use crate::geometry::bvh::Aabb;
use crate::geometry::cutout::Opacities;
use crate::geometry::surface::Surface;
use crate::scene::Scene;
use crate::scene::mesh::Mesh;

pub(super) struct Draft<'a> {
    pub(super) stored: &'a Scene,
    pub(super) opacities: &'a Opacities<'a>,
    /// For the stored meshes, and then for new ones; none where no triangle is drawn.
    pub(super) surfaces: Vec<Option<Surface<'a>>>,
    /// For each node.
    pub(super) mesh_of: Vec<Option<usize>>,
    /// From each node's mesh to the world at rest, less `origin`.
    to_world: Vec<DMat4>,
}

/// A mesh as one node shows it at rest.
#[derive(Clone, Copy)]
pub(super) struct Instance<'a> {
    pub(super) node: usize,
    pub(super) mesh: usize,
    pub(super) surface: &'a Surface<'a>,
    pub(super) to_world: DMat4,
}

impl Instance<'_> {
    pub(super) fn place(&self, point: glam::Vec3) -> DVec3 {
        self.to_world.transform_point3(point.as_dvec3())
    }

    pub(super) fn aabb(&self, bounds: Bounds) -> Aabb {
        Aabb::around(bounds.corners().map(|corner| self.place(corner)))
    }
}

impl<'a> Draft<'a> {
    pub(super) fn new(stored: &'a Scene, opacities: &'a Opacities<'a>) -> Self {
        let mut is_drawn = vec![false; stored.meshes.len()];
        stored.instances().for_each(|(_, mesh)| is_drawn[mesh] = true);
        let link = |(mesh, is_drawn): (&'a Mesh, bool)| {
            (is_drawn && !mesh.triangles.is_empty())
                .then(|| Surface::new(mesh, &stored.materials, opacities))
        };
        let pose = rest_pose(stored);
        let mut to_world: Vec<DMat4> =
            (0..stored.nodes.len()).map(|node| mesh_to_world(stored, node, &pose)).collect();
        // Boxes are single precision, so the world is measured from a point of the model.
        let first = stored
            .instances()
            .find_map(|(node, mesh)| Some((node, stored.meshes[mesh].positions.first()?)));
        let origin =
            first.map_or(DVec3::ZERO, |(node, at)| to_world[node].transform_point3(at.as_dvec3()));
        to_world.iter_mut().for_each(|matrix| matrix.w_axis -= origin.extend(0.0));
        Self {
            stored,
            opacities,
            surfaces: stored.meshes.par_iter().zip(is_drawn).map(link).collect(),
            mesh_of: stored.nodes.iter().map(|node| node.mesh).collect(),
            to_world,
        }
    }

    pub(super) fn instances(&self) -> Vec<Instance<'_>> {
        let instance = |(node, mesh): (usize, &Option<usize>)| {
            let (mesh, to_world) = ((*mesh)?, self.to_world[node]);
            Some(Instance { node, mesh, surface: self.surfaces[mesh].as_ref()?, to_world })
        };
        self.mesh_of.iter().enumerate().filter_map(instance).collect()
    }

    /// How many nodes show each mesh.
    pub(super) fn uses(&self) -> Vec<usize> {
        let mut uses = vec![0; self.surfaces.len()];
        self.mesh_of.iter().flatten().for_each(|&mesh| uses[mesh] += 1);
        uses
    }

    /// Replaces each mesh for which `change`, given its index, has another.
    pub(super) fn replace_each(&mut self, change: impl Fn(usize, &Surface) -> Option<Mesh> + Sync) {
        let (materials, opacities) = (&self.stored.materials, self.opacities);
        self.surfaces.par_iter_mut().enumerate().for_each(|(index, surface)| {
            if let Some(mesh) = surface.as_ref().and_then(|surface| change(index, surface)) {
                // Freed first, or a large mesh would be linked twice over in memory.
                *surface = None;
                *surface = Some(Surface::of(Cow::Owned(mesh), materials, opacities));
            }
        });
    }

    /// Adds meshes, each with the nodes that are to show it, and forgets those that none shows now.
    pub(super) fn add(&mut self, meshes: Vec<(Mesh, Vec<usize>)>) {
        for (index, (_, nodes)) in meshes.iter().enumerate() {
            nodes.iter().for_each(|&node| self.mesh_of[node] = Some(self.surfaces.len() + index));
        }
        let (materials, opacities, old) =
            (&self.stored.materials, self.opacities, self.surfaces.len());
        self.surfaces.resize_with(old + meshes.len(), || None);
        let uses = self.uses();
        self.surfaces
            .iter_mut()
            .zip(uses)
            .filter(|(_, uses)| *uses == 0)
            .for_each(|(it, _)| *it = None);
        self.surfaces[old..].par_iter_mut().zip(meshes).for_each(|(surface, (mesh, _))| {
            *surface = Some(Surface::of(Cow::Owned(mesh), materials, opacities));
        });
    }

    /// None if nothing was changed.
    pub(super) fn into_scene(self) -> Option<Scene> {
        self.surfaces.iter().flatten().find(|surface| matches!(surface.mesh, Cow::Owned(_)))?;
        let uses = self.uses();
        let mesh = |(index, surface): (usize, Option<Surface>)| match surface {
            Some(surface) => surface.mesh.into_owned(),
            // It may have lines.
            None if uses[index] > 0 => self.stored.meshes[index].clone(),
            None => Mesh::default(),
        };
        let mut nodes = self.stored.nodes.clone();
        nodes.iter_mut().zip(&self.mesh_of).for_each(|(node, &mesh)| node.mesh = mesh);
        Some(Scene {
            meshes: self.surfaces.into_iter().enumerate().map(mesh).collect(),
            materials: self.stored.materials.clone(),
            nodes,
            skins: self.stored.skins.clone(),
            ..Scene::default()
        })
    }
}
