//! A triangle over the grid, as three edge functions. They are made without dividing by w, so one that
//! passes beside the eye needs no clipping (Olano and Greer, "Triangle Scan Conversion using 2D
//! Homogeneous Coordinates", 1997).

use std::ops::Range;

use glam::{DVec2, DVec3, DVec4, Vec4Swizzles};

pub(super) struct Triangle {
    /// For the side from each corner to the next, a function of (x, y, 1) that is positive inside.
    sides: [DVec3; 3],
    /// Its nearness as such a function.
    plane: DVec3,
    /// Their places, if all are in front of the eye.
    corners: Option<[DVec3; 3]>,
    /// Positive if its corners go anticlockwise, and zero if it is edge-on.
    pub(super) turn: f64,
}

/// The least and the greatest value of a function over a square.
fn range_over(function: DVec3, centre: DVec2, half: f64) -> [f64; 2] {
    let (middle, spread) =
        (function.dot(centre.extend(1.0)), (function.x.abs() + function.y.abs()) * half);
    [middle - spread, middle + spread]
}

impl Triangle {
    /// From its corners' places times w.
    pub(super) fn new(points: [DVec4; 3]) -> Self {
        let [a, b, c] = points.map(DVec4::xyw);
        let sides = [a.cross(b), b.cross(c), c.cross(a)];
        let volume = sides[0].dot(c);
        Self {
            sides: sides.map(|side| side * volume.signum()),
            plane: (sides[1] * points[0].z + sides[2] * points[1].z + sides[0] * points[2].z)
                / volume,
            corners: points
                .iter()
                .all(|it| it.w > 0.0)
                .then(|| points.map(|it| it.xyz() * it.w.recip())),
            // Rows go down the picture.
            turn: -volume,
        }
    }

    fn bounds(&self) -> [DVec3; 2] {
        self.corners.map_or([DVec3::NEG_INFINITY, DVec3::INFINITY], |[a, b, c]| {
            [a.min(b).min(c), a.max(b).max(c)]
        })
    }

    /// Of `count` cells along an axis, those whose centres come within `half` of a span.
    fn centres_within([low, high]: [f64; 2], half: f64, count: usize) -> Range<usize> {
        let end = ((high + half + 0.5) as usize).min(count);
        ((low - half + 0.5).next_down() as usize).min(end)..end
    }

    /// The rows in which it comes within `half` of a cell's centre, along each axis.
    pub(super) fn rows(&self, half: f64, count: usize) -> Range<usize> {
        Self::centres_within(self.bounds().map(|it| it.y), half, count)
    }

    /// The columns in which it does so, in one row.
    pub(super) fn columns(&self, row: usize, half: f64, count: usize) -> Range<usize> {
        let [mut left, mut right] = [self.bounds()[0].x - half, self.bounds()[1].x + half];
        for side in self.sides {
            let [_, at_zero] = range_over(side, DVec2::new(0.0, row as f64 + 0.5), half);
            if side.x > 0.0 {
                left = left.max(-at_zero / side.x);
            } else if side.x < 0.0 {
                right = right.min(-at_zero / side.x);
            } else if at_zero < 0.0 {
                return 0..0;
            }
        }
        Self::centres_within([left, right], 0.0, count)
    }

    /// Its least and its greatest nearness in a square.
    pub(super) fn nearness(&self, centre: DVec2, half: f64) -> [f64; 2] {
        let ([least, greatest], [low, high]) =
            (range_over(self.plane, centre, half), self.bounds());
        // An edge-on plane gives NaN, which these pass over.
        [low.z.max(least), high.z.min(greatest)]
    }

    /// Whether the side that starts at `corner` may pass through a square.
    pub(super) fn side_meets(&self, corner: usize, centre: DVec2, half: f64) -> bool {
        let [least, greatest] = range_over(self.sides[corner], centre, half);
        least <= 0.0
            && greatest >= 0.0
            && self.corners.is_none_or(|corners| {
                let [from, to] =
                    [corner, (corner + 1) % 3].map(|at| corners[at].truncate() - centre);
                from.min(to).max_element() <= half && from.max(to).min_element() >= -half
            })
    }
}
