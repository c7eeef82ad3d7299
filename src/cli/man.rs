//! `inkquad man`: the manual page of the program, or of one subcommand.

use clap::{Arg, ArgMatches, Command};

use super::console;
use crate::error::{Error, Result, suggest};

pub(super) fn command() -> Command {
    Command::new("man")
        .about("Print the manual page of the program, or of one command")
        .arg(Arg::new("COMMAND").help("The command to describe"))
        .after_help("Example:\n  inkquad man render | man -l -")
}

pub(super) fn run(matches: &ArgMatches, program: Command) -> Result<()> {
    let mut program = program.disable_help_subcommand(true);
    program.build();
    let subject = match matches.get_one::<String>("COMMAND") {
        None => &program,
        Some(name) => program.find_subcommand(name).ok_or_else(|| {
            let known = program.get_subcommands().map(Command::get_name);
            Error::usage(format!("unknown command `{name}`; {}", suggest(name, known)))
        })?,
    };
    let mut page = Vec::new();
    clap_mangen::Man::new(subject.clone()).render(&mut page).expect("a Vec accepts every write");
    console::print(String::from_utf8_lossy(&page).trim_end())
}
