//! Halving a texture for its next mip level.

use std::sync::LazyLock;

use rayon::prelude::*;

use crate::raster::color::{linear_to_srgb, srgb_to_linear};
use crate::raster::image::Image;
use crate::scene::material::{Alpha, Material};
use crate::shaders::{MAP_COLOR, MAP_NORMAL, MAP_SHIFT, MAP_UV_MASK, MAP_WIDTH};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Content {
    Data,
    Color,
    /// Colour that counts only as far as its alpha, so that clear texels stain no mip.
    Coverage,
}

impl Content {
    pub(super) fn of(material: &Material, map: u32) -> Self {
        match map {
            MAP_NORMAL | MAP_SHIFT | MAP_UV_MASK | MAP_WIDTH => Self::Data,
            MAP_COLOR if material.alpha != Alpha::Opaque => Self::Coverage,
            _ => Self::Color,
        }
    }
}

const LINEAR_STEPS: usize = 8191;

static DECODED: LazyLock<[u32; 256]> = LazyLock::new(|| {
    std::array::from_fn(|byte| {
        (srgb_to_linear(byte as f32 / 255.0) * LINEAR_STEPS as f32).round() as u32
    })
});

static ENCODED: LazyLock<[u8; LINEAR_STEPS + 1]> = LazyLock::new(|| {
    std::array::from_fn(|step| {
        (linear_to_srgb(step as f32 / LINEAR_STEPS as f32) * 255.0).round() as u8
    })
});

/// The next mip level, averaged in linear light.
pub(super) fn halve(image: &Image, content: Content) -> Image {
    let [width, height] = [image.width, image.height].map(|side| (side as usize / 2).max(1));
    let (texels, stride) = (image.rgba.as_chunks::<4>().0, image.width as usize);
    let (decoded, encoded) = (&*DECODED, &*ENCODED);
    let mut rgba = vec![0; width * height * 4];
    rgba.par_chunks_mut(width * 4).with_min_len(32).enumerate().for_each(|(y, row)| {
        let rows =
            [y * 2, (y * 2 + 1).min(image.height as usize - 1)].map(|y| &texels[y * stride..]);
        for (x, texel) in row.as_chunks_mut::<4>().0.iter_mut().enumerate() {
            let (left, right) = (x * 2, (x * 2 + 1).min(stride - 1));
            let block = [rows[0][left], rows[0][right], rows[1][left], rows[1][right]];
            let mean = |channel: usize| {
                ((block.iter().map(|it| u32::from(it[channel])).sum::<u32>() + 2) / 4) as u8
            };
            let linear = |channel: usize| block.map(|it| decoded[usize::from(it[channel])]);
            let is_even = block.iter().all(|it| it[3] == block[0][3]);
            *texel = std::array::from_fn(|channel| match content {
                _ if channel == 3 => mean(channel),
                Content::Data => mean(channel),
                Content::Coverage if !is_even => {
                    let weights = block.map(|it| u32::from(it[3]));
                    let sum: u32 =
                        linear(channel).iter().zip(weights).map(|(it, weight)| it * weight).sum();
                    encoded[(sum / weights.iter().sum::<u32>()) as usize]
                }
                _ => encoded[(linear(channel).iter().sum::<u32>() as usize + 2) / 4],
            });
        }
    });
    Image { width: width as u32, height: height as u32, rgba }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn halved(texels: [[u8; 4]; 2], content: Content) -> Vec<u8> {
        halve(&Image { width: 2, height: 1, rgba: texels.concat() }, content).rgba
    }

    #[test]
    fn colour_is_averaged_in_linear_light_and_data_as_it_is() {
        let black_and_white = [[0, 0, 0, 255], [255; 4]];
        assert_eq!(halved(black_and_white, Content::Color), [188, 188, 188, 255]);
        assert_eq!(halved(black_and_white, Content::Data), [128, 128, 128, 255]);
    }

    #[test]
    fn a_clear_texel_does_not_stain_its_neighbour() {
        assert_eq!(halved([[200, 0, 0, 255], [0, 255, 0, 0]], Content::Coverage), [200, 0, 0, 128]);
    }
}
