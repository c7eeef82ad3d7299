//! The tests that use inkquad from outside, in one program so that they link once.
#[cfg(all(feature = "cli", unix))]
mod info;
mod d3d9;
mod style_files;
