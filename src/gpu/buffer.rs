//! Buffers.

use std::sync::Arc;

use ash::vk;
use bytemuck::Pod;
use gpu_allocator::MemoryLocation;

use super::memory::Memory;
use super::{Doing, Gpu, Owned};
use crate::error::Result;

pub(crate) struct Buffer {
    handle: Owned<vk::Buffer>,
    memory: Memory,
    pub(crate) size: u64,
}

impl Buffer {
    /// A buffer in device-local memory, which transfers can fill and read.
    pub(crate) fn on_device(
        gpu: &Arc<Gpu>,
        name: &str,
        size: u64,
        usage: vk::BufferUsageFlags,
    ) -> Result<Self> {
        let usage = usage | vk::BufferUsageFlags::TRANSFER_DST | vk::BufferUsageFlags::TRANSFER_SRC;
        Self::new(gpu, name, size, usage, MemoryLocation::GpuOnly)
    }

    /// A buffer that the host writes and the device reads.
    pub(crate) fn for_writing(
        gpu: &Arc<Gpu>,
        name: &str,
        size: u64,
        usage: vk::BufferUsageFlags,
    ) -> Result<Self> {
        Self::new(gpu, name, size, usage, MemoryLocation::CpuToGpu)
    }

    /// A buffer that transfers fill and the host reads.
    pub(crate) fn for_reading(gpu: &Arc<Gpu>, name: &str, size: u64) -> Result<Self> {
        Self::new(gpu, name, size, vk::BufferUsageFlags::TRANSFER_DST, MemoryLocation::GpuToCpu)
    }

    fn new(
        gpu: &Arc<Gpu>,
        name: &str,
        size: u64,
        usage: vk::BufferUsageFlags,
        location: MemoryLocation,
    ) -> Result<Self> {
        // Vulkan has no empty buffers, and a descriptor must name one even if nothing is read.
        let size = size.max(16);
        let info = vk::BufferCreateInfo::default().size(size).usage(usage);
        // SAFETY: the memory is allocated to the buffer's own requirements, and bound once.
        unsafe {
            let handle = Owned::new(gpu, name, gpu.device.create_buffer(&info, None))?;
            let requirements = gpu.device.get_buffer_memory_requirements(handle.raw);
            let memory = Memory::new(gpu, name, requirements, location, true)?;
            let (block, offset) = (memory.allocation.memory(), memory.allocation.offset());
            gpu.device.bind_buffer_memory(handle.raw, block, offset).doing("binding a buffer")?;
            Ok(Self { handle, memory, size })
        }
    }

    pub(crate) fn raw(&self) -> vk::Buffer {
        self.handle.raw
    }

    /// Writes to a buffer made [`for_writing`](Self::for_writing) that no pending work reads.
    pub(crate) fn write<T: Pod>(&mut self, offset: usize, items: &[T]) -> Result<()> {
        let bytes: &[u8] = bytemuck::cast_slice(items);
        let mapped = self.memory.allocation.mapped_slice_mut().expect("a host-visible buffer");
        mapped[offset..offset + bytes.len()].copy_from_slice(bytes);
        let Some(range) = self.memory.incoherent_range() else { return Ok(()) };
        // SAFETY: the range is mapped, and aligned to the atom size.
        unsafe { self.handle.gpu.device.flush_mapped_memory_ranges(&[range]) }.doing("flushing")
    }

    /// The bytes of a buffer made [`for_reading`](Self::for_reading), once the work that wrote it,
    /// ending in a barrier to the host, is done.
    pub(crate) fn read(&self) -> Result<&[u8]> {
        if let Some(range) = self.memory.incoherent_range() {
            // SAFETY: the range is mapped, and aligned to the atom size.
            unsafe { self.handle.gpu.device.invalidate_mapped_memory_ranges(&[range]) }
                .doing("reading back")?;
        }
        let mapped = self.memory.allocation.mapped_slice().expect("a host-visible buffer");
        Ok(&mapped[..self.size as usize])
    }
}
