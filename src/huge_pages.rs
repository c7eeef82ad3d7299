//! The program's allocator. Preparing a large mesh fills gigabytes of new memory once, and with
//! 4 KiB pages a fifth of its time goes on page faults and address translation.

use std::alloc::{GlobalAlloc, Layout, System};

/// A smaller block may not hold a whole huge page.
const MIN_BYTES: usize = 4 << 20;

/// The system's allocator, with a hint to Linux that large blocks should have huge pages.
pub(crate) struct HugePages;

fn advised(block: *mut u8, bytes: usize) -> *mut u8 {
    if bytes >= MIN_BYTES && !block.is_null() {
        // SAFETY: the pages that hold the block are mapped, and this advice changes no contents.
        // A kernel that refuses it leaves ordinary pages.
        unsafe {
            let before = block.addr() % libc::sysconf(libc::_SC_PAGESIZE) as usize;
            libc::madvise(block.wrapping_sub(before).cast(), before + bytes, libc::MADV_HUGEPAGE);
        }
    }
    block
}

// SAFETY: every call goes to `System` as it came, and returns what that returned.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        advised(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        advised(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        // SAFETY: the caller's promise.
        advised(unsafe { System.realloc(block, layout, bytes) }, bytes)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(block, layout) }
    }
}

/// Has glibc keep freed memory for the next step of the work, which would otherwise fault it in again.
#[cfg(target_env = "gnu")]
pub(crate) fn keep_freed_memory() {
    let limits = [
        (libc::M_MMAP_THRESHOLD, 16 << 20),
        (libc::M_TRIM_THRESHOLD, 32 << 20),
        (libc::M_TOP_PAD, 16 << 20),
    ];
    for (parameter, bytes) in limits {
        // SAFETY: it takes any value, and no other thread has started.
        unsafe { libc::mallopt(parameter, bytes) };
    }
}
