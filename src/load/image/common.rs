//! The formats that the `image` crate decodes.

use std::io::Cursor;

use image::{ColorType, ImageDecoder, ImageFormat, ImageReader, Limits};

use crate::load::limits;
use crate::raster::image::Image;

/// For what a decoder unpacks beside the pixels: a colour profile, or a GIF's inner frame.
const WORKING_BYTES: u64 = 64 << 20;

fn open(bytes: &[u8]) -> Result<(ImageFormat, impl ImageDecoder), String> {
    let format = match (image::guess_format(bytes), bytes) {
        (Ok(format), _) if format.reading_enabled() => format,
        // TGA has no signature, but few values are possible in its second and third bytes.
        (_, [_, 0 | 1, 1..=3 | 9..=11, ..]) => ImageFormat::Tga,
        _ => return Err("it is not a PNG, JPEG, WebP, GIF, BMP, TGA, DDS or KTX2 image".to_owned()),
    };
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    let mut limits = Limits::default();
    limits.max_alloc = Some(WORKING_BYTES);
    reader.limits(limits);
    Ok((format, reader.into_decoder().map_err(|error| error.to_string())?))
}

pub(super) fn size(bytes: &[u8]) -> Result<[u32; 2], String> {
    Ok(open(bytes)?.1.dimensions().into())
}

pub(super) fn fill(bytes: &[u8], image: &mut Image) -> Result<(), String> {
    let (format, decoder) = open(bytes)?;
    // JPEG spends at least a bit on each block of 64 pixels, and its decoder invents the rest.
    if format == ImageFormat::Jpeg && image.rgba.len() / 4 / 512 > bytes.len() {
        return Err(format!("it is too short to hold {}x{} pixels", image.width, image.height));
    }
    read_pixels(decoder, &mut image.rgba)?;
    let pixels = image.rgba.as_chunks_mut::<4>().0;
    // Old programs write 32 bits a pixel and leave the fourth byte zero.
    let alpha_may_be_padding = matches!(format, ImageFormat::Tga | ImageFormat::Bmp);
    if alpha_may_be_padding && pixels.iter().all(|pixel| pixel[3] == 0) {
        pixels.iter_mut().for_each(|pixel| pixel[3] = 255);
    }
    Ok(())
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::load::image::decode;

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
