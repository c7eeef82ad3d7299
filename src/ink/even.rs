//! Strokes as long paths of one width each, with nothing drawn twice: what a plotter draws, and what
//! dashes are cut from.

use std::cmp::Reverse;

use glam::DVec3;
use rayon::prelude::*;

use super::curve::LineKind;
use super::rejoin::{chain, length_px, undoubled};
use super::stroke::{Ink, Nib, Stroke};
use crate::geometry::polyline::Span;

/// In line widths: a dash, and the gap after it, between the centres of their round ends.
const DASH: [f64; 2] = [2.5, 2.5];
/// A width stands for others that are within this share of it.
const WIDTH_STEP: f32 = 0.1;
/// A thinner path is left out.
const MIN_WIDTH_PX: f32 = 0.1;

/// Points in screen space; at least two. A closed path ends with its first point.
#[derive(Clone, Debug)]
pub(crate) struct EvenStroke {
    pub(crate) ink: Ink,
    pub(crate) width_px: f32,
    pub(crate) path: Vec<DVec3>,
}

#[derive(Clone, Copy)]
struct Piece {
    ink: Ink,
    width_px: f32,
    ends: [DVec3; 2],
    is_wanted: bool,
}

/// The paths of the strokes that are `wanted`, by rank. The others still keep their lines.
pub(crate) fn paths<'a>(
    strokes: impl Iterator<Item = &'a Stroke>,
    wanted: impl Fn(&Stroke) -> bool + Sync,
) -> Vec<EvenStroke> {
    // Hatching never runs along another line, and is in long paths already.
    let (hatching, strokes): (Vec<_>, Vec<_>) =
        strokes.partition(|it| it.ink.kind == LineKind::Hatching);
    let mut pieces: Vec<Piece> =
        strokes.par_iter().flat_map_iter(|it| pieces(it, wanted(it))).collect();
    if !pieces.iter().any(|it| it.is_wanted) {
        pieces.clear();
    }
    pieces.par_sort_by_cached_key(|it| {
        (it.ink.rank(it.width_px), Reverse(length_px(&it.ends).to_bits()))
    });
    let spans = undoubled(&Vec::from_iter(pieces.iter().map(|it| it.ends)), |index| {
        pieces[index].is_wanted
    });
    let pieces: Vec<_> = pieces.into_iter().zip(spans).filter(|(it, _)| it.is_wanted).collect();
    let paths = pieces
        .par_chunk_by(|(a, _), (b, _)| a.ink.rank(a.width_px) == b.ink.rank(b.width_px))
        .flat_map_iter(|alike| {
            let segments = alike
                .iter()
                .flat_map(|(piece, spans)| spans.iter().map(|span| span.of(piece.ends)));
            let Piece { ink, width_px, .. } = alike[0].0;
            chain(segments).into_iter().map(move |path| EvenStroke { ink, width_px, path })
        });
    let hatching = hatching.into_par_iter().filter(|it| wanted(it)).flat_map_iter(|stroke| {
        let pieces = self::pieces(stroke, true);
        let runs =
            pieces.chunk_by(|a, b| a.width_px == b.width_px && a.ends[1] == b.ends[0]).map(|run| {
                let path = run[..1]
                    .iter()
                    .map(|it| it.ends[0])
                    .chain(run.iter().map(|it| it.ends[1]))
                    .collect();
                EvenStroke { ink: stroke.ink, width_px: run[0].width_px, path }
            });
        runs.collect::<Vec<_>>()
    });
    paths.chain(hatching).collect()
}

/// A stroke's segments, divided where they change much in width.
fn pieces(stroke: &Stroke, is_wanted: bool) -> Vec<Piece> {
    // Widths are steps down from the one that the stroke keeps to longest, which so stays exact.
    let even = stroke
        .nibs
        .windows(2)
        .filter(|it| (it[0].width_px - it[1].width_px).abs() < 0.02 * it[0].width_px);
    let usual = even
        .max_by_key(|it| length_px(&[it[0].at, it[1].at]).to_bits())
        .map(|it| it[0].width_px.midpoint(it[1].width_px));
    let rounded = |width_px: f32| {
        let step = (2.0 * WIDTH_STEP * width_px).log2().floor().exp2().max(0.125);
        usual
            .filter(|it| (width_px / it - 1.0).abs() < WIDTH_STEP)
            .map_or((width_px / step).round() * step, |it| (it * 50.0).round() / 50.0)
    };
    let mut pieces: Vec<Piece> = Vec::new();
    for pair in stroke.nibs.windows(2) {
        let [from, to] = [pair[0].width_px, pair[1].width_px];
        let count = ((to - from).abs() / (WIDTH_STEP * from.max(to)))
            .ceil()
            .min(length_px(&[pair[0].at, pair[1].at]) as f32)
            .max(1.0)
            .floor();
        let first = pieces.len();
        for step in (0..count as u32).map(|step| step as f32) {
            let ends =
                Span { start: f64::from(step / count), end: f64::from((step + 1.0) / count) }
                    .of([pair[0].at, pair[1].at]);
            let width_px =
                if from == to { from } else { rounded(from + (to - from) * (step + 0.5) / count) };
            match pieces[first..].last_mut().filter(|last| last.width_px == width_px) {
                Some(last) => last.ends[1] = ends[1],
                None => pieces.push(Piece { ink: stroke.ink, width_px, ends, is_wanted }),
            }
        }
    }
    pieces.retain(|piece| piece.width_px >= MIN_WIDTH_PX && piece.ends[0] != piece.ends[1]);
    pieces
}

/// Gives all hidden lines one kind, so that they are one layer and their dashes run on round corners.
pub(crate) fn unite_hidden(strokes: &mut [Stroke]) {
    strokes.iter_mut().filter(|it| it.ink.is_hidden).for_each(|it| it.ink.kind = LineKind::Crease);
}

impl EvenStroke {
    /// Real dashes, as plotters ignore dash patterns; stretched so that the path ends with one.
    pub(crate) fn dashes(&self, line_width_px: f32) -> Vec<Self> {
        let ([dash, gap], total) =
            (DASH.map(|widths| widths * f64::from(line_width_px.max(1.0))), length_px(&self.path));
        let count = ((total + gap) / (dash + gap)).round().max(1.0);
        let stretch = total / (count * (dash + gap) - gap);
        let mut dashes = vec![Self { path: Vec::new(), ..*self }; count as usize];
        let (period, mut walked) = ((dash + gap) * stretch, 0.0);
        for pair in self.path.windows(2).filter(|pair| length_px(pair) > 0.0) {
            let range = [walked, walked + length_px(pair)];
            let [first, last] = range.map(|at| (at / period) as usize);
            for (index, Self { path, .. }) in
                dashes.iter_mut().enumerate().take(last + 1).skip(first)
            {
                let into = range.map(|at| at - index as f64 * period);
                let span = Span::WHOLE
                    .clipped(into)
                    .and_then(|span| span.clipped(into.map(|at| dash * stretch - at)));
                let shares =
                    span.into_iter().flat_map(Span::ends).skip(usize::from(!path.is_empty()));
                path.extend(shares.map(|share| pair[0].lerp(pair[1], share)));
            }
            walked = range[1];
        }
        dashes.retain(|dash| dash.path.len() > 1);
        dashes
    }

    pub(crate) fn to_stroke(&self) -> Stroke {
        let nibs = self.path.iter().map(|&at| Nib {
            at,
            width_px: self.width_px,
            anchor: glam::Vec3::ZERO,
        });
        Stroke { ink: self.ink, is_shaped: false, nibs: nibs.collect() }
    }

    pub(crate) fn flat(&self) -> Vec<glam::DVec2> {
        self.path.iter().map(|point| point.truncate()).collect()
    }
}
