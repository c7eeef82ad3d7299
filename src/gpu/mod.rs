//! Owning wrappers over ash and gpu-allocator. Nothing here knows of toons.
//!
//! Every wrapper holds an `Arc<Gpu>`, so the device outlives what was made on it. None waits for
//! the device when dropped: whoever submits work keeps what it uses alive until the work is done.

mod adapter;
mod buffer;
mod capture;
mod commands;
mod declaration;
mod descriptor;
mod device;
mod force;
mod image;
mod instance;
mod memory;
mod options;
mod owned;
mod pipeline;
mod statistics;
mod submission;
#[cfg(feature = "window")]
mod swapchain;
mod timer;
mod upload;

use ash::vk;

pub use self::adapter::{DeviceInfo, devices};
pub(crate) use self::buffer::Buffer;
pub(crate) use self::commands::{Access, Attachment, Commands};
pub(crate) use self::declaration::{Declaration, Element};
pub(crate) use self::descriptor::{Descriptor, DescriptorSet, SetLayout};
pub(crate) use self::device::{Gpu, SurfaceSource};
pub(crate) use self::image::{Image, ImageInfo};
pub(crate) use self::instance::validation_message_count;
pub use self::options::DeviceOptions;
pub(crate) use self::owned::Owned;
pub(crate) use self::pipeline::{Blend, Graphics, Pipeline, PipelineLayout};
pub(crate) use self::submission::{FRAMES_IN_FLIGHT, Submission};
#[cfg(feature = "window")]
pub(crate) use self::swapchain::Swapchain;
pub(crate) use self::timer::Timer;
pub(crate) use self::upload::Upload;
use crate::error::{Error, ErrorKind, Result};
pub(crate) use crate::semantic::Usage;
pub(crate) use crate::shaders::Shader;

/// Turns a Vulkan result into ours, saying what was being done.
pub(crate) trait Doing<T> {
    fn doing(self, what: &str) -> Result<T>;
}

impl<T> Doing<T> for Result<T, vk::Result> {
    fn doing(self, what: &str) -> Result<T> {
        self.map_err(|code| match code {
            vk::Result::ERROR_OUT_OF_DEVICE_MEMORY | vk::Result::ERROR_OUT_OF_HOST_MEMORY => {
                let advice = "try a smaller --size, --msaa 1 or another --device";
                Error::new(ErrorKind::OutOfMemory, format!("out of memory {what}; {advice}"))
            }
            vk::Result::ERROR_DEVICE_LOST => {
                let cause = "its driver was reset, or a frame took too long";
                Error::new(ErrorKind::DeviceLost, format!("the device was lost {what}: {cause}"))
            }
            _ => Error::device(format!("Vulkan failed {what}: {code:?}")),
        })
    }
}
