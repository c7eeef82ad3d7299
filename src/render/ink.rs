//! Finds each page's lines, cuts them to their visible strokes, and draws those as edge quads.

use std::mem::offset_of;

use ash::vk;

use super::edges;
use super::passes::Recording;
use super::targets::{BYTES_FORMAT, fitted};
use super::uniforms::{Counters, Matrices};
use super::when;
use crate::error::Result;
use crate::gpu::{Access, Attachment, Blend, DescriptorSet, Graphics, Pipeline};
use crate::shaders::{
    INK_FRAG, INK_HIDDEN_DASHED, INK_VERT, STROKES_COMP, STROKES_COMP_MULTISAMPLED, WITH_FOG,
};

pub(super) fn record(recording: &Recording) -> Result<()> {
    let Recording { commands, model, offsets, .. } = *recording;
    let target = fitted(&recording.targets.ink);
    commands.transition(target, Access::SAMPLED.discarded(), Access::COLOR_TARGET);
    let mut attachment = Attachment::cleared(target, [0.0; 4]);
    let mut draw_lines = |set: &DescriptorSet, search: u32| {
        recording.pass("strokes", || find_strokes(recording, set, search))?;
        recording.pass("ink", || draw(recording, attachment, set, search))?;
        commands.transition(target, Access::COLOR_TARGET, Access::COLOR_TARGET);
        attachment = Attachment::kept(target);
        Ok(())
    };
    for (page, set) in model.page_sets.iter().enumerate() {
        recording.pass("edges", || edges::find_from_eye(recording, page))?;
        draw_lines(set, offsets.ink)?;
    }
    if let Some(lines) = recording.loose_lines {
        edges::reset_counters(recording, lines.count);
        draw_lines(&lines.set, offsets.loose_lines)?;
    }
    commands.transition(target, Access::COLOR_TARGET, Access::SAMPLED);
    Ok(())
}

fn find_strokes(recording: &Recording, set: &DescriptorSet, search: u32) -> Result<()> {
    let (name, shader) = match recording.plan.samples {
        1 => ("strokes", STROKES_COMP),
        _ => ("multisampled strokes", STROKES_COMP_MULTISAMPLED),
    };
    edges::bind_compute(
        recording,
        name,
        shader,
        recording.plan.ink_switches() | recording.plan.srgb_feature(),
        set,
        search,
    )?;
    edges::dispatch_counted(recording, offset_of!(Counters, line_groups));
    Ok(())
}

fn draw(
    recording: &Recording,
    attachment: Attachment,
    set: &DescriptorSet,
    search: u32,
) -> Result<()> {
    let Recording { commands, pipelines, plan, .. } = *recording;
    let constants = [plan.ink_switches() & INK_HIDDEN_DASHED | when(plan.has_fog(), WITH_FOG)];
    let pipeline = pipelines.get("edge quads", &constants, |name| {
        let greatest = Blend::with(vk::BlendFactor::ONE, vk::BlendFactor::ONE, vk::BlendOp::MAX);
        let mut graphics = Graphics::new(INK_VERT, Some(INK_FRAG));
        graphics.constants = &constants;
        graphics.raster.cull_mode = vk::CullModeFlags::NONE;
        graphics.colors = vec![(BYTES_FORMAT, greatest)];
        Pipeline::graphics(&pipelines.with_page, name, &graphics)
    })?;
    commands.rendering(plan.area, &[attachment], None, || {
        recording.set_viewport();
        edges::bind(recording, &pipeline, set, search);
        let (world_view, proj) =
            (plan.world_to_view().as_mat4(), plan.projection.matrix().as_mat4());
        commands.push_constants(&pipelines.with_page, &Matrices { world_view, proj });
        edges::draw_quads(recording, &recording.model.scratch.strokes);
    });
    Ok(())
}
