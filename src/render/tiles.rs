//! Pictures of any size: cut into tiles that the device can hold, and joined again.

use std::collections::VecDeque;

use super::queue::FrameQueue;
use super::resources::model::Model;
use crate::error::Result;
use crate::gpu::FRAMES_IN_FLIGHT;
use crate::raster::channels::Channels;
use crate::raster::image::Image;
use crate::raster::rect::Rect;
use crate::setup::frame::Frame;

/// Larger pictures are drawn in tiles even where the device could hold them, to spare its memory.
const MAX_UNTILED_SIDE: u32 = 4096;
pub(crate) const DEFAULT_TILE_SIDE: u32 = 2048;

/// Draws one picture, and waits for it.
pub(crate) fn draw_picture(queue: &mut FrameQueue, model: &Model, frame: &Frame) -> Result<Image> {
    let mut picture = None;
    let mut keep = |drawn: Drawn<()>| {
        picture = drawn.image;
        true
    };
    let mut tiler = Tiler::new(queue, model, None);
    tiler.submit(frame, false, (), &mut keep)?;
    tiler.finish(&mut keep)?;
    Ok(picture.expect("the last tile completes the picture"))
}

/// Draws one picture with all its channels, in tiles of `side` if that is given.
pub(crate) fn draw_channels(
    queue: &mut FrameQueue,
    model: &Model,
    frame: &Frame,
    side: Option<u32>,
) -> Result<Channels> {
    let rects = tiles(frame.view.size, side, queue.max_side());
    let prepared = queue.prepare(model, frame)?;
    if rects.len() == 1 {
        return queue.channels(&prepared, frame);
    }
    let mut whole = Channels::clear(frame.view.size);
    for region in rects {
        whole.paste(&queue.channels(&prepared, &Frame { region, ..*frame })?, region.origin);
    }
    Ok(whole)
}

/// Keeps the device busy with one tile while the one before is read back, from picture to picture.
pub(crate) struct Tiler<'a, T> {
    queue: &'a mut FrameQueue,
    model: &'a Model,
    /// The side of a tile, if the user chose one.
    side: Option<u32>,
    waiting: VecDeque<Tile<T>>,
    unfinished: Option<Image>,
}

struct Tile<T> {
    tag: T,
    rect: Rect,
    /// The band or whole picture that this tile is part of.
    band: Rect,
    done: f64,
}

/// The news that one tile is back.
pub(crate) struct Drawn<T> {
    /// What its picture was submitted with.
    pub(crate) tag: T,
    /// How much of that picture is now drawn, from 0 to 1.
    pub(crate) done: f64,
    /// The band or picture that the tile completes, if any.
    pub(crate) image: Option<Image>,
}

/// Takes each tile's news, and says whether to go on.
type Receiver<'a, T> = &'a mut dyn FnMut(Drawn<T>) -> bool;

impl<'a, T: Clone> Tiler<'a, T> {
    pub(crate) fn new(queue: &'a mut FrameQueue, model: &'a Model, side: Option<u32>) -> Self {
        Self { queue, model, side, waiting: VecDeque::new(), unfinished: None }
    }

    /// Submits every tile of a picture. With `in_bands` it comes back a row of tiles at a time, and
    /// so is never whole in memory. Returns whether `receive` wants more.
    pub(crate) fn submit(
        &mut self,
        frame: &Frame,
        in_bands: bool,
        tag: T,
        receive: Receiver<T>,
    ) -> Result<bool> {
        let size = frame.view.size;
        let rects = tiles(size, self.side, self.queue.max_side());
        let prepared = self.queue.prepare(self.model, frame)?;
        for (index, &rect) in rects.iter().enumerate() {
            if self.waiting.len() == FRAMES_IN_FLIGHT && !self.collect(receive)? {
                return Ok(false);
            }
            self.queue.submit(&prepared, &Frame { region: rect, ..*frame })?;
            let rows = Rect { origin: [0, rect.origin[1]], size: [size[0], rect.size[1]] };
            let band = if in_bands { rows } else { Rect::whole(size) };
            let done = (index + 1) as f64 / rects.len() as f64;
            self.waiting.push_back(Tile { tag: tag.clone(), rect, band, done });
        }
        Ok(true)
    }

    /// Waits for the tiles that are still on the device.
    pub(crate) fn finish(mut self, receive: Receiver<T>) -> Result<()> {
        while self.collect(receive)? {}
        Ok(())
    }

    /// Collects the oldest tile. False if there is none, or `receive` has had enough.
    fn collect(&mut self, receive: Receiver<T>) -> Result<bool> {
        let Some(Tile { tag, rect, band, done }) = self.waiting.pop_front() else {
            return Ok(false);
        };
        let mut image = Some(self.queue.collect()?);
        if let Some(tile) = image.as_ref().filter(|_| rect != band) {
            let joined = self.unfinished.get_or_insert_with(|| Image::clear(band.size));
            joined.paste(tile, [rect.origin[0], rect.origin[1] - band.origin[1]], 0);
            image = self.unfinished.take_if(|_| rect.end() == band.end());
        }
        Ok(receive(Drawn { tag, done, image }))
    }
}

impl<T> Drop for Tiler<'_, T> {
    /// The queue's next user must not be handed these pictures.
    fn drop(&mut self) {
        self.waiting.iter().for_each(|_| drop(self.queue.collect()));
    }
}

/// Rectangles that cover a image, row by row.
fn tiles([width, height]: [u32; 2], asked: Option<u32>, device_limit: u32) -> Vec<Rect> {
    if width.max(height) <= asked.unwrap_or(MAX_UNTILED_SIDE).min(device_limit) {
        return vec![Rect::whole([width, height])];
    }
    // Shaders take derivatives over 2×2 pixels, which must be the same four in a tile.
    let side = asked.unwrap_or(DEFAULT_TILE_SIDE).min(device_limit) & !1;
    let spans = move |length: u32| {
        (0..length).step_by(side as usize).map(move |start| (start, side.min(length - start)))
    };
    let row = |(y, rows)| {
        spans(width).map(move |(x, columns)| Rect { origin: [x, y], size: [columns, rows] })
    };
    spans(height).flat_map(row).collect()
}
