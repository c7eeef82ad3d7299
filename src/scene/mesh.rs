//! Triangles as a file gives them, before welding.

use std::ops::Range;

use glam::{Vec2, Vec3};

/// Indexed triangles. Each vertex list but `positions` is either empty or as long as `positions`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Mesh {
    pub(crate) name: String,
    pub(crate) positions: Vec<Vec3>,
    /// Where this is empty or zero, normals are made from the faces.
    pub(crate) normals: Vec<Vec3>,
    /// Two sets, with the origin at the image's top left.
    pub(crate) uvs: [Vec<Vec2>; 2],
    /// Linear RGBA, with 65535 for one.
    pub(crate) colors: Vec<[u16; 4]>,
    /// Four influences a vertex in each set; there are no, one or two sets.
    pub(crate) influences: Vec<Vec<Influences>>,
    pub(crate) morphs: Vec<Morph>,
    /// Counter-clockwise from the front.
    pub(crate) triangles: Vec<[u32; 3]>,
    /// In order, together covering every triangle once.
    pub(crate) parts: Vec<Part>,
}

/// A run of triangles with one material.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub(crate) triangles: Range<usize>,
    pub(crate) material: usize,
}

/// Joints (indices into the node's skin) and their weights, which sum to one over all sets.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Influences {
    pub(crate) joints: [u32; 4],
    pub(crate) weights: [f32; 4],
}

/// A morph target, listing only the vertices that it moves, in rising order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Morph {
    pub(crate) name: String,
    pub(crate) deltas: Vec<MorphDelta>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct MorphDelta {
    pub(crate) vertex: u32,
    pub(crate) position: Vec3,
    pub(crate) normal: Vec3,
}
