//! Smooth surfaces stretched over a row of ellipses, and the curves that guide them.

use std::f32::consts::TAU;

use glam::{Vec2, Vec3};

use crate::scene::mesh::{Mesh, Part};

/// An ellipse. The surface faces outwards where it advances along `major × minor`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Ring {
    pub(super) centre: Vec3,
    pub(super) major: Vec3,
    pub(super) minor: Vec3,
}

impl Ring {
    /// The circle that (radius, height) draws round the Y axis, starting at the back.
    pub(super) fn round_y(point: Vec2) -> Self {
        let (major, minor) = (Vec3::NEG_Z * point.x, Vec3::NEG_X * point.x);
        Self { centre: Vec3::Y * point.y, major, minor }
    }

    pub(super) fn scaled(self, factor: f32) -> Self {
        Self { major: self.major * factor, minor: self.minor * factor, ..self }
    }

    fn is_point(&self) -> bool {
        self.major == Vec3::ZERO
    }

    fn point(&self, side: usize, sides: usize) -> Vec3 {
        // The remainder makes both lips of the seam the same bits, and adding zero turns −0 into 0.
        let (sin, cos) = (TAU * (side % sides) as f32 / sides as f32).sin_cos();
        self.centre + self.major * cos + self.minor * sin + Vec3::ZERO
    }
}

/// Points on a chain of cubic Bézier curves that share their ends, `steps` to each curve.
pub(super) fn bezier(controls: &[[f32; 2]], steps: usize) -> Vec<Vec2> {
    let mut points = vec![Vec2::from(controls[0])];
    for curve in controls.windows(4).step_by(3) {
        let [a, b, c, d] = [0, 1, 2, 3].map(|index| Vec2::from(curve[index]));
        points.extend((1..=steps).map(|step| {
            let t = step as f32 / steps as f32;
            let s = 1.0 - t;
            a * (s * s * s) + b * (3.0 * s * s * t) + c * (3.0 * s * t * t) + d * (t * t * t)
        }));
    }
    points
}

/// Rings along a path in the XY plane, with these half-widths in the plane and along Z.
pub(super) fn along(path: &[Vec2], half_widths: Vec2) -> Vec<Ring> {
    let ring = |index: usize| {
        let tangent = path[(index + 1).min(path.len() - 1)] - path[index.saturating_sub(1)];
        Ring {
            centre: path[index].extend(0.0),
            major: (tangent.normalize().perp() * half_widths.x).extend(0.0),
            minor: Vec3::Z * half_widths.y,
        }
    };
    (0..path.len()).map(ring).collect()
}

/// One surface of revolution; each run of (radius, height) is smooth, and they meet at creases.
pub(super) fn lathe(runs: &[Vec<Vec2>], sides: usize) -> Mesh {
    join(
        runs.iter().map(|run| {
            loft(&run.iter().map(|&point| Ring::round_y(point)).collect::<Vec<_>>(), sides)
        }),
    )
}

/// A smooth surface through `rings`, closed by a flat cap at each end.
pub(super) fn tube(rings: &[Ring], sides: usize) -> Mesh {
    let (first, last) = (rings[0], rings[rings.len() - 1]);
    let runs = [&[first.scaled(0.0), first], rings, &[last, last.scaled(0.0)]];
    join(runs.map(|run| loft(run, sides)))
}

/// A smooth surface through `rings`. The first and last may be points, or equal to close a loop.
pub(super) fn loft(rings: &[Ring], sides: usize) -> Mesh {
    let last = rings.len() - 1;
    let is_loop = rings[0] == rings[last];
    let mut lengths = vec![0.0];
    for (index, pair) in rings.windows(2).enumerate() {
        lengths.push(lengths[index] + pair[0].point(0, 1).distance(pair[1].point(0, 1)));
    }

    let mut mesh = Mesh::default();
    for (row, ring) in rings.iter().enumerate() {
        let (before, after) = if is_loop {
            (&rings[(row + last - 1) % last], &rings[(row + 1) % last])
        } else {
            (&rings[row.saturating_sub(1)], &rings[(row + 1).min(last)])
        };
        for side in 0..=sides {
            let position = ring.point(side, sides);
            let normal = match (ring.is_point(), row) {
                (true, 0) => after.minor.cross(after.major),
                (true, _) => before.major.cross(before.minor),
                (false, _) => {
                    let round = ring.point(side + 1, sides) - ring.point(side + sides - 1, sides);
                    let onwards = (position - before.point(side, sides)).normalize_or_zero()
                        + (after.point(side, sides) - position).normalize_or_zero();
                    round.cross(onwards)
                }
            };
            mesh.positions.push(position);
            mesh.normals.push(normal.normalize());
            let u = side as f32 / sides as f32;
            mesh.uvs[0].push(Vec2::new(u, 1.0 - lengths[row] / lengths[last]));
        }
    }

    for (row, side) in (0..last).flat_map(|row| (0..sides).map(move |side| (row, side))) {
        let low = (row * (sides + 1) + side) as u32;
        let high = low + sides as u32 + 1;
        if !rings[row].is_point() {
            mesh.triangles.push([low, low + 1, high + 1]);
        }
        if !rings[row + 1].is_point() {
            mesh.triangles.push([low, high + 1, high]);
        }
    }
    join([mesh])
}

/// The positions, normals, first UVs and triangles of all `pieces`, as one part of material 0.
pub(super) fn join(pieces: impl IntoIterator<Item = Mesh>) -> Mesh {
    let mut whole = Mesh::default();
    pieces.into_iter().for_each(|piece| append(&mut whole, &piece));
    whole.parts = vec![Part { triangles: 0..whole.triangles.len(), material: 0 }];
    whole
}

/// Adds the positions, normals, first UVs and triangles of `piece`.
pub(super) fn append(whole: &mut Mesh, piece: &Mesh) {
    let base = whole.positions.len() as u32;
    whole.triangles.extend(piece.triangles.iter().map(|corners| corners.map(|at| at + base)));
    whole.positions.extend(&piece.positions);
    whole.normals.extend(&piece.normals);
    whole.uvs[0].extend(&piece.uvs[0]);
}
