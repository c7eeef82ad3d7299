//! A teapot in the classic proportions, from curves of our own.

use std::f32::consts::PI;

use glam::{FloatExt, Vec2, Vec3};

use super::loft::{Ring, along, bezier, join, lathe, tube};
use crate::scene::mesh::Mesh;

const HEIGHT: f32 = 1.6;

/// Three closed shells: the body of radius 1 with its lid, the handle at −X and the spout at +X.
/// It is 1.6 high, with the origin in the middle of the body's axis.
pub(crate) fn teapot() -> Mesh {
    let mut mesh = join([body(), handle(), spout()]);
    mesh.positions.iter_mut().for_each(|position| position.y -= HEIGHT / 2.0);
    mesh
}

#[rustfmt::skip]
fn body() -> Mesh {
    let base = vec![Vec2::ZERO, Vec2::new(0.6, 0.0)];
    let wall = bezier(&[
        [0.6, 0.0],
        [0.78, 0.02], [1.0, 0.17], [1.0, 0.47],
        [1.0, 0.71], [0.89, 0.96], [0.77, 1.19],
    ], 18);
    let rim = bezier(&[[0.77, 1.19], [0.735, 1.257], [0.68, 1.25], [0.665, 1.195]], 8);
    let lid = bezier(&[
        [0.665, 1.195],
        [0.64, 1.3], [0.3, 1.29], [0.14, 1.35],
        [0.06, 1.38], [0.08, 1.43], [0.14, 1.48],
        [0.23, 1.555], [0.16, HEIGHT], [0.0, HEIGHT],
    ], 12);
    lathe(&[base, [&wall, &rim[1..]].concat(), lid], 72)
}

#[rustfmt::skip]
fn handle() -> Mesh {
    let path = bezier(&[
        [-0.76, 1.0],
        [-1.14, 1.02], [-1.46, 1.03], [-1.46, 0.81],
        [-1.46, 0.62], [-1.25, 0.41], [-0.88, 0.33],
    ], 20);
    tube(&along(&path, Vec2::new(0.062, 0.105)), 24)
}

fn spout() -> Mesh {
    const STEPS: usize = 28;
    const LIP_STEPS: usize = 8;
    /// The bore, as a share of the outside.
    const BORE: f32 = 0.68;
    let top = bezier(&[[0.8, 0.73], [1.28, 0.68], [1.16, 1.02], [1.38, 1.2]], STEPS);
    let underside = bezier(&[[0.8, 0.27], [1.54, 0.38], [1.28, 0.97], [1.66, 1.2]], STEPS);
    let ring = |step: usize| {
        let t = step as f32 / STEPS as f32;
        Ring {
            centre: top[step].midpoint(underside[step]).extend(0.0),
            major: ((top[step] - underside[step]) / 2.0).extend(0.0),
            minor: Vec3::Z * 0.25.lerp(0.095, t * t * (3.0 - 2.0 * t)),
        }
    };
    let mouth = ring(STEPS);
    let onwards = (mouth.centre - ring(STEPS - 1).centre).normalize();
    let lip = (1..LIP_STEPS).map(|step| {
        let (sin, cos) = (PI * step as f32 / LIP_STEPS as f32).sin_cos();
        Ring { centre: mouth.centre + onwards * 0.03 * sin, ..mouth }
            .scaled(BORE.lerp(1.0, (cos + 1.0) / 2.0))
    });
    let bore = (STEPS - 8..=STEPS).rev().map(|step| ring(step).scaled(BORE));
    tube(&(0..=STEPS).map(ring).chain(lip).chain(bore).collect::<Vec<_>>(), 32)
}
