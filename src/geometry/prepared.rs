//! A scene with its meshes made ready to draw.

use std::sync::{Arc, OnceLock};

use glam::Vec3;
use rayon::prelude::*;

use super::bounds::Bounds;
use super::chunk;
use super::chunk::{Chunk, ChunkBuilder};
use super::clusters::{Class, cluster};
use super::heal::Healing;
use super::ink_mesh::InkMesh;
use super::kept::kept;
use super::occluders::{OccluderMesh, largest_face_size};
use super::shaping::{Shaping, shape};
use super::smooth::bands::BandNormals;
use super::surface::Surface;
use crate::scene::Scene;
use crate::settings::refine::Refine;

pub(crate) struct Geometry {
    pub(crate) stored: Arc<Scene>,
    /// `stored` itself, unless shaping changed it.
    pub(crate) drawn: Arc<Scene>,
    pub(crate) shaping: Shaping,
    /// One of each for each of the scene's meshes; empty for those that no node draws.
    pub(crate) meshes: Vec<PreparedMesh>,
    pub(crate) ink: Vec<InkMesh>,
}

#[derive(Default)]
pub(crate) struct PreparedMesh {
    /// Taken off every position, so that a mesh far from its own origin keeps its precision.
    pub(crate) origin: Vec3,
    pub(crate) chunks: Vec<Chunk>,
    /// Of those that could hide anything.
    pub(crate) largest_face_size: f32,
    pub(crate) areas: Areas,
    bounds: Option<Bounds>,
    occluders: OnceLock<OccluderMesh>,
}

/// Of a mesh's faces.
#[derive(Clone, Copy, Default)]
pub(crate) struct Areas {
    pub(crate) count: usize,
    pub(crate) sum: f64,
    pub(crate) sum_of_squares: f64,
}

impl Geometry {
    pub(crate) fn shaped(stored: Arc<Scene>, shaping: Shaping) -> Self {
        Self::build(stored, shaping, chunk::MAX_FACES)
    }

    /// As it is stored.
    #[cfg(test)]
    pub(crate) fn new(scene: Scene) -> Self {
        Self::in_chunks_of(scene, chunk::MAX_FACES)
    }

    #[cfg(test)]
    pub(crate) fn in_chunks_of(scene: Scene, most_faces: usize) -> Self {
        Self::build(Arc::new(scene), Shaping::NONE, most_faces)
    }

    fn build(stored: Arc<Scene>, shaping: Shaping, most_faces: usize) -> Self {
        let (drawn, meshes, ink) = shape(&stored, shaping, cluster, |surface, clustered, bands| {
            PreparedMesh::new(surface, clustered, bands, most_faces)
        });
        Self { drawn: drawn.map_or_else(|| stored.clone(), Arc::new), stored, shaping, meshes, ink }
    }

    /// Does ahead of time what the first picture would wait for.
    pub(crate) fn warm_up(&self) {
        /// Smaller meshes are quick, and often too small on the screen to need it.
        const MIN_FACES: usize = 20_000;
        let large = self.ink.par_iter().filter(|mesh| mesh.smooth.faces.len() >= MIN_FACES);
        large.for_each(|mesh| mesh.warm_up(self.shaping.expects));
    }

    pub(crate) fn is_as_stored(&self) -> bool {
        Arc::ptr_eq(&self.drawn, &self.stored)
    }

    /// Whether shaping the scene as `wanted` would give nothing that this lacks.
    pub(crate) fn serves(&self, wanted: Shaping) -> bool {
        let own = self.shaping;
        let is_unchanged = |is_off: bool| is_off && self.is_as_stored();
        (own.healing == wanted.healing
            || is_unchanged(wanted.healing == Healing::Off && wanted.refine == Refine::Off))
            && (own.refine == wanted.refine || is_unchanged(wanted.refine == Refine::Off))
            && own.band_smoothing == wanted.band_smoothing
            && own.ink >= wanted.ink
            && (own.has_fillets || !wanted.has_fillets || wanted.ink.is_none())
    }
}

impl PreparedMesh {
    fn new(
        surface: &Surface,
        (order, clusters): (Vec<u32>, Vec<(Class, usize)>),
        bands: Option<&BandNormals>,
        most_faces: usize,
    ) -> Self {
        let mut ranks = vec![u32::MAX; surface.faces.len()];
        order.iter().zip(0..).for_each(|(&face, rank)| ranks[face as usize] = rank);
        let origin = surface.origin();

        // Equal shares keep all cores busy, even on a mesh that would fit in one.
        const MIN_WORTH_SHARING: usize = 20_000;
        let count = order.len().div_ceil(most_faces).max((order.len() / MIN_WORTH_SHARING).min(2));
        let most_faces = most_faces.min(order.len() / count.max(1) + 256);
        let mut shares = Vec::new();
        let (mut left, mut first) = (&clusters[..], 0);
        while !left.is_empty() {
            let (mut taken, mut size) = (1, left[0].1);
            while let Some((_, more)) =
                left.get(taken).filter(|(_, more)| size + more <= most_faces)
            {
                (taken, size) = (taken + 1, size + more);
            }
            let (clusters, faces) = (&left[..taken], &order[first..first + size]);
            shares.push(ChunkBuilder {
                surface,
                bands,
                origin,
                faces,
                clusters,
                ranks: &ranks,
                first_rank: first as u32,
            });
            (left, first) = (&left[taken..], first + size);
        }
        let chunks: Vec<Chunk> = shares.par_iter().map(ChunkBuilder::build).collect();
        let unit = f64::from(surface.bounds.radius()).powi(2) / 2.0;
        let areas = surface.facets.weights.iter().map(|it| f64::from(it.doubled_area) * unit);
        Self {
            origin,
            areas: Areas {
                count: surface.faces.len(),
                sum: areas.clone().sum(),
                sum_of_squares: areas.map(|it| it * it).sum(),
            },
            largest_face_size: largest_face_size(&chunks),
            bounds: chunks.iter().flat_map(|chunk| &chunk.boxes).copied().reduce(Bounds::union),
            occluders: OnceLock::new(),
            chunks,
        }
    }

    pub(crate) fn bounds(&self) -> Bounds {
        self.bounds.unwrap_or(Bounds::EMPTY)
    }

    pub(crate) fn occluders(&self) -> &OccluderMesh {
        kept(&self.occluders, || OccluderMesh::new(&self.chunks))
    }
}
