//! Morphs and skins, once a frame, into the position and normal buffers that all passes read.

use super::shared::context::PassContext;
use crate::error::Result;
use crate::gpu::{Access, Pipeline};
use crate::shaders::{DEFORM_COMP, GROUP_SIZE};

pub(crate) fn record(context: &PassContext) -> Result<()> {
    let PassContext { commands, pipelines, model, .. } = *context;
    let layout = &pipelines.with_rig;
    let pipeline = pipelines.get("deform", &[], |_| Pipeline::compute(layout, DEFORM_COMP, &[]))?;
    commands.bind_pipeline(&pipeline);
    for page in &model.pages {
        if let Some(rig) = &page.rig {
            commands.bind_sets(&pipeline, layout, 0, &[context.frame_set, &rig.set], &[0, 0]);
            context.dispatch((page.contents.total.vertices as u32).div_ceil(GROUP_SIZE));
        }
    }
    commands.barrier(Access::COMPUTE, Access::COMPUTE.and(Access::DRAW));
    Ok(())
}
