//! What a hand adds to a line: taper, pressure, wobble, overshoot, gaps and repeats.
//!
//! Chance is read from a noise at each point's place on the model at rest. So it stays on the model
//! as that moves, and a frame needs nothing from the frame before.

use std::borrow::Cow;

use glam::{Vec2, Vec4};

use super::curve::{End, LineKind};
use super::stage::{Medium, Stage};
use super::track::{Point, State, Track};
use crate::geometry::noise::{Noise, smoothstep};
use crate::setup::pen::{MAX_SWELL, REPEAT_WOBBLE};

/// In line widths: the length of one wave of wobble and pressure, and of one gap and the stroke after it.
const WAVE: f32 = 20.0;
const GAP_WAVE: f32 = 9.0;
/// A break this many line widths long tapers the strokes beside it in full. A shorter one tapers
/// them less, so nothing jumps as it opens.
const FULL_BREAK: f32 = 4.0;
/// What is left of the width at a tapered end.
const TIP: f32 = 0.12;
/// A stroke is drawn again at this share of its width.
const REPEAT_WEIGHT: f32 = 0.62;

/// The track as drawn, once for each repeat.
pub(super) fn draw<'t, 'a>(stage: &Stage, track: &'t Track<'a>) -> Vec<Cow<'t, Track<'a>>> {
    if !track.points.iter().any(|point| point.pen.is_expressive()) {
        return vec![Cow::Borrowed(track)];
    }
    let repeats = track.points.iter().map(|point| point.pen.hand.repeats).max().unwrap_or(1);
    let draw = |repeat: u32| {
        let (mut track, noise) = (track.clone(), stage.noise.varied(repeat).varied(track.seed));
        let mut chances = chances(stage, &track, noise, WAVE);
        overshoot(&mut track, &mut chances);
        if !matches!(stage.medium, Medium::OneWidth(_)) {
            press(stage, &mut track, &chances, repeat);
        }
        taper(stage, &mut track, noise.varied(1), repeat);
        for (point, chance) in track.points.iter_mut().zip(chances) {
            let wobble = if repeat == 0 {
                point.pen.hand.wobble
            } else {
                point.pen.hand.wobble + REPEAT_WOBBLE
            };
            point.at += (Vec2::new(chance.x, chance.y) * wobble * point.pen.width_px)
                .extend(0.0)
                .as_dvec3();
        }
        Cow::Owned(track)
    };
    (0..repeats).map(draw).collect()
}

/// Four values from −1 to 1 for each point, which change over about `wave` line widths.
fn chances(stage: &Stage, track: &Track, noise: Noise, wave: f32) -> Vec<Vec4> {
    let wave_px = |point: &Point| wave * point.pen.width_px.max(1.5);
    let chances = track
        .points
        .iter()
        .map(|it| noise.at_scale(it.anchor, wave_px(it) / stage.px_per_unit))
        .collect();
    let first = &track.points[track.own.start];
    // A contour that runs away from the eye passes through many waves in few pixels.
    if first.line.is_smooth { track.blurred(chances, 0.2 * wave_px(first)) } else { chances }
}

fn overshoot(track: &mut Track, chances: &mut Vec<Vec4>) {
    let length_px = track.length_px();
    for end in [1, 0].into_iter().filter(|&end| track.ends[end] == End::Corner).collect::<Vec<_>>()
    {
        let count = track.points.len();
        let at = |nth: usize| if end == 0 { nth } else { count - 1 - nth };
        let (tip, chance) = (track.points[at(0)], chances[at(0)]);
        let reach_px = (tip.pen.hand.overshoot * tip.pen.width_px * (0.65 + 0.35 * chance.z))
            .min(0.25 * length_px);
        let mut offsets = (1..count).map(|nth| (tip.at - track.points[at(nth)].at).truncate());
        let way =
            offsets.clone().find(|it| it.length() > f64::from(reach_px)).or(offsets.next_back());
        let Some(way) = way
            .and_then(|it| it.try_normalize())
            .filter(|_| reach_px > 0.0 && tip.state == State::Visible)
        else {
            continue;
        };
        const STEPS: u8 = 3;
        let step_px = reach_px / f32::from(STEPS);
        for step in 1..=STEPS {
            let point = Point {
                at: tip.at + way.extend(0.0) * f64::from(step_px * f32::from(step)),
                step_px,
                ..tip
            };
            let place = if end == 0 { 0 } else { track.points.len() };
            track.points[0].step_px = if end == 0 { step_px } else { track.points[0].step_px };
            track.points.insert(place, point);
            chances.insert(place, chance);
        }
        track.own = 0..track.points.len();
    }
}

/// A brush swells on the side away from the light, and on broad forms (Goodwin, Vollick and
/// Hertzmann, "Isophote Distance", 2007).
fn press(stage: &Stage, track: &mut Track, chances: &[Vec4], repeat: u32) {
    let swell = |(point, chance): (&Point, &Vec4)| {
        let light = stage.light_on(stage.screen.unproject(point.at), point.normal, 0);
        // An outline's normal lies across the view, and so has less of a light from the front.
        let shade =
            if point.line.kind.is_outline() { -0.75 * light } else { 0.45 * (0.55 - light) };
        let breadth = point.girth * stage.px_per_unit / (25.0 * point.pen.width_px);
        let form = if point.girth > 0.0 { (0.22 * breadth.log2()).clamp(-0.6, 0.3) } else { 0.0 };
        shade + form + 0.55 * chance.w
    };
    let first = track.points[track.own.start];
    let swells = track.blurred(
        track.points.iter().zip(chances).map(swell).collect(),
        4.0 * first.pen.width_px.max(1.0),
    );
    for (point, swell) in track.points.iter_mut().zip(swells) {
        let factor = (1.2 * point.pen.hand.pressure * swell).exp2().min(MAX_SWELL);
        point.width_px *= factor * if repeat == 0 { 1.0 } else { REPEAT_WEIGHT };
    }
}

/// Narrows each stroke towards its ends, wherever it goes out of sight, and beside each gap.
fn taper(stage: &Stage, track: &mut Track, noise: Noise, repeat: u32) {
    let has_gaps = repeat > 0 || track.points.iter().any(|point| point.pen.hand.gaps > 0.0);
    let chances = if has_gaps {
        chances(stage, track, noise, GAP_WAVE * if repeat > 0 { 3.0 } else { 1.0 })
    } else {
        Vec::new()
    };
    // How far the pen is down.
    let contact = |at: usize| {
        let hand = &track.points[at].pen.hand;
        let gaps = if repeat > 0 { hand.gaps.max(0.75) } else { hand.gaps };
        let down = chances
            .get(at)
            .filter(|_| gaps > 0.0)
            .map_or(1.0, |chance| smoothstep(0.0, 0.3, chance.x + 1.0 - 0.95 * gaps.sqrt()));
        down * f32::from(repeat < hand.repeats)
    };
    let is_whole = !track.ends.iter().any(|end| matches!(end, End::Cut | End::Closed));
    let longest_px = if is_whole { 0.45 * track.length_px() } else { f32::INFINITY };
    let starts = track.ends.map(|end| f32::from(matches!(end, End::Cut | End::Closed)));
    let levels = track.levels(starts, |level, step_px, at| {
        let Point { pen, state, .. } = track.points[at];
        match state {
            State::Visible => level + step_px / pen.taper_px().min(longest_px).max(1e-6),
            _ => level - step_px / (FULL_BREAK * pen.width_px),
        }
    });
    let contacts: Vec<f32> = (0..track.points.len()).map(contact).collect();
    for ((point, level), contact) in track.points.iter_mut().zip(levels).zip(contacts) {
        let is_tapered = point.pen.taper_px() > 0.0 && point.state == State::Visible;
        let tip = match point.line.kind {
            LineKind::Hatching => 0.3,
            LineKind::Silhouette if point.line.is_smooth && point.is_on_background() => 0.5,
            _ => TIP,
        };
        point.width_px *= match stage.medium {
            _ if point.state != State::Visible => f32::from(repeat == 0),
            Medium::OneWidth(_) => contact.round(),
            _ if is_tapered => contact * (tip + (1.0 - tip) * level * (2.0 - level)),
            _ => contact,
        };
    }
}
