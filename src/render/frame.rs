//! The frame, pass by pass. A name given to `pass` is that pass's in RenderDoc and `inkquad bench`.

use super::passes::resolve::Content;
use super::passes::shadow_volumes::Count;
use super::passes::shared::context::{ANY_BUFFER_USE, PassContext};
use super::passes::shared::search;
use super::passes::shared::shadow_target::ShadowTarget;
use super::passes::{
    channels, cull, deform, edges, ink, resolve, shade, shadow_debug, shadow_depth, shadow_mask,
    shadow_volumes, strokes,
};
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
    context.pass("cull", || cull::record_draws(context))?;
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
    let lights: Vec<_> = plan.volumes.iter().zip(&offsets.lights).collect();
    for (mask, lights) in targets.masks.iter().flatten().zip(lights.chunks(4)) {
        let marked = shadow_mask::begin(context, mask);
        for &(volumes, searches) in lights {
            let Some(volumes) = volumes else { continue };
            for (step, &search) in
                searches[..1 + usize::from(volumes.needs_boundary)].iter().enumerate()
            {
                let starts = step == 0;
                count_volumes(
                    context,
                    target,
                    Count { volumes, search, page: 0, is_first_search: starts, starts },
                )?;
                commands.barrier(Access::COLOR_TARGET, Access::COLOR_TARGET);
                context.pass("shadow mask", || {
                    shadow_mask::record(context, target, volumes, search, marked)
                })?;
            }
        }
        commands.transition(mask, Access::COLOR_TARGET, Access::SAMPLED);
    }
    Ok(())
}

/// Counts one search's volumes, from the first page on.
fn count_volumes(context: &PassContext, target: &ShadowTarget, mut count: Count) -> Result<()> {
    let PassContext { commands, model, targets, .. } = *context;
    let counts = targets.counts.as_deref().filter(|_| count.volumes.wide);
    counts.inspect(|counts| commands.transition(counts, Access::SAMPLED, Access::COLOR_TARGET));
    while count.page < model.pages.len() {
        context.pass("shadow edges", || edges_from_light(context, count.page, count.search))?;
        context.pass("shadow volumes", || shadow_volumes::record(context, target, &count))?;
        count = Count { page: count.page + 1, starts: false, ..count };
    }
    counts.inspect(|counts| commands.transition(counts, Access::COLOR_TARGET, Access::SAMPLED));
    Ok(())
}

fn edges_from_light(context: &PassContext, page: usize, search: u32) -> Result<()> {
    cull::record_search(context, page, search)?;
    edges::record_from_light(context, page, search)
}

fn show_volumes(context: &PassContext) -> Result<()> {
    let lights = context.plan.volumes.iter().zip(&context.offsets.lights);
    for (_, &[search, _]) in lights.filter(|(volumes, _)| volumes.is_some()) {
        for page in 0..context.model.pages.len() {
            edges_from_light(context, page, search)?;
            shadow_debug::record(context, page, search)?;
        }
    }
    Ok(())
}

/// Inks each page's edges, and then the lines that the CPU found.
fn bare_edges(context: &PassContext, target: &Image) -> Result<()> {
    let PassContext { commands, model, offsets, .. } = *context;
    let mut attachment = Attachment::cleared(target, [0.0; 4]);
    let mut draw = |set: &DescriptorSet, search: u32| -> Result<()> {
        context.pass("strokes", || strokes::record(context, set, search))?;
        context.pass("ink", || ink::record(context, attachment, set, search))?;
        commands.transition(target, Access::COLOR_TARGET, Access::COLOR_TARGET);
        attachment = Attachment::kept(target);
        Ok(())
    };
    for (page, set) in model.page_sets.iter().enumerate() {
        context.pass("edges", || {
            cull::record_search(context, page, offsets.ink)?;
            edges::record_from_eye(context, page, offsets.ink)
        })?;
        draw(set, offsets.ink)?;
    }
    if let Some(lines) = context.loose_lines {
        search::reset_counters(context, lines.count);
        draw(&lines.set, offsets.loose_lines)?;
    }
    Ok(())
}
