//! X11, Windows and macOS: arboard has the clipboard, and winit reports drops.

use std::path::PathBuf;

use super::interface::{Arrival, Transfer};
use crate::viewer::notices::log;

pub(super) struct Native {
    clipboard: Option<arboard::Clipboard>,
    arrived: Vec<Arrival>,
}

impl Native {
    pub(super) fn new() -> Self {
        Self { clipboard: arboard::Clipboard::new().ok(), arrived: Vec::new() }
    }
}

impl Transfer for Native {
    fn copy(&mut self, text: String) {
        if let Some(Err(cause)) = self.clipboard.as_mut().map(|it| it.set_text(text)) {
            log(format_args!("warning: the clipboard refuses the text: {cause}"));
        }
    }

    fn paste(&mut self) {
        let text = self.clipboard.as_mut().and_then(|clipboard| clipboard.get_text().ok());
        self.arrived.extend(text.map(Arrival::Text));
    }

    fn arrived(&mut self) -> Vec<Arrival> {
        std::mem::take(&mut self.arrived)
    }

    fn dropped(&mut self, file: PathBuf) {
        self.arrived.push(Arrival::File(file));
    }
}
