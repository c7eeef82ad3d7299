//! `inkquad devices`.

use clap::{ArgMatches, Command};

use super::console;
use crate::error::Result;

pub(super) fn command() -> Command {
    Command::new("devices").about("List the Vulkan devices, and what each lacks").after_help(
        "Examples:\n  inkquad devices\n  inkquad render teapot --device 1 -o teapot.png",
    )
}

pub(super) fn run(_: &ArgMatches) -> Result<()> {
    crate::devices()?.iter().try_for_each(|device| {
        let remark = match &device.missing[..] {
            [] if device.preferred => ", the default".to_owned(),
            [] => String::new(),
            missing => format!(", unusable: it lacks {}", missing.join(", ")),
        };
        let (index, name) = (device.index, &device.name);
        console::print(format_args!(
            "{index}: {name} ({}, Vulkan {}){remark}",
            device.kind, device.vulkan
        ))
    })
}
