//! The lines in one square of the screen, as triangles are met one by one.

use glam::{DVec2, DVec3, Vec4};

use super::occluder::Occluder;
use super::stage::Stage;
use crate::geometry::polyline::Span;

/// What lies behind an outline, just outside it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Behind {
    /// How far behind, in pixels' widths; infinite for the background.
    pub(super) gap_px: f32,
    pub(super) part: u32,
}

/// A part of a piece that lies in one cell, and that nothing has hidden yet.
#[derive(Clone, Copy)]
pub(super) struct Open {
    pub(super) piece: u32,
    pub(super) span: Span,
    /// Its least x and y, and its greatest negated, so that one comparison tests for overlap.
    bounds: Vec4,
    pub(super) farthest: f32,
}

/// A place beside an outline, and the nearest surface found there so far that is behind the line.
pub(super) struct Probe {
    pub(super) number: u32,
    pub(super) at: DVec2,
    pub(super) line: DVec3,
    pub(super) nearness: f64,
    pub(super) behind: Behind,
}

#[derive(Default)]
pub(super) struct Cell {
    pub(super) open: Vec<Open>,
    pub(super) probes: Vec<Probe>,
}

impl Open {
    pub(super) fn new(piece: u32, span: Span, ends: [DVec3; 2]) -> Self {
        let [a, b] = span.of(ends);
        let (low, high) = (a.min(b).as_vec3(), a.max(b).as_vec3());
        Self {
            piece,
            span,
            bounds: Vec4::new(low.x, low.y, -high.x, -high.y),
            farthest: low.z.next_down(),
        }
    }
}

impl Cell {
    /// False if nothing so far away matters any more.
    pub(super) fn meet(
        &mut self,
        stage: &Stage,
        occluder: &Occluder,
        tested: &[[DVec3; 2]],
    ) -> bool {
        let (mut index, mut matters) = (0, false);
        while let Some(&open) = self.open.get(index) {
            index += 1;
            matters |= open.farthest <= occluder.nearest;
            if open.farthest > occluder.nearest || open.bounds.cmpgt(occluder.reach).any() {
                continue;
            }
            let ends = tested[open.piece as usize];
            let mut left = Some(open.span);
            occluder.hide(stage, ends, open.span, |hidden| {
                let Some(span) = left.filter(|it| it.start < hidden.end && hidden.start < it.end)
                else {
                    return;
                };
                if hidden.start > span.start {
                    // It is met again, to no effect.
                    self.open.push(Open::new(open.piece, Span { end: hidden.start, ..span }, ends));
                }
                left = Some(Span { start: hidden.end, ..span }).filter(|it| it.length() > 0.0);
            });
            match left {
                Some(span) if span == open.span => {}
                Some(span) => self.open[index - 1] = Open::new(open.piece, span, ends),
                None => {
                    index -= 1;
                    self.open.swap_remove(index);
                }
            }
        }
        for probe in self.probes.iter_mut().filter(|it| it.nearness < f64::from(occluder.nearest)) {
            matters = true;
            let at = probe.at.as_vec2();
            if Vec4::new(at.x, at.y, -at.x, -at.y).cmple(occluder.reach).all() {
                probe.meet(stage, occluder);
            }
        }
        matters
    }
}

impl Probe {
    fn meet(&mut self, stage: &Stage, occluder: &Occluder) {
        /// In pixels' widths: a surface up to this far in front of the line is the line's own, and one from
        /// that far is another thing altogether.
        const LEADS_PX: [f64; 2] = [2.0, 30.0];
        /// The share of the distance along the view that a gap is at least taken to be.
        const ALONG_THE_VIEW: f64 = 0.12;
        let Some(nearness) = occluder.nearness_at(stage, self.at).filter(|&it| it > self.nearness)
        else {
            return;
        };
        let pixel = stage.screen.pixel_of_depth(self.line.z);
        let gap_px = match (nearness - self.line.z) / pixel {
            // A steep slope must not pass for a gap, so that is measured across the surface behind.
            lead_px if lead_px < LEADS_PX[0] => {
                occluder.distance_px(self.line, pixel).max(-ALONG_THE_VIEW * lead_px)
            }
            lead_px if lead_px < LEADS_PX[1] => return,
            lead_px => lead_px,
        };
        (self.nearness, self.behind) =
            (nearness, Behind { gap_px: gap_px as f32, part: occluder.part(stage) });
    }
}
