//! PNG files, written row by row so that a picture need never be whole in memory.

use std::io::{self, Write};
use std::path::Path;

use png::{BitDepth, ColorType, DeflateCompression, Filter};

use super::whole_file::{SIGNATURE, WholeFile};
use crate::error::Result;
use crate::raster::image::Image;

/// Which of an [`Image`]'s bytes a file keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PixelFormat {
    Rgb,
    Rgba,
    /// One grey value, with its high byte in red and its low byte in green.
    Grey16,
    GreyAlpha16,
}

impl PixelFormat {
    pub(crate) fn new(opaque: bool, grey16: bool) -> Self {
        match (grey16, opaque) {
            (false, true) => Self::Rgb,
            (false, false) => Self::Rgba,
            (true, true) => Self::Grey16,
            (true, false) => Self::GreyAlpha16,
        }
    }

    /// The file's bytes for RGBA pixels, in `scratch` if they differ.
    pub(crate) fn pack<'a>(self, rgba: &'a [u8], scratch: &'a mut Vec<u8>) -> &'a [u8] {
        match self {
            Self::Rgba => rgba,
            Self::Rgb => pack_each(rgba, scratch, |[red, green, blue, _]| [red, green, blue]),
            Self::Grey16 => pack_each(rgba, scratch, |[high, low, ..]| [high, low]),
            Self::GreyAlpha16 => {
                pack_each(rgba, scratch, |[high, low, _, alpha]| [high, low, alpha, alpha])
            }
        }
    }
}

fn pack_each<'a, const N: usize>(
    rgba: &[u8],
    packed: &'a mut Vec<u8>,
    pack: impl Fn([u8; 4]) -> [u8; N],
) -> &'a [u8] {
    packed.resize(rgba.len() / 4 * N, 0);
    for (to, from) in packed.as_chunks_mut().0.iter_mut().zip(rgba.as_chunks().0) {
        *to = pack(*from);
    }
    packed
}

/// What the encoder spares: time, or the size of a file that will be shipped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effort {
    Fast,
    Small,
}

pub(crate) fn encoder<W: Write>(
    out: W,
    [width, height]: [u32; 2],
    pixel_format: PixelFormat,
    effort: Effort,
) -> io::Result<png::Encoder<'static, W>> {
    let (color, depth) = match pixel_format {
        PixelFormat::Rgb => (ColorType::Rgb, BitDepth::Eight),
        PixelFormat::Rgba => (ColorType::Rgba, BitDepth::Eight),
        PixelFormat::Grey16 => (ColorType::Grayscale, BitDepth::Sixteen),
        PixelFormat::GreyAlpha16 => (ColorType::GrayscaleAlpha, BitDepth::Sixteen),
    };
    // Flat colour, less the row above, is runs of zeros, which are all that fdeflate looks for.
    let (compression, filter) = match effort {
        Effort::Fast => (DeflateCompression::FdeflateUltraFast, Filter::Up),
        Effort::Small => (DeflateCompression::Level(6), Filter::Adaptive),
    };
    let mut encoder = png::Encoder::new(out, width, height);
    encoder.set_color(color);
    encoder.set_depth(depth);
    encoder.set_deflate_compression(compression);
    encoder.set_filter(filter);
    encoder.add_text_chunk("Software".to_owned(), SIGNATURE.to_owned())?;
    Ok(encoder)
}

/// Writes a picture of `size` that comes as bands of whole rows, from the top.
pub(crate) fn write_bands(
    out: impl Write,
    size: [u32; 2],
    pixel_format: PixelFormat,
    effort: Effort,
    bands: impl IntoIterator<Item = impl AsRef<[u8]>>,
) -> io::Result<()> {
    let mut writer = encoder(out, size, pixel_format, effort)?.write_header()?;
    let mut rows = writer.stream_writer_with_size(1 << 16)?;
    let mut scratch = Vec::new();
    for band in bands {
        for row in band.as_ref().chunks(size[0] as usize * 4) {
            rows.write_all(pixel_format.pack(row, &mut scratch))?;
        }
    }
    rows.finish()?;
    Ok(writer.finish()?)
}

/// The PNG file, written but not yet committed.
pub(crate) fn draft_png(
    image: &Image,
    path: &Path,
    pixel_format: PixelFormat,
    effort: Effort,
) -> Result<WholeFile> {
    let size = [image.width, image.height];
    WholeFile::with(path, |file| write_bands(file, size, pixel_format, effort, [&image.rgba]))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn noise(opaque: bool) -> Image {
        let mut random = fastrand::Rng::with_seed(1);
        let mut rgba: Vec<u8> =
            (0..37 * 5).flat_map(|_| (random.u32(..) | 0xff << 24).to_le_bytes()).collect();
        rgba[37 * 5 * 4 - 1] -= u8::from(!opaque);
        Image { width: 37, height: 5, rgba }
    }

    #[test]
    fn pixels_come_back_and_alpha_is_stored_only_when_used() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.png");
        for opaque in [true, false] {
            noise(opaque).save(&path).unwrap();
            let read = image::open(&path).unwrap();
            assert_eq!(read.color().has_alpha(), !opaque);
            assert_eq!(read.into_rgba8().into_raw(), noise(opaque).rgba);
        }
        assert!(noise(true).save(folder.path().join("a.jpg")).is_err());
    }

    #[test]
    fn sixteen_bit_grey_comes_from_red_and_green() {
        let picture = Image { width: 2, height: 1, rgba: vec![0x12, 0x34, 9, 255, 0xff, 1, 9, 0] };
        let read = |pixel_format| {
            let mut bytes = Vec::new();
            write_bands(&mut bytes, [2, 1], pixel_format, Effort::Fast, [&picture.rgba]).unwrap();
            image::load_from_memory(&bytes).unwrap().into_luma_alpha16().into_raw()
        };
        assert_eq!(read(PixelFormat::Grey16), [0x1234, 0xffff, 0xff01, 0xffff]);
        assert_eq!(read(PixelFormat::GreyAlpha16), [0x1234, 0xffff, 0xff01, 0]);
    }
}
