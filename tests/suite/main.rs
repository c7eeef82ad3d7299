//! The tests that use inkquad from outside, in one program so that they link once.
#[cfg(feature = "cli")]
mod characters;
mod d3d9;
mod export;
#[cfg(all(feature = "cli", unix))]
mod info;
mod style_files;
mod svg;
