//! The frame rate for the title. Time spent asleep between frames does not count.

use std::fmt;
use std::time::{Duration, Instant};

/// A longer gap between two frames is a sleep.
const MAX_GAP: Duration = Duration::from_millis(50);
const REFRESH: Duration = Duration::from_millis(500);

#[derive(Default)]
pub(super) struct FrameRate {
    last_end: Option<Instant>,
    frames: u32,
    busy: Duration,
    per_second: Option<f64>,
}

impl FrameRate {
    pub(super) fn count(&mut self, began: Instant, ended: Instant) {
        let last_end = self.last_end.replace(ended);
        let Some(last_end) = last_end.filter(|&end| began - end <= MAX_GAP) else { return };
        self.frames += 1;
        self.busy += ended - last_end;
        if self.busy >= REFRESH || self.per_second.is_none() {
            self.per_second = Some(f64::from(self.frames) / self.busy.as_secs_f64());
            (self.frames, self.busy) = Default::default();
        }
    }
}

impl fmt::Display for FrameRate {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(rate) = self.per_second else { return Ok(()) };
        write!(formatter, " - {rate:.*} fps", usize::from(rate < 10.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sleeping_does_not_lower_the_rate() {
        let (mut rate, start) = (FrameRate::default(), Instant::now());
        let at = |ms| start + Duration::from_millis(ms);
        for began in (0..10).flat_map(|burst| (0..8).map(move |frame| burst * 5000 + frame * 20)) {
            rate.count(at(began), at(began + 5));
        }
        assert_eq!(rate.to_string(), " - 50 fps");
    }
}
