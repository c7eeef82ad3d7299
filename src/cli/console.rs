//! Writing to the terminal. Unlike `println!`, nothing here panics when a pipe is closed.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use crate::error::{Error, Result, printable_lines};

/// Writes a result and a newline to stdout. A reader that stops early, as `head` does, is no error.
pub(super) fn print(text: impl Display) -> Result<()> {
    let mut stdout = io::stdout().lock();
    // A script needs the names of files as they are.
    let text =
        if stdout.is_terminal() { printable_lines(&text.to_string()) } else { text.to_string() };
    match writeln!(stdout, "{text}").and_then(|()| stdout.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::output(Path::new("standard output"), cause))
        }
        _ => Ok(()),
    }
}

/// Writes progress or a remark to stderr.
pub(super) fn say(text: impl Display) {
    // There is nowhere left to report that stderr is closed.
    let _ = writeln!(io::stderr(), "{}", printable_lines(&text.to_string()));
}

pub(super) fn warn(text: impl Display) {
    say(format_args!("warning: {text}"));
}
