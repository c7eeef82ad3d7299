//! A bounding volume hierarchy over boxes, split at medians. Flat things use it with z = 0.

use glam::{DVec2, DVec3, Vec3};

const LEAF_ITEMS: usize = 4;
/// Subtrees with fewer items than this are not worth a thread.
const PARALLEL_ITEMS: usize = 4096;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Aabb {
    pub(crate) min: Vec3,
    pub(crate) max: Vec3,
}

impl Aabb {
    pub(crate) const EMPTY: Self = Self { min: Vec3::INFINITY, max: Vec3::NEG_INFINITY };

    /// Holds all `points`, in spite of the rounding to single precision.
    pub(crate) fn around(points: impl IntoIterator<Item = DVec3>) -> Self {
        let spots = points.into_iter().map(|point| Self::spot(point.as_vec3()));
        let Self { min, max } = spots.fold(Self::EMPTY, Self::union);
        Self { min: min - min.abs() * f32::EPSILON, max: max + max.abs() * f32::EPSILON }
    }

    pub(crate) fn grown(self, margin: f32) -> Self {
        Self { min: self.min - margin, max: self.max + margin }
    }

    pub(crate) fn overlaps(&self, other: &Self) -> bool {
        (self.min.cmple(other.max) & other.min.cmple(self.max)).all()
    }

    /// Whether it holds a point in x and y.
    pub(crate) fn holds(&self, point: DVec2) -> bool {
        let point = point.as_vec2();
        (self.min.truncate().cmple(point) & point.cmple(self.max.truncate())).all()
    }

    /// Whether, in x and y, it comes within `margin` of the endless line through two points.
    pub(crate) fn meets_line(&self, [from, to]: [DVec3; 2], margin: f64) -> bool {
        let across = (to - from).truncate().perp();
        let [min, max] = [self.min, self.max].map(|corner| corner.truncate().as_dvec2());
        let offset = (min.midpoint(max) - from.truncate()).dot(across);
        offset.abs() <= ((max - min) / 2.0 + margin).dot(across.abs())
    }

    fn spot(point: Vec3) -> Self {
        Self { min: point, max: point }
    }

    /// Half the diagonal.
    pub(crate) fn radius(&self) -> f32 {
        (self.max.as_dvec3().distance(self.min.as_dvec3()) / 2.0) as f32
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }
}

#[derive(Debug)]
pub(crate) struct Bvh {
    /// A complete binary tree: the children of node n are 2n and 2n + 1, and the root is 1.
    nodes: Vec<Aabb>,
    /// Each box with its place in the list that was given. A node's children halve its items.
    items: Vec<(Aabb, u32)>,
}

/// A node, and the items under it.
#[derive(Clone, Copy)]
struct Subtree<'a> {
    node: usize,
    items: &'a [(Aabb, u32)],
}

impl Subtree<'_> {
    fn children(self) -> Option<[Self; 2]> {
        let (low, high) = self.items.split_at(self.items.len() / 2);
        (self.items.len() > LEAF_ITEMS).then_some([
            Self { node: 2 * self.node, items: low },
            Self { node: 2 * self.node + 1, items: high },
        ])
    }
}

impl Bvh {
    pub(crate) fn new(boxes: impl IntoIterator<Item = Aabb>) -> Self {
        let mut items: Vec<(Aabb, u32)> = boxes.into_iter().zip(0..).collect();
        arrange(&mut items);
        let mut nodes = vec![Aabb::EMPTY; 2 * items.len().div_ceil(LEAF_ITEMS).next_power_of_two()];
        fit(&mut nodes, Subtree { node: 1, items: &items });
        Self { nodes, items }
    }

    /// Offers `accept` each item whose box `enters` holds for, until it takes one.
    pub(crate) fn any(
        &self,
        enters: impl Fn(&Aabb) -> bool,
        mut accept: impl FnMut(usize) -> bool,
    ) -> bool {
        self.any_under(self.root(), &enters, &mut accept)
    }

    /// Calls `visit` with each item whose box `enters` holds for.
    pub(crate) fn each(&self, enters: impl Fn(&Aabb) -> bool, mut visit: impl FnMut(usize)) {
        self.any(enters, |item| {
            visit(item);
            false
        });
    }

    /// What `test` gives for each two items whose boxes overlap, always in the same order.
    pub(crate) fn overlapping_pairs<T: Send>(
        &self,
        test: impl Fn(usize, usize) -> Option<T> + Sync,
    ) -> Vec<T> {
        self.pairs_across(|item| item as u32, test)
    }

    /// The same, but for items that have the same `owner`, which cost next to nothing.
    pub(crate) fn pairs_across<T: Send>(
        &self,
        owner: impl Fn(usize) -> u32 + Sync,
        test: impl Fn(usize, usize) -> Option<T> + Sync,
    ) -> Vec<T> {
        let (mut found, mut owners) = (Vec::new(), vec![None; self.nodes.len()]);
        sole_owner(&mut owners, self.root(), &owner);
        let test = |a, b| if owner(a) == owner(b) { None } else { test(a, b) };
        self.pair_up([self.root(); 2], &owners, &test, &mut found);
        found
    }

    fn root(&self) -> Subtree<'_> {
        Subtree { node: 1, items: &self.items }
    }

    fn any_under(
        &self,
        tree: Subtree<'_>,
        enters: &impl Fn(&Aabb) -> bool,
        accept: &mut impl FnMut(usize) -> bool,
    ) -> bool {
        if !enters(&self.nodes[tree.node]) {
            return false;
        }
        match tree.children() {
            Some([low, high]) => {
                self.any_under(high, enters, accept) || self.any_under(low, enters, accept)
            }
            None => tree.items.iter().any(|(aabb, item)| enters(aabb) && accept(*item as usize)),
        }
    }

    fn pair_up<T: Send>(
        &self,
        [a, b]: [Subtree<'_>; 2],
        owners: &[Option<u32>],
        test: &(impl Fn(usize, usize) -> Option<T> + Sync),
        found: &mut Vec<T>,
    ) {
        let have_one_owner = owners[a.node].is_some() && owners[a.node] == owners[b.node];
        if have_one_owner || !self.nodes[a.node].overlaps(&self.nodes[b.node]) {
            return;
        }
        let (large, small) = if a.items.len() >= b.items.len() { (a, b) } else { (b, a) };
        let Some([low, high]) = large.children() else {
            for (index, (aabb, first)) in a.items.iter().enumerate() {
                let others = if a.node == b.node { &b.items[index + 1..] } else { b.items };
                let near = others.iter().filter(|(other, _)| aabb.overlaps(other));
                found
                    .extend(near.filter_map(|(_, second)| test(*first as usize, *second as usize)));
            }
            return;
        };
        let halves = if a.node == b.node {
            self.pair_up([low, high], owners, test, found);
            [[low; 2], [high; 2]]
        } else {
            [[low, small], [high, small]]
        };
        if large.items.len() < PARALLEL_ITEMS {
            halves.into_iter().for_each(|half| self.pair_up(half, owners, test, found));
        } else {
            let mut rest = Vec::new();
            rayon::join(
                || self.pair_up(halves[0], owners, test, found),
                || self.pair_up(halves[1], owners, test, &mut rest),
            );
            found.append(&mut rest);
        }
    }
}

/// Orders `items` so that each half, and each half of that, lies together.
fn arrange(items: &mut [(Aabb, u32)]) {
    /// So many centres show well enough which axis is the longest.
    const SAMPLES: usize = 32;
    let count = items.len();
    if count <= LEAF_ITEMS {
        return;
    }
    let samples = items.iter().step_by(count.div_ceil(SAMPLES));
    let centres = samples.map(|(aabb, _)| Aabb::spot(aabb.min + aabb.max));
    let spread = centres.fold(Aabb::EMPTY, Aabb::union);
    let axis = (spread.max - spread.min).max_position();
    let centre = |(aabb, _): &(Aabb, u32)| aabb.min.as_ref()[axis] + aabb.max.as_ref()[axis];
    items.select_nth_unstable_by(count / 2, |a, b| centre(a).total_cmp(&centre(b)));
    let (low, high) = items.split_at_mut(count / 2);
    if count < PARALLEL_ITEMS {
        arrange(low);
        arrange(high);
    } else {
        rayon::join(|| arrange(low), || arrange(high));
    }
}

/// Notes for each node the owner of all its items, if they have the same.
fn sole_owner(
    owners: &mut [Option<u32>],
    tree: Subtree<'_>,
    owner: &impl Fn(usize) -> u32,
) -> Option<u32> {
    let same = |a: Option<u32>, b: Option<u32>| a.filter(|_| a == b);
    owners[tree.node] = match tree.children() {
        Some([low, high]) => same(sole_owner(owners, low, owner), sole_owner(owners, high, owner)),
        None => {
            tree.items.iter().map(|&(_, item)| Some(owner(item as usize))).reduce(same).flatten()
        }
    };
    owners[tree.node]
}

fn fit(nodes: &mut [Aabb], tree: Subtree<'_>) -> Aabb {
    nodes[tree.node] = match tree.children() {
        Some([low, high]) => fit(nodes, low).union(fit(nodes, high)),
        None => tree.items.iter().map(|(aabb, _)| *aabb).fold(Aabb::EMPTY, Aabb::union),
    };
    nodes[tree.node]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_what_trying_every_pair_finds() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in (0..40).chain([PARALLEL_ITEMS + 9]) {
            let size = 0.5 / (count as f32).cbrt();
            let mut point = || DVec3::new(random.f64(), random.f64(), random.f64());
            let boxes: Vec<_> = (0..count).map(|_| Aabb::around([point()]).grown(size)).collect();
            let all = (0..count).flat_map(|a| (a + 1..count).map(move |b| (a, b)));
            let expected: Vec<_> = all.filter(|&(a, b)| boxes[a].overlaps(&boxes[b])).collect();

            let bvh = Bvh::new(boxes.iter().copied());
            let mut pairs = bvh.overlapping_pairs(|a, b| Some((a.min(b), a.max(b))));
            pairs.sort_unstable();
            assert_eq!(pairs, expected);

            let mut hits = 0;
            boxes.iter().for_each(|aabb| bvh.each(|other| aabb.overlaps(other), |_| hits += 1));
            assert_eq!(hits, 2 * expected.len() + count);
        }
    }
}
