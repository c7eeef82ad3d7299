//! The depth and stencil image that the shadow passes draw into.

use std::sync::Arc;

use ash::vk;
use glam::DMat4;

use super::context::PassContext;
use crate::error::Result;
use crate::gpu::{Access, Attachment, Graphics, Image, Pipeline, PipelineLayout};
use crate::render::resources::targets::fitted;

pub(crate) struct ShadowTarget<'a> {
    pub(crate) stencil: &'a Image,
    pub(crate) area: vk::Rect2D,
    /// From the world to clip space. Receivers and volumes both take this one way, to the bit.
    pub(crate) proj: DMat4,
}

impl<'a> ShadowTarget<'a> {
    pub(crate) fn new(context: &PassContext<'a>) -> Self {
        let PassContext { plan, targets, .. } = *context;
        let proj =
            plan.projection.surface_matrix(1, plan.mask_shift_px().into()) * plan.world_to_view();
        Self { stencil: fitted(&targets.stencil), area: plan.shadow_area(), proj }
    }

    pub(crate) fn rendering(
        &self,
        context: &PassContext,
        colors: &[Attachment],
        depth: Attachment,
        draw: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        let commands = context.commands;
        commands.rendering(self.area, colors, Some(depth), || {
            context.set_surface_viewport(1);
            draw()
        })?;
        commands.transition(self.stencil, Access::DEPTH_TARGET, Access::DEPTH_TARGET);
        Ok(())
    }

    /// Completes a pipeline that draws to the stencil image, and names the variant that it is.
    pub(crate) fn pipeline(
        &self,
        context: &PassContext,
        name: &'static str,
        layout: &PipelineLayout,
        constants: &[u32],
        variant: &[u32],
        describe: impl FnOnce() -> Result<Graphics<'static>>,
    ) -> Result<Arc<Pipeline>> {
        let (info, pipelines) = (self.stencil.info, context.pipelines);
        pipelines.get(
            name,
            &[constants, variant, &[info.format.as_raw() as u32, info.samples]].concat(),
            |name| {
                Pipeline::graphics(
                    layout,
                    name,
                    &Graphics {
                        constants,
                        depth_format: info.format,
                        samples: info.samples,
                        ..describe()?
                    },
                )
            },
        )
    }
}

/// How the stencil buffer holds a count of zero. A count can then fall to −1 without wrapping.
pub(crate) const STENCIL_ZERO: u32 = 1;

/// Compares zero with the count, and changes nothing.
pub(crate) fn stencil_test(compare: vk::CompareOp) -> vk::StencilOpState {
    vk::StencilOpState::default().compare_op(compare).compare_mask(0xff).reference(STENCIL_ZERO)
}
