//! Orders and turns paths so that a pen travels little between them: to the nearest end each
//! time, then mended by 2-opt (Croes, "A Method for Solving Traveling-Salesman Problems", 1958).

use std::collections::BTreeSet;

use glam::DVec2;

/// How many ends on each side, along a Z-order curve, are searched for the nearest.
const NEIGHBOURS: usize = 24;
/// The longest run of paths that 2-opt turns round, and how often it goes over them all.
const MAX_RUN: usize = 48;
const PASSES: usize = 3;

/// One path as the pen takes it.
#[derive(Clone, Copy)]
struct Leg {
    path: usize,
    ends: [DVec2; 2],
}

/// The same paths, for a pen that starts at the origin.
pub(crate) fn ordered(mut paths: Vec<Vec<DVec2>>) -> Vec<Vec<DVec2>> {
    let mut legs = nearest_first(&paths);
    (0..PASSES).for_each(|_| untangle(&mut legs));
    let take = |leg: Leg| {
        let mut path = std::mem::take(&mut paths[leg.path]);
        if path[0] != leg.ends[0] {
            path.reverse();
        }
        path
    };
    legs.into_iter().map(take).collect()
}

fn nearest_first(paths: &[Vec<DVec2>]) -> Vec<Leg> {
    // Path n's start is end 2n, and its finish is end 2n + 1.
    let ends: Vec<DVec2> = paths.iter().flat_map(|path| [path[0], path[path.len() - 1]]).collect();
    let side = ends.iter().map(|end| end.max_element()).fold(1.0, f64::max);
    let key = |point: DVec2| {
        let cell = (point / side * f64::from(u16::MAX)).as_uvec2();
        (0..16).fold(0, |key, bit| {
            key | (cell.x >> bit & 1) << (2 * bit) | (cell.y >> bit & 1) << (2 * bit + 1)
        })
    };
    let mut waiting: BTreeSet<(u32, usize)> = ends.iter().map(|&end| key(end)).zip(0..).collect();
    let mut pen = DVec2::ZERO;
    let next = || {
        let here = (key(pen), 0);
        let before = waiting.range(..here).rev().take(NEIGHBOURS);
        let near = before.chain(waiting.range(here..).take(NEIGHBOURS)).map(|&(_, end)| end);
        let start = near.min_by_key(|&end| ends[end].distance_squared(pen).to_bits())?;
        for end in [start, start ^ 1] {
            waiting.remove(&(key(ends[end]), end));
        }
        pen = ends[start ^ 1];
        Some(Leg { path: start / 2, ends: [ends[start], pen] })
    };
    std::iter::from_fn(next).collect()
}

/// Draws a run of paths backwards wherever that shortens the two moves round it.
fn untangle(legs: &mut [Leg]) {
    for first in 0..legs.len() {
        let from = first.checked_sub(1).map_or(DVec2::ZERO, |before| legs[before].ends[1]);
        for last in first..legs.len().min(first + MAX_RUN) {
            let moves = |enter: DVec2, leave: DVec2| {
                let onwards = legs.get(last + 1).map_or(0.0, |next| leave.distance(next.ends[0]));
                from.distance(enter) + onwards
            };
            let (start, finish) = (legs[first].ends[0], legs[last].ends[1]);
            if moves(finish, start) < moves(start, finish) {
                legs[first..=last].reverse();
                legs[first..=last].iter_mut().for_each(|leg| leg.ends.reverse());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scattered_dots_get_a_tour_near_the_shortest() {
        const COUNT: usize = 2000;
        let mut random = fastrand::Rng::with_seed(5);
        let dot = |_| {
            let at = DVec2::new(random.f64(), random.f64());
            vec![at, at + 1e-4]
        };
        let dots: Vec<_> = (0..COUNT).map(dot).collect();
        let tour = ordered(dots.clone());
        assert_eq!(tour.len(), COUNT);
        assert!(
            dots.iter().all(|dot| tour.iter().any(|path| dot.iter().all(|at| path.contains(at))))
        );
        // The shortest tour of n random points in a unit square is about 0.7124 √n long.
        let travel: f64 = tour.windows(2).map(|pair| pair[0][1].distance(pair[1][0])).sum();
        let excess = travel / (0.7124 * (COUNT as f64).sqrt());
        assert!(excess < 1.3, "{excess}");
    }
}
