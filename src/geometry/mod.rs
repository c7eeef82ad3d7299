//! Pure functions on meshes: welding, edges, normals and clusters. No Vulkan and no files.
//!
//! [`surface::Surface`] welds and links one mesh. [`Geometry`] lays a whole scene out for a device.

pub(crate) mod bounds;
pub(crate) mod bvh;
pub(crate) mod chains;
pub(crate) mod chunk;
mod clusters;
pub(crate) mod counting_sort;
pub(crate) mod counts;
pub(crate) mod cutout;
pub(crate) mod duplicates;
mod edges;
pub(crate) mod face;
mod facets;
pub(crate) mod form;
pub(crate) mod heal;
pub(crate) mod ink_mesh;
pub(crate) mod intersections;
pub(crate) mod kept;
pub(crate) mod marching_squares;
pub(crate) mod noise;
pub(crate) mod normals;
pub(crate) mod occluders;
pub(crate) mod polyline;
pub(crate) mod prepared;
pub(crate) mod shaping;
mod shells;
pub(crate) mod smooth;
pub(crate) mod surface;
#[cfg(test)]
pub(crate) mod tests;
mod topology;
mod union_find;
mod weld;

pub(crate) use self::prepared::Geometry;
