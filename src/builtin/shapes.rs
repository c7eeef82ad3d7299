//! Sphere, torus, cylinder and box.

use std::f32::consts::{PI, TAU};

use glam::{Vec2, Vec3};

use super::loft::{join, lathe};
use crate::scene::mesh::Mesh;

/// Round the origin, with `sides` facets along its equator.
pub(crate) fn sphere(radius: f32, sides: usize) -> Mesh {
    let rows = sides / 2;
    let profile = (0..=rows).map(|row| {
        let (sin, cos) = (PI * row as f32 / rows as f32).sin_cos();
        Vec2::new(if row == rows { 0.0 } else { sin }, -cos) * radius
    });
    lathe(&[profile.collect()], sides)
}

/// Round the Y axis: a tube of radius `minor` whose middle is a circle of radius `major`.
pub(crate) fn torus(major: f32, minor: f32, sides: usize) -> Mesh {
    let rows = sides / 2;
    let profile = (0..=rows).map(|row| {
        Vec2::X * major - Vec2::from_angle(TAU * (row % rows) as f32 / rows as f32) * minor
    });
    lathe(&[profile.collect()], sides)
}

/// Along the Y axis, with the origin in its middle.
pub(crate) fn cylinder(radius: f32, height: f32, sides: usize) -> Mesh {
    let top = height / 2.0;
    let corners = [[0.0, -top], [radius, -top], [radius, top], [0.0, top]].map(Vec2::from);
    lathe(&corners.windows(2).map(<[Vec2]>::to_vec).collect::<Vec<_>>(), sides)
}

/// A box round the origin; each face shows the whole texture.
pub(crate) fn cuboid(size: Vec3) -> Mesh {
    let normals = [Vec3::X, Vec3::NEG_X, Vec3::Y, Vec3::NEG_Y, Vec3::Z, Vec3::NEG_Z];
    join(normals.map(|normal| {
        let up = if normal.y == 0.0 { Vec3::Y } else { Vec3::NEG_Z * normal.y };
        let right = up.cross(normal);
        let uvs = [Vec2::Y, Vec2::ONE, Vec2::X, Vec2::ZERO];
        let corner = |uv: Vec2| (normal / 2.0 + right * (uv.x - 0.5) + up * (0.5 - uv.y)) * size;
        Mesh {
            positions: uvs.map(corner).to_vec(),
            normals: vec![normal; 4],
            uvs: [uvs.to_vec(), Vec::new()],
            triangles: vec![[0, 1, 2], [0, 2, 3]],
            ..Mesh::default()
        }
    }))
}
