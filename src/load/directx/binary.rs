//! The binary form of `.x`, and MSZIP compression.

use miniz_oxide::inflate::TINFLStatus;
use miniz_oxide::inflate::core::{DecompressorOxide, decompress, inflate_flags};

use super::object::{Builder, Object};
use crate::load::{limits, text};

pub(super) const HEADER_BYTES: usize = 16;

const CUT_SHORT: &str = "the file is cut short";

const NAME: u16 = 1;
const STRING: u16 = 2;
const INTEGER: u16 = 3;
const GUID: u16 = 5;
const INTEGER_LIST: u16 = 6;
const FLOAT_LIST: u16 = 7;
const OPEN_BRACE: u16 = 10;
const CLOSE_BRACE: u16 = 11;
const TEMPLATE: u16 = 31;

struct Bytes<'a>(&'a [u8]);

impl<'a> Bytes<'a> {
    fn take(&mut self, count: usize) -> Result<&'a [u8], &'static str> {
        self.0.split_off(..count).ok_or(CUT_SHORT)
    }

    fn u16(&mut self) -> Result<u16, &'static str> {
        Ok(u16::from_le_bytes(self.take(2)?.as_chunks().0[0]))
    }

    fn u32(&mut self) -> Result<u32, &'static str> {
        Ok(u32::from_le_bytes(self.take(4)?.as_chunks().0[0]))
    }

    /// A count, and then that many items of `N` bytes.
    fn list<const N: usize>(&mut self) -> Result<impl Iterator<Item = [u8; N]>, &'static str> {
        let count = self.u32()? as usize;
        Ok(self.take(count.saturating_mul(N))?.as_chunks().0.iter().copied())
    }

    fn text(&mut self) -> Result<String, &'static str> {
        let length = self.u32()? as usize;
        Ok(text::decode(self.take(length)?).into_owned())
    }
}

/// `body` is what follows the header.
pub(super) fn read(body: &[u8], has_doubles: bool) -> Result<Object, String> {
    let mut bytes = Bytes(body);
    let mut tree = Builder::default();
    // The two names before a brace are an object's kind and name.
    let mut names: Vec<String> = Vec::new();
    while bytes.0.len() >= 2 {
        let object = &mut tree.current;
        match bytes.u16()? {
            NAME => {
                names.truncate(1);
                names.push(bytes.text()?);
            }
            TEMPLATE => names = vec!["template".to_owned()],
            STRING => object.strings.push(bytes.text()?),
            INTEGER => object.numbers.push(bytes.u32()?.into()),
            GUID => _ = bytes.take(16)?,
            INTEGER_LIST => {
                object.numbers.extend(bytes.list()?.map(|n| f64::from(u32::from_le_bytes(n))))
            }
            FLOAT_LIST if has_doubles => {
                object.numbers.extend(bytes.list()?.map(f64::from_le_bytes))
            }
            FLOAT_LIST => {
                object.numbers.extend(bytes.list()?.map(|n| f64::from(f32::from_le_bytes(n))))
            }
            OPEN_BRACE => {
                let mut names = names.drain(..);
                let [kind, name] = [(); 2].map(|()| names.next().unwrap_or_default());
                tree.open(Object { kind, name, ..Object::default() })?;
            }
            CLOSE_BRACE => {
                if let Some(name) = names.drain(..).next().filter(|_| object.is_reference()) {
                    object.name = name;
                }
                tree.close();
            }
            // Padding, punctuation, and the names of types in templates.
            0 | 12..=20 | 40..=52 => {}
            other => {
                let offset = HEADER_BYTES + body.len() - bytes.0.len() - 2;
                return Err(format!("byte {offset}: {other} is not a token of binary .x"));
            }
        }
    }
    tree.finish()
}

/// MSZIP is a row of deflate streams, each of which may refer back into those before it.
pub(super) fn unpacked(body: &[u8]) -> Result<Vec<u8>, String> {
    let mut bytes = Bytes(body);
    let _claimed_length = bytes.u32()?;
    let mut blocks = Vec::new();
    while bytes.0.len() >= 4 && bytes.0[..4] != [0; 4] {
        let (length, packed_length) = (bytes.u16()?, bytes.u16()?);
        let packed = bytes.take(packed_length.into())?.strip_prefix(b"CK");
        blocks.push((usize::from(length), packed.ok_or("a compressed block lacks its signature")?));
    }
    let length = blocks.iter().map(|(length, _)| length).sum();
    let plausible = body.len().saturating_mul(limits::PACKING_RATIO).max(8 << 20);
    limits::check(length, plausible.min(limits::UNPACKED_BYTES), "bytes when unpacked")?;
    let mut whole = limits::zeroed(length)?;
    let mut start = 0;
    let mut inflater = Box::<DecompressorOxide>::default();
    for (length, packed) in blocks {
        inflater.init();
        let flags = inflate_flags::TINFL_FLAG_USING_NON_WRAPPING_OUTPUT_BUF;
        let (status, _, written) =
            decompress(&mut inflater, packed, &mut whole[..start + length], start, flags);
        if status != TINFLStatus::Done || written != length {
            return Err("a compressed block is damaged".to_owned());
        }
        start += length;
    }
    Ok(whole)
}
