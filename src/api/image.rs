//! Writing an [`Image`]. The methods that need no file are in `raster/image.rs`.

use std::path::Path;

use crate::error::{Error, Result};
use crate::export::png::{Effort, PixelFormat, draft_png};
use crate::raster::image::Image;

impl Image {
    /// Writes a PNG file, whole or not at all, and makes the folders that lead to it.
    ///
    /// # Errors
    /// If the name has an extension other than `.png`, or the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        if path.extension().is_some_and(|extension| !extension.eq_ignore_ascii_case("png")) {
            return Err(Error::usage(format!("{}: the name must end in .png", path.display())));
        }
        draft_png(self, path, PixelFormat::new(self.is_opaque(), false), Effort::Fast)?.commit()
    }
}
