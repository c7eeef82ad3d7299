//! The drawn frames of a sheet, and the pages made from them.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};

use super::layout::Atlas;
use super::options::{Layout, Sheet};
use super::plan::SheetJob;
use crate::export::post_process::PostProcess;
use crate::raster::image::{Image, Pixel};
use crate::raster::rect::Rect;
use crate::settings::style::Shading;

#[derive(Default)]
pub(super) struct Sprites {
    /// Each with one image for each layer.
    pictures: Vec<Vec<Image>>,
    /// For each frame, its picture, and the part of the whole frame that this is.
    pub(super) frames: Vec<(usize, Rect)>,
}

impl Sprites {
    /// `drawn` has each frame's layers in turn.
    pub(super) fn collect(job: &SheetJob, drawn: &mut dyn Iterator<Item = Image>) -> Self {
        let mut sprites = Self::default();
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
            let equal = by_hash.get(&hash).filter(|&&other| sprites.pictures[other] == layers);
            let picture = equal.copied().unwrap_or_else(|| {
                sprites.pictures.push(layers);
                sprites.pictures.len() - 1
            });
            by_hash.insert(hash, picture);
            sprites.frames.push((picture, rect));
        }
        sprites
    }

    pub(super) fn page(&self, page: &Atlas, layer: usize, sheet: &Sheet) -> Image {
        let mut image = Image::clear(page.size);
        for (&(picture, _), &origin) in self.frames[page.items.clone()].iter().zip(&page.origins) {
            image.paste(&self.pictures[picture][layer], origin, sheet.extrude);
        }
        image.bleed(sheet.bleed);
        image
    }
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
