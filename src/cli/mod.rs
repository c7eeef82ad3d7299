//! The command line: one file a subcommand, each of which only parses and calls the library.

mod bench;
mod completions;
mod console;
mod devices;
mod flags;
mod headless;
mod info;
mod interrupt;
mod lazy_device;
mod man;
#[cfg(test)]
mod manual;
mod output;
mod own_shader;
mod progress;
mod render;
mod sample;
mod shader;
mod sheet;
mod view;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::error::ContextKind;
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
    (completions::command, |matches| completions::run(matches, command())),
    (man::command, |matches| man::run(matches, command())),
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
    let words = subcommand_first(&command, words);
    let matches = match command.try_get_matches_from(&words) {
        Ok(matches) => matches,
        Err(error) => return refuse(&error, &words),
    };
    interrupt::clean_up_on_signals();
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
        .args(view::args())
        .subcommands(SUBCOMMANDS.iter().map(|(command, _)| command()))
}

/// Moves a subcommand that follows flags ahead of them, where clap wants it.
fn subcommand_first(program: &Command, mut words: Vec<OsString>) -> Vec<OsString> {
    let takes_next_word = |word: &str| {
        let args = program.get_subcommands().chain([program]).flat_map(Command::get_arguments);
        args.filter(|arg| arg.get_action().takes_values() && !arg.is_require_equals_set()).any(
            |arg| {
                arg.get_long().is_some_and(|long| word == format!("--{long}"))
                    || arg.get_short().is_some_and(|short| word == format!("-{short}"))
            },
        )
    };
    let mut place = 1;
    while let Some(word) = words.get(place).map(|word| word.to_string_lossy())
        && word.starts_with('-')
        && word != "--"
    {
        place += 1 + usize::from(takes_next_word(&word));
    }
    if words.get(place).is_some_and(|word| program.find_subcommand(word).is_some()) {
        words[1..=place].rotate_right(1);
    }
    words
}

fn run(matches: &ArgMatches) -> Result<()> {
    let Some((name, matches)) = matches.subcommand() else {
        return view::run(matches);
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
    match error.get(ContextKind::InvalidSubcommand) {
        // clap takes any second bare word for a subcommand.
        Some(word) if error.kind() == clap::error::ErrorKind::ArgumentConflict => {
            console::say(format_args!("error: unexpected `{word}`; the window takes one INPUT"));
        }
        // A reader that has gone away needs no message.
        _ => drop(error.print()),
    }
    if !error.use_stderr() {
        return ExitCode::SUCCESS;
    }
    if let Some(name) = meant_subcommand(words) {
        console::say(format_args!("Did you mean `inkquad {name} ...`?"));
    }
    WRONG_USAGE.into()
}

/// The subcommand that was misspelt, given after the input, or left out.
fn meant_subcommand(words: &[OsString]) -> Option<String> {
    let names: Vec<_> =
        SUBCOMMANDS.iter().map(|(command, _)| command().get_name().to_owned()).collect();
    let first = words.get(1)?.to_string_lossy();
    if names.iter().any(|name| *name == first) {
        return None;
    }
    let given = |wanted: &str| words.iter().any(|word| word == wanted);
    let is_near = |name: &str| strsim::normalized_damerau_levenshtein(name, &first) >= 0.6;
    let meant = names.into_iter().find(|name| is_near(name) || given(name));
    meant.or_else(|| given("-o").then(|| "render".to_owned()))
}
