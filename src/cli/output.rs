//! The flags that `render` and `sheet` share, about what is written.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Arg, ArgMatches, ValueHint, value_parser};

use super::flags;
use crate::Take;
use crate::error::Result;
use crate::export::input_files::InputFiles;

pub(super) fn arg(help: &'static str) -> Arg {
    Arg::new("output")
        .short('o')
        .long("output")
        .value_name("OUT")
        .value_parser(value_parser!(PathBuf))
        .value_hint(ValueHint::AnyPath)
        .required(true)
        .help(help)
}

pub(super) fn path(matches: &ArgMatches) -> &Path {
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
pub(super) fn input_files(matches: &ArgMatches) -> InputFiles {
    let words = ["style", "ramp", "brush-image", "palette", "clips"]
        .into_iter()
        .filter_map(|flag| matches.get_raw(flag));
    let mut input_files = InputFiles::default();
    input_files.add(&words.flatten().map(PathBuf::from).collect::<Vec<_>>());
    input_files
}
