//! What passes between the window and other programs: the clipboard's text, and dropped files.

mod interface;
mod native;
#[cfg(all(unix, not(target_os = "macos")))]
mod uri_list;
#[cfg(all(unix, not(target_os = "macos")))]
mod wayland;

use std::sync::Arc;

use winit::window::Window;

pub(super) use self::interface::{Arrival, Transfer};
use super::window::Waker;

/// The transfer that suits the window's desktop. `waker` is woken for what arrives late.
#[cfg_attr(any(not(unix), target_os = "macos"), allow(unused_variables))]
pub(super) fn connect(window: &Arc<Window>, waker: &Waker) -> Box<dyn Transfer> {
    #[cfg(all(unix, not(target_os = "macos")))]
    if let Some(wayland) = wayland::Wayland::connect(window, waker) {
        return Box::new(wayland);
    }
    Box::new(native::Native::new())
}
