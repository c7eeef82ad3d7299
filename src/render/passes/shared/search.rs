//! What the passes that search a page share: its descriptor set, its counters and its edge quads.

use std::mem::offset_of;

use ash::vk;
use bytemuck::Zeroable;

use super::context::{ANY_BUFFER_USE, PassContext};
use crate::error::Result;
use crate::gpu::{Access, DescriptorSet, Pipeline, Shader};
use crate::render::resources::uniforms::{COUNTERS_OFFSET, Counters, Draw};
use crate::shaders::{GROUP_SIZE, QUADS_A_DRAW};

pub(crate) fn bind_compute(
    context: &PassContext,
    name: &'static str,
    shader: Shader,
    features: u32,
    page_set: &DescriptorSet,
    search: u32,
) -> Result<()> {
    let layout = &context.pipelines.with_page;
    let pipeline = context.pipelines.get(name, &[features], |_| {
        Pipeline::compute(
            layout,
            shader,
            &[features, 1, 1, context.commands.gpu.adapter.subgroup_size.clamp(4, 64)],
        )
    })?;
    bind(context, &pipeline, page_set, search);
    Ok(())
}

/// Binds a pipeline that reads a page, with the uniform of one search.
pub(crate) fn bind(
    context: &PassContext,
    pipeline: &Pipeline,
    page_set: &DescriptorSet,
    search: u32,
) {
    context.commands.bind_pipeline(pipeline);
    let sets = [context.frame_set, page_set];
    context.commands.bind_sets(pipeline, &context.pipelines.with_page, 0, &sets, &[search, 0]);
}

/// Empties every list but the lines, of which there are to be `line_count`.
pub(crate) fn reset_counters(context: &PassContext, first_work: u32, line_count: u32) {
    let counters = Counters {
        first_work,
        line_groups: [line_count.div_ceil(GROUP_SIZE), 1, 1],
        line_count,
        stroke_count: 0,
        quad_draws: [
            Draw { instance_count: 1, ..Draw::zeroed() },
            Draw { index_count: 6 * QUADS_A_DRAW, ..Draw::zeroed() },
        ],
    };
    context.commands.barrier(ANY_BUFFER_USE, ANY_BUFFER_USE);
    context.commands.update_buffer(&context.model.scratch.counters, COUNTERS_OFFSET, &counters);
    context.commands.barrier(Access::COPY_TARGET, Access::COMPUTE.and(Access::DRAW));
}

/// Draws an edge quad for each side or stroke that the last search made.
pub(crate) fn draw_quads(context: &PassContext) {
    let offset = COUNTERS_OFFSET + offset_of!(Counters, quad_draws) as u64;
    context.count(0, 1);
    context.commands.bind_index_buffer(context.quad_indices, vk::IndexType::UINT16);
    context.commands.draw_indexed_indirect(&context.model.scratch.counters, offset, 2);
}
