//! Welding, normals, edges, clusters and built-in shapes. No Vulkan.
