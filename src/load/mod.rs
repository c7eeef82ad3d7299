//! Files in, scenes out: one module a format, and what they share. No Vulkan.
//!
//! A loader reports what it finds, and [`repair`] then makes the scene safe to draw.

pub(crate) mod assemble;
pub(crate) mod clips;
mod directx;
mod fbx;
pub(crate) mod files;
mod format;
mod gltf;
pub(crate) mod image;
mod indexing;
pub(crate) mod limits;
mod merge;
mod model;
mod obj;
pub(crate) mod palette;
mod ply;
mod polygon;
pub(crate) mod references;
pub(crate) mod repair;
mod stl;
#[cfg(test)]
mod tests;
pub(crate) mod text;
pub(crate) mod toml;
mod words;

use std::path::Path;

use self::format::InputFormat;
use crate::builtin;
use crate::error::{Error, Result};
use crate::raster::image::Image;
use crate::scene::Scene;

/// A model, a scene file or a built-in, ready to draw.
pub(crate) fn scene(path: &Path) -> Result<Scene> {
    let name = path.to_string_lossy();
    if files::is_bare_name(&name) && !path.is_file() {
        match builtin::by_name(&name.to_lowercase()) {
            Some(scene) => return Ok(scene),
            None if path.exists() => {}
            None => return Err(Error::input(path, builtin::unknown(&name))),
        }
    }
    match model::format_of(path)? {
        InputFormat::Toml => model::repaired(toml::scene::load(path)?, path),
        _ => model::load(path),
    }
}

/// An image that a style names: a ramp or a brush.
pub(crate) fn style_image(path: &Path) -> Result<Image> {
    image::read(path)
}
