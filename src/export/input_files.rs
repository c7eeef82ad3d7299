//! Keeping outputs off inputs, and off every file that an input names.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::options::Take;
use super::whole_file::has_signature;
use crate::error::{Error, Result};
use crate::load::references::{References, references};
use crate::scene::Scene;
use crate::settings::style::Style;

/// Files that must not be written, under whatever name they are reached.
#[derive(Clone, Debug, Default)]
pub(crate) struct InputFiles(Vec<Arc<InputGroup>>);

/// Shared by the jobs of a batch, and searched only once an output is found to exist.
#[derive(Debug)]
struct InputGroup {
    paths: Vec<PathBuf>,
    references: OnceLock<References>,
}

impl InputFiles {
    pub(crate) fn add<'a>(&mut self, paths: impl IntoIterator<Item = &'a PathBuf>) {
        let paths = paths.into_iter().cloned().collect();
        self.0.push(Arc::new(InputGroup { paths, references: OnceLock::new() }));
    }

    /// These, and every file that drawing `scene` reads.
    pub(super) fn with(&self, scene: &Scene, style: &Style, take: &Take) -> Self {
        let mut all = self.clone();
        all.add(scene.sources.iter().chain(style.images()).chain(&take.palette));
        all
    }

    pub(super) fn contains(&self, path: &Path) -> bool {
        let Ok(path) = path.canonicalize() else { return false };
        self.0.iter().any(|group| {
            let found = group.references.get_or_init(|| references(&group.paths));
            // Our own hero.png is no converted copy of a missing hero.tga.
            found.named.contains(&path)
                || found.substitutes.contains(&path) && !has_signature(&path)
        })
    }

    pub(crate) fn check(&self, output: &Path) -> Result<()> {
        if self.contains(output) {
            let cause = "it is one of the inputs, or a file that one names; choose another name";
            return Err(Error::output(output, cause));
        }
        Ok(())
    }
}
