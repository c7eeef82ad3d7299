//! What a scene's meshes are in every pose. Each list is found when first needed, and then kept.

use std::sync::{Arc, OnceLock};

use glam::Vec3;
use rayon::prelude::*;

use crate::geometry::cutout::{Opacities, Opacity, Rim, Rims};
use crate::geometry::edges::{MeshEdge, inkable_edges};
use crate::geometry::heal::{Healing, heal};
use crate::geometry::normals::corner_normals;
use crate::geometry::surface::Surface;
use crate::scene::Scene;
use crate::settings::style::Style;

/// A scene with one kind of healing.
pub(super) struct MeshCache {
    healed: Option<Scene>,
    pub(super) edges: Vec<Vec<MeshEdge>>,
    pub(super) opacities: Vec<Vec<Opacity>>,
    normals: OnceLock<Vec<Vec<[Vec3; 3]>>>,
    rims: OnceLock<Vec<Vec<Rim>>>,
}

impl MeshCache {
    pub(super) fn of(stored: &Scene, style: &Style) -> Arc<Self> {
        #[derive(Default)]
        struct ByHealing([OnceLock<Arc<MeshCache>>; 2]);
        let make = || {
            // Rays find a cutout's shadow from its texture, so it needs no casters here.
            let (healed, edges) =
                heal(stored, if style.heal { Healing::On } else { Healing::Off }, inkable_edges);
            let (scene, opacities) =
                (healed.as_ref().unwrap_or(stored), Opacities::new(&stored.materials));
            let opacities =
                scene.meshes.par_iter().map(|it| opacities.triangle_opacity(it)).collect();
            Arc::new(Self {
                healed,
                edges,
                opacities,
                normals: OnceLock::new(),
                rims: OnceLock::new(),
            })
        };
        kept(&stored.cache.get::<ByHealing>().0[usize::from(style.heal)], make).clone()
    }

    /// What is drawn of `stored`. The other methods take this.
    pub(super) fn drawn<'a>(&'a self, stored: &'a Scene) -> &'a Scene {
        self.healed.as_ref().unwrap_or(stored)
    }

    pub(super) fn rims(&self, scene: &Scene) -> &Vec<Vec<Rim>> {
        kept(&self.rims, || {
            let rims = Rims::new(&scene.materials);
            scene.meshes.iter().map(|mesh| rims.of(mesh)).collect()
        })
    }

    pub(super) fn normals(&self, scene: &Scene) -> &Vec<Vec<[Vec3; 3]>> {
        kept(&self.normals, || {
            let opacities = Opacities::new(&scene.materials);
            let surfaces =
                scene.meshes.par_iter().map(|it| Surface::new(it, &scene.materials, &opacities));
            surfaces.map(|surface| corner_normals(&surface)).collect()
        })
    }
}

/// Makes the value outside the cell: a thread that waits in `make` may be handed another caller.
fn kept<T>(cell: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let value = make();
        cell.get_or_init(|| value)
    })
}
