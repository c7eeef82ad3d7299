//! Two-dimensional images, each with its view.

use std::sync::Arc;

use ash::vk;
use gpu_allocator::MemoryLocation;

use super::memory::Memory;
use super::{Doing, Gpu, Owned};
use crate::error::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ImageInfo {
    pub(crate) size: [u32; 2],
    pub(crate) format: vk::Format,
    pub(crate) usage: vk::ImageUsageFlags,
    pub(crate) samples: u32,
    pub(crate) mips: u32,
}

impl ImageInfo {
    /// One sample and one mip level.
    pub(crate) fn new(size: [u32; 2], format: vk::Format, usage: vk::ImageUsageFlags) -> Self {
        Self { size, format, usage, samples: 1, mips: 1 }
    }

    pub(crate) fn area(&self) -> vk::Rect2D {
        vk::Extent2D { width: self.size[0], height: self.size[1] }.into()
    }

    /// Every aspect and mip level.
    pub(super) fn range(&self) -> vk::ImageSubresourceRange {
        let range = vk::ImageSubresourceRange::default().aspect_mask(aspects(self.format));
        range.level_count(self.mips).layer_count(1)
    }
}

pub(super) fn aspects(format: vk::Format) -> vk::ImageAspectFlags {
    match format {
        vk::Format::D16_UNORM | vk::Format::X8_D24_UNORM_PACK32 | vk::Format::D32_SFLOAT => {
            vk::ImageAspectFlags::DEPTH
        }
        vk::Format::D24_UNORM_S8_UINT | vk::Format::D32_SFLOAT_S8_UINT => {
            vk::ImageAspectFlags::DEPTH | vk::ImageAspectFlags::STENCIL
        }
        _ => vk::ImageAspectFlags::COLOR,
    }
}

pub(crate) struct Image {
    pub(crate) view: Owned<vk::ImageView>,
    pub(crate) raw: vk::Image,
    pub(crate) info: ImageInfo,
    /// None for a swapchain's image.
    _owner: Option<(Owned<vk::Image>, Memory)>,
}

impl Image {
    pub(crate) fn new(gpu: &Arc<Gpu>, name: &str, info: ImageInfo) -> Result<Self> {
        let create = vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .format(info.format)
            .extent(info.area().extent.into())
            .mip_levels(info.mips)
            .array_layers(1)
            .samples(vk::SampleCountFlags::from_raw(info.samples))
            .usage(info.usage);
        // SAFETY: the memory is allocated to the image's own requirements, and bound once.
        let (handle, memory) = unsafe {
            let handle = Owned::new(gpu, name, gpu.device.create_image(&create, None))?;
            let requirements = gpu.device.get_image_memory_requirements(handle.raw);
            let memory = Memory::new(gpu, name, requirements, MemoryLocation::GpuOnly, false)?;
            let (block, offset) = (memory.allocation.memory(), memory.allocation.offset());
            gpu.device.bind_image_memory(handle.raw, block, offset).doing("binding an image")?;
            (handle, memory)
        };
        let image = Self::borrowed(gpu, name, handle.raw, info)?;
        Ok(Self { _owner: Some((handle, memory)), ..image })
    }

    /// Wraps an image that something else owns, and that must outlive this.
    pub(crate) fn borrowed(
        gpu: &Arc<Gpu>,
        name: &str,
        raw: vk::Image,
        info: ImageInfo,
    ) -> Result<Self> {
        gpu.name(raw, name);
        let create = vk::ImageViewCreateInfo::default()
            .image(raw)
            .view_type(vk::ImageViewType::TYPE_2D)
            .format(info.format)
            .subresource_range(info.range());
        // SAFETY: `info` describes the image.
        let view = Owned::new(gpu, name, unsafe { gpu.device.create_image_view(&create, None) })?;
        Ok(Self { view, raw, info, _owner: None })
    }
}
