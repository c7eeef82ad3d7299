//! Drawing many pictures at the pace of their encoder.
//!
//! While the device draws one tile, this thread reads back the one before, and a second thread
//! encodes. Nothing waits but two tiles and two pictures, so memory is the same for any length.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::{SyncSender, sync_channel};

use super::look::Look;
use super::pixels::Rect;
use crate::error::Result;
use crate::geometry::visible::Sketch;
use crate::render::{Frame, Model, Region, Renderer};
use crate::scene::camera::View;
use crate::scene::framing::Extent;
use crate::scene::image::Image;
use crate::scene::pose::Pose;

/// Larger pictures are drawn in tiles even where the device could hold them, to spare its memory.
const LARGEST_WHOLE: u32 = 4096;
const USUAL_TILE: u32 = 2048;
const IN_FLIGHT: usize = 2;

/// Is told how much of a job is done, from 0 to 1.
pub(crate) type Progress<'a> = &'a mut dyn FnMut(f64);

/// One picture to draw.
#[derive(Clone)]
pub(super) struct Exposure<'a> {
    pub(super) view: View,
    pub(super) pose: Arc<Pose>,
    pub(super) look: &'a Look,
}

/// What stays the same for every picture of a job.
pub(super) struct Stream<'a> {
    pub(super) renderer: &'a mut Renderer,
    pub(super) model: &'a Model,
    /// The same model's edges, for pixel art.
    pub(super) sketch: Sketch<'a>,
    /// Spans all the poses, so that the floor and the range of depth stay put.
    pub(super) extent: &'a Extent,
    pub(super) tile: Option<u32>,
    /// Whether a tiled picture may be handed on as bands of rows, so that it is never whole.
    pub(super) in_bands: bool,
    pub(super) progress: Progress<'a>,
}

struct Tile<'a> {
    exposure: Exposure<'a>,
    rect: Rect,
    /// The band or whole picture that this tile is part of.
    band: Rect,
    done: f64,
}

impl Stream<'_> {
    /// Draws `exposures`, and gives the pictures in order to `encode`, on another thread. If
    /// drawing fails they end early, and whatever `encode` returns is dropped.
    pub(super) fn run<'e, T: Send>(
        mut self,
        exposures: impl ExactSizeIterator<Item = Result<Exposure<'e>>>,
        encode: impl FnOnce(&mut dyn Iterator<Item = Image>) -> Result<T> + Send,
    ) -> Result<T> {
        let (sender, receiver) = sync_channel(1);
        std::thread::scope(|scope| {
            let encoder = scope.spawn(move || encode(&mut receiver.into_iter()));
            let mut waiting = VecDeque::new();
            let drawn = self.draw(exposures, &mut waiting, sender);
            // The renderer's next user must not be handed this job's pictures.
            waiting.iter().for_each(|_| drop(self.renderer.collect()));
            let encoded = encoder.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            drawn.and(encoded)
        })
    }

    fn draw<'e>(
        &mut self,
        exposures: impl ExactSizeIterator<Item = Result<Exposure<'e>>>,
        waiting: &mut VecDeque<Tile<'e>>,
        encoder: SyncSender<Image>,
    ) -> Result<()> {
        let mut band = None;
        let count = exposures.len() as f64;
        for (index, exposure) in exposures.enumerate() {
            let exposure = exposure?;
            let size = exposure.view.size;
            let in_bands = self.in_bands && !exposure.look.needs_whole();
            let rects = tiles(size, self.tile, self.renderer.max_side());
            for (part, &rect) in rects.iter().enumerate() {
                if waiting.len() == IN_FLIGHT && !self.hand_on(waiting, &mut band, &encoder)? {
                    return Ok(());
                }
                self.submit(&exposure, rect)?;
                let rows = Rect { origin: [0, rect.origin[1]], size: [size[0], rect.size[1]] };
                let band = if in_bands { rows } else { Rect::whole(size) };
                let done = (index as f64 + (part + 1) as f64 / rects.len() as f64) / count;
                waiting.push_back(Tile { exposure: exposure.clone(), rect, band, done });
            }
        }
        while self.hand_on(waiting, &mut band, &encoder)? {}
        Ok(())
    }

    fn submit(&mut self, exposure: &Exposure, Rect { origin, size }: Rect) -> Result<()> {
        let Exposure { view, pose, look } = exposure;
        let frame = Frame {
            region: Region { origin, size },
            wide_depth: look.grey16,
            ..Frame::new(*view, &look.style, pose, self.extent)
        };
        self.renderer.submit(self.model, &frame)
    }

    /// Collects the oldest tile. False if there is none, or the encoder has given up.
    fn hand_on(
        &mut self,
        waiting: &mut VecDeque<Tile>,
        unfinished: &mut Option<Image>,
        encoder: &SyncSender<Image>,
    ) -> Result<bool> {
        let Some(Tile { exposure, rect, band, done }) = waiting.pop_front() else {
            return Ok(false);
        };
        let mut picture = self.renderer.collect()?;
        (self.progress)(done);
        if rect != band {
            let mut joined = unfinished.take().unwrap_or_else(|| Image::clear(band.size));
            joined.paste(&picture, [rect.origin[0], rect.origin[1] - band.origin[1]], 0);
            if rect.end() != band.end() {
                *unfinished = Some(joined);
                return Ok(true);
            }
            picture = joined;
        }
        let Exposure { view, pose, look } = exposure;
        look.finish(&mut picture, &self.sketch, &pose, &view);
        Ok(encoder.send(picture).is_ok())
    }
}

/// Rectangles that cover a picture, row by row.
fn tiles([width, height]: [u32; 2], asked: Option<u32>, device_limit: u32) -> Vec<Rect> {
    if width.max(height) <= asked.unwrap_or(LARGEST_WHOLE).min(device_limit) {
        return vec![Rect::whole([width, height])];
    }
    // Shaders take derivatives over 2×2 pixels, which must be the same four in a tile.
    let side = asked.unwrap_or(USUAL_TILE).min(device_limit) & !1;
    let spans = move |length: u32| {
        (0..length).step_by(side as usize).map(move |start| (start, side.min(length - start)))
    };
    let row = |(y, rows)| {
        spans(width).map(move |(x, columns)| Rect { origin: [x, y], size: [columns, rows] })
    };
    spans(height).flat_map(row).collect()
}
