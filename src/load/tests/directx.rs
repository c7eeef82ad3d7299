use glam::{Vec2, Vec3, Vec4};

use super::*;
use crate::animation::deform::posed_positions;
use crate::animation::pose::pose_at;
use crate::settings::motion::Motion;

/// A quad whose right side hangs on a bone, and two clips that turn the bone the same way: by a
/// quaternion, and by the matrix that Direct3D documents for a quarter turn about Y.
pub(super) const RIGGED: &str = r#"xof 0303txt 0032
template Vector { <3d82ab5e-62da-11cf-ab39-0020af71e433> FLOAT x; array DWORD y[3]; [...] }
Material red { 1.0;0.0;0.0;1.0;; 5.0; 0.0;0.0;0.0;; 0.0;0.0;0.0;; }
AnimTicksPerSecond { 10; }
Frame root {
  FrameTransformMatrix { 1.0,0.0,0.0,0.0, 0.0,1.0,0.0,0.0, 0.0,0.0,1.0,0.0, 0.0,0.0,5.0,1.0;; }
  Frame arm { }
  Mesh quad {
    4; 0.0;0.0;0.0;, 0.0;1.0;0.0;, 2.0;1.0;0.0;, 2.0;0.0;0.0;;
    2; 3;0,1,2;, 3;0,2,3;;
    MeshNormals { 1; 0.0;0.0;-1.0;; 2; 3;0,0,0;, 3;0,0,0;; }
    MeshTextureCoords { 4; 0.0;1.0;, 0.0;0.0;, 1.0;0.0;, 1.0;1.0;; }
    MeshMaterialList { 2; 2; 0, 1;; { red }
      Material skin { 0.0;0.0;0.0;0.5;; 5.0; 0.0;0.0;0.0;; 0.0;0.0;0.0;; TextureFilename { "a.png"; } }
    }
    SkinWeights { "arm"; 2; 2, 3; 1.0, 1.0;
      1.0,0.0,0.0,0.0, 0.0,1.0,0.0,0.0, 0.0,0.0,1.0,0.0, 0.0,0.0,0.0,1.0;; }
  }
}
AnimationSet byQuaternion { Animation { { arm } AnimationKey { 0; 2;
  0;4;1.0,0.0,0.0,0.0;;, 20;4;0.707107,0.0,-0.707107,0.0;;; } } }
AnimationSet byMatrix { Animation { AnimationKey { 4; 1;
  20;16;0.0,0.0,-1.0,0.0, 0.0,1.0,0.0,0.0, 1.0,0.0,0.0,0.0, 0.0,0.0,0.0,1.0;;; } { arm } } }
"#;

/// [`RIGGED`] in binary tokens.
pub(super) fn binary_body(has_doubles: bool) -> Vec<u8> {
    let text = RIGGED.lines().skip(2).collect::<Vec<_>>().join(" ").replace([';', ','], " ");
    let token = |word: &str| match (word, word.parse::<u32>(), word.parse::<f64>()) {
        ("{", ..) => vec![10, 0],
        ("}", ..) => vec![11, 0],
        (_, Ok(integer), _) => [&[6, 0, 1, 0, 0, 0][..], &integer.to_le_bytes()].concat(),
        (.., Ok(real)) if has_doubles => [&[7, 0, 1, 0, 0, 0][..], &real.to_le_bytes()].concat(),
        (.., Ok(real)) => [&[7, 0, 1, 0, 0, 0][..], &(real as f32).to_le_bytes()].concat(),
        _ => {
            let bare = word.trim_matches('"');
            let kind = if bare == word { 1 } else { 2 };
            [&[kind, 0, bare.len() as u8, 0, 0, 0], bare.as_bytes()].concat()
        }
    };
    text.split_whitespace().flat_map(token).collect()
}

pub(super) fn zipped(header: &str, body: &[u8], block_length: usize) -> Vec<u8> {
    let block = |plain: &[u8]| {
        let packed = miniz_oxide::deflate::compress_to_vec(plain, 6);
        let lengths = [plain.len(), packed.len() + 2].map(|length| (length as u16).to_le_bytes());
        [lengths.as_flattened(), b"CK", &packed].concat()
    };
    let blocks: Vec<u8> = body.chunks(block_length).flat_map(block).collect();
    [header.as_bytes(), &(body.len() as u32 + 16).to_le_bytes(), &blocks].concat()
}

fn assert_is_rigged(bytes: &[u8]) {
    let scene = open_all(&[("m.x", bytes), ("a.png", &png(&[[7, 7, 7, 255]]))]).unwrap();
    assert_eq!(scene.warnings, [""; 0]);
    // It faced Direct3D's camera at −Z, so it faces ours at +Z, counter-clockwise.
    assert_eq!(triangles(&scene)[0], [[0.0, 0.0, -5.0], [2.0, 1.0, -5.0], [0.0, 1.0, -5.0]]);
    let mesh = &scene.meshes[0];
    assert_eq!((mesh.normals[0], mesh.uvs[0][0]), (Vec3::Z, Vec2::Y));
    let [red, skin] = [0, 1].map(|part| &scene.materials[mesh.parts[part].material]);
    assert_eq!((red.color, skin.color), (Vec4::new(1.0, 0.0, 0.0, 1.0), Vec4::ONE.with_w(0.5)));
    assert_eq!(color_image(skin).rgba, [7, 7, 7, 255]);
    assert_eq!(scene.clips[0].duration, 2.0);
    for clip in ["byQuaternion", "byMatrix"] {
        let motion = Motion { animation: Some(clip.into()), time: Some(2.0), ..Motion::default() };
        let (node, _) = scene.instances().next().unwrap();
        let points = posed_positions(&scene, node, &pose_at(&scene, &motion).unwrap());
        assert_eq!(points[1], DVec3::new(0.0, 1.0, -5.0));
        assert!(points[3].distance(DVec3::new(0.0, 0.0, -3.0)) < 1e-5, "{clip}: {}", points[3]);
    }
}

#[test]
fn every_form_gives_the_same_rigged_model() {
    assert_is_rigged(RIGGED.as_bytes());
    assert_is_rigged(&[b"xof 0303bin 0032", &binary_body(false)[..]].concat());
    assert_is_rigged(&[b"xof 0302bin 0064", &binary_body(true)[..]].concat());
    assert_is_rigged(&zipped("xof 0303bzip0032", &binary_body(false), 500));
    assert_is_rigged(&zipped("xof 0303tzip0032", &RIGGED.as_bytes()[16..], 500));
}

#[test]
fn text_is_read_as_exporters_really_write_it() {
    let commas = RIGGED.replace(".0", ",000000").replace(".5", ",500000").replace(".7", ",7");
    let loose =
        RIGGED.replace(";;", ";").replace(" red ", " Material #25 ").replace("arm", "1 arm");
    let commented = RIGGED.replace('\n', "// {\r# }\r\n").replace("Mesh", "MESH");
    for text in [commas, loose, commented] {
        assert_is_rigged(text.as_bytes());
    }
    let marked = format!("\u{feff}{RIGGED}");
    assert_is_rigged(&marked.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
}

/// One mesh in two frames, with its normals and colours in a vertex declaration.
pub(super) fn declared() -> String {
    format!(
        "xof 0303txt 0032 Mesh m {{ 3; 0;0;0; 1;0;0; 0;1;0; 1; 3;0,1,2;
           MeshVertexColors {{ 1; 2; 0;1;0;1; }} DeclData {{ 2; 2;0;3;0; 4;0;10;0; 12; {} }} }}
         Frame a {{ {{m}} }} Frame b {{ {{m}} }}",
        format!("0,0,{},{},", 1_f32.to_bits(), 0xffff_0000_u32).repeat(3)
    )
}

#[test]
fn frames_share_a_named_mesh_with_declared_vertices() {
    let scene = open("m.x", declared());
    assert_eq!((scene.instances().count(), scene.meshes.len()), (2, 1));
    let mesh = &scene.meshes[0];
    assert_eq!((mesh.normals[2], mesh.colors[2]), (Vec3::NEG_Z, [65535, 0, 0, 65535]));
}

#[test]
fn broken_files_name_the_place() {
    assert_refused(
        "m.x",
        RIGGED.replace("4; 0.0;0.0", "4000000000; 0.0;0.0"),
        "line 8: `Mesh quad` has fewer",
    );
    assert_refused("m.x", RIGGED.replace("2.0;1.0", "2.0;l.0"), "line 9: `l.0` is not a number");
    assert_refused(
        "m.x",
        &RIGGED[..RIGGED.find("MeshNormals").unwrap()],
        "line 8: `Mesh quad` is never closed",
    );
    assert_refused(
        "m.x",
        format!("xof 0303txt 0032{}", " Frame {".repeat(999)),
        "nested more than 256",
    );
    assert_refused("m.x", "solidly wrong", "header");
}

#[test]
fn a_name_that_leads_nowhere_is_a_warning() {
    let scene =
        open("m.x", RIGGED.replace("{ red }", "{ blue }").replace("Frame arm", "Frame leg"));
    for expected in ["line 13: `blue` is named", "no frame for the bone `arm`", "moves `arm`"] {
        assert!(scene.warnings.concat().contains(expected), "{:?}", scene.warnings);
    }
}
