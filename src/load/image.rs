//! Decoding textures and ramps, within limits.

use std::borrow::Cow;
use std::io::Cursor;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use image::{ColorType, ImageDecoder, ImageFormat, ImageReader};
use rayon::prelude::*;

use super::files::Finder;
use super::{dds, files, ktx2, limits};
use crate::error::{Error, Result};
use crate::scene::Scene;
use crate::scene::image::Image;
use crate::scene::material::Alpha;

/// Where a model keeps an image.
pub(crate) enum Source<'a> {
    /// A file, as the model names it.
    File(String),
    /// Bytes inside the model, with a name for warnings.
    Embedded { name: String, bytes: Cow<'a, [u8]> },
}

/// Decodes the images that the file `referrer` names, on all cores. Each file is added to the
/// scene's sources, and each image that cannot be had becomes a warning and a `None`.
pub(crate) fn load_all(
    sources: &[Source],
    referrer: &Path,
    scene: &mut Scene,
) -> Vec<Option<Arc<Image>>> {
    let pixels = AtomicU64::new(0);
    let within_budget = |bytes: &[u8]| {
        if pixels.load(Ordering::Relaxed) > limits::MODEL_PIXELS {
            return Err(format!("the model's images have over {} pixels", limits::MODEL_PIXELS));
        }
        let image = decode(bytes)?;
        pixels.fetch_add(u64::from(image.width) * u64::from(image.height), Ordering::Relaxed);
        Ok(image)
    };
    let mut finder = Finder::default();
    let locate = |source: &Source| match source {
        Source::File(reference) => find(&mut finder, reference, referrer),
        Source::Embedded { .. } => None,
    };
    let paths: Vec<Option<PathBuf>> = sources.iter().map(locate).collect();
    let load = |(source, path): (&Source, &Option<PathBuf>)| match (source, path) {
        (_, Some(path)) => read_with(path, within_budget).map_err(|error| error.to_string()),
        (Source::File(reference), None) => Err(format!("{reference}: there is no such file")),
        (Source::Embedded { name, bytes }, None) => {
            within_budget(bytes).map_err(|cause| format!("{name}: {cause}"))
        }
    };
    let loaded: Vec<_> = sources.par_iter().zip(&paths).map(load).collect();
    scene.sources.extend(paths.into_iter().flatten());
    let mut warn = |cause| scene.warnings.push(format!("a texture is left out: {cause}"));
    loaded.into_iter().map(|image| image.map(Arc::new).map_err(&mut warn).ok()).collect()
}

/// Textures are often converted without the model being told, so other extensions are tried too.
fn find(finder: &mut Finder, reference: &str, referrer: &Path) -> Option<PathBuf> {
    finder.find(reference, referrer).or_else(|| {
        let stem = reference.rsplit_once('.').map_or(reference, |(stem, _)| stem);
        let mut extensions = ["png", "jpg", "jpeg", "tga", "dds", "bmp", "webp"].iter();
        extensions.find_map(|extension| finder.find(&format!("{stem}.{extension}"), referrer))
    })
}

/// The image in a file.
pub(crate) fn read(path: &Path) -> Result<Image> {
    read_with(path, decode)
}

fn read_with(path: &Path, decode: impl Fn(&[u8]) -> Result<Image, String>) -> Result<Image> {
    decode(&files::read(path, limits::SIDE_FILE_BYTES)?).map_err(|cause| Error::input(path, cause))
}

/// Decodes PNG, JPEG, WebP, GIF, BMP, TGA, DDS or KTX2, told apart by content.
pub(crate) fn decode(bytes: &[u8]) -> Result<Image, String> {
    if bytes.starts_with(ktx2::MAGIC) {
        return ktx2::decode(bytes);
    }
    if bytes.starts_with(dds::MAGIC) {
        return dds::decode(bytes);
    }
    let format = match (image::guess_format(bytes), bytes) {
        (Ok(format), _) if format.reading_enabled() => format,
        // TGA has no signature, but few values are possible in its second and third bytes.
        (_, [_, 0 | 1, 1..=3 | 9..=11, ..]) => ImageFormat::Tga,
        _ => return Err("it is not a PNG, JPEG, WebP, GIF, BMP, TGA, DDS or KTX2 image".to_owned()),
    };
    let reader = ImageReader::with_format(Cursor::new(bytes), format);
    let decoder = reader.into_decoder().map_err(|error| error.to_string())?;
    let (width, height) = decoder.dimensions();
    let mut image = blank(width, height)?;
    // JPEG spends at least a bit on each block of 64 pixels, and its decoder invents the rest.
    if format == ImageFormat::Jpeg && image.rgba.len() / 4 / 512 > bytes.len() {
        return Err(format!("it is too short to hold {width}x{height} pixels"));
    }
    read_pixels(decoder, &mut image.rgba)?;
    let pixels = image.rgba.as_chunks_mut::<4>().0;
    // Old programs write 32 bits a pixel and leave the fourth byte zero.
    let alpha_may_be_padding = matches!(format, ImageFormat::Tga | ImageFormat::Bmp);
    if alpha_may_be_padding && pixels.iter().all(|pixel| pixel[3] == 0) {
        pixels.iter_mut().for_each(|pixel| pixel[3] = 255);
    }
    Ok(image)
}

fn read_pixels(decoder: impl ImageDecoder, rgba: &mut [u8]) -> Result<(), String> {
    let color = decoder.color_type();
    if color == ColorType::Rgba8 {
        return decoder.read_image(rgba).map_err(|error| error.to_string());
    }
    let mut samples: Vec<u8> = limits::zeroed(decoder.total_bytes() as usize)?;
    decoder.read_image(&mut samples).map_err(|error| error.to_string())?;
    if color.bytes_per_pixel() == 2 * color.channel_count() {
        for index in 0..samples.len() / 2 {
            let wide = u16::from_ne_bytes([samples[2 * index], samples[2 * index + 1]]);
            samples[index] = ((u32::from(wide) + 128) / 257) as u8;
        }
    }
    match color.channel_count() {
        1 => widen(&samples, rgba, |[grey]| [grey, grey, grey, 255]),
        2 => widen(&samples, rgba, |[grey, alpha]| [grey, grey, grey, alpha]),
        3 => widen(&samples, rgba, |[red, green, blue]| [red, green, blue, 255]),
        _ => widen(&samples, rgba, |pixel| pixel),
    }
    Ok(())
}

fn widen<const N: usize>(samples: &[u8], rgba: &mut [u8], pixel: impl Fn([u8; N]) -> [u8; 4]) {
    for (target, &source) in rgba.as_chunks_mut().0.iter_mut().zip(samples.as_chunks().0) {
        *target = pixel(source);
    }
}

/// A transparent image to decode into, if its size is within the limits.
pub(crate) fn blank(width: u32, height: u32) -> Result<Image, String> {
    let (side, most) = (limits::IMAGE_SIDE, limits::IMAGE_PIXELS);
    let pixels = u64::from(width) * u64::from(height);
    if pixels == 0 {
        return Err("it has no pixels".to_owned());
    }
    if width.max(height) > side || pixels > most {
        return Err(format!(
            "it has {width}x{height} pixels, and the limit is {side} a side and {most} in all"
        ));
    }
    Ok(Image { width, height, rgba: limits::zeroed(pixels as usize * 4)? })
}

/// How to draw a texture's alpha, for formats that do not say: a cutout, unless much of what shows
/// is translucent.
pub(crate) fn alpha_mode(image: &Image) -> Alpha {
    let (mut clear, mut translucent, mut solid) = (0_usize, 0, 0);
    for pixel in image.rgba.as_chunks::<4>().0 {
        match pixel[3] {
            0..16 => clear += 1,
            16..240 => translucent += 1,
            240.. => solid += 1,
        }
    }
    match (clear, translucent) {
        (0, 0) => Alpha::Opaque,
        _ if translucent > solid => Alpha::Blend,
        _ => Alpha::Cutout(0.5),
    }
}

/// How to draw a texture's alpha where the material does not ask for it: holes are surely meant,
/// but a grey alpha may be gloss, or anything else.
pub(super) fn holes(image: &Image) -> Alpha {
    Some(alpha_mode(image)).filter(|&alpha| alpha != Alpha::Blend).unwrap_or(Alpha::Opaque)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn encoded(image: impl Into<image::DynamicImage>, format: ImageFormat) -> Vec<u8> {
        let mut bytes = Cursor::new(Vec::new());
        image.into().write_to(&mut bytes, format).unwrap();
        bytes.into_inner()
    }

    #[test]
    fn every_format_is_known_by_its_content() {
        use ImageFormat::*;
        let orange = image::RgbImage::from_pixel(9, 5, image::Rgb([250, 120, 10]));
        for format in [Png, Jpeg, WebP, Gif, Bmp, Tga] {
            let image = decode(&encoded(orange.clone(), format)).unwrap();
            assert_eq!((image.width, image.height), (9, 5));
            let mut channels = image.pixel(8, 4).into_iter().zip([250, 120, 10, 255]);
            assert!(channels.all(|(got, wanted)| got.abs_diff(wanted) <= 2), "{format:?}");
        }
    }

    #[test]
    fn sixteen_bit_grey_with_alpha_becomes_rgba() {
        let grey = image::ImageBuffer::from_pixel(2, 2, image::LumaA([257 * 7_u16, 257 * 200]));
        assert_eq!(decode(&encoded(grey, ImageFormat::Png)).unwrap().pixel(1, 1), [7, 7, 7, 200]);
    }

    #[test]
    fn a_header_that_claims_too_much_is_refused() {
        let mut bytes = encoded(image::RgbImage::new(2, 2), ImageFormat::Tga);
        bytes[12..16].fill(0xff);
        assert!(decode(&bytes).unwrap_err().contains("65535x65535"));
    }
}
