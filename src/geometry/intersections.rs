//! The lines along which surfaces pass through each other.

use glam::DVec3;

use super::bvh::{Aabb, Bvh};
use super::polyline::Span;

/// Files hold single precision, so points this near a plane, relative to the model, lie in it.
const TOUCH: f64 = 1e-6;
/// Surfaces that meet at a smaller angle (about half a degree) count as one surface.
const MIN_SINE: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Intersection {
    pub(crate) ends: [DVec3; 2],
    /// The two triangles that both hold it.
    pub(crate) triangles: [u32; 2],
}

/// How one triangle meets the inside of another.
enum Meeting {
    Through(Intersection),
    /// One side of the first lies in the second: a crossing only if the surface goes on beyond.
    Contact {
        line: Intersection,
        from_above: bool,
    },
}

/// Every segment where two of `triangles` cross, whether or not they are of one mesh. Surfaces
/// that only touch, or share corners, sides or a plane, have none.
pub(crate) fn intersections(positions: &[DVec3], triangles: &[[u32; 3]]) -> Vec<Intersection> {
    intersections_between(positions, triangles, |triangle| triangle as u32)
}

/// The same, but only of triangles that belong to different parts.
pub(crate) fn intersections_between(
    positions: &[DVec3],
    triangles: &[[u32; 3]],
    part_of: impl Fn(usize) -> u32 + Sync,
) -> Vec<Intersection> {
    let Some(&[first, ..]) = triangles.first() else { return Vec::new() };
    // Boxes are single precision, so they are kept near the origin.
    let origin = positions[first as usize];
    let corners = |triangle: usize| triangles[triangle].map(|at| positions[at as usize]);
    let extents = positions.iter().map(|point| (point - origin).abs().max_element());
    let touch = extents.fold(0.0, f64::max) * TOUCH;
    let boxes = (0..triangles.len()).map(|at| Aabb::around(corners(at).map(|p| p - origin)));

    let meetings = Bvh::new(boxes)
        .pairs_across(part_of, |a, b| meet([corners(a), corners(b)], [a as u32, b as u32], touch));
    let (mut lines, mut contacts) = (Vec::new(), Vec::new());
    for meeting in meetings {
        match meeting {
            Meeting::Through(line) => lines.push(line),
            Meeting::Contact { line, from_above } => contacts.push((line, from_above)),
        }
    }
    let place = |line: &Intersection| {
        (line.triangles[1], line.ends.map(|end| end.to_array().map(f64::to_bits)))
    };
    contacts.sort_by_key(|(line, from_above)| (place(line), *from_above));
    let alike = contacts.chunk_by(|a, b| place(&a.0) == place(&b.0));
    lines.extend(alike.filter(|all| all[0].1 != all[all.len() - 1].1).map(|all| all[0].0));
    lines
}

fn meet([a, b]: [[DVec3; 3]; 2], [a_index, b_index]: [u32; 2], touch: f64) -> Option<Meeting> {
    let normal = |[p, q, r]: [DVec3; 3]| (q - p).cross(r - p).try_normalize();
    let (a_normal, b_normal) = (normal(a)?, normal(b)?);
    if a_normal.cross(b_normal).length_squared() < MIN_SINE * MIN_SINE {
        return None;
    }
    let heights = |points: [DVec3; 3], base: DVec3, normal: DVec3| {
        let height = points.map(|point| (point - base).dot(normal));
        height.map(|height| if height.abs() <= touch { 0.0 } else { height })
    };
    let (a_heights, b_heights) = (heights(a, b[0], b_normal), heights(b, a[0], a_normal));
    if straddles(b_heights) {
        cut(a, a_heights, b, [a_index, b_index], touch)
    } else if straddles(a_heights) {
        cut(b, b_heights, a, [b_index, a_index], touch)
    } else {
        None
    }
}

fn straddles(heights: [f64; 3]) -> bool {
    heights.iter().any(|&height| height > 0.0) && heights.iter().any(|&height| height < 0.0)
}

/// Where `triangle`, whose corners have these `heights` over `blade`, meets it.
fn cut(
    triangle: [DVec3; 3],
    heights: [f64; 3],
    blade: [DVec3; 3],
    triangles: [u32; 2],
    touch: f64,
) -> Option<Meeting> {
    let mut level = [(0, 1), (1, 2), (2, 0)].into_iter().filter_map(|(from, to)| {
        if heights[from] == 0.0 {
            return Some(triangle[from]);
        }
        let share = || heights[from] / (heights[from] - heights[to]);
        (heights[from] * heights[to] < 0.0).then(|| triangle[from].lerp(triangle[to], share()))
    });
    let mut ends = [level.next()?, level.next()?];
    // The two triangles on a side walk it in opposite directions, and must give the same bits.
    ends.sort_by_key(|end| end.to_array().map(f64::to_bits));

    let normal = (blade[1] - blade[0]).cross(blade[2] - blade[0]);
    let span = Span::inside_triangle(ends.map(|end| {
        let [p, q, r] = blade.map(|corner| corner - end);
        DVec3::from_array([q.cross(r), r.cross(p), p.cross(q)].map(|area| area.dot(normal)))
    }))?;
    let ends = span.ends().map(|share| ends[0].lerp(ends[1], share));
    let line = Intersection { ends, triangles };
    (ends[0].distance(ends[1]) > touch).then(|| {
        if straddles(heights) {
            Meeting::Through(line)
        } else {
            Meeting::Contact { line, from_above: heights.iter().any(|&height| height > 0.0) }
        }
    })
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use glam::{DQuat, Vec3};

    use super::*;
    use crate::builtin::shapes::{cuboid, sphere, torus};
    use crate::scene::mesh::Mesh;

    /// The length of all crossings of meshes at these places, turned and moved far away together.
    fn crossing_length(placed: &[(Mesh, [f64; 3])]) -> f64 {
        let turn = DQuat::from_scaled_axis(DVec3::new(0.3, 0.5, 0.7));
        let (mut positions, mut triangles) = (Vec::new(), Vec::new());
        for (mesh, offset) in placed {
            let base = positions.len() as u32;
            triangles.extend(mesh.triangles.iter().map(|corners| corners.map(|at| at + base)));
            let moved = mesh.positions.iter().map(|point| point.as_dvec3() + DVec3::from(*offset));
            positions.extend(moved.map(|point| (turn * point).as_vec3().as_dvec3() + 1e6));
        }
        let lines = intersections(&positions, &triangles);
        lines.iter().map(|line| line.ends[0].distance(line.ends[1])).sum()
    }

    #[test]
    fn two_spheres_cross_in_a_circle() {
        let length =
            crossing_length(&[(sphere(1.0, 64), [0.0; 3]), (sphere(1.0, 64), [1.2, 0.0, 0.0])]);
        assert!((length / (TAU * 0.8) - 1.0).abs() < 0.01, "{length}");
    }

    #[test]
    fn a_crossing_along_a_ring_of_edges_is_found_once() {
        let slab = (cuboid(Vec3::splat(4.0)), [0.1, -2.0, 0.0]);
        let length = crossing_length(&[(sphere(1.0, 64), [0.0; 3]), slab]);
        assert!((length / TAU - 1.0).abs() < 0.01, "{length}");
    }

    #[test]
    fn surfaces_that_only_touch_have_no_line() {
        let cube = |side, place| (cuboid(Vec3::splat(side)), place);
        assert_eq!(crossing_length(&[]), 0.0);
        assert_eq!(crossing_length(&[(torus(1.0, 0.4, 48), [0.0; 3])]), 0.0);
        assert_eq!(crossing_length(&[cube(2.0, [0.0; 3]), cube(2.0, [0.0; 3])]), 0.0);
        assert_eq!(crossing_length(&[cube(2.0, [0.0; 3]), cube(1.0, [0.2, 1.5, 0.1])]), 0.0);
        let resting = (torus(1.0, 0.5, 48), [0.0, 2.5, 0.0]);
        assert_eq!(crossing_length(&[cube(4.0, [0.0; 3]), resting]), 0.0);
    }
}
