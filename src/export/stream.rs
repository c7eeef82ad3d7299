//! Drawing many pictures at the pace of their encoder.
//!
//! While the device draws one tile, this thread reads back the one before, and a second thread
//! encodes. Nothing waits but two tiles and two pictures, so memory is the same for any length.

use std::sync::Arc;
use std::sync::mpsc::{SyncSender, sync_channel};

use super::post_process::PostProcess;
use crate::animation::pose::Pose;
use crate::error::Result;
use crate::raster::image::Image;
use crate::render::tiles::{Drawn, Tiler};
use crate::render::{FrameQueue, Model};
use crate::setup::extent::Extent;
use crate::setup::view::View;

/// Is told how much of a job is done, from 0 to 1.
pub(crate) type Progress<'a> = &'a mut dyn FnMut(f64);

/// One picture to draw.
#[derive(Clone)]
pub(super) struct Picture<'a> {
    pub(super) view: View,
    pub(super) pose: Arc<Pose>,
    pub(super) post: &'a PostProcess,
}

/// What stays the same for every picture of a job.
pub(super) struct Stream<'a> {
    pub(super) queue: &'a mut FrameQueue,
    pub(super) model: &'a Model,
    /// Spans all the poses, so that the floor and the range of depth stay put.
    pub(super) extent: &'a Extent,
    pub(super) tile: Option<u32>,
    /// Whether a tiled picture may be handed on as bands of rows, so that it is never whole.
    pub(super) in_bands: bool,
    pub(super) progress: Progress<'a>,
}

/// The bytes for each pixel of the pictures or bands that exist at once, out of `count`: one is
/// being joined, one waits, and one is being encoded.
pub(super) fn bytes_a_pixel(count: usize, post: &PostProcess) -> u64 {
    /// For the nearest line to each pixel.
    const PIXEL_ART: u64 = 20;
    4 * count.min(3) as u64 + if post.needs_whole() { PIXEL_ART } else { 0 }
}

impl Stream<'_> {
    /// Draws `pictures`, and gives the pictures in order to `encode`, on another thread. If
    /// drawing fails they end early, and whatever `encode` returns is dropped.
    pub(super) fn run<'e, T: Send>(
        self,
        pictures: impl ExactSizeIterator<Item = Result<Picture<'e>>>,
        encode: impl FnOnce(&mut dyn Iterator<Item = Image>) -> Result<T> + Send,
    ) -> Result<T> {
        let (sender, receiver) = sync_channel(1);
        std::thread::scope(|scope| {
            let encoder = scope.spawn(move || encode(&mut receiver.into_iter()));
            let drawn = self.draw(pictures, sender);
            let encoded = encoder.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            drawn.and(encoded)
        })
    }

    fn draw<'e>(
        self,
        pictures: impl ExactSizeIterator<Item = Result<Picture<'e>>>,
        encoder: SyncSender<Image>,
    ) -> Result<()> {
        let Self { queue, model, extent, tile, in_bands, progress } = self;
        let count = pictures.len() as f64;
        let mut finished = Ok(());
        let mut hand_on = |drawn: Drawn<(usize, Picture)>| {
            let (index, Picture { view, pose, post }) = drawn.tag;
            progress((index as f64 + drawn.done) / count);
            drawn.image.is_none_or(|mut image| {
                finished = post.finish(&mut image, model.scene(), &post.frame(view, &pose, extent));
                finished.is_ok() && encoder.send(image).is_ok()
            })
        };
        let mut tiler = Tiler::new(queue, model, tile);
        for (index, picture) in pictures.enumerate() {
            let picture = picture?;
            let Picture { view, pose, post } = &picture;
            let frame = post.frame(*view, pose, extent);
            let in_bands = in_bands && !post.needs_whole();
            if !tiler.submit(&frame, in_bands, (index, picture.clone()), &mut hand_on)? {
                return finished;
            }
        }
        tiler.finish(&mut hand_on).and(finished)
    }
}
