//! Welding, normals, edges, clusters and built-in shapes. No Vulkan.

mod bvh;
pub(crate) mod contour;
pub(crate) mod cutout;
pub(crate) mod intersections;
pub(crate) mod polyline;
pub(crate) mod shapes;
