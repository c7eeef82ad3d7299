//! DirectDraw Surface images: the top level of the first surface, block-compressed or not.

use crate::raster::image::Image;

pub(super) const MAGIC: &[u8] = b"DDS ";
const HEADER_BYTES: usize = 128;
const CUT_SHORT: &str = "the DDS image is cut short";

#[derive(Clone, Copy)]
enum PixelFormat {
    /// Bytes a block of 4×4 pixels, and the function that unpacks one, with so many channels.
    Blocks(usize, fn(&[u8], &mut [u8], usize), usize),
    /// Bytes a pixel, and the bits of red, green, blue and alpha.
    Masked(usize, [u32; 4]),
}

const BC1: PixelFormat = PixelFormat::Blocks(8, bcdec_rs::bc1, 4);
const BC2: PixelFormat = PixelFormat::Blocks(16, bcdec_rs::bc2, 4);
const BC3: PixelFormat = PixelFormat::Blocks(16, bcdec_rs::bc3, 4);
const BC4: PixelFormat =
    PixelFormat::Blocks(8, |from, to, pitch| bcdec_rs::bc4(from, to, pitch, false), 1);
const BC5: PixelFormat =
    PixelFormat::Blocks(16, |from, to, pitch| bcdec_rs::bc5(from, to, pitch, false), 2);
const BC7: PixelFormat = PixelFormat::Blocks(16, bcdec_rs::bc7, 4);

pub(super) fn size(bytes: &[u8]) -> Result<[u32; 2], String> {
    let fields = bytes.get(..HEADER_BYTES).ok_or(CUT_SHORT)?.as_chunks().0;
    Ok([fields[4], fields[3]].map(u32::from_le_bytes))
}

pub(super) fn fill(bytes: &[u8], image: &mut Image) -> Result<(), String> {
    let (header, mut data) = bytes.split_at_checked(HEADER_BYTES).ok_or(CUT_SHORT)?;
    let field = |offset: usize| u32::from_le_bytes(header.as_chunks().0[offset / 4]);
    let flags = field(80);
    let [has_alpha, has_four_cc, is_grey] = [0x3, 0x4, 0x2_0000].map(|bits| flags & bits != 0);
    let layout = match &header[84..88] {
        _ if !has_four_cc => {
            let colors = if is_grey { [92; 3] } else { [92, 96, 100] };
            let [red, green, blue] = colors.map(field);
            let alpha = if has_alpha { field(104) } else { 0 };
            PixelFormat::Masked(field(88) as usize / 8, [red, green, blue, alpha])
        }
        b"DXT1" => BC1,
        b"DXT2" | b"DXT3" => BC2,
        b"DXT4" | b"DXT5" => BC3,
        b"ATI1" | b"BC4U" => BC4,
        b"ATI2" | b"BC5U" => BC5,
        b"DX10" => {
            let (extension, rest) = data.split_at_checked(20).ok_or(CUT_SHORT)?;
            data = rest;
            dxgi_layout(u32::from_le_bytes(extension.as_chunks().0[0]))?
        }
        other => return Err(format!("DDS format `{}` is not supported", other.escape_ascii())),
    };
    match layout {
        PixelFormat::Blocks(size, unpack, channels) => {
            unpack_blocks(data, size, unpack, channels, image)
        }
        PixelFormat::Masked(size @ 1..=4, masks) => unpack_masked(data, size, masks, image),
        PixelFormat::Masked(size, _) => Err(format!("DDS pixels cannot have {size} bytes")),
    }
}

fn dxgi_layout(format: u32) -> Result<PixelFormat, String> {
    Ok(match format {
        27..=29 => PixelFormat::Masked(4, [0xff, 0xff00, 0xff_0000, 0xff00_0000]),
        61 => PixelFormat::Masked(1, [0xff, 0xff, 0xff, 0]),
        70..=72 => BC1,
        73..=75 => BC2,
        76..=78 => BC3,
        79 | 80 => BC4,
        82 | 83 => BC5,
        87 | 90 | 91 => PixelFormat::Masked(4, [0xff_0000, 0xff00, 0xff, 0xff00_0000]),
        88 | 92 | 93 => PixelFormat::Masked(4, [0xff_0000, 0xff00, 0xff, 0]),
        97..=99 => BC7,
        _ => return Err(format!("DXGI format {format} is not supported")),
    })
}

fn unpack_blocks(
    data: &[u8],
    size: usize,
    unpack: fn(&[u8], &mut [u8], usize),
    channels: usize,
    image: &mut Image,
) -> Result<(), String> {
    let (width, height) = (image.width as usize, image.height as usize);
    let columns = width.div_ceil(4);
    let data = data.get(..columns * height.div_ceil(4) * size).ok_or(CUT_SHORT)?;
    let pixels = image.rgba.as_chunks_mut::<4>().0;
    for (index, block) in data.chunks_exact(size).enumerate() {
        let mut unpacked = [0; 64];
        unpack(block, &mut unpacked, 4 * channels);
        for (texel, sample) in unpacked.chunks_exact(channels).take(16).enumerate() {
            let (x, y) = (index % columns * 4 + texel % 4, index / columns * 4 + texel / 4);
            if x < width && y < height {
                pixels[y * width + x] = match *sample {
                    [grey] => [grey, grey, grey, 255],
                    [x, y] => [x, y, normal_z(x, y), 255],
                    _ => sample.as_chunks().0[0],
                };
            }
        }
    }
    Ok(())
}

/// Two-channel images are normal maps, which leave the third component to be worked out.
fn normal_z(x: u8, y: u8) -> u8 {
    let [x, y] = [x, y].map(|channel| f32::from(channel) / 127.5 - 1.0);
    ((1.0 - x * x - y * y).max(0.0).sqrt() * 127.5 + 128.0) as u8
}

fn unpack_masked(
    data: &[u8],
    size: usize,
    masks: [u32; 4],
    image: &mut Image,
) -> Result<(), String> {
    let pixels = image.rgba.as_chunks_mut::<4>().0;
    let data = data.get(..pixels.len() * size).ok_or(CUT_SHORT)?;
    for (pixel, bytes) in pixels.iter_mut().zip(data.chunks_exact(size)) {
        let bits = bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
        let channel = |mask: u64| ((bits & mask) * 255 + mask / 2).checked_div(mask).unwrap_or(255);
        *pixel = masks.map(|mask| channel(mask.into()) as u8);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::load::image::decode;

    fn file(size: [u32; 2], format: [u32; 7], data: &[u8]) -> Vec<u8> {
        let mut header = [0; 32];
        (header[0], header[3], header[4]) = (u32::from_le_bytes(*b"DDS "), size[1], size[0]);
        header[20..27].copy_from_slice(&format);
        header.iter().flat_map(|field| field.to_le_bytes()).chain(data.iter().copied()).collect()
    }

    #[test]
    fn masks_pick_out_the_channels() {
        let argb1555 = [0x41, 0, 16, 0x7c00, 0x3e0, 0x1f, 0x8000];
        let image = decode(&file([2, 1], argb1555, &[0x00, 0xfc, 0x10, 0x00])).unwrap();
        assert_eq!(image.rgba, [255, 0, 0, 255, 0, 0, 132, 0]);
        assert_eq!(decode(&file([3, 1], argb1555, &[0; 4])).unwrap_err(), CUT_SHORT);
    }

    #[test]
    fn dxt1_keeps_its_holes_at_any_size() {
        let dxt1 = [0x4, u32::from_le_bytes(*b"DXT1"), 0, 0, 0, 0, 0];
        let blue_red_hole = [0x1f, 0x00, 0x00, 0xf8, 0b11_01_00, 0, 0, 0];
        let image = decode(&file([3, 1], dxt1, &blue_red_hole)).unwrap();
        assert_eq!(image.rgba, [0, 0, 255, 255, 255, 0, 0, 255, 0, 0, 0, 0]);
    }
}
