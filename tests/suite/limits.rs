//! The limits on what a file may make the program do, under a gigabyte of memory.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

use crate::info::{TRAY, facts, info};

/// `.x` blocks that each unpack to 32 KiB of zeros.
fn packed_zeros(blocks: usize) -> Vec<u8> {
    let packed = miniz_oxide::deflate::compress_to_vec(&[0; 1 << 15], 9);
    let block = [&[0, 0x80, packed.len() as u8 + 2, 0], &b"CK"[..], &packed].concat();
    [&b"xof 0303bzip0032\xff\xff\xff\xff"[..], &block.repeat(blocks)].concat()
}

/// A binary FBX whose one record has `count` arrays that each unpack to 16 MiB of zeros.
fn packed_arrays(count: u32) -> Vec<u8> {
    let packed = miniz_oxide::deflate::compress_to_vec_zlib(&vec![0; 16 << 20], 6);
    let header = [2 << 20, 1, packed.len() as u32].map(u32::to_le_bytes);
    let arrays = [b"d", header.as_flattened(), &packed].concat().repeat(count as usize);
    let length = arrays.len() as u32;
    let numbers = [7400, 27 + 21 + length, count, length].map(u32::to_le_bytes);
    let magic = b"Kaydara FBX Binary  \0\x1a\0";
    [magic, numbers.as_flattened(), b"\x08Vertices", &arrays, &[0; 13]].concat()
}

/// A glTF of `count` vertices, all at the origin, in a meshopt stream.
fn packed_vertices(count: usize) -> Vec<u8> {
    let packed = meshopt::encode_vertex_buffer(&vec![[0_f32; 3]; count]).unwrap();
    let packing = json!({
        "buffer": 0, "byteLength": packed.len(), "byteStride": 12, "count": count, "mode": "ATTRIBUTES",
    });
    let uri = format!("data:application/octet-stream;base64,{}", BASE64_STANDARD.encode(&packed));
    let file = json!({
        "asset": {"version": "2.0"},
        "extensionsUsed": ["EXT_meshopt_compression"],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "type": "VEC3", "count": count}],
        "bufferViews": [{
            "buffer": 1, "byteLength": count * 12, "extensions": {"EXT_meshopt_compression": packing},
        }],
        "buffers": [{"uri": uri, "byteLength": packed.len()}, {"byteLength": count * 12}],
    });
    file.to_string().into_bytes()
}

#[test]
fn compressed_streams_are_refused_by_what_they_would_unpack_to() {
    let copies = (0..9_000).map(|it| format!("[[model]]\nfile = 'teapot'\ncolor = '#{it:06x}'\n"));
    for (name, bytes, cause) in [
        ("arrays.fbx", packed_arrays(100), "once unpacked"),
        ("vertices.gltf", packed_vertices(9_000_000), "too many for a file so small"),
        ("copies.toml", copies.collect::<String>().into_bytes(), "copied for a `color`"),
    ] {
        let output = info(&[(name, &bytes)], &[]);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(message.contains(name) && message.contains(cause), "{message}");
        assert_eq!(output.status.code(), Some(1));
    }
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

/// A black PNG, which is whole and valid.
fn blank_png(side: u32) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, side, side);
    encoder.set_depth(png::BitDepth::One);
    let rows = vec![0; (side / 8 * side) as usize];
    encoder.write_header().unwrap().write_image_data(&rows).unwrap();
    bytes
}

#[test]
fn blank_textures_are_kept_until_together_they_outgrow_their_files() {
    let warnings = |side: u32, names: &[&str]| {
        let (png, model) = (blank_png(side), format!("mtllib m.mtl\n{TRAY}"));
        let material = |(index, name)| format!("newmtl m{index}\nmap_Kd {name}\n");
        let library: String = names.iter().enumerate().map(material).collect();
        let uses = (0..names.len()).map(|index| format!("usemtl m{index}\nf 1 2 3\n"));
        let model = model + &uses.collect::<String>();
        let mut files = vec![("m.obj", model.as_bytes()), ("m.mtl", library.as_bytes())];
        files.extend(names.iter().map(|&name| (name, &png[..])));
        facts(&files)["warnings"].to_string()
    };
    let refusal = "pixels are too many for";
    assert!(!warnings(4096, &["a.png"; 40]).contains(refusal), "one file counts once");
    let names = ["a.png", "b.png", "c.png", "d.png", "e.png", "f.png"];
    assert_eq!(warnings(8192, &names).matches(refusal).count(), names.len());
}
