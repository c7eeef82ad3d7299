//! Strokes on the screen, whose width may change from point to point.

use std::cmp::Reverse;

use glam::{DVec3, Vec3};

use super::curve::LineKind;
use super::stage::{Medium, Stage};
use super::track::{Point, State, Track};
use crate::geometry::polyline::simplified_by;
use crate::raster::color::Color;
use crate::settings::style::HiddenLines;
use crate::shaders::{FAINT_OPACITY, MAX_RADIUS_PX};

/// A narrower line cannot be seen.
const MIN_WIDTH_PX: f32 = 0.08;
/// How far a stroke may stray from its points: where it is drawn as pixels or as a shape, and where
/// it is to stay exact.
const TOLERANCES_PX: [f64; 2] = [0.05, 1e-4];

/// What a pen leaves on one kind of line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Ink {
    pub(crate) kind: LineKind,
    pub(crate) is_hidden: bool,
    pub(crate) color: Color,
    /// Its material; that of stored lines comes after the scene's.
    pub(crate) pen: u32,
}

impl Ink {
    /// Orders inks by kind, which is also who keeps a line that two would draw.
    pub(crate) fn rank(&self, width_px: f32) -> impl Ord + use<> {
        (self.is_hidden, self.kind, Reverse(width_px.to_bits()), self.color.0)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Stroke {
    pub(crate) ink: Ink,
    /// Whether its changes of width are the point of it, as a brush's are.
    pub(crate) is_shaped: bool,
    /// At least two.
    pub(crate) nibs: Vec<Nib>,
}

/// One point of a stroke.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Nib {
    /// In screen space.
    pub(crate) at: DVec3,
    pub(crate) width_px: f32,
    /// Its place on the model at rest.
    pub(crate) anchor: Vec3,
}

/// A stroke for each run of a track that is drawn in one ink.
pub(super) fn cut(stage: &Stage, track: &Track) -> Vec<Stroke> {
    let ink = |point: &Point| {
        let is_hidden = point.state == State::Hidden;
        let mut color = point.pen.color;
        if is_hidden
            && stage.frame.style.hidden_lines == HiddenLines::Faint
            && stage.medium == Medium::Pixels
        {
            color.0[3] = (f32::from(color.0[3]) * FAINT_OPACITY) as u8;
        }
        let is_drawn = point.state == State::Visible || is_hidden && point.shows_hidden;
        (is_drawn && color.0[3] > 0).then_some(Ink {
            kind: point.line.kind,
            is_hidden,
            color,
            pen: point.line.pen,
        })
    };
    let is_even = stage.medium.one_width_px().is_some();
    let mut strokes = Vec::new();
    for alike in track.points[track.own.clone()].chunk_by(|a, b| ink(a) == ink(b)) {
        let Some(ink) = ink(&alike[0]) else { continue };
        let is_shaped = !is_even && !ink.is_hidden && alike[0].pen.is_shaped();
        let is_drawn = |pair: &[Point]| {
            let (first, second) = (pair[0].width_px, pair[1].width_px);
            (if is_even { first.min(second) } else { first.max(second) }) > MIN_WIDTH_PX
        };
        let mut start = 0;
        while start + 1 < alike.len() {
            let count = alike[start..].windows(2).take_while(|pair| is_drawn(pair)).count();
            if count > 0 {
                strokes.push(Stroke {
                    ink,
                    is_shaped,
                    nibs: nibs(stage, &alike[start..=start + count], is_shaped),
                });
            }
            start += count + 1;
        }
    }
    strokes
}

fn nibs(stage: &Stage, points: &[Point], is_shaped: bool) -> Vec<Nib> {
    let is_exact = stage.medium != Medium::Pixels && !is_shaped;
    let depth_px = if is_exact { stage.screen.pixel_of_depth(points[0].at.z).recip() } else { 0.0 };
    let place = |point: &Point| {
        point.at.with_z(point.at.z * depth_px).extend(f64::from(point.width_px) / 2.0)
    };
    let kept = simplified_by(points, TOLERANCES_PX[usize::from(is_exact)], |point, ends| {
        let (point, [from, to]) = (place(point), ends.map(place));
        let share = (point - from).truncate().dot((to - from).truncate())
            / (to - from).truncate().length_squared().max(1e-300);
        point.distance(from.lerp(to, share.clamp(0.0, 1.0)))
    });
    let nib = |point: Point| Nib {
        at: point.at,
        width_px: point.width_px.min(2.0 * MAX_RADIUS_PX as f32),
        anchor: point.anchor,
    };
    kept.into_iter().map(nib).collect()
}
