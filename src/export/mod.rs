//! Pictures, animations, sprite sheets and line art, written to files.

pub(crate) mod png;
mod style;
pub(crate) mod svg;
pub(crate) mod whole_file;
