//! Counts the shadow volumes that each pixel's surface lies in: in the stencil buffer, or in a
//! float target where eight bits could wrap.

use std::sync::Arc;

use ash::vk;
use glam::Mat4;

use super::shared::context::PassContext;
use super::shared::faces::{Faces, all_faces, depth_test};
use super::shared::search;
use super::shared::shadow_target::{ShadowTarget, stencil_test};
use crate::error::Result;
use crate::geometry::face::Layer;
use crate::gpu::{Access, Attachment, Blend, Graphics, Image, Pipeline};
use crate::render::plan::volumes::Volumes;
use crate::render::resources::uniforms::Matrices;
use crate::shaders::*;

/// Which volumes to count.
pub(crate) struct Count<'a> {
    pub(crate) volumes: &'a Volumes,
    pub(crate) search: u32,
    pub(crate) page: usize,
    /// Whether the count starts from zero, and whether the stencil buffer must be cleared for that.
    pub(crate) starts: bool,
    pub(crate) clears_stencil: bool,
}

/// Draws the sides that the edges pass found, and for depth-fail counting their caps.
pub(crate) fn record(context: &PassContext, target: &ShadowTarget, count: &Count) -> Result<()> {
    let PassContext { commands, model, plan, targets, .. } = *context;
    let Count { volumes, search, page, starts, clears_stencil } = *count;
    let counts = targets.counts.as_deref().filter(|_| volumes.wide);
    let colors = counts
        .map(|it| if starts { Attachment::cleared(it, [0.0; 4]) } else { Attachment::kept(it) });
    target.rendering(context, colors.as_slice(), Attachment::kept(target.stencil), || {
        if clears_stencil {
            commands.clear(target.area, vk::ImageAspectFlags::STENCIL, vk::ClearValue::default());
        }
        let sides = volume_pipeline(context, target, volumes, counts, false)?;
        search::bind(context, &sides, &model.page_sets[page], search);
        push(context, target, Mat4::IDENTITY);
        search::draw_quads(context, &model.scratch.lines);
        if volumes.depth_fail {
            commands.bind_pipeline(&*volume_pipeline(context, target, volumes, counts, true)?);
            let placements = plan.placements.iter().enumerate().filter(|(_, it)| it.page == page);
            placements.for_each(|(index, _)| draw_caps(context, target, index));
        }
        Ok(())
    })?;
    commands.barrier(Access::COLOR_TARGET, Access::COLOR_TARGET);
    Ok(())
}

fn push(context: &PassContext, target: &ShadowTarget, world_view: Mat4) {
    let matrices = Matrices { world_view, proj: target.proj.as_mat4() };
    context.commands.push_constants(&context.pipelines.with_page, &matrices);
}

fn draw_caps(context: &PassContext, target: &ShadowTarget, index: usize) {
    let placements = &context.plan.placements[index..=index];
    push(context, target, placements[0].to_world.as_mat4());
    for Faces { placement, batch } in
        all_faces(placements).filter(|it| it.batch.layer == Layer::Solid)
    {
        let first = (placement.first.triangles + batch.triangles.start) as u32;
        context.count(0, 1);
        context.commands.draw_as_instance(
            batch.triangles.len() as u32 * 6,
            first * 6,
            index as u32,
        );
    }
}

fn volume_pipeline(
    context: &PassContext,
    target: &ShadowTarget,
    volumes: &Volumes,
    counts: Option<&Image>,
    caps: bool,
) -> Result<Arc<Pipeline>> {
    // An orthographic view's volumes run on past its near and far planes.
    let clamps = context.plan.frame.view.is_orthographic();
    let variant = [volumes.depth_fail, volumes.wide, caps, clamps].map(u32::from);
    target.pipeline(context, "shadow volumes", &context.pipelines.with_page, &variant, || {
        let vertex = if caps { SHADOW_VOLUMES_VERT_CAPS } else { SHADOW_VOLUMES_VERT };
        let mut graphics = Graphics::new(vertex, counts.map(|_| SHADOW_VOLUMES_FRAG));
        graphics.raster = graphics.raster.depth_clamp_enable(clamps);
        if caps {
            // A cap lies on its own face, and must count as behind it. Any small bias will do.
            graphics.raster = graphics
                .raster
                .depth_bias_enable(true)
                .depth_bias_constant_factor(-4.0)
                .depth_bias_slope_factor(-0.25);
        }
        graphics.depth_stencil = depth_test(vk::CompareOp::GREATER, false);
        if let Some(counts) = counts {
            let add = Blend::with(vk::BlendFactor::ONE, vk::BlendFactor::ONE, vk::BlendOp::ADD);
            graphics.colors = vec![(counts.info.format, add)];
            if volumes.depth_fail {
                graphics.depth_stencil.depth_compare_op = vk::CompareOp::LESS_OR_EQUAL;
            }
            return Ok(graphics);
        }
        let side = |operation| {
            let state = stencil_test(vk::CompareOp::ALWAYS).write_mask(0xff);
            if volumes.depth_fail {
                state.depth_fail_op(operation)
            } else {
                state.pass_op(operation)
            }
        };
        let (front, back) =
            (side(vk::StencilOp::INCREMENT_AND_WRAP), side(vk::StencilOp::DECREMENT_AND_WRAP));
        graphics.depth_stencil =
            graphics.depth_stencil.stencil_test_enable(true).front(front).back(back);
        Ok(graphics)
    })
}
