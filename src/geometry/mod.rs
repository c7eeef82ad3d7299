//! Welding, normals, edges, clusters and built-in shapes. No Vulkan.

pub(crate) mod bounds;
mod bvh;
pub(crate) mod chunk;
mod clusters;
pub(crate) mod contour;
pub(crate) mod cutout;
pub(crate) mod edges;
mod facets;
pub(crate) mod intersections;
mod normals;
pub(crate) mod pixel_lines;
pub(crate) mod polyline;
mod prepared;
mod reach;
mod sets;
pub(crate) mod shapes;
mod shells;
pub(crate) mod surface;
#[cfg(test)]
mod tests;
mod topology;
pub(crate) mod visible;
mod weld;

pub(crate) use self::prepared::Geometry;
