//! Clips from a file other than the model's.

use std::path::Path;

use super::mend;
use crate::error::{Error, Result};
use crate::scene::Scene;

impl Scene {
    /// Adds the clips of a VRM animation, FBX or glTF file, ahead of the scene's own.
    ///
    /// Between humanoids (VRM files, and rigs with Mixamo's bone names) a clip is fitted to the
    /// model's own proportions, rest pose and facing. Other rigs are matched by their nodes' names.
    /// A file's only clip takes the file's name.
    ///
    /// # Errors
    /// If the file cannot be read, has no clips, or moves nothing that the scene has.
    pub fn add_clips(&mut self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let mut source = super::unmended(path)?;
        mend::mend_rig(&mut source).map_err(|cause| Error::input(path, cause))?;
        if let [only] = &mut source.clips[..] {
            only.name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        }
        self.adopt_clips(&source).map_err(|cause| Error::input(path, cause))?;
        self.sources.push(path.to_owned());
        Ok(())
    }
}
