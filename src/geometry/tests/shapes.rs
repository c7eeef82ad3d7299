//! Meshes whose form is known by formula.

use std::f32::consts::FRAC_PI_2;

use glam::{Vec2, Vec3};

use crate::scene::mesh::{Mesh, Part};

fn with_one_part(positions: Vec<Vec3>, triangles: Vec<[u32; 3]>) -> Mesh {
    let parts = vec![Part { triangles: 0..triangles.len(), material: 0 }];
    Mesh { positions, triangles, parts, ..Mesh::default() }
}

/// Two triangles for each cell between rows of `columns` points.
fn grid(positions: Vec<Vec3>, columns: u32) -> Mesh {
    let firsts =
        (0..positions.len() as u32 - columns).filter(|first| first % columns + 1 < columns);
    let triangles = firsts
        .flat_map(|it| [[it, it + 1, it + columns + 1], [it, it + columns + 1, it + columns]]);
    let triangles = triangles.collect();
    with_one_part(positions, triangles)
}

/// A plate from −1 to 1 that faces +z. Along the x axis it sinks by 0.07, in a bell of deviation 0.05.
pub(crate) fn groove(cells: u32, noise: f32) -> Mesh {
    let mut random = fastrand::Rng::with_seed(5);
    let point = |at: u32| {
        let place = Vec2::new((at % (cells + 1)) as f32, (at / (cells + 1)) as f32) / cells as f32
            * 2.0
            - 1.0;
        place.extend(
            -0.07 * (-(place.y / 0.05).powi(2) / 2.0).exp() + noise * (2.0 * random.f32() - 1.0),
        )
    };
    grid((0..(cells + 1).pow(2)).map(point).collect(), cells + 1)
}

/// A square tube 1 wide, from −1 to 1 along z, whose corners are rounded in so many strips.
pub(crate) fn rounded_bar(radius: f32, strips: u32) -> Mesh {
    let corner = |corner: u32| {
        let centre =
            Vec2::from_angle(FRAC_PI_2 * corner as f32).round().rotate(Vec2::splat(0.5 - radius));
        (0..=strips).map(move |it| {
            centre
                + Vec2::from_angle(FRAC_PI_2 * (corner as f32 + it as f32 / strips as f32)) * radius
        })
    };
    let ring: Vec<Vec2> = (0..4).flat_map(corner).chain(corner(0).take(1)).collect();
    grid(
        [-1.0, 1.0].into_iter().flat_map(|z| ring.iter().map(move |it| it.extend(z))).collect(),
        ring.len() as u32,
    )
}

/// Each triangle as four, with no vertex shared.
pub(crate) fn halved(mesh: &Mesh) -> Mesh {
    let quarters = mesh.triangles.iter().flat_map(|triangle| {
        let [a, b, c] = triangle.map(|vertex| mesh.positions[vertex as usize]);
        let [ab, bc, ca] = [a.midpoint(b), b.midpoint(c), c.midpoint(a)];
        [a, ab, ca, ab, b, bc, ca, bc, c, ab, bc, ca]
    });
    let triangles = (0..4 * mesh.triangles.len() as u32).map(|it| [3 * it, 3 * it + 1, 3 * it + 2]);
    with_one_part(quarters.collect(), triangles.collect())
}
