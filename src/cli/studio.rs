//! What `render` and `sheet` share: the output's flags, and a device that starts early.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::{Arg, ArgMatches, ValueHint, value_parser};

use super::{flags, interrupt};
use crate::error::{ErrorKind, Result};
use crate::export::names::Sources;
use crate::geometry::Geometry;
use crate::gpu::Gpu;
use crate::render::FrameQueue;
use crate::{DeviceOptions, Model, Take};

pub(super) fn output_arg(help: &'static str) -> Arg {
    Arg::new("output")
        .short('o')
        .long("output")
        .value_name("OUT")
        .value_parser(value_parser!(PathBuf))
        .value_hint(ValueHint::AnyPath)
        .required(true)
        .help(help)
}

pub(super) fn output(matches: &ArgMatches) -> &Path {
    matches.get_one::<PathBuf>("output").expect("the flag is required")
}

pub(super) fn apply_take(matches: &ArgMatches, take: &mut Take) -> Result<()> {
    flags::apply(matches, take)?;
    // Settings pass through text, which a path need not be.
    if take.palette.is_some() {
        take.palette = matches.get_one::<OsString>("palette").map(PathBuf::from);
    }
    Ok(())
}

/// The files that flags name.
pub(super) fn sources(matches: &ArgMatches) -> Sources {
    let words = ["style", "ramp", "palette"].into_iter().filter_map(|flag| matches.get_raw(flag));
    let mut sources = Sources::default();
    sources.add(&words.flatten().map(PathBuf::from).collect::<Vec<_>>());
    sources
}

/// The one device of a run.
pub(super) struct Studio {
    options: DeviceOptions,
    /// A failure to start waits here, since a model that cannot be read is the likelier news.
    renderer: Option<Result<FrameQueue>>,
}

impl Studio {
    pub(super) fn new(matches: &ArgMatches) -> Self {
        interrupt::clean_up_on_signals();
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
