//! An allocation that is freed when dropped.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use ash::vk;
use gpu_allocator::vulkan::{Allocation, AllocationCreateDesc, AllocationScheme};
use gpu_allocator::{AllocationError, MemoryLocation};

use super::{Doing, Gpu};
use crate::error::{Error, Result};

/// No device's `nonCoherentAtomSize` is larger.
const ATOM: u64 = 256;

pub(super) struct Memory {
    pub(super) allocation: Allocation,
    gpu: Arc<Gpu>,
}

impl Memory {
    pub(super) fn new(
        gpu: &Arc<Gpu>,
        name: &str,
        mut requirements: vk::MemoryRequirements,
        location: MemoryLocation,
        linear: bool,
    ) -> Result<Self> {
        requirements.alignment = requirements.alignment.max(ATOM);
        requirements.size = requirements.size.next_multiple_of(ATOM);
        let allocation_scheme = AllocationScheme::GpuAllocatorManaged;
        let request =
            AllocationCreateDesc { name, requirements, location, linear, allocation_scheme };
        let allocation = if gpu.forced.fails("out-of-memory") {
            Err(AllocationError::OutOfMemory)
        } else {
            gpu.allocator().allocate(&request)
        };
        let allocation = allocation.or_else(|cause| {
            let what = format!("allocating {} MiB for {name}", requirements.size.div_ceil(1 << 20));
            match cause {
                AllocationError::OutOfMemory => {
                    Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY).doing(&what)
                }
                _ => Err(Error::device(format!("Vulkan failed {what}: {cause}"))),
            }
        })?;
        #[cfg(target_os = "linux")]
        if (!linear || location == MemoryLocation::GpuToCpu) && gpu.adapter.info.kind == "software"
        {
            ask_for_huge_pages(&allocation);
        }
        gpu.live_objects.fetch_add(1, Ordering::Relaxed);
        Ok(Self { allocation, gpu: gpu.clone() })
    }

    /// The range to flush after writing and to invalidate before reading, if that is needed.
    pub(super) fn incoherent_range(&self) -> Option<vk::MappedMemoryRange<'static>> {
        let coherent = vk::MemoryPropertyFlags::HOST_COHERENT;
        if self.allocation.memory_properties().contains(coherent)
            && !self.gpu.forced.has("non-coherent")
        {
            return None;
        }
        // SAFETY: the handle only names this allocation's own range.
        let memory = unsafe { self.allocation.memory() };
        let range = vk::MappedMemoryRange::default().memory(memory);
        Some(range.offset(self.allocation.offset()).size(self.allocation.size()))
    }
}

/// A software driver's images and readbacks are the process's own memory, and in a first frame faulting them in
/// 4 KiB at a time takes half as long as drawing.
#[cfg(target_os = "linux")]
fn ask_for_huge_pages(allocation: &Allocation) {
    const HUGE_PAGE: usize = 2 << 20;
    let Some(start) = allocation.mapped_ptr() else { return };
    let skipped = start.addr().get().wrapping_neg() % HUGE_PAGE;
    let bytes = (allocation.size() as usize).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if bytes > 0 {
        // SAFETY: the range lies within the mapped allocation, and this advice changes no contents.
        unsafe { libc::madvise(start.as_ptr().byte_add(skipped), bytes, libc::MADV_HUGEPAGE) };
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        let _ = self.gpu.allocator().free(std::mem::take(&mut self.allocation));
        self.gpu.live_objects.fetch_sub(1, Ordering::Relaxed);
    }
}
