//! The library's public face: each call that runs through several layers, a file for each type.

pub(crate) mod builder;
mod image;
pub(crate) mod info;
pub(crate) mod renderer;
pub(crate) mod scene;
pub(crate) mod shot;
mod style;
