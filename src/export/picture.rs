//! One picture, in memory.

use std::sync::Arc;

use super::look::Look;
use super::options::Take;
use super::stream::{Exposure, Stream};
use crate::error::Result;
use crate::geometry::visible::Sketch;
use crate::render::{Model, Renderer};
use crate::scene::framing::Extent;
use crate::scene::image::Image;
use crate::scene::shot::Shot;

impl Renderer {
    /// Draws one picture of `model`, in tiles if it is large.
    ///
    /// The whole of it is in memory, which [`Renderer::save`] avoids for a poster.
    ///
    /// # Errors
    /// If a setting cannot be used, or the device fails.
    pub fn render(&mut self, model: &Model, shot: &Shot) -> Result<Image> {
        shot.check_all()?;
        let scene = model.scene();
        let extent = &Extent::of(scene, &scene.framing_poses(&shot.motion)?);
        let look = &Look::new(shot.style.clone(), &Take::default(), &mut Vec::new())?;
        let (view, pose) = (scene.view(shot, extent)?, Arc::new(scene.pose(&shot.motion)?));
        let (sketch, progress) = (Sketch::new(scene), &mut |_| {});
        let stream =
            Stream { renderer: self, model, sketch, extent, tile: None, in_bands: false, progress };
        let picture = stream
            .run([Ok(Exposure { view, pose, look })].into_iter(), |drawn| Ok(drawn.next()))?;
        Ok(picture.expect("drawing did not fail"))
    }
}
