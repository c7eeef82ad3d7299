//! Folding a second texture into a material's colour texture, since we draw only the one.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock};

use glam::{Vec3, Vec4};
use rayon::prelude::*;

use crate::load::limits;
use crate::raster::color::{linear_to_srgb, srgb_to_linear};
use crate::raster::image::{Image, Pixel};
use crate::scene::material::Texture;

/// A texel of a colour texture, in linear light.
pub(super) fn decode([red, green, blue, alpha]: Pixel) -> Vec4 {
    static LINEAR: LazyLock<[f32; 256]> =
        LazyLock::new(|| std::array::from_fn(|byte| srgb_to_linear(byte as f32 / 255.0)));
    Vec3::from([red, green, blue].map(|it| LINEAR[usize::from(it)]))
        .extend(f32::from(alpha) / 255.0)
}

pub(super) fn encode(color: Vec4) -> Pixel {
    let encoded = color.truncate().map(linear_to_srgb).extend(color.w);
    encoded.to_array().map(|channel| (channel * 255.0 + 0.5) as u8)
}

/// Makes each image once, and no more of them than a model may have.
#[derive(Default)]
pub(super) struct Baker {
    /// By the addresses of the two images, and the bits of the factors.
    baked: HashMap<([usize; 2], Vec<u32>), Arc<Image>>,
    pixels: u64,
}

impl Baker {
    /// A texture whose texels are `combine` of those of `color`, or white, and of `other`. What
    /// `combine` does must depend on `factors` alone. Where the two are laid out differently, the
    /// mean of `other` stands in for it.
    pub(super) fn bake(
        &mut self,
        color: Option<&Texture>,
        other: &Texture,
        factors: &[f32],
        combine: impl Fn(Pixel, Pixel) -> Pixel + Sync,
    ) -> Option<Texture> {
        let base = color.unwrap_or(other);
        let is_aligned = (base.uv_set, base.transform) == (other.uv_set, other.transform);
        let addresses =
            [color, Some(other)].map(|it| it.map_or(0, |it| Arc::as_ptr(&it.image).addr()));
        let bits = factors.iter().map(|factor| factor.to_bits()).chain([is_aligned.into()]);
        let key = (addresses, bits.collect());
        if !self.baked.contains_key(&key) {
            let area = |image: &&Arc<Image>| image.rgba.len();
            let candidates = [&base.image].into_iter().chain(is_aligned.then_some(&other.image));
            let largest = candidates.max_by_key(area)?;
            self.pixels += largest.pixels().len() as u64;
            if self.pixels > limits::BAKED_PIXELS {
                return None;
            }
            let mean = (!is_aligned).then(|| mean(&other.image));
            let mut image = Image::clone(largest);
            let [width, height] = image.size();
            image.pixels_mut().par_chunks_mut(width as usize).enumerate().for_each(|(y, row)| {
                for (x, pixel) in (0..).zip(row) {
                    let texel =
                        |it: &Image| it.pixel(x * it.width / width, y as u32 * it.height / height);
                    let first = color.map_or([255; 4], |it| texel(&it.image));
                    *pixel = combine(first, mean.unwrap_or_else(|| texel(&other.image)));
                }
            });
            self.baked.insert(key.clone(), Arc::new(image));
        }
        Some(Texture { image: self.baked[&key].clone(), ..base.clone() })
    }

    pub(super) fn warning(&self) -> Option<String> {
        let text = "there are too many specular and transmission textures; some are left out";
        (self.pixels > limits::BAKED_PIXELS).then(|| text.to_owned())
    }
}

fn mean(image: &Image) -> Pixel {
    let sum = |channel: usize| image.pixels().iter().map(|it| u64::from(it[channel])).sum::<u64>();
    [0, 1, 2, 3].map(|channel| (sum(channel) / image.pixels().len() as u64) as u8)
}
