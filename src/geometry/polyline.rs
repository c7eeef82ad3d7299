//! Segments and paths in the plane.
//!
//! Simplification follows Douglas and Peucker, "Algorithms for the reduction of the number of
//! points required to represent a digitized line or its caricature", 1973.

use glam::{DVec2, DVec3};

/// Shorter pieces of a line are rounding errors.
pub(crate) const DUST_PX: f64 = 1e-3;

/// A stretch of a segment, whose start is 0 and whose end is 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Span {
    pub(crate) start: f64,
    pub(crate) end: f64,
}

impl Span {
    pub(crate) const WHOLE: Self = Self { start: 0.0, end: 1.0 };

    /// The part where a linear function, with these values at 0 and 1, is not negative.
    pub(crate) fn clipped(self, [first, last]: [f64; 2]) -> Option<Self> {
        let zero = || first / (first - last);
        let span = match (first >= 0.0, last >= 0.0) {
            (true, true) => self,
            (true, false) => Self { end: self.end.min(zero()), ..self },
            (false, true) => Self { start: self.start.max(zero()), ..self },
            (false, false) => return None,
        };
        (span.start < span.end).then_some(span)
    }

    /// The part where all three barycentric coordinates, given at both ends, are not negative.
    pub(crate) fn inside_triangle(weights: [DVec3; 2]) -> Option<Self> {
        (0..3).try_fold(Self::WHOLE, |span, corner| span.clipped(weights.map(|end| end[corner])))
    }

    pub(crate) fn ends(self) -> [f64; 2] {
        [self.start, self.end]
    }

    pub(crate) fn at(self, share: f64) -> f64 {
        self.start + (self.end - self.start) * share
    }

    pub(crate) fn length(self) -> f64 {
        self.end - self.start
    }

    /// The points where it starts and ends on a segment; the segment's own, to the bit, at 0 and 1.
    pub(crate) fn of(self, [start, end]: [DVec3; 2]) -> [DVec3; 2] {
        self.ends().map(|share| start * (1.0 - share) + end * share)
    }

    /// Takes this stretch out of `spans`, which are in order and apart.
    pub(crate) fn remove_from(self, spans: &mut Vec<Self>) {
        let first = spans.partition_point(|span| span.end <= self.start);
        let last = spans.partition_point(|span| span.start < self.end);
        if first < last {
            let before = Self { start: spans[first].start, end: self.start };
            let after = Self { start: self.end, end: spans[last - 1].end };
            spans.splice(first..last, [before, after].into_iter().filter(|s| s.start < s.end));
        }
    }
}

/// Where between 0 and 1 `holds`, true at 0 and false at 1, stops holding: to one part in 64.
pub(crate) fn bisect(holds: impl Fn(f64) -> bool) -> f64 {
    let halve = |span: Span, _| match span.at(0.5) {
        middle if holds(middle) => Span { start: middle, ..span },
        middle => Span { end: middle, ..span },
    };
    (0..5).fold(Span::WHOLE, halve).at(0.5)
}

/// The stretches of a segment in screen space on which `holds` is true.
pub(crate) fn spans_where(ends: [DVec3; 2], holds: impl Fn(DVec3) -> bool) -> Vec<Span> {
    spans_near(ends, Span::WHOLE, holds)
}

/// The same for a little more than `window` of it. Within that they do not depend on the window.
pub(crate) fn spans_near(
    ends: [DVec3; 2],
    window: Span,
    holds: impl Fn(DVec3) -> bool,
) -> Vec<Span> {
    const PROBE_PX: f64 = 0.5;
    let steps = (ends[0].truncate().distance(ends[1].truncate()) / PROBE_PX).ceil().max(1.0);
    let holds_at = |step: f64| holds(ends[0].lerp(ends[1], step / steps));
    let mut spans = Vec::new();
    let (first, last) =
        ((window.start * steps).floor().max(0.0), (window.end * steps).ceil().min(steps));
    let mut start = holds_at(first).then_some(first / steps);
    for step in (first as usize..last as usize).map(|step| step as f64) {
        let held = start.is_some();
        if holds_at(step + 1.0) != held {
            let change = (step + bisect(|share| holds_at(step + share) == held)) / steps;
            spans.extend(start.map(|start| Span { start, end: change }));
            start = (!held).then_some(change);
        }
    }
    spans.extend(start.map(|start| Span { start, end: last / steps }));
    spans
}

/// Twice the signed area that `point` spans with the side opposite each corner.
pub(crate) fn corner_areas([a, b, c]: [DVec2; 3], point: DVec2) -> DVec3 {
    let [a, b, c] = [a - point, b - point, c - point];
    DVec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b))
}

/// The nearness of a triangle in screen space, at the point that has these [`corner_areas`].
pub(crate) fn nearness_at(corners: [DVec3; 3], areas: DVec3) -> f64 {
    DVec3::from_array(corners.map(|corner| corner.z)).dot(areas) / areas.element_sum()
}

/// The weights of a triangle's corners at a point that lies on it.
pub(crate) fn weights_in(corners: [DVec3; 3], point: DVec3) -> DVec3 {
    let [a, b, c] = corners.map(|corner| corner - point);
    let areas = DVec3::from_array([b.cross(c), c.cross(a), a.cross(b)].map(DVec3::length));
    Some(areas / areas.element_sum()).filter(|weights| weights.is_finite()).unwrap_or(DVec3::X)
}

/// Twice the signed area.
pub(crate) fn double_area([a, b, c]: [DVec2; 3]) -> f64 {
    (b - a).perp_dot(c - a)
}

pub(crate) fn length(path: &[DVec2]) -> f64 {
    path.windows(2).map(|pair| pair[0].distance(pair[1])).sum()
}

pub(crate) fn distance_to_segment(point: DVec2, [start, end]: [DVec2; 2]) -> f64 {
    let along = (point - start).dot(end - start) / start.distance_squared(end).max(1e-300);
    point.distance(start.lerp(end, along.clamp(0.0, 1.0)))
}

/// The points of `path` that keep it within `tolerance`, with both its ends.
pub(crate) fn simplify(path: &[DVec2], tolerance: f64) -> Vec<DVec2> {
    simplified_by(path, tolerance, |&point, [&from, &to]| distance_to_segment(point, [from, to]))
}

/// The same, where `offset` says how far a point is from the segment between two others.
pub(crate) fn simplified_by<T: Copy>(
    path: &[T],
    tolerance: f64,
    offset: impl Fn(&T, [&T; 2]) -> f64,
) -> Vec<T> {
    /// Longer stretches are split only in their middle half, which rules out quadratic time.
    const LONG: usize = 4096;
    let mut kept = path[..path.len().min(1)].to_vec();
    let mut pending = if path.len() > 1 { vec![(0, path.len() - 1)] } else { Vec::new() };
    while let Some((first, last)) = pending.pop() {
        let offsets = (first + 1..last)
            .map(|index| (offset(&path[index], [&path[first], &path[last]]), index));
        match offsets.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((offset, index)) if offset > tolerance => {
                let margin = if last - first > LONG { (last - first) / 4 } else { 0 };
                let index = index.clamp(first + margin, last - margin);
                pending.extend([(index, last), (first, index)]);
            }
            _ => kept.push(path[last]),
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_simplified_path_stays_within_the_tolerance() {
        let mut random = fastrand::Rng::with_seed(2);
        let mut at = DVec2::ZERO;
        let step = |_| {
            at += DVec2::new(random.f64() - 0.4, random.f64() - 0.5);
            at
        };
        let path: Vec<_> = (0..500).map(step).collect();
        let simple = simplify(&path, 1.0);
        assert!(simple.len() < 100);
        assert_eq!((simple.first(), simple.last()), (path.first(), path.last()));
        for &point in &path {
            let near = |pair: &[DVec2]| distance_to_segment(point, [pair[0], pair[1]]) <= 1.0;
            assert!(simple.windows(2).any(near));
        }
    }

    #[test]
    fn a_path_that_turns_back_keeps_its_tip() {
        let path = [0.0, 5.0, 10.0, 2.0].map(|x| DVec2::X * x);
        assert_eq!(simplify(&path, 0.1), [path[0], path[2], path[3]]);
    }
}
