//! The settings of what is written, and the account of it.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use super::svg::SvgOptions;
use crate::error::printable;
use crate::settings::setting::{Kind, Value};

/// The most frames that one animation or sheet may have.
pub(super) const MAX_FRAMES: u32 = 1_000_000;

settings! {
    /// What [`Renderer::save`](crate::Renderer::save) writes, beyond what a picture's
    /// [`Shot`](crate::Shot) says.
    pub struct Export {
        "Animation" {
            /// Go once round the model in this many frames
            turntable: Option<u32> = None, "FRAMES" in 1.0..=MAX_FRAMES as f64;
            /// Write only these frames, counted from 0, with both ends included
            frames: Option<RangeInclusive<u32>> = None, "A..B";
            /// How often a GIF or APNG plays; 0 for ever
            plays: u32 = 0, "N" in 0.0..=65535.0;
        }
        "Output" {
            /// Leave files that exist as they are, to resume a run
            skip_existing: bool = false, "on|off";
            /// Draw in squares of this side; by default only pictures over 4096 pixels are
            tile: Option<u32> = None, "PX" in 16.0..=16384.0;
        }
    } else {
        /// How frames are chosen and finished
        take: Take;
        /// Paper, pens and fills, for SVG
        svg: SvgOptions;
    }
}

settings! {
    /// How frames are chosen and finished, in pictures, animations and sheets alike.
    pub struct Take {
        "Animation" {
            /// Whether a clip's end is its start again, and so is left out; by default its poses tell
            looping: Option<bool> = None, "on|off";
        }
        "Output" {
            /// No anti-aliasing, lines one pixel wide, and hard alpha
            pixel_art: bool = false, "on|off";
            /// Use only the colours of a .gpl or .hex file, or of an image
            palette: Option<PathBuf> = None, "FILE";
            /// The bits of grey in a depth PNG
            bit_depth: u32 = 8, "8|16";
        }
    }
}

/// What an export did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Saved {
    /// The files that were written.
    pub files: Vec<PathBuf>,
    /// What is not as it was asked for, and why.
    pub warnings: Vec<String>,
}

impl Saved {
    pub(super) fn new(files: Vec<PathBuf>, warnings: &[String]) -> Self {
        Self { files, warnings: warnings.iter().map(|warning| printable(warning)).collect() }
    }
}

impl Value for RangeInclusive<u32> {
    const KIND: Kind = Kind::Text;

    fn parse(text: &str) -> Result<Self, String> {
        let (first, last) = text.split_once("..").unwrap_or((text, text));
        let end = |word: &str, open| if word.is_empty() { Some(open) } else { word.parse().ok() };
        match end(first, 0).zip(end(last, u32::MAX)) {
            Some((first, last)) if first <= last => Ok(first..=last),
            Some(_) => Err(format!("`{text}` ends before it starts")),
            None => Err(format!("`{text}` is not a range of frames such as 0..23, 24.. or 7")),
        }
    }

    fn show(&self) -> String {
        format!("{}..{}", self.start(), self.end())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_include_both_ends_and_may_be_open() {
        let parse = <RangeInclusive<u32> as Value>::parse;
        let parsed = ["2..5", "7", "..3", "4.."].map(|text| parse(text).unwrap());
        assert_eq!(parsed, [2..=5, 7..=7, 0..=3, 4..=u32::MAX]);
        assert!(["5..2", "1-4", "-1..2", "a"].iter().all(|text| parse(text).is_err()));
    }
}
