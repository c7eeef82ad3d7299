//! Times frames while the camera goes once round the model.

use std::time::Instant;

use super::passes::shared::context::Calls;
use super::queue::FrameQueue;
use super::resources::model::Model;
use crate::animation::pose::pose_at;
use crate::error::Result;
use crate::settings::motion::Motion;
use crate::settings::shot::Shot;
use crate::setup::extent::Extent;
use crate::setup::frame::Frame;
use crate::setup::framing::place_camera;

/// Medians, in milliseconds.
pub(crate) struct Timing {
    pub(crate) frame_ms: f64,
    pub(crate) passes: Vec<(&'static str, f64)>,
    pub(crate) calls: Calls,
}

/// Each frame is posed, drawn and waited for. A chosen clip plays at its own rate.
pub(crate) fn orbit(
    queue: &mut FrameQueue,
    model: &Model,
    shot: &Shot,
    frames: u32,
) -> Result<Timing> {
    let scene = model.scene();
    let extent = Extent::spanning(scene, &shot.motion)?;
    let view = place_camera(scene, shot, &extent)?;
    let plays = shot.motion.animation.is_some() && shot.motion.time.is_none();
    let mut draw = |frame: u32, times_passes: bool| {
        let start = Instant::now();
        let time = if plays { Some(f64::from(frame) / shot.motion.fps) } else { shot.motion.time };
        let pose = pose_at(scene, &Motion { time, ..shot.motion.clone() })?;
        let view = view.turned(view.target, 360.0 * f64::from(frame) / f64::from(frames));
        let cost =
            queue.measure(model, &Frame::new(view, &shot.style, &pose, &extent), times_passes)?;
        Ok((start.elapsed().as_secs_f64() * 1e3, cost))
    };
    // The first frame compiles pipelines. Timestamps stop passes from overlapping, so whole frames
    // are timed without them, and passes on a second, shorter orbit.
    let calls = draw(0, false)?.1.calls;
    let whole = (0..frames).map(|frame| Ok(draw(frame, false)?.0)).collect::<Result<_>>()?;
    let costs = (0..frames)
        .step_by(3)
        .map(|frame| Ok(draw(frame, true)?.1.passes))
        .collect::<Result<Vec<_>>>()?;
    let times_of = |name| {
        costs.iter().flatten().filter(|(pass, _)| *pass == name).map(|(_, ms)| *ms).collect()
    };
    let passes = costs[0].iter().map(|&(name, _)| (name, median(times_of(name)))).collect();
    Ok(Timing { frame_ms: median(whole), passes, calls })
}

pub(crate) fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}
