//! Everything that a window needs of Vulkan. When the device or surface is lost, it is made anew.

use std::sync::Arc;

use ash::vk;
use raw_window_handle::{HasDisplayHandle, HasWindowHandle};
use winit::window::Window;

use super::notices::log;
use super::screen::ScreenPass;
use crate::error::{Error, ErrorKind, Result};
use crate::gpu::{
    Access, Attachment, Commands, DeviceOptions, Doing, FRAMES_IN_FLIGHT, Gpu, Image, Owned,
    Submission, SurfaceSource, Swapchain,
};

/// What shows where there is no picture, sRGB-encoded.
const BACKDROP: f32 = 0.11;

/// What records the commands of a frame that is presented.
pub(crate) trait RecordFrame {
    /// Records any drawing, and returns the picture to show at the window's top left: a UNORM image
    /// in `Access::SAMPLED`, sRGB-encoded, with straight alpha. The last frame in `slot` is done.
    fn record(&mut self, commands: Commands, slot: usize) -> Result<Option<&Image>>;

    /// Draws over the picture, on the window's own image, which is in `Access::COLOR_TARGET`.
    fn record_overlay(&mut self, _commands: Commands, _target: &Image) -> Result<()> {
        Ok(())
    }
}

/// Fields drop in this order: the window must outlive its surface.
pub(crate) struct Presenter {
    /// For each frame in flight, its commands and the semaphore that says its image is acquired.
    slots: Vec<(Submission, Owned<vk::Semaphore>)>,
    next_slot: usize,
    screen: ScreenPass,
    pub(super) swapchain: Swapchain,
    pub(crate) gpu: Arc<Gpu>,
    pub(crate) window: Arc<Window>,
}

impl Presenter {
    /// On a laptop with two GPUs, the best can claim the window and yet fail to make its images. So
    /// the others are tried too, unless a device was asked for.
    pub(super) fn new(window: &Arc<Window>, options: &DeviceOptions) -> Result<Self> {
        let error = match Self::on_one_device(window, options) {
            Err(error) if error.kind() == ErrorKind::Device && options.device.is_none() => error,
            other => return other,
        };
        let mut others = crate::gpu::devices().unwrap_or_default();
        others.retain(|device| device.missing.is_empty() && !device.preferred);
        others.sort_by_key(|device| device.kind == "software");
        for other in others {
            let options =
                DeviceOptions { device: Some(other.index.to_string()), ..options.clone() };
            if let Ok(presenter) = Self::on_one_device(window, &options) {
                log(format_args!("warning: {error}; drawing on {} instead", other.name));
                return Ok(presenter);
            }
        }
        Err(error)
    }

    fn on_one_device(window: &Arc<Window>, options: &DeviceOptions) -> Result<Self> {
        let no_handle = |cause| Error::device(format!("the window cannot be drawn in: {cause}"));
        let display = window.display_handle().map_err(no_handle)?.as_raw();
        #[cfg(all(unix, not(target_os = "macos")))]
        let display = super::x11::for_surface(display);
        let handle = window.window_handle().map_err(no_handle)?.as_raw();
        let source = SurfaceSource {
            extensions: ash_window::enumerate_required_extensions(display)
                .doing("finding a way to show the window")?,
            create: &|entry, instance| {
                // SAFETY: the presenter keeps the window, and so its display, past the surface.
                unsafe { ash_window::create_surface(entry, instance, display, handle, None) }
                    .doing("making the window's surface")
            },
        };
        let gpu = Gpu::for_window(options, &source)?;
        let mut swapchain = Swapchain::new(&gpu, &source)?;
        swapchain.fit(window.inner_size().into())?;
        let slot = |index| {
            let name = format!("window frame {index}");
            Ok((
                Submission::new(&gpu, &name)?,
                Owned::semaphore(&gpu, &format!("{name} acquired"))?,
            ))
        };
        Ok(Self {
            slots: (0..FRAMES_IN_FLIGHT).map(slot).collect::<Result<_>>()?,
            next_slot: 0,
            screen: ScreenPass::new(&gpu, swapchain.format, swapchain.is_srgb())?,
            swapchain,
            gpu,
            window: window.clone(),
        })
    }

    /// Draws and presents one frame. Returns false if it was not presented.
    pub(super) fn draw(&mut self, content: &mut dyn RecordFrame) -> Result<bool> {
        let slot = self.next_slot;
        let (submission, acquired) = &mut self.slots[slot];
        submission.wait()?;
        let Some(index) = self.swapchain.acquire(acquired.raw)? else { return Ok(false) };
        self.next_slot = (slot + 1) % FRAMES_IN_FLIGHT;
        let (target, drawn) = self.swapchain.image(index);
        let grey = match self.swapchain.is_srgb() {
            true => crate::raster::color::srgb_to_linear(BACKDROP),
            false => BACKDROP,
        };
        submission.run(Some([acquired.raw, drawn]), |commands| {
            let picture = content.record(commands, slot)?;
            // The source pipeline stage is the one that waits for the image to be acquired.
            commands.transition(target, Access::COLOR_TARGET.discarded(), Access::COLOR_TARGET);
            let (area, colors) =
                (target.info.area(), [Attachment::cleared(target, [grey, grey, grey, 1.0])]);
            commands.labelled("screen", || {
                commands.rendering(area, &colors, None, || {
                    if let Some(picture) = picture {
                        self.screen.record(commands, slot, picture, self.window.scale_factor());
                    }
                })
            });
            content.record_overlay(commands, target)?;
            let stages = [vk::PipelineStageFlags2::ALL_COMMANDS];
            let presented = Access::new(&stages, &[], vk::ImageLayout::PRESENT_SRC_KHR);
            commands.transition(target, Access::COLOR_TARGET, presented);
            Ok(())
        })?;
        self.window.pre_present_notify();
        self.swapchain.present(index)
    }
}

impl Drop for Presenter {
    fn drop(&mut self) {
        // A failed frame can leave a semaphore waiting to be signalled.
        let _ = self.gpu.wait_idle();
    }
}
