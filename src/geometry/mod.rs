//! Welding, normals, edges, clusters and built-in shapes. No Vulkan.

pub(crate) mod shapes;
