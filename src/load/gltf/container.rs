//! Where a glTF keeps its bytes: GLB chunks, data URIs, side files and buffer views.

use std::borrow::Cow;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

use super::json::Json;
use super::meshopt;
use crate::load::{files, limits};

pub(super) const OLD_VERSION: &str = "it is glTF 1.0, and only 2.0 can be read; convert it first";

const FREE_BYTES: usize = 64 << 20;
const FREE_ZERO_BYTES: usize = 16 << 20;

/// The JSON and the binary chunk of a GLB. Any other file is all JSON.
pub(super) fn split(bytes: &[u8]) -> Result<(&[u8], &[u8]), String> {
    let Some(rest) = bytes.strip_prefix(b"glTF") else { return Ok((bytes, &[])) };
    if rest.starts_with(&1_u32.to_le_bytes()) {
        return Err(OLD_VERSION.to_owned());
    }
    let (mut json, mut binary) = (None, None);
    // The header's own length is often wrong, so the chunks alone say where things end.
    let mut rest = rest.get(8..).unwrap_or_default();
    while let Some((&[a, b, c, d, ref kind @ ..], body)) = rest.split_first_chunk::<8>() {
        let length = u32::from_le_bytes([a, b, c, d]) as usize;
        let (chunk, after) = body.split_at(length.min(body.len()));
        match kind {
            b"JSON" if json.is_none() && chunk.len() < length => break,
            b"JSON" => json = json.or(Some(chunk)),
            b"BIN\0" => binary = binary.or(Some(chunk)),
            _ => {}
        }
        // Some writers pad a chunk without counting the padding.
        let padding = after.iter().take(length.wrapping_neg() % 4);
        let padding = padding.take_while(|byte| matches!(byte, 0 | b' ')).count();
        let is_padded = after.get(padding + 4..).is_some_and(|kind| kind.starts_with(b"BIN\0"));
        rest = &after[if is_padded { padding } else { 0 }..];
    }
    Ok((json.ok_or("it is cut short: its JSON chunk is not whole")?, binary.unwrap_or_default()))
}

/// How far into a file its JSON goes at most, told from its first 20 bytes.
pub(crate) fn json_end(head: &[u8]) -> u64 {
    match head.as_chunks().0 {
        [magic, _, _, length, kind] if magic == b"glTF" && kind == b"JSON" => {
            20 + u64::from(u32::from_le_bytes(*length))
        }
        _ => limits::FILE_BYTES,
    }
}

pub(super) fn is_embedded(uri: &str) -> bool {
    uri.get(..5).is_some_and(|scheme| scheme.eq_ignore_ascii_case("data:"))
}

/// The bytes of a `data:` URI; `None` for any other.
pub(super) fn embedded(uri: &str) -> Option<Result<Vec<u8>, String>> {
    const LENIENT: GeneralPurpose = GeneralPurpose::new(
        &base64::alphabet::STANDARD,
        GeneralPurposeConfig::new()
            .with_decode_padding_mode(DecodePaddingMode::Indifferent)
            .with_decode_allow_trailing_bits(true),
    );
    if !is_embedded(uri) {
        return None;
    }
    let digits = uri.split_once(',').map_or("", |(_, digits)| digits);
    let bytes = LENIENT.decode(digits).or_else(|_| {
        let digits: String = digits.split_whitespace().collect();
        LENIENT.decode(digits.replace('-', "+").replace('_', "/"))
    });
    Some(bytes.map_err(|error| format!("its data URI is not base64: {error}")))
}

/// A glTF with its buffers at hand.
pub(super) struct Document<'a> {
    pub(super) root: Json<'a>,
    /// The files that buffers were read from.
    pub(super) side_files: Vec<PathBuf>,
    stores: Vec<Cow<'a, [u8]>>,
    /// An index into `stores`, or why there is none, which matters only if the buffer is used.
    buffers: Vec<Result<usize, String>>,
    unpacked_views: Vec<OnceLock<Result<meshopt::DecodedView, String>>>,
    /// How many more bytes may be made from the file's.
    allowance: AtomicUsize,
    /// How many more may be the zeros of accessors that store nothing.
    zeros: AtomicUsize,
}

impl<'a> Document<'a> {
    pub(super) fn new(root: Json<'a>, binary: &'a [u8], path: &Path) -> Self {
        let mut stores = vec![Cow::Borrowed(binary)];
        let mut by_path: HashMap<PathBuf, usize> = HashMap::new();
        let mut side_files = Vec::new();
        let mut open = |buffer: Json| {
            let uri = buffer.get("uri").text();
            if uri.is_empty() {
                return Ok(0);
            }
            if let Some(bytes) = embedded(uri) {
                stores.push(bytes?.into());
                return Ok(stores.len() - 1);
            }
            let file = files::find(uri, path).ok_or(format!("there is no file {uri}"))?;
            let identity = file.canonicalize().unwrap_or_else(|_| file.clone());
            if let Some(&store) = by_path.get(&identity) {
                return Ok(store);
            }
            stores.push(files::read(&file, limits::FILE_BYTES).map_err(|e| e.to_string())?.into());
            by_path.insert(identity, stores.len() - 1);
            side_files.push(file);
            Ok(stores.len() - 1)
        };
        let buffers = root.get("buffers").items().map(&mut open).collect();
        let unpacked_views = root.get("bufferViews").items().map(|_| OnceLock::new()).collect();
        let stored: usize = stores.iter().map(|store| store.len()).sum();
        let allowance = allowance_for(root, stored).into();
        let zeros = stored.saturating_add(FREE_ZERO_BYTES).into();
        Self { root, side_files, stores, buffers, unpacked_views, allowance, zeros }
    }

    pub(super) fn allowance(&self) -> usize {
        self.allowance.load(Ordering::Relaxed)
    }

    /// Takes `count` things of `size` bytes from the allowance.
    pub(super) fn spend(&self, count: usize, size: usize) -> Result<(), String> {
        take_from(&self.allowance, count, size)
    }

    pub(super) fn spend_zeros(&self, count: usize, size: usize) -> Result<(), String> {
        take_from(&self.zeros, count, size)
    }

    /// Whether a buffer view is compressed.
    pub(super) fn is_packed(&self, index: Json) -> bool {
        meshopt::packing(self.root.get("bufferViews").at(index)).is_some()
    }

    /// The bytes of a buffer view, unpacked if need be, and its stride if it has one.
    pub(super) fn view(&self, index: Json) -> Result<(&[u8], Option<usize>), String> {
        let place = |cause| format!("buffer view {}: {cause}", index.0);
        let unpacked = index.index().and_then(|index| self.unpacked_views.get(index));
        let unpacked = unpacked.ok_or_else(|| place("there is none".to_owned()))?;
        let view = self.root.get("bufferViews").at(index);
        let stride = view.get("byteStride").index().filter(|&stride| stride > 0);
        let Some(packing) = meshopt::packing(view) else {
            return Ok((self.range(view).map_err(place)?, stride));
        };
        let spend = |count, size| self.spend(count, size);
        let unpacked =
            unpacked.get_or_init(|| meshopt::unpack(packing, self.range(packing)?, spend));
        Ok((unpacked.as_ref().map_err(|cause| place(cause.clone()))?.bytes(), stride))
    }

    fn range(&self, view: Json) -> Result<&[u8], String> {
        let index = view.get("buffer").index().unwrap_or(0);
        let store = self.buffers.get(index).ok_or(format!("there is no buffer {index}"))?;
        let bytes =
            &self.stores[store.clone().map_err(|cause| format!("buffer {index}: {cause}"))?];
        let start = view.get("byteOffset").index().unwrap_or(0);
        let length = view.get("byteLength").index().unwrap_or(usize::MAX);
        // A view may overstate its length; its accessors are checked against what is there.
        let rest = bytes.get(start..).ok_or_else(|| {
            format!("it starts at byte {start}, but buffer {index} is cut short at {}", bytes.len())
        })?;
        Ok(&rest[..length.min(rest.len())])
    }
}

/// A little JSON can name the same bytes any number of times, so what is made from a file is held
/// in proportion to the bytes that it stores.
fn allowance_for(root: Json, stored: usize) -> usize {
    let mut used = root.get("extensionsUsed").items();
    let growth = if used.any(|name| name.text().ends_with("_compression")) { 512 } else { 64 };
    stored.saturating_mul(growth).saturating_add(FREE_BYTES)
}

fn take_from(allowance: &AtomicUsize, count: usize, size: usize) -> Result<(), String> {
    let less = |left: usize| left.checked_sub(count.checked_mul(size)?);
    let taken = allowance.fetch_update(Ordering::Relaxed, Ordering::Relaxed, less);
    taken.map(drop).map_err(|_| format!("{count} more elements are too many for a file so small"))
}
