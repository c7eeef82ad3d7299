//! The vertex declaration that every surface pipeline is made from.

use ash::vk::Format;
use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3};

use super::uniforms::Draw;
use crate::geometry::chunk::Normals;
use crate::gpu::{Declaration, Element, Usage};
use crate::shaders::QUADS_A_DRAW;

/// The third stream, which only meshes with textures or vertex colours have.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Paint {
    pub(crate) uvs: [Vec2; 2],
    pub(crate) color: [u16; 4],
}

const fn element(
    stream: u32,
    offset: u32,
    format: Format,
    usage: Usage,
    usage_index: u8,
) -> Element {
    Element { stream, offset, format, usage, usage_index }
}

/// Positions have a stream to themselves, because the edge and shadow passes read nothing else.
pub(crate) const DECLARATION: Declaration = Declaration {
    elements: &[
        element(0, 0, Format::R32G32B32_SFLOAT, Usage::Position, 0),
        element(1, 0, Format::R16G16B16A16_SNORM, Usage::Normal, 0),
        element(1, 8, Format::R8G8B8A8_SNORM, Usage::Normal, 1),
        element(2, 0, Format::R32G32_SFLOAT, Usage::TexCoord, 0),
        element(2, 8, Format::R32G32_SFLOAT, Usage::TexCoord, 1),
        element(2, 16, Format::R16G16B16A16_UNORM, Usage::Color, 0),
    ],
    strides: &[size_of::<Vec3>() as u32, size_of::<Normals>() as u32, size_of::<Paint>() as u32],
};

/// The ground's corners, in the order of an edge quad's vertices.
pub(crate) const UNIT_SQUARE: [glam::Vec3; 4] =
    [glam::Vec3::ZERO, glam::Vec3::X, glam::Vec3::Y, glam::Vec3::new(1.0, 1.0, 0.0)];

/// The edge-quad index buffer's contents.
pub(crate) fn quad_indices() -> Vec<u16> {
    (0..QUADS_A_DRAW)
        .flat_map(|quad| [0, 1, 2, 1, 3, 2].map(|corner| (quad * 4 + corner) as u16))
        .collect()
}

/// The commands that draw so many edge quads with those indices.
pub(crate) fn quad_draws(count: u32) -> Vec<Draw> {
    let draw = |first: u32| Draw {
        index_count: 6 * QUADS_A_DRAW.min(count - first),
        instance_count: 1,
        first_index: 0,
        vertex_offset: 4 * first,
        first_instance: 0,
    };
    (0..count).step_by(QUADS_A_DRAW as usize).map(draw).collect()
}

/// Shader inputs, as (location, usage, usage index).
pub(crate) const POSITION: (u32, Usage, u8) = (0, Usage::Position, 0);
pub(crate) const NORMAL: (u32, Usage, u8) = (1, Usage::Normal, 0);
pub(crate) const PAINT: [(u32, Usage, u8); 3] =
    [(2, Usage::TexCoord, 0), (3, Usage::TexCoord, 1), (4, Usage::Color, 0)];
pub(crate) const WELDED_NORMAL: (u32, Usage, u8) = (5, Usage::Normal, 1);
