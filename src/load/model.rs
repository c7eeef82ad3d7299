//! One model file, through the loader of its format and then [`repair`].

use std::io::Read;
use std::path::Path;

use super::format::{self, InputFormat};
use super::{directx, fbx, files, gltf, limits, obj, ply, repair, stl};
use crate::error::{Error, Result};
use crate::scene::Scene;

/// The model in a file, ready to draw.
pub(super) fn load(path: &Path) -> Result<Scene> {
    repaired(unrepaired(path)?, path)
}

pub(super) fn repaired(mut scene: Scene, path: &Path) -> Result<Scene> {
    scene.sources.insert(0, path.to_owned());
    repair::repair(&mut scene).map_err(|cause| Error::input(path, cause))?;
    Ok(scene)
}

/// What a file holds, unchecked, and perhaps with no faces.
pub(super) fn unrepaired(path: &Path) -> Result<Scene> {
    let bytes = || files::read(path, limits::FILE_BYTES);
    match format_of(path)? {
        InputFormat::Fbx => fbx::load(path, &bytes()?),
        InputFormat::Gltf => gltf::load(path, &bytes()?),
        InputFormat::Obj => obj::load(path, &bytes()?),
        InputFormat::Ply => ply::load(path, &bytes()?),
        InputFormat::BinaryStl => stl::load_binary(path),
        InputFormat::TextStl => stl::load_text(path, &bytes()?),
        InputFormat::DirectX => directx::load(path, &bytes()?),
        InputFormat::Toml => Err(Error::input(path, "it is a style or a scene, not a model")),
    }
}

pub(super) fn format_of(path: &Path) -> Result<InputFormat> {
    let (file, length) = files::open(path, limits::FILE_BYTES)?;
    let mut head = Vec::new();
    let read = file.take(length.min(format::HEAD_BYTES)).read_to_end(&mut head);
    read.map_err(|error| Error::input(path, error))?;
    InputFormat::of(path, &head, length).map_err(|cause| Error::input(path, cause))
}
