//! The frame, pass by pass.

use std::cell::Cell;

use super::layouts::Pipelines;
use super::loose_lines::LooseLines;
use super::model::DeviceModel;
use super::plan::Plan;
use super::targets::Targets;
use super::{deform, edges, ink, resolve, shade, shadow};
use crate::error::Result;
use crate::gpu::{Access, Buffer, Commands, DescriptorSet, Image, Timer};
use crate::scene::style::DebugView;

pub(super) fn record(recording: &Recording, output: &Image) -> Result<()> {
    let Recording { commands, model, plan, .. } = *recording;
    // The frame before may still be reading the buffers that this one writes.
    commands.barrier(ANY_BUFFER_USE, ANY_BUFFER_USE);
    commands.update_buffer(&model.scratch.counters, 0, &0_u32);
    commands.barrier(Access::COPY_TARGET, Access::COMPUTE);

    if model.pages.iter().any(|page| page.rig.is_some()) {
        recording.pass("deform", || deform::record(recording))?;
    }
    recording.pass("cull", || edges::cull_faces(recording))?;
    if plan.has_shadows() {
        shadow::record(recording)?;
    }
    recording.pass("shade", || shade::record(recording))?;
    if plan.frame.style.debug == DebugView::ShadowVolumes {
        recording.pass("show volumes", || shadow::show_volumes(recording))?;
    }
    shade::finish(recording);
    // Edges are found after shading, so that hidden ones are dropped before they are rasterised.
    if plan.has_ink() {
        ink::record(recording)?;
    }
    recording.pass("resolve", || resolve::record(recording, output))
}

pub(super) const ANY_BUFFER_USE: Access =
    Access::COMPUTE.and(Access::DRAW).and(Access::COPY_SOURCE).and(Access::COPY_TARGET);

/// Where in the frame's buffer each dynamic uniform is.
#[derive(Default)]
pub(super) struct Offsets {
    pub(super) materials: Vec<u32>,
    pub(super) draws: u32,
    pub(super) ink: u32,
    pub(super) loose_lines: u32,
    /// For each light, its two searches.
    pub(super) lights: Vec<[u32; 2]>,
}

/// How many calls a frame took.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Calls {
    pub(crate) dispatches: usize,
    pub(crate) draws: usize,
}

/// All that a pass needs.
#[derive(Clone, Copy)]
pub(super) struct Recording<'a> {
    pub(super) commands: Commands<'a>,
    pub(super) timer: &'a Timer,
    pub(super) pipelines: &'a Pipelines,
    pub(super) model: &'a DeviceModel,
    pub(super) plan: &'a Plan<'a>,
    pub(super) targets: &'a Targets,
    pub(super) frame_set: &'a DescriptorSet,
    pub(super) offsets: &'a Offsets,
    pub(super) loose_lines: Option<&'a LooseLines>,
    /// The edge-quad index buffer.
    pub(super) quad_indices: &'a Buffer,
    pub(super) unit_square: &'a Buffer,
    pub(super) calls: &'a Cell<Calls>,
}

impl Recording<'_> {
    pub(super) fn pass(
        &self,
        name: &'static str,
        record: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        self.timer.pass(self.commands, name, record)
    }

    pub(super) fn dispatch(&self, groups: u32) {
        self.count(1, 0);
        self.commands.dispatch(groups);
    }

    pub(super) fn count(&self, dispatches: usize, draws: usize) {
        self.calls
            .update(|it| Calls { dispatches: it.dispatches + dispatches, draws: it.draws + draws });
    }

    /// Sets the viewport to the whole target.
    pub(super) fn set_viewport(&self) {
        self.commands.set_viewport([0.0; 2], self.plan.target().size.map(|side| side as f32));
    }
}
