//! `inkquad info`, and through it, the limits on what a file may make the program do.

use std::ffi::OsStr;
use std::fs;
use std::process::{Command, Output};

use serde_json::{Value, json};

/// A box with no lid, whose sides share no vertices with its floor.
const TRAY: &str = "v 0 0 0\nv 0.1 0 0\nv 0.1 0 3\nv 0 0 3\nv 0 2 0\nv 0.1 2 0\nv 0.1 2 3\nv 0 2 3\n\
                    f 1 5 6 2\nf 2 6 7 3\nf 3 7 8 4\nf 4 8 5 1\n\
                    v 0 0 0\nv 0.1 0 0\nv 0.1 0 3\nv 0 0 3\nusemtl floor\nf -4 -3 -2 -1\nf 1 2 99\n";

/// Runs `info` on the first file, with a gigabyte of memory and ten seconds of processor time.
fn info<N: AsRef<OsStr>>(files: &[(N, &[u8])], flags: &[&str]) -> Output {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        fs::write(folder.path().join(name.as_ref()), bytes).unwrap();
    }
    let capped = "ulimit -v 1048576 && ulimit -t 10 && exec \"$@\"";
    Command::new("sh")
        .args(["-c", capped, "sh", env!("CARGO_BIN_EXE_inkquad"), "info"])
        .arg(&files[0].0)
        .args(flags)
        // Each thread reserves address space, which the cap counts.
        .env("RAYON_NUM_THREADS", "2")
        .current_dir(&folder)
        .output()
        .unwrap()
}

fn facts(files: &[(&str, &[u8])]) -> Value {
    let output = info(files, &["--json"]);
    assert!(output.status.success(), "{output:?}");
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn counts_are_of_the_welded_surface_once_for_each_use() {
    let scene =
        b"[[model]]\nfile = 'tray.obj'\n[[model]]\nfile = 'tray.obj'\nposition = [0, -1, 0]";
    let tray = ("tray.obj", TRAY.as_bytes());
    let [one, two] = [facts(&[tray]), facts(&[("two.toml", scene), tray])];
    for (key, count) in [("triangles", 10), ("vertices", 8), ("edges", 17), ("borders", 4)] {
        assert_eq!([&one[key], &two[key]], [count, 2 * count], "{key}");
    }
    assert_eq!(one["bounds"], json!({"min": [0.0, 0.0, 0.0], "max": [0.1, 2.0, 3.0]}));
    assert_eq!(two["bounds"]["min"][1], -1.0);
    assert_eq!((&one["materials"], &one["animations"]), (&json!(2), &json!([])));
    assert_eq!(one["warnings"], json!(["1 triangle with an index out of range is left out"]));
}

#[test]
fn clips_are_listed_with_their_length() {
    let flag = facts(&[("flag.fbx", include_bytes!("../data/flag.fbx"))]);
    assert_eq!(flag["animations"][0]["duration"], 1.0);
    assert!(flag["animations"][0]["name"].is_string());
}

#[test]
#[cfg(target_os = "linux")]
fn the_table_goes_to_stdout_and_warnings_to_stderr_whatever_the_name() {
    let name = <OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(b"caf\xe9 -1.OBJ");
    let output = info(&[(name, TRAY.as_bytes())], &[]);
    let [table, warnings] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    assert!(table.starts_with("triangles    10\n") && table.contains("0.1 x 2 x 3\n"), "{table}");
    assert!(warnings.starts_with("warning: 1 triangle"), "{warnings}");
}

/// `.x` blocks that each unpack to 32 KiB of zeros.
fn packed_zeros(blocks: usize) -> Vec<u8> {
    let packed = miniz_oxide::deflate::compress_to_vec(&[0; 1 << 15], 9);
    let block = [&[0, 0x80, packed.len() as u8 + 2, 0], &b"CK"[..], &packed].concat();
    [&b"xof 0303bzip0032\xff\xff\xff\xff"[..], &block.repeat(blocks)].concat()
}

#[test]
fn files_that_claim_too_much_are_refused_within_the_caps() {
    let ply = |format: &str, rest: &str| format!("ply\nformat {format} 1.0\n{rest}").into_bytes();
    let vertices =
        "element vertex 4000000000\nproperty float x\nproperty float y\nend_header\n0 0\n";
    let list = "element face 1\nproperty list uint int vertex_indices\nend_header\n4000000000 1 2";
    let gltf = |json: Value| json.to_string().into_bytes();
    let zeros = json!({
        "asset": {"version": "2.0"},
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "accessors": [{"componentType": 5126, "type": "VEC3", "count": 4_000_000_000_u32}],
    });
    let cycle =
        json!({"nodes": [{"children": [1]}, {"children": [0]}], "scenes": [{"nodes": [0]}]});
    for (name, bytes) in [
        ("count.stl", [&[0; 80][..], &[0xff; 104]].concat()),
        ("text.ply", ply("ascii", vertices)),
        ("binary.ply", ply("binary_big_endian", vertices)),
        ("list.ply", ply("ascii", list)),
        ("binary-list.ply", ply("binary_big_endian", list)),
        ("index.obj", b"v 0 0 0\nf 1 4000000000 -4000000000".to_vec()),
        ("count.x", b"xof 0303txt 0032 Mesh { 0; 4000000000; }".to_vec()),
        ("list.x", b"xof 0303bin 0064\x07\0\xff\xff\xff\xff".to_vec()),
        ("bomb.x", packed_zeros(100_000)),
        ("deep.x", format!("xof 0303txt 0032 {}", "{".repeat(1 << 20)).into_bytes()),
        ("deep.toml", format!("model = {}", "[".repeat(1 << 20)).into_bytes()),
        ("deep.gltf", "{\"a\":".repeat(1 << 20).into_bytes()),
        ("zeros.gltf", gltf(zeros)),
        ("cycle.gltf", gltf(cycle)),
    ] {
        let output = info(&[(name, &bytes)], &[]);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && message.contains(name), "{name}: {output:?}");
        assert!(!message.contains("not enough memory") && message.len() < 400, "{message}");
    }
}

#[test]
fn a_texture_that_is_a_bomb_or_a_device_is_left_out() {
    let mut bomb = Vec::new();
    let mut writer = png::Encoder::new(&mut bomb, 60_000, 60_000).write_header().unwrap();
    writer
        .write_chunk(png::chunk::IDAT, &miniz_oxide::deflate::compress_to_vec_zlib(&[0; 99_999], 9))
        .unwrap();
    drop(writer);
    let model = format!("mtllib /dev/zero\nmtllib m.mtl\n{TRAY}");
    let library = b"newmtl floor\nmap_Kd bomb.png\nmap_d /dev/zero";
    let found = facts(&[("m.obj", model.as_bytes()), ("m.mtl", library), ("bomb.png", &bomb)]);
    let warnings = found["warnings"].to_string();
    assert!(
        warnings.contains("60000x60000") && warnings.matches("/dev/zero").count() == 2,
        "{warnings}"
    );
}
