//! The setting that rounds coarse meshes.

use super::setting::{Kind, Value};

const MAX_TIMES: u32 = 4;

/// How much coarse meshes are rounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Refine {
    /// Not at all.
    Off,
    /// Until a picture of the whole model shows no corners.
    Auto,
    /// Every curved edge is halved so many times, at most four.
    Times(u32),
}

impl Value for Refine {
    const KIND: Kind = Kind::Choice(&["off", "auto", "1", "2", "3", "4"]);

    fn parse(text: &str) -> Result<Self, String> {
        match (text.to_ascii_lowercase().as_str(), text.parse()) {
            ("off", _) | (_, Ok(0)) => Ok(Self::Off),
            ("auto", _) => Ok(Self::Auto),
            (_, Ok(times @ 1..=MAX_TIMES)) => Ok(Self::Times(times)),
            _ => Err(format!("`{text}` is not off, auto, or a whole number from 0 to {MAX_TIMES}")),
        }
    }

    fn show(&self) -> String {
        match self {
            Self::Off => "off".to_owned(),
            Self::Auto => "auto".to_owned(),
            Self::Times(times) => times.to_string(),
        }
    }
}
