//! What opaque faces are sure to hide in one picture.

use glam::{DMat4, DVec2, DVec3, Vec3, Vec3A, Vec3Swizzles};

use super::grid::{Grid, ScreenBox};
use super::occluders::{MIN_FACE_SIZE, hiding_nearness};
use super::triangle::Triangle;
use crate::geometry::Geometry;
use crate::setup::extent;
use crate::setup::frame::Frame;

/// Finer cells hide more, but take longer to fill.
const CELLS_A_SIDE: u32 = 255;
/// The passes that cut lines read depth this far from them.
pub(super) const MARGIN_PX: f32 = 2.0;
/// In cells. A longer triangle is followed row by row, since its box may be mostly empty.
const MAX_BOXED_SIDE: f32 = 2.0;

/// How much of something cannot be seen, from the least to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Hidden {
    No,
    /// It reaches out of the picture, where nothing is known, and its lines may be wide enough to show.
    Faces,
    FacesAndLines,
}

/// Points given to it are in the world with its origin at the eye, unless a method says otherwise.
pub(crate) struct Cover {
    pub(super) grid: Grid,
    /// For each cell, row by row, a nearness below which all is hidden. Empty if nothing is.
    pub(super) nearness: Vec<f32>,
}

impl Cover {
    pub(crate) fn new(geometry: &Geometry, frame: &Frame) -> Self {
        // Even a simple model hides much of its own shadow volumes.
        let is_simple = hides_little(geometry, frame);
        if is_simple && !frame.style.casts_shadows() {
            return Self::none(frame);
        }
        let grid = Grid::new(&frame.view, if is_simple { CELLS_A_SIDE / 2 } else { CELLS_A_SIDE });
        Self { nearness: hiding_nearness(&grid, geometry, frame), grid }
    }

    /// One that hides nothing.
    pub(crate) fn none(frame: &Frame) -> Self {
        Self { grid: Grid::new(&frame.view, CELLS_A_SIDE), nearness: Vec::new() }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.nearness.is_empty()
    }

    pub(crate) fn box_of(&self, points: impl IntoIterator<Item = DVec3>) -> ScreenBox {
        self.grid.box_of(
            points.into_iter().map(|point| (self.grid.matrix * point.extend(1.0)).as_vec4()),
        )
    }

    pub(crate) fn box_of_sphere(&self, centre: DVec3, radius: f64) -> ScreenBox {
        self.grid.box_of_sphere(centre, radius)
    }

    pub(crate) fn hides(&self, bounds: &ScreenBox) -> Hidden {
        if self.is_empty() {
            return Hidden::No;
        }
        let [columns, mut rows] = self.grid.under(bounds, self.grid.cells(MARGIN_PX));
        let is_behind =
            rows.all(|row| self.row(row)[columns.clone()].iter().all(|&it| bounds.high.z < it));
        self.verdict(is_behind, bounds)
    }

    /// For a segment in screen space.
    pub(crate) fn hides_segment(&self, ends: [DVec3; 2]) -> bool {
        let [from, to] =
            ends.map(|end| (end.truncate() / self.grid.cell_px).extend(end.z).as_vec3a());
        let steps = ((to - from).truncate().abs().min_element() / MAX_BOXED_SIDE) as u32 + 1;
        (0..steps).all(|step| {
            let [a, b] = [step, step + 1].map(|at| from.lerp(to, at as f32 / steps as f32));
            self.hides(&ScreenBox { low: a.min(b), high: a.max(b) }) == Hidden::FacesAndLines
        })
    }

    /// Whether so many faces in a box are large enough to be worth testing one by one.
    pub(crate) fn are_worth_testing(&self, faces: usize, bounds: &ScreenBox) -> bool {
        !self.is_empty() && bounds.side() > 2.0 * MIN_FACE_SIZE as f32 * (faces as f32).sqrt()
    }

    /// A test for the triangles of one mesh, which also gives each one's box.
    pub(crate) fn triangle_test(
        &self,
        to_world: DMat4,
    ) -> impl Fn([Vec3; 3]) -> (Hidden, ScreenBox) {
        let exact = self.grid.matrix * to_world;
        let rough = exact.as_mat4();
        move |corners| {
            let bounds = self.grid.box_of(corners.map(|corner| rough * corner.extend(1.0)));
            let hidden = self.hides(&bounds);
            if hidden != Hidden::No || self.is_empty() || bounds.side() <= MAX_BOXED_SIDE {
                return (hidden, bounds);
            }
            let triangle =
                Triangle::new(corners.map(|corner| exact * corner.as_dvec3().extend(1.0)));
            (self.verdict(self.is_over(&triangle), &bounds), bounds)
        }
    }

    fn is_over(&self, triangle: &Triangle) -> bool {
        let (size, half) = (self.grid.size, 0.5 + f64::from(self.grid.cells(MARGIN_PX)));
        triangle.rows(half, size.y as usize).all(|row| {
            triangle.columns(row, half, size.x as usize).all(|column| {
                let [_, nearest] =
                    triangle.nearness(DVec2::new(column as f64, row as f64) + 0.5, half);
                nearest < self.row(row)[column].into()
            })
        })
    }

    fn verdict(&self, is_behind: bool, bounds: &ScreenBox) -> Hidden {
        let margin = self.grid.cells(MARGIN_PX);
        let room = Vec3A::from((self.grid.screen.size().as_vec2() / self.grid.cell_px as f32, 0.0))
            - bounds.high;
        match is_behind {
            false => Hidden::No,
            true if bounds.low.min(room).truncate().min_element() > margin => Hidden::FacesAndLines,
            true => Hidden::Faces,
        }
    }

    pub(super) fn row(&self, row: usize) -> &[f32] {
        let width = self.grid.size.x as usize;
        &self.nearness[row * width..][..width]
    }
}

/// Whether so few faces can be hidden that looking would cost more than it saves. For many to be, a model
/// must have layers, and so more surface than its box has; or large faces, to hide many small ones.
fn hides_little(geometry: &Geometry, frame: &Frame) -> bool {
    /// The most that the face at a random point may be larger than the mean face, in area.
    const MAX_UNEVENNESS: f64 = 4.0;
    let (mut count, mut sum, mut sum_of_squares) = (0, 0.0, 0.0);
    for (node, mesh) in geometry.drawn.instances() {
        let (areas, [x, y, z]) = (
            geometry.meshes[mesh].areas,
            [0, 1, 2].map(|axis| frame.pose.world[node].col(axis).length()),
        );
        let scale = (x * y).max(y * z).max(z * x);
        count += areas.count;
        sum += areas.sum * scale;
        sum_of_squares += areas.sum_of_squares * scale * scale;
    }
    let (low, high) = extent::bounds(&frame.extent.points);
    sum < 2.0 * (high - low).dot((high - low).yzx())
        && sum_of_squares * (count as f64) < MAX_UNEVENNESS * sum * sum
}
