//! The window and its event loop. It sleeps until there is something new to show.

use std::sync::Arc;
use std::time::{Duration, Instant};

use winit::application::ApplicationHandler;
use winit::dpi::LogicalSize;
use winit::event::{KeyEvent, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop, EventLoopProxy};
use winit::keyboard::{Key, NamedKey};
use winit::window::{Window, WindowId};

use super::notices::log;
use super::presenter::{Presenter, RecordFrame};
use super::rate::FrameRate;
use crate::error::{Error, ErrorKind, Result};
use crate::gpu::DeviceOptions;

/// A device or surface that is lost more often than this within [`LOSS_PERIOD`] is given up.
const MAX_LOSSES: usize = 3;
const LOSS_PERIOD: Duration = Duration::from_secs(60);

/// What draws in a window. Each frame calls `update`, then `record` and `record_overlay`.
pub(crate) trait WindowContent: RecordFrame {
    /// Makes what is needed on the device: at first, and again after a lost device or surface.
    fn start(&mut self, presenter: &Presenter) -> Result<()>;

    /// Drops everything that was made on the device, which is idle.
    fn stop(&mut self);

    fn title(&self) -> String;

    fn event(&mut self, _window: &Window, _event: &WindowEvent) -> Reaction {
        Reaction::Ignored
    }

    /// Readies a frame of `size` pixels. Returns how soon another is wanted if no event comes.
    /// Images of an earlier size are no longer in use when the size changes.
    fn update(&mut self, presenter: &Presenter, size: [u32; 2]) -> Result<Option<Duration>>;
}

/// What the content made of an event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reaction {
    /// Nothing, so Esc closes the window.
    Ignored,
    Redraw,
}

/// Asks for a frame from another thread.
#[derive(Clone)]
pub(crate) struct Waker(EventLoopProxy<()>);

impl Waker {
    pub(crate) fn wake(&self) {
        // A window that has closed wants no frame.
        let _ = self.0.send_event(());
    }
}

/// The connection to the desktop. A process gets one, on its main thread.
pub(crate) struct Display(EventLoop<()>);

impl Display {
    /// None if there is no desktop to connect to.
    pub(crate) fn connect(options: &DeviceOptions) -> Result<Option<Self>> {
        let mut builder = EventLoop::builder();
        prefer_x11_for_captures(&mut builder, options);
        match builder.build() {
            Ok(events) => Ok(Some(Self(events))),
            Err(winit::error::EventLoopError::RecreationAttempt) => {
                Err(Error::usage("a process can open a window only once"))
            }
            Err(_) => Ok(None),
        }
    }

    pub(crate) fn waker(&self) -> Waker {
        Waker(self.0.create_proxy())
    }

    /// Opens a window of `size` points, and returns when it is closed.
    pub(crate) fn show(
        self,
        content: &mut dyn WindowContent,
        size: [u32; 2],
        options: &DeviceOptions,
    ) -> Result<()> {
        let mut runner = Runner {
            content,
            size,
            options: options.clone(),
            presenter: None,
            due: None,
            occluded: false,
            rate: FrameRate::default(),
            title: String::new(),
            losses: Vec::new(),
            outcome: Ok(()),
        };
        let ran = self.0.run_app(&mut runner);
        runner.outcome?;
        ran.map_err(|cause| Error::device(format!("the display was lost: {cause}")))
    }
}

/// RenderDoc is usually built without Wayland.
fn prefer_x11_for_captures(
    builder: &mut winit::event_loop::EventLoopBuilder<()>,
    options: &DeviceOptions,
) {
    // RenderDoc sets this in the programs that it starts.
    let captured = options.capture.is_some()
        || std::env::var_os("ENABLE_VULKAN_RENDERDOC_CAPTURE").is_some_and(|value| value == "1");
    if captured && std::env::var_os("DISPLAY").is_some() {
        #[cfg(target_os = "linux")]
        winit::platform::x11::EventLoopBuilderExtX11::with_x11(builder);
        #[cfg(not(target_os = "linux"))]
        let _ = builder;
    }
}

struct Runner<'a> {
    content: &'a mut dyn WindowContent,
    size: [u32; 2],
    options: DeviceOptions,
    presenter: Option<Presenter>,
    /// When the content wants its next frame.
    due: Option<Instant>,
    occluded: bool,
    rate: FrameRate,
    title: String,
    losses: Vec<Instant>,
    outcome: Result<()>,
}

impl Runner<'_> {
    fn open(&mut self, events: &ActiveEventLoop) -> Result<()> {
        // Larger than a device's largest image, a window could not be drawn in.
        let [width, height] = self.size.map(|side| side.min(4096));
        let attributes = Window::default_attributes()
            .with_title(self.content.title())
            .with_inner_size(LogicalSize::new(width, height));
        // Wayland desktops name and group a window by this.
        #[cfg(all(unix, not(target_os = "macos")))]
        let attributes = winit::platform::wayland::WindowAttributesExtWayland::with_name(
            attributes, "inkquad", "inkquad",
        );
        let window = events.create_window(attributes);
        let window = window.map_err(|cause| Error::device(format!("no window opens: {cause}")))?;
        let window = Arc::new(window);
        self.start(&window).or_else(|error| self.recover(&window, error))
    }

    fn start(&mut self, window: &Arc<Window>) -> Result<()> {
        self.content.start(self.presenter.insert(Presenter::new(window, &self.options)?))?;
        window.request_redraw();
        Ok(())
    }

    fn stop(&mut self) -> Result<()> {
        let Some(presenter) = self.presenter.take() else { return Ok(()) };
        // After a lost device the wait fails at once, and the objects may still be destroyed.
        let _ = presenter.gpu.wait_idle();
        self.content.stop();
        let gpu = presenter.gpu.clone();
        let _window = presenter.window.clone();
        drop(presenter);
        let checked = gpu.check_validation();
        drop(gpu);
        checked
    }

    /// Starts again on a new device if `error` is a loss, unless that keeps happening.
    fn recover(&mut self, window: &Arc<Window>, mut error: Error) -> Result<()> {
        while error.kind() == ErrorKind::DeviceLost {
            self.losses.retain(|loss| loss.elapsed() < LOSS_PERIOD);
            self.losses.push(Instant::now());
            if self.losses.len() > MAX_LOSSES {
                let message = format!("{error}; starting again {MAX_LOSSES} times did not help");
                return Err(Error::new(ErrorKind::DeviceLost, message));
            }
            log(format_args!("warning: {error}; starting again"));
            self.stop()?;
            match self.start(window) {
                Ok(()) => return Ok(()),
                Err(next) => error = next,
            }
        }
        Err(error)
    }

    fn frame(&mut self) -> Result<()> {
        let Some(presenter) = &mut self.presenter else { return Ok(()) };
        self.due = None;
        if self.occluded || presenter.window.is_minimized() == Some(true) {
            return Ok(());
        }
        let began = Instant::now();
        let Some(size) = presenter.swapchain.fit(presenter.window.inner_size().into())? else {
            return Ok(());
        };
        let gpu = presenter.gpu.clone();
        let (wait, presented) = gpu.capture.frame(|| {
            let wait = self.content.update(presenter, size)?;
            Ok((wait, presenter.draw(self.content)?))
        })?;
        self.due =
            if presented { wait.and_then(|wait| began.checked_add(wait)) } else { Some(began) };
        self.rate.count(began, Instant::now());
        let title = format!("{}{}", self.content.title(), self.rate);
        if title != self.title {
            presenter.window.set_title(&title);
            self.title = title;
        }
        gpu.check_validation()
    }

    fn redraw(&self) {
        self.presenter.iter().for_each(|presenter| presenter.window.request_redraw());
    }

    /// Closes the window on the first error.
    fn note(&mut self, events: &ActiveEventLoop, outcome: Result<()>) {
        if outcome.is_err() && self.outcome.is_ok() {
            self.outcome = outcome;
            events.exit();
        }
    }
}

impl ApplicationHandler for Runner<'_> {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        if self.presenter.is_none() {
            let opened = self.open(events);
            self.note(events, opened);
        }
    }

    fn user_event(&mut self, _: &ActiveEventLoop, (): ()) {
        self.redraw();
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(window) = self.presenter.as_ref().map(|presenter| presenter.window.clone()) else {
            return;
        };
        if events.exiting() {
            return;
        }
        if event == WindowEvent::RedrawRequested {
            let drawn = self.frame().or_else(|error| self.recover(&window, error));
            return self.note(events, drawn);
        }
        let reaction = self.content.event(&window, &event);
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => events.exit(),
            WindowEvent::KeyboardInput {
                event: KeyEvent { logical_key: Key::Named(NamedKey::Escape), state, repeat, .. },
                is_synthetic: false,
                ..
            } if state.is_pressed() && !repeat && reaction == Reaction::Ignored => events.exit(),
            WindowEvent::Occluded(occluded) => {
                self.occluded = occluded;
                self.redraw();
            }
            #[cfg(target_os = "macos")]
            WindowEvent::ScaleFactorChanged { scale_factor, .. } => {
                super::layer_scale::set(&window, scale_factor);
                self.redraw();
            }
            #[cfg(not(target_os = "macos"))]
            WindowEvent::ScaleFactorChanged { .. } => self.redraw(),
            WindowEvent::Resized(_) | WindowEvent::Focused(true) => self.redraw(),
            _ if reaction == Reaction::Redraw => self.redraw(),
            _ => {}
        }
    }

    fn about_to_wait(&mut self, events: &ActiveEventLoop) {
        if self.due.take_if(|due| *due <= Instant::now()).is_some() {
            self.redraw();
        }
        events.set_control_flow(self.due.map_or(ControlFlow::Wait, ControlFlow::WaitUntil));
    }

    /// The display, which the surface needs, is gone once the loop returns.
    fn exiting(&mut self, events: &ActiveEventLoop) {
        let stopped = self.stop();
        self.note(events, stopped);
    }
}
