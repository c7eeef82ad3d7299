//! Makes the finished picture from samples, ground and ink.

use std::ops::Range;

use ash::vk;

use super::shared::context::PassContext;
use crate::error::Result;
use crate::gpu::{Attachment, Blend, Graphics, Image, Pipeline};
use crate::raster::color::Color;
use crate::render::plan::material::when;
use crate::shaders::*;

/// What the output is to show.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Content {
    Picture,
    /// Lines and hulls over nothing. If there are hulls, the colour target holds nothing else.
    InkAlone,
}

pub(crate) fn record(context: &PassContext, output: &Image, content: Content) -> Result<()> {
    let PassContext { commands, pipelines, plan, .. } = *context;
    let style = plan.frame.style;
    let is_picture = content == Content::Picture;
    let has_ground = is_picture && plan.ground.is_some();
    let ground =
        WITH_GROUND | when(plan.has_shadows(), WITH_SHADOWS) | when(plan.has_fog(), WITH_FOG);
    let behind = when(plan.frame.wide_depth, WITH_WIDE_DEPTH)
        | when(style.background.0[3] < 255, WITH_TRANSPARENCY)
        | when(!is_picture, WITH_TRANSPARENCY | WITH_NO_BACKGROUND)
        | when(has_ground, ground);
    let samples = if is_picture || plan.has_hulls() { plan.samples } else { 0 };
    let inks_vary = plan.has_fog()
        || plan.ink_switches() & (INK_TINT | INK_KINDS) != 0
        || style.materials.values().any(|material| material.line_color.is_some());
    let ink = when(plan.has_ink(), WITH_INK | when(inks_vary, WITH_INK_COLORS));

    let draw = |features: u32, samples: u32, columns: Range<u32>, rows: &Range<u32>| {
        if columns.is_empty() || rows.is_empty() {
            return Ok(());
        }
        let constants = [features, samples, plan.lights.len() as u32];
        let variant =
            [&constants[..], &[plan.samples, output.info.format.as_raw() as u32]].concat();
        let pipeline = pipelines.get("resolve", &variant, |name| {
            let fragment = if plan.samples > 1 { RESOLVE_FRAG_MULTISAMPLED } else { RESOLVE_FRAG };
            let mut graphics = Graphics::new(SCREEN_VERT_RESOLVE, Some(fragment));
            graphics.constants = &constants;
            graphics.colors = vec![(output.info.format, Blend::replace())];
            Pipeline::graphics(&pipelines.with_page, name, &graphics)
        })?;
        commands.bind_pipeline(&pipeline);
        commands.bind_sets(&pipeline, &pipelines.with_page, 0, &[context.frame_set], &[0, 0]);
        commands.set_scissor(vk::Rect2D {
            offset: vk::Offset2D { x: columns.start as i32, y: rows.start as i32 },
            extent: vk::Extent2D { width: columns.len() as u32, height: rows.len() as u32 },
        });
        commands.draw(3, 0);
        Ok(())
    };
    let background = match style.background {
        _ if plan.frame.wide_depth => Color::rgb(255, 255, 0),
        _ if !is_picture => Color::TRANSPARENT,
        Color([.., 0]) => Color::TRANSPARENT,
        color => color,
    };
    let [width, height] = plan.target().size;
    let whole = vk::Extent2D { width, height }.into();
    let strips = strips(&plan.drawn_areas(), plan.area, height);
    let cleared = Attachment::cleared(output, background.encoded().to_array());
    commands.rendering(whole, &[cleared], None, || {
        context.set_viewport();
        if has_ground {
            // Most of the ground is beyond the shadows' reach, where it need not read them.
            let shadows = if plan.has_shadows() { plan.shadow_area() } else { Default::default() };
            let (shadow_columns, shadow_rows) = (
                span(shadows.offset.x, shadows.extent.width),
                span(shadows.offset.y, shadows.extent.height),
            );
            for Strip { rows, columns } in &strips {
                for beside in [0..columns.start, columns.end..width] {
                    let ([above, level, below], [left, within, right]) =
                        (split(rows, &shadow_rows), split(&beside, &shadow_columns));
                    draw(behind, 0, within, &level)?;
                    for (columns, rows) in [
                        (beside.clone(), &above),
                        (left, &level),
                        (right, &level),
                        (beside, &below),
                    ] {
                        draw(behind & !WITH_SHADOWS, 0, columns, rows)?;
                    }
                }
            }
        }
        let features = behind | ink | plan.srgb_feature();
        strips.iter().try_for_each(|it| draw(features, samples, it.columns.clone(), &it.rows))
    })
}

fn span(start: i32, length: u32) -> Range<u32> {
    start as u32..start as u32 + length
}

/// The parts of `whole` that are before `middle`, within it and after it.
fn split(whole: &Range<u32>, middle: &Range<u32>) -> [Range<u32>; 3] {
    let [start, end] = [middle.start, middle.end].map(|it| it.max(whole.start).min(whole.end));
    [whole.start..start, start..end, end..whole.end]
}

/// Some rows of the target, and the columns in which the model can be there.
struct Strip {
    rows: Range<u32>,
    columns: Range<u32>,
}

/// Strips that cover all rows. Those within `bounds` follow the outline of the `drawn` areas.
fn strips(drawn: &[vk::Rect2D], bounds: vk::Rect2D, height: u32) -> Vec<Strip> {
    // Rasterisers work in blocks, and more than a few strips save little.
    let step = bounds.extent.height.div_ceil(8).next_multiple_of(64);

    let all = span(bounds.offset.y, bounds.extent.height);
    let cuts = (all.start / step + 1..).map(|nth| nth * step).take_while(|&cut| cut < all.end);
    let cuts: Vec<u32> = [0, all.start].into_iter().chain(cuts).chain([all.end, height]).collect();
    let strip = |cuts: &[u32]| {
        let meets = |area: &&vk::Rect2D| {
            let rows = span(area.offset.y, area.extent.height);
            rows.start < cuts[1] && cuts[0] < rows.end
        };
        let spans = drawn.iter().filter(meets).map(|area| span(area.offset.x, area.extent.width));
        let columns = spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
        let allowed = span(bounds.offset.x, bounds.extent.width);
        let within = |column: u32| column.clamp(allowed.start, allowed.end);
        let columns = columns.filter(|_| all.contains(&cuts[0]));
        Strip {
            rows: cuts[0]..cuts[1],
            columns: columns.map_or(0..0, |it| within(it.start)..within(it.end)),
        }
    };
    cuts.windows(2).map(strip).collect()
}
