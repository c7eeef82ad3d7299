//! What every desktop's clipboard and drag and drop must offer.

use std::path::PathBuf;

/// What another program handed over.
pub(crate) enum Arrival {
    Text(String),
    File(PathBuf),
}

pub(crate) trait Transfer {
    fn copy(&mut self, text: String);

    /// Asks for the clipboard's text, which arrives if there is any.
    fn paste(&mut self);

    fn arrived(&mut self) -> Vec<Arrival>;

    /// Takes a drop that winit reports, as it does everywhere but on Wayland.
    fn dropped(&mut self, _file: PathBuf) {}
}
