//! Drops and the clipboard on Wayland, where winit has neither.
//!
//! Both go through one `wl_data_device` a seat: a compositor may tell only one of a client's devices
//! about a drag, so a clipboard library's own device could swallow the drops.
//!
//! winit does not wake for another queue's events, so a thread dispatches ours. Each pipe gets a
//! thread too, since the program at its other end may never answer.

use std::collections::HashMap;
use std::io::{Read, Write};
use std::os::fd::AsFd;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};

use raw_window_handle::{HasDisplayHandle, RawDisplayHandle};
use wayland_client::backend::Backend;
use wayland_client::protocol::wl_callback::{self, WlCallback};
use wayland_client::protocol::wl_data_device::{self, WlDataDevice};
use wayland_client::protocol::wl_data_device_manager::{DndAction, WlDataDeviceManager};
use wayland_client::protocol::wl_data_offer::{self, WlDataOffer};
use wayland_client::protocol::wl_data_source::{self, WlDataSource};
use wayland_client::protocol::wl_keyboard::{self, WlKeyboard};
use wayland_client::protocol::wl_pointer::{self, WlPointer};
use wayland_client::protocol::wl_registry::{self, WlRegistry};
use wayland_client::protocol::wl_seat::{self, Capability, WlSeat};
use wayland_client::{Connection, Dispatch, Proxy, QueueHandle, WEnum};
use winit::window::Window;

use super::interface::{Arrival, Transfer};
use super::uri_list;
use crate::viewer::window::Waker;

const TEXT_MIMES: [&str; 3] = ["text/plain;charset=utf-8", "UTF8_STRING", "text/plain"];
const MAX_BYTES: u64 = 1 << 20;
/// The first versions in which a drop has actions, and a seat can be released.
const MANAGER_VERSION: u32 = 3;
const SEAT_VERSION: u32 = 5;

/// Fields drop in this order: the window keeps the display open.
pub(super) struct Wayland {
    read: Receiver<Delivery>,
    dispatcher: Option<JoinHandle<()>>,
    queue: QueueHandle<State>,
    connection: Connection,
    _window: Arc<Window>,
}

enum Delivery {
    Pasted(Vec<u8>),
    /// The offer waits to be told that the drop is over.
    Dropped(Vec<u8>, WlDataOffer),
}

/// What the window asks of the dispatching thread.
enum Order {
    Copy(String),
    Paste,
    Stop,
}

impl Wayland {
    /// None if the window is not on Wayland.
    pub(super) fn connect(window: &Arc<Window>, waker: &Waker) -> Option<Self> {
        let RawDisplayHandle::Wayland(handle) = window.display_handle().ok()?.as_raw() else {
            return None;
        };
        // SAFETY: the window is kept until the thread has ended and the connection is dropped.
        let backend = unsafe { Backend::from_foreign_display(handle.display.as_ptr().cast()) };
        let connection = Connection::from_backend(backend);
        let mut events = connection.new_event_queue();
        let queue = events.handle();
        connection.display().get_registry(&queue, ());
        let (sender, read) = channel();
        let (manager, seats, latest_input, stopped) = Default::default();
        let reader = Reader { sender, waker: waker.clone() };
        let mut state = State { reader, manager, seats, latest_input, stopped };
        // A lost display ends the loop, and winit reports it.
        let dispatch =
            move || while !state.stopped && events.blocking_dispatch(&mut state).is_ok() {};
        let dispatcher = Some(thread::Builder::new().spawn(dispatch).ok()?);
        Some(Self { read, dispatcher, queue, connection, _window: window.clone() })
    }

    /// The compositor's answer to a sync wakes the thread, and carries the order to it.
    fn order(&self, order: Order) {
        self.connection.display().sync(&self.queue, order);
        let _ = self.connection.flush();
    }
}

impl Transfer for Wayland {
    fn copy(&mut self, text: String) {
        self.order(Order::Copy(text));
    }

    fn paste(&mut self) {
        self.order(Order::Paste);
    }

    fn arrived(&mut self) -> Vec<Arrival> {
        let open = |delivery| match delivery {
            Delivery::Pasted(text) => vec![Arrival::Text(String::from_utf8_lossy(&text).into())],
            Delivery::Dropped(list, offer) => {
                // To finish a drop that has no action is a protocol error.
                if offered(&offer).is_copied {
                    offer.finish();
                }
                offer.destroy();
                let _ = self.connection.flush();
                uri_list::paths(&list).map(Arrival::File).collect()
            }
        };
        self.read.try_iter().flat_map(open).collect()
    }
}

impl Drop for Wayland {
    fn drop(&mut self) {
        self.order(Order::Stop);
        let _ = self.dispatcher.take().map(JoinHandle::join);
    }
}

#[derive(Clone)]
struct Reader {
    sender: Sender<Delivery>,
    waker: Waker,
}

impl Reader {
    fn receive(
        &self,
        offer: &WlDataOffer,
        mime: &str,
        wrap: impl FnOnce(Vec<u8>) -> Delivery + Send + 'static,
    ) {
        let Ok((pipe, their_end)) = std::io::pipe() else { return };
        offer.receive(mime.to_owned(), their_end.as_fd());
        let Self { sender, waker } = self.clone();
        let _ = thread::Builder::new().spawn(move || {
            let mut bytes = Vec::new();
            let _ = pipe.take(MAX_BYTES).read_to_end(&mut bytes);
            let _ = sender.send(wrap(bytes));
            waker.wake();
        });
    }
}

struct State {
    reader: Reader,
    manager: Option<WlDataDeviceManager>,
    /// By their names in the registry, which their objects also carry.
    seats: HashMap<u32, Seat>,
    /// A seat and a serial: only a client that was just used may take the clipboard.
    latest_input: Option<(u32, u32)>,
    stopped: bool,
}

struct Seat {
    raw: WlSeat,
    device: Option<WlDataDevice>,
    keyboard: Option<WlKeyboard>,
    pointer: Option<WlPointer>,
    dragged: Option<WlDataOffer>,
    clipboard: Option<WlDataOffer>,
}

impl Seat {
    fn keep_only(&mut self, capabilities: Capability) {
        let can_release = self.raw.version() >= wl_keyboard::REQ_RELEASE_SINCE;
        let lacks = |capability| can_release && !capabilities.contains(capability);
        self.keyboard.take_if(|_| lacks(Capability::Keyboard)).inspect(|it| it.release());
        self.pointer.take_if(|_| lacks(Capability::Pointer)).inspect(|it| it.release());
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        self.keep_only(Capability::empty());
        self.dragged.iter().chain(&self.clipboard).for_each(WlDataOffer::destroy);
        let device = self.device.take_if(|it| it.version() >= wl_data_device::REQ_RELEASE_SINCE);
        device.inspect(WlDataDevice::release);
        if self.raw.version() >= SEAT_VERSION {
            self.raw.release();
        }
    }
}

/// What is known of an offer.
#[derive(Default)]
struct Offered {
    mimes: Vec<String>,
    /// Whether both sides of a drag have agreed to copy.
    is_copied: bool,
}

impl Offered {
    fn has(&self, mime: &str) -> bool {
        self.mimes.iter().any(|offered| offered == mime)
    }
}

fn offered(offer: &WlDataOffer) -> MutexGuard<'_, Offered> {
    let data: &Mutex<Offered> = offer.data().expect("every offer is made with it");
    data.lock().unwrap_or_else(PoisonError::into_inner)
}

type Queue = QueueHandle<State>;

/// Hands an object's events to a method of the state.
macro_rules! dispatch {
    ($object:ty, $data:ty, $method:ident $(, $children:item)?) => {
        impl Dispatch<$object, $data> for State {
            fn event(
                state: &mut Self,
                object: &$object,
                event: <$object as Proxy>::Event,
                data: &$data,
                _: &Connection,
                queue: &Queue,
            ) {
                state.$method(object, event, data, queue);
            }
            $($children)?
        }
    };
}

dispatch!(WlRegistry, (), on_registry);
dispatch!(WlSeat, u32, on_seat);
dispatch!(WlKeyboard, u32, on_keyboard);
dispatch!(WlPointer, u32, on_pointer);
dispatch!(WlCallback, Order, on_order);
dispatch!(WlDataSource, String, on_source);
dispatch!(WlDataOffer, Mutex<Offered>, on_offer);
dispatch!(WlDataDevice, u32, on_device, wayland_client::event_created_child!(State, WlDataDevice, [
    wl_data_device::EVT_DATA_OFFER_OPCODE => (WlDataOffer, Mutex::<Offered>::default()),
]););
wayland_client::delegate_noop!(State: WlDataDeviceManager);

impl State {
    fn on_registry(&mut self, from: &WlRegistry, event: wl_registry::Event, _: &(), queue: &Queue) {
        match event {
            wl_registry::Event::Global { name, interface, version } => match &*interface {
                "wl_data_device_manager" => {
                    self.manager = Some(from.bind(name, version.min(MANAGER_VERSION), queue, ()));
                }
                "wl_seat" => {
                    let raw = from.bind(name, version.min(SEAT_VERSION), queue, name);
                    let (device, keyboard, pointer, dragged, clipboard) = Default::default();
                    let seat = Seat { raw, device, keyboard, pointer, dragged, clipboard };
                    self.seats.insert(name, seat);
                }
                _ => {}
            },
            wl_registry::Event::GlobalRemove { name } => drop(self.seats.remove(&name)),
            _ => {}
        }
    }

    /// A seat answers its binding only after the whole registry has come, and so the manager.
    fn on_seat(&mut self, raw: &WlSeat, event: wl_seat::Event, &name: &u32, queue: &Queue) {
        let wl_seat::Event::Capabilities { capabilities: WEnum::Value(has) } = event else {
            return;
        };
        let (Some(seat), Some(manager)) = (self.seats.get_mut(&name), &self.manager) else {
            return;
        };
        seat.device.get_or_insert_with(|| manager.get_data_device(raw, queue, name));
        seat.keep_only(has);
        if has.contains(Capability::Keyboard) {
            seat.keyboard.get_or_insert_with(|| raw.get_keyboard(queue, name));
        }
        if has.contains(Capability::Pointer) {
            seat.pointer.get_or_insert_with(|| raw.get_pointer(queue, name));
        }
    }

    fn on_keyboard(&mut self, _: &WlKeyboard, event: wl_keyboard::Event, &seat: &u32, _: &Queue) {
        if let wl_keyboard::Event::Key { serial, .. } = event {
            self.latest_input = Some((seat, serial));
        }
    }

    fn on_pointer(&mut self, _: &WlPointer, event: wl_pointer::Event, &seat: &u32, _: &Queue) {
        if let wl_pointer::Event::Button { serial, .. } = event {
            self.latest_input = Some((seat, serial));
        }
    }

    fn on_order(&mut self, _: &WlCallback, _: wl_callback::Event, order: &Order, queue: &Queue) {
        let used =
            self.latest_input.and_then(|(seat, serial)| Some((self.seats.get(&seat)?, serial)));
        match (order, used, &self.manager) {
            (Order::Stop, ..) => self.stopped = true,
            (
                Order::Copy(text),
                Some((Seat { device: Some(device), .. }, serial)),
                Some(manager),
            ) => {
                let source = manager.create_data_source(queue, text.clone());
                TEXT_MIMES.iter().for_each(|&mime| source.offer(mime.to_owned()));
                device.set_selection(Some(&source), serial);
            }
            (Order::Paste, Some((Seat { clipboard: Some(offer), .. }, _)), _) => {
                if let Some(mime) = TEXT_MIMES.iter().find(|mime| offered(offer).has(mime)) {
                    self.reader.receive(offer, mime, Delivery::Pasted);
                }
            }
            _ => {}
        }
    }

    fn on_source(
        &mut self,
        source: &WlDataSource,
        event: wl_data_source::Event,
        text: &str,
        _: &Queue,
    ) {
        match event {
            wl_data_source::Event::Send { fd, .. } => {
                let (mut pipe, text) = (std::fs::File::from(fd), text.to_owned());
                let _ = thread::Builder::new().spawn(move || pipe.write_all(text.as_bytes()));
            }
            wl_data_source::Event::Cancelled => source.destroy(),
            _ => {}
        }
    }

    fn on_offer(
        &mut self,
        offer: &WlDataOffer,
        event: wl_data_offer::Event,
        _: &Mutex<Offered>,
        _: &Queue,
    ) {
        match event {
            wl_data_offer::Event::Offer { mime_type } => offered(offer).mimes.push(mime_type),
            wl_data_offer::Event::Action { dnd_action } => {
                offered(offer).is_copied = dnd_action == WEnum::Value(DndAction::Copy);
            }
            _ => {}
        }
    }

    fn on_device(&mut self, _: &WlDataDevice, event: wl_data_device::Event, seat: &u32, _: &Queue) {
        let Some(Seat { dragged, clipboard, .. }) = self.seats.get_mut(seat) else { return };
        let has_files = |offer: &WlDataOffer| offered(offer).has(uri_list::MIME);
        let spent = match event {
            wl_data_device::Event::Enter { serial, id, .. } => {
                if let Some(offer) = id.as_ref().filter(|offer| has_files(offer)) {
                    offer.accept(serial, Some(uri_list::MIME.to_owned()));
                    if offer.version() >= MANAGER_VERSION {
                        // Never a move, after which a file manager would delete the file.
                        offer.set_actions(DndAction::Copy, DndAction::Copy);
                    }
                }
                std::mem::replace(dragged, id)
            }
            wl_data_device::Event::Drop => {
                if let Some(offer) = dragged.take_if(|offer| has_files(offer)) {
                    let kept = offer.clone();
                    self.reader
                        .receive(&offer, uri_list::MIME, |list| Delivery::Dropped(list, kept));
                }
                dragged.take()
            }
            wl_data_device::Event::Leave => dragged.take(),
            wl_data_device::Event::Selection { id } => std::mem::replace(clipboard, id),
            _ => None,
        };
        spent.inspect(WlDataOffer::destroy);
    }
}
