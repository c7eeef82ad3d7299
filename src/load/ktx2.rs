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
