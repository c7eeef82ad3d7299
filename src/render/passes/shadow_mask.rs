//! Turns one light's count into one channel of a mask, so that the surfaces are shaded once,
//! however many lights there are.

use ash::vk;

use super::shared::context::PassContext;
use super::shared::faces::depth_test;
use super::shared::search;
use super::shared::shadow_target::{ShadowTarget, stencil_test};
use crate::error::Result;
use crate::gpu::{Access, Attachment, Blend, Graphics, Image};
use crate::render::plan::volumes::Volumes;
use crate::render::resources::targets::BYTES_FORMAT;
use crate::shaders::*;

/// Clears `mask`, and gives the attachment that [`record`] marks it through.
pub(crate) fn begin<'a>(context: &PassContext<'a>, mask: &'a Image) -> Attachment<'a> {
    let PassContext { commands, targets, .. } = *context;
    let clear = |image: &Image, last_use: Access| {
        commands.transition(image, last_use.discarded(), Access::COLOR_TARGET);
        let cleared = Attachment::cleared(image, [0.0; 4]);
        commands.rendering(image.info.area(), &[cleared], None, || ());
    };
    clear(mask, Access::SAMPLED);
    let Some(samples) = &targets.fine_mask else { return Attachment::kept(mask) };
    // All of it, since SwiftShader resolves past the render area.
    clear(samples, Access::COLOR_TARGET);
    Attachment::kept(samples).resolved_to(mask)
}

/// Marks the light's channel wherever there is a receiver and the count is above zero.
pub(crate) fn record(
    context: &PassContext,
    target: &ShadowTarget,
    volumes: &Volumes,
    search: u32,
    mask: Attachment,
) -> Result<()> {
    let pipeline = target.pipeline(
        context,
        "shadow mask",
        &context.pipelines.with_page,
        &[volumes.wide.into()],
        || {
            let counted = stencil_test(vk::CompareOp::LESS);
            let mut graphics = Graphics::new(SCREEN_VERT, Some(SHADOW_MASK_FRAG));
            graphics.constants = if volumes.wide { &[1] } else { &[0] };
            graphics.depth_stencil = depth_test(vk::CompareOp::LESS, false)
                .stencil_test_enable(!volumes.wide)
                .front(counted)
                .back(counted);
            graphics.colors = vec![(
                BYTES_FORMAT,
                Blend::with(vk::BlendFactor::ONE, vk::BlendFactor::ONE, vk::BlendOp::MAX),
            )];
            Ok(graphics)
        },
    )?;
    target.rendering(context, &[mask], Attachment::kept(target.stencil), || {
        search::bind(context, &pipeline, &context.model.page_sets[0], search);
        context.commands.draw(3, 0);
        Ok(())
    })
}
