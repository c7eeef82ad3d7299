//! Draws the strokes as edge quads, cull none, into a target that holds their coverage.

use ash::vk;

use super::shared::context::PassContext;
use super::shared::search;
use crate::error::Result;
use crate::gpu::{Attachment, Blend, DescriptorSet, Graphics, Pipeline};
use crate::render::plan::material::when;
use crate::render::resources::targets::BYTES_FORMAT;
use crate::render::resources::uniforms::Matrices;
use crate::shaders::{INK_FRAG, INK_HIDDEN_DASHED, INK_VERT, WITH_FOG};

pub(crate) fn record(
    context: &PassContext,
    attachment: Attachment,
    set: &DescriptorSet,
    search: u32,
) -> Result<()> {
    let PassContext { commands, pipelines, plan, .. } = *context;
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
        context.set_viewport();
        search::bind(context, &pipeline, set, search);
        let (world_view, proj) =
            (plan.world_to_view().as_mat4(), plan.projection.target_matrix().as_mat4());
        commands.push_constants(&pipelines.with_page, &Matrices { world_view, proj });
        search::draw_quads(context, &context.model.scratch.strokes);
    });
    Ok(())
}
