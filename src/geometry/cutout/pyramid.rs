//! The least and greatest alpha of ever larger squares of an image.

use std::sync::Arc;

use glam::{DVec2, UVec2};
use rayon::prelude::*;

use super::tiling::tiles;
use crate::geometry::polyline::double_area;
use crate::raster::image::Image;
use crate::scene::material::Wrap;

/// A triangle over more copies of the image than this is taken to touch every texel.
const MAX_TILES: usize = 16;

pub(super) struct Pyramid {
    image: Arc<Image>,
    /// From squares of two texels up to one square; the image itself is level 0.
    levels: Vec<Vec<[u8; 2]>>,
}

impl Pyramid {
    pub(super) fn new(image: Arc<Image>) -> Self {
        let mut pyramid = Self { image, levels: Vec::new() };
        while pyramid.size(pyramid.levels.len()) != UVec2::ONE {
            let level = pyramid.levels.len();
            let (last, size) = (pyramid.size(level) - 1, pyramid.size(level + 1));
            let mut ranges = vec![[0; 2]; size.x as usize * size.y as usize];
            ranges.par_chunks_mut(size.x as usize).enumerate().for_each(|(y, row)| {
                for (x, range) in row.iter_mut().enumerate() {
                    let [a, b, c, d] = quarters(UVec2::new(x as u32, y as u32))
                        .map(|square| pyramid.range(level, square.min(last)));
                    *range =
                        [a[0].min(b[0]).min(c[0]).min(d[0]), a[1].max(b[1]).max(c[1]).max(d[1])];
                }
            });
            pyramid.levels.push(ranges);
        }
        pyramid
    }

    /// Whether `holds`, a comparison with a limit, is true of any texel that the triangle reads.
    pub(super) fn any(
        &self,
        uvs: [DVec2; 3],
        wrap: [Wrap; 2],
        holds: &dyn Fn(f32) -> bool,
    ) -> bool {
        let (top, size) = (self.levels.len(), self.size(0).as_dvec2());
        match tiles(uvs, wrap, 0.5 / size, MAX_TILES) {
            Some(mut tiles) => tiles
                .any(|uvs| self.any_under(top, UVec2::ZERO, uvs.map(|uv| uv * size), wrap, holds)),
            None => self.may_hold(top, UVec2::ZERO, holds),
        }
    }

    fn any_under(
        &self,
        level: usize,
        square: UVec2,
        corners: [DVec2; 3],
        wrap: [Wrap; 2],
        holds: &dyn Fn(f32) -> bool,
    ) -> bool {
        /// Stands for the endless reach of a clamped image's outer texels.
        const FAR: f64 = 1e15;
        if square.cmpge(self.size(level)).any() || !self.may_hold(level, square, holds) {
            return false;
        }
        // Bilinear filtering carries a texel half a texel beyond its own square.
        let side = (1_u64 << level) as f64;
        let mut min = square.as_dvec2() * side - 0.5;
        let mut max = ((square + 1).as_dvec2() * side).min(self.size(0).as_dvec2()) + 0.5;
        for axis in (0..2).filter(|&axis| wrap[axis] == Wrap::Clamp) {
            if square[axis] == 0 {
                min[axis] = -FAR;
            }
            if square[axis] + 1 == self.size(level)[axis] {
                max[axis] = FAR;
            }
        }
        let deeper = |quarter| self.any_under(level - 1, quarter, corners, wrap, holds);
        overlaps(corners, min, max) && (level == 0 || quarters(square).into_iter().any(deeper))
    }

    fn may_hold(&self, level: usize, square: UVec2, holds: &dyn Fn(f32) -> bool) -> bool {
        self.range(level, square).iter().any(|&alpha| holds(f32::from(alpha) / 255.0))
    }

    fn size(&self, level: usize) -> UVec2 {
        ((UVec2::new(self.image.width, self.image.height) - 1) >> level as u32) + 1
    }

    fn range(&self, level: usize, square: UVec2) -> [u8; 2] {
        let index = square.y as usize * self.size(level).x as usize + square.x as usize;
        if level == 0 { [self.image.rgba[4 * index + 3]; 2] } else { self.levels[level - 1][index] }
    }
}

fn quarters(square: UVec2) -> [UVec2; 4] {
    [UVec2::ZERO, UVec2::X, UVec2::Y, UVec2::ONE].map(|offset| square * 2 + offset)
}

/// Whether a triangle meets the inside of a rectangle: no side of either separates them.
fn overlaps([a, b, c]: [DVec2; 3], min: DVec2, max: DVec2) -> bool {
    let turn = double_area([a, b, c]).signum();
    let admits = |(from, to): (DVec2, DVec2)| {
        let inwards = (to - from).perp() * turn;
        (DVec2::select(inwards.cmpgt(DVec2::ZERO), max, min) - from).dot(inwards) >= 0.0
    };
    (a.min(b).min(c).cmplt(max) & a.max(b).max(c).cmpgt(min)).all()
        && [(a, b), (b, c), (c, a)].into_iter().all(admits)
}
