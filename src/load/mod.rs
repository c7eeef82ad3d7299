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
mod obj;
pub(crate) mod palette;
mod ply;
mod polygon;
pub(crate) mod repair;
mod stl;
#[cfg(test)]
mod tests;
pub(crate) mod text;
pub(crate) mod toml;
mod words;

use std::io::Read;
use std::path::Path;

use self::format::Format;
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
    match format_of(path)? {
        Format::Toml => repaired(toml::scene::load(path)?, path),
        _ => model(path),
    }
}

/// The model in a file, ready to draw.
pub(crate) fn model(path: &Path) -> Result<Scene> {
    repaired(unrepaired(path)?, path)
}

fn repaired(mut scene: Scene, path: &Path) -> Result<Scene> {
    scene.sources.insert(0, path.to_owned());
    repair::repair(&mut scene).map_err(|cause| Error::input(path, cause))?;
    Ok(scene)
}

/// What a file holds, unchecked, and perhaps with no faces.
fn unrepaired(path: &Path) -> Result<Scene> {
    let bytes = || files::read(path, limits::FILE_BYTES);
    match format_of(path)? {
        Format::Fbx => fbx::load(path, &bytes()?),
        Format::Gltf => gltf::load(path, &bytes()?),
        Format::Obj => obj::load(path, &bytes()?),
        Format::Ply => ply::load(path, &bytes()?),
        Format::BinaryStl => stl::load_binary(path),
        Format::TextStl => stl::load_text(path, &bytes()?),
        Format::DirectX => directx::load(path, &bytes()?),
        Format::Toml => Err(Error::input(path, "it is a style or a scene, not a model")),
    }
}

fn format_of(path: &Path) -> Result<Format> {
    let (file, length) = files::open(path, limits::FILE_BYTES)?;
    let mut head = Vec::new();
    let read = file.take(length.min(format::HEAD_BYTES)).read_to_end(&mut head);
    read.map_err(|error| Error::input(path, error))?;
    Format::of(path, &head, length).map_err(|cause| Error::input(path, cause))
}

/// A ramp for toon shading: any image.
pub(crate) fn ramp(path: &Path) -> Result<Image> {
    image::read(path)
}
