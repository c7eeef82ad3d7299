//! `inkquad completions`: a script that completes commands and flags in a shell.

use clap::{Arg, ArgMatches, Command, value_parser};
use clap_complete::Shell;

use super::console;
use crate::error::Result;

pub(super) fn command() -> Command {
    Command::new("completions")
        .about("Print a script that completes commands and flags in a shell")
        .arg(Arg::new("SHELL").help("bash, elvish, fish, powershell or zsh").hide_possible_values(true).required(true).value_parser(value_parser!(Shell)))
        .after_help(
            "Example:\n  inkquad completions bash > ~/.local/share/bash-completion/completions/inkquad",
        )
}

pub(super) fn run(matches: &ArgMatches, mut program: Command) -> Result<()> {
    let shell = *matches.get_one::<Shell>("SHELL").expect("the argument is required");
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut program, "inkquad", &mut script);
    console::print(String::from_utf8_lossy(&script).trim_end())
}
