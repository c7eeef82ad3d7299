//! Marching squares: the outlines of the regions of equal labels in a grid.

use std::collections::BTreeMap;

use glam::DVec2;
use rayon::prelude::*;

/// A column and a row.
pub(crate) type GridPoint = [usize; 2];

/// The outlines of each label's regions, in the order of the labels.
///
/// `crossing` says where the label changes between two neighbouring points. An outline ends where
/// it began, unless it leaves the grid. Regions that meet only across a diagonal stay apart.
/// With rows counted upwards, a region lies on its outline's right.
pub(crate) fn trace<L: Copy + Ord + Send + Sync>(
    labels: &[Option<L>],
    columns: usize,
    crossing: impl Fn(GridPoint, GridPoint) -> DVec2 + Sync,
) -> Vec<(L, Vec<Vec<DVec2>>)> {
    // A cell's side is named by its two points, the lower first.
    let mut steps: BTreeMap<L, BTreeMap<[u32; 2], [u32; 2]>> = BTreeMap::new();
    let rows = labels.len() / columns;
    for cell in (1..rows).flat_map(|row| (row - 1) * columns..row * columns - 1) {
        let corners = [cell, cell + 1, cell + columns + 1, cell + columns];
        let label = |corner: usize| labels[corners[corner % 4]];
        let side = |corner: usize| {
            let (a, b) = (corners[corner % 4] as u32, corners[(corner + 1) % 4] as u32);
            [a.min(b), a.max(b)]
        };
        for before in (0..4).filter(|&corner| label(corner) != label(corner + 1)) {
            let Some(region) = label(before + 1) else { continue };
            let run = (before + 1..).take_while(|&corner| label(corner) == Some(region)).count();
            steps.entry(region).or_default().insert(side(before), side(before + run));
        }
    }
    let place = |side: &[u32; 2]| {
        let [a, b] = side.map(|point| [point as usize % columns, point as usize / columns]);
        crossing(a, b)
    };
    let outlines = steps.into_par_iter().map(|(label, steps)| {
        (label, link(steps).par_iter().map(|sides| sides.iter().map(place).collect()).collect())
    });
    outlines.collect()
}

/// Follows `steps` from each start that none leads to, and then round the loops that are left.
fn link<T: Copy + Ord>(mut steps: BTreeMap<T, T>) -> Vec<Vec<T>> {
    let mut reached: Vec<T> = steps.values().copied().collect();
    reached.sort_unstable();
    let mut starts: Vec<T> = steps.keys().copied().collect();
    starts.sort_by_cached_key(|start| reached.binary_search(start).is_ok());
    let follow = |start| std::iter::successors(Some(start), |at| steps.remove(at)).collect();
    starts.into_iter().map(follow).filter(|path: &Vec<T>| path.len() > 1).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn outlines_close_unless_they_leave_the_grid() {
        let labels: Vec<_> = "....b.a..b....b".chars().map(|c| (c != '.').then_some(c)).collect();
        let middle = |a: GridPoint, b: GridPoint| {
            DVec2::new((a[0] + b[0]) as f64, (a[1] + b[1]) as f64) / 2.0
        };
        let outlines = trace(&labels, 5, middle);
        let diamond = [[1.0, 0.5], [0.5, 1.0], [1.0, 1.5], [1.5, 1.0], [1.0, 0.5]];
        let wall = [[3.5, 0.0], [3.5, 1.0], [3.5, 2.0]];
        assert_eq!(outlines[0], ('a', vec![diamond.map(DVec2::from).to_vec()]));
        assert_eq!(outlines[1], ('b', vec![wall.map(DVec2::from).to_vec()]));
    }
}
