//! Lines in the world, before anything hides them.

use glam::{DVec3, Vec3};

use crate::geometry::chains::Chain;

/// Why a line is drawn. A line that is of two kinds counts as the earlier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum LineKind {
    /// The surface turns away from the eye.
    Silhouette,
    /// The surface ends.
    Border,
    /// The surface bends sharply.
    Crease,
    /// Two materials meet.
    Material,
    /// Two surfaces pass through each other.
    Intersection,
    /// A texture's alpha crosses its cutoff.
    Cutout,
    /// The file stores it as a line, or as a point.
    Stored,
    /// The surface has a fold, a ridge or a fillet, but no edge.
    Form,
    /// It stands for shade.
    Hatching,
}

impl LineKind {
    /// Whether a surface ends at it, as the camera sees it.
    pub(crate) fn is_outline(self) -> bool {
        matches!(self, Self::Silhouette | Self::Border | Self::Cutout)
    }
}

/// What a segment of a curve is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Line {
    pub(super) kind: LineKind,
    /// It is a crease too, whatever its kind.
    pub(super) is_sharp: bool,
    /// It runs across faces, as near as they allow to a curve on the smooth surface.
    pub(super) is_smooth: bool,
    /// Its faces are invisible from here, so it shows only as a hidden line.
    pub(super) is_culled: bool,
    /// Whose pen inks it. That of stored lines comes after the materials'.
    pub(super) pen: u32,
    /// The placed shell that it is on.
    pub(super) part: u32,
}

impl Line {
    pub(super) fn new(kind: LineKind, pen: usize, part: u32) -> Self {
        Self { kind, is_sharp: false, is_smooth: false, is_culled: false, pen: pen as u32, part }
    }
}

/// One end of a segment.
#[derive(Clone, Copy, Debug)]
pub(super) struct Knot {
    pub(super) place: DVec3,
    /// Out of the surface; on an outline, away from the surface as the eye sees it.
    pub(super) normal: Vec3,
    /// Its place on the model at rest, which all chance variation is tied to.
    pub(super) anchor: Vec3,
    /// How far along the normal it is moved to be tested, so that its own surface does not hide it.
    pub(super) lift: f32,
    /// From 0 to 1, for lines that fade.
    pub(super) strength: f32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Segment {
    pub(super) ends: [Knot; 2],
    pub(super) line: Line,
    /// A placed mesh and a face of it that has holes, if the line is there only where that is solid.
    pub(super) patchy_on: Option<[u32; 2]>,
    /// On a smooth contour, the surface's radius of curvature along the line of sight; else zero.
    pub(super) girth: f32,
}

impl Segment {
    pub(super) fn new(ends: [Knot; 2], line: Line) -> Self {
        Self { ends, line, patchy_on: None, girth: 0.0 }
    }
}

/// How a curve ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum End {
    /// It does not: it comes round to its start.
    Closed,
    /// On another line.
    Corner,
    /// In the open.
    Loose,
    /// It goes on out of the picture.
    Cut,
}

pub(super) struct Curve {
    /// End to end.
    pub(super) segments: Vec<Segment>,
    pub(super) ends: [End; 2],
    /// Sets its variations apart from those of the curves beside it, if it has a name of its own.
    pub(super) seed: u32,
}

impl Curve {
    /// `segments` in the order of `chain`.
    pub(super) fn of(chain: &Chain, segments: &[Segment]) -> Self {
        let ordered = chain.links.iter().map(|link| {
            let segment = segments[link.segment];
            Segment { ends: link.ordered(segment.ends), ..segment }
        });
        let end = |is_loose| match (chain.is_closed, is_loose) {
            (true, _) => End::Closed,
            (false, true) => End::Loose,
            (false, false) => End::Corner,
        };
        Self { segments: ordered.collect(), ends: chain.is_loose.map(end), seed: 0 }
    }

    /// The runs of a row of knots in which any has a strength. `line` is given each one's index.
    pub(super) fn runs(
        knots: &[Knot],
        ends: [End; 2],
        seed: u32,
        line: impl Fn(usize) -> Line,
    ) -> Vec<Self> {
        let is_drawn =
            |index: usize| knots[index].strength > 0.0 || knots[index + 1].strength > 0.0;
        let count = knots.len().saturating_sub(1);
        // A ring that is not whole is begun in a break.
        let first_break = (0..count).find(|&index| !is_drawn(index));
        let start = first_break.filter(|_| ends[0] == End::Closed).unwrap_or(0);
        let order: Vec<usize> = (start..count).chain(0..start).collect();
        let runs =
            order.chunk_by(|&a, &b| is_drawn(a) == is_drawn(b)).filter(|run| is_drawn(run[0]));
        let curve = |run: &[usize]| {
            let segments = run
                .iter()
                .map(|&index| Segment::new([knots[index], knots[index + 1]], line(index)));
            let is_own = [run[0] == 0, run[run.len() - 1] + 1 == count];
            let is_broken = first_break.is_some() && ends[0] == End::Closed;
            let ends =
                [0, 1].map(|end| if is_own[end] && !is_broken { ends[end] } else { End::Loose });
            Self { segments: segments.collect(), ends, seed }
        };
        runs.map(curve).collect()
    }
}
