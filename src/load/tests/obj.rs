use std::fmt::Write;

use glam::{Vec2, Vec4};

use super::*;
use crate::scene::material::{Alpha, Wrap};

const CORNERS: &str = "v 0 0 0\nv 1 0 0\nv 1 1.5 0\n";
const TRIANGLE: [[f64; 3]; 3] = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.5, 0.0]];

fn with_library(library: &str, images: &[(&str, &[u8])]) -> Scene {
    let model = format!("mtllib lib.mtl\n{CORNERS}vt 0 0\nusemtl paint\nf 1/1 2/1 3/1\n");
    let files = [("m.obj", model.as_bytes()), ("lib.mtl", library.as_bytes())];
    open_all(&[&files, images].concat()).unwrap()
}

#[test]
fn a_triangle_is_the_same_however_it_is_typed() {
    for text in [
        "V\t0 0 0\r\n  v 1 0 0 1\r\nv 1 1,5 0 # top\r\nF 1 2 3",
        "# C:\\models\\\rv 0 0 0\rv 1e0 0 0\rv 1 \\ \r1.5 0\rf -3 -2 \\\r-1\r",
        "f 1// 2// 3//#early\nv 0, 0, 0\nv +1. 0 0\nv 1\u{a0}1.5 0\nv 9 9 9\nl 1 3\n",
    ] {
        let scene = open("m.txt.obj", text);
        assert_eq!(triangles(&scene), [TRIANGLE], "{text}");
        assert_eq!((scene.meshes[0].positions.len(), scene.warnings.len()), (3, 0));
    }
}

#[test]
fn negative_indices_and_materials_carry_across_pieces() {
    let mut text = String::new();
    let expected = sheet_triangles(100);
    for (index, triangle) in expected.iter().enumerate() {
        triangle.iter().for_each(|[x, y, z]| writeln!(text, "v {x} {y} {z}\nvt {x} {y}").unwrap());
        if index % 7000 == 0 {
            writeln!(text, "usemtl m{}", index / 7000 % 2).unwrap();
        }
        text += "f -3/-3 -2/-2 -1/-1\n";
    }
    let scene = open("m.obj", text);
    let mesh = &scene.meshes[0];
    assert_eq!(
        triangles(&scene),
        [&expected[..7000], &expected[14000..], &expected[7000..14000]].concat()
    );
    let parts: Vec<_> =
        mesh.parts.iter().map(|part| (part.triangles.len(), part.material)).collect();
    assert_eq!(parts, [(expected.len() - 7000, 0), (7000, 1)]);
    assert!(
        mesh.positions.iter().zip(&mesh.uvs[0]).all(|(p, uv)| *uv == Vec2::new(p.x, 1.0 - p.y))
    );
}

#[test]
fn a_vertex_is_copied_only_at_a_seam() {
    let text = format!("{CORNERS}v 0 1 0\nvn 0 0 2\nvn 0 1 0\nf 1//1 2//1 3//1\nf 1//1 3//2 4\n");
    let mesh = &open("m.obj", text).meshes[0];
    let normals: Vec<_> = mesh.triangles[1].map(|at| mesh.normals[at as usize].to_array()).into();
    assert_eq!(normals, [[0.0, 0.0, 1.0], [0.0, 1.0, 0.0], [0.0; 3]]);
    assert_eq!(mesh.positions.len(), 5);
}

#[test]
fn a_model_far_from_the_origin_keeps_its_detail() {
    let scene =
        open("m.obj", "v 5000000.001 7 0\nv 5000000.002 7 0\nv 5000000.002 7.001 0\nf 1 2 3");
    let [a, b, _] = triangles(&scene)[0];
    assert!((a[0] - 5_000_000.001).abs() < 1e-8 && (b[0] - 5_000_000.002).abs() < 1e-8);
}

#[test]
fn bad_faces_are_dropped_with_a_warning() {
    let scene =
        open("m.obj", format!("{CORNERS}v nan 0 0\nf 1 2 3\nf 1 2 9\nf 0 1 2\nf 1 2 4\nf -9 1 2"));
    assert_eq!(triangles(&scene), [TRIANGLE]);
    assert!(scene.warnings[0].starts_with("3 triangles with an index out of range"));
    assert!(scene.warnings[1].starts_with("1 triangle with a coordinate that is NaN"));
}

#[test]
fn a_broken_file_names_its_line() {
    assert_refused("m.obj", "v 0 \\\n0 0\nv 1 x 0\n", "line 3: `x` is not a number");
    assert_refused("m.obj", format!("{CORNERS}f 1 2 three"), "line 4: `three` is not a corner");
    assert_refused("m.obj", "o nothing", "no faces");
    assert_refused("m.obj", format!("{CORNERS}f 4 5 6"), "out of range");
    assert_refused("m.obj", format!("{CORNERS}surf 0 1 0 1 1 2 3"), "NURBS");
}

#[test]
fn vertex_colors_are_srgb_on_either_scale() {
    for colors in [["1 0 0", "0.50196 1 0", "0 0 1"], ["255 0 0", "128 255 0", "0 0 255"]] {
        let lines = CORNERS.lines().zip(colors).map(|(line, color)| format!("{line} {color}\n"));
        let scene = open("m.obj", lines.collect::<String>() + "f 1 2 3");
        assert_eq!(scene.meshes[0].colors[1], [14146, 65535, 0, 65535]);
        assert_eq!(scene.materials[0].color, Vec4::ONE);
    }
}

#[test]
fn opacity_is_read_whichever_way_it_is_written() {
    for (lines, alpha) in
        [("d 0.25", 0.25), ("Tr 0.75", 0.25), ("Tr 1", 1.0), ("Tr 0.5\nd 1", 1.0), ("d 0", 1.0)]
    {
        let scene = with_library(&format!("NEWMTL Paint\nKd 1 0 0\n{lines}"), &[]);
        let paint = material(&scene, "paint");
        assert_eq!(paint.color, Vec4::new(1.0, 0.0, 0.0, alpha), "{lines}");
        assert_eq!(paint.alpha == Alpha::Blend, alpha < 1.0);
    }
}

#[test]
fn maps_take_options_masks_and_normals() {
    let library = "newmtl paint\nKd 0 0 0\nmap_Kd -s 2 4 -o 0.5 0.25 0 -clamp on my wood.tga\n\
                   map_d mask.png\nmap_Bump -bm 0.5 bump.png\nmap_Ke missing.png";
    let (wood, mask) = (png(&[[9, 8, 7, 255]; 2]), png(&[[0, 0, 0, 255], [255; 4]]));
    let bump = png(&[[128, 128, 255, 255]]);
    let scene =
        with_library(library, &[("my wood.png", &wood), ("mask.png", &mask), ("bump.png", &bump)]);
    let paint = material(&scene, "paint");
    let texture = paint.color_texture.as_ref().unwrap();
    assert_eq!((paint.color, paint.alpha), (Vec4::ONE, Alpha::Cutout(0.5)));
    assert_eq!(color_image(paint).rgba, [9, 8, 7, 0, 9, 8, 7, 255]);
    assert_eq!(
        texture.transform.transform_point2(Vec2::new(1.0, 1.0 - 0.5)),
        Vec2::new(2.5, 1.0 - 2.25)
    );
    assert_eq!(texture.sampling.wrap, [Wrap::Clamp; 2]);
    assert!(paint.normal_texture.is_some() && paint.normal_scale == 0.5);
    assert_eq!(scene.warnings, ["a texture is left out: missing.png: there is no such file"]);
    assert_eq!(scene.sources.len(), 5);
    let heights = with_library("newmtl paint\nbump mask.png", &[("mask.png", &mask)]);
    assert!(heights.materials[0].normal_texture.is_none());
}

#[test]
fn libraries_and_names_are_found_across_encodings() {
    let model = format!("mtllib other.mtl my lib.mtl\n{CORNERS}usemtl 재질\nf 1 2 3");
    let library = encoding_rs::EUC_KR.encode("newmtl 나무\nKd 1 0 0\nnewmtl 재질\nKd 0 1 0").0;
    for name in ["My Lib.MTL", "m.mtl"] {
        let scene = open_all(&[("m.obj", model.as_bytes()), (name, &library)]).unwrap();
        assert_eq!(material(&scene, "재질").color, Vec4::new(0.0, 1.0, 0.0, 1.0));
    }
    assert!(open("m.obj", model).warnings[0].contains("my lib.mtl: there is no such file"));
}

#[test]
fn the_exporter_tells_which_way_is_up() {
    let up = |comment: &str| open("m.obj", format!("# {comment}\n{CORNERS}f 1 2 3")).up;
    assert_eq!(up("Created by FreeCAD"), DVec3::Z);
    assert_eq!(up("Blender v2.79 OBJ File: 'freecad.blend'"), DVec3::Y);
    assert_eq!(up("quiz update"), DVec3::Y);
}

#[test]
fn zbrush_paints_vertices_in_comments_and_ends_with_a_zero_byte() {
    let mut random = fastrand::Rng::with_seed(1);
    // The larger is read in several blocks.
    for (side, ending) in [(2, "\n\0\n"), (3, "\0\r\n\0\0\0\0\0"), (170, "\n\0\n")] {
        let (points, faces) = sheet(side);
        let colors: Vec<[u8; 3]> = points.iter().map(|_| [(); 3].map(|()| random.u8(..))).collect();
        let (mut painted, mut plain) = ("# ZBrush\n".to_owned(), String::new());
        for ([x, y, z], [red, green, blue]) in points.iter().zip(&colors) {
            writeln!(painted, "v {x} {y} {z}").unwrap();
            writeln!(plain, "v {x} {y} {z} {red} {green} {blue}").unwrap();
        }
        for line in colors.chunks(64) {
            let digits = line.iter().map(|[r, g, b]| format!("00{r:02x}{g:02X}{b:02x}"));
            writeln!(painted, "#MRGB {}", digits.collect::<String>()).unwrap();
        }
        let faces = faces.iter().map(|[a, b, c]| format!("f {} {} {}\n", a + 1, b + 1, c + 1));
        let faces: String = faces.collect();
        let [painted, plain] =
            [painted + &faces + ending, plain + &faces].map(|it| open("m.obj", it));
        assert!(painted.meshes[0].colors == plain.meshes[0].colors && painted.warnings.is_empty());
        assert_eq!(painted.materials[0].color, Vec4::ONE);
    }
    let short = open("m.obj", format!("{CORNERS}#MRGB ff000000\nf 1 2 3"));
    assert_eq!(short.warnings, ["#MRGB gives 1 colours to 3 vertices"]);
    assert!(
        open("m.obj", format!("{CORNERS}#MRGB is a comment\nf 1 2 3")).meshes[0].colors.is_empty()
    );
    assert_refused("m.obj", b"\x01\x02\0binary\0\n", "not in a known format");
}

#[test]
fn an_emission_map_glows_unless_a_colour_dims_it() {
    for (line, expected) in [("", 1.0), ("Ke 0 0 0", 1.0), ("Ke 0.25 0.25 0.25", 0.25)] {
        let library = format!("# Blender\nnewmtl paint\n{line}\nmap_Ke glow.png");
        let scene = with_library(&library, &[("glow.png", &png(&[[9; 4]]))]);
        assert_eq!(material(&scene, "paint").emission.to_array(), [expected; 3]);
    }
    assert_eq!(with_library("newmtl paint\nKe 0 0 0", &[]).materials[0].emission.x, 0.0);
}

#[test]
fn an_empty_library_is_named_if_materials_were_wanted_from_it() {
    for library in ["", "# Material Count: 0\n"] {
        let warnings = with_library(library, &[]).warnings;
        assert!(
            matches!(&warnings[..], [only] if only.ends_with("lib.mtl: it defines no materials"))
        );
    }
    let model = format!("mtllib lib.mtl\n{CORNERS}f 1 2 3");
    assert!(
        open_all(&[("m.obj", model.as_bytes()), ("lib.mtl", b"")]).unwrap().warnings.is_empty()
    );
}
