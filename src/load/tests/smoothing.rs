//! The normals that are made for files that have none.

use std::fmt::Write;

use glam::Vec3;
use serde_json::json;

use super::*;
use crate::geometry::cutout::Opacities;
use crate::geometry::normals::corner_normals;
use crate::geometry::surface::Surface;
use crate::load::gltf::fixture::Gltf;

/// Two triangles of one size that meet at an angle, along the edge between the first two points.
fn hinge(degrees: f32) -> [[f32; 3]; 4] {
    let (sine, cosine) = degrees.to_radians().sin_cos();
    [[0.0, -1.0, 0.0], [0.0, 1.0, 0.0], [-1.0, 0.0, 0.0], [cosine, 0.0, -sine]]
}

/// For each triangle, the degrees by which the normal at its first corner leans from its own.
fn leans(scene: &Scene) -> Vec<i32> {
    let mesh = &scene.meshes[0];
    let surface = Surface::new(mesh, &scene.materials, &Opacities::new(&scene.materials));
    let lean = |(normals, triangle): (&[Vec3; 3], &[u32; 3])| {
        let [a, b, c] = triangle.map(|vertex| mesh.positions[vertex as usize]);
        normals[0].angle_between((b - a).cross(c - a)).to_degrees().round() as i32
    };
    corner_normals(&surface, None).iter().zip(&mesh.triangles).map(lean).collect()
}

#[test]
fn smoothing_groups_decide_whatever_the_angle() {
    let mut random = fastrand::Rng::with_seed(1);
    for degrees in [2 * random.i32(1..19), 2 * random.i32(21..60)] {
        let points = hinge(degrees as f32).map(|[x, y, z]| format!("v {x} {y} {z}\n")).concat();
        for (first, second, is_smooth) in [
            ("", "", degrees < 40),
            ("s off", "", false),
            ("S OFF", "", false),
            ("s 0", "", false),
            ("s 1", "", true),
            ("s on", "s 1 # again", true),
            ("s 4294967295", "", true),
            ("s 1", "s 2", false),
            ("s 1", "s off", false),
            ("", "s 1", false),
        ] {
            let scene = open("m.obj", format!("{points}{first}\nf 1 2 3\n{second}\nf 2 1 4\n"));
            let lean = if is_smooth { degrees / 2 } else { 0 };
            assert_eq!(leans(&scene), [lean; 2], "{degrees}°, {first}, {second}");
        }
        let given =
            open("m.obj", format!("{points}vn 0 0 1\ns off\nf 1//1 2//1 3//1\nf 2//1 1//1 4//1"));
        assert!(given.meshes[0].smoothing_groups.is_empty());
    }
}

#[test]
fn groups_stay_with_their_faces_across_blocks_materials_and_repairs() {
    let (mut random, mut text, mut group) = (fastrand::Rng::with_seed(2), String::new(), 0);
    for face in 0..12_000 {
        if face == 0 || random.u8(..) == 0 {
            group = random.u32(..5);
            writeln!(text, "s {group}").unwrap();
        }
        if random.u8(..) == 0 {
            writeln!(text, "usemtl m{}\nf 1 2 999999\nf 1 2", random.u8(..3)).unwrap();
        }
        // Its height is its group.
        [(0, 0), (1, 0), (1, 1), (0, 1)]
            .iter()
            .for_each(|(x, y)| writeln!(text, "v {x} {y} {group}").unwrap());
        text += ["f -3 -2 -1\n", "f -4 -3 -2 -1\n", "f -4 -4 -4 -4 -1\n"][random.usize(..3)];
    }
    let mesh = &open("m.obj", text).meshes[0];
    let heights = mesh.triangles.iter().map(|[a, ..]| mesh.positions[*a as usize].z as u32);
    assert!(heights.eq(mesh.smoothing_groups.iter().copied()));
}

fn gltf_hinge(degrees: f32) -> Gltf {
    let mut gltf = Gltf::triangle();
    let indices = gltf.accessor(5121, &[0_u8, 1, 2, 1, 0, 3].map(|index| [index]));
    *gltf.primitive() =
        json!({"attributes": {"POSITION": gltf.floats(&hinge(degrees))}, "indices": indices});
    gltf
}

#[test]
fn a_gltf_primitive_is_flat_unless_it_has_normals() {
    for degrees in [2, 14, 30] {
        let mut gltf = gltf_hinge(degrees as f32);
        let flat = gltf.primitive().clone();
        let mut smooth = flat.clone();
        smooth["attributes"]["POSITION"] =
            gltf.floats(&hinge(degrees as f32).map(|[x, y, z]| [x, y + 9.0, z])).into();
        smooth["attributes"]["NORMAL"] = gltf.floats(&[[0.0, 0.0, 1.0]; 4]).into();
        gltf.json["meshes"][0]["primitives"] = json!([smooth, flat, smooth]);
        assert_eq!(leans(&open("m.glb", gltf.glb()))[2..4], [0, 0]);
        gltf.json["meshes"][0]["primitives"] = json!([flat, smooth]);
        assert_eq!(leans(&open("m.glb", gltf.glb())), [0, 0, 0, degrees]);
    }
}

#[test]
fn flat_faces_turn_with_a_morph_target_and_stay_joined() {
    let mut gltf = gltf_hinge(10.0);
    let offsets = gltf.floats(&[[0.0; 3], [0.0; 3], [0.0; 3], [0.5, 0.25, -2.0]]);
    gltf.primitive()["targets"] = json!([{"POSITION": offsets}]);
    gltf.primitive()["attributes"]["TEXCOORD_0"] =
        gltf.floats(&hinge(10.0).map(|[x, y, _]| [x, y])).into();
    let scene = open("m.glb", gltf.glb());
    let mesh = &scene.meshes[0];
    assert!(mesh.positions.iter().zip(&mesh.uvs[0]).all(|(point, uv)| point.truncate() == *uv));
    for weight in [0.0, 0.3, 1.0] {
        let [a, b, c] = mesh.triangles[1].map(|vertex| {
            let delta = mesh.morphs[0].deltas.iter().find(|it| it.vertex == vertex).unwrap();
            let point = mesh.positions[vertex as usize] + delta.position * weight;
            (point, (mesh.normals[vertex as usize] + delta.normal * weight).normalize())
        });
        let expected = (b.0 - a.0).cross(c.0 - a.0).normalize();
        assert!([a, b, c].iter().all(|(_, normal)| normal.abs_diff_eq(expected, 1e-5)));
    }
    assert_eq!([scene.counts().edges, scene.counts().borders], [5, 4]);
}
