//! Runs a shader on one vertex, and reads its outputs back.
//!
//! Vulkan promises neither transform feedback nor stores from a vertex shader. So the vertex is
//! drawn once for each output, as a point that carries that output to a pixel of four floats.

use ash::vk;

use super::constants::MAX_BLOCK_BYTES;
use super::pipeline::Streams;
use super::signature::INPUT_REGISTERS;
use super::{
    ConstantTable, DeclType, Device, Output, VertexBuffer, VertexElement, VertexShader, compile,
};
use crate::error::{Error, Result};
use crate::gpu::{
    Access, Attachment, Blend, Buffer, Graphics, Image, ImageInfo, Pipeline, Submission,
};
use crate::shaders::D3D9_PROBE_FRAG;

const FORMAT: vk::Format = vk::Format::R32G32B32A32_SFLOAT;

/// What a shader put in one output.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct OutputValue {
    /// Which output.
    pub output: Output,
    /// As it leaves the vertex stage: colours and fog from 0 to 1, and point sizes from 1 to 64.
    pub value: [f32; 4],
    /// As the shader wrote it.
    pub unclamped: [f32; 4],
}

/// Runs `shader` on the vertex in `registers`. `spirv` keeps its probe variant between calls.
pub(super) fn run(
    device: &Device,
    shader: &VertexShader,
    spirv: &mut Option<Vec<u32>>,
    constants: &ConstantTable,
    registers: &[[f32; 4]],
) -> Result<Vec<OutputValue>> {
    if registers.len() > INPUT_REGISTERS {
        return Err(Error::usage(format!("there are only {INPUT_REGISTERS} input registers")));
    }
    let mut vertex = [[0.0; 4]; INPUT_REGISTERS];
    vertex[..registers.len()].copy_from_slice(registers);
    let vertex =
        VertexBuffer::new(device, bytemuck::cast_slice(&vertex), size_of_val(&vertex) as u32)?;
    let spirv = match spirv {
        Some(spirv) => spirv,
        none => none.insert(shader.probe_spirv()?),
    };
    let mut streams = Streams::default();
    for input in shader.inputs().iter().filter(|input| compile::reads(spirv, input)) {
        let element = VertexElement::new(
            0,
            16 * input.register as u16,
            DeclType::Float4,
            input.semantic.usage,
            0,
        );
        streams.add(input.register, vertex.attribute(&element)?);
    }
    let written = draw_outputs(device, spirv, constants, &streams, shader.outputs().len() as u32)?;
    let values = shader.outputs().iter().zip(written).map(|(output, unclamped)| {
        let clamp = |[low, high]: [f32; 2]| unclamped.map(|it| it.max(low).min(high));
        OutputValue {
            output: output.clone(),
            value: output.limits().map_or(unclamped, clamp),
            unclamped,
        }
    });
    Ok(values.collect())
}

fn draw_outputs(
    device: &Device,
    spirv: &[u32],
    constants: &ConstantTable,
    streams: &Streams,
    count: u32,
) -> Result<Vec<[f32; 4]>> {
    let (gpu, layout) = (&device.gpu, &device.layouts.pipeline);

    let graphics = Graphics {
        topology: vk::PrimitiveTopology::POINT_LIST,
        colors: vec![(FORMAT, Blend::replace())],
        ..streams.layout.graphics(spirv, D3D9_PROBE_FRAG)?
    };
    let pipeline = Pipeline::graphics(layout, "d3d9 probe", &graphics)?;
    let (mut block, registers) = device.layouts.uniforms(gpu, MAX_BLOCK_BYTES)?;
    block.write(0, &constants.block())?;
    let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::TRANSFER_SRC;
    let target = Image::new(gpu, "d3d9 outputs", ImageInfo::new([count, 1], FORMAT, usage))?;
    let readback = Buffer::for_reading(gpu, "d3d9 outputs", 16 * u64::from(count))?;

    let mut submission = Submission::new(gpu, "d3d9 probe")?;
    gpu.capture.frame(|| {
        submission.run(None, |commands| {
            commands.transition(&target, Access::COLOR_TARGET.discarded(), Access::COLOR_TARGET);
            commands.rendering(
                target.info.area(),
                &[Attachment::cleared(&target, [0.0; 4])],
                None,
                || {
                    commands.set_viewport([0.0; 2], [count as f32, 1.0]);
                    commands.bind_pipeline(&pipeline);
                    commands.bind_sets(&pipeline, layout, 0, &[&registers], &[0]);
                    streams
                        .buffers
                        .iter()
                        .for_each(|vertex| commands.bind_vertex_buffer(0, vertex, 0));
                    commands.draw_instances(1, count);
                },
            );
            commands.transition(&target, Access::COLOR_TARGET, Access::COPY_SOURCE);
            commands.read_back(&target, target.info.area(), &readback);
            Ok(())
        })?;
        submission.wait()
    })?;
    gpu.check_validation()?;
    Ok(bytemuck::pod_collect_to_vec(readback.read()?))
}
