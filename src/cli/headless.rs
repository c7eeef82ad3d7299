//! What stands in for a window where none can open.

use std::path::Path;

use super::console;
use crate::Image;
use crate::error::Result;
use crate::export::new_file::save_as_new;

/// Writes what a window would have shown to a new file, named after `input`.
pub(super) fn save_headless(input: &Path, image: &Image) -> Result<()> {
    let path = save_as_new(input, ".png", |path| image.save(path))?;
    let cause =
        if cfg!(feature = "window") { "there is no display" } else { "this build has no window" };
    console::say(format_args!("{cause}, so the picture was written to a file:"));
    console::print(path.display())
}
