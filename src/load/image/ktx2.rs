//! KTX2 images in Basis Universal's codecs, unpacked to RGBA.

use basisu::{DecodeFlags, TargetFormat, Transcoder};

use crate::load::limits;
use crate::raster::image::Image;

pub(super) const MAGIC: &[u8] = b"\xabKTX 20\xbb\r\n\x1a\n";

pub(super) fn size(bytes: &[u8]) -> Result<[u32; 2], String> {
    /// Where the first level's size, once its zstd is unpacked, is stored.
    const UNPACKED_SIZE_AT: usize = 96;
    let fields = bytes.get(..UNPACKED_SIZE_AT + 8).ok_or("the KTX2 image is cut short")?;
    let [width, height] = [5, 6].map(|index| u32::from_le_bytes(fields.as_chunks().0[index]));
    let unpacked = u64::from_le_bytes(fields[UNPACKED_SIZE_AT..].as_chunks().0[0]);
    // UASTC has a byte a pixel, and a cube has six faces.
    if unpacked > (limits::pixels(width, height)? * 6).max(16 << 20) {
        return Err(format!(
            "{unpacked} bytes, once unpacked, are too many for {width}x{height} pixels"
        ));
    }
    Ok([width, height])
}

pub(super) fn fill(bytes: &[u8], image: &mut Image) -> Result<(), String> {
    let broken = |error| format!("it is not a whole KTX2 image in ETC1S or UASTC ({error:?})");
    let transcoder = Transcoder::new(bytes).map_err(broken)?;
    let decoded =
        transcoder.transcode_into(0, TargetFormat::Rgba32, DecodeFlags::NONE, &mut image.rgba);
    decoded.map(drop).map_err(broken)
}

#[cfg(test)]
mod tests {
    use crate::load::image::decode;

    const FILES: [&[u8]; 2] = [
        include_bytes!("../../../tests/data/quarters-etc1s.ktx2"),
        include_bytes!("../../../tests/data/quarters-uastc.ktx2"),
    ];

    #[test]
    fn both_codecs_give_the_colours_that_were_encoded() {
        for image in FILES.map(|bytes| decode(bytes).unwrap()) {
            for (channel, [x, y]) in [[0, 0], [7, 0], [0, 7]].into_iter().enumerate() {
                let lit = image.pixel(x, y).map(|value| value > 128);
                assert_eq!(lit, [channel == 0, channel == 1, channel == 2, true]);
            }
            assert!(image.pixel(7, 7)[3] < 8);
        }
    }

    #[test]
    fn no_changed_byte_causes_a_panic() {
        for file in FILES {
            for (place, flip) in (0..file.len()).flat_map(|at| [1, 0x80, 0xff].map(|it| (at, it))) {
                let mut bytes = file.to_vec();
                bytes[place] ^= flip;
                if let Ok(image) = decode(&bytes) {
                    assert_eq!(image.rgba.len(), (image.width * image.height * 4) as usize);
                }
            }
        }
    }
}
