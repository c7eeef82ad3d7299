//! A picture with what lies behind each of its pixels.

use std::fmt;

use super::image::Image;
use super::rect::Rect;

/// One frame as more than colour. Each list has one item for each pixel, row by row from the top left.
///
/// Depth, normals and ids are taken at each pixel's centre, and are never blends of two surfaces.
/// They are those of the nearest surface whose alpha there is at least a half, or its cutoff.
#[derive(Clone, PartialEq)]
#[non_exhaustive]
pub struct Channels {
    /// The picture, as [`Renderer::render`](crate::Renderer::render) gives it.
    pub color: Image,
    /// The lines and hulls alone, over a transparent background.
    pub ink: Image,
    /// The distance along the view, in the file's units; infinity where there is no surface.
    pub depth: Vec<f32>,
    /// Unit vectors with x right, y up and z towards the camera, on the side of the surface that
    /// is seen; zero where there is none.
    pub normals: Vec<[f32; 3]>,
    /// Indices into [`Scene::nodes`](crate::Scene::nodes), or [`Channels::NO_ID`].
    pub node_ids: Vec<u32>,
    /// Indices into [`Scene::materials`](crate::Scene::materials), or [`Channels::NO_ID`].
    pub material_ids: Vec<u32>,
}

impl Channels {
    /// The id of a pixel that shows no surface.
    pub const NO_ID: u32 = u32::MAX;

    pub(crate) fn clear(size: [u32; 2]) -> Self {
        let count = size[0] as usize * size[1] as usize;
        Self {
            color: Image::clear(size),
            ink: Image::clear(size),
            depth: vec![0.0; count],
            normals: vec![[0.0; 3]; count],
            node_ids: vec![0; count],
            material_ids: vec![0; count],
        }
    }

    /// Copies `part` to `origin`.
    pub(crate) fn paste(&mut self, part: &Self, origin: [u32; 2]) {
        let (rect, width) = (Rect { origin, size: part.color.size() }, self.color.width);
        self.color.paste(&part.color, origin, 0);
        self.ink.paste(&part.ink, origin, 0);
        rect.fill(&mut self.depth, width, &part.depth);
        rect.fill(&mut self.normals, width, &part.normals);
        rect.fill(&mut self.node_ids, width, &part.node_ids);
        rect.fill(&mut self.material_ids, width, &part.material_ids);
    }
}

impl fmt::Debug for Channels {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Channels({}x{})", self.color.width, self.color.height)
    }
}
