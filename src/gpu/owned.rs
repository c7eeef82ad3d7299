//! A Vulkan handle that has a debug name and is destroyed when dropped.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use ash::prelude::VkResult;
use ash::vk;

use super::{Doing, Gpu};
use crate::error::Result;

pub(crate) trait Destroy: vk::Handle + Copy {
    /// # Safety
    /// The handle must belong to `device`, and no pending work may use it.
    unsafe fn destroy(self, device: &ash::Device);
}

macro_rules! destroyed_by {
    ($($handle:ident => $function:ident,)+) => {$(
        impl Destroy for vk::$handle {
            unsafe fn destroy(self, device: &ash::Device) {
                // SAFETY: as the caller promises.
                unsafe { device.$function(self, None) }
            }
        }
    )+};
}

destroyed_by! {
    Buffer => destroy_buffer,
    CommandPool => destroy_command_pool,
    DescriptorPool => destroy_descriptor_pool,
    DescriptorSetLayout => destroy_descriptor_set_layout,
    Fence => destroy_fence,
    Image => destroy_image,
    ImageView => destroy_image_view,
    Pipeline => destroy_pipeline,
    PipelineLayout => destroy_pipeline_layout,
    QueryPool => destroy_query_pool,
    Sampler => destroy_sampler,
    Semaphore => destroy_semaphore,
    ShaderModule => destroy_shader_module,
}

pub(crate) struct Owned<T: Destroy> {
    pub(crate) raw: T,
    pub(crate) gpu: Arc<Gpu>,
}

impl<T: Destroy> Owned<T> {
    /// Takes over what a `create_*` call on `gpu` returned.
    pub(crate) fn new(gpu: &Arc<Gpu>, name: &str, created: VkResult<T>) -> Result<Self> {
        let raw = created.doing(&format!("making {name}"))?;
        gpu.name(raw, name);
        gpu.live_objects.fetch_add(1, Ordering::Relaxed);
        Ok(Self { raw, gpu: gpu.clone() })
    }
}

impl Owned<vk::Sampler> {
    pub(crate) fn sampler(
        gpu: &Arc<Gpu>,
        name: &str,
        info: &vk::SamplerCreateInfo,
    ) -> Result<Self> {
        // SAFETY: `info` is complete, and the layer checks its values in every test.
        Self::new(gpu, name, unsafe { gpu.device.create_sampler(info, None) })
    }
}

#[cfg(feature = "window")]
impl Owned<vk::Semaphore> {
    pub(crate) fn semaphore(gpu: &Arc<Gpu>, name: &str) -> Result<Self> {
        // SAFETY: the default describes a binary semaphore.
        Self::new(gpu, name, unsafe { gpu.device.create_semaphore(&Default::default(), None) })
    }
}

impl<T: Destroy> Drop for Owned<T> {
    fn drop(&mut self) {
        // SAFETY: the handle was made on this device, and submitters keep alive what they use.
        unsafe { self.raw.destroy(&self.gpu.device) };
        self.gpu.live_objects.fetch_sub(1, Ordering::Relaxed);
    }
}
