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

/// One count's turn at a mask, which serves four lights. Only the shadows' area of it is ever read.
pub(crate) struct Marking<'a> {
    pub(crate) mask: &'a Image,
    pub(crate) is_first: bool,
    pub(crate) is_last: bool,
    /// Outside this, the count marks nothing new.
    pub(crate) area: vk::Rect2D,
}

/// Marks the light's channel wherever there is a receiver and the count is above zero.
pub(crate) fn record(
    context: &PassContext,
    target: &ShadowTarget,
    volumes: &Volumes,
    search: u32,
    Marking { mask, is_first, is_last, area }: Marking,
) -> Result<()> {
    let pipeline = target.pipeline(
        context,
        "shadow mask",
        &context.pipelines.with_page,
        &[volumes.wide.into()],
        &[],
        || {
            let counted = stencil_test(vk::CompareOp::LESS);
            let mut graphics = Graphics::new(SCREEN_VERT, Some(SHADOW_MASK_FRAG));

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
    let (commands, samples) = (context.commands, context.targets.fine_mask.as_deref());
    if is_first {
        commands.transition(mask, Access::SAMPLED.discarded(), Access::COLOR_TARGET);
        samples.inspect(|it| {
            commands.transition(it, Access::COLOR_TARGET.discarded(), Access::COLOR_TARGET)
        });
    }
    let marked = samples.unwrap_or(mask);
    let marked =
        if is_first { Attachment::cleared(marked, [0.0; 4]) } else { Attachment::kept(marked) };
    let marked = if is_last && samples.is_some() { marked.resolved_to(mask) } else { marked };
    target.rendering(context, &[marked], Attachment::kept(target.stencil), || {
        search::bind(context, &pipeline, &context.model.page_sets[0], search);
        commands.set_scissor(area);
        commands.draw(3, 0);
        Ok(())
    })?;
    if is_last {
        commands.transition(mask, Access::COLOR_TARGET, Access::SAMPLED);
    }
    Ok(())
}

/// For a mask none of whose lights casts.
pub(crate) fn clear(context: &PassContext, target: &ShadowTarget, mask: &Image) {
    let commands = context.commands;
    commands.transition(mask, Access::SAMPLED.discarded(), Access::COLOR_TARGET);
    commands.rendering(target.area, &[Attachment::cleared(mask, [0.0; 4])], None, || ());
    commands.transition(mask, Access::COLOR_TARGET, Access::SAMPLED);
}
