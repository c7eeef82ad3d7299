//! Splitting polygons, concave ones too, into triangles by ear clipping.
//!
//! Every corner is kept, even on a straight side: dropping one would leave a crack beside the
//! neighbouring face, and the crack would be inked.

use glam::{DVec2, DVec3, Vec3};

/// Below this sine a corner counts as straight, since a sliver's normal is noise.
const STRAIGHT: f64 = 1e-4;
/// A polygon that needs more tests than this for each corner is clipped without them.
const TESTS_A_CORNER: usize = 2000;

/// Calls `emit` with each triangle of the polygon, as places in `corners`, keeping the winding.
#[inline]
pub(super) fn triangulate(positions: &[Vec3], corners: &[u32], mut emit: impl FnMut([usize; 3])) {
    let point = |&corner: &u32| positions.get(corner as usize).map_or(DVec3::NAN, |p| p.as_dvec3());
    match corners {
        [] | [_] | [_, _] => {}
        [_, _, _] => emit([0, 1, 2]),
        [a, b, c, d] => split_quad([a, b, c, d].map(point)).into_iter().for_each(emit),
        _ => clip_ears(&flattened(&corners.iter().map(point).collect::<Vec<_>>()), &mut emit),
    }
}

fn split_quad([a, b, c, d]: [DVec3; 4]) -> [[usize; 3]; 2] {
    let normal = (c - a).cross(d - b);
    let area = |p: DVec3, q: DVec3, r: DVec3| (q - p).cross(r - p).dot(normal);
    let least = area(a, b, c).min(area(a, c, d));
    // A twisted quad keeps the usual diagonal, even if one half stands edge-on to the whole.
    let is_sliver = |p: DVec3, q: DVec3| (p - a).cross(q - a).length() < STRAIGHT * normal.length();
    if (least < 0.0 || is_sliver(b, c) || is_sliver(c, d))
        && area(a, b, d).min(area(b, c, d)) > least
    {
        [[0, 1, 3], [1, 2, 3]]
    } else {
        [[0, 1, 2], [0, 2, 3]]
    }
}

/// The polygon in its own plane, counter-clockwise.
fn flattened(points: &[DVec3]) -> Vec<DVec2> {
    let origin = points[0];
    let normal: DVec3 = points.windows(2).map(|p| (p[0] - origin).cross(p[1] - origin)).sum();
    let normal = normal.normalize_or(DVec3::Z);
    let right = normal.any_orthonormal_vector();
    let up = normal.cross(right);
    points.iter().map(|&p| DVec2::new((p - origin).dot(right), (p - origin).dot(up))).collect()
}

/// Whether the path from `a` through `b` to `c` turns left by a sine above `least`.
fn turns_left(a: DVec2, b: DVec2, c: DVec2, least: f64) -> bool {
    (b - a).perp_dot(c - b) > least * (a.distance_squared(b) * b.distance_squared(c)).sqrt()
}

fn clip_ears(points: &[DVec2], emit: &mut dyn FnMut([usize; 3])) {
    let count = points.len();
    let mut before: Vec<usize> = (0..count).map(|at| (at + count - 1) % count).collect();
    let mut after: Vec<usize> = (0..count).map(|at| (at + 1) % count).collect();
    // Only a corner that is not convex can lie in an ear.
    let mut blockers: Vec<usize> = (0..count)
        .filter(|&at| !turns_left(points[before[at]], points[at], points[after[at]], STRAIGHT))
        .collect();
    blockers.sort_by(|&a, &b| points[a].x.total_cmp(&points[b].x));
    let mut clipped = vec![false; count];
    let mut tests_left = TESTS_A_CORNER * count;
    let (mut left, mut at, mut misses) = (count, 1, 0);
    while left > 3 {
        let ear = [before[at], at, after[at]];
        let [a, b, c] = ear.map(|corner| points[corner]);
        // After one fruitless round slivers are allowed, and after two, anything.
        let least = if misses < left { STRAIGHT } else { 0.0 };
        let is_forced = misses >= 2 * left || tests_left == 0;
        let mut is_empty = || {
            let margin = least * a.distance(c);
            let first = blockers.partition_point(|&i| points[i].x < a.min(b).min(c).x - margin);
            let end = blockers.partition_point(|&i| points[i].x <= a.max(b).max(c).x + margin);
            let near = blockers.get(first..end).unwrap_or_default();
            tests_left = tests_left.saturating_sub(near.len());
            let is_outside = |p: DVec2| {
                (b - a).perp_dot(p - a) < 0.0
                    || (c - b).perp_dot(p - b) < 0.0
                    || (a - c).perp_dot(p - c) < -margin * a.distance(c)
                    // The bridge to a hole passes through the same point twice.
                    || [a, b, c].contains(&p)
            };
            near.iter().all(|&blocker| clipped[blocker] || is_outside(points[blocker]))
        };
        if is_forced || a == b || b == c || (turns_left(a, b, c, least) && is_empty()) {
            emit(ear);
            (after[ear[0]], before[ear[2]], clipped[at]) = (ear[2], ear[0], true);
            (left, at, misses) = (left - 1, after[ear[2]], 0);
        } else {
            (at, misses) = (ear[2], misses + 1);
            tests_left = tests_left.saturating_sub(1);
        }
    }
    emit([before[at], at, after[at]]);
}

#[cfg(test)]
mod tests {
    use glam::{Quat, Vec2};

    use super::*;

    /// The triangles must all face the polygon's way, and add up to its area by the shoelace formula.
    fn assert_tiled(outline: &[Vec2], turn: Quat) {
        let positions: Vec<Vec3> = outline.iter().map(|point| turn * point.extend(0.0)).collect();
        let corners: Vec<u32> = (0..outline.len() as u32).collect();
        let mut areas = Vec::new();
        triangulate(&positions, &corners, |triangle| {
            let [a, b, c] = triangle.map(|corner| outline[corner]);
            areas.push((b - a).perp_dot(c - a));
        });
        let sides = outline.iter().zip(outline.iter().cycle().skip(1));
        let whole: f32 = sides.map(|(from, to)| from.perp_dot(*to)).sum();
        assert_eq!(areas.len(), outline.len() - 2);
        assert!(areas.iter().all(|&area| area > 0.0), "{outline:?} gave {areas:?}");
        assert!((areas.iter().sum::<f32>() - whole).abs() < 1e-4 * whole);
    }

    #[test]
    fn random_stars_are_tiled_exactly() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..500 {
            let count = random.usize(4..40);
            let step = std::f32::consts::TAU / count as f32;
            let ray = |at: usize| Vec2::from_angle((at as f32 + 0.9 * random.f32()) * step);
            let rays: Vec<Vec2> = (0..count).map(ray).collect();
            let star: Vec<Vec2> = rays.iter().map(|ray| ray * (0.1 + random.f32())).collect();
            assert_tiled(
                &star,
                Quat::from_scaled_axis([(); 3].map(|()| 6.0 * random.f32()).into()),
            );
        }
    }

    #[test]
    fn straight_sides_and_bridged_holes_give_no_slivers() {
        let outlines: [&[[i8; 2]]; 3] = [
            &[[0, 0], [1, 0], [2, 0], [1, 1]],
            &[[0, 0], [1, 0], [2, 0], [3, 0], [3, 1], [3, 2], [1, 2], [0, 2], [0, 1]],
            &[[0, 0], [4, 0], [4, 4], [0, 4], [0, 0], [1, 1], [1, 3], [3, 3], [3, 1], [1, 1]],
        ];
        for outline in outlines {
            let mut outline: Vec<Vec2> = outline.iter().map(|p| p.map(f32::from).into()).collect();
            for _ in 0..outline.len() {
                outline.rotate_left(1);
                assert_tiled(&outline, Quat::from_scaled_axis(Vec3::new(0.3, 2.0, 0.7)));
            }
        }
    }
}
