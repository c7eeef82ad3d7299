//! What a scene's meshes are in every pose. Each list is found when first needed, and then kept.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use glam::Vec3;

use crate::geometry::ink_mesh::InkMesh;
use crate::geometry::kept::kept;
use crate::geometry::normals::corner_normals;
use crate::geometry::shaping::{Shaping, shape};
use crate::scene::Scene;
use crate::settings::style::Style;
use crate::setup::shaping;

/// The scene keeps so many ways of shaping it.
const MAX_KEPT: usize = 3;

/// A scene shaped in one way.
pub(super) struct MeshCache {
    shaping: Shaping,
    drawn: Option<Scene>,
    pub(super) ink: Vec<InkMesh>,
    normals: OnceLock<Vec<Vec<[Vec3; 3]>>>,
}

impl MeshCache {
    pub(super) fn of(stored: &Scene, style: &Style) -> Arc<Self> {
        #[derive(Default)]
        struct Kept(Mutex<Vec<Arc<MeshCache>>>);
        let (kept, shaping) = (stored.cache.get::<Kept>(), shaping::for_paths(style));
        let lock = || kept.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = lock().iter().find(|it| it.shaping == shaping) {
            return known.clone();
        }
        // Made without the lock: a thread that waits for its helpers may be handed another caller.
        let (drawn, _, ink) =
            shape(stored, Shaping { band_smoothing: 0.0, ..shaping }, |_| (), |_, (), _| ());
        let made = Arc::new(Self { shaping, drawn, ink, normals: OnceLock::new() });
        let mut kept = lock();
        kept.truncate(MAX_KEPT - 1);
        kept.insert(0, made.clone());
        made
    }

    /// What is drawn of `stored`. The other methods take this.
    pub(super) fn drawn<'a>(&'a self, stored: &'a Scene) -> &'a Scene {
        self.drawn.as_ref().unwrap_or(stored)
    }

    pub(super) fn normals(&self, scene: &Scene) -> &Vec<Vec<[Vec3; 3]>> {
        let shaping = Shaping { band_smoothing: self.shaping.band_smoothing, ..Shaping::NONE };
        kept(&self.normals, || {
            shape(scene, shaping, |_| (), |surface, (), bands| corner_normals(surface, bands)).1
        })
    }
}
