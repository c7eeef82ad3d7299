//! Buffer views packed by meshoptimizer.

use meshopt::ffi;

use super::json::Json;
use crate::load::limits;

pub(super) const EXTENSIONS: [&str; 2] = ["EXT_meshopt_compression", "KHR_meshopt_compression"];

/// A view may unpack to this, plus so many times its size. Only runs of zeros go past about ten.
const FREE_BYTES: usize = 128 << 20;
const GROWTH: usize = 16;

/// In words, since the filters need their elements aligned.
pub(super) struct DecodedView {
    words: Vec<u64>,
    length: usize,
}

impl DecodedView {
    pub(super) fn bytes(&self) -> &[u8] {
        &bytemuck::cast_slice(&self.words)[..self.length]
    }
}

/// How a buffer view is packed, if it is.
pub(super) fn packing(view: Json) -> Option<Json> {
    EXTENSIONS.iter().find_map(|name| view.extension(name).present())
}

/// `spend` is asked first for so many elements of so many bytes.
pub(super) fn unpack(
    packing: Json,
    packed: &[u8],
    spend: impl FnOnce(usize, usize) -> Result<(), String>,
) -> Result<DecodedView, String> {
    let count = packing.get("count").index().unwrap_or(0);
    let stride = packing.get("byteStride").index().unwrap_or(0);
    let (mode, filter) = (packing.get("mode").text(), packing.get("filter").text());
    let unfit = |what| format!("meshopt's `{what}` cannot give {count} elements of {stride} bytes");
    // The library asserts these conditions, where it answers bad data with an error.
    let decode = match (mode, stride) {
        ("ATTRIBUTES", 4..=256) if stride.is_multiple_of(4) => ffi::meshopt_decodeVertexBuffer,
        ("TRIANGLES", 2 | 4) if count.is_multiple_of(3) => ffi::meshopt_decodeIndexBuffer,
        ("INDICES", 2 | 4) => ffi::meshopt_decodeIndexSequence,
        _ => return Err(unfit(mode)),
    };
    let unfilter: Option<unsafe extern "C" fn(_, _, _)> = match (filter, stride) {
        ("" | "NONE", _) => None,
        ("OCTAHEDRAL", 4 | 8) => Some(ffi::meshopt_decodeFilterOct),
        ("QUATERNION", 8) => Some(ffi::meshopt_decodeFilterQuat),
        ("EXPONENTIAL", _) if stride.is_multiple_of(4) => Some(ffi::meshopt_decodeFilterExp),
        ("COLOR", 4 | 8) => Some(ffi::meshopt_decodeFilterColor),
        _ => return Err(unfit(filter)),
    };
    spend(count, stride)?;
    let (length, plausible) = (count * stride, packed.len().saturating_mul(GROWTH) + FREE_BYTES);
    limits::check(length, plausible.min(limits::UNPACKED_BYTES), "bytes once unpacked")?;
    let mut words: Vec<u64> = limits::zeroed(length.div_ceil(8))?;
    let target = words.as_mut_ptr().cast();
    // SAFETY: `target` is aligned for any element and holds `count` of `stride` bytes; the decoders
    // read only the `packed.len()` bytes that they are given.
    if unsafe { decode(target, count, stride, packed.as_ptr(), packed.len()) } != 0 {
        return Err("its meshopt data is broken".to_owned());
    }
    if let Some(unfilter) = unfilter {
        // SAFETY: the filter works in place on those elements, and their stride suits it.
        unsafe { unfilter(target, count, stride) };
    }
    Ok(DecodedView { words, length })
}
