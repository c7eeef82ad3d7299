//! A depth pyramid of the farthest that a visible surface can be. The side of a shadow volume counts only
//! where it is in front of such a surface, so edges.comp leaves out the rest.

use glam::Mat4;

use super::cover::{Cover, MARGIN_PX};
use super::grid::ScreenBox;

pub(crate) struct ReceiverPyramid {
    /// From the world, with its origin at the eye, to cells and nearness, times w.
    pub(crate) to_cells: Mat4,
    /// Of the finest level, which is square; a power of two.
    pub(crate) side: u32,
    /// How near to a cell a side must come to be counted there.
    pub(crate) margin_cells: f32,
    /// Level after level, the least nearness in each cell; the greatest number where nothing is drawn.
    pub(crate) nearness: Vec<f32>,
}

impl ReceiverPyramid {
    /// One that keeps every side that is in the picture.
    pub(crate) fn everywhere(cover: &Cover) -> Self {
        let mut pyramid = Self::new(cover, std::iter::empty());
        pyramid.nearness.fill(f32::MIN);
        pyramid
    }

    /// `receivers` hold all that is visible.
    pub(crate) fn new(cover: &Cover, receivers: impl Iterator<Item = ScreenBox>) -> Self {
        let grid = &cover.grid;
        let side = grid.size.max_element().next_power_of_two() as usize;
        let mut nearness = vec![f32::MAX; side * side];
        // All the clusters of a deformed mesh have one box.
        let mut last = None;
        for bounds in receivers.filter(|&it| last.replace(it) != Some(it)) {
            let [columns, rows] = grid.under(&bounds, grid.cells(MARGIN_PX));
            let least = f64::from(bounds.low.z.max(-1e30));
            let slack = grid.screen.pixel_of_depth(least).abs() + 1e-4 * least.abs();
            for row in rows {
                nearness[row * side..][columns.clone()]
                    .iter_mut()
                    .for_each(|it| *it = it.min((least - slack) as f32));
            }
        }
        for row in (0..grid.size.y as usize).filter(|_| !cover.is_empty()) {
            nearness[row * side..]
                .iter_mut()
                .zip(cover.row(row))
                .for_each(|(it, &hiding)| *it = it.max(hiding));
        }
        let (mut first, mut finer) = (0, side);
        while finer > 1 {
            for cell in 0..finer * finer / 4 {
                let corner = first + cell / (finer / 2) * 2 * finer + cell % (finer / 2) * 2;
                nearness.push(
                    [1, finer, finer + 1]
                        .iter()
                        .fold(nearness[corner], |least, step| least.min(nearness[corner + step])),
                );
            }
            (first, finer) = (first + finer * finer, finer / 2);
        }
        Self {
            to_cells: grid.matrix.as_mat4(),
            side: side as u32,
            margin_cells: grid.cells(MARGIN_PX),
            nearness,
        }
    }
}
