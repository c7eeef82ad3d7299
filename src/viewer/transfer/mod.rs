//! What passes between the window and other programs: the clipboard's text, and dropped files.

#[cfg(all(unix, not(target_os = "macos")))]
mod uri_list;
#[cfg(all(unix, not(target_os = "macos")))]
mod wayland;

use std::path::PathBuf;
use std::sync::Arc;

use winit::window::Window;

use super::window::Waker;

/// What another program handed over.
pub(super) enum Arrival {
    Text(String),
    File(PathBuf),
}

pub(super) trait Transfer {
    fn copy(&mut self, text: String);

    /// Asks for the clipboard's text, which arrives if there is any.
    fn paste(&mut self);

    fn arrived(&mut self) -> Vec<Arrival>;

    /// Takes a drop that winit reports, as it does everywhere but on Wayland.
    fn dropped(&mut self, _file: PathBuf) {}
}

/// The transfer that suits the window's desktop. `waker` is woken for what arrives late.
#[cfg_attr(any(not(unix), target_os = "macos"), allow(unused_variables))]
pub(super) fn connect(window: &Arc<Window>, waker: &Waker) -> Box<dyn Transfer> {
    #[cfg(all(unix, not(target_os = "macos")))]
    if let Some(wayland) = wayland::Wayland::connect(window, waker) {
        return Box::new(wayland);
    }
    Box::new(Native { clipboard: arboard::Clipboard::new().ok(), arrived: Vec::new() })
}

/// X11, Windows and macOS.
struct Native {
    clipboard: Option<arboard::Clipboard>,
    arrived: Vec<Arrival>,
}

impl Transfer for Native {
    fn copy(&mut self, text: String) {
        if let Some(Err(cause)) = self.clipboard.as_mut().map(|it| it.set_text(text)) {
            super::log(format_args!("warning: the clipboard refuses the text: {cause}"));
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
