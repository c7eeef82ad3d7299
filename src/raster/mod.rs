//! Colours, and pixels in memory. No Vulkan and no files.

pub(crate) mod channels;
pub(crate) mod color;
pub(crate) mod image;
pub(crate) mod palette;
pub(crate) mod rect;
