//! From lines in the world to the strokes of pens on the picture.

use std::cmp::Reverse;

use glam::{DVec2, DVec3, Vec3};
use rayon::prelude::*;

use super::calm::{calm, is_contour};
use super::chain::{Path, chain, length_px, undoubled};
use super::lines::{Line, LineKind, find_lines};
use super::occluders::{Occluders, Surfaces, spans_where};
use super::screen::Screen;
use super::world::World;
use crate::geometry::polyline::{Span, length};
use crate::raster::color::{Color, linear_to_srgb};
use crate::settings::style::{HiddenLines, MaterialStyle};
use crate::setup::pen::{Lining, Pen};
use crate::shaders::FAINT_OPACITY;

/// In line widths: a dash, and the gap after it, between the centres of their round ends.
const DASH: [f64; 2] = [2.5, 2.5];

/// A hidden line that cannot be thinner than the rest is this opaque instead.
const ONE_WIDTH_FAINT: f32 = 0.4;

/// What a pen leaves on one kind of line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Ink {
    pub(crate) kind: LineKind,
    pub(crate) is_hidden: bool,
    pub(crate) color: Color,
    pub(crate) width_px: f32,
    /// Whether it stands for a hull, whose width is the same all along.
    pub(crate) is_even: bool,
}

impl Ink {
    /// Orders inks by kind, which is also who keeps a line that two would draw.
    pub(crate) fn rank(&self) -> impl Ord + use<> {
        (self.is_hidden, self.kind, Reverse(self.width_px.to_bits()), self.color.0, self.is_even)
    }
}

/// A path in pixels, of at least two points. A closed one ends with its first point.
#[derive(Clone, Debug)]
pub(crate) struct Stroke {
    pub(crate) ink: Ink,
    pub(crate) path: Vec<DVec2>,
}

/// Everything that the style inks, at its own widths or else all at `one_width_px`.
pub(crate) fn find_strokes(
    world: &World,
    seen: &Occluders<'_, World>,
    one_width_px: Option<f32>,
) -> Vec<Stroke> {
    let style = world.style;
    let usual = Pen::new(style, &MaterialStyle::default(), seen.screen.size().as_uvec2().into());
    let width_px = f64::from(one_width_px.unwrap_or(usual.width_px));
    let pens = pens(world, &seen.screen);
    let ink = |line: &Line, is_hidden: bool| {
        let (pen, is_even) = pens[world.material_index(line.triangle)]?;
        let is_outline = line.kind.is_outline();
        let width_px =
            pen.width_px * pen.weight(is_outline, !is_outline || line.is_sharp, is_hidden);
        let mut color = pen.color;
        match style.hidden_lines {
            HiddenLines::Off if is_hidden => return None,
            HiddenLines::Faint if is_hidden => {
                let opacity = one_width_px
                    .map_or_else(|| faint_in_srgb(color, style.background), |_| ONE_WIDTH_FAINT);
                color.0[3] = (f32::from(color.0[3]) * opacity) as u8;
            }
            _ => {}
        }
        // Hidden lines are all of one kind, so that their dashes run on round corners.
        let kind = if is_hidden { LineKind::Crease } else { line.kind };
        let ink =
            Ink { kind, is_hidden, color, width_px: one_width_px.unwrap_or(width_px), is_even };
        (width_px > 0.0 && color.0[3] > 0).then_some(ink)
    };
    let finish = |(ink, path): &(Ink, Path)| {
        let strokes = if one_width_px.is_some() || ink.is_even {
            vec![Stroke { ink: *ink, path: flat(path) }]
        } else {
            weighted(&usual, *ink, path, seen)
        };
        if ink.is_hidden && style.hidden_lines == HiddenLines::Dashed {
            return strokes.iter().flat_map(|stroke| dashes(stroke, width_px)).collect();
        }
        strokes
    };
    find_paths(world, seen, width_px, ink).par_iter().flat_map_iter(finish).collect()
}

/// Each material's pen, already tinted, and whether it stands for a hull.
fn pens(world: &World, screen: &Screen) -> Vec<Option<(Pen, bool)>> {
    let linings = || world.materials.iter().map(|material| material.lining);
    let is_tinted = linings().filter_map(Lining::pen).any(|pen| pen.tint > 0.0);
    let surfaces =
        if is_tinted { world.mean_colors() } else { vec![Vec3::ZERO; world.materials.len()] };
    let pen = |(lining, surface)| match lining {
        Lining::None => None,
        Lining::Edges(pen) => Some((Pen { color: pen.color_on(surface), ..pen }, false)),
        Lining::Hull(hull) => Some((hull.as_pen(screen.px_per_unit_at_target() as f32), true)),
    };
    linings().zip(surfaces).map(pen).collect()
}

/// SVG blends encoded colours, so a faint line needs another opacity there to look the same.
fn faint_in_srgb(ink: Color, background: Color) -> f32 {
    let paper = if background.0[3] == 0 { Color::WHITE } else { background };
    let [ink, paper] = [ink, paper].map(|color| color.linear().element_sum() / 3.0);
    let [from, to, faint] = [paper, ink, paper + (ink - paper) * FAINT_OPACITY].map(linear_to_srgb);
    if (to - from).abs() > 0.01 { (faint - from) / (to - from) } else { FAINT_OPACITY }
}

/// The world's lines as long paths in screen space. `ink` says what the visible or the hidden
/// stretches of a line are drawn in, if at all. `width_px` sets what calm lines find too small.
pub(super) fn find_paths(
    world: &World,
    seen: &Occluders<'_, World>,
    width_px: f64,
    ink: impl Fn(&Line, bool) -> Option<Ink> + Sync,
) -> Vec<(Ink, Path)> {
    let lines = find_lines(world, &seen.screen);
    let pieces = lines.par_iter().flat_map_iter(|line| {
        cut_pieces(world, line, [false, true].map(|is_hidden| ink(line, is_hidden)), seen)
    });
    let mut paths = chained(pieces.collect());
    if world.style.calm {
        let kinds: Vec<_> = paths.iter().map(|(ink, path)| (ink.kind, path)).collect();
        let (visible, hidden) = kinds.split_at(paths.partition_point(|(ink, _)| !ink.is_hidden));
        let mut kept =
            [visible, hidden].map(|paths| calm(paths, seen, width_px)).concat().into_iter();
        paths.retain(|_| kept.next() == Some(true));
    }
    paths
}

/// The visible stretches of `line` on the screen, and the hidden ones if they have an ink.
fn cut_pieces(
    world: &World,
    line: &Line,
    [ink, hidden_ink]: [Option<Ink>; 2],
    seen: &Occluders<'_, World>,
) -> Vec<(Ink, [DVec3; 2])> {
    let ink = ink.filter(|_| !line.is_culled);
    let Some(ends) = ink.or(hidden_ink).and_then(|_| seen.screen.segment(line.ends)) else {
        return Vec::new();
    };
    let mut hidden = if line.is_patchy {
        spans_where(ends, |point| world.is_solid_at(line.triangle, seen.screen.unproject(point)))
    } else {
        vec![Span::WHOLE]
    };
    let mut visible = hidden.clone();
    seen.hide(ends, &mut visible);
    let mut pieces: Vec<_> =
        visible.iter().filter_map(|span| Some((ink?, span.of(ends)))).collect();
    if let Some(ink) = hidden_ink {
        visible.iter().for_each(|span| span.remove_from(&mut hidden));
        pieces.extend(hidden.iter().map(|span| (ink, span.of(ends))));
    }
    pieces
}

/// `path`, split wherever the outer contour's weight or the distance changes its width.
fn weighted(pen: &Pen, ink: Ink, path: &Path, seen: &Occluders<'_, World>) -> Vec<Stroke> {
    const STEP_PX: f64 = 1.5;
    /// A width holds for at least so many steps.
    const MIN_STEPS: usize = 3;
    /// Widths come in so many sizes to a doubling.
    const SIZES: f64 = 6.0;
    let contour = if ink.kind.is_outline() { pen.contour_weight } else { 1.0 };
    if contour == 1.0 && pen.falloff == 0.0 {
        return vec![Stroke { ink, path: flat(path) }];
    }
    let step = |ends: [DVec3; 2]| {
        let doublings =
            f64::from(pen.falloff_at(seen.screen.magnification(ends[0].z) as f32)).log2();
        let falloff = ((doublings * SIZES).round() / SIZES).exp2() as f32;
        let weight = if contour != 1.0 && is_contour(seen, ends) { contour } else { 1.0 };
        (ink.width_px * falloff * weight, ends[1].truncate())
    };
    let steps = path.windows(2).flat_map(|pair| {
        let count = (length_px(pair) / STEP_PX).ceil().max(1.0);
        let span = move |at: f64| Span { start: at / count, end: (at + 1.0) / count };
        (0..count as usize).map(move |at| step(span(at as f64).of([pair[0], pair[1]])))
    });
    let steps: Vec<_> = steps.collect();
    let runs = || steps.chunk_by(|a, b| a.0 == b.0);
    let first = runs().find(|run| run.len() >= MIN_STEPS).unwrap_or(&steps);
    let mut stroke = Stroke { ink: Ink { width_px: first[0].0, ..ink }, path: flat(&path[..1]) };
    let mut strokes = Vec::new();
    for run in runs() {
        if run.len() >= MIN_STEPS && run[0].0 != stroke.ink.width_px {
            let path = stroke.path[stroke.path.len() - 1..].to_vec();
            let next = Stroke { ink: Ink { width_px: run[0].0, ..ink }, path };
            strokes.push(std::mem::replace(&mut stroke, next));
        }
        stroke.path.extend(run.iter().map(|(_, point)| point));
    }
    strokes.push(stroke);
    strokes.retain(|stroke| stroke.ink.width_px > 0.0);
    strokes
}

fn flat(path: &[DVec3]) -> Vec<DVec2> {
    path.iter().map(|point| point.truncate()).collect()
}

/// Each ink's paths, in the order of the inks' ranks.
fn chained(mut pieces: Vec<(Ink, [DVec3; 2])>) -> Vec<(Ink, Path)> {
    pieces.sort_by_cached_key(|(ink, ends)| (ink.rank(), Reverse(length_px(ends).to_bits())));
    let spans = undoubled(&Vec::from_iter(pieces.iter().map(|(_, ends)| *ends)));
    let pieces: Vec<_> = pieces.into_iter().zip(spans).collect();
    let paths = pieces.par_chunk_by(|(a, _), (b, _)| a.0 == b.0).flat_map_iter(|alike| {
        let segments =
            alike.iter().flat_map(|((_, ends), spans)| spans.iter().map(|span| span.of(*ends)));
        chain(segments).into_iter().map(|path| (alike[0].0.0, path))
    });
    paths.collect()
}

/// Real dashes, as plotters ignore dash patterns; stretched so that the path ends with one.
fn dashes(stroke: &Stroke, width_px: f64) -> Vec<Stroke> {
    let ([dash, gap], total) =
        (DASH.map(|widths| widths * width_px.max(1.0)), length(&stroke.path));
    let count = ((total + gap) / (dash + gap)).round().max(1.0);
    let stretch = total / (count * (dash + gap) - gap);
    let mut dashes = vec![Stroke { ink: stroke.ink, path: Vec::new() }; count as usize];
    let (period, mut walked) = ((dash + gap) * stretch, 0.0);
    for pair in stroke.path.windows(2).filter(|pair| pair[0] != pair[1]) {
        let range = [walked, walked + pair[0].distance(pair[1])];
        let [first, last] = range.map(|at| (at / period) as usize);
        for (index, Stroke { path, .. }) in dashes.iter_mut().enumerate().take(last + 1).skip(first)
        {
            let into = range.map(|at| at - index as f64 * period);
            let span = Span::WHOLE
                .clipped(into)
                .and_then(|span| span.clipped(into.map(|at| dash * stretch - at)));
            let shares = span.into_iter().flat_map(Span::ends).skip(usize::from(!path.is_empty()));
            path.extend(shares.map(|share| pair[0].lerp(pair[1], share)));
        }
        walked = range[1];
    }
    dashes.retain(|dash| dash.path.len() > 1);
    dashes
}
