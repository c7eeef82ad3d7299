//! KTX2 images in Basis Universal's codecs, unpacked to RGBA.

use basisu::{DecodeFlags, TargetFormat, Transcoder};

use super::{image, limits};
use crate::scene::image::Image;

pub(super) const MAGIC: &[u8] = b"\xabKTX 20\xbb\r\n\x1a\n";

pub(super) fn decode(bytes: &[u8]) -> Result<Image, String> {
    /// Where the first level's size, once its zstd is unpacked, is stored.
    const UNPACKED_SIZE_AT: usize = 96;
    let unpacked = bytes.get(UNPACKED_SIZE_AT..).and_then(<[u8]>::first_chunk);
    let unpacked = unpacked.map_or(0, |&size| u64::from_le_bytes(size));
    let unpacked = usize::try_from(unpacked).unwrap_or(usize::MAX);
    limits::check(unpacked, limits::UNPACKED_BYTES, "bytes once unpacked")?;
    let broken = |error| format!("it is not a whole KTX2 image in ETC1S or UASTC ({error:?})");
    let transcoder = Transcoder::new(bytes).map_err(broken)?;
    let (width, height) = transcoder.base_dimensions();
    let mut image = image::blank(width, height)?;
    let decoded =
        transcoder.transcode_into(0, TargetFormat::Rgba32, DecodeFlags::NONE, &mut image.rgba);
    decoded.map_err(broken)?;
    Ok(image)
}

#[cfg(test)]
mod tests {
    use super::*;

    const FILES: [&[u8]; 2] = [
        include_bytes!("../../tests/data/quarters-etc1s.ktx2"),
        include_bytes!("../../tests/data/quarters-uastc.ktx2"),
    ];

    #[test]
    fn both_codecs_give_the_colours_that_were_encoded() {
        for image in FILES.map(|bytes| image::decode(bytes).unwrap()) {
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
