//! The settings that only SVG has.

use crate::settings::setting::{Kind, Value};

settings! {
    /// How a drawing becomes an SVG file. Lengths in pixels are those of the shot's size.
    pub struct SvgOptions {
        "SVG" {
            /// Fit the drawing to a sheet: a0 to a6, letter, legal, tabloid, or WxH in mm
            paper: Option<Paper> = None, "NAME|WxH";
            /// The blank border of the paper
            margin: f64 = 15.0, "MM" in 0.0..=10000.0;
            /// One width for all lines, as a plotter's pen has; a pixel is 1/96 inch without paper
            pen_width: Option<f64> = None, "MM" in 0.01..=100.0;
            /// How far a path may stray from the exact line, to save points
            simplify: f64 = 0.1, "PX" in 0.0..=100.0;
            /// What stands for the shaded surfaces
            svg_fill: SvgFill = SvgFill::None, "KIND";
        }
    }
}

choices! {
    /// What stands for the shaded surfaces in an SVG file.
    pub enum SvgFill {
        /// Nothing: lines only.
        None = "none",
        /// A shape for each colour and band of light.
        Flat = "flat",
        /// Strokes in the shade, crossed in the darkest band.
        Hatch = "hatch",
    }
}

/// Upright, in millimetres.
const NAMED_PAPERS: [(&str, [f64; 2]); 10] = [
    ("a0", [841.0, 1189.0]),
    ("a1", [594.0, 841.0]),
    ("a2", [420.0, 594.0]),
    ("a3", [297.0, 420.0]),
    ("a4", [210.0, 297.0]),
    ("a5", [148.0, 210.0]),
    ("a6", [105.0, 148.0]),
    ("letter", [215.9, 279.4]),
    ("legal", [215.9, 355.6]),
    ("tabloid", [279.4, 431.8]),
];

/// A sheet of paper. It also parses from a name such as `a4`, or from `WxH` in millimetres.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Paper {
    pub(super) size_mm: [f64; 2],
    /// A named sheet is turned on its side for a wide drawing.
    pub(super) name: Option<&'static str>,
}

impl Paper {
    /// A sheet of this width and height in millimetres, which is never turned.
    pub const fn mm(width: f64, height: f64) -> Self {
        Self { size_mm: [width, height], name: None }
    }
}

impl std::str::FromStr for Paper {
    type Err = crate::error::Error;

    fn from_str(text: &str) -> crate::error::Result<Self> {
        Self::parse(text).map_err(crate::error::Error::usage)
    }
}

impl Value for Paper {
    const KIND: Kind = Kind::Text;

    fn parse(text: &str) -> Result<Self, String> {
        let word = text.to_ascii_lowercase();
        if let Some(&(name, size_mm)) = NAMED_PAPERS.iter().find(|(name, _)| *name == word) {
            return Ok(Self { size_mm, name: Some(name) });
        }
        let side = |word: &str| {
            let number = word.trim().trim_end_matches("mm").parse().ok();
            number.filter(|mm| (1.0..=100_000.0).contains(mm))
        };
        let sides = word.split_once(['x', '×', ',']);
        sides.and_then(|(width, height)| Some(Self::mm(side(width)?, side(height)?))).ok_or_else(|| {
            format!("`{text}` is not a0 to a6, letter, legal, tabloid, or a size in mm such as 300x200")
        })
    }

    fn show(&self) -> String {
        let [width, height] = self.size_mm;
        self.name.map_or_else(|| format!("{width}x{height}"), str::to_owned)
    }
}
