//! Normals for shading that ignore small bumps, so that the bands of light are a few bold shapes.

use glam::Vec3;
use rayon::prelude::*;

use super::SmoothMesh;
use super::proxy::Proxy;
use crate::geometry::noise::smoothstep;

use crate::geometry::surface::Surface;

/// Edges this many times as long as the scale are no bump, and keep their normals.
const LONG_EDGES: [f32; 2] = [1.5, 3.0];

pub(crate) struct BandNormals<'a> {
    mesh: &'a SmoothMesh,
    /// For each vertex: the smoothed normal, and how far it replaces the usual one.
    smoothed: Vec<(Vec3, f32)>,
}

impl<'a> BandNormals<'a> {
    /// None if nothing would change. `scale` is a share of each shell's size.
    pub(in crate::geometry) fn new(mesh: &'a SmoothMesh, scale: f32) -> Option<Self> {
        let weight = |vertex: usize| {
            // Refining makes edges shorter, but adds no bump.
            let length = mesh.vertices[vertex].longest_edge.max(mesh.stored_edge_length)
                / mesh.shell_at(vertex as u32).size;
            smoothstep(LONG_EDGES[1], LONG_EDGES[0], length / scale)
        };
        (0..mesh.vertices.len()).find(|&vertex| weight(vertex) > 0.0)?;
        let proxy = Proxy::new(mesh, scale);
        let smoothed = mesh.positions.par_iter().enumerate().with_min_len(1024);
        let smoothed = smoothed.map(|(vertex, &at)| {
            let (normal, coherence) = proxy.normal_at(vertex as u32, at);
            // A finger is no bump.
            (normal, weight(vertex) * smoothstep(0.72, 0.88, coherence))
        });
        Some(Self { mesh, smoothed: smoothed.collect() })
    }

    /// What becomes of a corner's `normal`. Faces that a file shades flat stay so, and
    /// MToon is left alone.
    pub(in crate::geometry) fn smoothed(
        &self,
        surface: &Surface,
        corner: u32,
        normal: Vec3,
    ) -> Vec3 {
        let vertex = self.mesh.faces.as_flattened()[corner as usize] as usize;
        let (smoothed, weight) = self.smoothed[vertex];
        if weight == 0.0 || surface.is_mtoon(corner) {
            return normal;
        }
        let usual =
            if surface.mesh.normals.is_empty() { normal } else { self.mesh.shading_normal(vertex) };
        (normal + (smoothed - usual) * weight).normalize_or(normal)
    }
}
