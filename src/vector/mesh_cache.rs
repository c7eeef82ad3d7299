//! What a scene's meshes are in every pose. Each list is found when first needed, and then kept.

use std::sync::OnceLock;

use glam::Vec3;
use rayon::prelude::*;

use crate::geometry::cutout::{Opacities, Opacity, Rim, Rims};
use crate::geometry::edges::{MeshEdge, inkable_edges};
use crate::geometry::normals::corner_normals;
use crate::geometry::surface::Surface;
use crate::scene::Scene;

#[derive(Default)]
pub(super) struct MeshCache {
    edges: OnceLock<Vec<MeshEdges>>,
    normals: OnceLock<Vec<Vec<[Vec3; 3]>>>,
    rims: OnceLock<Vec<Vec<Rim>>>,
}

pub(super) struct MeshEdges {
    pub(super) edges: Vec<MeshEdge>,
    pub(super) opacities: Vec<Opacity>,
}

impl MeshCache {
    pub(super) fn edges(&self, scene: &Scene) -> &[MeshEdges] {
        kept(&self.edges, || {
            let opacities = Opacities::new(&scene.materials);
            let meshes = scene.meshes.par_iter().map(|mesh| MeshEdges {
                edges: inkable_edges(&Surface::new(mesh, &scene.materials, &opacities)),
                opacities: opacities.triangle_opacity(mesh),
            });
            meshes.collect()
        })
    }

    pub(super) fn rims(&self, scene: &Scene) -> &[Vec<Rim>] {
        kept(&self.rims, || {
            let rims = Rims::new(&scene.materials);
            scene.meshes.iter().map(|mesh| rims.of(mesh)).collect()
        })
    }

    pub(super) fn normals(&self, scene: &Scene) -> &[Vec<[Vec3; 3]>] {
        kept(&self.normals, || {
            let opacities = Opacities::new(&scene.materials);
            let surfaces =
                scene.meshes.par_iter().map(|it| Surface::new(it, &scene.materials, &opacities));
            surfaces.map(|surface| corner_normals(&surface)).collect()
        })
    }
}

/// Makes the value outside the cell: a thread that waits in `make` may be handed another caller.
fn kept<T>(cell: &OnceLock<Vec<T>>, make: impl FnOnce() -> Vec<T>) -> &[T] {
    cell.get().unwrap_or_else(|| {
        let value = make();
        cell.get_or_init(|| value)
    })
}
