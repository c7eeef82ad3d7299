//! Cuts the lines down to what the depth buffer shows, and gives them their width and colour.

use std::mem::offset_of;

use super::shared::context::PassContext;
use super::shared::search;
use crate::error::Result;
use crate::gpu::DescriptorSet;
use crate::render::resources::uniforms::Counters;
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
    search::dispatch_counted(context, offset_of!(Counters, line_groups));
    Ok(())
}
