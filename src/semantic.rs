//! What a vertex element means. Vertex buffers and shader inputs meet by these names, in the toon
//! renderer and in the Direct3D 9 runtime alike.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result, suggest};

pub(crate) const MAX_USAGE_INDEX: u8 = 15;

/// What a vertex element means: `D3DDECLUSAGE`, with the same values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Usage {
    /// `POSITION`
    Position = 0,
    /// `BLENDWEIGHT`
    BlendWeight = 1,
    /// `BLENDINDICES`
    BlendIndices = 2,
    /// `NORMAL`
    Normal = 3,
    /// `PSIZE`
    PSize = 4,
    /// `TEXCOORD`
    TexCoord = 5,
    /// `TANGENT`
    Tangent = 6,
    /// `BINORMAL`
    Binormal = 7,
    /// `TESSFACTOR`
    TessFactor = 8,
    /// `POSITIONT`: a position already in screen space.
    PositionT = 9,
    /// `COLOR`
    Color = 10,
    /// `FOG`
    Fog = 11,
    /// `DEPTH`
    Depth = 12,
    /// `SAMPLE`
    Sample = 13,
}

impl Usage {
    /// In the order of their codes.
    pub(crate) const ALL: &[Self] = &[
        Self::Position,
        Self::BlendWeight,
        Self::BlendIndices,
        Self::Normal,
        Self::PSize,
        Self::TexCoord,
        Self::Tangent,
        Self::Binormal,
        Self::TessFactor,
        Self::PositionT,
        Self::Color,
        Self::Fog,
        Self::Depth,
        Self::Sample,
    ];

    /// The value that Direct3D gives this number. `as u8` goes the other way.
    pub fn from_code(code: u8) -> Option<Self> {
        Self::ALL.get(usize::from(code)).copied()
    }

    /// This usage with an index.
    pub const fn at(self, index: u8) -> Semantic {
        Semantic { usage: self, index }
    }
}

impl fmt::Display for Usage {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&format!("{self:?}").to_uppercase())
    }
}

/// A usage and its index, such as `TEXCOORD1`: the name by which elements meet shader inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Semantic {
    /// What the value means.
    pub usage: Usage,
    /// Which of several with that usage, from 0 to 15.
    pub index: u8,
}

impl fmt::Display for Semantic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}{}", self.usage, self.index)
    }
}

impl FromStr for Semantic {
    type Err = Error;

    /// Takes any letter case, no index for 0, and the other spellings that compilers knew.
    fn from_str(text: &str) -> Result<Self> {
        let upper = text.to_ascii_uppercase();
        let word = upper.trim_end_matches(|letter: char| letter.is_ascii_digit());
        let digits = &upper[word.len()..];
        let index = if digits.is_empty() { Some(0) } else { digits.parse().ok() };
        let index = index.filter(|index| *index <= MAX_USAGE_INDEX).ok_or_else(|| {
            Error::usage(format!("the usage index of `{text}` is above {MAX_USAGE_INDEX}"))
        })?;
        let usage = match word {
            "SV_POSITION" | "HPOS" => Usage::Position,
            "DIFFUSE" | "COL" => Usage::Color,
            "SPECULAR" => return Ok(Usage::Color.at(1)),
            "TEX" => Usage::TexCoord,
            "BLENDWEIGHTS" => Usage::BlendWeight,
            "BITANGENT" => Usage::Binormal,
            "FOGC" => Usage::Fog,
            _ => *Usage::ALL.iter().find(|usage| usage.to_string() == word).ok_or_else(|| {
                let hint = suggest(word, Usage::ALL.iter().map(Usage::to_string));
                Error::usage(format!("`{text}` is not a Direct3D 9 usage; {hint}"))
            })?,
        };
        Ok(usage.at(index))
    }
}
