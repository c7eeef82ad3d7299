//! The vertex declaration that every surface pipeline is made from.

use ash::vk::Format;
use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3};

use crate::geometry::chunk::Normals;
use crate::gpu::{Declaration, Element, Usage};

/// The third stream, which only meshes with textures or vertex colours have.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Paint {
    pub(super) uvs: [Vec2; 2],
    pub(super) color: [u16; 4],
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
pub(super) const DECLARATION: Declaration = Declaration {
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

/// Shader inputs, as (location, usage, usage index).
pub(super) const POSITION: (u32, Usage, u8) = (0, Usage::Position, 0);
pub(super) const NORMAL: (u32, Usage, u8) = (1, Usage::Normal, 0);
pub(super) const PAINT: [(u32, Usage, u8); 3] =
    [(2, Usage::TexCoord, 0), (3, Usage::TexCoord, 1), (4, Usage::Color, 0)];
pub(super) const WELDED_NORMAL: (u32, Usage, u8) = (5, Usage::Normal, 1);
