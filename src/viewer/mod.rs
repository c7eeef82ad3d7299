//! The window: its loop, its input and its panel.

mod rate;
#[cfg(feature = "cli")]
pub(crate) mod sample_window;
mod screen;
pub(crate) mod stage;
pub(crate) mod watch;
pub(crate) mod window;

use std::io::Write as _;

/// Writes a line to stderr, if that is still open.
fn log(text: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{text}");
}
