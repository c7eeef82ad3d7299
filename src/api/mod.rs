//! The library's public face: each call that runs through several layers, a file for each type.

mod image;
pub(crate) mod renderer;
pub(crate) mod scene;
mod style;
