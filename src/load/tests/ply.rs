use glam::Vec2;

use super::*;

const SQUARE: &str = "ply\nformat ascii 1.0\nelement vertex 4\n\
                      property float x\nproperty float y\nproperty float z\n";
const CORNERS: &str = "end_header\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n";

/// A sheet with an element before it and a property that we have no use for.
pub(super) fn sheet_file(side: u32, format: &str, line_end: &str) -> Vec<u8> {
    let (points, faces) = sheet(side);
    let header = format!(
        "ply\nformat {format} 1.0\nelement note 1\nproperty uchar n\nelement vertex {}\n\
         property double x\nproperty double y\nproperty double z\nelement face {}\n\
         property list uchar int vertex_indices\nproperty uchar flags\nend_header\n",
        points.len(),
        faces.len()
    );
    let mut bytes = header.replace('\n', line_end).into_bytes();
    let mut put = |text: String, little_endian: &[u8]| match format {
        "ascii" => bytes.extend(text.replace('\n', line_end).bytes()),
        "binary_little_endian" => bytes.extend(little_endian),
        _ => bytes.extend(little_endian.iter().rev()),
    };
    put("10\n".into(), b"\n");
    for (index, number) in points.as_flattened().iter().enumerate() {
        put(format!("{number}{}", [" ", "\t", "\n"][index % 3]), &number.to_le_bytes());
    }
    for face in faces {
        put("3 ".into(), &[3]);
        face.iter().for_each(|corner| put(format!("{corner} "), &corner.to_le_bytes()));
        put("0\n".into(), &[0]);
    }
    bytes
}

#[test]
fn every_encoding_and_line_ending_gives_the_same_mesh() {
    for format in ["ascii", "binary_little_endian", "binary_big_endian"] {
        for line_end in ["\n", "\r\n", "\r"] {
            let scene = open("m.dat", sheet_file(100, format, line_end));
            assert!(triangles(&scene) == sheet_triangles(100), "{format} {line_end:?}");
        }
    }
}

#[test]
fn records_may_run_over_lines() {
    let header = format!("{SQUARE}element face 1\nproperty list uchar int vertex_index\n");
    let clean = triangles(&open("m.ply", format!("{header}{CORNERS}4 0 1 2 3")));
    assert_eq!(triangles(&open("m.ply", format!("{header}{CORNERS}4\n0 1\n2 3"))), clean);
    assert_refused("m.ply", format!("{header}{CORNERS}4 0 1 2"), "line 14: a number is missing");
}

#[test]
fn strips_keep_one_winding() {
    let strips = "element tristrips 1\nproperty list int int vertex_indices\n";
    let scene = open("m.ply", format!("{SQUARE}{strips}{CORNERS}9 0 1 3 2 -1 1 1 2 3"));
    assert_eq!(scene.meshes[0].triangles, [[0, 1, 3], [3, 1, 2], [2, 1, 3]]);
}

#[test]
fn face_colors_split_shared_vertices() {
    let faces = "element face 2\nproperty list uchar int vertex_indices\n\
                 property uchar red\nproperty uchar green\nproperty uchar blue\n";
    let scene = open("m.ply", format!("{SQUARE}{faces}{CORNERS}3 0 1 2 255 0 0\n3 0 2 3 0 0 255"));
    let mesh = &scene.meshes[0];
    let colors = |face: usize| mesh.triangles[face].map(|corner| mesh.colors[corner as usize]);
    assert_eq!([colors(0), colors(1)], [[[65535, 0, 0, 65535]; 3], [[0, 0, 65535, 65535]; 3]]);
}

#[test]
fn each_face_takes_its_own_texture() {
    let faces = "comment TextureFile A b.png\ncomment TextureFile c.png\nelement face 2\n\
                 property list uchar int vertex_indices\nproperty list uchar float texcoord\n\
                 property int texnumber\n";
    let model =
        format!("{SQUARE}{faces}{CORNERS}3 0 1 2 6 0 0 1 0 1 1 1\n3 0 2 3 6 .5 .25 0 0 0 0 0");
    let images = [png(&[[1; 4]]), png(&[[2; 4]])];
    let files = [("m.ply", model.as_bytes()), ("A b.png", &images[0]), ("c.png", &images[1])];
    let scene = open_all(&files).unwrap();
    let mesh = &scene.meshes[0];
    assert_eq!(color_image(&scene.materials[mesh.parts[0].material]).rgba, [1; 4]);
    assert_eq!(mesh.uvs[0][mesh.triangles[0][0] as usize], Vec2::new(0.5, 0.75));
}

#[test]
fn lying_headers_are_refused() {
    for format in ["ascii", "binary_little_endian"] {
        let header = SQUARE.replace("ascii", format).replace("vertex 4", "vertex 4000000000");
        assert_refused("m.ply", header + CORNERS, "claims 4000000000 of `vertex`");
    }

    assert_refused("m.ply", SQUARE, "no `end_header`");
    assert_refused("m.ply", format!("{SQUARE}property half w\n{CORNERS}"), "line 7: `half`");
}

#[test]
fn blenders_files_are_z_up_unless_they_say_otherwise() {
    let up = |comment: &str| open("m.ply", format!("{SQUARE}comment {comment}\n{CORNERS}")).up;
    assert_eq!(up("Created in Blender version 4.2.0"), DVec3::Z);
    assert_eq!(up("Created by Blender 2.79 (sub 0) - www.blender.org, source file: ''"), DVec3::Z);
    assert_eq!([up("Created in Blender, Y-up"), up("a kitchen blender")], [DVec3::Y; 2]);
}

#[test]
fn a_count_that_is_too_low_is_named() {
    for (format, units) in [("ascii", "5 more lines"), ("binary_big_endian", "70 more bytes")] {
        let mut bytes = sheet_file(3, format, "\n");
        assert!(open("m.ply", [&bytes[..], b"\r\n\0\n"].concat()).warnings.is_empty());
        let count = memchr::memmem::find(&bytes, b"face 8").unwrap() + 5;
        bytes[count] = b'3';
        let scene = open("m.ply", bytes);
        let warning = &scene.warnings[0];
        assert!(warning.contains(units) && warning.contains("3 of `face`"), "{warning}");
        assert_eq!(triangles(&scene), sheet_triangles(3)[..3]);
    }
    let faces = "element face 1\nproperty list uchar int vertex_indices\n";
    let low = format!("{SQUARE}{faces}{CORNERS}7 7 7\n3 0 1 2\n");
    assert_refused("m.ply", low, "the header claims 5 records, but 6 lines follow");
}
