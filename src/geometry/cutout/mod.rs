//! What alpha does to geometry: which triangles it leaves whole, and the rims of what it cuts out.

pub(crate) mod along_edge;
mod pyramid;
mod rim;
#[cfg(test)]
mod tests;
mod tiling;

use std::sync::Arc;

use hashbrown::HashMap;
use rayon::prelude::*;

pub(crate) use self::along_edge::alpha_changes;
use self::pyramid::Pyramid;
pub(crate) use self::rim::{Rim, Rims};
use crate::scene::material::{Alpha, Material};
use crate::scene::mesh::Mesh;

/// Blended alpha this near 0 or 1 cannot be told from it in eight bits.
const UNSEEN: f32 = 1.5 / 255.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Opacity {
    Opaque,
    Clear,
    /// Partly cut out, or translucent, or too near either to tell.
    Mixed,
}

/// The alpha of a scene's materials, prepared once for all its meshes.
pub(crate) struct Opacities<'a> {
    materials: &'a [Material],
    pyramids: Vec<Option<Arc<Pyramid>>>,
}

impl<'a> Opacities<'a> {
    pub(crate) fn new(materials: &'a [Material]) -> Self {
        let mut by_image = HashMap::new();
        let pyramids = materials.iter().map(|material| {
            let texture = material.color_texture.as_ref();
            let image = &texture.filter(|_| material.alpha != Alpha::Opaque)?.image;
            let pyramid = by_image.entry(Arc::as_ptr(image));
            Some(pyramid.or_insert_with(|| Arc::new(Pyramid::new(image.clone()))).clone())
        });
        Self { materials, pyramids: pyramids.collect() }
    }

    /// For each triangle, what its material's factor, texture and vertex alpha leave of it.
    pub(crate) fn triangle_opacity(&self, mesh: &Mesh) -> Vec<Opacity> {
        let mut opacities = vec![Opacity::Opaque; mesh.triangles.len()];
        for part in &mesh.parts {
            let limits = match self.materials[part.material].alpha {
                Alpha::Opaque => continue,
                Alpha::Cutout(cutoff) => [cutoff; 2],
                Alpha::Blend => [UNSEEN, 1.0 - UNSEEN],
            };
            let slots = opacities[part.triangles.clone()].par_iter_mut().with_min_len(256);
            slots.zip(part.triangles.clone()).for_each(|(slot, triangle)| {
                *slot = self.classify(mesh, triangle, part.material, limits);
            });
        }
        opacities
    }

    /// Alpha is seen from `seen` up, and hides what is behind it from `solid` up.
    fn classify(
        &self,
        mesh: &Mesh,
        triangle: usize,
        material: usize,
        [seen, solid]: [f32; 2],
    ) -> Opacity {
        let (pyramid, material) = (&self.pyramids[material], &self.materials[material]);
        let [a, b, c] = mesh.triangles[triangle].map(|vertex| {
            let alpha = mesh.colors.get(vertex as usize).map_or(u16::MAX, |color| color[3]);
            material.color.w * (f32::from(alpha) / f32::from(u16::MAX))
        });
        let (least, most) = (a.min(b).min(c), a.max(b).max(c));
        let any_texel = |holds: &dyn Fn(f32) -> bool| {
            let Some((pyramid, texture)) = pyramid.as_ref().zip(material.color_texture.as_ref())
            else {
                return holds(1.0);
            };
            pyramid.any(texture.corners(mesh, triangle), texture.sampling.wrap, holds)
        };
        if !any_texel(&|alpha| alpha * least < solid) {
            Opacity::Opaque
        } else if !any_texel(&|alpha| alpha * most >= seen) {
            Opacity::Clear
        } else {
            Opacity::Mixed
        }
    }
}
