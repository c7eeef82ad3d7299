//! Square cells over the whole picture. Places are in cells, with a nearness as [`Screen`] has it.

use std::ops::Range;

use glam::{DMat4, DVec2, DVec3, DVec4, UVec2, Vec3A, Vec4, Vec4Swizzles};

use crate::setup::screen::Screen;
use crate::setup::view::View;

const MIN_CELL_PX: f64 = 4.0;
/// No near plane is farther than this share of the distance to the target, if it cuts the model.
const FARTHEST_NEAR_PLANE: f64 = 1.01e-3;

pub(super) struct Grid {
    pub(super) screen: Screen,
    pub(super) size: UVec2,
    pub(super) cell_px: f64,
    /// From the world, with its origin at the eye, to a place times w.
    pub(super) matrix: DMat4,
    /// The same, but with x and y measured from the middle of the picture.
    centred: DMat4,
    /// How much x, y, nearness and w in `centred` can change over a unit of the world.
    rates: DVec4,
    /// Whatever has a smaller w may be cut off.
    pub(super) min_w: f64,
}

/// The least and the greatest place of something. It is endless if the near plane may cut that.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ScreenBox {
    pub(super) low: Vec3A,
    pub(super) high: Vec3A,
}

impl ScreenBox {
    pub(crate) const EMPTY: Self = Self { low: Vec3A::INFINITY, high: Vec3A::NEG_INFINITY };
    const ENDLESS: Self = Self { low: Vec3A::NEG_INFINITY, high: Vec3A::INFINITY };

    pub(crate) fn union(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// Its longer side, in cells.
    pub(super) fn side(&self) -> f32 {
        (self.high - self.low).truncate().max_element()
    }
}

impl Grid {
    pub(super) fn new(view: &View, max_cells_a_side: u32) -> Self {
        let screen = Screen::new(view);
        let cell_px = (screen.size().max_element() / f64::from(max_cells_a_side)).max(MIN_CELL_PX);
        let at_origin = View { eye: DVec3::ZERO, target: view.target - view.eye, ..*view };
        let matrix = DMat4::from_scale(DVec3::new(1.0, 1.0, cell_px) / cell_px)
            * Screen::new(&at_origin).matrix();
        let centred =
            DMat4::from_translation((screen.size() / (-2.0 * cell_px)).extend(0.0)) * matrix;
        Self {
            size: (screen.size() / cell_px).as_uvec2() + 1,
            cell_px,
            matrix,
            centred,
            rates: DVec4::from_array([0, 1, 2, 3].map(|row| centred.row(row).xyz().length())),
            min_w: if view.is_orthographic() {
                0.0
            } else {
                FARTHEST_NEAR_PLANE * view.eye.distance(view.target)
            },
            screen,
        }
    }

    /// So many pixels, in cells.
    pub(super) fn cells(&self, px: f32) -> f32 {
        px / self.cell_px as f32
    }

    /// Round places times w.
    pub(super) fn box_of(&self, points: impl IntoIterator<Item = Vec4>) -> ScreenBox {
        let mut bounds = ScreenBox::EMPTY;
        for point in points {
            let place = Vec3A::from_vec4(point / point.w);
            if !(point.w > self.min_w as f32 && place.is_finite()) {
                return ScreenBox::ENDLESS;
            }
            bounds = bounds.union(ScreenBox { low: place, high: place });
        }
        bounds
    }

    pub(super) fn box_of_sphere(&self, centre: DVec3, radius: f64) -> ScreenBox {
        let middle = self.centred * centre.extend(1.0);
        let (low, high) = (middle - self.rates * radius, middle + self.rates * radius);
        if !(low.w > self.min_w && low.is_finite() && high.is_finite()) {
            return ScreenBox::ENDLESS;
        }
        let offset = (self.screen.size() / (2.0 * self.cell_px)).extend(0.0);
        let scales = DVec2::new(low.w, high.w).recip();
        ScreenBox {
            low: ((low.xyz() * scales.x).min(low.xyz() * scales.y) + offset).as_vec3a(),
            high: ((high.xyz() * scales.x).max(high.xyz() * scales.y) + offset).as_vec3a(),
        }
    }

    /// The columns and the rows that come within `margin` cells of a box.
    pub(super) fn under(&self, bounds: &ScreenBox, margin: f32) -> [Range<usize>; 2] {
        let first = (bounds.low - margin).truncate().as_uvec2().min(self.size);
        let end = (bounds.high + margin + 1.0).truncate().as_uvec2().min(self.size).max(first);
        [first.x as usize..end.x as usize, first.y as usize..end.y as usize]
    }
}
