//! What Direct3D kept as loose states, gathered into Vulkan's pipelines and descriptor sets.

use std::collections::HashMap;
use std::sync::Arc;

use ash::vk::{self, DescriptorType, ShaderStageFlags as Stages};

use super::constants::MAX_BLOCK_BYTES;
use super::states::TEXTURE_STAGES;
use super::{Primitive, RenderStates, TextureOp, TextureStage, Usage};
use crate::error::Result;
use crate::gpu::{
    Blend, Buffer, Declaration, Descriptor, DescriptorSet, Element, Gpu, Graphics, Image, Owned,
    Pipeline, PipelineLayout, SetLayout, Shader, Upload,
};
use crate::shaders::D3D9_PIXEL_FRAG;

pub(super) const COLOR_FORMAT: vk::Format = vk::Format::R8G8B8A8_UNORM;

/// What all of a device's effects share.
pub(super) struct Layouts {
    registers: SetLayout,
    textures: SetLayout,
    pub(super) pipeline: PipelineLayout,
    pub(super) depth_format: vk::Format,
    pub(super) samples: u32,
    /// For stages without a texture: every descriptor must name one.
    blank: Arc<Image>,
    samplers: HashMap<TextureStage, Owned<vk::Sampler>>,
}

/// The descriptors of all stages, and the textures that they name.
pub(super) struct TextureSet {
    pub(super) set: DescriptorSet,
    _textures: [Option<Arc<Image>>; TEXTURE_STAGES],
}

/// Where the device reads one element.
pub(super) struct Attribute {
    pub(super) buffer: Arc<Buffer>,
    pub(super) stride: u32,
    pub(super) offset: u32,
    pub(super) format: vk::Format,
}

/// The buffers of a draw, and where in them each input lies.
#[derive(Default)]
pub(super) struct Streams {
    pub(super) buffers: Vec<Arc<Buffer>>,
    pub(super) layout: InputLayout,
}

/// Inputs have met their elements already, so each element's usage index is its location.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct InputLayout {
    elements: Vec<Element>,
    strides: Vec<u32>,
}

/// All that decides a pipeline, besides its shader.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct PipelineKey {
    pub(super) layout: InputLayout,
    pub(super) primitive: Primitive,
    pub(super) states: RenderStates,
    /// The colour and alpha operations of the stages that run.
    pub(super) operations: Vec<[TextureOp; 2]>,
}

impl Streams {
    pub(super) fn add(
        &mut self,
        register: usize,
        Attribute { buffer, stride, offset, format }: Attribute,
    ) {
        let known = self.buffers.iter().position(|other| Arc::ptr_eq(other, &buffer));
        let stream = known.unwrap_or(self.buffers.len()) as u32;
        if known.is_none() {
            self.buffers.push(buffer);
            self.layout.strides.push(stride);
        }
        let (usage, usage_index) = (Usage::TexCoord, register as u8);
        self.layout.elements.push(Element { stream, offset, format, usage, usage_index });
    }
}

impl InputLayout {
    /// A pipeline's description, as far as the vertex shader and its inputs decide it.
    pub(super) fn graphics<'a>(
        &self,
        spirv: &'a [u32],
        fragment: Shader<'a>,
    ) -> Result<Graphics<'a>> {
        let inputs: Vec<_> = self
            .elements
            .iter()
            .map(|it| (it.usage_index.into(), it.usage, it.usage_index))
            .collect();
        let input =
            Declaration { elements: &self.elements, strides: &self.strides }.bind(&inputs)?;
        let vertex = Shader { name: "d3d9 vertex shader", spirv: bytemuck::cast_slice(spirv) };
        Ok(Graphics { input, ..Graphics::new(vertex, Some(fragment)) })
    }
}

impl Layouts {
    pub(super) fn new(gpu: &Arc<Gpu>, samples: u32) -> Result<Self> {
        let registers = SetLayout::new(
            gpu,
            "d3d9 registers",
            &[(DescriptorType::UNIFORM_BUFFER_DYNAMIC, Stages::VERTEX)],
        )?;
        let stages = [(DescriptorType::COMBINED_IMAGE_SAMPLER, Stages::FRAGMENT); TEXTURE_STAGES];
        let textures = SetLayout::new(gpu, "d3d9 textures", &stages)?;
        let depth_formats = [vk::Format::D32_SFLOAT, vk::Format::X8_D24_UNORM_PACK32];
        let depth_format =
            gpu.first_format(&depth_formats, vk::FormatFeatureFlags::DEPTH_STENCIL_ATTACHMENT)?;
        let targets = [
            (COLOR_FORMAT, vk::ImageUsageFlags::COLOR_ATTACHMENT),
            (depth_format, vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT),
        ];
        Ok(Self {
            pipeline: PipelineLayout::new(
                gpu,
                "d3d9",
                &[&registers, &textures],
                Stages::FRAGMENT,
                16,
            )?,
            registers,
            textures,
            depth_format,
            samples: gpu.sample_count(samples, &targets),
            blank: Arc::new(Upload::one_texture(
                gpu,
                "d3d9 texture",
                [1, 1],
                COLOR_FORMAT,
                &[&[255; 4]],
            )?),
            samplers: HashMap::new(),
        })
    }

    /// A buffer for blocks of registers, and the set that shows one at a dynamic offset.
    pub(super) fn uniforms(&self, gpu: &Arc<Gpu>, bytes: usize) -> Result<(Buffer, DescriptorSet)> {
        let buffer = Buffer::for_writing(
            gpu,
            "d3d9 registers",
            bytes as u64,
            vk::BufferUsageFlags::UNIFORM_BUFFER,
        )?;
        let block = Descriptor::Range(&buffer, 0, MAX_BLOCK_BYTES as u64);
        let set = DescriptorSet::new(&self.registers, "d3d9 registers", &[block])?;
        Ok((buffer, set))
    }

    pub(super) fn texture_set(
        &mut self,
        gpu: &Arc<Gpu>,
        textures: [Option<Arc<Image>>; TEXTURE_STAGES],
        stages: &[TextureStage; TEXTURE_STAGES],
    ) -> Result<TextureSet> {
        for stage in stages {
            if !self.samplers.contains_key(stage) {
                self.samplers
                    .insert(*stage, Owned::sampler(gpu, "d3d9 sampler", &stage.sampler())?);
            }
        }
        let descriptors: [_; TEXTURE_STAGES] = std::array::from_fn(|at| {
            Descriptor::Texture(
                textures[at].as_ref().unwrap_or(&self.blank),
                &self.samplers[&stages[at]],
            )
        });
        let set = DescriptorSet::new(&self.textures, "d3d9 textures", &descriptors)?;
        Ok(TextureSet { set, _textures: textures })
    }

    pub(super) fn build(&self, spirv: &[u32], key: &PipelineKey) -> Result<Pipeline> {
        let PipelineKey { layout, primitive, states, operations } = key;
        let packed =
            |which: usize| operations.iter().rev().fold(0, |all, it| all << 4 | it[which] as u32);
        let switches =
            [states.specular, states.fog.is_some(), states.alpha_ref > 0, states.blend.is_some()];
        let constants = [&[packed(0), packed(1)][..], &switches.map(u32::from)].concat();
        let blend = states.blend.map_or(Blend::replace(), |(source, destination)| {
            Blend::over()
                .src_color_blend_factor(source.vulkan())
                .dst_color_blend_factor(destination.vulkan())
        });
        let graphics = layout.graphics(spirv, D3D9_PIXEL_FRAG)?;
        let graphics = Graphics {
            constants: &constants,
            topology: primitive.vulkan(),
            raster: graphics
                .raster
                .front_face(vk::FrontFace::CLOCKWISE)
                .cull_mode(states.cull.vulkan()),
            depth_stencil: (graphics.depth_stencil)
                .depth_test_enable(states.z_enable)
                .depth_write_enable(states.z_write)
                .depth_compare_op(states.z_func.vulkan()),
            colors: vec![(COLOR_FORMAT, blend)],
            depth_format: self.depth_format,
            samples: self.samples,
            ..graphics
        };
        Pipeline::graphics(&self.pipeline, "d3d9 effect", &graphics)
    }
}
