//! What is asked of the renderer for one picture.

use crate::scene::camera::View;
use crate::scene::framing::Extent;
use crate::scene::pose::Pose;
use crate::scene::style::Style;

#[derive(Clone, Copy)]
pub(crate) struct Frame<'a> {
    pub(crate) view: View,
    pub(crate) style: &'a Style,
    pub(crate) pose: &'a Pose,
    /// Spans every pose of a clip, so that the floor and the range of depth stay put.
    pub(crate) extent: &'a Extent,
    /// The part of the picture to draw.
    pub(crate) region: Region,
    /// Give 16 bits of depth, the high byte in red and the low in green, in place of the picture.
    pub(crate) wide_depth: bool,
}

impl<'a> Frame<'a> {
    pub(crate) fn new(view: View, style: &'a Style, pose: &'a Pose, extent: &'a Extent) -> Self {
        let region = Region { origin: [0, 0], size: view.size };
        Self { view, style, pose, extent, region, wide_depth: false }
    }
}

/// A rectangle of the whole picture, in pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Region {
    pub(crate) origin: [u32; 2],
    pub(crate) size: [u32; 2],
}

impl Region {
    /// With `margin` more on each side, as far as a picture of `size` goes.
    pub(super) fn grown(self, margin: u32, size: [u32; 2]) -> Self {
        let origin = self.origin.map(|start| start.saturating_sub(margin));
        let end = |axis: usize| (self.origin[axis] + self.size[axis] + margin).min(size[axis]);
        Self { origin, size: [0, 1].map(|axis| end(axis) - origin[axis]) }
    }
}
