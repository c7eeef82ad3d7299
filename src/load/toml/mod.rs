//! Style and scene files. Their keys come from the tables of settings, so each has the name, the
//! range and the meaning of its flag.

mod document;
pub(super) mod scene;
pub(crate) mod style;
mod units;

/// The version that is written, and the newest that is read.
pub(crate) const VERSION: i64 = 1;
/// How long a chain of base styles, or of scenes within scenes, may be.
const MAX_CHAIN: usize = 16;
