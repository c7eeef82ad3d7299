//! Meshes and scenes to test on.

use std::sync::Arc;

use fastrand::Rng;
use glam::{DMat4, DQuat, DVec3, Vec2, Vec3, vec3};

use crate::builtin::shapes::{cuboid, sphere, torus};
use crate::raster::color::Color;
use crate::raster::image::Image;
use crate::scene::material::{Alpha, Material, Texture};
use crate::scene::mesh::{Mesh, Part};
use crate::scene::{Node, Scene};

pub(super) type Corners = [Vec3; 3];

pub(super) fn at(x: f64, y: f64, z: f64) -> DMat4 {
    DMat4::from_translation(DVec3::new(x, y, z))
}

pub(super) fn scaled(x: f64, y: f64, z: f64) -> DMat4 {
    DMat4::from_scale(DVec3::new(x, y, z))
}

/// Each mesh has a node, and a white material of its own that is named by its number.
pub(super) fn scene(placed: impl IntoIterator<Item = (Mesh, DMat4)>) -> Scene {
    let mut scene = Scene::default();
    for (index, (mesh, local)) in placed.into_iter().enumerate() {
        let parts = vec![Part { triangles: 0..mesh.triangles.len(), material: index }];
        scene.meshes.push(Mesh { parts, ..mesh });
        scene.materials.push(Material { name: index.to_string(), ..paint(Color::WHITE) });
        scene.nodes.push(Node { local, mesh: Some(index), ..Node::default() });
    }
    scene
}

pub(super) fn alone(mesh: Mesh) -> Scene {
    scene([(mesh, DMat4::IDENTITY)])
}

pub(super) fn paint(color: Color) -> Material {
    Material { color: color.linear_rgba(), ..Material::default() }
}

pub(super) fn made_of(mesh: Mesh, material: Material) -> Scene {
    Scene { materials: vec![material], ..alone(mesh) }
}

pub(super) fn corners(mesh: &Mesh) -> Vec<Corners> {
    mesh.triangles.iter().map(|it| it.map(|vertex| mesh.positions[vertex as usize])).collect()
}

/// No vertex is shared, and each face is flat.
pub(super) fn faceted(faces: impl IntoIterator<Item = Corners>) -> Mesh {
    let mut mesh = Mesh::default();
    for ([a, b, c], first) in faces.into_iter().zip((0..).step_by(3)) {
        mesh.positions.extend([a, b, c]);
        mesh.normals.extend([(b - a).cross(c - a).normalize_or_zero(); 3]);
        mesh.triangles.push([first, first + 1, first + 2]);
    }
    mesh
}

/// From −1 to 1, facing +Z, with the whole texture upright on it.
pub(super) fn card() -> Mesh {
    let uvs = [Vec2::Y, Vec2::ONE, Vec2::X, Vec2::ZERO];
    Mesh {
        positions: uvs.map(|uv| vec3(uv.x * 2.0 - 1.0, 1.0 - uv.y * 2.0, 0.0)).to_vec(),
        normals: vec![Vec3::Z; 4],
        uvs: [uvs.to_vec(), Vec::new()],
        triangles: vec![[0, 1, 2], [0, 2, 3]],
        ..Mesh::default()
    }
}

/// A level sheet at `height`, reaching `half` to each side.
pub(super) fn sheet(half: f64, height: f64) -> (Mesh, DMat4) {
    let level = DMat4::from_cols_array_2d(&[
        [half, 0.0, 0.0, 0.0],
        [0.0, 0.0, -half, 0.0],
        [0.0, half, 0.0, 0.0],
        [0.0, height, 0.0, 1.0],
    ]);
    (card(), level)
}

pub(super) fn cube() -> Mesh {
    cuboid(Vec3::splat(2.0))
}

pub(super) fn ball() -> Mesh {
    sphere(1.0, 32)
}

pub(super) fn ring() -> Mesh {
    faceted(corners(&torus(1.0, 0.4, 24)))
}

/// Three sheets that meet at one edge.
pub(super) fn fins() -> Mesh {
    let (low, high) = (Vec3::NEG_Y, Vec3::Y);
    let ways = [Vec3::X, vec3(-0.6, 0.0, 0.8), vec3(-0.5, 0.0, -0.9)];
    faceted(
        ways.into_iter().flat_map(|way| [[low, low + way, high], [high, low + way, high + way]]),
    )
}

pub(super) fn wound_at_random(mesh: &Mesh, rng: &mut Rng) -> Mesh {
    faceted(
        corners(mesh).into_iter().map(|[a, b, c]| if rng.bool() { [a, b, c] } else { [a, c, b] }),
    )
}

pub(super) fn random_vector(rng: &mut Rng) -> Vec3 {
    vec3(rng.f32(), rng.f32(), rng.f32()) * 2.0 - 1.0
}

/// Triangles between random points, so that some share an edge with one or several others.
pub(super) fn soup(rng: &mut Rng, count: usize) -> Mesh {
    let points: Vec<Vec3> = (0..count).map(|_| random_vector(rng)).collect();
    faceted((0..count).map(|_| {
        let first = rng.usize(..count);
        [0, rng.usize(1..3), rng.usize(3..6)].map(|step| points[(first + step) % count])
    }))
}

/// Moves every point by up to `depth` of its distance from the origin; seams stay shut.
pub(super) fn roughened(mut mesh: Mesh, depth: f32, seed: u64) -> Mesh {
    for point in &mut mesh.positions {
        let bits = (*point + 0.0).to_array().map(|it| u64::from(it.to_bits()));
        let mut rng = Rng::with_seed(bits.iter().fold(seed, |sum, it| sum.rotate_left(21) ^ it));
        *point *= 1.0 + depth * (rng.f32() * 2.0 - 1.0);
    }
    Mesh { normals: Vec::new(), ..mesh }
}

/// Turned and moved; half are stretched unevenly, and half are mirrored.
pub(super) fn random_placement(rng: &mut Rng) -> DMat4 {
    let stretch = if rng.bool() { 1.0 + random_vector(rng) * 0.6 } else { Vec3::ONE };
    let scale = stretch * vec3(if rng.bool() { -1.0 } else { 1.0 }, 1.0, 1.0);
    let turn = DQuat::from_scaled_axis(random_vector(rng).as_dvec3() * 3.0);
    DMat4::from_scale_rotation_translation(
        scale.as_dvec3(),
        turn,
        random_vector(rng).as_dvec3() * 0.5,
    )
}

pub(super) fn texture(size: [u32; 2], texel: impl Fn(u32, u32) -> [u8; 4]) -> Texture {
    let [width, height] = size;
    let rgba = (0..width * height).flat_map(|index| texel(index % width, index / width)).collect();
    Texture::new(Arc::new(Image { width, height, rgba }))
}

/// On a [`card`], all is cut away but a disc of radius 0.5.
pub(super) fn disc(color: Color) -> Material {
    let texel = |x: u32, y: u32| {
        let radius = (Vec2::new(x as f32, y as f32) - 31.5).length();
        [255, 255, 255, ((16.0 - radius) * 64.0 + 128.0) as u8]
    };
    let color_texture = Some(texture([64, 64], texel));
    Material { alpha: Alpha::Cutout(0.5), color_texture, ..paint(color) }
}
