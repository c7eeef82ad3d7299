//! The built-in models. Every mesh is closed, wound outwards, and has normals and UVs.

mod loft;
mod mascot;
mod paint;
pub(crate) mod shapes;
mod teapot;

use glam::{DMat4, DQuat, DVec3, Vec3};

use self::paint::{BLUE, CORAL, TEAL, YELLOW};
use self::shapes::{cuboid, cylinder, sphere, torus};
pub(crate) use self::teapot::teapot;
use crate::error::suggest;
use crate::raster::color::Color;
use crate::scene::mesh::Mesh;
use crate::scene::{Node, Scene};

pub(crate) const NAMES: &[&str] =
    &["demo", "teapot", "sphere", "torus", "cylinder", "box", "mascot"];

/// The scene that one of [`NAMES`] stands for.
pub(crate) fn by_name(name: &str) -> Option<Scene> {
    let (mesh, color) = match name {
        "demo" => return Some(demo()),
        "mascot" => return Some(mascot::mascot()),
        "teapot" => (teapot(), CORAL),
        "sphere" => (sphere(1.0, 96), TEAL),
        "torus" => (torus(1.0, 0.4, 96), YELLOW),
        "cylinder" => (cylinder(0.7, 2.0, 96), BLUE),
        "box" => (cuboid(Vec3::splat(2.0)), BLUE),
        _ => return None,
    };
    let mut scene = Scene::default();
    add(&mut scene, name, mesh, color, DMat4::IDENTITY);
    Some(scene)
}

fn demo() -> Scene {
    let turn = |degrees: f64| DQuat::from_rotation_y(degrees.to_radians());
    let upright = DQuat::from_rotation_x(90_f64.to_radians());
    let cast = [
        ("teapot", teapot(), CORAL, turn(-14.0), [0.0, 0.0]),
        ("torus", torus(0.62, 0.27, 72), YELLOW, turn(-12.0) * upright, [-1.95, -1.75]),
        ("cylinder", cylinder(0.48, 1.75, 72), BLUE, turn(0.0), [1.4, -2.1]),
        ("sphere", sphere(0.45, 72), TEAL, turn(0.0), [-1.45, 1.15]),
    ];
    let mut scene = Scene::default();
    for (name, mesh, color, rotation, [x, z]) in cast {
        let heights = mesh.positions.iter().map(|point| (rotation * point.as_dvec3()).y);
        let place = DVec3::new(x, -heights.fold(f64::INFINITY, f64::min), z);
        add(&mut scene, name, mesh, color, DMat4::from_rotation_translation(rotation, place));
    }
    scene.shot.camera.orbit = Some([0.0, 21.0]);
    scene.shot.camera.fov = 20.0;
    let style = &mut scene.shot.style;
    style.ground = true;
    style.fine_shadows = true;
    style.intersection_lines = true;
    style.highlight = 0.25;
    scene
}

/// Adds a node with a mesh and a material of its own, all called `name`.
fn add(scene: &mut Scene, name: &str, mut mesh: Mesh, color: Color, local: DMat4) {
    mesh.name = name.to_owned();
    mesh.parts[0].material = scene.materials.len();
    scene.materials.push(paint::paint(name, color));
    let index = Some(scene.meshes.len());
    scene.nodes.push(Node { name: name.to_owned(), local, mesh: index, ..Node::default() });
    scene.meshes.push(mesh);
}

/// The message for a bare `name` that is neither a file nor one of [`NAMES`].
pub(crate) fn unknown(name: &str) -> String {
    format!("there is no such file or built-in; {}", suggest(name, NAMES))
}

#[cfg(test)]
mod tests {
    use crate::animation::deform::posed_positions;
    use crate::animation::pose::rest_pose;
    use std::collections::HashMap;

    use std::f32::consts::PI;

    use super::*;

    fn corners(mesh: &Mesh) -> impl Iterator<Item = [Vec3; 3]> + '_ {
        mesh.triangles.iter().map(|triangle| triangle.map(|at| mesh.positions[at as usize]))
    }

    fn all_meshes() -> impl Iterator<Item = Mesh> {
        NAMES.iter().flat_map(|name| by_name(name).unwrap().meshes)
    }

    #[test]
    fn every_edge_is_walked_once_in_each_direction() {
        for mesh in all_meshes() {
            let mut walks = HashMap::new();
            for triangle in corners(&mesh) {
                let [a, b, c] = triangle.map(|point| point.to_array().map(f32::to_bits));
                for edge in [(a, b), (b, c), (c, a)] {
                    *walks.entry(edge).or_insert(0) += 1;
                }
            }
            assert!(walks.keys().all(|&(a, b)| walks.get(&(b, a)) == Some(&1)), "{}", mesh.name);
        }
    }

    #[test]
    fn normals_are_unit_and_agree_with_the_winding() {
        for mesh in all_meshes() {
            // The marks on the mascot's face take no light.
            let lit = mesh.parts[..mesh.parts.len().min(3)].last().unwrap().triangles.end;
            assert_eq!(mesh.uvs[0].len(), mesh.positions.len());
            for (triangle, [a, b, c]) in mesh.triangles[..lit].iter().zip(corners(&mesh)) {
                let face = (b - a).cross(c - a).normalize();
                for normal in triangle.map(|at| mesh.normals[at as usize]) {
                    assert!(normal.is_normalized() && normal.dot(face) > 0.7, "{} {a}", mesh.name);
                }
            }
        }
    }

    #[test]
    fn volumes_match_the_formulas() {
        for (mesh, expected) in [
            (sphere(2.0, 96), 4.0 / 3.0 * PI * 8.0),
            (torus(2.0, 0.5, 96), 2.0 * PI * PI * 2.0 * 0.25),
            (cylinder(2.0, 3.0, 96), PI * 4.0 * 3.0),
            (cuboid(Vec3::new(1.0, 2.0, 3.0)), 6.0),
        ] {
            let volume: f32 = corners(&mesh).map(|[a, b, c]| a.dot(b.cross(c)) / 6.0).sum();
            assert!((volume / expected - 1.0).abs() < 0.01, "{volume} for {expected}");
        }
    }

    #[test]
    fn the_demo_stands_on_one_floor() {
        let scene = demo();
        assert_eq!(scene.instances().count(), 4);
        for (node, _) in scene.instances() {
            let points = posed_positions(&scene, node, &rest_pose(&scene));
            assert!(points.iter().map(|point| point.y).fold(f64::MAX, f64::min).abs() < 1e-9);
        }
    }
}
