//! What is asked of a renderer for one picture.

use std::sync::Arc;

use super::extent::Extent;
use super::framing::place_camera;
use super::view::View;
use crate::animation::pose::{Pose, pose_at};
use crate::error::Result;
use crate::raster::rect::Rect;
use crate::scene::Scene;
use crate::settings::shot::Shot;
use crate::settings::style::Style;

#[derive(Clone, Copy)]
pub(crate) struct Frame<'a> {
    pub(crate) view: View,
    pub(crate) style: &'a Style,
    pub(crate) pose: &'a Pose,
    /// Spans every pose of a clip, so that the floor and the range of depth stay put.
    pub(crate) extent: &'a Extent,
    /// The part of the picture to draw.
    pub(crate) region: Rect,
    /// Give 16 bits of depth, the high byte in red and the low in green, in place of the picture.
    pub(crate) wide_depth: bool,
    /// Read textures a texel at a time, as pixel art does.
    pub(crate) point_sampled: bool,
    /// Ink bare edges in place of strokes, to be quick.
    pub(crate) is_draft: bool,
    /// Draw as little as will use each pipeline.
    pub(crate) is_rehearsal: bool,
}

impl<'a> Frame<'a> {
    pub(crate) fn new(view: View, style: &'a Style, pose: &'a Pose, extent: &'a Extent) -> Self {
        let region = Rect { origin: [0, 0], size: view.size };
        Self {
            view,
            style,
            pose,
            extent,
            region,
            wide_depth: false,
            point_sampled: false,
            is_draft: false,
            is_rehearsal: false,
        }
    }
}

/// A shot of one scene, checked, posed and framed. It owns what a [`Frame`] borrows.
pub(crate) struct Setup<'a> {
    pub(crate) view: View,
    style: &'a Style,
    pose: Pose,
    pub(crate) extent: Arc<Extent>,
}

impl<'a> Setup<'a> {
    pub(crate) fn new(scene: &Scene, shot: &'a Shot) -> Result<Self> {
        shot.check_all()?;
        let extent = Extent::spanning(scene, shot)?;
        let (view, pose) = (place_camera(scene, shot, &extent)?, pose_at(scene, &shot.motion)?);
        Ok(Self { view, style: &shot.style, pose, extent })
    }

    pub(crate) fn frame(&self) -> Frame<'_> {
        Frame::new(self.view, self.style, &self.pose, &self.extent)
    }
}
