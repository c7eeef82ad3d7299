//! Clips from a file other than the model's.

use std::path::Path;

use super::{model, repair};
use crate::animation::retarget::adopt_clips;
use crate::error::{Error, Result};
use crate::scene::Scene;

/// Adds the clips of the file at `path` ahead of the scene's own.
pub(crate) fn add_clips(scene: &mut Scene, path: &Path) -> Result<()> {
    let mut source = model::unrepaired(path)?;
    repair::repair_rig(&mut source).map_err(|cause| Error::input(path, cause))?;
    if let [only] = &mut source.clips[..] {
        only.name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    }
    adopt_clips(scene, &source).map_err(|cause| Error::input(path, cause))?;
    scene.sources.push(path.to_owned());
    Ok(())
}
