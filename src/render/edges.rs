//! The compute passes that search a page: cull its clusters, then pick edges from those left.

use std::mem::offset_of;

use ash::vk;

use super::passes::{ANY_BUFFER_USE, Recording};
use super::uniforms::{COUNTERS_OFFSET, Counters, Draw, SCRATCH_RECORD_BYTES};
use crate::error::Result;
use crate::gpu::{Access, Buffer, DescriptorSet, Pipeline, Shader};
use crate::shaders::{CULL_COMP, EDGES_COMP, EDGES_COMP_FROM_LIGHT, GROUP_SIZE, QUADS_A_DRAW};

/// Writes the commands that draw each page's visible clusters.
pub(super) fn cull_faces(recording: &Recording) -> Result<()> {
    for page in 0..recording.model.pages.len() {
        if recording.model.pages[page].rig.is_none() {
            cull(recording, page, recording.offsets.draws)?;
        }
    }
    recording.commands.barrier(Access::COMPUTE, Access::DRAW);
    Ok(())
}

/// Fills the lines buffer with a page's edges to ink.
pub(super) fn find_from_eye(recording: &Recording, page: usize) -> Result<()> {
    find(recording, page, recording.offsets.ink, "edges", EDGES_COMP)
}

/// Fills the lines buffer with the sides of a page's shadow volumes, ready to be drawn as quads.
pub(super) fn find_from_light(recording: &Recording, page: usize, search: u32) -> Result<()> {
    find(recording, page, search, "edges from light", EDGES_COMP_FROM_LIGHT)
}

fn find(
    recording: &Recording,
    page: usize,
    search: u32,
    name: &'static str,
    shader: Shader,
) -> Result<()> {
    let commands = recording.commands;
    reset_counters(recording, 0);
    cull(recording, page, search)?;
    commands.barrier(Access::COMPUTE, Access::COMPUTE);
    bind_compute(recording, name, shader, 0, &recording.model.page_sets[page], search)?;
    dispatch_counted(recording, offset_of!(Counters, work_groups));
    Ok(())
}

fn cull(recording: &Recording, page: usize, search: u32) -> Result<()> {
    bind_compute(recording, "cull", CULL_COMP, 0, &recording.model.page_sets[page], search)?;
    recording
        .dispatch((recording.model.pages[page].contents.total.items as u32).div_ceil(GROUP_SIZE));
    Ok(())
}

pub(super) fn bind_compute(
    recording: &Recording,
    name: &'static str,
    shader: Shader,
    features: u32,
    page_set: &DescriptorSet,
    search: u32,
) -> Result<()> {
    let layout = &recording.pipelines.with_page;
    let pipeline = recording.pipelines.get(name, &[features], |_| {
        Pipeline::compute(
            layout,
            shader,
            &[features, 1, 1, recording.commands.gpu.adapter.subgroup_size.clamp(4, 64)],
        )
    })?;
    bind(recording, &pipeline, page_set, search);
    Ok(())
}

/// Binds a pipeline that reads a page, with the uniform of one search.
pub(super) fn bind(
    recording: &Recording,
    pipeline: &Pipeline,
    page_set: &DescriptorSet,
    search: u32,
) {
    recording.commands.bind_pipeline(pipeline);
    let sets = [recording.frame_set, page_set];
    recording.commands.bind_sets(pipeline, &recording.pipelines.with_page, 0, &sets, &[search, 0]);
}

/// Dispatches as many groups as an earlier pass counted, at `field` of the counters.
pub(super) fn dispatch_counted(recording: &Recording, field: usize) {
    recording.count(1, 0);
    recording
        .commands
        .dispatch_indirect(&recording.model.scratch.counters, COUNTERS_OFFSET + field as u64);
    recording.commands.barrier(Access::COMPUTE, Access::COMPUTE.and(Access::DRAW));
}

/// Empties every list but the lines, of which there are to be `line_count`.
pub(super) fn reset_counters(recording: &Recording, line_count: u32) {
    let no_quads = |draw: usize| Draw {
        index_count: 0,
        instance_count: 1,
        first_index: 0,
        vertex_offset: draw as u32 * QUADS_A_DRAW * 4,
        first_instance: 0,
    };
    let counters = Counters {
        work_groups: [0, 1, 1],
        work_count: 0,
        line_groups: [line_count.div_ceil(GROUP_SIZE), 1, 1],
        line_count,
        stroke_count: 0,
        quad_draws: std::array::from_fn(no_quads),
    };
    recording.commands.barrier(ANY_BUFFER_USE, ANY_BUFFER_USE);
    recording.commands.update_buffer(&recording.model.scratch.counters, COUNTERS_OFFSET, &counters);
    recording.commands.barrier(Access::COPY_TARGET, Access::COMPUTE.and(Access::DRAW));
}

/// The edge-quad index buffer's contents.
pub(super) fn quad_indices() -> Vec<u16> {
    (0..QUADS_A_DRAW)
        .flat_map(|quad| [0, 1, 2, 1, 3, 2].map(|corner| (quad * 4 + corner) as u16))
        .collect()
}

/// Draws an edge quad for each record that the last search put in `records`.
pub(super) fn draw_quads(recording: &Recording, records: &Buffer) {
    let commands = (records.size / SCRATCH_RECORD_BYTES).div_ceil(QUADS_A_DRAW.into()) as u32;
    let offset = COUNTERS_OFFSET + offset_of!(Counters, quad_draws) as u64;
    recording.count(0, 1);
    recording.commands.bind_index_buffer(recording.quad_indices, vk::IndexType::UINT16);
    recording.commands.draw_indexed_indirect(&recording.model.scratch.counters, offset, commands);
}
