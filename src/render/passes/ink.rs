//! Draws the strokes as edge quads, cull none, into a target that holds their coverage.

use std::sync::Arc;

use ash::vk;

use super::shared::context::PassContext;
use super::shared::search;
use crate::error::Result;
use crate::gpu::{Attachment, Blend, DescriptorSet, Graphics, Pipeline, PipelineLayout, Shader};
use crate::render::plan::material::when;
use crate::render::resources::targets::BYTES_FORMAT;
use crate::render::resources::uniforms::Matrices;
use crate::shaders::*;

/// The strokes that the last `strokes` pass cut.
pub(crate) fn record(
    context: &PassContext,
    attachment: Attachment,
    set: &DescriptorSet,
    search: u32,
) -> Result<()> {
    let PassContext { commands, pipelines, plan, .. } = *context;
    let features = plan.ink_switches() & INK_HIDDEN_DASHED;
    let pipeline = edge_quads(context, &pipelines.with_page, [INK_VERT, INK_FRAG], [features, 0])?;
    commands.rendering(plan.area, &[attachment], None, || {
        context.set_viewport();
        search::bind(context, &pipeline, set, search);
        let (world_view, proj) =
            (plan.world_to_view().as_mat4(), plan.projection.target_matrix().as_mat4());
        commands.push_constants(&pipelines.with_page, &Matrices { world_view, proj });
        search::draw_quads(context);
    });
    Ok(())
}

/// The marks of the strokes that the CPU drew.
pub(crate) fn record_marks(context: &PassContext, attachment: Attachment) -> Result<()> {
    let PassContext { commands, pipelines, plan, offsets, .. } = *context;
    let has_tips = plan.marks.is_some_and(|marks| marks.tips.is_some());
    let features = plan.ink_switches() & INK_TINT | plan.srgb_feature() | when(has_tips, INK_TIP);
    let vertex = if plan.samples == 1 { MARKS_VERT } else { MARKS_VERT_MULTISAMPLED };
    let pipeline = edge_quads(
        context,
        &pipelines.with_marks,
        [vertex, INK_FRAG_MARKS],
        [features, plan.samples],
    )?;
    commands.rendering(plan.area, &[attachment], None, || {
        context.set_viewport();
        commands.bind_pipeline(&pipeline);
        commands.bind_sets(
            &pipeline,
            &pipelines.with_marks,
            0,
            &[context.frame_set, context.marks_set],
            &[0, 0],
        );
        commands.bind_index_buffer(context.quad_indices, vk::IndexType::UINT16);
        let (world_view, proj) =
            (plan.world_to_view().as_mat4(), plan.projection.picture_matrix().as_mat4());
        commands.push_constants(&pipelines.with_marks, &Matrices { world_view, proj });
        let [first, count] = offsets.mark_draws;
        context.count(0, 1);
        commands.draw_indexed_indirect(context.frame_buffer, first.into(), count);
    });
    Ok(())
}

/// `variant` is the features, and a number that tells the shaders apart.
fn edge_quads(
    context: &PassContext,
    layout: &PipelineLayout,
    [vertex, fragment]: [Shader; 2],
    mut variant: [u32; 2],
) -> Result<Arc<Pipeline>> {
    variant[0] |= when(context.plan.has_fog(), WITH_FOG);
    context.pipelines.get("edge quads", &variant, |name| {
        let greatest = Blend::with(vk::BlendFactor::ONE, vk::BlendFactor::ONE, vk::BlendOp::MAX);
        let mut graphics = Graphics::new(vertex, Some(fragment));
        graphics.constants = &variant[..1];
        graphics.raster.cull_mode = vk::CullModeFlags::NONE;
        graphics.colors = vec![(BYTES_FORMAT, greatest)];
        Pipeline::graphics(layout, name, &graphics)
    })
}
