//! Tints the shaded picture wherever the side of a shadow volume is in front.

use ash::vk;
use glam::Mat4;

use super::shared::context::PassContext;
use super::shared::faces::depth_test;
use super::shared::search;
use crate::error::Result;
use crate::gpu::{Access, Attachment, Blend, Graphics, Pipeline};
use crate::render::resources::targets::fitted;
use crate::render::resources::uniforms::Matrices;
use crate::shaders::*;

pub(crate) fn record(context: &PassContext, page: usize, search: u32) -> Result<()> {
    let PassContext { commands, pipelines, model, plan, targets, .. } = *context;
    let (color, depth) = (fitted(&targets.color), fitted(&targets.depth));
    let pipeline = pipelines.get("show volumes", &[plan.samples], |name| {
        let mut graphics = Graphics::new(SHADOW_VOLUMES_VERT, Some(SHADOW_DEBUG_FRAG));
        graphics.depth_stencil = depth_test(vk::CompareOp::GREATER, false);
        graphics.colors = vec![(color.info.format, Blend::over())];
        let graphics =
            Graphics { depth_format: depth.info.format, samples: plan.samples, ..graphics };
        Pipeline::graphics(&pipelines.with_page, name, &graphics)
    })?;
    let matrices = Matrices {
        world_view: Mat4::IDENTITY,
        proj: (plan.projection.surface_matrix(0, 0.0) * plan.world_to_view()).as_mat4(),
    };
    let attachments = Access::COLOR_TARGET.and(Access::DEPTH_TARGET);
    commands.barrier(attachments, attachments);
    commands.rendering(
        plan.area,
        &[Attachment::kept(color)],
        Some(Attachment::kept(depth)),
        || {
            context.set_surface_viewport(0);
            search::bind(context, &pipeline, &model.page_sets[page], search);
            commands.push_constants(&pipelines.with_page, &matrices);
            search::draw_quads(context);
        },
    );
    Ok(())
}
