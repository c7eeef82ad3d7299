//! A stretch of a curve as a row of points, near enough together that all that varies along it can
//! be worked out point by point.

use std::ops::{Add, Mul, Range, Sub};

use glam::{DVec3, Vec3};

use super::cell::Behind;
use super::curve::{End, Line, LineKind};
use super::project::{Piece, Stretch};
use super::stage::Stage;
use super::visibility::Sight;
use crate::geometry::polyline::{DUST_PX, Span, spans_where};
use crate::setup::pen::Pen;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    Visible,
    Hidden,
    /// Its surface is cut away here, or has no pen.
    Absent,
}

/// Where anything but a number changes, a track has two points at one place.
#[derive(Clone, Copy)]
pub(super) struct Point<'a> {
    /// In screen space.
    pub(super) at: DVec3,
    /// How far it is from the point before.
    pub(super) step_px: f32,
    pub(super) normal: Vec3,
    pub(super) anchor: Vec3,
    pub(super) strength: f32,
    pub(super) girth: f32,
    pub(super) line: Line,
    pub(super) pen: &'a Pen,
    pub(super) state: State,
    /// Whether it is drawn where it is hidden.
    pub(super) shows_hidden: bool,
    pub(super) behind: Option<Behind>,
    pub(super) width_px: f32,
}

impl Point<'_> {
    /// Whether it is on an outline that has nothing behind it.
    pub(super) fn is_on_background(&self) -> bool {
        self.behind.is_some_and(|it| it.gap_px.is_infinite())
    }
}

#[derive(Clone)]
pub(super) struct Track<'a> {
    pub(super) points: Vec<Point<'a>>,
    /// The points that are drawn. A ring has copies of some before and after those, so that what
    /// is worked out along it has no seam.
    pub(super) own: Range<usize>,
    pub(super) ends: [End; 2],
    pub(super) size_px: f32,
    pub(super) seed: u32,
}

impl<'a> Track<'a> {
    /// None if nothing of it is to be drawn.
    pub(super) fn new(stage: &'a Stage, stretch: &Stretch, sight: Sight) -> Option<Self> {
        if !stage.shows_hidden()
            && (0..stretch.pieces.len()).all(|piece| sight.visible(piece).is_empty())
        {
            return None;
        }
        let any_pen = stretch.pieces.iter().find_map(|piece| stage.pen(&piece.line))?;
        let mut points = Vec::with_capacity(
            stretch.pieces.iter().map(|it| it.steps as usize).sum::<usize>() + 8,
        );
        let (mut behind, mut states) = (sight.behind, Vec::new());
        for (index, piece) in stretch.pieces.iter().enumerate() {
            let own = behind
                .split_off(..if piece.aside.is_some() { piece.steps as usize } else { 0 })
                .unwrap_or_default();
            find_states(stage, piece, sight.visible(index), &mut states);
            add_points(
                stage,
                piece,
                stage.pen(&piece.line).unwrap_or(any_pen),
                &states,
                own,
                &mut points,
            );
        }
        let mut track = Self {
            own: 0..points.len(),
            points,
            ends: stretch.ends,
            size_px: stretch.size_px,
            seed: stretch.seed,
        };
        if track.ends[0] == End::Closed {
            track.unroll(any_pen.taper_px() + 40.0 * any_pen.width_px);
        }
        Some(track)
    }

    fn unroll(&mut self, reach_px: f32) {
        // A ring that is partly hidden is begun where a stroke begins anyway.
        let change = self.points.windows(2).position(|pair| pair[0].state != pair[1].state);
        self.points.rotate_left(change.map_or(0, |at| at + 1));
        let count = |points: &mut dyn Iterator<Item = &Point>| {
            let distances = points.scan(0.0, |so_far, point| {
                Some(std::mem::replace(so_far, *so_far + point.step_px))
            });
            distances.take_while(|&distance| distance < reach_px).count()
        };
        let (before, after, own) = (
            count(&mut self.points.iter().rev()),
            count(&mut self.points.iter()),
            self.points.len(),
        );
        self.points = [&self.points[own - before..], &self.points, &self.points[..after]].concat();
        self.own = before..before + own;
    }

    pub(super) fn length_px(&self) -> f32 {
        self.points[self.own.clone()].iter().map(|point| point.step_px).sum()
    }

    /// A value for each point, blurred along the track over about `reach_px`.
    pub(super) fn blurred<T>(&self, values: Vec<T>, reach_px: f32) -> Vec<T>
    where
        T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f32, Output = T>,
    {
        // Each way, this is the exact lag behind values that change evenly from point to point.
        let factors: Vec<[f32; 2]> = self
            .points
            .iter()
            .map(|point| {
                let step = point.step_px / reach_px;
                let kept = (-step).exp();
                [kept, if step > 1e-3 { (1.0 - kept) / step } else { 1.0 }]
            })
            .collect();
        let none = values[0] * 0.0;
        let (mut blurred, mut lag) = (values.clone(), none);
        for index in 1..values.len() {
            lag = lag * factors[index][0] - (values[index] - values[index - 1]) * factors[index][1];
            blurred[index] = blurred[index] + lag * 0.5;
        }
        lag = none;
        for index in (1..values.len()).rev() {
            lag = lag * factors[index][0] - (values[index - 1] - values[index]) * factors[index][1];
            blurred[index - 1] = blurred[index - 1] + lag * 0.5;
        }
        blurred
    }

    /// For each point, from 0 to 1, the lower of two levels that are carried along the track from its
    /// ends. They start at `starts`, and `next` moves one on by a step of some pixels to a point.
    pub(super) fn levels(
        &self,
        starts: [f32; 2],
        next: impl Fn(f32, f32, usize) -> f32,
    ) -> Vec<f32> {
        let mut level = starts[0];
        let onwards = self.points.iter().enumerate().map(|(index, point)| {
            level =
                next(level, if index == 0 { 0.0 } else { point.step_px }, index).clamp(0.0, 1.0);
            level
        });
        let mut levels: Vec<f32> = onwards.collect();
        let (mut level, mut step_px) = (starts[1], 0.0);
        for (index, point) in self.points.iter().enumerate().rev() {
            level = next(level, step_px, index).clamp(0.0, 1.0);
            (levels[index], step_px) = (levels[index].min(level), point.step_px);
        }
        levels
    }
}

/// Fills `states` with where along a piece each of its states ends.
fn find_states(stage: &Stage, piece: &Piece, visible: &[[f64; 2]], states: &mut Vec<(f64, State)>) {
    let dust = DUST_PX / piece.ends[0].at.truncate().distance(piece.ends[1].at.truncate());
    states.clear();
    for &[start, end] in visible {
        let so_far = states.last().map_or(0.0, |it| it.0);
        if start - so_far > dust.min(0.5) {
            states.extend(
                (end - start > dust)
                    .then_some([(start, State::Hidden), (end, State::Visible)])
                    .into_iter()
                    .flatten(),
            );
        } else if let Some(last) = states.last_mut() {
            last.0 = end;
        } else if end > dust.min(0.5) {
            states.push((end, State::Visible));
        }
    }
    match states.last_mut() {
        Some(last) if 1.0 - last.0 <= dust => last.0 = 1.0,
        _ => states.push((1.0, State::Hidden)),
    }
    if stage.pen(&piece.line).is_none() {
        *states = vec![(1.0, State::Absent)];
    } else if let Some([placed, face]) = piece.patchy_on {
        let is_solid = |point| {
            stage.is_solid_at(
                &stage.placed[placed as usize],
                face as usize,
                stage.screen.unproject(point),
            )
        };
        let solid: Vec<Span> = spans_where(piece.ends.map(|end| end.at), is_solid);
        let mut cuts: Vec<f64> = solid
            .iter()
            .flat_map(|it| it.ends())
            .chain(states.iter().map(|it| it.0))
            .filter(|&it| it > 0.0)
            .collect();
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        let state = |end: f64| match solid.iter().any(|it| it.start < end && end <= it.end) {
            true => states[states.partition_point(|it| it.0 < end)].1,
            false => State::Absent,
        };
        *states = cuts.into_iter().map(|end| (end, state(end))).collect();
    }
}

fn add_points<'a>(
    stage: &Stage,
    piece: &Piece,
    pen: &'a Pen,
    states: &[(f64, State)],
    behind: &[Behind],
    points: &mut Vec<Point<'a>>,
) {
    let steps = f64::from(piece.steps);
    let shows_hidden =
        stage.shows_hidden() && !matches!(piece.line.kind, LineKind::Form | LineKind::Hatching);
    let (mut start, mut step) = (0.0, 0);
    for &(last, state) in states {
        while start < last {
            let border = f64::from(step + 1) / steps;
            let (end, behind) = (border.min(last), behind.get(step as usize).copied());
            let point = |share: f64, before: Option<&Point>| {
                let spot = piece.spot(stage, share);
                let step_px =
                    before.map_or(0.0, |it| it.at.truncate().distance(spot.at.truncate()) as f32);
                let (at, normal, anchor, strength) =
                    (spot.at, spot.normal, spot.anchor, spot.strength);
                Point {
                    at,
                    step_px,
                    normal,
                    anchor,
                    strength,
                    girth: piece.girth,
                    line: piece.line,
                    pen,
                    state,
                    shows_hidden,
                    behind,
                    width_px: 0.0,
                }
            };
            let is_open = |behind: Option<Behind>| behind.map(|it| it.gap_px.is_infinite());
            let goes_on = points.last().is_some_and(|it| {
                (it.state, it.line, is_open(it.behind)) == (state, piece.line, is_open(behind))
            });
            if !goes_on {
                points.push(point(start, points.last()));
            }
            points.push(point(end, points.last()));
            (start, step) = (end, step + u32::from(end == border));
        }
    }
}
