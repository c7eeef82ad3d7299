//! Palettes: GIMP's `.gpl`, Lospec's `.hex`, or the colours of an image.

use std::collections::HashSet;
use std::path::Path;

use super::{files, image};
use crate::error::{Error, Result};

/// More, and the file is a picture given by mistake.
const MAX_COLORS: usize = 4096;

/// The sRGB colours in a file, in its order, each once. There is at least one.
pub(crate) fn read(path: &Path) -> Result<Vec<[u8; 3]>> {
    let extension = path.extension().unwrap_or_default();
    let mut colors = if ["gpl", "hex"].iter().any(|text| extension.eq_ignore_ascii_case(text)) {
        parse(&files::read_text(path)?).map_err(|cause| Error::input(path, cause))?
    } else {
        let picture = image::read(path)?;
        let visible = picture.rgba.as_chunks::<4>().0.iter().filter(|[.., alpha]| *alpha > 0);
        visible.map(|&[red, green, blue, _]| [red, green, blue]).collect()
    };
    let mut seen = HashSet::new();
    colors.retain(|&color| seen.insert(color));
    match colors.len() {
        0 => Err(Error::input(path, "the palette has no colours")),
        1..=MAX_COLORS => Ok(colors),
        count => Err(Error::input(
            path,
            format!("it has {count} colours, and a palette can have {MAX_COLORS}"),
        )),
    }
}

fn parse(text: &str) -> Result<Vec<[u8; 3]>, String> {
    const HEADINGS: [&str; 5] = ["GIMP Palette", "Name:", "Columns:", "Channels:", "#"];
    let is_gimp = text.trim_start().starts_with(HEADINGS[0]);
    let lines = (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty());
    let color = |(number, line): (usize, &str)| {
        let (color, wanted) = match line {
            _ if line.starts_with(';') => return None,
            _ if !is_gimp => (hexadecimal(line), "a colour such as ff8800"),
            _ if HEADINGS.iter().any(|heading| line.starts_with(heading)) => return None,
            _ => (decimal(line), "three numbers from 0 to 255"),
        };
        Some(color.ok_or_else(|| format!("line {number}: expected {wanted}")))
    };
    lines.filter_map(color).collect()
}

fn hexadecimal(line: &str) -> Option<[u8; 3]> {
    let digits = line.strip_prefix('#').unwrap_or(line);
    let is_color = digits.len() == 6 && digits.bytes().all(|digit| digit.is_ascii_hexdigit());
    let [_, color @ ..] = u32::from_str_radix(digits, 16).ok()?.to_be_bytes();
    is_color.then_some(color)
}

fn decimal(line: &str) -> Option<[u8; 3]> {
    let mut numbers = line.split_whitespace().map(|word| word.parse().ok());
    Some([numbers.next()??, numbers.next()??, numbers.next()??])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::raster::image::Image;

    #[test]
    fn all_three_formats_give_the_same_colours() {
        let folder = tempfile::tempdir().unwrap();
        let [gimp, hex, png] = ["a.GPL", "a.hex", "a.png"].map(|name| folder.path().join(name));
        let text = "GIMP Palette\r\nName: Two\r\n# note\r\n255 136   0\tOrange\r\n\r\n  1 2 3\r\n";
        std::fs::write(&gimp, text).unwrap();
        std::fs::write(&hex, "\u{feff}FF8800\n#010203\nff8800").unwrap();
        let rgba = [[255, 136, 0, 255], [9, 9, 9, 0], [1, 2, 3, 255], [1, 2, 3, 255]].concat();
        Image { width: 2, height: 2, rgba }.save(&png).unwrap();
        for path in [gimp, hex, png] {
            assert_eq!(read(&path).unwrap(), [[255, 136, 0], [1, 2, 3]]);
        }
    }

    #[test]
    fn a_bad_colour_names_its_line() {
        assert!(parse("GIMP Palette\n1 2 3\n1 2 256").unwrap_err().starts_with("line 3:"));
        assert!(parse("\n+12345").unwrap_err().starts_with("line 2:"));
    }
}
