//! What a [`Scene`](crate::Scene) tells of itself.

use crate::raster::color::Color;

/// A box along the axes, in the file's coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BoundingBox {
    /// The least x, y and z.
    pub min: [f64; 3],
    /// The greatest x, y and z.
    pub max: [f64; 3],
}

/// How much a scene draws. A mesh counts once for each node that shows it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct MeshCounts {
    /// Triangles, as they are stored.
    pub triangles: usize,
    /// Distinct positions, so that the count is the same in every format.
    pub vertices: usize,
    /// Edges, once vertices at one position are joined.
    pub edges: usize,
    /// The edges that have only one face.
    pub borders: usize,
    /// Line segments that the file stores as such.
    pub lines: usize,
    /// Points that the file stores as such.
    pub points: usize,
}

/// A place in the scene's tree.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NodeInfo {
    /// Empty if the file gives none.
    pub name: String,
    /// The index of the node that carries it.
    pub parent: Option<usize>,
    /// Whether it shows a mesh.
    pub has_mesh: bool,
}

/// One material.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MaterialInfo {
    /// What [`Style::materials`](crate::Style::materials) knows it by.
    pub name: String,
    /// What its texture and the vertex colours multiply.
    pub color: Color,
    /// Whether any triangle that is drawn has it.
    pub is_used: bool,
}

/// One animation.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ClipInfo {
    /// What [`Motion::animation`](crate::Motion::animation) knows it by, as it does by its index.
    pub name: String,
    /// In seconds.
    pub duration: f64,
}

/// A camera stored in the file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CameraInfo {
    /// What [`Camera::file_camera`](crate::Camera::file_camera) knows it by, as it does by its index.
    pub name: String,
}

/// What a VRM file says of its avatar.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AvatarInfo {
    /// Its name.
    pub title: String,
    /// Who made it.
    pub author: String,
    /// The name or address of its terms of use.
    pub licence: String,
}
