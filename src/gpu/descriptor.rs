//! Descriptor set layouts, and sets that each own a pool of just their size.

use std::sync::Arc;

use ash::vk;

use super::{Buffer, Doing, Gpu, Image, Owned};
use crate::error::Result;

pub(crate) struct SetLayout {
    pub(super) handle: Owned<vk::DescriptorSetLayout>,
    types: Vec<vk::DescriptorType>,
    /// The same on the device's twin, if it has one.
    pub(super) twin: Option<Box<Self>>,
}

impl SetLayout {
    /// One descriptor for each binding, numbered from zero.
    pub(crate) fn new(
        gpu: &Arc<Gpu>,
        name: &str,
        bindings: &[(vk::DescriptorType, vk::ShaderStageFlags)],
    ) -> Result<Self> {
        let binding = |(&(kind, stages), number)| {
            let binding = vk::DescriptorSetLayoutBinding::default().binding(number);
            binding.descriptor_type(kind).descriptor_count(1).stage_flags(stages)
        };
        let described: Vec<_> = bindings.iter().zip(0..).map(binding).collect();
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&described);
        // SAFETY: `described` lives through the call.
        let created = unsafe { gpu.device.create_descriptor_set_layout(&info, None) };
        let types = bindings.iter().map(|(kind, _)| *kind).collect();
        let handle = Owned::new(gpu, name, created)?;
        let twin = gpu.twin.as_ref().map(|twin| Self::new(twin, name, bindings).map(Box::new));
        Ok(Self { handle, types, twin: twin.transpose()? })
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Descriptor<'a> {
    Buffer(&'a Buffer),
    /// A buffer, an offset that is a multiple of 256, and a length.
    Range(&'a Buffer, u64, u64),
    /// An image in SHADER_READ_ONLY_OPTIMAL.
    Texture(&'a Image, &'a Owned<vk::Sampler>),
}

pub(crate) struct DescriptorSet {
    pub(crate) raw: vk::DescriptorSet,
    pool: Owned<vk::DescriptorPool>,
    types: Vec<vk::DescriptorType>,
}

impl DescriptorSet {
    pub(crate) fn new(layout: &SetLayout, name: &str, descriptors: &[Descriptor]) -> Result<Self> {
        let gpu = &layout.handle.gpu;
        let size = |&ty| vk::DescriptorPoolSize { ty, descriptor_count: 1 };
        let sizes: Vec<_> = layout.types.iter().map(size).collect();
        let info = vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes);
        // SAFETY: `sizes` lives through the call.
        let pool =
            Owned::new(gpu, name, unsafe { gpu.device.create_descriptor_pool(&info, None) })?;
        let layouts = [layout.handle.raw];
        let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool.raw);
        // SAFETY: the pool was made to fit this layout.
        let sets = unsafe { gpu.device.allocate_descriptor_sets(&info.set_layouts(&layouts)) };
        let raw = sets.doing(&format!("making {name}"))?[0];
        gpu.name(raw, name);
        let set = Self { raw, pool, types: layout.types.clone() };
        set.write(descriptors);
        Ok(set)
    }

    /// Fills the bindings from zero on. No pending work may be using the set.
    pub(crate) fn write(&self, descriptors: &[Descriptor]) {
        for ((descriptor, &kind), binding) in descriptors.iter().zip(&self.types).zip(0..) {
            let write = vk::WriteDescriptorSet::default().dst_set(self.raw).dst_binding(binding);
            let (buffers, images);
            let write = match *descriptor {
                Descriptor::Buffer(buffer) => {
                    buffers = [vk::DescriptorBufferInfo::default()
                        .buffer(buffer.raw())
                        .range(buffer.size)];
                    write.buffer_info(&buffers)
                }
                Descriptor::Range(buffer, offset, range) => {
                    buffers = [vk::DescriptorBufferInfo { buffer: buffer.raw(), offset, range }];
                    write.buffer_info(&buffers)
                }
                Descriptor::Texture(image, sampler) => {
                    images = [vk::DescriptorImageInfo {
                        sampler: sampler.raw,
                        image_view: image.view.raw,
                        image_layout: vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL,
                    }];
                    write.image_info(&images)
                }
            };
            // SAFETY: the handles are borrowed from live wrappers, and the set is not in use.
            unsafe {
                self.pool.gpu.device.update_descriptor_sets(&[write.descriptor_type(kind)], &[])
            };
        }
    }
}
