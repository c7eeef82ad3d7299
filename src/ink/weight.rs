//! How wide a line is, by its kind and by how much it stands for.
//!
//! Dropping a line at some threshold would make it blink as the camera moves. So each rule here
//! gives a factor that goes smoothly from 0 to 1.

use super::curve::{End, LineKind};
use super::stage::{Medium, Stage};
use super::track::{Point, State, Track};
use crate::geometry::noise::smoothstep;
use crate::tune;

/// In specks (see [`Stage::speck_px`]): the gap behind a silhouette, and the length of a line, from
/// which each begins to show and shows in full.
const GAP: [f32; 2] = [0.5, 2.5];
const LENGTH: [f32; 2] = [3.0, 9.0];
/// The length over which a line fades in, from a loose end or a faint part.
const FADE_IN: f32 = 6.0;
/// The width of form lines against that of creases.
const FORM_WEIGHT: f32 = 1.0;
/// A pen of one width draws what is at least this strong.
const ONE_WIDTH_STRENGTH: f32 = 0.4;

/// Gives each point its width, and evens out the lines that stand for curves.
pub(super) fn weigh(stage: &Stage, track: &mut Track) {
    let (first, is_calm) = (track.points[track.own.start], stage.frame.style.calm);
    let speck_px = stage.speck_px(first.pen).max(1e-3);
    if first.line.is_smooth {
        smooth_out(track, speck_px * if first.line.kind == LineKind::Silhouette { tune("SMC", 0.9) } else { tune("SMF", 1.2) });
    }
    let is_faint = matches!(first.line.kind, LineKind::Form | LineKind::Hatching);
    let mut strengths: Vec<f32> = track.points.iter().map(|point| point.strength).collect();
    if is_calm && !is_faint {
        strengths = track.points.iter().map(|point| importance(point, track, speck_px)).collect();
    }
    if is_calm && strengths.iter().any(|&it| it != strengths[0]) {
        // A short dip in a firm line is noise too.
        let gain = if is_faint { 1.0 } else { tune("GAIN", 1.35) };
        let blurred = track.blurred(strengths, tune("GB", 2.0) * speck_px);
        strengths = blurred.into_iter().map(|it| (it * gain).min(1.0)).collect();
    }
    let is_contour = first.line.is_smooth && first.line.kind == LineKind::Silhouette;
    let fades_in = |end: End| end == End::Loose && (is_faint || is_calm && !first.line.kind.is_outline());
    if track.ends.into_iter().any(fades_in) || is_faint || is_calm && is_contour {
        let starts = track.ends.map(|end| f32::from(!fades_in(end)));
        let reach_px = FADE_IN * speck_px * if first.line.kind == LineKind::Hatching { 0.6 } else { 1.0 };
        let levels = track.levels(starts, |level, step_px, at| (level + step_px / reach_px).min(strengths[at]));
        // The outer contour stays whole where one bump hands it on to the next.
        let floors = track.blurred(track.points.iter().map(|it| 1.6 * f32::from(it.is_on_background())).collect(), speck_px);
        strengths = levels.into_iter().zip(floors).map(|(level, floor)| (level * (2.0 - level)).max(floor.min(1.0))).collect();
    }
    if is_calm || is_faint {
        // What would be a grey hair is better left out.
        strengths.iter_mut().for_each(|it| *it *= smoothstep(tune("CUT0", 0.12), tune("CUT1", 0.4), *it));
    }

    let mut weights: Vec<f32> = track.points.iter().map(weight).collect();
    if is_calm && weights.iter().any(|&it| it != weights[0]) && !stage.shows_hidden() {
        weights = track.blurred(weights, 1.5 * speck_px);
    }
    for ((point, weight), strength) in track.points.iter_mut().zip(weights).zip(strengths) {
        point.strength = strength;
        point.width_px = match stage.medium {
            Medium::OneWidth(width_px) | Medium::Bare(width_px) => width_px * f32::from(weight > 0.0 && strength >= ONE_WIDTH_STRENGTH),
            _ if point.pen.falloff == 0.0 => point.pen.width_px * weight * strength,
            _ => point.pen.width_px * weight * strength * point.pen.falloff_at(stage.screen.magnification(point.at.z) as f32),
        };
    }
}

/// The multiple of the pen's width for a point's kind of line.
fn weight(point: &Point) -> f32 {
    let (pen, kind, is_hidden) = (point.pen, point.line.kind, point.state == State::Hidden);
        match kind {
        LineKind::Hatching => 1.0,
        LineKind::Form => pen.inner_weight * FORM_WEIGHT,
        _ if point.is_on_background() && !(is_hidden && point.shows_hidden) => (pen.outline_weight * pen.contour_weight).max(f32::from(point.line.is_sharp) * pen.inner_weight),
        _ => pen.weight(kind.is_outline(), !kind.is_outline() || point.line.is_sharp, is_hidden && point.shows_hidden),
    }
}

/// A silhouette matters if it stands well in front of what is behind it, and any other line if it is long.
fn importance(point: &Point, track: &Track, speck_px: f32) -> f32 {
    // A short edge between two corners is a part's, and no scan's.
    let is_held = track.ends == [End::Corner; 2] && !point.line.is_smooth;
    let by_length = smoothstep(LENGTH[0], LENGTH[1], track.size_px / speck_px * if is_held { 3.0 } else { 1.0 });
    match point.behind {
        _ if point.line.kind == LineKind::Stored || point.pen.is_hull => 1.0,
        Some(behind) if point.state == State::Visible || !point.shows_hidden => {
            let is_edge = point.line.kind != LineKind::Silhouette || point.line.is_sharp || behind.part != point.line.part;
            smoothstep(GAP[0] * tune("GAP", 2.0), GAP[1] * tune("GAP", 2.0), behind.gap_px / speck_px).max(f32::from(is_edge) * by_length)
        }
        _ => by_length,
    }
}

/// Takes the corners of the faces out of a curve, and leaves its ends where they are.
fn smooth_out(track: &mut Track, reach_px: f32) {
    let origin = track.points[0].at.truncate();
    let places = track.blurred(track.points.iter().map(|it| (it.at.truncate() - origin).as_vec2()).collect(), reach_px);
    let starts = track.ends.map(|end| f32::from(end == End::Closed));
    let freedoms = track.levels(starts, |level, step_px, _| level + step_px / (3.0 * reach_px));
    for ((point, place), freedom) in track.points.iter_mut().zip(places).zip(freedoms) {
        point.at = point.at.truncate().lerp(origin + place.as_dvec2(), freedom.into()).extend(point.at.z);
    }
}
