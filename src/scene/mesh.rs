//! Triangles as a file gives them, before welding.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3};

/// The smoothing group of triangles that keep their own normals.
pub(crate) const FLAT: u32 = 0;
/// The smoothing group of triangles that are smoothed across gentle edges only.
pub(crate) const BY_ANGLE: u32 = u32::MAX;

/// Indexed triangles and lines. Each vertex list is either empty or as long as `positions`.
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
    /// For each triangle, how normals are made where the file has none. They are smoothed between
    /// triangles of one group, except [`FLAT`] and [`BY_ANGLE`]. If empty, all are [`BY_ANGLE`].
    pub(crate) smoothing_groups: Vec<u32>,
    /// In order, together covering every triangle once.
    pub(crate) parts: Vec<Part>,
    /// Line segments, as the vertices at their ends. A point has the same vertex at both.
    pub(crate) lines: Vec<[u32; 2]>,
    /// Empty, or one for each triangle. Only healing gives any.
    pub(crate) roles: Vec<Role>,
    /// For a mesh that healing made of several nodes, which one each part came from.
    pub(crate) part_nodes: Vec<usize>,
    /// For a mesh that was refined, how long its edges mostly were before; else zero.
    pub(crate) stored_edge_length: f32,
}

impl Mesh {
    /// Whether it has no triangle, line or point.
    pub(crate) fn is_empty(&self) -> bool {
        self.triangles.is_empty() && self.lines.is_empty()
    }

    pub(crate) fn part_of(&self, triangle: usize) -> usize {
        self.parts.partition_point(|part| part.triangles.end <= triangle)
    }

    pub(crate) fn material_of(&self, triangle: usize) -> usize {
        self.parts[self.part_of(triangle)].material
    }

    pub(crate) fn role(&self, triangle: usize) -> Role {
        self.roles.get(triangle).copied().unwrap_or_default()
    }
}

/// What healing found a triangle to be.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Role {
    pub(crate) purpose: Purpose,
    /// Of faces in one plane, the one with the greatest bias is seen.
    pub(crate) depth_bias: u8,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Purpose {
    #[default]
    Surface,
    /// One side of a surface whose other side is stored too. It has the lines and shadows of both.
    Front,
    /// That other side, or a baked outline hull: drawn from its front only, and nothing more.
    Back,
    /// It lies wholly on another face, which casts and receives their shadows.
    Decal,
    /// It casts a cutout's shadow, and is never drawn.
    Caster,
}

impl Role {
    /// Whether it is drawn from the front only, whatever its material says.
    pub(crate) fn is_one_sided(self) -> bool {
        matches!(self.purpose, Purpose::Front | Purpose::Back)
    }

    /// Whether lines are drawn on it.
    pub(crate) fn is_lined(self) -> bool {
        !matches!(self.purpose, Purpose::Back | Purpose::Caster)
    }
}

/// A position as a key: equal for equal positions, and quick to hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct PointKey(u32, u32, u32);

impl PointKey {
    #[inline]
    pub(crate) fn of(point: Vec3) -> Self {
        // Adding zero turns −0 into 0.
        bytemuck::cast(point + 0.0)
    }
}

impl Hash for PointKey {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u128(u128::from(self.0) | u128::from(self.1) << 32 | u128::from(self.2) << 64);
    }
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
