//! From one white triangle to a textured quad in perspective.

use super::framework::{DrawFrame, projection};
use crate::d3d9::{
    DeclType, Device, Effect, Filter, IndexBuffer, Matrix, Primitive, Texture, Usage, VertexBuffer,
    VertexDeclaration, VertexElement, fvf,
};
use crate::error::Result;

/// Clockwise, so that it is not culled.
const TRIANGLE: [[f32; 3]; 3] = [[-0.6, -0.6, 0.5], [0.0, 0.7, 0.5], [0.6, -0.6, 0.5]];

fn draw_triangle(mut effect: Effect, streams: Vec<VertexBuffer>) -> DrawFrame {
    Box::new(move |device, _| {
        let mut pass = effect.begin(device)?;
        for (stream, vertices) in streams.iter().enumerate() {
            pass.set_stream_source(stream, vertices)?;
        }
        pass.draw_primitive(Primitive::TriangleList, 0, 1)?;
        pass.end();
        Ok(())
    })
}

pub(super) fn passthrough(device: &Device) -> Result<DrawFrame> {
    let mut effect =
        Effect::from_source(device, include_str!("../../../assets/d3d9/passthrough.vsh"))?;
    effect.set_fvf(fvf::XYZ)?;
    Ok(draw_triangle(effect, vec![VertexBuffer::from_floats(device, &TRIANGLE)?]))
}

pub(super) fn constant_color(device: &Device) -> Result<DrawFrame> {
    let mut effect =
        Effect::from_source(device, include_str!("../../../assets/d3d9/constant-color.vsh"))?;
    effect.set_fvf(fvf::XYZ)?;
    effect.constants.set_registers_f(0, &[[1.0, 0.6, 0.2, 1.0]])?;
    Ok(draw_triangle(effect, vec![VertexBuffer::from_floats(device, &TRIANGLE)?]))
}

pub(super) fn vertex_color(device: &Device) -> Result<DrawFrame> {
    let mut effect =
        Effect::from_source(device, include_str!("../../../assets/d3d9/vertex-color.vsh"))?;
    effect.set_declaration(&VertexDeclaration::new(&[
        VertexElement::new(0, 0, DeclType::Float3, Usage::Position, 0),
        VertexElement::new(1, 0, DeclType::D3dColor, Usage::Color, 0),
        VertexElement::END,
    ])?)?;
    let colors = [0xFFFF_0000_u32, 0xFF00_FF00, 0xFF00_00FF].map(u32::to_le_bytes);
    let positions = VertexBuffer::from_floats(device, &TRIANGLE)?;
    Ok(draw_triangle(effect, vec![positions, VertexBuffer::new(device, colors.as_flattened(), 4)?]))
}

fn quad_world() -> Matrix {
    Matrix::scaling(1.3, 1.3, 1.3) * Matrix::rotation_y(0.6)
}

pub(super) fn transform(device: &Device) -> Result<DrawFrame> {
    let mut effect =
        Effect::from_source(device, include_str!("../../../assets/d3d9/transform.vsh"))?;
    effect.set_declaration(&VertexDeclaration::new(&[
        VertexElement::new(0, 0, DeclType::Float2, Usage::Position, 0),
        VertexElement::new(0, 8, DeclType::Float3, Usage::Color, 0),
    ])?)?;
    let corners = [
        [-1., -1., 1., 0., 0.],
        [-1., 1., 1., 1., 0.],
        [1., -1., 0., 0., 1.],
        [1., 1., 0., 1., 1.],
    ];
    let quad = VertexBuffer::from_floats(device, &corners)?;

    Ok(Box::new(move |device, moment| {
        // Set by number, a matrix must be transposed first: m4x4 takes a column from each register.
        effect.constants.set_registers_f(0, &quad_world().transpose().0)?;
        effect.constants.set_registers_f(4, &moment.view().transpose().0)?;
        effect.constants.set_registers_f(8, &projection(device).transpose().0)?;
        let mut pass = effect.begin(device)?;
        pass.set_stream_source(0, &quad)?;
        pass.draw_primitive(Primitive::TriangleStrip, 0, 2)
    }))
}

/// Eight by eight squares of cream and red.
pub(super) fn checkerboard(device: &Device) -> Result<Texture> {
    let texel = |at: u32| {
        if (at % 512 / 64 + at / 512 / 64).is_multiple_of(2) { 0xFFFF_F0D0 } else { 0xFFD0_4030 }
    };
    Texture::new(device, 512, 512, &(0..512 * 512).map(texel).collect::<Vec<_>>())
}

pub(super) fn texture(device: &Device) -> Result<DrawFrame> {
    let mut effect = Effect::from_source(device, include_str!("../../../assets/d3d9/texture.vsh"))?;
    effect.set_fvf(fvf::XYZ | fvf::TEX1)?;
    effect.set_texture(0, Some(&checkerboard(device)?))?;
    effect.stages[0].set_filter(Filter::Linear);
    let corners = [
        [-1., -1., 0., 0., 1.],
        [-1., 1., 0., 0., 0.],
        [1., -1., 0., 1., 1.],
        [1., 1., 0., 1., 0.],
    ];
    let quad = VertexBuffer::from_floats(device, &corners)?;
    let indices = IndexBuffer::from_u16(device, &[0, 1, 2, 1, 3, 2])?;

    Ok(Box::new(move |device, moment| {
        effect.constants.set_matrix("c0", &(quad_world() * moment.view() * projection(device)))?;
        let mut pass = effect.begin(device)?;
        pass.set_stream_source(0, &quad)?;
        pass.set_indices(&indices)?;
        pass.draw_indexed_primitive(Primitive::TriangleList, 0, 0, 2)
    }))
}
