//! The command line: one file a subcommand, each of which only parses and calls the library.

mod bench;
mod completions;
mod console;
mod devices;
mod flags;
mod info;
mod interrupt;
mod man;
mod own_shader;
mod progress;
mod render;
mod sample;
mod shader;
mod sheet;
mod studio;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::{ArgMatches, Command};

use crate::error::{Error, ErrorKind, Result};

/// What a subcommand accepts, and what it does.
type Subcommand = (fn() -> Command, fn(&ArgMatches) -> Result<()>);

/// In the order of `--help`.
#[rustfmt::skip]
const SUBCOMMANDS: &[Subcommand] = &[
    (render::command, render::run),
    (sheet::command, sheet::run),
    (info::command, info::run),
    (sample::command, sample::run),
    (shader::command, shader::run),
    (bench::command, bench::run),
    (devices::command, devices::run),
    (completions::command, completions::run),
    (man::command, man::run),
];

const EXAMPLES: &str = "\
Examples:
  inkquad                                      open the demo in a window
  inkquad robot.glb                            open a model and tune its look
  inkquad render part.stl -o part.png          draw it to a file
  inkquad render teapot --turntable 48 -o teapot.gif
  inkquad sheet hero.glb -o hero.png           make a sprite sheet";

const WRONG_USAGE: u8 = 2;

/// Runs the program on the process's arguments.
pub fn main() -> ExitCode {
    let command = command();
    let words = flags::join_switch_values(&command, std::env::args_os());
    let matches = match command.try_get_matches_from(&words) {
        Ok(matches) => matches,
        Err(error) => return refuse(&error, &words),
    };
    match run(&matches).and_then(|()| check_validation()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console::say(format_args!("error: {error}"));
            if error.kind() == ErrorKind::Usage { WRONG_USAGE.into() } else { ExitCode::FAILURE }
        }
    }
}

fn command() -> Command {
    Command::new("inkquad")
        .version(env!("CARGO_PKG_VERSION"))
        .about(env!("CARGO_PKG_DESCRIPTION"))
        .after_help(EXAMPLES)
        .max_term_width(110)
        .args_override_self(true)
        .args_conflicts_with_subcommands(true)
        .args(flags::shot_args())
        .args(flags::device_args())
        .subcommands(SUBCOMMANDS.iter().map(|(command, _)| command()))
}

fn run(matches: &ArgMatches) -> Result<()> {
    let Some((name, matches)) = matches.subcommand() else {
        return console::print(command().render_help());
    };
    let mut chosen = SUBCOMMANDS.iter().filter(|(command, _)| command().get_name() == name);
    chosen.try_for_each(|(_, run)| run(matches))
}

/// The layer reports leaks only as a device is destroyed, which is after its last call could fail.
fn check_validation() -> Result<()> {
    match crate::gpu::validation_message_count() {
        0 => Ok(()),
        count => Err(Error::new(
            ErrorKind::Validation,
            format!("the validation layer gave {count} message(s)"),
        )),
    }
}

/// Prints help, the version, or what is wrong with the arguments.
fn refuse(error: &clap::Error, words: &[OsString]) -> ExitCode {
    // A reader that has gone away needs no message.
    let _ = error.print();
    if !error.use_stderr() {
        return ExitCode::SUCCESS;
    }
    // Anything that is not a subcommand is taken for a model, which makes for a puzzling error.
    let names: Vec<_> =
        SUBCOMMANDS.iter().map(|(command, _)| command().get_name().to_owned()).collect();
    let first = words.get(1).map(|word| word.to_string_lossy()).unwrap_or_default();
    if !names.iter().any(|name| *name == first) && !Path::new(&*first).exists() {
        let is_near = |name: &&String| strsim::normalized_damerau_levenshtein(name, &first) >= 0.6;
        let is_later = |name: &&String| words.iter().any(|word| word == name.as_str());
        if let Some(name) = names.iter().find(is_near).or(names.iter().find(is_later)) {
            console::say(format_args!("Did you mean `inkquad {name} ...`?"));
        }
    }
    WRONG_USAGE.into()
}
