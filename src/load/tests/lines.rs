//! Lines and points, in every format that has them.

use std::fmt::Write;

use serde_json::json;

use super::*;
use crate::load::gltf::fixture::Gltf;

/// Four points, each with its own number for its X.
const POINTS: [[f32; 3]; 4] = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [2.0, 1.0, 0.0], [3.0, 1.0, 1.0]];
const DOTS: [[i32; 2]; 4] = [[0, 0], [1, 1], [2, 2], [3, 3]];

/// The X of both ends of every line that is drawn.
fn lines(scene: &Scene) -> Vec<[i32; 2]> {
    let pose = rest_pose(scene);
    let of_node = |(node, mesh): (usize, usize)| {
        let points = posed_positions(scene, node, &pose);
        let lines = scene.meshes[mesh].lines.iter();
        lines.map(move |line| line.map(|end| points[end as usize].x.round() as i32))
    };
    scene.instances().flat_map(of_node).collect()
}

fn obj(statements: &str) -> String {
    POINTS.map(|[x, y, z]| format!("v {x} {y} {z}\n")).concat() + statements
}

fn ply(elements: &str, records: &str) -> String {
    let points = POINTS.map(|[x, y, z]| format!("{x} {y} {z}\n")).concat();
    format!(
        "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\n\
         property float z\n{elements}end_header\n{points}{records}"
    )
}

#[test]
fn each_gltf_mode_gives_its_lines_with_or_without_faces() {
    let modes: [&[[i32; 2]]; 4] =
        [&DOTS, &[[0, 1], [2, 3]], &[[0, 1], [1, 2], [2, 3], [3, 0]], &[[0, 1], [1, 2], [2, 3]]];
    for (mode, expected) in modes.into_iter().enumerate() {
        let mut gltf = Gltf::triangle();
        let faces = gltf.primitive().clone();
        let plain = json!({"mode": mode, "attributes": {"POSITION": gltf.floats(&POINTS)}});
        let mut indexed = plain.clone();
        indexed["attributes"]["POSITION"] = gltf.floats(&[3, 2, 1, 0].map(|at| POINTS[at])).into();
        indexed["indices"] = gltf.accessor(5121, &[[3_u8], [2], [1], [0]]).into();
        for (primitives, face_count) in [(json!([plain]), 0), (json!([faces, indexed]), 1)] {
            gltf.json["meshes"][0]["primitives"] = primitives;
            let scene = open("m.glb", gltf.glb());
            assert_eq!(lines(&scene), expected, "mode {mode}");
            assert_eq!((triangles(&scene).len(), scene.warnings.len()), (face_count, 0));
        }
    }
}

#[test]
fn obj_has_polylines_and_points() {
    let scene = open("m.obj", obj("vt 0 0\nl 1/1 2/1 -1/1 # bent\nP 3 -4\nl 2\n"));
    assert_eq!(lines(&scene), [[0, 1], [1, 3], [2, 2], [0, 0], [1, 1]]);
    assert!(scene.warnings.is_empty());
    assert_refused("m.obj", obj("l 1 two"), "line 5: `two` is not a vertex's number");
}

#[test]
fn negative_ends_carry_across_blocks() {
    let mut text = "v 0 0 0\n".to_owned();
    (1..40_000).for_each(|x| writeln!(text, "v {x} 0 0\nl -2 -1").unwrap());
    assert!(lines(&open("m.obj", text)).into_iter().eq((1..40_000).map(|x| [x - 1, x])));
}

#[test]
fn ply_edges_are_pairs_or_lists() {
    let pairs = ply("element edge 2\nproperty int vertex1\nproperty int vertex2\n", "0 1\n1 3\n");
    let list = ply("element edge 1\nproperty list uchar int vertex_indices\n", "3 0 1 3\n");
    for text in [pairs, list] {
        let scene = open("m.ply", text);
        assert_eq!((lines(&scene), triangles(&scene).len()), (vec![[0, 1], [1, 3]], 0));
    }
}

#[test]
fn vertices_are_points_only_where_nothing_joins_them() {
    let faces = |count| format!("element face {count}\nproperty list uchar int vertex_indices\n");
    assert_eq!(lines(&open("m.ply", ply("", ""))), DOTS);
    assert_eq!(lines(&open("m.ply", ply(&faces(0), ""))), DOTS);
    let cloud = open("m.obj", obj(""));
    assert!(lines(&cloud) == DOTS && cloud.warnings[0].contains("taken as points"));
    for scene in [open("m.ply", ply(&faces(1), "3 0 1 2")), open("m.obj", obj("f 1 2 3"))] {
        assert_eq!((lines(&scene).len(), scene.meshes[0].positions.len()), (0, 3));
    }
}

#[test]
fn bad_lines_are_dropped_and_the_rest_renumbered() {
    // The seam copies a vertex to the place that `l 4 6` would name.
    let faces = "v nan 0 0\nvt 0 0\nvt 1 1\nf 2/1 3/1 4/1\nf 2/2 4/1 3/1\n";
    let scene = open("m.obj", obj(&format!("{faces}l 4 6\nl 0 1\nl 1 5\nl 4 2")));
    assert_eq!((lines(&scene), scene.meshes[0].positions.len()), (vec![[3, 1]], 4));
    assert!(scene.warnings[0].starts_with("2 lines or points with an index out of range"));
    assert!(scene.warnings[1].starts_with("1 line or point with a coordinate that is NaN"));
    assert_refused("m.obj", obj("l 7 8"), "out of range");
}

#[test]
fn a_scene_file_places_lines() {
    let text = "[[model]]\nfile = 'w.obj'\n\
                [[model]]\nfile = 'w.obj'\nposition = [10, 0, 0]\ncolor = '#ff0000'";
    let scene = open_all(&[("s.toml", text.as_bytes()), ("w.obj", obj("l 2 4").as_bytes())]);
    assert_eq!(lines(&scene.unwrap()), [[1, 3], [11, 13]]);
}
