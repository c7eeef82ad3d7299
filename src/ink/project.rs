//! Puts curves on the screen, and cuts them off at its edges.

use glam::{DVec2, DVec3, Vec3};

use super::curve::{Curve, End, Knot, Line, LineKind, Segment};
use super::stage::Stage;
use crate::geometry::polyline::Span;

/// The length of the stroke that stands for a point.
const DOT_PX: f64 = 0.02;

/// A part of a curve that is in the picture.
pub(super) struct Stretch {
    /// End to end.
    pub(super) pieces: Vec<Piece>,
    pub(super) ends: [End; 2],
    /// How long the whole curve would be if it lay flat on the screen.
    pub(super) size_px: f32,
    pub(super) seed: u32,
}

/// A segment on the screen.
pub(super) struct Piece {
    pub(super) ends: [Spot; 2],
    /// Where it is looked for.
    pub(super) tested: [DVec3; 2],
    pub(super) line: Line,
    pub(super) patchy_on: Option<[u32; 2]>,
    pub(super) girth: f32,
    /// Whether it is known to be hidden from end to end.
    pub(super) is_hidden: bool,
    /// It is drawn in so many steps.
    pub(super) steps: u32,
    /// On an outline for which it matters what lies behind: from each step to where that is looked for.
    pub(super) aside: Option<DVec2>,
}

#[derive(Clone, Copy)]
pub(super) struct Spot {
    /// In screen space.
    pub(super) at: DVec3,
    pub(super) normal: Vec3,
    pub(super) anchor: Vec3,
    pub(super) strength: f32,
}

impl Piece {
    /// The spot `share` of the way along it, as the screen measures.
    pub(super) fn spot(&self, stage: &Stage, share: f64) -> Spot {
        let [from, to] = self.ends;
        let in_world = stage.screen.share_in_world([from.at.z, to.at.z], share) as f32;
        Spot {
            at: from.at * (1.0 - share) + to.at * share,
            normal: from.normal.lerp(to.normal, in_world),
            anchor: from.anchor.lerp(to.anchor, in_world),
            strength: from.strength + (to.strength - from.strength) * in_world,
        }
    }
}

pub(super) fn project(stage: &Stage, curve: Curve) -> Vec<Stretch> {
    let size = |it: &Segment| {
        it.ends[0].place.distance(it.ends[1].place) as f32
            * stage.screen.px_per_unit(it.ends[0].place)
    };
    let (size_px, seed) = (curve.segments.iter().map(size).sum(), curve.seed);
    let mut stretches: Vec<Stretch> = Vec::new();
    let mut goes_on = false;
    for (index, segment) in curve.segments.iter().enumerate() {
        let Some((piece, [has_start, has_end])) = piece(stage, segment) else {
            goes_on = false;
            continue;
        };
        if !(goes_on && has_start) {
            let start = if index == 0 && has_start { curve.ends[0] } else { End::Cut };
            let pieces =
                Vec::with_capacity(if stretches.is_empty() { curve.segments.len() } else { 0 });
            stretches.push(Stretch { pieces, ends: [start, End::Cut], size_px, seed });
        }
        goes_on = has_end;
        if let Some(stretch) = stretches.last_mut() {
            stretch.pieces.push(piece);
        }
    }
    if let Some(last) = stretches.last_mut().filter(|_| goes_on) {
        last.ends[1] = curve.ends[1];
    }
    // A ring that leaves the picture goes on from its last stretch into its first.
    if stretches.len() > 1 && stretches[0].ends[0] == End::Closed && goes_on {
        let first = stretches.swap_remove(0);
        stretches[0].pieces.extend(first.pieces);
        stretches[0].ends[1] = first.ends[1];
    }
    for stretch in stretches.iter_mut().filter(|it| it.ends != [End::Closed; 2]) {
        stretch.ends = stretch.ends.map(|end| if end == End::Closed { End::Cut } else { end });
    }
    stretches.retain(|it| stage.shows_hidden() || it.pieces.iter().any(|piece| !piece.is_hidden));
    stretches
}

/// What the picture has of a segment, and whether that includes each of its ends.
fn piece(stage: &Stage, segment: &Segment) -> Option<(Piece, [bool; 2])> {
    let screen = &stage.screen;
    let ahead = Span::WHOLE.clipped(segment.ends.map(|end| screen.clearance(end.place)))?;
    let knots = if ahead == Span::WHOLE {
        segment.ends
    } else {
        ahead.ends().map(|share| between(segment.ends, share))
    };
    let spot = |knot: Knot| Spot {
        at: screen.project(knot.place),
        normal: knot.normal,
        anchor: knot.anchor,
        strength: knot.strength,
    };
    let mut ends = knots.map(spot);
    if segment.line.kind == LineKind::Stored && knots[0].place == knots[1].place {
        ends[1].at.x += DOT_PX;
    }
    let tested = [0, 1].map(|end| {
        let Knot { place, normal, lift, .. } = knots[end];
        let lifted = place + (normal * lift).as_dvec3();
        if lift == 0.0 || screen.clearance(lifted) <= 0.0 {
            ends[end].at
        } else {
            screen.project(lifted)
        }
    });
    let inside = (0..2).try_fold(Span::WHOLE, |span, axis| {
        let from_edge = ends.map(|end| end.at[axis] + stage.margin_px);
        span.clipped(from_edge)?
            .clipped(from_edge.map(|it| screen.size()[axis] + 2.0 * stage.margin_px - it))
    })?;
    let Segment { line, patchy_on, girth, .. } = *segment;
    let mut piece =
        Piece { ends, tested, line, patchy_on, girth, is_hidden: false, steps: 1, aside: None };
    if inside != Span::WHOLE {
        (piece.ends, piece.tested) =
            (inside.ends().map(|share| piece.spot(stage, share)), inside.of(tested));
    }
    if !(piece.ends.iter().all(|end| end.at.is_finite())
        && piece.tested.iter().all(|end| end.is_finite()))
    {
        return None;
    }
    piece.is_hidden =
        line.is_culled || stage.cover.is_some_and(|it| it.hides_segment(piece.tested));
    if let Some(pen) = stage.pen(&line) {
        let (calm, speck_px) = (stage.frame.style.calm, f64::from(stage.speck_px(pen)));
        let looks_behind =
            line.kind.is_outline() && !line.is_culled && (calm || pen.contour_weight != 1.0);
        piece.aside = looks_behind.then(|| {
            screen.direction(knots[0].normal + knots[1].normal, piece.ends[0].at)
                * (0.5 * speck_px).max(0.75)
        });
        let step_px = if looks_behind && !calm { 1.5 } else { (2.0 * speck_px).max(3.0) };
        let varies = looks_behind
            || line.is_smooth
            || pen.is_expressive()
            || pen.falloff > 0.0
            || calm && line.kind != LineKind::Stored;
        if varies && (!line.is_culled || stage.shows_hidden()) {
            piece.steps = (piece.ends[0].at.truncate().distance(piece.ends[1].at.truncate())
                / step_px)
                .ceil()
                .max(1.0) as u32;
        }
    }
    Some((
        piece,
        [ahead.start == 0.0 && inside.start == 0.0, ahead.end == 1.0 && inside.end == 1.0],
    ))
}

fn between([from, to]: [Knot; 2], share: f64) -> Knot {
    let nearer = if share < 0.5 { from } else { to };
    Knot {
        place: from.place * (1.0 - share) + to.place * share,
        anchor: from.anchor.lerp(to.anchor, share as f32),
        ..nearer
    }
}
