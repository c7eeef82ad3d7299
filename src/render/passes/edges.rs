//! Picks edges from the clusters that the cull pass listed, and fills the lines buffer with them.

use std::mem::offset_of;

use super::shared::context::PassContext;
use super::shared::search;
use crate::error::Result;
use crate::gpu::Shader;
use crate::render::resources::uniforms::Counters;
use crate::shaders::{EDGES_COMP, EDGES_COMP_FROM_LIGHT};

/// The silhouettes, borders and creases that the eye sees.
pub(crate) fn record_from_eye(context: &PassContext, page: usize, search: u32) -> Result<()> {
    dispatch(context, "edges", EDGES_COMP, page, search)
}

/// The sides of one light's shadow volumes, ready to be drawn as quads.
pub(crate) fn record_from_light(context: &PassContext, page: usize, search: u32) -> Result<()> {
    dispatch(context, "edges from light", EDGES_COMP_FROM_LIGHT, page, search)
}

fn dispatch(
    context: &PassContext,
    name: &'static str,
    shader: Shader,
    page: usize,
    search: u32,
) -> Result<()> {
    search::bind_compute(context, name, shader, 0, &context.model.page_sets[page], search)?;
    search::dispatch_counted(context, offset_of!(Counters, work_groups));
    Ok(())
}
