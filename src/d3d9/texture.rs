//! Textures. Their bytes are sampled as they are, with no gamma.

use std::path::Path;
use std::sync::Arc;

use ash::vk;

use super::device::{Device, check_size};
use crate::error::{Error, Result};
use crate::gpu;
use crate::gpu::{Gpu, Upload};
use crate::raster::image::Image;

/// `IDirect3DTexture9`, with all its mip levels. Clones share the one texture.
#[derive(Clone)]
pub struct Texture(pub(super) Arc<gpu::Image>);

impl Texture {
    /// `D3DXCreateTextureFromFile`: BMP, TGA, DDS, PNG, JPEG, GIF or WebP.
    pub fn from_file(device: &Device, path: impl AsRef<Path>) -> Result<Self> {
        Self::from_image(device, &crate::load::image::read(path.as_ref())?)
    }

    /// A texture of an earlier picture.
    pub fn from_image(device: &Device, image: &Image) -> Result<Self> {
        Self::from_rgba(&device.gpu, [image.width, image.height], image.rgba.clone())
    }

    /// `CreateTexture` with `D3DFMT_A8R8G8B8`, and `LockRect`: rows of 0xAARRGGBB from the top.
    pub fn new(device: &Device, width: u32, height: u32, texels: &[u32]) -> Result<Self> {
        if texels.len() as u64 != u64::from(width) * u64::from(height) {
            let given = texels.len();
            return Err(Error::usage(format!(
                "{given} texels do not make a {width}x{height} texture"
            )));
        }
        let rgba = texels.iter().flat_map(|texel| texel.rotate_left(8).to_be_bytes());
        Self::from_rgba(&device.gpu, [width, height], rgba.collect())
    }

    pub(super) fn from_rgba(gpu: &Arc<Gpu>, size: [u32; 2], rgba: Vec<u8>) -> Result<Self> {
        check_size(gpu, "a texture", size)?;
        let mut levels = vec![rgba];
        for level in 0..size[0].max(size[1]).ilog2() {
            let sides = size.map(|side| (side >> level).max(1) as usize);
            levels.push(halved(&levels[level as usize], sides));
        }
        let levels: Vec<&[u8]> = levels.iter().map(Vec::as_slice).collect();
        let image =
            Upload::one_texture(gpu, "d3d9 texture", size, vk::Format::R8G8B8A8_UNORM, &levels)?;
        Ok(Self(Arc::new(image)))
    }
}

/// The next mip level, by D3DX's box filter.
fn halved(rgba: &[u8], [width, height]: [usize; 2]) -> Vec<u8> {
    let mut half = Vec::with_capacity(rgba.len() / 4);
    for y in 0..(height / 2).max(1) {
        for x in 0..(width / 2).max(1) {
            let corners = [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(right, down)| {
                (2 * y + down).min(height - 1) * width + (2 * x + right).min(width - 1)
            });
            let sum = |channel: usize| {
                corners.iter().map(|at| u32::from(rgba[4 * at + channel])).sum::<u32>()
            };
            half.extend((0..4).map(|channel| ((sum(channel) + 2) / 4) as u8));
        }
    }
    half
}
