//! On macOS the surface is a layer of the window, which keeps the scale of the screen that it was made on.

use objc2::msg_send;
use objc2::runtime::AnyObject;
use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use winit::window::Window;

/// Gives the window's layer so many pixels a point.
pub(super) fn set(window: &Window, scale: f64) {
    let Ok(RawWindowHandle::AppKit(handle)) = window.window_handle().map(|it| it.as_raw()) else {
        return;
    };
    // SAFETY: the handle is a live NSView, this is the main thread, and its layer is a CALayer or nil.
    unsafe {
        let layer: *mut AnyObject = msg_send![handle.ns_view.cast::<AnyObject>().as_ref(), layer];
        if let Some(layer) = layer.as_ref() {
            let () = msg_send![layer, setContentsScale: scale];
        }
    }
}
