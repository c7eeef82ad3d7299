//! The window: its loop, its input and its panel.
//!
//! `window` runs the event loop and `presenter` the swapchain, for any `WindowContent`. `app` is
//! the content that shows a model: it joins the `state` (the model and its settings), the `canvas`
//! (its picture) and the `overlay` (the panel).

mod app;
mod canvas;
pub(crate) mod command;
mod input;
#[cfg(target_os = "macos")]
mod layer_scale;
mod loading;
mod notices;
mod overlay;
mod panel;
pub(crate) mod presenter;
mod rate;
#[cfg(feature = "cli")]
pub(crate) mod sample_window;
mod screen;
#[cfg(feature = "cli")]
pub(crate) mod shader_window;
mod state;
pub(crate) mod steer;
mod task;
mod transfer;
pub(crate) mod watch;
pub(crate) mod window;
#[cfg(all(unix, not(target_os = "macos")))]
mod x11;

use std::path::Path;
use std::sync::Arc;

pub(crate) use self::app::App;
pub(crate) use self::loading::LoadRequest;
use self::window::Display;
use crate::error::{Error, Result};
use crate::gpu::DeviceOptions;
use crate::scene::Scene;
use crate::settings::shot::Shot;

/// In points.
pub(crate) const DEFAULT_SIZE: [u32; 2] = [1280, 720];

/// Opens a model or a built-in in the viewer, and returns when the window is closed.
///
/// `adjust` changes the settings that the model is first shown with.
///
/// ```no_run
/// inkquad::view("teapot", &Default::default(), |shot| shot.style.bands = 2)?;
/// # Ok::<(), inkquad::Error>(())
/// ```
///
/// # Errors
/// If the input cannot be opened, there is no display, or the device fails. A process can open the
/// viewer only once.
///
/// # Panics
/// If this is not the main thread, which some systems need for windows.
pub fn view(
    input: impl AsRef<Path>,
    device: &DeviceOptions,
    adjust: impl Fn(&mut Shot) + Send + Sync + 'static,
) -> Result<()> {
    let display = Display::connect(device)?;
    let display =
        display.ok_or_else(|| Error::device("there is no display to open a window on"))?;
    let shot = Arc::new(move |scene: &Scene| {
        let mut shot = scene.shot();
        adjust(&mut shot);
        Ok(shot)
    });
    let request = LoadRequest { shot, ..LoadRequest::new(input.as_ref()) };
    let mut app = App::new(request, None, device, display.waker())?;
    display.show(&mut app, DEFAULT_SIZE, device)
}

#[cfg(test)]
pub(crate) fn build_screen_pipeline(gpu: &std::sync::Arc<crate::gpu::Gpu>) {
    screen::ScreenPass::new(gpu, ash::vk::Format::B8G8R8A8_SRGB, true).unwrap();
}
