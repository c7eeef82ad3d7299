//! Pipelines and their layouts.

use std::sync::Arc;

use ash::vk;

use super::declaration::VertexInput;
use super::image::aspects;
use super::{Gpu, Owned, SetLayout, statistics};
use crate::error::Result;
use crate::shaders::Shader;

pub(crate) struct PipelineLayout {
    pub(super) handle: Owned<vk::PipelineLayout>,
    pub(super) push_stages: vk::ShaderStageFlags,
    /// The same on the device's twin, if it has one.
    twin: Option<Box<Self>>,
}

impl PipelineLayout {
    pub(crate) fn new(
        gpu: &Arc<Gpu>,
        name: &str,
        sets: &[&SetLayout],
        push_stages: vk::ShaderStageFlags,
        push_bytes: u32,
    ) -> Result<Self> {
        let twin_sets = Vec::from_iter(sets.iter().filter_map(|set| set.twin.as_deref()));
        let twin = gpu
            .twin
            .as_ref()
            .map(|twin| Self::new(twin, name, &twin_sets, push_stages, push_bytes).map(Box::new));
        let twin = twin.transpose()?;
        let sets: Vec<_> = sets.iter().map(|set| set.handle.raw).collect();
        let pushed =
            [vk::PushConstantRange { stage_flags: push_stages, offset: 0, size: push_bytes }];
        let info = vk::PipelineLayoutCreateInfo::default()
            .set_layouts(&sets)
            .push_constant_ranges(&pushed[..usize::from(push_bytes > 0)]);
        // SAFETY: the set layouts are borrowed from live wrappers.
        let created = unsafe { gpu.device.create_pipeline_layout(&info, None) };
        Ok(Self { handle: Owned::new(gpu, name, created)?, push_stages, twin })
    }
}

/// Ready-made blend states for one colour attachment.
pub(crate) struct Blend;

impl Blend {
    pub(crate) fn replace() -> vk::PipelineColorBlendAttachmentState {
        let state = vk::PipelineColorBlendAttachmentState::default();
        state.color_write_mask(vk::ColorComponentFlags::RGBA)
    }

    /// The same factors and operation for colour and alpha.
    pub(crate) fn with(
        source: vk::BlendFactor,
        destination: vk::BlendFactor,
        operation: vk::BlendOp,
    ) -> vk::PipelineColorBlendAttachmentState {
        Self::replace()
            .blend_enable(true)
            .src_color_blend_factor(source)
            .src_alpha_blend_factor(source)
            .dst_color_blend_factor(destination)
            .dst_alpha_blend_factor(destination)
            .color_blend_op(operation)
            .alpha_blend_op(operation)
    }

    /// For premultiplied colour.
    pub(crate) fn over() -> vk::PipelineColorBlendAttachmentState {
        Self::with(vk::BlendFactor::ONE, vk::BlendFactor::ONE_MINUS_SRC_ALPHA, vk::BlendOp::ADD)
    }
}

/// A graphics pipeline for dynamic rendering, with a dynamic viewport and scissor.
#[derive(Clone)]
pub(crate) struct Graphics<'a> {
    pub(crate) vertex: Shader<'a>,
    pub(crate) fragment: Option<Shader<'a>>,
    /// Specialization constants for both stages, by id.
    pub(crate) constants: &'a [u32],
    pub(crate) input: VertexInput,
    pub(crate) topology: vk::PrimitiveTopology,
    pub(crate) raster: vk::PipelineRasterizationStateCreateInfo<'a>,
    pub(crate) depth_stencil: vk::PipelineDepthStencilStateCreateInfo<'a>,
    pub(crate) colors: Vec<(vk::Format, vk::PipelineColorBlendAttachmentState)>,
    pub(crate) depth_format: vk::Format,
    pub(crate) samples: u32,
}

impl<'a> Graphics<'a> {
    /// Filled triangles, counter-clockwise in front, none culled, with no attachments yet.
    pub(crate) fn new(vertex: Shader<'a>, fragment: Option<Shader<'a>>) -> Self {
        Self {
            vertex,
            fragment,
            constants: &[],
            input: VertexInput::default(),
            topology: vk::PrimitiveTopology::TRIANGLE_LIST,
            raster: vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0),
            depth_stencil: vk::PipelineDepthStencilStateCreateInfo::default(),
            colors: Vec::new(),
            depth_format: vk::Format::UNDEFINED,
            samples: 1,
        }
    }
}

pub(crate) struct Pipeline {
    pub(super) handle: Owned<vk::Pipeline>,
    pub(super) bind_point: vk::PipelineBindPoint,
}

impl Pipeline {
    pub(crate) fn graphics(layout: &PipelineLayout, name: &str, spec: &Graphics) -> Result<Self> {
        layout.twin.iter().try_for_each(|twin| Self::graphics(twin, name, spec).map(drop))?;
        let gpu = &layout.handle.gpu;
        debug_assert_ne!(
            spec.topology,
            vk::PrimitiveTopology::TRIANGLE_FAN,
            "a portability driver may lack fans"
        );
        let entries = constant_entries(spec.constants);
        let constants = specialization(&entries, spec.constants);
        let vertex = module(gpu, spec.vertex)?;
        let fragment = spec.fragment.map(|shader| module(gpu, shader)).transpose()?;
        let mut stages = vec![stage(&vertex, vk::ShaderStageFlags::VERTEX, &constants)];
        stages.extend(
            fragment.iter().map(|it| stage(it, vk::ShaderStageFlags::FRAGMENT, &constants)),
        );

        let input = vk::PipelineVertexInputStateCreateInfo::default()
            .vertex_binding_descriptions(&spec.input.bindings)
            .vertex_attribute_descriptions(&spec.input.attributes);
        let assembly = vk::PipelineInputAssemblyStateCreateInfo::default().topology(spec.topology);
        let viewport =
            vk::PipelineViewportStateCreateInfo::default().viewport_count(1).scissor_count(1);
        let multisample = vk::PipelineMultisampleStateCreateInfo::default()
            .rasterization_samples(vk::SampleCountFlags::from_raw(spec.samples));
        let (formats, blends): (Vec<_>, Vec<_>) = spec.colors.iter().copied().unzip();
        let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&blends);
        let dynamic = vk::PipelineDynamicStateCreateInfo::default()
            .dynamic_states(&[vk::DynamicState::VIEWPORT, vk::DynamicState::SCISSOR]);
        let mut rendering = vk::PipelineRenderingCreateInfo::default()
            .color_attachment_formats(&formats)
            .depth_attachment_format(spec.depth_format);
        if aspects(spec.depth_format).contains(vk::ImageAspectFlags::STENCIL) {
            rendering.stencil_attachment_format = spec.depth_format;
        }
        let info = vk::GraphicsPipelineCreateInfo::default()
            .flags(create_flags(gpu))
            .stages(&stages)
            .vertex_input_state(&input)
            .input_assembly_state(&assembly)
            .viewport_state(&viewport)
            .rasterization_state(&spec.raster)
            .multisample_state(&multisample)
            .depth_stencil_state(&spec.depth_stencil)
            .color_blend_state(&blend)
            .dynamic_state(&dynamic)
            .layout(layout.handle.raw)
            .push_next(&mut rendering);
        // SAFETY: everything that `info` points to lives through the call.
        let created = unsafe {
            gpu.device.create_graphics_pipelines(vk::PipelineCache::null(), &[info], None)
        };
        let handle = Owned::new(gpu, name, created.map(|all| all[0]).map_err(|(_, code)| code))?;
        Self { handle, bind_point: vk::PipelineBindPoint::GRAPHICS }
            .reported([spec.vertex].iter().chain(&spec.fragment))
    }

    pub(crate) fn compute(
        layout: &PipelineLayout,
        shader: Shader,
        constants: &[u32],
    ) -> Result<Self> {
        layout.twin.iter().try_for_each(|twin| Self::compute(twin, shader, constants).map(drop))?;
        let gpu = &layout.handle.gpu;
        let entries = constant_entries(constants);
        let constants = specialization(&entries, constants);
        let module = module(gpu, shader)?;
        let info = vk::ComputePipelineCreateInfo::default()
            .flags(create_flags(gpu))
            .stage(stage(&module, vk::ShaderStageFlags::COMPUTE, &constants))
            .layout(layout.handle.raw);
        // SAFETY: everything that `info` points to lives through the call.
        let created = unsafe {
            gpu.device.create_compute_pipelines(vk::PipelineCache::null(), &[info], None)
        };
        let created = created.map(|all| all[0]).map_err(|(_, code)| code);
        let handle = Owned::new(gpu, shader.name, created)?;
        Self { handle, bind_point: vk::PipelineBindPoint::COMPUTE }.reported([&shader].into_iter())
    }

    fn reported<'a>(self, shaders: impl Iterator<Item = &'a Shader<'a>>) -> Result<Self> {
        if self.handle.gpu.only_compiles {
            statistics::report(
                &self.handle.gpu,
                self.handle.raw,
                &Vec::from_iter(shaders.map(|it| it.name)),
            )?;
        }
        Ok(self)
    }
}

fn create_flags(gpu: &Gpu) -> vk::PipelineCreateFlags {
    if gpu.only_compiles {
        vk::PipelineCreateFlags::CAPTURE_STATISTICS_KHR
    } else {
        Default::default()
    }
}

fn module(gpu: &Arc<Gpu>, shader: Shader) -> Result<Owned<vk::ShaderModule>> {
    // Embedded bytes need not be aligned as words.
    let words: Vec<u32> = bytemuck::pod_collect_to_vec(shader.spirv);
    let info = vk::ShaderModuleCreateInfo::default().code(&words);
    // SAFETY: the code comes from a SPIR-V compiler or from our assembler.
    Owned::new(gpu, shader.name, unsafe { gpu.device.create_shader_module(&info, None) })
}

fn stage<'a>(
    module: &Owned<vk::ShaderModule>,
    stage: vk::ShaderStageFlags,
    constants: &'a vk::SpecializationInfo<'a>,
) -> vk::PipelineShaderStageCreateInfo<'a> {
    let info = vk::PipelineShaderStageCreateInfo::default().stage(stage).module(module.raw);
    info.name(c"main").specialization_info(constants)
}

fn constant_entries(constants: &[u32]) -> Vec<vk::SpecializationMapEntry> {
    let entry = |id| vk::SpecializationMapEntry { constant_id: id, offset: id * 4, size: 4 };
    (0..constants.len() as u32).map(entry).collect()
}

fn specialization<'a>(
    entries: &'a [vk::SpecializationMapEntry],
    constants: &'a [u32],
) -> vk::SpecializationInfo<'a> {
    vk::SpecializationInfo::default().map_entries(entries).data(bytemuck::cast_slice(constants))
}
