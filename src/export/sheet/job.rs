//! Draws the frames of a sheet, and writes its files.

use std::path::PathBuf;
use std::sync::Arc;

use rayon::prelude::*;

use super::layout::Atlas;
use super::plan::{Cell, SheetJob};
use super::sprites::{Sprites, band_margin};
use super::stale::{self, EarlierSheet};
use crate::error::{Error, Result};
use crate::export::memory;
use crate::export::options::Saved;
use crate::export::png::{Effort, PixelFormat, write_bands};
use crate::export::post_process::PostProcess;
use crate::export::stream::{Picture, Progress, Stream, bytes_a_pixel};
use crate::export::whole_file::WholeFile;
use crate::render::{FrameQueue, Model};

/// What bleeding takes for each pixel, at most.
const BLEED_BYTES: u64 = 17;
/// A page of the usual size is one band.
const BAND_PIXELS: u32 = 4096 * 4096;

pub(crate) fn draw_sheet(
    job: SheetJob,
    queue: &mut FrameQueue,
    model: &Model,
    progress: Progress,
) -> Result<Saved> {
    let (cells, layers) = (job.cells(), job.layers.len());
    // A frame's layers are held whole and cropped, and its maps are bled.
    let held = 8 * layers as u64 + if layers > 1 { BLEED_BYTES } else { 0 };
    let bytes = bytes_a_pixel(cells.len() * layers, &job.layers[0]) + held;
    memory::check(job.camera.view.size, bytes, "lower --size, which is that of one frame")?;
    let pictures = (0..cells.len() * layers).map(|index| {
        let Cell { clip, direction, frame } = cells[index / layers];
        let pose = job.camera.turned(&job.clips[clip].poses[frame], direction);
        let post = &job.layers[index % layers];
        Ok(Picture { view: job.camera.view, pose: Arc::new(pose), post })
    });
    let extent = &job.camera.extent;
    let stream = Stream { queue, model, extent, tile: None, in_bands: false, progress };
    let sprites = stream.run(pictures, |pictures| {
        let failed = |cause| Error::output(&job.path, format!("the temporary folder: {cause}"));
        Sprites::collect(&job, pictures).map_err(failed)
    })?;
    let earlier = EarlierSheet::read(&job);
    let files = write(&job, &cells, &sprites)?;
    let stale = earlier.map(|earlier| earlier.clean_up(&job, &files)).unwrap_or_default();
    Ok(Saved::new(files, &[job.warnings, stale].concat()))
}

fn write(job: &SheetJob, cells: &[Cell], sprites: &Sprites) -> Result<Vec<PathBuf>> {
    let directions = job.camera.facings.len();
    let items = cells.iter().zip(&sprites.frames).map(|(cell, &(picture, rect))| {
        super::layout::SpriteRect {
            size: rect.size,
            picture,
            tag: cell.clip * directions + cell.direction,
        }
    });
    let pages = super::layout::paginate(&items.collect::<Vec<_>>(), &job.sheet)?;

    let paths: Vec<PathBuf> = (0..pages.len()).flat_map(|page| job.files_of(page)).collect();
    paths.iter().try_for_each(|path| job.input_files.check(path))?;

    // The first page's description comes last, since it has the checksums of the other files.
    let mut drafts = Vec::new();
    for (number, page) in pages.iter().enumerate().rev() {
        drafts.extend(draft_layers(job, sprites, page, number)?);
        let mut json = super::aseprite::describe(job, cells, sprites, &pages, number);
        if number == 0 && drafts.len() > 1 {
            stale::record_checksums(&mut json, &drafts);
        }
        let write = |file: &mut WholeFile| Ok(serde_json::to_writer_pretty(file, &json)?);
        drafts.push(WholeFile::with(&job.file(number, ".json"), write)?);
    }
    WholeFile::commit_all(drafts).map(|()| paths)
}

/// The pictures of one page: its colours, and its maps.
fn draft_layers(
    job: &SheetJob,
    sprites: &Sprites,
    page: &Atlas,
    number: usize,
) -> Result<Vec<WholeFile>> {
    let ([width, height], margin) = (page.size, band_margin(&job.sheet));
    let rows = (BAND_PIXELS / width).max(margin);
    let bytes = (4 + BLEED_BYTES) * job.layers.len() as u64;
    let advice = "lower --max-size, --bleed or --extrude";
    memory::check([width, height.min(rows + 2 * margin)], bytes, advice)?;
    let draft = |(layer, post): (usize, &PostProcess)| {
        WholeFile::with(&job.layer_file(number, layer), |file| {
            let mut failure = None;
            let bands = (0..height).step_by(rows as usize).map_while(|top| {
                let band = sprites.band(page, layer, &job.sheet, top..height.min(top + rows));
                band.map_err(|error| failure = Some(error)).ok()
            });
            let pixel_format = PixelFormat::new(false, post.grey16);
            let written = write_bands(file, page.size, pixel_format, Effort::Small, bands);
            failure.map_or(written, Err)
        })
    };
    job.layers.par_iter().enumerate().map(draft).collect()
}
