//! Pure functions on meshes: welding, edges, normals and clusters. No Vulkan and no files.
//!
//! [`surface::Surface`] welds and links one mesh. [`Geometry`] lays a whole scene out for a device.

pub(crate) mod bounds;
pub(crate) mod bvh;
pub(crate) mod chunk;
mod clusters;
mod counting_sort;
pub(crate) mod counts;
pub(crate) mod cutout;
pub(crate) mod duplicates;
pub(crate) mod edges;
pub(crate) mod face;
mod facets;
pub(crate) mod heal;
pub(crate) mod intersections;
mod line_length;
pub(crate) mod marching_squares;
pub(crate) mod normals;
pub(crate) mod polyline;
pub(crate) mod prepared;
mod shells;
pub(crate) mod surface;
#[cfg(test)]
mod tests;
mod topology;
mod union_find;
mod weld;

pub(crate) use self::prepared::Geometry;
