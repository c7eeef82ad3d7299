//! Makes the finished picture from samples, ground and ink.

use ash::vk;

use super::passes::Recording;
use crate::error::Result;
use crate::gpu::{Attachment, Blend, Graphics, Image, Pipeline};
use crate::scene::color::Color;
use crate::shaders::*;

pub(super) fn record(recording: &Recording, output: &Image) -> Result<()> {
    let Recording { commands, pipelines, plan, .. } = *recording;
    let style = plan.frame.style;
    let when = |holds: bool, feature: u32| if holds { feature } else { 0 };
    let behind = when(plan.frame.wide_depth, WITH_WIDE_DEPTH)
        | when(style.background.0[3] < 255, WITH_TRANSPARENCY)
        | when(
            plan.ground.is_some(),
            WITH_GROUND | when(plan.has_shadows(), WITH_SHADOWS) | when(plan.has_fog(), WITH_FOG),
        );
    let inks_vary = plan.has_fog()
        || plan.ink_switches() & (INK_TINT | INK_KINDS) != 0
        || style.materials.values().any(|material| material.line_color.is_some());
    let ink = when(plan.has_ink(), WITH_INK | when(inks_vary, WITH_INK_COLORS));

    let draw = |features: u32, samples: u32, area: vk::Rect2D| {
        let constants = [features, samples, plan.lights.len() as u32];
        let variant =
            [&constants[..], &[plan.samples, output.info.format.as_raw() as u32]].concat();
        let pipeline = pipelines.get("resolve", &variant, |name| {
            let fragment = if plan.samples > 1 { RESOLVE_FRAG_MULTISAMPLED } else { RESOLVE_FRAG };
            let mut graphics = Graphics::new(SCREEN_VERT, Some(fragment));
            graphics.constants = &constants;
            graphics.colors = vec![(output.info.format, Blend::replace())];
            Pipeline::graphics(&pipelines.with_page, name, &graphics)
        })?;
        commands.bind_pipeline(&pipeline);
        commands.bind_sets(&pipeline, &pipelines.with_page, 0, &[recording.frame_set], &[0, 0]);
        commands.set_scissor(area);
        commands.draw(3, 0);
        Ok(())
    };
    let background = match style.background {
        _ if plan.frame.wide_depth => Color::rgb(255, 255, 0),
        Color([.., 0]) => Color::TRANSPARENT,
        color => color,
    };
    let [width, height] = plan.target().size;
    let whole = vk::Extent2D { width, height }.into();
    commands.rendering(
        whole,
        &[Attachment::cleared(output, background.encoded().to_array())],
        None,
        || {
            recording.set_viewport();
            if plan.ground.is_some() {
                around(plan.area, whole).try_for_each(|area| draw(behind, 0, area))?;
            }
            draw(behind | ink | plan.srgb_feature(), plan.samples, plan.area)
        },
    )
}

/// Up to four rectangles that cover all of `whole`, which starts at zero, but `inner`.
fn around(inner: vk::Rect2D, whole: vk::Rect2D) -> impl Iterator<Item = vk::Rect2D> {
    let (left, top) = (inner.offset.x as u32, inner.offset.y as u32);
    let (right, bottom) = (left + inner.extent.width, top + inner.extent.height);
    let vk::Extent2D { width, height } = whole.extent;
    let sides = [
        [0, 0, width, top],
        [0, bottom, width, height],
        [0, top, left, bottom],
        [right, top, width, bottom],
    ];
    sides.into_iter().filter(|[x0, y0, x1, y1]| x0 < x1 && y0 < y1).map(|[x0, y0, x1, y1]| {
        vk::Rect2D {
            offset: vk::Offset2D { x: x0 as i32, y: y0 as i32 },
            extent: vk::Extent2D { width: x1 - x0, height: y1 - y0 },
        }
    })
}
