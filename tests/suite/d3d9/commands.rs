//! `inkquad shader`, and `--vs`.

use std::fs;
use std::process::{Command, Output};

use image::RgbaImage;
use serde_json::{Value, json};
use tempfile::TempDir;

use super::{assert_valid, in_project};

struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &[u8])]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, bytes) in files {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, bytes).unwrap();
        }
        Self(folder)
    }

    fn run(&self, words: &str) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_inkquad"));
        command.args(words.split(' ')).arg("--validate").current_dir(&self.0).output().unwrap()
    }

    /// Standard output and standard error.
    #[track_caller]
    fn succeeds(&self, words: &str) -> [String; 2] {
        let output = self.run(words);
        let texts = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(output.status.success(), "{words}: {}", texts[1]);
        texts
    }

    #[track_caller]
    fn json(&self, words: &str) -> Value {
        serde_json::from_str(&self.succeeds(&format!("{words} --json"))[0]).unwrap()
    }

    #[track_caller]
    fn fails(&self, words: &str, status: i32, expected: &str) {
        let output = self.run(words);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(status) && message.contains(expected),
            "{words}: {message}"
        );
    }

    /// With what the program said.
    #[track_caller]
    fn render(&self, words: &str) -> (RgbaImage, String) {
        let [_, said] = self
            .succeeds(&format!("render {words} --size 64x64 --background transparent -o out.png"));
        (image::open(self.0.path().join("out.png")).unwrap().into_rgba8(), said)
    }
}

const NORMALS: &[u8] =
    b"vs.1.1\ndef c20, .5, 0, 0, 0\nm4x4 oPos, v0, c0\nm3x3 r0, v1, c4\nmad oD0, r0, c20.x, c20.x";

#[test]
fn one_vertex_of_assembly() {
    let source = b"vs_2_0\nm4x4 oPos, v0, c0\nmul oD0, v1, c4\nif b1\nrep i2\nadd r0, r0, c4\nendrep\nendif\nmov oFog, r0.x";
    let found = Folder::with(&[("a.vsh", source)]).json(
        "shader a.vsh --run --set v0=1,2,3,1,1,1 --set c0=0,1,0,0,-1,0,0,0,0,0,0,0,0,0,0,0.1 \
         --set=C4=0.25,2.f --set b1=true --set i2=3",
    );
    let outputs =
        json!({"oPos": [2.0, -1.0, 0.0, 0.1], "oD0": [0.25, 1.0, 0.0, 0.0], "oFog": [0.75]});
    assert_eq!(found, json!({"outputs": outputs, "unclamped": {"oD0": [0.25, 2.0, 0.0, 0.0]}}));
}

#[test]
fn one_vertex_of_hlsl() {
    let source = b"float4x3 M; float4 Tint = {0, 0.5, 0, 1}; float3 Shift;
        float4 Other() : POSITION { return SCALE; }
        float4 Main(float4 p : POSITION, inout float4 c : COLOR) : POSITION { c += Tint; return float4(mul(p, M) + Shift, 1); }";
    let folder = Folder::with(&[("a.txt", source)]);
    let found = folder.json(
        "shader a.txt --run --set POSITION0=1,2,3 --set color=#ff0000 --set Shift=0,0,1,0 \
         --set M=2,0,0,0,0,2,0,0,0,0,2,0,10,20,30,1",
    );
    assert_eq!(
        found["outputs"],
        json!({"POSITION0": [12.0, 24.0, 37.0, 1.0], "COLOR0": [1.0, 0.5, 0.0, 1.0]})
    );
    assert_eq!(
        folder.json("shader a.txt --run --entry Other -D SCALE=3")["outputs"]["POSITION0"][2],
        3.0
    );
    folder.fails("shader a.txt --run --set Tnit=1", 2, "did you mean `Tint`?");
    folder.fails("shader a.txt --run --set NORMAL0=1", 2, "only POSITION0, COLOR0");
    folder.fails("shader a.txt --run --set Tint=1,x", 2, "`x` is not a number");
    folder.fails("shader a.txt --entry Other", 1, "a.txt:2:44");
    let tint = json!({
        "name": "Tint", "type": "float4", "semantic": null, "register": "c3", "register_count": 1,
        "default": [0.0, 0.5, 0.0, 1.0], "fixed": false,
    });
    assert_eq!(folder.json("shader a.txt")["constants"][1], tint);
}

#[test]
fn files_come_from_windows_in_any_encoding() {
    // In Shift-JIS, the comment's last character ends in the byte of a backslash.
    let source =
        "#include \"..\\Shared\\REGISTERS.h\"\r\nvs.1.1 ; 座標変換の表\r\nmov oPos, WHERE\r\n";
    let utf16: Vec<u8> =
        format!("\u{feff}{source}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let legacy = [encoding_rs::SHIFT_JIS, encoding_rs::GBK, encoding_rs::EUC_KR]
        .map(|it| it.encode(source).0.into_owned());
    for bytes in legacy.iter().chain([&utf16]) {
        let folder = Folder::with(&[
            ("shaders/a.vsh", bytes),
            ("shared/registers.h", b"#pragma once\n#define WHERE v7"),
        ]);
        assert_eq!(
            folder.json("shader shaders/a.vsh")["inputs"],
            json!([{"name": "v7", "semantic": "TEXCOORD0", "location": 7}])
        );
    }
}

#[test]
fn spirv_is_written_but_never_over_the_source() {
    let folder =
        Folder::with(&[("a.vsh", NORMALS), ("loop.vsh", b"vs_1_1\n#include \"loop.vsh\"")]);
    let [listing, _] = folder.succeeds("shader a.vsh -o a.spv");
    assert!(listing.contains("c4   float4x3  c4-c6"), "{listing}");
    assert_valid(&bytemuck::pod_collect_to_vec(&fs::read(folder.0.path().join("a.spv")).unwrap()));
    folder.fails("shader a.vsh -o ./a.vsh", 1, "own source");
    folder.fails("shader a.spv", 1, "a compiled shader");
    folder.fails("shader loop.vsh", 1, "include itself");
}

#[test]
fn the_manuals_transcript_is_true() {
    let manual = fs::read_to_string(in_project("docs/direct3d9.md")).unwrap().replace("\r\n", "\n");
    let transcript = manual.split("```").find_map(|block| block.strip_prefix("console\n")).unwrap();
    for step in transcript.split("$ inkquad ").skip(1) {
        let (words, expected) = step.split_once('\n').unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_inkquad"));
        let output = command
            .args(words.split(' '))
            .arg("--validate")
            .current_dir(in_project(""))
            .output()
            .unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stdout), expected);
    }
}

#[test]
fn every_language_draws_a_model_where_the_toon_renderer_does() {
    let hlsl = |product: &str| {
        format!(
            "float4x4 g_mWorldViewProjection; float3x3 Spin : WORLD;
             float4 main(float4 p : POSITION, float3 n : NORMAL, out float3 c : COLOR) : POSITION {{ {product} }}"
        )
    };
    let rows = hlsl("c = mul(n, Spin) / 2 + 0.5; return mul(p, g_mWorldViewProjection);");
    let columns = hlsl("c = mul(Spin, n) / 2 + 0.5; return mul(g_mWorldViewProjection, p);");
    let packed = format!("#pragma pack_matrix(row_major)\n{rows}");
    let glsl = b"void main() { gl_Position = gl_ProjectionMatrix * gl_ModelViewMatrix * gl_Vertex;
                 gl_FrontColor.rgb = gl_Normal * vec3(0.5, 0.5, -0.5) + 0.5; }";
    let folder = Folder::with(&[
        ("a", NORMALS),
        ("b", rows.as_bytes()),
        ("c", columns.as_bytes()),
        ("d", packed.as_bytes()),
        ("e", glsl),
    ]);
    for view in ["teapot --orbit 30,20", "teapot --orbit 200,-10 --ortho"] {
        let (toon, _) = folder.render(&format!("{view} --style plain --outline none"));
        let (first, said) =
            folder.render(&format!("{view} --vs a --set c0=worldviewproj --set c4=world"));
        assert_eq!(said, "");
        let differing = |a: &RgbaImage, b: &RgbaImage, channel: usize, by: u8| {
            a.pixels().zip(b.pixels()).filter(|(a, b)| a[channel].abs_diff(b[channel]) > by).count()
        };
        assert_eq!(differing(&toon, &first, 3, 128), 0, "{view}");
        for name in ["b", "c", "d", "e"] {
            let (picture, said) = folder.render(&format!("{view} --vs {name}"));
            assert!(
                name == "e"
                    || said.contains("g_mWorldViewProjection = worldviewproj, Spin = world"),
                "{said}"
            );
            assert!(
                (0..4).all(|channel| differing(&first, &picture, channel, 2) <= 2),
                "{view} --vs {name}"
            );
        }
    }
    // The near side is drawn, and faces −z, as it would in Direct3D.
    let (sphere, _) = folder.render("sphere --eye 0,0,9 --vs b");
    let [red, green, blue, _] = sphere.get_pixel(32, 32).0;
    assert!(red.abs_diff(128) < 6 && green.abs_diff(128) < 6 && blue < 5);
}

#[test]
fn built_in_values_textures_and_inputs_reach_the_shader() {
    let card = b"mtllib card.mtl\nusemtl a\nv -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nvt 0.5 0.5\nf 1/1 2/1 3/1 4/1";
    let painted =
        b"vs_1_1\ndcl_position v0\ndcl_blendweight v1\nm4x4 oPos, v0, c0\nmul oD0, c4, v1";
    let textured = b"vs_1_1\nm4x4 oPos, v0, c0\nmov oT0, v7";
    let folder = Folder::with(&[
        ("card.obj", card),
        ("card.mtl", b"newmtl a\nKd 1 1 1\nmap_Kd a.png"),
        ("p", painted),
        ("t", textured),
    ]);
    for (name, color) in [("a.png", [10, 20, 30]), ("ramp.png", [40, 50, 60])] {
        image::RgbImage::from_pixel(1, 1, image::Rgb(color))
            .save(folder.0.path().join(name))
            .unwrap();
    }
    let scene = "card.obj --eye 0,0,8 --set c0=viewproj";
    for (flags, expected) in [
        ("t", [10, 20, 30]),
        ("t --ramp ramp.png", [40, 50, 60]),
        ("t --set v7=NORMAL", [0x70; 3]),
        ("p --set v1=1,1,-0.1 --set c4=eye", [0, 0, 204]),
        ("p --set v1=1,1,1 --set c4=light --light-dir 3,4,0", [153, 204, 0]),
        ("p --set v1=NORMAL --set c4=time --time=-0.2", [0, 0, 51]),
        ("p --set BLENDWEIGHT0=1,1,1 --set c4=color --color #123456", [0x12, 0x34, 0x56]),
    ] {
        assert_eq!(
            folder.render(&format!("{scene} --vs {flags}")).0.get_pixel(32, 32).0[..3],
            expected,
            "{flags}"
        );
    }
    assert!(folder.render("card.obj --vs t").1.contains("--set c0=worldviewproj"));
    folder.fails(&format!("render {scene} --vs p -o x.png"), 1, "reads BLENDWEIGHT0");
    folder.fails(
        "render box --vs t --set c0=worldveiwproj -o x.png",
        2,
        "did you mean `worldviewproj`?",
    );
    folder.fails("render box --vs t -o x.svg", 2, "--vs");

    folder.succeeds("render box --vs t --set c0=wvp --size 32 --turntable 3 -o turn-####.png");
    let frame = |number| fs::read(folder.0.path().join(format!("turn-{number:04}.png"))).unwrap();
    assert_ne!(frame(0), frame(1));
}

#[test]
fn the_benchmark_times_the_textbooks_quads() {
    let report = Folder::with(&[]).json("bench box --textbook --frames 2 --size 32");
    assert!(report["frame_ms"].as_f64().unwrap() > 0.0 && report["triangles"] == 12, "{report}");
}
