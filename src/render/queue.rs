//! Two frames in flight, and their way back to the host.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Instant;

use ash::vk;

use super::frame::Output;
use super::passes::shared::context::{ANY_BUFFER_USE, Calls};
use super::plan::marks::Marks;
use super::plan::{MAX_MARGIN_PX, Plan};
use super::readback::{Readback, Wanted};
use super::recorder::Recorder;
use super::resources::model::Model;
use super::resources::tips::Tips;
use crate::error::{Error, ErrorKind, Result};
use crate::gpu;
use crate::gpu::{Access, Buffer, Commands, FRAMES_IN_FLIGHT, Gpu, Submission, Timer};
use crate::occlusion::Cover;
use crate::raster::channels::Channels;
use crate::raster::image::Image;
use crate::raster::rect::Rect;
use crate::setup::frame::Frame;
use crate::setup::shaping::has_strokes;
use crate::setup::view::View;

/// Draws frames on one device. One can be drawn while the one before is read back.
pub(crate) struct FrameQueue {
    /// First, so that their work is waited for before anything that it uses is dropped.
    flights: Vec<Flight>,
    /// The slot and size of each picture not yet collected, oldest first.
    pending: VecDeque<(usize, [u32; 2])>,
    recorder: Recorder,
    /// Those that the last picture's pens had.
    tips: Option<Arc<Tips>>,
    /// Milliseconds for each pass that the CPU did in the device's place, in the last picture that was no draft.
    stroke_times: Vec<(&'static str, f64)>,
    /// The same for culling, in the last picture of all.
    cull_ms: f64,
    has_drawn: bool,
}

/// What all the tiles of one picture share.
pub(crate) struct Prepared {
    /// As the picture's style shapes it.
    model: Model,
    cover: Cover,
    marks: Option<Marks>,
}

struct Flight {
    submission: Submission,
    timer: Timer,
    readback: Readback,
    overflowed: Buffer,
}

/// What drawing one frame took.
#[derive(Debug)]
pub(crate) struct Cost {
    /// Milliseconds for each pass, in order, if they were asked for.
    pub(crate) passes: Vec<(&'static str, f64)>,
    pub(crate) calls: Calls,
}

impl FrameQueue {
    pub(crate) fn new(gpu: Arc<Gpu>) -> Result<Self> {
        let flight = |_| {
            let (submission, timer) = (Submission::new(&gpu, "frame")?, Timer::new(&gpu)?);
            let overflowed = Buffer::for_reading(&gpu, "overflow flag", 4)?;
            Ok(Flight { submission, timer, readback: Readback::default(), overflowed })
        };
        let flights = (0..FRAMES_IN_FLIGHT).map(flight).collect::<Result<_>>()?;
        Ok(Self {
            flights,
            pending: VecDeque::new(),
            recorder: Recorder::new(gpu)?,
            tips: None,
            stroke_times: Vec::new(),
            cull_ms: 0.0,
            has_drawn: false,
        })
    }

    pub(crate) fn gpu(&self) -> &Arc<Gpu> {
        &self.recorder.gpu
    }

    /// Milliseconds for each step that the CPU took for the last picture.
    pub(crate) fn cpu_times(&self, is_draft: bool) -> impl Iterator<Item = (&'static str, f64)> {
        [("cull", self.cull_ms)]
            .into_iter()
            .chain(self.stroke_times.iter().copied().filter(move |_| !is_draft))
    }

    /// The longest side that a frame's region may have.
    pub(crate) fn max_side(&self) -> u32 {
        let limits = &self.gpu().adapter.limits;
        let sides = [
            limits.max_image_dimension2_d,
            limits.max_framebuffer_width,
            limits.max_framebuffer_height,
        ];
        sides.into_iter().chain(limits.max_viewport_dimensions).min().unwrap_or(0)
            - 2 * MAX_MARGIN_PX
            - 2
    }

    /// Shapes the model for `frame`'s style, and draws the strokes of the whole picture.
    pub(crate) fn prepare(&mut self, model: &Model, frame: &Frame) -> Result<Prepared> {
        let rehearses =
            !(std::mem::replace(&mut self.has_drawn, true) || self.gpu().capture.is_attached());
        self.prepare_with(model, frame, rehearses)
    }

    fn prepare_with(&mut self, model: &Model, frame: &Frame, rehearses: bool) -> Result<Prepared> {
        let model = model.for_style(frame.style)?;
        let start = Instant::now();
        let cover = match self.gpu().forced.has("no-culling") {
            true => Cover::none(frame),
            false => Cover::new(&model.geometry, frame),
        };
        self.cull_ms = start.elapsed().as_secs_f64() * 1e3;
        let mut marks = None;
        if !frame.wide_depth && !frame.is_draft && has_strokes(model.scene(), frame.style) {
            let (gpu, tips) = (self.gpu().clone(), self.tips.take());
            let rehearsal = rehearses.then_some(|marks| self.rehearse(&model, frame, marks));
            let made = Marks::new(&gpu, &model.geometry, frame, &cover, tips, rehearsal)?;
            self.tips.clone_from(&made.tips);
            marks = Some(made);
        }
        if !frame.is_draft {
            self.stroke_times = marks.iter().flat_map(|marks| marks.times).collect();
        }
        Ok(Prepared { model, cover, marks })
    }

    /// Has the driver compile a first picture's pipelines, by drawing a triangle with each, very small.
    fn rehearse(&mut self, model: &Model, frame: &Frame, marks: Marks) -> Result<()> {
        let size = frame
            .view
            .size
            .map(|side| side.div_ceil(frame.view.size[0].max(frame.view.size[1]).div_ceil(64)));
        let frame = Frame {
            view: View { size, ..frame.view },
            region: Rect::whole(size),
            is_rehearsal: true,
            ..*frame
        };
        let prepared =
            Prepared { model: model.clone(), cover: Cover::none(&frame), marks: Some(marks) };
        self.draw(0, &prepared, &frame, Wanted::Nothing, false)?;
        self.finish(0)
    }

    /// Records a whole picture into `target`, which is in [`Access::COLOR_TARGET`] and stays so.
    /// The caller submits it, and has waited for the last frame that it recorded in `slot`.
    pub(crate) fn record(
        &mut self,
        commands: Commands,
        slot: usize,
        model: &Model,
        frame: &Frame,
        target: &gpu::Image,
        timer: &Timer,
    ) -> Result<()> {
        let Prepared { model, cover, marks } = &self.prepare_with(model, frame, false)?;
        let plan = Plan::new(self.gpu(), model, frame, marks.as_ref(), cover)?;
        self.cull_ms += plan.culled.milliseconds;
        let output = Output { picture: target, channels: None };
        self.recorder.record(commands, slot, model, &plan, output, timer)?;
        read_overflow(commands, model, &self.flights[slot].overflowed);
        Ok(())
    }

    /// Fails if the last frame in `slot`, which is done, lost some of its lines.
    pub(crate) fn check_lines(&self, slot: usize) -> Result<()> {
        if self.flights[slot].overflowed.read()?[..4] == [0; 4] {
            return Ok(());
        }
        let message = "the picture's lines are in too many pieces to draw at once; try a larger --crease, or a smaller --size or --tile";
        Err(Error::new(ErrorKind::OutOfMemory, message))
    }

    /// Starts drawing a picture that [`collect`](Self::collect) will give. Two may be waiting.
    pub(crate) fn submit(&mut self, prepared: &Prepared, frame: &Frame) -> Result<()> {
        assert!(self.pending.len() < FRAMES_IN_FLIGHT, "a picture must be collected first");
        let slot = self.pending.back().map_or(0, |(slot, _)| (slot + 1) % FRAMES_IN_FLIGHT);
        self.draw(slot, prepared, frame, Wanted::Picture, false)?;
        self.pending.push_back((slot, frame.region.size));
        Ok(())
    }

    /// Waits for the oldest picture that was submitted.
    pub(crate) fn collect(&mut self) -> Result<Image> {
        let (slot, size) = self.pending.pop_front().expect("a picture was submitted");
        self.finish(slot)?;
        self.flights[slot].readback.picture(size)
    }

    /// Draws a frame with all its channels, and waits for it.
    pub(crate) fn channels(&mut self, prepared: &Prepared, frame: &Frame) -> Result<Channels> {
        self.draw(0, prepared, frame, Wanted::Channels, false)?;
        self.finish(0)?;
        self.flights[0].readback.channels(frame.region.size)
    }

    /// Draws a frame as the window would, leaves it on the device, and waits for it.
    pub(crate) fn measure(
        &mut self,
        model: &Model,
        frame: &Frame,
        times_passes: bool,
    ) -> Result<Cost> {
        let prepared = self.prepare(model, frame)?;
        let calls = self.draw(0, &prepared, frame, Wanted::Nothing, times_passes)?;
        self.finish(0)?;
        let passes = self
            .cpu_times(frame.is_draft)
            .filter(|_| times_passes)
            .chain(self.flights[0].timer.read()?);
        Ok(Cost { passes: passes.collect(), calls })
    }

    fn draw(
        &mut self,
        slot: usize,
        Prepared { model, cover, marks }: &Prepared,
        frame: &Frame,
        wanted: Wanted,
        times_passes: bool,
    ) -> Result<Calls> {
        let (gpu, [width, height]) = (self.gpu().clone(), frame.region.size);
        if width.max(height) > self.max_side() {
            let most = self.max_side();
            return Err(Error::usage(format!(
                "{width}x{height} is more than the {most} pixels a side that this device draws at once"
            )));
        }
        let plan = Plan::new(&gpu, model, frame, marks.as_ref(), cover)?;
        self.cull_ms += plan.culled.milliseconds;
        let Flight { submission, timer, readback, overflowed } = &mut self.flights[slot];
        readback.fit(&gpu, plan.target().size, u64::from(width) * u64::from(height), wanted)?;
        let output = readback.output(wanted);
        let [x, y] =
            [0, 1].map(|axis| (frame.region.origin[axis] - plan.target().origin[axis]) as i32);
        let area =
            vk::Rect2D { offset: vk::Offset2D { x, y }, extent: vk::Extent2D { width, height } };
        let record = |commands: Commands| {
            timer.start(commands, times_passes);
            commands.transition(
                output.picture,
                Access::COPY_SOURCE.discarded(),
                Access::COLOR_TARGET,
            );
            let calls = self.recorder.record(commands, slot, model, &plan, output, timer)?;
            commands.labelled("read back", || {
                read_overflow(commands, model, overflowed);
                readback.record(commands, area, wanted);
            });
            Ok(calls)
        };
        gpu.capture.frame(|| submission.run(None, record))
    }

    fn finish(&mut self, slot: usize) -> Result<()> {
        self.flights[slot].submission.wait()?;
        self.recorder.release(slot);
        self.gpu().check_validation()?;
        self.check_lines(slot)
    }
}

/// Brings the flag that says that the strokes buffer was too small to the host.
fn read_overflow(commands: Commands, model: &Model, to: &Buffer) {
    commands.barrier(ANY_BUFFER_USE, ANY_BUFFER_USE);
    commands.copy_buffer(&model.device.scratch.counters, to, vk::BufferCopy::default().size(4));
    commands.barrier(Access::COPY_TARGET, Access::HOST_READ);
}
