//! From lines in the world to the strokes of pens on the picture.

use std::cmp::Reverse;

use glam::{DVec2, DVec3, Vec3};
use rayon::prelude::*;

use super::chain::{Path, chain, keep_bridges, length_px, undoubled};
use super::lines::{Line, LineKind, find_lines};
use super::occluders::{Occluders, Surfaces, spans_where};
use super::world::World;
use crate::geometry::polyline::{Span, length};
use crate::raster::color::Color;
use crate::settings::style::HiddenLines;

/// In line widths: calm lines keep a loose path that is this long, or that is half as long and
/// stands this far in front of what lies beside it.
const CALM_LENGTH: f64 = 7.0;
const CALM_GAP: f64 = 8.0;
/// In line widths: a dash, and the gap after it, between the centres of their round ends.
const DASH: [f64; 2] = [2.5, 2.5];
/// The width of hidden lines against that of creases, and the opacity of faint ones.
const HIDDEN_WEIGHT: f32 = 0.6;
const FAINT: f32 = 0.4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pen {
    pub(crate) kind: LineKind,
    pub(crate) color: Color,
    pub(crate) width_px: f32,
}

impl Pen {
    /// Orders pens by kind, which is also who keeps a line that two would draw.
    pub(crate) fn rank(&self) -> impl Ord + use<> {
        (self.kind, Reverse(self.width_px.to_bits()), self.color.0)
    }
}

/// A path in pixels, of at least two points. A closed one ends with its first point.
#[derive(Clone, Debug)]
pub(crate) struct Stroke {
    pub(crate) pen: Pen,
    pub(crate) path: Vec<DVec2>,
}

/// Everything that the style inks, at its own widths or else all at `one_width_px`.
pub(crate) fn find_strokes(
    world: &World,
    seen: &Occluders<'_, World>,
    one_width_px: Option<f32>,
) -> Vec<Stroke> {
    let size = seen.screen.size().as_uvec2().to_array();
    let width_px = one_width_px.unwrap_or(world.style.line_width_px(size));
    let surfaces = if world.style.line_tint > 0.0 { world.mean_colors() } else { Vec::new() };
    let pens: Vec<_> = (0..world.materials.len())
        .map(|material| {
            LineKind::ALL.map(|kind| pen_for(world, material, kind, width_px, &surfaces))
        })
        .map(|pens| {
            pens.map(|pen| {
                pen.map(|pen| Pen { width_px: one_width_px.unwrap_or(pen.width_px), ..pen })
            })
        })
        .collect();
    let lines = find_lines(world, &seen.screen);
    let pieces = lines.par_iter().flat_map_iter(|line| {
        cut_pieces(world, line, &pens[world.material_index(line.triangle)], seen)
    });
    let mut paths = chained(pieces.collect());

    if world.style.calm {
        let visible = paths.partition_point(|(pen, _)| pen.kind != LineKind::Hidden);
        let groups = [&paths[..visible], &paths[visible..]];
        let mut kept = groups.map(|paths| calm(paths, seen, width_px.into())).concat().into_iter();
        paths.retain(|_| kept.next() == Some(true));
    }

    let finish = |(pen, path): &(Pen, Path)| {
        let strokes = match one_width_px {
            Some(_) => vec![Stroke { pen: *pen, path: flat(path) }],
            None => weighted(world, *pen, path, seen),
        };
        if pen.kind == LineKind::Hidden && world.style.hidden_lines == HiddenLines::Dashed {
            return strokes.iter().flat_map(|stroke| dashes(stroke, width_px.into())).collect();
        }
        strokes
    };
    paths.par_iter().flat_map_iter(finish).collect()
}

fn pen_for(
    world: &World,
    material: usize,
    kind: LineKind,
    width_px: f32,
    surfaces: &[Vec3],
) -> Option<Pen> {
    let (style, own) = (world.style, &world.material_styles[material]);
    let weight = match kind {
        LineKind::Hidden if style.hidden_lines == HiddenLines::Off => 0.0,
        LineKind::Hidden => style.crease_weight * HIDDEN_WEIGHT,
        _ if kind.is_outline() => style.silhouette_weight,
        _ => style.crease_weight,
    };
    let mut color = own.line_color.unwrap_or(style.line_color);
    let mut alpha = color.0[3];
    if own.line_color.is_none() && style.line_tint > 0.0 {
        // Darker and more saturated, as the ink pass mixes it.
        let darkened = surfaces[material] * surfaces[material].lerp(Vec3::ONE, 0.35) * 0.2;
        color = Color::from_linear(color.linear().lerp(darkened, style.line_tint));
    }
    if kind == LineKind::Hidden && style.hidden_lines == HiddenLines::Faint {
        alpha = (f32::from(alpha) * FAINT) as u8;
    }
    color.0[3] = alpha;
    let width_px = own.line_width.unwrap_or(width_px) * weight;
    (own.lines && width_px > 0.0 && alpha > 0).then_some(Pen { kind, color, width_px })
}

/// The visible stretches of `line` on the screen, and the hidden ones if they have a pen.
fn cut_pieces(
    world: &World,
    line: &Line,
    pens: &[Option<Pen>],
    seen: &Occluders<'_, World>,
) -> Vec<(Pen, [DVec3; 2])> {
    let Some((pen, ends)) = pens[line.kind as usize].zip(seen.screen.segment(line.ends)) else {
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
        visible.iter().filter(|_| !line.is_culled).map(|span| (pen, span.of(ends))).collect();
    if let Some(pen) = pens[LineKind::Hidden as usize] {
        visible.iter().for_each(|span| span.remove_from(&mut hidden));
        pieces.extend(hidden.iter().map(|span| (pen, span.of(ends))));
    }
    pieces
}

/// `path`, split wherever the outer contour's weight or the distance changes its width.
fn weighted(world: &World, pen: Pen, path: &Path, seen: &Occluders<'_, World>) -> Vec<Stroke> {
    const STEP_PX: f64 = 1.5;
    /// A width holds for at least so many steps.
    const MIN_STEPS: usize = 3;
    /// Widths come in so many sizes to a doubling.
    const SIZES: f64 = 6.0;
    let contour = if pen.kind.is_outline() { world.style.contour_weight } else { 1.0 };
    if contour == 1.0 && world.style.line_falloff == 0.0 {
        return vec![Stroke { pen, path: flat(path) }];
    }
    let step = |ends: [DVec3; 2]| {
        let doublings =
            seen.screen.magnification(ends[0].z).log2() * f64::from(world.style.line_falloff);
        let falloff = ((doublings.clamp(-3.0, 2.0) * SIZES).round() / SIZES).exp2() as f32;
        let weight = if contour != 1.0 && is_contour(seen, ends) { contour } else { 1.0 };
        (pen.width_px * falloff * weight, ends[1].truncate())
    };
    let steps = path.windows(2).flat_map(|pair| {
        let count = (length_px(pair) / STEP_PX).ceil().max(1.0);
        let span = move |at: f64| Span { start: at / count, end: (at + 1.0) / count };
        (0..count as usize).map(move |at| step(span(at as f64).of([pair[0], pair[1]])))
    });
    let steps: Vec<_> = steps.collect();
    let runs = || steps.chunk_by(|a, b| a.0 == b.0);
    let first = runs().find(|run| run.len() >= MIN_STEPS).unwrap_or(&steps);
    let mut stroke = Stroke { pen: Pen { width_px: first[0].0, ..pen }, path: flat(&path[..1]) };
    let mut strokes = Vec::new();
    for run in runs() {
        if run.len() >= MIN_STEPS && run[0].0 != stroke.pen.width_px {
            let path = stroke.path[stroke.path.len() - 1..].to_vec();
            let next = Stroke { pen: Pen { width_px: run[0].0, ..pen }, path };
            strokes.push(std::mem::replace(&mut stroke, next));
        }
        stroke.path.extend(run.iter().map(|(_, point)| point));
    }
    strokes.push(stroke);
    strokes.retain(|stroke| stroke.pen.width_px > 0.0);
    strokes
}

fn flat(path: &[DVec3]) -> Vec<DVec2> {
    path.iter().map(|point| point.truncate()).collect()
}

/// Whether the background lies on one side of a segment.
fn is_contour(seen: &Occluders<'_, impl Surfaces>, ends: [DVec3; 2]) -> bool {
    stands_out(seen, ends, f64::NEG_INFINITY)
}

/// Whether, on one side of a segment, nothing is nearer than `nearness`.
fn stands_out(seen: &Occluders<'_, impl Surfaces>, [from, to]: [DVec3; 2], nearness: f64) -> bool {
    const ASIDE_PX: f64 = 0.75;
    let aside = (to - from).truncate().normalize_or(DVec2::X).perp() * ASIDE_PX;
    let middle = from.midpoint(to).truncate();
    let is_open = |at: DVec2| seen.screen.holds(at) && !seen.covers(at, nearness);
    is_open(middle + aside) || is_open(middle - aside)
}

/// Which paths stand for enough to be worth their ink.
fn calm(paths: &[(Pen, Path)], seen: &Occluders<'_, impl Surfaces>, width_px: f64) -> Vec<bool> {
    let is_firm = |(pen, path): &(Pen, Path)| {
        let length = length_px(path) / (CALM_LENGTH * width_px);
        let mut segments = path.windows(2).map(|pair| [pair[0], pair[1]]);
        let has_gap = |ends: [DVec3; 2]| {
            let gap = CALM_GAP * width_px * seen.screen.pixel_of_depth(ends[0].z);
            stands_out(seen, ends, ends[0].z - gap)
        };
        // However small a thing is, it keeps its outer contour.
        length >= 1.0
            || pen.kind.is_outline()
                && segments
                    .any(|ends| if length < 0.5 { is_contour(seen, ends) } else { has_gap(ends) })
    };
    let mut kept: Vec<bool> = paths.par_iter().map(is_firm).collect();
    keep_bridges(&Vec::from_iter(paths.iter().map(|(_, path)| path)), &mut kept);
    kept
}

/// Each pen's paths, in the order of the pens' ranks.
fn chained(mut pieces: Vec<(Pen, [DVec3; 2])>) -> Vec<(Pen, Path)> {
    pieces.sort_by_cached_key(|(pen, ends)| (pen.rank(), Reverse(length_px(ends).to_bits())));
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
    let mut dashes = vec![Stroke { pen: stroke.pen, path: Vec::new() }; count as usize];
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
