//! Cuts the lines down to what the depth buffer shows, and gives them their width and colour.

use std::mem::offset_of;

use super::shared::context::PassContext;
use super::shared::search;
use crate::error::Result;
use crate::gpu::{Access, DescriptorSet};
use crate::render::resources::uniforms::{COUNTERS_OFFSET, Counters};
use crate::shaders::{STROKES_COMP, STROKES_COMP_MULTISAMPLED};

pub(crate) fn record(context: &PassContext, set: &DescriptorSet, search: u32) -> Result<()> {
    let (name, shader) = match context.plan.samples {
        1 => ("strokes", STROKES_COMP),
        _ => ("multisampled strokes", STROKES_COMP_MULTISAMPLED),
    };
    search::bind_compute(
        context,
        name,
        shader,
        context.plan.ink_switches() | context.plan.srgb_feature(),
        set,
        search,
    )?;
    context.count(1, 0);
    let groups = COUNTERS_OFFSET + offset_of!(Counters, line_groups) as u64;
    context.commands.dispatch_indirect(&context.model.scratch.counters, groups);
    context.commands.barrier(Access::COMPUTE, Access::COMPUTE.and(Access::DRAW));
    Ok(())
}
