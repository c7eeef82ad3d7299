//! Draws the frames of a sheet, and writes its files.

use std::path::PathBuf;
use std::sync::Arc;

use rayon::prelude::*;

use super::plan::{Cell, SheetJob};
use super::sprites::Sprites;
use crate::error::Result;
use crate::export::options::Saved;
use crate::export::png::{Effort, PixelFormat, draft_png};
use crate::export::stream::{Picture, Progress, Stream};
use crate::export::whole_file::WholeFile;
use crate::render::{FrameQueue, Model};

pub(crate) fn draw_sheet(
    job: SheetJob,
    queue: &mut FrameQueue,
    model: &Model,
    progress: Progress,
) -> Result<Saved> {
    let (cells, layers) = (job.cells(), job.layers.len());
    let pictures = (0..cells.len() * layers).map(|index| {
        let Cell { clip, direction, frame } = cells[index / layers];
        let pose = job.camera.turned(&job.clips[clip].poses[frame], direction);
        let post = &job.layers[index % layers];
        Ok(Picture { view: job.camera.view, pose: Arc::new(pose), post })
    });
    let extent = &job.camera.extent;
    let stream = Stream { queue, model, extent, tile: None, in_bands: false, progress };
    let sprites = stream.run(pictures, |pictures| Ok(Sprites::collect(&job, pictures)))?;
    let files = write(&job, &cells, &sprites)?;
    Ok(Saved { files, warnings: job.warnings })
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

    let (mut paths, mut drafts) = (Vec::new(), Vec::new());
    for (number, page) in pages.iter().enumerate() {
        let mut names: Vec<PathBuf> =
            (0..job.layers.len()).map(|layer| job.layer_file(number, layer)).collect();
        let description = job.file(number, ".json");
        names.iter().chain([&description]).try_for_each(|name| job.input_files.check(name))?;
        let pictures = names.par_iter().enumerate().map(|(layer, name)| {
            let picture = sprites.page(page, layer, &job.sheet);
            let pixel_format = PixelFormat::new(false, job.layers[layer].grey16);
            draft_png(&picture, name, pixel_format, Effort::Small)
        });
        drafts.extend(pictures.collect::<Result<Vec<_>>>()?);
        let json = super::aseprite::describe(job, cells, sprites, &pages, number);
        let write = |file: &mut WholeFile| Ok(serde_json::to_writer_pretty(file, &json)?);
        drafts.push(WholeFile::with(&description, write)?);
        names.push(description);
        paths.extend(names);
    }
    WholeFile::commit_all(drafts).map(|()| paths)
}
