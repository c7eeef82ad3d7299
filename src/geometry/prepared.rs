//! A scene with its meshes made ready to draw.

use std::sync::Arc;

use glam::Vec3;
use rayon::prelude::*;

use super::bounds::Bounds;
use super::chunk;
use super::chunk::{Chunk, ChunkBuilder};
use super::clusters::cluster;
use super::heal::{Healing, heal};
use super::surface::Surface;
use crate::scene::Scene;
use crate::settings::style::Style;

pub(crate) struct Geometry {
    pub(crate) stored: Arc<Scene>,
    /// `stored` itself, unless healing changed it.
    pub(crate) drawn: Arc<Scene>,
    pub(crate) healing: Healing,
    /// One for each of the scene's meshes; empty for those that no node draws.
    pub(crate) meshes: Vec<PreparedMesh>,
}

#[derive(Default)]
pub(crate) struct PreparedMesh {
    /// Taken off every position, so that a mesh far from its own origin keeps its precision.
    pub(crate) origin: Vec3,
    pub(crate) chunks: Vec<Chunk>,
}

impl Geometry {
    /// Ready for `style`. Another style may ask for other healing, and so for other geometry.
    pub(crate) fn for_style(scene: Scene, style: &Style) -> Self {
        let healing = Healing::of(style, &scene);
        Self::healed(Arc::new(scene), healing)
    }

    pub(crate) fn healed(stored: Arc<Scene>, healing: Healing) -> Self {
        Self::build(stored, healing, chunk::MAX_FACES)
    }

    /// As it is stored.
    #[cfg(test)]
    pub(crate) fn new(scene: Scene) -> Self {
        Self::in_chunks_of(scene, chunk::MAX_FACES)
    }

    #[cfg(test)]
    pub(crate) fn in_chunks_of(scene: Scene, most_faces: usize) -> Self {
        Self::build(Arc::new(scene), Healing::Off, most_faces)
    }

    fn build(stored: Arc<Scene>, healing: Healing, most_faces: usize) -> Self {
        let (healed, meshes) =
            heal(&stored, healing, |surface| PreparedMesh::new(surface, most_faces));
        Self { drawn: healed.map_or_else(|| stored.clone(), Arc::new), stored, healing, meshes }
    }

    pub(crate) fn is_as_stored(&self) -> bool {
        Arc::ptr_eq(&self.drawn, &self.stored)
    }
}

impl PreparedMesh {
    fn new(surface: &Surface, most_faces: usize) -> Self {
        let (order, clusters) = cluster(surface);
        let mut ranks = vec![u32::MAX; surface.faces.len()];
        order.iter().zip(0..).for_each(|(&face, rank)| ranks[face as usize] = rank);
        // Subtracting is exact only far from the origin, which is also the only place it helps.
        let centre = surface.bounds.centre();
        let is_far = centre.abs().cmpgt(Vec3::splat(4.0 * surface.bounds.radius()));
        let origin = Vec3::select(is_far, centre, Vec3::ZERO);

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
                origin,
                faces,
                clusters,
                ranks: &ranks,
                first_rank: first as u32,
            });
            (left, first) = (&left[taken..], first + size);
        }
        Self { origin, chunks: shares.par_iter().map(ChunkBuilder::build).collect() }
    }

    pub(crate) fn bounds(&self) -> Bounds {
        self.chunks
            .iter()
            .flat_map(|chunk| &chunk.boxes)
            .copied()
            .fold(Bounds::EMPTY, Bounds::union)
    }
}
