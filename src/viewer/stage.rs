//! Everything that a window needs of Vulkan. When the device or surface is lost, it is made anew.

use std::sync::Arc;

use ash::vk;
use raw_window_handle::{HasDisplayHandle, HasWindowHandle};
use winit::window::Window;

use super::screen::Screen;
use super::window::Painter;
use crate::error::{Error, ErrorKind, Result};
use crate::gpu::{
    Access, Attachment, DeviceOptions, Doing, FRAMES_IN_FLIGHT, Gpu, Owned, Submission,
    SurfaceSource, Swapchain,
};

/// What shows where there is no picture, sRGB-encoded.
const BACKDROP: f32 = 0.11;

/// Fields drop in this order: the window must outlive its surface.
pub(crate) struct Stage {
    /// For each frame in flight, its commands and the semaphore that says its image is acquired.
    slots: Vec<(Submission, Owned<vk::Semaphore>)>,
    next_slot: usize,
    screen: Screen,
    pub(super) swapchain: Swapchain,
    pub(crate) gpu: Arc<Gpu>,
    pub(crate) window: Arc<Window>,
}

impl Stage {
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
            if let Ok(stage) = Self::on_one_device(window, &options) {
                super::log(format_args!("warning: {error}; drawing on {} instead", other.name));
                return Ok(stage);
            }
        }
        Err(error)
    }

    fn on_one_device(window: &Arc<Window>, options: &DeviceOptions) -> Result<Self> {
        let no_handle = |cause| Error::device(format!("the window cannot be drawn in: {cause}"));
        let display = window.display_handle().map_err(no_handle)?.as_raw();
        let handle = window.window_handle().map_err(no_handle)?.as_raw();
        let source = SurfaceSource {
            extensions: ash_window::enumerate_required_extensions(display)
                .doing("finding a way to show the window")?,
            create: &|entry, instance| {
                // SAFETY: the stage keeps the window, and so its display, until the surface is gone.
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
            screen: Screen::new(&gpu, &swapchain)?,
            swapchain,
            gpu,
            window: window.clone(),
        })
    }

    /// Draws and presents one frame. Returns false if it did not reach the window.
    pub(super) fn draw(&mut self, painter: &mut dyn Painter) -> Result<bool> {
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
            let picture = painter.paint(commands, slot)?;
            // The source stage is the one that waits for the image to be acquired.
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
            painter.paint_over(commands, target)?;
            let stages = [vk::PipelineStageFlags2::ALL_COMMANDS];
            let presented = Access::new(&stages, &[], vk::ImageLayout::PRESENT_SRC_KHR);
            commands.transition(target, Access::COLOR_TARGET, presented);
            Ok(())
        })?;
        self.window.pre_present_notify();
        self.swapchain.present(index)
    }
}

impl Drop for Stage {
    fn drop(&mut self) {
        // A failed frame can leave a semaphore waiting to be signalled.
        let _ = self.gpu.wait_idle();
    }
}
