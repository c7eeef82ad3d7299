//! A connection to the X server that only the Vulkan driver uses.
//!
//! Mesa waits for its own events on a thread, which reads all that arrives on the connection that its
//! surface was made with. On winit's connection, that can take a resize or a key out of the socket just
//! as winit goes to sleep on it, and the window then stands still until the next event.

use std::ffi::c_void;
use std::ptr::{NonNull, null};
use std::sync::OnceLock;

use raw_window_handle::{RawDisplayHandle, XlibDisplayHandle};
use x11_dl::xlib::Xlib;

/// It is never closed: some drivers leave hooks on it that outlive their code.
struct Connection {
    display: NonNull<c_void>,
    _library: Xlib,
}

// SAFETY: winit has made Xlib safe for threads before it has a display to give.
unsafe impl Send for Connection {}
// SAFETY: as above.
unsafe impl Sync for Connection {}

/// The display to make a surface with, in place of winit's.
pub(super) fn for_surface(display: RawDisplayHandle) -> RawDisplayHandle {
    static OWN: OnceLock<Option<Connection>> = OnceLock::new();
    let RawDisplayHandle::Xlib(shared) = display else { return display };
    let own = OWN.get_or_init(|| {
        let library = Xlib::open().ok()?;
        // SAFETY: a null name means the display that the environment names, as it did for winit.
        let display = NonNull::new(unsafe { (library.XOpenDisplay)(null()) })?.cast();
        Some(Connection { display, _library: library })
    });
    own.as_ref()
        .map_or(display, |own| XlibDisplayHandle::new(Some(own.display), shared.screen).into())
}
