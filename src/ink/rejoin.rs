//! From loose segments on the screen to long paths, with nothing drawn twice.

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use crate::geometry::bvh::{Aabb, Bvh};
use crate::geometry::polyline::{DUST_PX, Span};

/// Points in screen space; at least two. A closed path ends with its first point.
pub(crate) type Path = Vec<DVec3>;

/// Lines that run together within this distance are one line.
const DOUBLED_PX: f64 = 0.2;
/// The steepest slope between two segments that still run together.
const SLOPE: f64 = 0.35;
/// Ends this near each other are joined.
const JOIN_PX: f64 = 0.6;
/// Where thousands of segments crowd one spot, each looks at no more than this many.
const MAX_RIVALS: usize = 2000;

pub(crate) fn length_px(path: &[DVec3]) -> f64 {
    path.windows(2).map(|pair| pair[0].truncate().distance(pair[1].truncate())).sum()
}

fn flat_bounds(ends: &[DVec3]) -> Aabb {
    Aabb::around(ends.iter().map(|end| end.with_z(0.0)))
}

/// For each segment that is `wanted`, the stretches that no earlier one has already drawn.
pub(super) fn undoubled(
    segments: &[[DVec3; 2]],
    wanted: impl Fn(usize) -> bool + Sync,
) -> Vec<Vec<Span>> {
    let bvh = Bvh::new(segments.iter().map(|ends| flat_bounds(ends)));
    // Finding the rivals is nearly all the work, and needs no order.
    let rivals_of = |(index, &ends): (usize, &[DVec3; 2])| {
        let (mut rivals, mut met) = (Vec::new(), 0);
        let bounds = flat_bounds(&ends).grown(DOUBLED_PX as f32);
        let enters = |aabb: &Aabb| {
            wanted(index) && aabb.overlaps(&bounds) && aabb.meets_line(ends, DOUBLED_PX)
        };
        bvh.any(enters, |other| {
            rivals.extend(Some(other).filter(|&it| it < index && may_share(ends, segments[it])));
            met += 1;
            met > MAX_RIVALS
        });
        rivals
    };
    let rivals: Vec<Vec<usize>> =
        segments.par_iter().enumerate().with_min_len(256).map(rivals_of).collect();
    let mut drawn: Vec<Vec<Span>> = Vec::with_capacity(segments.len());
    for (&ends, rivals) in segments.iter().zip(rivals) {
        let mut spans = vec![Span::WHOLE];
        let pieces = rivals
            .iter()
            .flat_map(|&other| drawn[other].iter().map(move |it| it.of(segments[other])));
        pieces
            .filter_map(|piece| shared_span(ends, piece))
            .for_each(|span| span.remove_from(&mut spans));
        let length_px = length_px(&ends);
        spans.retain(|span| span.length() * length_px > DUST_PX);
        drawn.push(spans);
    }
    drawn
}

/// Whether `other` is aligned with a segment, so that some part of it may run along that.
fn may_share([start, end]: [DVec3; 2], other: [DVec3; 2]) -> bool {
    let [own, theirs] = [end - start, other[1] - other[0]].map(DVec3::truncate);
    own.perp_dot(theirs).abs() <= SLOPE * own.dot(theirs).abs()
}

/// The stretch of a segment that `other` runs along.
fn shared_span([start, end]: [DVec3; 2], other: [DVec3; 2]) -> Option<Span> {
    let (direction, length) = (end - start).truncate().normalize_and_length();
    let other = other.map(|point| {
        let offset = (point - start).truncate();
        DVec3::new(direction.dot(offset), direction.perp_dot(offset), 0.0)
    });
    let step = (other[1] - other[0]).abs();
    let beside = Span::WHOLE.clipped(other.map(|point| point.x))?;
    let [a, b] = beside.clipped(other.map(|point| length - point.x))?.of(other);
    (step.y <= SLOPE * step.x
        && a.y.abs().max(b.y.abs()) <= DOUBLED_PX
        && (a.x - b.x).abs() > DUST_PX)
        .then(|| Span { start: a.x.min(b.x) / length, end: a.x.max(b.x) / length })
}

/// Joins segments end to end: first those that meet exactly, then those that nearly do.
pub(super) fn chain(segments: impl Iterator<Item = [DVec3; 2]>) -> Vec<Path> {
    [DUST_PX, JOIN_PX].into_iter().fold(segments.map(Vec::from).collect(), join)
}

/// Path n's start is end 2n, and its finish is end 2n + 1.
fn join(paths: Vec<Path>, tolerance: f64) -> Vec<Path> {
    let partners = partners(&paths, tolerance);
    let mut used = vec![false; paths.len()];
    let mut joined = Vec::new();
    let loose = (0..partners.len()).filter(|&end| partners[end].is_none());
    for first in loose.chain((0..partners.len()).step_by(2)) {
        let (mut whole, mut entry) = (Path::new(), Some(first));
        while let Some(end) = entry.filter(|end| !std::mem::replace(&mut used[end / 2], true)) {
            let path = &paths[end / 2];
            match end % 2 {
                0 => whole.extend(path),
                _ => whole.extend(path.iter().rev()),
            }
            entry = partners[end ^ 1];
        }
        if let Some(&start) = whole.first() {
            whole.extend(entry.map(|_| start));
            whole.dedup();
            joined.push(whole);
        }
    }
    joined
}

/// Pairs ends within `tolerance` of each other, the nearest and the straightest first.
fn partners(paths: &[Path], tolerance: f64) -> Vec<Option<usize>> {
    /// How many ends after it in its own row, and in the next, an end is offered.
    const OFFERS: usize = 12;
    let tip = |end: usize| {
        let path = &paths[end / 2];
        let [tip, before] =
            if end.is_multiple_of(2) { [0, 1] } else { [path.len() - 1, path.len() - 2] };
        (path[tip].truncate(), (path[tip] - path[before]).truncate().normalize_or_zero())
    };
    let tips: Vec<(DVec2, DVec2)> = (0..2 * paths.len()).map(tip).collect();
    let is_open = |end: &usize| tips[*end].0 != tips[end ^ 1].0;
    let place = |end: usize| ((tips[end].0.y / tolerance) as i64, tips[end].0.x, end);
    let mut places: Vec<_> = (0..tips.len()).filter(is_open).map(place).collect();
    places.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)).then(a.2.cmp(&b.2)));

    let mut offers = Vec::new();
    for (index, &(row, x, end)) in places.iter().enumerate() {
        let below = places.partition_point(|place| (place.0, place.1) < (row + 1, x - tolerance));
        for (row, first) in [(row, index + 1), (row + 1, below)] {
            let near = places[first..].iter().take_while(|at| at.0 == row && at.1 <= x + tolerance);
            for &(_, _, other) in near.take(OFFERS) {
                let gap = tips[end].0.distance(tips[other].0);
                if gap <= tolerance
                    && (other != end ^ 1 || length_px(&paths[end / 2]) > 4.0 * tolerance)
                {
                    offers.push((gap / tolerance + tips[end].1.dot(tips[other].1), end, other));
                }
            }
        }
    }
    offers.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut partners = vec![None; tips.len()];
    for (_, a, b) in offers {
        if partners[a].is_none() && partners[b].is_none() {
            (partners[a], partners[b]) = (Some(b), Some(a));
        }
    }
    partners
}
