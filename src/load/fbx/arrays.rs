//! What a binary FBX's arrays unpack to. ufbx would find that it is too much only by unpacking them.

const MAGIC: &[u8] = b"Kaydara FBX Binary  \0\x1a\0";
/// From this version on, a record's numbers have eight bytes.
const WIDE_VERSION: usize = 7500;

/// The sum over the records that can be read; what is broken is left for ufbx to report.
pub(super) fn unpacked_bytes(file: &[u8]) -> usize {
    let mut total = 0;
    add_records(file, &mut total);
    total
}

/// A record's children follow its properties, so the tree can be read as a list.
fn add_records(file: &[u8], total: &mut usize) -> Option<()> {
    let mut rest = file.strip_prefix(MAGIC)?;
    let width = if number(&mut rest, 4)? < WIDE_VERSION { 4 } else { 8 };
    let mut root_end = 0;
    loop {
        let is_root = file.len() - rest.len() >= root_end;
        let (end, count) = (number(&mut rest, width)?, number(&mut rest, width)?);
        if is_root {
            root_end = Some(end).filter(|&end| end > 0)?;
        }
        let (length, name_length) = (number(&mut rest, width)?, number(&mut rest, 1)?);
        rest.split_off(..name_length)?;
        let mut properties = rest.split_off(..length)?;
        for _ in 0..count {
            *total = total.saturating_add(property(&mut properties)?);
        }
    }
}

/// Skips a property, and gives its unpacked size if it is an array.
fn property(rest: &mut &[u8]) -> Option<usize> {
    let (stored, unpacked) = match rest.split_off_first()? {
        b'B' | b'C' | b'Z' => (1, 0),
        b'Y' => (2, 0),
        b'F' | b'I' => (4, 0),
        b'D' | b'L' => (8, 0),
        b'R' | b'S' => (number(rest, 4)?, 0),
        kind => {
            let (count, _encoding) = (number(rest, 4)?, number(rest, 4)?);
            let size = match kind {
                b'd' | b'l' => 8,
                b'f' | b'i' => 4,
                b'b' | b'c' => 1,
                _ => return None,
            };
            (number(rest, 4)?, count.saturating_mul(size))
        }
    };
    rest.split_off(..stored).map(|_| unpacked)
}

fn number(rest: &mut &[u8], bytes: usize) -> Option<usize> {
    Some(
        rest.split_off(..bytes)?
            .iter()
            .rev()
            .fold(0, |number, &byte| number << 8 | usize::from(byte)),
    )
}
