//! The model's picture on the device. It is drawn again only when what it shows has changed.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ash::vk;

use crate::animation::pose::pose_at;
use crate::error::{Error, Result};
use crate::geometry::Geometry;
use crate::gpu::{Access, FRAMES_IN_FLIGHT, Gpu, Image, ImageInfo, Submission, Timer};
use crate::render::tiles::draw_picture;
use crate::render::{FrameQueue, Model};
use crate::settings::shot::Shot;
use crate::setup::extent::Extent;
use crate::setup::frame::{Frame, Setup};
use crate::setup::view::View;

/// Strokes that take longer than this give way to bare edges while the camera moves, and come back
/// when it has rested so long.
const SLOW_STROKES_MS: f64 = 120.0;
const REST: Duration = Duration::from_millis(250);

/// Fields drop in this order: a submission waits for the work that uses the rest.
pub(super) struct Canvas {
    slots: Vec<(Submission, Timer)>,
    /// For each, whether it has a frame that has not been looked at since it was submitted.
    is_new: [bool; FRAMES_IN_FLIGHT],
    next_slot: usize,
    picture: Option<Image>,
    model: Option<Model>,
    /// What the picture shows.
    drawn: Option<(Shot, View)>,
    /// When it was drawn, if it is only a draft.
    drafted: Option<Instant>,
    /// Milliseconds for each pass of the latest finished frame.
    pub(super) times: Vec<(&'static str, f64)>,
    /// Why the latest finished frame lacks some of its lines, if it does.
    pub(super) shortfall: Option<Error>,
    pub(super) renderer: FrameQueue,
    pub(super) gpu: Arc<Gpu>,
}

impl Canvas {
    pub(super) fn new(gpu: &Arc<Gpu>) -> Result<Self> {
        let slot = |index| Ok((Submission::new(gpu, &format!("frame {index}"))?, Timer::new(gpu)?));
        Ok(Self {
            slots: (0..FRAMES_IN_FLIGHT).map(slot).collect::<Result<_>>()?,
            is_new: [false; FRAMES_IN_FLIGHT],
            shortfall: None,
            next_slot: 0,
            picture: None,
            model: None,
            drawn: None,
            drafted: None,
            times: Vec::new(),
            renderer: FrameQueue::new(gpu.clone())?,
            gpu: gpu.clone(),
        })
    }

    pub(super) fn picture(&self) -> Option<&Image> {
        self.picture.as_ref()
    }

    /// The work of uploading `geometry`, for another thread to do.
    pub(super) fn upload(
        &self,
        geometry: &Arc<Geometry>,
    ) -> impl FnOnce() -> Result<Model> + Send + use<> {
        let (gpu, geometry) = (self.gpu.clone(), geometry.clone());
        move || {
            geometry.warm_up();
            Model::new(&gpu, geometry)
        }
    }

    pub(super) fn set_model(&mut self, model: Model) -> Result<()> {
        self.gpu.wait_idle()?;
        self.model = Some(model);
        self.invalidate();
        Ok(())
    }

    pub(super) fn invalidate(&mut self) {
        self.drawn = None;
    }

    /// Brings the picture up to date. Returns whether it or its times changed, or are about to; on an error, the last
    /// picture stays.
    pub(super) fn draw(&mut self, shot: &Shot, view: View, extent: &Extent) -> Result<bool> {
        let is_current =
            self.drawn.as_ref().is_some_and(|drawn| drawn.0 == *shot && drawn.1 == view)
                && self.drafted.is_none_or(|when| when.elapsed() < REST);
        let has_moved = self.drawn.as_ref().is_some_and(|drawn| drawn.1 != view);
        let is_draft = has_moved
            && self.renderer.cpu_times(false).skip(1).map(|(_, ms)| ms).sum::<f64>()
                > SLOW_STROKES_MS;
        // RenderDoc may capture any frame, and would find no model in one that only shows the picture.
        let watched = self.gpu.capture.is_attached();
        let Some(model) = self.model.as_ref().filter(|_| !is_current || watched) else {
            let last_times = self.times.clone();
            // The slot used last is read last.
            for step in 0..FRAMES_IN_FLIGHT {
                self.finish((self.next_slot + step) % FRAMES_IN_FLIGHT)?;
            }
            return Ok(self.times != last_times || self.drafted.is_some());
        };
        let pose = pose_at(&model.geometry.stored, &shot.motion)?;
        let mut resized = None;
        if self.picture.as_ref().is_none_or(|picture| picture.info.size != view.size) {
            self.gpu.wait_idle()?;
            let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::SAMPLED;
            let info = ImageInfo::new(view.size, vk::Format::R8G8B8A8_UNORM, usage);
            resized = Some(Image::new(&self.gpu, "picture", info)?);
        }
        let slot = self.next_slot;
        self.finish(slot)?;
        let (Some(model), Some(target)) = (&self.model, resized.as_ref().or(self.picture.as_ref()))
        else {
            return Ok(false);
        };
        let (submission, timer) = &mut self.slots[slot];
        submission.run(None, |commands| {
            timer.start(commands, true);
            commands.transition(target, Access::SAMPLED.discarded(), Access::COLOR_TARGET);
            let frame = Frame { is_draft, ..Frame::new(view, &shot.style, &pose, extent) };
            self.renderer.record(commands, slot, model, &frame, target, timer)?;
            commands.transition(target, Access::COLOR_TARGET, Access::SAMPLED);
            Ok(())
        })?;
        self.is_new[slot] = true;
        self.picture = resized.or(self.picture.take());
        self.next_slot = (slot + 1) % FRAMES_IN_FLIGHT;
        (self.drawn, self.drafted) = (Some((shot.clone(), view)), is_draft.then(Instant::now));
        Ok(!is_current)
    }

    fn finish(&mut self, slot: usize) -> Result<()> {
        let (submission, timer) = &mut self.slots[slot];
        submission.wait()?;
        let times = timer.read()?;
        if std::mem::take(&mut self.is_new[slot]) {
            self.shortfall = self.renderer.check_lines(slot).err();
        }
        if !times.is_empty() {
            let on_the_cpu = self.renderer.cpu_times(self.drafted.is_some());
            self.times = on_the_cpu.chain(times).collect();
        }
        Ok(())
    }

    /// The picture as `render` would write it.
    pub(super) fn read(&mut self, shot: &Shot) -> Result<Option<crate::raster::image::Image>> {
        self.gpu.wait_idle()?;
        self.model
            .as_ref()
            .map(|model| {
                draw_picture(&mut self.renderer, model, &Setup::new(model.scene(), shot)?.frame())
            })
            .transpose()
    }
}
