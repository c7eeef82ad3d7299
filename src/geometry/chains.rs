//! Puts loose segments in order, end to end.

use glam::Vec3;

/// Where more ends than this meet, none is joined to another.
const MAX_AT_A_POINT: usize = 16;

/// The [`turn_between`] two segments, of 50°, from which they make a corner.
pub(crate) const CORNER: f32 = -0.64;

/// One segment of a chain.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Link {
    pub(crate) segment: usize,
    pub(crate) is_reversed: bool,
}

impl Link {
    /// A segment's two ends, in the order in which the chain meets them.
    pub(crate) fn ordered<T>(self, [first, second]: [T; 2]) -> [T; 2] {
        if self.is_reversed { [second, first] } else { [first, second] }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Chain {
    pub(crate) links: Vec<Link>,
    pub(crate) is_closed: bool,
    /// For its start and its finish, whether no other segment ends there.
    pub(crate) is_loose: [bool; 2],
}

impl Chain {
    /// Its points in order, given each segment's two.
    pub(crate) fn points<T>(&self, ends: impl Fn(usize) -> [T; 2]) -> Vec<T> {
        let ordered = |link: &Link| link.ordered(ends(link.segment));
        let first = self.links.first().map(ordered).map(|[start, _]| start);
        first.into_iter().chain(self.links.iter().map(ordered).map(|[_, end]| end)).collect()
    }
}

/// Chains segments whose ends have equal `keys`. `turn` is given two ends that meet, numbered
/// 2n and 2n + 1 for segment n, and says how much the chain would turn there, if it may go on at
/// all. The straightest ways on are taken first.
pub(crate) fn chains(keys: &[[u64; 2]], turn: impl Fn(usize, usize) -> Option<f32>) -> Vec<Chain> {
    const NONE: usize = usize::MAX;
    let mut ends: Vec<(u64, usize)> = keys.as_flattened().iter().copied().zip(0..).collect();
    ends.sort_unstable();
    let (mut partners, mut is_loose) = (vec![NONE; ends.len()], vec![false; ends.len()]);
    let mut offers = Vec::new();
    for met in ends.chunk_by(|a, b| a.0 == b.0).filter(|met| met.len() <= MAX_AT_A_POINT) {
        is_loose[met[0].1] = met.len() == 1;
        offers.clear();
        for (index, &(_, a)) in met.iter().enumerate() {
            let others = met[index + 1..].iter().filter(|(_, b)| a / 2 != b / 2);
            offers.extend(others.filter_map(|&(_, b)| Some((turn(a, b)?, a, b))));
        }
        offers.sort_by(|a, b| a.0.total_cmp(&b.0));
        for &(_, a, b) in &offers {
            if partners[a] == NONE && partners[b] == NONE {
                (partners[a], partners[b]) = (b, a);
            }
        }
    }

    let (mut is_used, mut chains) = (vec![false; keys.len()], Vec::new());
    let free_ends = (0..partners.len()).filter(|&end| partners[end] == NONE);
    for first in free_ends.chain((0..partners.len()).step_by(2)) {
        let (mut links, mut entry, mut exit) = (Vec::new(), first, first);
        while entry != NONE && !std::mem::replace(&mut is_used[entry / 2], true) {
            links.push(Link { segment: entry / 2, is_reversed: entry % 2 == 1 });
            exit = entry ^ 1;
            entry = partners[exit];
        }
        if !links.is_empty() {
            let is_loose = [is_loose[first], is_loose[exit]];
            chains.push(Chain { links, is_closed: entry != NONE, is_loose });
        }
    }
    chains
}

/// The same, for chains that stop at corners. `directions` run from each first end to the second.
pub(crate) fn chains_between_corners(keys: &[[u64; 2]], directions: &[Vec3]) -> Vec<Chain> {
    chains(keys, |a, b| Some(turn_between(directions, a, b)).filter(|&turn| turn < CORNER))
}

/// From −1 where a chain would run straight on between two ends, to 1 where it would turn right back.
pub(crate) fn turn_between(directions: &[Vec3], a: usize, b: usize) -> f32 {
    let away = |end: usize| directions[end / 2] * if end.is_multiple_of(2) { 1.0 } else { -1.0 };
    away(a).dot(away(b))
}

/// The key of the edge between two vertices, whichever comes first.
pub(crate) fn edge_key(a: u32, b: u32) -> u64 {
    u64::from(a.min(b)) << 32 | u64::from(a.max(b))
}

/// The key of a cell of a grid. Cells 2²¹ apart share one.
pub(crate) fn cell_key(cell: glam::I64Vec3) -> u64 {
    cell.to_array().into_iter().fold(0, |key, index| key << 21 | index as u64 & 0x1f_ffff)
}

/// Where a function with these values at a face's corners is zero: on two sides, each given as its
/// corners and the share of the way from one to the other. Two faces get the same bits for the side
/// between them.
pub(crate) fn zero_crossings(corners: [u32; 3], values: [f32; 3]) -> Option<[([u32; 2], f32); 2]> {
    let [a, b, c] = values.map(|value| value > 0.0);
    if a == b && b == c {
        return None;
    }
    let lone = if b == c { 0 } else { 1 + usize::from(a == b) };
    Some([1, 2].map(|step| {
        let other = (lone + step) % 3;
        let [from, to] = if corners[lone] < corners[other] { [lone, other] } else { [other, lone] };
        ([corners[from], corners[to]], values[from] / (values[from] - values[to]))
    }))
}

/// The gradient, within a triangle, of the linear function with these values at its corners.
pub(crate) fn gradient([a, b, c]: [Vec3; 3], [at_a, at_b, at_c]: [f32; 3]) -> Vec3 {
    // Measured in the triangle's own size, so that the fourth powers below stay in range.
    let scale = (b - a).abs().max((c - a).abs()).max_element().recip();
    let (u, v) = ((b - a) * scale, (c - a) * scale);
    let normal = u.cross(v);
    let slope = (v.cross(normal) * (at_b - at_a) + normal.cross(u) * (at_c - at_a))
        * (scale / normal.length_squared());
    if slope.is_finite() { slope } else { Vec3::ZERO }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chain_runs_straight_through_a_junction_and_stops_at_a_corner() {
        // A T whose bar is given as two segments that both start at the junction, and a hook.
        let keys = [[0, 1], [0, 2], [0, 3], [3, 4]];
        let found = chains_between_corners(&keys, &[Vec3::X, -Vec3::X, Vec3::Y, Vec3::Z]);
        let summary = |it: &Chain| (it.links.len(), it.is_loose);
        let expected = [(2, [true, true]), (1, [false, false]), (1, [false, true])];
        assert_eq!(found.iter().map(summary).collect::<Vec<_>>(), expected);
        let [first, second] = [0, 1].map(|at| found[0].links[at]);
        assert_eq!(first.ordered(keys[first.segment])[1], second.ordered(keys[second.segment])[0]);
    }

    #[test]
    fn a_ring_is_one_closed_chain() {
        let found = chains(&[[0, 1], [2, 1], [0, 2]], |_, _| Some(0.0));
        assert!(matches!(&found[..], [ring] if ring.is_closed && ring.links.len() == 3));
    }

    #[test]
    fn a_linear_function_gives_back_its_gradient_and_its_zeros() {
        let corners = [Vec3::ZERO, Vec3::X * 2e-12, Vec3::new(1e-12, 3e-12, 0.0)];
        let slope = Vec3::new(1e12, -2e12, 0.0);
        let values = corners.map(|corner| corner.dot(slope) - 1.0);
        assert!(gradient(corners, values).distance(slope) < 1e7);
        for ([from, to], share) in zero_crossings([0, 1, 2], values).unwrap() {
            let point = corners[from as usize].lerp(corners[to as usize], share);
            assert!((point.dot(slope) - 1.0).abs() < 1e-5);
        }
        assert_eq!(gradient([Vec3::ONE; 3], values), Vec3::ZERO);
    }
}
