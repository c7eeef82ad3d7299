//! Tests clusters against the view and their cones of normals, for drawing or for finding edges.

use super::shared::context::PassContext;
use super::shared::search;
use crate::error::Result;
use crate::gpu::Access;
use crate::shaders::{CULL_COMP, GROUP_SIZE};

/// Writes the commands that draw each page's visible clusters.
pub(crate) fn record_draws(context: &PassContext) -> Result<()> {
    for page in 0..context.model.pages.len() {
        if context.model.pages[page].rig.is_none() {
            dispatch(context, page, context.offsets.draws)?;
        }
    }
    context.commands.barrier(Access::COMPUTE, Access::DRAW);
    Ok(())
}

/// Lists the clusters of a page in which `search` can find edges.
pub(crate) fn record_search(context: &PassContext, page: usize, search: u32) -> Result<()> {
    search::reset_counters(context, 0);
    dispatch(context, page, search)?;
    context.commands.barrier(Access::COMPUTE, Access::COMPUTE);
    Ok(())
}

fn dispatch(context: &PassContext, page: usize, search: u32) -> Result<()> {
    let model = context.model;
    search::bind_compute(context, "cull", CULL_COMP, 0, &model.page_sets[page], search)?;
    context.dispatch((model.pages[page].contents.total.items as u32).div_ceil(GROUP_SIZE));
    Ok(())
}
