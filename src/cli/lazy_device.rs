//! The device of `render` and `sheet`, which starts while the model loads, or else on first use.

use std::sync::Arc;

use clap::ArgMatches;

use super::flags;
use crate::error::{ErrorKind, Result};
use crate::geometry::Geometry;
use crate::gpu::Gpu;
use crate::render::FrameQueue;
use crate::{DeviceOptions, Model};

/// The one device of a run.
pub(super) struct LazyDevice {
    options: DeviceOptions,
    /// A failure to start waits here, since a model that cannot be read is the likelier news.
    renderer: Option<Result<FrameQueue>>,
}

impl LazyDevice {
    pub(super) fn new(matches: &ArgMatches) -> Self {
        Self { options: flags::device_options(matches), renderer: None }
    }

    pub(super) fn start(&mut self) -> &mut Result<FrameQueue> {
        self.renderer.get_or_insert_with(|| Gpu::new(&self.options).and_then(FrameQueue::new))
    }

    /// Whether the device has been asked to draw, and could not even start.
    pub(super) fn is_broken(&self) -> bool {
        matches!(self.renderer, Some(Err(_)))
    }

    /// `is_last` says that the process is about to end.
    pub(super) fn draw<T>(
        &mut self,
        geometry: Geometry,
        is_last: bool,
        draw: impl FnOnce(&mut FrameQueue, &Model) -> Result<T>,
    ) -> Result<T> {
        let is_watched = self.options.validate || self.options.capture.is_some();
        let renderer = self.start().as_mut().map_err(|error| error.clone())?;
        let model = Model::new(renderer.gpu(), Arc::new(geometry));
        let drawn = model.as_ref().map_err(Clone::clone).and_then(|model| draw(renderer, model));
        if drawn.as_ref().is_err_and(|error| error.kind() == ErrorKind::DeviceLost) {
            self.renderer = None;
        } else if is_last && drawn.is_ok() && !is_watched {
            // The system takes back a process's memory sooner than it can be freed.
            std::mem::forget((model, self.renderer.take()));
        }
        drawn
    }
}
