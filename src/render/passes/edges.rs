//! Picks edges from the clusters that the plan lists, and fills the lines buffer with them.

use super::shared::context::PassContext;
use super::shared::search;
use crate::error::Result;
use crate::gpu::{Access, Shader};
use crate::render::plan::searches::Round;
use crate::shaders::{EDGES_COMP, EDGES_COMP_FROM_LIGHT};

/// The silhouettes, borders and creases that the eye sees.
pub(crate) fn record_from_eye(context: &PassContext, round: &Round, search: u32) -> Result<()> {
    dispatch(context, "edges", EDGES_COMP, round, search)
}

/// The sides of one light's shadow volumes, ready to be drawn as quads.
pub(crate) fn record_from_light(context: &PassContext, round: &Round, search: u32) -> Result<()> {
    dispatch(context, "edges from light", EDGES_COMP_FROM_LIGHT, round, search)
}

fn dispatch(
    context: &PassContext,
    name: &'static str,
    shader: Shader,
    round: &Round,
    search: u32,
) -> Result<()> {
    search::reset_counters(context, round.work.start, 0);
    search::bind_compute(context, name, shader, 0, &context.model.page_sets[round.page], search)?;
    context.dispatch(round.work.len() as u32);
    context.commands.barrier(Access::COMPUTE, Access::COMPUTE.and(Access::DRAW));
    Ok(())
}
