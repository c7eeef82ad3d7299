//! Which moment each frame shows. It depends on the frame's number alone, so jobs can be split.

use super::options::{MAX_FRAMES, Take};
use crate::animation::playback::clip_loops;
use crate::error::{Error, Result};
use crate::scene::Scene;
use crate::scene::rig::Clip;
use crate::settings::motion::Motion;

/// A clip is taken to be a whole number of frames long if it is within this many frames of one.
const SLACK: f64 = 0.01;

/// The part of a clip that frames are spread over.
#[derive(Clone, Copy, Debug)]
pub(super) struct ClipRange {
    start: f64,
    end: f64,
    fps: f64,
    pub(super) loops: bool,
}

impl ClipRange {
    /// The clip that `motion` plays, if any.
    pub(super) fn of(scene: &Scene, motion: &Motion, take: &Take) -> Result<Option<Self>> {
        let Some(clip) = scene.clip(motion)? else { return Ok(None) };
        let loops = take.looping.map_or_else(|| clip_loops(scene, motion), Ok)?;
        Ok(Some(Self { start: start_of(clip), end: clip.duration, fps: motion.fps, loops }))
    }

    fn frames(&self) -> f64 {
        (self.end - self.start) * self.fps
    }

    /// One play. A loop stops a step short of its end, which is its start; any other clip ends on
    /// its last pose.
    pub(super) fn once(&self) -> Result<Vec<f64>> {
        let frames = self.frames();
        if frames >= f64::from(MAX_FRAMES) {
            return Err(Error::usage(format!(
                "the clip would be {frames:.0} frames, and {MAX_FRAMES} is the most; lower --fps"
            )));
        }
        if self.loops {
            return Ok(self.cycles(1, (frames.round() as u32).max(1)));
        }
        let steps = (0..(frames - SLACK).ceil() as u32).map(|frame| f64::from(frame) / self.fps);
        Ok(steps.map(|time| self.start + time).chain([self.end]).collect())
    }

    /// `count` frames that hold the whole number of plays nearest to the clip's own speed.
    pub(super) fn filling(&self, count: u32) -> Result<Vec<f64>> {
        if self.loops {
            let plays = (f64::from(count) / self.frames()).round() as u32;
            return Ok(self.cycles(plays.clamp(1, count), count));
        }
        let mut times = self.once()?;
        if times.len() > count as usize {
            let step = (self.end - self.start) / f64::from((count - 1).max(1));
            times = (0..count).map(|frame| self.start + step * f64::from(frame)).collect();
        }
        times.resize(count as usize, self.end);
        Ok(times.into_iter().map(|time| time.min(self.end)).collect())
    }

    /// Even steps, so that the step from the last frame to the first is like any other.
    fn cycles(&self, plays: u32, count: u32) -> Vec<f64> {
        let on_the_beat = (self.frames() * f64::from(plays) - f64::from(count)).abs() < SLACK;
        let time = |frame: u32| {
            let phase = (u64::from(frame) * u64::from(plays) % u64::from(count)) as f64;
            // Where it can, frame n shows exactly what --time n/fps shows.
            let from_start = if on_the_beat {
                phase / f64::from(plays) / self.fps
            } else {
                phase / f64::from(count) * (self.end - self.start)
            };
            self.start + from_start
        };
        (0..count).map(time).collect()
    }
}

/// Tools that count frames from 1 put the first key a frame after 0, which would double a frame.
fn start_of(clip: &Clip) -> f64 {
    const MAX_FRAME_SECONDS: f32 = 0.09;
    let moving = clip.channels.iter().filter(|channel| channel.times.len() > 1);
    let first = moving.map(|channel| channel.times[0]).reduce(f32::min);
    let first = first.filter(|first| (0.0..MAX_FRAME_SECONDS).contains(first));
    first.map_or(0.0, f64::from).min(clip.duration)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn span(end: f64, fps: f64, loops: bool) -> ClipRange {
        ClipRange { start: 0.0, end, fps, loops }
    }

    #[test]
    fn a_loop_leaves_out_its_end_and_any_other_clip_keeps_it() {
        assert_eq!(span(1.0, 4.0, true).once().unwrap(), [0.0, 0.25, 0.5, 0.75]);
        assert_eq!(span(1.0, 4.0, false).once().unwrap(), [0.0, 0.25, 0.5, 0.75, 1.0]);
        assert_eq!(span(0.6, 4.0, false).once().unwrap(), [0.0, 0.25, 0.5, 0.6]);
        assert_eq!(span(1.125, 4.0, true).once().unwrap().len(), 5);
        assert_eq!(span(0.6, 4.0, true).once().unwrap(), [0.0, 0.3]);
        for loops in [true, false] {
            assert_eq!(span(0.0, 24.0, loops).once().unwrap(), [0.0]);
            assert_eq!(span(0.0, 24.0, loops).filling(2).unwrap(), [0.0; 2]);
        }
        assert!(span(1e9, 24.0, true).once().is_err());
    }

    #[test]
    fn a_length_stored_in_single_precision_adds_no_frame() {
        let end = f64::from(0.3f32);
        assert_eq!(span(end, 10.0, true).once().unwrap(), [0.0, 0.1, 0.2]);
        assert_eq!(span(end, 10.0, false).once().unwrap(), [0.0, 0.1, 0.2, end]);
    }

    #[test]
    fn a_turntable_holds_whole_plays() {
        assert_eq!(span(0.5, 4.0, true).filling(4).unwrap(), [0.0, 0.25, 0.0, 0.25]);
        assert_eq!(span(8.0, 4.0, true).filling(4).unwrap(), [0.0, 2.0, 4.0, 6.0]);
        assert_eq!(span(0.5, 4.0, false).filling(4).unwrap(), [0.0, 0.25, 0.5, 0.5]);
        assert_eq!(span(8.0, 4.0, false).filling(3).unwrap(), [0.0, 4.0, 8.0]);
    }
}
