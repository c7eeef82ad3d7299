//! How wide a line is, by its kind and by how much it stands for.
//!
//! Dropping a line at some threshold would make it blink as the camera moves. So each rule here
//! gives a factor that goes smoothly from 0 to 1.

use super::curve::{End, LineKind};
use super::stage::Stage;
use super::track::{Point, State, Track};
use crate::geometry::noise::smoothstep;

/// All lengths here are in specks (see [`Stage::speck_px`]). These are the gap behind a silhouette, and
/// the length of a line, from which each begins to show and shows in full.
const GAP: [f32; 2] = [1.0, 5.0];
const LENGTH: [f32; 2] = [3.0, 9.0];
/// The same for a form line, whose length counts by its strength.
const FIRM_LENGTH: [f32; 2] = [5.0, 15.0];
/// The length over which a line fades in, from a loose end or a faint part.
const FADE_IN: f32 = 6.0;
/// The length over which a curve's corners are rounded, and changes of its width are evened out.
const ROUNDING: f32 = 1.0;
const EVENING: f32 = 2.0;
/// A line that is weaker than this would be a grey hair, and is better left out.
const HAIR: [f32; 2] = [0.12, 0.4];
/// A pen of one width draws what is at least this strong.
const ONE_WIDTH_STRENGTH: f32 = 0.4;

/// Gives each point its width, and evens out the lines that stand for curves.
pub(super) fn weigh(stage: &Stage, track: &mut Track) {
    let (first, is_calm) = (track.points[track.own.start], stage.frame.style.calm);
    let speck_px = stage.speck_px(first.pen).max(1e-3);
    if first.line.is_smooth {
        round_corners(track, ROUNDING * speck_px);
    }
    let strengths = match first.line.kind {
        LineKind::Form | LineKind::Hatching => own_strengths(track, speck_px),
        _ if is_calm => calm_strengths(track, speck_px),
        _ => vec![1.0; track.points.len()],
    };
    let mut weights: Vec<f32> = track.points.iter().map(weight).collect();
    if is_calm && !stage.shows_hidden() {
        weights = evened(track, weights, EVENING * speck_px);
    }
    for ((point, weight), strength) in track.points.iter_mut().zip(weights).zip(strengths) {
        let strength = strength * smoothstep(HAIR[0], HAIR[1], strength);
        point.width_px = match stage.medium.one_width_px() {
            Some(width_px) => width_px * f32::from(weight > 0.0 && strength >= ONE_WIDTH_STRENGTH),
            None if point.pen.falloff == 0.0 => point.pen.width_px * weight * strength,
            None => {
                point.pen.width_px
                    * weight
                    * strength
                    * point.pen.falloff_at(stage.screen.magnification(point.at.z) as f32)
            }
        };
    }
}

fn evened(track: &Track, values: Vec<f32>, reach_px: f32) -> Vec<f32> {
    if values.iter().all(|&it| it == values[0]) { values } else { track.blurred(values, reach_px) }
}

/// For the lines that come with a strength.
fn own_strengths(track: &Track, speck_px: f32) -> Vec<f32> {
    let strengths = evened(
        track,
        track.points.iter().map(|point| point.strength).collect(),
        EVENING * speck_px,
    );
    if track.points[0].line.kind == LineKind::Hatching {
        return faded_in(track, &strengths, true, 0.6 * FADE_IN * speck_px);
    }
    // A few firm lines read better than many faint ones.
    let strengths = faded_in(track, &strengths, true, FADE_IN * speck_px);
    let ink_px: f32 =
        track.points.iter().zip(&strengths).map(|(point, it)| point.step_px * it).sum();
    let is_whole = !track.ends.contains(&End::Cut) && track.points[0].line.is_smooth;
    let firmness =
        if is_whole { smoothstep(FIRM_LENGTH[0], FIRM_LENGTH[1], ink_px / speck_px) } else { 1.0 };
    strengths.into_iter().map(|it| it * firmness).collect()
}

fn calm_strengths(track: &Track, speck_px: f32) -> Vec<f32> {
    /// A short dip in a firm line is noise too, and this fills it.
    const GAIN: f32 = 1.35;
    let line = track.points[track.own.start].line;
    let strengths = evened(
        track,
        track.points.iter().map(|point| importance(point, track, speck_px)).collect(),
        EVENING * speck_px,
    );
    let mut strengths: Vec<f32> = strengths.into_iter().map(|it| (it * GAIN).min(1.0)).collect();
    if !line.kind.is_outline() {
        return faded_in(track, &strengths, line.kind == LineKind::Crease, FADE_IN * speck_px);
    }
    if line.is_smooth {
        // A glimpse of a contour between two hidden parts is a speck.
        let shown =
            track.points.iter().map(|it| f32::from(it.state == State::Visible || it.shows_hidden));
        let shares = evened(track, shown.collect(), 3.0 * speck_px);
        strengths
            .iter_mut()
            .zip(shares)
            .for_each(|(it, share)| *it *= smoothstep(0.12, 0.42, share));
        strengths = faded_in(track, &strengths, false, FADE_IN * speck_px);
    }
    // The outer contour stays whole where one bump hands it on to the next.
    let floors = evened(
        track,
        track.points.iter().map(|it| 1.6 * f32::from(it.is_on_background())).collect(),
        speck_px,
    );
    strengths.into_iter().zip(floors).map(|(it, floor)| it.max(floor.min(1.0))).collect()
}

/// `strengths`, rising no faster than over `reach_px`; from nothing at loose ends, if `at_ends`.
fn faded_in(track: &Track, strengths: &[f32], at_ends: bool, reach_px: f32) -> Vec<f32> {
    let starts = track.ends.map(|end| f32::from(!at_ends || end != End::Loose));
    let levels =
        track.levels(starts, |level, step_px, at| (level + step_px / reach_px).min(strengths[at]));
    levels.into_iter().map(|level| level * (2.0 - level)).collect()
}

/// The multiple of the pen's width for a point's kind of line.
fn weight(point: &Point) -> f32 {
    let (pen, kind, is_hidden) = (point.pen, point.line.kind, point.state == State::Hidden);
    match kind {
        LineKind::Hatching => 1.0,
        LineKind::Form => pen.inner_weight,
        _ if point.is_on_background() && !(is_hidden && point.shows_hidden) => (pen.outline_weight
            * pen.contour_weight)
            .max(f32::from(point.line.is_sharp) * pen.inner_weight),
        _ => pen.weight(
            kind.is_outline(),
            !kind.is_outline() || point.line.is_sharp,
            is_hidden && point.shows_hidden,
        ),
    }
}

/// A silhouette matters if it stands well in front of what is behind it, and any other line if it is long.
fn importance(point: &Point, track: &Track, speck_px: f32) -> f32 {
    // A short edge between two corners is a part's, and no scan's.
    let is_held = track.ends == [End::Corner; 2] && !point.line.is_smooth;
    let by_length = smoothstep(
        LENGTH[0],
        LENGTH[1],
        track.size_px / speck_px * if is_held { 3.0 } else { 1.0 },
    );
    match point.behind {
        _ if point.line.kind == LineKind::Stored || point.pen.is_hull => 1.0,
        Some(behind) if point.state == State::Visible || !point.shows_hidden => {
            let is_edge = point.line.kind != LineKind::Silhouette
                || point.line.is_sharp
                || behind.part != point.line.part;
            let by_gap = smoothstep(GAP[0], GAP[1], behind.gap_px / speck_px)
                * smoothstep(0.5, LENGTH[0] + 1.0, track.size_px / speck_px);
            by_gap.max(f32::from(is_edge) * by_length)
        }
        _ => by_length,
    }
}

/// Takes the corners of the faces out of a curve, and leaves its ends where they are.
fn round_corners(track: &mut Track, reach_px: f32) {
    let origin = track.points[0].at.truncate();
    let places = track.blurred(
        track.points.iter().map(|it| (it.at.truncate() - origin).as_vec2()).collect(),
        reach_px,
    );
    let starts = track.ends.map(|end| f32::from(end == End::Closed));
    let freedoms = track.levels(starts, |level, step_px, _| level + step_px / (3.0 * reach_px));
    for ((point, place), freedom) in track.points.iter_mut().zip(places).zip(freedoms) {
        point.at =
            point.at.truncate().lerp(origin + place.as_dvec2(), freedom.into()).extend(point.at.z);
    }
}
