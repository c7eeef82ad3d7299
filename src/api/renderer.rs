//! [`Renderer`], and every method of it.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use crate::error::Result;
use crate::export::input_files::InputFiles;
use crate::export::job::Job;
use crate::export::memory;
use crate::export::options::{Export, Saved};
use crate::export::sheet::job::draw_sheet;
use crate::export::sheet::options::Sheet;
use crate::export::sheet::plan::SheetJob;
use crate::gpu::{DeviceOptions, Gpu};
use crate::raster::channels::Channels;
use crate::raster::image::Image;
use crate::render::tiles::{draw_channels, draw_picture};
use crate::render::{FrameQueue, Model};
use crate::scene::Scene;
use crate::settings::shot::Shot;
use crate::setup::frame::Setup;
use crate::setup::shaping::geometry_for;

/// A Vulkan device, and all that is needed to draw [`Model`]s on it.
pub struct Renderer {
    pub(crate) queue: FrameQueue,
}

impl Renderer {
    /// Starts the best device of this machine.
    pub fn new() -> Result<Self> {
        Self::with_options(&DeviceOptions::default())
    }

    /// Starts the device that `options` choose.
    pub fn with_options(options: &DeviceOptions) -> Result<Self> {
        Ok(Self { queue: FrameQueue::new(Gpu::new(options)?)? })
    }

    /// Heals the scene's meshes, finds their edges, and copies it all to the device. The first shot whose
    /// style differs in [`heal`](crate::Style::heal) may do that once more.
    pub fn upload(&self, scene: Scene) -> Result<Model> {
        let style = scene.shot.style.clone();
        Model::new(self.queue.gpu(), Arc::new(geometry_for(scene, &style)))
    }

    /// Draws one picture of `model`, in tiles if it is large.
    ///
    /// The whole of it is in memory, which [`Renderer::save`] avoids for a poster.
    ///
    /// # Errors
    /// If a setting cannot be used, or the device fails.
    pub fn render(&mut self, model: &Model, shot: &Shot) -> Result<Image> {
        let setup = Setup::new(model.scene(), shot)?;
        memory::check(shot.size, 4, "write it to a file, which is done a band at a time")?;
        draw_picture(&mut self.queue, model, &setup.frame())
    }

    /// Draws one picture of `model`, with its depth, normals, ids and ink.
    ///
    /// ```no_run
    /// let mut renderer = inkquad::Renderer::new()?;
    /// let model = renderer.upload(inkquad::open("teapot")?)?;
    /// let channels = renderer.render_channels(&model, &inkquad::Shot::default())?;
    /// let nearest = channels.depth.iter().copied().fold(f32::INFINITY, f32::min);
    /// # Ok::<(), inkquad::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a setting cannot be used, or the device fails.
    pub fn render_channels(&mut self, model: &Model, shot: &Shot) -> Result<Channels> {
        let setup = Setup::new(model.scene(), shot)?;
        memory::check(shot.size, 32, "lower the size")?;
        draw_channels(&mut self.queue, model, &setup.frame(), None)
    }

    /// Draws `model` to `path`, whose extension chooses the format.
    ///
    /// | `path` | What is written |
    /// |---|---|
    /// | `a.png`, `a.svg` | one picture, of any size |
    /// | `a-####.png`, `a-####.svg` | a picture for each frame, with its number for the `#` signs |
    /// | `a.gif`, `a.apng` | an animation |
    /// | `a.mp4`, `a.webm` | a video, made by `ffmpeg`, which must be on the `PATH` |
    ///
    /// The frames show the shot's clip, the export's turntable, or both. If neither is named, they
    /// show the model's first clip, or else a turntable. Each file is written whole or not at all.
    ///
    /// ```no_run
    /// let mut renderer = inkquad::Renderer::new()?;
    /// let model = renderer.upload(inkquad::open("teapot")?)?;
    /// let mut export = inkquad::Export::default();
    /// export.turntable = Some(48);
    /// renderer.save(&model, &inkquad::Shot::default(), &export, "teapot.gif")?;
    /// # Ok::<(), inkquad::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a setting cannot be used, `path` is a file that the model was read from or names, drawing fails,
    /// or a file cannot be written.
    pub fn save(
        &mut self,
        model: &Model,
        shot: &Shot,
        export: &Export,
        path: impl AsRef<Path>,
    ) -> Result<Saved> {
        let job =
            Job::new(&model.geometry.stored, shot, export, path.as_ref(), &InputFiles::default())?;
        job.draw(&mut self.queue, model, &mut |_| {})
    }

    /// Draws a sprite sheet of `model` to the PNG file `path`, and describes it beside that in
    /// Aseprite's JSON format.
    ///
    /// The shot's size is that of one frame. Its clip is drawn, or every clip if it names none.
    /// The camera is always orthographic.
    ///
    /// ```no_run
    /// let mut renderer = inkquad::Renderer::new()?;
    /// let scene = inkquad::open("hero.glb")?;
    /// let shot = scene.sprite_shot();
    /// let model = renderer.upload(scene)?;
    /// renderer.save_sheet(&model, &shot, &inkquad::Sheet::default(), "hero.png")?;
    /// # Ok::<(), inkquad::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a setting cannot be used, an output is a file that the model was read from or names, drawing
    /// fails, or a file cannot be written. No file is then changed.
    pub fn save_sheet(
        &mut self,
        model: &Model,
        shot: &Shot,
        sheet: &Sheet,
        path: impl AsRef<Path>,
    ) -> Result<Saved> {
        let scene = &model.geometry.stored;
        let job = SheetJob::new(scene, shot, sheet, path.as_ref(), &InputFiles::default())?;
        draw_sheet(job, &mut self.queue, model, &mut |_| {})
    }
}

impl fmt::Debug for Renderer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Renderer")
            .field("device", &self.queue.gpu().adapter.info.name)
            .finish_non_exhaustive()
    }
}
