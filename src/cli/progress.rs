//! A progress bar on stderr, shown only on a terminal, and only once a job has proved slow.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use crate::error::printable;

const PAUSE: Duration = Duration::from_millis(100);
const CELLS: usize = 24;
const MAX_LABEL: usize = 36;

pub(super) struct Bar {
    started: Instant,
    drawn: Instant,
    /// How many characters are on the line now.
    width: usize,
    is_terminal: bool,
}

impl Bar {
    pub(super) fn new() -> Self {
        let now = Instant::now();
        Self { started: now, drawn: now, width: 0, is_terminal: io::stderr().is_terminal() }
    }

    /// `done` runs from 0 to 1.
    pub(super) fn show(&mut self, done: f64, label: &str) {
        if self.is_terminal && self.drawn.elapsed() >= PAUSE {
            self.drawn = Instant::now();
            self.replace(&line(done, self.started.elapsed(), label));
        }
    }

    /// Makes way for a message.
    pub(super) fn clear(&mut self) {
        if self.width > 0 {
            self.replace("");
        }
    }

    fn replace(&mut self, line: &str) {
        // A terminal that has gone away needs no bar.
        let _ = io::stderr().write_all(format!("\r{line:0$}\r", self.width).as_bytes());
        self.width = line.chars().map(|letter| if letter.is_ascii() { 1 } else { 2 }).sum();
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.clear();
    }
}

fn line(done: f64, elapsed: Duration, label: &str) -> String {
    let bar = "=".repeat((done * CELLS as f64) as usize);
    let left = (elapsed.as_secs_f64() * (1.0 - done) / done.max(1e-3)).ceil() as u64;
    let label = printable(label);
    let (percent, minutes, seconds) = (done * 100.0, left / 60, left % 60);
    format!("[{bar:CELLS$}] {percent:3.0}% {minutes}:{seconds:02} left  {label:.MAX_LABEL$}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_line_shows_the_share_done_and_the_time_left() {
        let line = line(0.25, Duration::from_secs(25), "2/8 a.stl");
        assert_eq!(line, "[======                  ]  25% 1:15 left  2/8 a.stl");
    }
}
