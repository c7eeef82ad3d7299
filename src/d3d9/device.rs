//! The device: a back buffer, and the draws that wait for [`Device::present`].

use std::ops::Range;
use std::sync::Arc;

use ash::vk::{self, ImageUsageFlags as Use};

use super::Language;
use super::compile::TEMPORARY_REGISTERS;
use super::constants::{FLOAT_REGISTERS, FLOW_REGISTERS, MAX_BLOCK_BYTES, unpack_color};
use super::element::MAX_STREAMS;
use super::pipeline::{COLOR_FORMAT, Layouts, TextureSet};
use super::signature::INPUT_REGISTERS;
use super::states::TEXTURE_STAGES;
use crate::error::{Error, Result};
use crate::gpu;
use crate::gpu::{
    Access, Attachment, Buffer, Commands, DescriptorSet, DeviceOptions, Gpu, ImageInfo, Pipeline,
    Submission,
};
use crate::raster::image::Image;

/// No device needs a uniform block to start on a coarser boundary.
const BLOCK_ALIGNMENT: usize = 256;

/// `D3DCAPS9`, as far as it concerns vertex shaders.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Capabilities {
    /// The Vulkan device's name.
    pub device_name: String,
    /// `VertexShaderVersion`: the highest, as major and minor.
    pub vertex_shader_version: (u8, u8),
    /// Everything that can be compiled.
    pub languages: Vec<Language>,
    /// `MaxVertexShaderConst`: how many `c#`.
    pub float_constants: usize,
    /// How many `i#`.
    pub int_constants: usize,
    /// How many `b#`.
    pub bool_constants: usize,
    /// `VS20Caps.NumTemps`: how many `r#`.
    pub temporaries: usize,
    /// How many `v#`.
    pub inputs: usize,
    /// `MaxStreams`.
    pub streams: usize,
    /// `MaxSimultaneousTextures`, and how many `oT#`.
    pub texture_stages: usize,
    /// `MaxTextureWidth` and `MaxTextureHeight`.
    pub texture_size: u32,
}

/// One recorded draw, which keeps alive all that it uses.
pub(super) struct Draw {
    pub(super) pipeline: Arc<Pipeline>,
    pub(super) block_offset: u32,
    pub(super) textures: Arc<TextureSet>,
    /// The fog colour and the alpha reference.
    pub(super) pushed: [f32; 4],
    pub(super) streams: Vec<Arc<Buffer>>,
    pub(super) indices: Option<BoundIndices>,
    /// Of vertices, or of indices.
    pub(super) range: Range<u32>,
}

pub(super) struct BoundIndices {
    pub(super) buffer: Arc<Buffer>,
    pub(super) index_type: vk::IndexType,
    pub(super) base_vertex: i32,
}

struct BackBuffer {
    color: gpu::Image,
    multisampled: Option<gpu::Image>,
    depth: gpu::Image,
}

/// `IDirect3DDevice9`, with an `X8R8G8B8` back buffer and a depth buffer.
pub struct Device {
    /// First, so that it waits for the device before anything else is dropped.
    submission: Submission,
    pub(super) gpu: Arc<Gpu>,
    pub(super) layouts: Layouts,
    back: BackBuffer,
    /// Premultiplied.
    background: [f32; 4],
    draws: Vec<Draw>,
    /// The registers of each draw, and the buffer that they are copied to.
    blocks: Vec<u8>,
    uniforms: (Buffer, DescriptorSet),
}

impl Device {
    /// `CreateDevice`, on the best Vulkan device and without multisampling.
    pub fn new(width: u32, height: u32) -> Result<Self> {
        Self::with_options(width, height, 1, &DeviceOptions::default())
    }

    /// `CreateDevice`, with as many of `samples` for each pixel as the device has.
    pub fn with_options(
        width: u32,
        height: u32,
        samples: u32,
        options: &DeviceOptions,
    ) -> Result<Self> {
        Self::on(Gpu::new(options)?, [width, height], samples)
    }

    pub(crate) fn on(gpu: Arc<Gpu>, size: [u32; 2], samples: u32) -> Result<Self> {
        let layouts = Layouts::new(&gpu, samples)?;
        Ok(Self {
            submission: Submission::new(&gpu, "d3d9 frame")?,
            back: BackBuffer::new(&gpu, &layouts, size)?,
            background: [0.0, 0.0, 0.0, 1.0],
            draws: Vec::new(),
            blocks: Vec::new(),
            uniforms: layouts.uniforms(&gpu, MAX_BLOCK_BYTES)?,
            layouts,
            gpu,
        })
    }

    /// `GetDeviceCaps`.
    pub fn capabilities(&self) -> Capabilities {
        Capabilities {
            device_name: self.gpu.adapter.info.name.clone(),
            vertex_shader_version: (2, 0),
            languages: vec![Language::Vs1_1, Language::Vs2_0, Language::Hlsl, Language::Glsl],
            float_constants: FLOAT_REGISTERS,
            int_constants: FLOW_REGISTERS,
            bool_constants: FLOW_REGISTERS,
            temporaries: TEMPORARY_REGISTERS,
            inputs: INPUT_REGISTERS,
            streams: MAX_STREAMS,
            texture_stages: TEXTURE_STAGES,
            texture_size: self.gpu.adapter.limits.max_image_dimension2_d,
        }
    }

    /// The back buffer's width and height.
    pub fn size(&self) -> [u32; 2] {
        self.back.color.info.size
    }

    /// `Reset`, to another size. Buffers, textures and effects all stay good.
    pub fn reset(&mut self, width: u32, height: u32) -> Result<()> {
        if self.size() != [width, height] {
            self.back = BackBuffer::new(&self.gpu, &self.layouts, [width, height])?;
        }
        Ok(())
    }

    /// `Clear`: fills the back buffer with a colour, and the depth buffer with 1.
    pub fn clear(&mut self, color: u32) {
        self.clear_to(unpack_color(color | 0xFF00_0000));
    }

    /// A background that is not opaque gives a picture with the coverage in its alpha.
    pub(super) fn clear_to(&mut self, [red, green, blue, alpha]: [f32; 4]) {
        self.background = [red * alpha, green * alpha, blue * alpha, alpha];
        self.draws.clear();
        self.blocks.clear();
    }

    /// `Present`: runs the draws, and gives the picture. The next starts from the same clear colour.
    pub fn present(&mut self) -> Result<Image> {
        let [width, height] = self.size();
        let bytes = 4 * width as usize * height as usize;
        let readback = Buffer::for_reading(&self.gpu, "d3d9 picture", bytes as u64)?;
        self.run(Some(&readback))?;
        let mut rgba = readback.read()?[..bytes].to_vec();
        for pixel in rgba.as_chunks_mut::<4>().0.iter_mut().filter(|it| (1..255).contains(&it[3])) {
            let coverage = f32::from(pixel[3]) / 255.0;
            pixel[..3].iter_mut().for_each(|it| *it = (f32::from(*it) / coverage).round() as u8);
        }
        Ok(Image { width, height, rgba })
    }

    /// Runs the draws and waits for them. Gives the back buffer, in `Access::SAMPLED`.
    pub(crate) fn run(&mut self, readback: Option<&Buffer>) -> Result<&gpu::Image> {
        let (draws, blocks) = (std::mem::take(&mut self.draws), std::mem::take(&mut self.blocks));
        // A descriptor spans the largest block, wherever it starts.
        let needed = blocks.len() + MAX_BLOCK_BYTES;
        if self.uniforms.0.size < needed as u64 {
            self.uniforms = self.layouts.uniforms(&self.gpu, needed.next_power_of_two())?;
        }
        self.uniforms.0.write(0, &blocks)?;
        let Self { submission, gpu, layouts, back, background, uniforms, .. } = self;
        gpu.capture.frame(|| {
            submission.run(None, |commands| {
                back.render(commands, *background, readback, || {
                    draws.iter().for_each(|draw| draw.record(commands, layouts, &uniforms.1));
                });
                Ok(())
            })?;
            submission.wait()
        })?;
        gpu.check_validation()?;
        Ok(&back.color)
    }

    /// Keeps a copy of the registers for a draw, and gives its offset.
    pub(super) fn keep_block(&mut self, block: &[u8]) -> u32 {
        let offset = self.blocks.len().next_multiple_of(BLOCK_ALIGNMENT);
        self.blocks.resize(offset, 0);
        self.blocks.extend_from_slice(block);
        offset as u32
    }

    pub(super) fn push(&mut self, draw: Draw) {
        self.draws.push(draw);
    }

    pub(super) fn check_owns(&self, what: &str, gpu: &Arc<Gpu>) -> Result<()> {
        if Arc::ptr_eq(gpu, &self.gpu) {
            Ok(())
        } else {
            Err(Error::usage(format!("{what} belongs to another device")))
        }
    }
}

impl BackBuffer {
    fn new(gpu: &Arc<Gpu>, layouts: &Layouts, size: [u32; 2]) -> Result<Self> {
        check_size(gpu, "a Direct3D 9 back buffer", size)?;
        let image = |name, format, usage, samples| {
            gpu::Image::new(gpu, name, ImageInfo { samples, ..ImageInfo::new(size, format, usage) })
        };
        let samples = layouts.samples;
        let multisampled = (samples > 1)
            .then(|| image("d3d9 samples", COLOR_FORMAT, Use::COLOR_ATTACHMENT, samples));
        Ok(Self {
            color: image(
                "d3d9 back buffer",
                COLOR_FORMAT,
                Use::COLOR_ATTACHMENT | Use::SAMPLED | Use::TRANSFER_SRC,
                1,
            )?,
            multisampled: multisampled.transpose()?,
            depth: image(
                "d3d9 depth",
                layouts.depth_format,
                Use::DEPTH_STENCIL_ATTACHMENT,
                samples,
            )?,
        })
    }

    fn render(
        &self,
        commands: Commands,
        background: [f32; 4],
        readback: Option<&Buffer>,
        draw: impl FnOnce(),
    ) {
        let Self { color, multisampled, depth } = self;
        commands.transition(color, Access::SAMPLED.discarded(), Access::COLOR_TARGET);
        commands.transition(depth, Access::DEPTH_TARGET.discarded(), Access::DEPTH_TARGET);
        let target = match multisampled {
            Some(samples) => {
                commands.transition(
                    samples,
                    Access::COLOR_TARGET.discarded(),
                    Access::COLOR_TARGET,
                );
                Attachment::cleared(samples, background).resolved_to(color)
            }
            None => Attachment::cleared(color, background),
        };
        let area = color.info.area();
        commands.labelled("d3d9", || {
            commands.rendering(
                area,
                &[target],
                Some(Attachment::cleared_depth(depth, 1.0)),
                || {
                    // Direct3D 9 has y up, and pixel centres on whole numbers. With several samples,
                    // that shift would leave the first row and column half covered.
                    let shift = if multisampled.is_some() { 0.0 } else { 0.5 };
                    let [width, height] = color.info.size.map(|side| side as f32);
                    commands.set_viewport([shift, height + shift], [width, -height]);
                    draw();
                },
            );
        });
        let mut access = Access::COLOR_TARGET;
        if let Some(readback) = readback {
            commands.transition(color, access, Access::COPY_SOURCE);
            commands.read_back(color, area, readback);
            access = Access::COPY_SOURCE;
        }
        commands.transition(color, access, Access::SAMPLED);
    }
}

impl Draw {
    fn record(&self, commands: Commands, layouts: &Layouts, registers: &DescriptorSet) {
        let layout = &layouts.pipeline;
        commands.bind_pipeline(&self.pipeline);
        commands.bind_sets(
            &self.pipeline,
            layout,
            0,
            &[registers, &self.textures.set],
            &[self.block_offset],
        );
        commands.push_constants(layout, &self.pushed);
        for (buffer, binding) in self.streams.iter().zip(0..) {
            commands.bind_vertex_buffer(binding, buffer, 0);
        }
        let (first, count) = (self.range.start, self.range.end - self.range.start);
        match &self.indices {
            Some(indices) => {
                commands.bind_index_buffer(&indices.buffer, indices.index_type);
                commands.draw_indexed(count, first, indices.base_vertex);
            }
            None => commands.draw(count, first),
        }
    }
}

pub(super) fn check_size(gpu: &Gpu, what: &str, size @ [width, height]: [u32; 2]) -> Result<()> {
    let max = gpu.adapter.limits.max_image_dimension2_d;
    if size.iter().all(|side| (1..=max).contains(side)) {
        return Ok(());
    }
    Err(Error::usage(format!(
        "{what} cannot be {width}x{height}: on this device its sides are from 1 to {max}"
    )))
}
