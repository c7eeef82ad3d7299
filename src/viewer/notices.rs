//! Messages shown over the picture, and also written to stderr.

use std::fmt::Display;
use std::io::Write as _;
use std::time::{Duration, Instant};

const REMARK_TIME: Duration = Duration::from_secs(4);

#[derive(Default)]
pub(super) struct Notices {
    /// Stays until it is dismissed or a later load succeeds.
    pub(super) error: Option<String>,
    /// Why the current settings cannot be drawn. Stays until they can.
    pub(super) obstacle: Option<String>,
    remark: Option<(String, Instant)>,
}

impl Notices {
    pub(super) fn say(&mut self, text: impl Display) {
        log(&text);
        self.remark = Some((text.to_string(), Instant::now() + REMARK_TIME));
    }

    pub(super) fn fail(&mut self, error: impl Display) {
        log(format_args!("error: {error}"));
        self.error = Some(error.to_string());
        self.remark = None;
    }

    pub(super) fn obstruct(&mut self, obstacle: Option<impl Display>) {
        let obstacle = obstacle.map(|obstacle| obstacle.to_string());
        if let Some(text) = obstacle.as_ref().filter(|_| obstacle != self.obstacle) {
            log(format_args!("error: {text}"));
        }
        self.obstacle = obstacle;
    }

    /// The latest remark, and how much longer it shows.
    pub(super) fn remark(&self) -> Option<(&str, Duration)> {
        let (text, until) = self.remark.as_ref()?;
        Some((text, until.checked_duration_since(Instant::now())?))
    }
}

/// Writes a line to stderr, if that is still open.
pub(super) fn log(text: impl Display) {
    let _ = writeln!(std::io::stderr(), "{text}");
}
