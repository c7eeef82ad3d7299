//! What every pass is given.

use std::cell::Cell;

use crate::error::Result;
use crate::gpu::{Access, Buffer, Commands, DescriptorSet, Timer};
use crate::render::plan::Plan;
use crate::render::resources::loose_lines::LooseLines;
use crate::render::resources::model::DeviceModel;
use crate::render::resources::pipelines::Pipelines;
use crate::render::resources::targets::Targets;

pub(crate) const ANY_BUFFER_USE: Access =
    Access::COMPUTE.and(Access::DRAW).and(Access::COPY_SOURCE).and(Access::COPY_TARGET);

/// Where in the frame's buffer each dynamic uniform, and the sorted triangles, are.
#[derive(Default)]
pub(crate) struct Offsets {
    pub(crate) materials: Vec<u32>,
    /// The plan's draws.
    pub(crate) commands: u32,
    pub(crate) compacted_triangles: u32,
    pub(crate) ink: u32,
    pub(crate) loose_lines: u32,
    pub(crate) sorted_triangles: u32,
    /// The commands that draw the marks, and how many there are.
    pub(crate) mark_draws: [u32; 2],
    /// For each light, its two searches.
    pub(crate) lights: Vec<[u32; 2]>,
}

/// How many calls a frame took.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Calls {
    pub(crate) dispatches: usize,
    pub(crate) draws: usize,
    /// Of surfaces, in all passes.
    pub(crate) triangles: usize,
}

/// All that a pass needs.
#[derive(Clone, Copy)]
pub(crate) struct PassContext<'a> {
    pub(crate) commands: Commands<'a>,
    pub(crate) timer: &'a Timer,
    pub(crate) pipelines: &'a Pipelines,
    pub(crate) model: &'a DeviceModel,
    pub(crate) plan: &'a Plan<'a>,
    pub(crate) targets: &'a Targets,
    pub(crate) frame_set: &'a DescriptorSet,
    pub(crate) marks_set: &'a DescriptorSet,
    pub(crate) frame_buffer: &'a Buffer,
    pub(crate) offsets: &'a Offsets,
    pub(crate) loose_lines: Option<&'a LooseLines>,
    /// The edge-quad index buffer.
    pub(crate) quad_indices: &'a Buffer,
    pub(crate) unit_square: &'a Buffer,
    pub(crate) calls: &'a Cell<Calls>,
}

impl PassContext<'_> {
    pub(crate) fn pass(
        &self,
        name: &'static str,
        record: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        self.timer.pass(self.commands, name, record)
    }

    pub(crate) fn dispatch(&self, groups: u32) {
        self.count(1, 0);
        self.commands.dispatch(groups);
    }

    pub(crate) fn count(&self, dispatches: usize, draws: usize) {
        self.calls.update(|it| Calls {
            dispatches: it.dispatches + dispatches,
            draws: it.draws + draws,
            ..it
        });
    }

    /// Sets the viewport that surfaces are drawn in, `extra_px` larger.
    pub(crate) fn set_surface_viewport(&self, extra_px: u32) {
        let [origin, size] = self.plan.projection.viewport(extra_px);
        self.commands.set_viewport(origin, size);
    }

    /// Sets the viewport to the whole target.
    pub(crate) fn set_viewport(&self) {
        self.commands.set_viewport([0.0; 2], self.plan.target().size.map(|side| side as f32));
    }
}
