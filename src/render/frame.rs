//! The frame, pass by pass. A name given to `pass` is that pass's in RenderDoc and `inkquad bench`.

use super::passes::resolve::Content;
use super::passes::shadow_mask::Marking;
use super::passes::shadow_volumes::Counter;
use super::passes::shared::context::{ANY_BUFFER_USE, PassContext};
use super::passes::shared::search;
use super::passes::shared::shadow_target::ShadowTarget;
use super::passes::{
    channels, deform, edges, ink, resolve, shade, shadow_debug, shadow_depth, shadow_mask, strokes,
};
use super::plan::culled::Count;
use super::resources::targets::{ChannelTargets, fitted};
use crate::error::Result;
use crate::gpu::{Access, Attachment, DescriptorSet, Image};
use crate::settings::style::DebugView;

/// The images that a frame leaves its results in. `picture` is in [`Access::COLOR_TARGET`], and
/// all stay so.
#[derive(Clone, Copy)]
pub(super) struct Output<'a> {
    pub(super) picture: &'a Image,
    pub(super) channels: Option<&'a ChannelTargets>,
}

pub(super) fn record(context: &PassContext, output: Output) -> Result<()> {
    let PassContext { commands, model, plan, .. } = *context;
    // The frame before may still be reading the buffers that this one writes.
    commands.barrier(ANY_BUFFER_USE, ANY_BUFFER_USE);
    commands.update_buffer(&model.scratch.counters, 0, &0_u32);
    commands.barrier(Access::COPY_TARGET, Access::COMPUTE);

    if model.pages.iter().any(|page| page.rig.is_some()) {
        context.pass("deform", || deform::record(context))?;
    }
    if plan.has_shadows() {
        shadows(context)?;
    }
    context.pass("shade", || shade::record(context))?;
    if plan.frame.style.debug == DebugView::ShadowVolumes {
        context.pass("show volumes", || show_volumes(context))?;
    }
    make_sampled(context);
    // Edges are found after shading, so that hidden ones are dropped before they are rasterised.
    if plan.has_ink() {
        let target = fitted(&context.targets.ink);
        commands.transition(target, Access::SAMPLED.discarded(), Access::COLOR_TARGET);
        match plan.marks {
            Some(_) => context.pass("ink", || {
                ink::record_marks(context, Attachment::cleared(target, [0.0; 4]))
            })?,
            None => bare_edges(context, target)?,
        }
        commands.transition(target, Access::COLOR_TARGET, Access::SAMPLED);
    }
    context.pass("resolve", || resolve::record(context, output.picture, Content::Picture))?;

    if let Some(targets) = output.channels {
        context.pass("channels", || channels::record(context, targets))?;
        context.pass("ink alone", || ink_alone(context, &targets.ink))?;
    }
    Ok(())
}

/// Hands the shaded colour and depth to the passes that read them.
fn make_sampled(context: &PassContext) {
    let PassContext { commands, targets, .. } = *context;
    commands.transition(fitted(&targets.color), Access::COLOR_TARGET, Access::SAMPLED);
    commands.transition(fitted(&targets.depth), Access::DEPTH_TARGET, Access::SAMPLED);
}

fn ink_alone(context: &PassContext, output: &Image) -> Result<()> {
    if context.plan.has_hulls() {
        shade::record_hulls_alone(context)?;
        make_sampled(context);
    }
    context.commands.transition(output, Access::COPY_SOURCE.discarded(), Access::COLOR_TARGET);
    resolve::record(context, output, Content::InkAlone)
}

/// Gives each light that casts a channel of a mask.
fn shadows(context: &PassContext) -> Result<()> {
    let PassContext { commands, plan, targets, offsets, .. } = *context;
    let target = &ShadowTarget::new(context);
    context.pass("shadow depth", || shadow_depth::record(context, target))?;
    // Every light's mask pass names this image, whether or not that light counts in it.
    if let Some(counts) = &targets.counts {
        commands.transition(counts, Access::SAMPLED.discarded(), Access::SAMPLED);
    }
    for (mask, first_light) in targets.masks.iter().flatten().zip((0..).step_by(4)) {
        let lights = (first_light..plan.lights.len()).take(4);
        let counts: Vec<_> = lights
            .flat_map(|light| plan.culled.counts[light].iter().map(move |it| (light, it)))
            .collect();
        if counts.is_empty() {
            shadow_mask::clear(context, target, mask);
        }
        for (nth, &(light, count)) in counts.iter().enumerate() {
            let Some(volumes) = &plan.volumes[light] else { continue };
            let search = offsets.lights[light][usize::from(count.is_boundary)];
            count_volumes(Counter { context, target, volumes, search }, count)?;
            let area = if count.is_boundary { plan.boundary_area(light) } else { target.area };
            let marking =
                Marking { mask, is_first: nth == 0, is_last: nth + 1 == counts.len(), area };
            context.pass("shadow mask", || {
                shadow_mask::record(context, target, volumes, search, marking)
            })?;
        }
    }
    Ok(())
}

fn count_volumes(counter: Counter, count: &Count) -> Result<()> {
    let (context, commands) = (counter.context, counter.context.commands);
    counter.counts().inspect(|it| commands.transition(it, Access::SAMPLED, Access::COLOR_TARGET));
    context.pass("shadow volumes", || counter.record_faces(count))?;
    for round in &count.sides {
        context
            .pass("shadow edges", || edges::record_from_light(context, round, counter.search))?;
        context.pass("shadow volumes", || counter.record_sides(round.page))?;
    }
    counter.counts().inspect(|it| commands.transition(it, Access::COLOR_TARGET, Access::SAMPLED));
    Ok(())
}

fn show_volumes(context: &PassContext) -> Result<()> {
    for (counts, &[search, _]) in context.plan.culled.counts.iter().zip(&context.offsets.lights) {
        for round in counts.first().into_iter().flat_map(|count| &count.sides) {
            edges::record_from_light(context, round, search)?;
            shadow_debug::record(context, round.page, search)?;
        }
    }
    Ok(())
}

/// Inks the edges, round by round, and then the lines that the CPU found.
fn bare_edges(context: &PassContext, target: &Image) -> Result<()> {
    let PassContext { commands, model, plan, offsets, .. } = *context;
    let mut attachment = Attachment::cleared(target, [0.0; 4]);
    if plan.culled.ink.is_empty() && context.loose_lines.is_none() {
        commands.rendering(plan.area, &[attachment], None, || ());
    }
    let mut draw = |set: &DescriptorSet, search: u32| -> Result<()> {
        context.pass("strokes", || strokes::record(context, set, search))?;
        context.pass("ink", || ink::record(context, attachment, set, search))?;
        commands.transition(target, Access::COLOR_TARGET, Access::COLOR_TARGET);
        attachment = Attachment::kept(target);
        Ok(())
    };
    for round in &plan.culled.ink {
        context.pass("edges", || edges::record_from_eye(context, round, offsets.ink))?;
        draw(&model.page_sets[round.page], offsets.ink)?;
    }
    if let Some(lines) = context.loose_lines {
        search::reset_counters(context, 0, lines.count);
        draw(&lines.set, offsets.loose_lines)?;
    }
    Ok(())
}
