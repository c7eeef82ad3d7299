//! A Wayland client that starts a drag, as a file manager does. weston must be in an X window.

use std::fs::File;
use std::io::Write;
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::path::Path;

use wayland_client::globals::{GlobalListContents, registry_queue_init};
use wayland_client::protocol::wl_buffer::WlBuffer;
use wayland_client::protocol::wl_compositor::WlCompositor;
use wayland_client::protocol::wl_data_device::{self, WlDataDevice};
use wayland_client::protocol::wl_data_device_manager::{DndAction, WlDataDeviceManager};
use wayland_client::protocol::wl_data_offer::WlDataOffer;
use wayland_client::protocol::wl_data_source::{self, WlDataSource};
use wayland_client::protocol::wl_pointer::{self, WlPointer};
use wayland_client::protocol::wl_registry::WlRegistry;
use wayland_client::protocol::wl_seat::WlSeat;
use wayland_client::protocol::wl_shm::{Format, WlShm};
use wayland_client::protocol::wl_shm_pool::WlShmPool;
use wayland_client::protocol::wl_surface::WlSurface;
use wayland_client::{Connection, Dispatch, EventQueue, Proxy, QueueHandle, WEnum, delegate_noop};
use wayland_protocols::xdg::shell::client::xdg_surface::{self, XdgSurface};
use wayland_protocols::xdg::shell::client::xdg_toplevel::XdgToplevel;
use wayland_protocols::xdg::shell::client::xdg_wm_base::XdgWmBase;

use super::desktop::{Desktop, eventually};

/// Of weston's screen, which the client's window covers until the drag has begun.
const SIZE: [i32; 2] = [640, 400];

pub(super) struct Drag<'a> {
    events: EventQueue<Heard>,
    heard: Heard,
    desktop: &'a Desktop,
    window: u32,
}

#[derive(Default)]
struct Heard {
    is_configured: bool,
    has_pointer: bool,
    press: Option<u32>,
    is_accepted: bool,
    will_copy: bool,
    pipe: Option<File>,
    /// Whether the drop was finished, or else cancelled.
    ending: Option<bool>,
}

impl<'a> Drag<'a> {
    /// Leaves the button held, and the drag over whichever window was on top before.
    pub(super) fn start(socket: &Path, mime: &str, desktop: &'a Desktop, window: u32) -> Self {
        let connection = Connection::from_socket(UnixStream::connect(socket).unwrap()).unwrap();
        let (globals, events) = registry_queue_init(&connection).unwrap();
        let queue = &events.handle();
        let mut drag = Self { events, heard: Heard::default(), desktop, window };
        let compositor: WlCompositor = globals.bind(queue, 1..=1, ()).unwrap();
        let memory: WlShm = globals.bind(queue, 1..=1, ()).unwrap();
        let shell: XdgWmBase = globals.bind(queue, 1..=1, ()).unwrap();
        let seat: WlSeat = globals.bind(queue, 1..=1, ()).unwrap();
        let manager: WlDataDeviceManager = globals.bind(queue, 3..=3, ()).unwrap();
        seat.get_pointer(queue, ());

        let surface = compositor.create_surface(queue, ());
        let toplevel = shell.get_xdg_surface(&surface, queue, ()).get_toplevel(queue, ());
        surface.commit();
        drag.until("a window", |heard| heard.is_configured.then_some(()));
        let ([width, height], pixels) = (SIZE, tempfile::tempfile().unwrap());
        pixels.set_len((width * height * 4) as u64).unwrap();
        let pool = memory.create_pool(pixels.as_fd(), width * height * 4, queue, ());
        let buffer = pool.create_buffer(0, width, height, width * 4, Format::Xrgb8888, queue, ());
        surface.attach(Some(&buffer), 0, 0);
        surface.commit();
        drag.until("the pointer", |heard| heard.has_pointer.then_some(()));

        desktop.xdotool("mousedown 1");
        let serial = drag.until("the button", |heard| heard.press);
        let source = manager.create_data_source(queue, ());
        source.offer(mime.to_owned());
        source.set_actions(DndAction::Copy | DndAction::Move);
        let device = manager.get_data_device(&seat, queue, ());
        device.start_drag(Some(&source), &surface, None, serial);
        toplevel.destroy();
        drag.until("the window to close", |_| Some(()));
        drag
    }

    /// Drops, sends `text`, and waits to hear that the drop is finished.
    pub(super) fn deliver(self, text: &str) {
        let (mut drag, mut pipe) = self.drop_and_hang();
        pipe.write_all(text.as_bytes()).unwrap();
        drop(pipe);
        assert!(drag.until("the drop's end", |heard| heard.ending));
    }

    /// Drops, and returns the pipe with nothing written.
    pub(super) fn drop_and_hang(mut self) -> (Self, File) {
        self.until("a copy to be agreed", |it| (it.is_accepted && it.will_copy).then_some(()));
        self.desktop.xdotool("mouseup 1");
        let pipe = self.until("a request for the data", |heard| heard.pipe.take());
        (self, pipe)
    }

    pub(super) fn assert_refused(mut self) {
        let mut rounds = 0..5;
        self.until("time to answer", |_| rounds.next().is_none().then_some(()));
        self.desktop.xdotool("mouseup 1");
        assert!(!self.until("the drop's end", |heard| heard.ending));
    }

    /// Stirs the pointer, in the panel's corner, until there is an answer.
    fn until<T>(&mut self, what: &str, mut ask: impl FnMut(&mut Heard) -> Option<T>) -> T {
        let mut columns = (625..630).cycle();
        eventually(what, || {
            self.events.roundtrip(&mut self.heard).unwrap();
            let column = columns.next()?;
            self.desktop.xdotool(&format!("mousemove --window {} {column} 390", self.window));
            ask(&mut self.heard)
        })
    }
}

macro_rules! hear {
    ($type:ty, $data:ty, |$heard:pat_param, $object:pat_param| { $($pattern:pat $(if $guard:expr)? => $action:expr,)* } $($children:item)?) => {
        impl Dispatch<$type, $data> for Heard {
            fn event(
                $heard: &mut Self,
                $object: &$type,
                event: <$type as Proxy>::Event,
                _: &$data,
                _: &Connection,
                _: &QueueHandle<Self>,
            ) {
                match event {
                    $($pattern $(if $guard)? => $action,)*
                    _ => {}
                }
            }
            $($children)?
        }
    };
}

hear!(WlRegistry, GlobalListContents, |_, _| {});
hear!(WlDataDevice, (), |_, _| {} wayland_client::event_created_child!(Heard, WlDataDevice, [
    wl_data_device::EVT_DATA_OFFER_OPCODE => (WlDataOffer, ()),
]););
hear!(XdgSurface, (), |heard, surface| {
    xdg_surface::Event::Configure { serial } if !heard.is_configured => {
        heard.is_configured = true;
        surface.ack_configure(serial);
    },
});
hear!(WlPointer, (), |heard, _| {
    wl_pointer::Event::Enter { .. } => heard.has_pointer = true,
    wl_pointer::Event::Button { serial, .. } => heard.press = Some(serial),
});
hear!(WlDataSource, (), |heard, _| {
    wl_data_source::Event::Target { mime_type } => heard.is_accepted = mime_type.is_some(),
    wl_data_source::Event::Action { dnd_action } => {
        heard.will_copy = dnd_action == WEnum::Value(DndAction::Copy);
    },
    wl_data_source::Event::Send { fd, .. } => heard.pipe = Some(fd.into()),
    wl_data_source::Event::DndFinished => heard.ending = Some(true),
    wl_data_source::Event::Cancelled => heard.ending = Some(false),
});
delegate_noop!(Heard: ignore WlBuffer);
delegate_noop!(Heard: ignore WlCompositor);
delegate_noop!(Heard: ignore WlDataDeviceManager);
delegate_noop!(Heard: ignore WlDataOffer);
delegate_noop!(Heard: ignore WlSeat);
delegate_noop!(Heard: ignore WlShm);
delegate_noop!(Heard: ignore WlShmPool);
delegate_noop!(Heard: ignore WlSurface);
delegate_noop!(Heard: ignore XdgToplevel);
delegate_noop!(Heard: ignore XdgWmBase);
