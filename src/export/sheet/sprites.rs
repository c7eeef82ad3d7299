//! The drawn frames of a sheet, and the pages made from them.
//!
//! The frames go to a temporary file once they are many, and a page is made a band at a time, so
//! that a sheet may be larger than memory.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use tempfile::SpooledTempFile;

use super::layout::Atlas;
use super::options::{Layout, Sheet};
use super::plan::SheetJob;
use crate::export::post_process::PostProcess;
use crate::raster::image::{Image, Pixel};
use crate::raster::rect::Rect;
use crate::settings::style::Shading;

const MAX_BYTES_IN_MEMORY: usize = 64 << 20;

pub(super) struct Sprites {
    /// The layers of each distinct picture, one after another.
    pixels: Mutex<SpooledTempFile>,
    /// Where each picture starts in `pixels`, and its size.
    pictures: Vec<(u64, [u32; 2])>,
    /// For each frame, its picture, and the part of the whole frame that this is.
    pub(super) frames: Vec<(usize, Rect)>,
}

impl Sprites {
    fn new() -> Self {
        let pixels = Mutex::new(SpooledTempFile::new(MAX_BYTES_IN_MEMORY));
        Self { pixels, pictures: Vec::new(), frames: Vec::new() }
    }

    /// `drawn` has each frame's layers in turn.
    pub(super) fn collect(
        job: &SheetJob,
        drawn: &mut dyn Iterator<Item = Image>,
    ) -> io::Result<Self> {
        let mut sprites = Self::new();
        let (hasher, mut by_hash) = (RandomState::new(), HashMap::new());
        while let Some(color) = drawn.next() {
            let rect = match job.sheet.layout {
                Layout::Grid => Rect::whole(color.size()),
                Layout::Packed => Rect::around(color.size(), |at| color.pixels()[at][3] > 0),
            };
            let maps = job.layers[1..].iter().zip(&mut *drawn);
            let maps = maps.map(|(post, map)| matched(map, post, &color).cropped(rect));
            let layers: Vec<Image> = [color.cropped(rect)].into_iter().chain(maps).collect();

            let hash = hasher.hash_one(layers.iter().map(Image::rgba).collect::<Vec<_>>());
            let picture = match by_hash.get(&hash) {
                Some(&other) if sprites.equals(other, &layers)? => other,
                _ => sprites.store(&layers)?,
            };
            by_hash.insert(hash, picture);
            sprites.frames.push((picture, rect));
        }
        Ok(sprites)
    }

    /// Returns the new picture's index.
    fn store(&mut self, layers: &[Image]) -> io::Result<usize> {
        let pixels = self.pixels.get_mut().unwrap_or_else(PoisonError::into_inner);
        self.pictures.push((pixels.seek(SeekFrom::End(0))?, layers[0].size()));
        layers.iter().try_for_each(|layer| pixels.write_all(layer.rgba()))?;
        Ok(self.pictures.len() - 1)
    }

    fn equals(&self, picture: usize, layers: &[Image]) -> io::Result<bool> {
        let (_, [_, height]) = self.pictures[picture];
        let mut layers = layers.iter().enumerate();
        layers.try_fold(true, |all, (layer, it)| {
            Ok(all && self.rows(picture, layer, 0..height)? == *it)
        })
    }

    fn rows(&self, picture: usize, layer: usize, rows: Range<u32>) -> io::Result<Image> {
        let (start, [width, height]) = self.pictures[picture];
        let first_row = layer as u64 * u64::from(height) + u64::from(rows.start);
        let mut image = Image::clear([width, rows.len() as u32]);
        let mut pixels = self.pixels.lock().unwrap_or_else(PoisonError::into_inner);
        pixels.seek(SeekFrom::Start(start + first_row * u64::from(width) * 4))?;
        pixels.read_exact(&mut image.rgba).map(|()| image)
    }

    /// The pixels of some rows of a page. It takes [`band_margin`] more rows on either side.
    pub(super) fn band(
        &self,
        page: &Atlas,
        layer: usize,
        sheet: &Sheet,
        rows: Range<u32>,
    ) -> io::Result<Vec<u8>> {
        let widened = |by: u32| rows.start.saturating_sub(by)..(rows.end + by).min(page.size[1]);
        // A sprite that is cut is extruded at the cut too, but too far off to bleed into `rows`.
        let (needed, canvas) = (widened(sheet.bleed + sheet.extrude), widened(band_margin(sheet)));
        let mut image = Image::clear([page.size[0], canvas.len() as u32]);
        for (&(picture, rect), &[x, y]) in self.frames[page.items.clone()].iter().zip(&page.origins)
        {
            let (top, bottom) = (y.max(needed.start), (y + rect.size[1]).min(needed.end));
            if top < bottom {
                let part = self.rows(picture, layer, top - y..bottom - y)?;
                image.paste(&part, [x, top - canvas.start], sheet.extrude);
            }
        }
        image.bleed(sheet.bleed);
        let offset = |row: u32| (row - canvas.start) as usize * page.size[0] as usize * 4;
        image.rgba.truncate(offset(rows.end));
        image.rgba.drain(..offset(rows.start));
        Ok(image.rgba)
    }
}

pub(super) fn band_margin(sheet: &Sheet) -> u32 {
    sheet.bleed + 2 * sheet.extrude
}

/// Gives a map the colours' alpha. Ink beyond the surface takes the value of the surface beside it.
fn matched(mut map: Image, post: &PostProcess, color: &Image) -> Image {
    let flat: Pixel =
        if post.style.shading == Shading::Normal { [128, 128, 255, 0] } else { [255, 255, 255, 0] };
    map.pixels_mut().iter_mut().filter(|pixel| pixel[3] == 0).for_each(|pixel| *pixel = flat);
    map.bleed((map.width.max(map.height) / 32).max(8));
    for (pixel, &[.., alpha]) in map.pixels_mut().iter_mut().zip(color.pixels()) {
        *pixel = if alpha == 0 { [0; 4] } else { [pixel[0], pixel[1], pixel[2], alpha] };
    }
    map
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::export::sheet::layout::{SpriteRect, paginate};

    #[test]
    fn a_page_is_the_same_in_bands_of_any_height() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..60 {
            let (bleed, extrude, padding) =
                (random.u32(..5), random.u32(..4), Some(random.u32(..4)));
            let sheet =
                Sheet { layout: Layout::Packed, bleed, extrude, padding, ..Sheet::default() };
            let (mut sprites, mut items, mut images) = (Sprites::new(), Vec::new(), Vec::new());
            for tag in 0..7 {
                let size = [random.u32(1..12), random.u32(1..12)];
                let mut image = Image::clear(size);
                image.pixels_mut().fill_with(|| [random.u8(..), 0, 0, random.u8(..) / 200]);
                let picture = sprites.store(&[Image::clear(size), image.clone()]).unwrap();
                sprites.frames.push((picture, Rect::whole(size)));
                items.push(SpriteRect { size, picture, tag });
                images.push(image);
            }
            let page = &paginate(&items, &sheet).unwrap()[0];
            let mut whole = Image::clear(page.size);
            images.iter().zip(&page.origins).for_each(|(it, &at)| whole.paste(it, at, extrude));
            whole.bleed(bleed);
            let (step, height) = (random.u32(1..9), page.size[1]);
            let band =
                |top: u32| sprites.band(page, 1, &sheet, top..height.min(top + step)).unwrap();
            assert!((0..height).step_by(step as usize).flat_map(band).eq(whole.rgba));
        }
    }
}
