//! Small, sound files that use as much of each format as they can.

use fastrand::Rng;

use super::mutate;
use crate::load::gltf::fixture;
use crate::load::gltf::fixture::Gltf;
use crate::load::tests::{directx, ply, png, sheet_triangles, stl};

pub(super) const OBJ: &str = "# Z-up\nmtllib lib.mtl\nv 0 0 0 1 0 0\nv 2 0 0\nv 2 2 0\nv 1 1 0\n\
    v 0 2 0\nv 1 1 2\nvt 0 0\nvt 1 0.5\nvn 0 0 1\nf 1 2 6\nusemtl a\nf 1/1/1 2/2/1 3/1/1 \\\n\
    4/2/1 5/1/1\nusemtl b\nf -1//1 -2//1 -3//1 -4//1\nusemtl a\nf 2/2 3/1 6/2\n";
const OBJ_LINES: &str = "v 0 0 0\nv 2 0 0\nv 2 2 0\nv 1 1 2\n#MRGB ff102030ff405060\nl 1 2/1 -1\n\
    p 3 -2\ns 1\nf 1 2 3\nusemtl a\ns off\nf 1 3 4 2\n";
pub(super) const MTL: &str = "newmtl a\nKd 1 0.5 0\nKe 0.1\nmap_Kd -s 2 2 -o 0 1 -clamp on a.png\n\
    map_d a.png\nbump -bm 2 a.png\nnewmtl b\nd 0.5\nTr 0.5\nmap_d a.png\nnorm a.png\nmap_Ke a.png\n";
const PLY: &str = "ply\nformat ascii 1.0\ncomment TextureFile a.png\nelement vertex 4\n\
    property float x\nproperty float y\nproperty float z\nproperty float nx\nproperty float s\n\
    property uchar red\nelement face 2\nproperty list uchar int vertex_indices\n\
    property list uchar float texcoord\nproperty int texnumber\nproperty float red\n\
    element tristrips 1\nproperty list int int vertex_indices\nend_header\n\
    0 0 0 1 0 9\n1 0 0 1 1 9\n1 1 0 1 0 9\n0 1 1 1 1 9\n\
    3 0 1 2 6 0 0 1 0 1 1 0 0.5\n5 0 2 3 1 2 0 0 1\n8 0 1 2 3 -1 1 2 3\n";
const SCENE: &str = "version = 1\nup = 'z'\nsize = [64, 48]\n[style]\nbase = 'comic'\n\
    ramp = 'a.png'\nfog-range = [1, 2]\nlight-dir = [[1, 2, 3]]\n[style.material.a]\nline-width = 2\n\
    [camera]\norbit = [10, 20]\n[motion]\ntime = 0.5\nmorph = { a = 1 }\n[[light]]\nat = [1, 2, 3]\n\
    [[model]]\nfile = 'm.obj'\nscale = [1, -2, 3]\ncolor = '#123456'\n[[model]]\nfile = 'm.x'\n\
    animation = 1\nrotation = [10, 20, 30]\n[[model]]\nfile = 'm.x'\nposition = [1, 2, 3]\n";

/// The name of a file, and a way to make it with so many faults.
pub(super) type Seed = (&'static str, fn(&mut Rng, usize) -> Vec<u8>);

fn damaged(bytes: impl Into<Vec<u8>>, random: &mut Rng, faults: usize) -> Vec<u8> {
    let mut bytes = bytes.into();
    (0..faults).for_each(|_| mutate::bytes(&mut bytes, random));
    bytes
}

fn damaged_gltf(mut gltf: Gltf, random: &mut Rng, faults: usize) -> Vec<u8> {
    let length = gltf.binary.len();
    match random.u8(..8) {
        0 => return damaged(gltf.glb(), random, faults),
        1 | 2 => gltf.binary = damaged(gltf.binary, random, faults),
        _ => (0..faults).for_each(|_| mutate::json(&mut gltf.json, random)),
    }
    gltf.binary.resize(length, 0);
    gltf.glb()
}

pub(super) fn texture() -> Vec<u8> {
    png(&[[128, 128, 255, 255], [9, 9, 200, 0]])
}

fn dds(format: &[u8; 4]) -> Vec<u8> {
    let mut header = [0_u32; 40];
    header[..5].copy_from_slice(&[u32::from_le_bytes(*b"DDS "), 124, 0, 3, 2]);
    let flags = if format == &[0; 4] { 0x41 } else { 0x4 };
    header[20..27].copy_from_slice(&[flags, u32::from_le_bytes(*format), 16, 15, 240, 3840, 61440]);
    header[32] = 98;
    header.iter().flat_map(|word| word.to_le_bytes()).chain(1..64).collect()
}

fn encoded(format: image::ImageFormat) -> Vec<u8> {
    let mut bytes = std::io::Cursor::new(Vec::new());
    image::RgbImage::from_fn(5, 3, |x, y| [x as u8, y as u8, 99].into())
        .write_to(&mut bytes, format)
        .unwrap();
    bytes.into_inner()
}

pub(super) const OBJ_SEEDS: &[Seed] = &[
    ("m.obj", |random, faults| damaged(OBJ, random, faults)),
    ("m.obj", |random, faults| damaged(OBJ_LINES, random, faults)),
    ("lib.mtl", |random, faults| damaged(MTL, random, faults)),
];

pub(super) const IMAGE_SEEDS: &[Seed] = &[
    ("a.png", |random, faults| {
        damaged(
            dds(random.choice([b"DXT1", b"DXT5", b"ATI2", b"DX10", &[0; 4]]).unwrap()),
            random,
            faults,
        )
    }),
    ("a.png", |random, faults| {
        use image::ImageFormat::*;
        damaged(encoded(random.choice([Png, Jpeg, WebP, Gif, Bmp, Tga]).unwrap()), random, faults)
    }),
];

pub(super) const STL_SEEDS: &[Seed] = &[
    ("m.stl", |random, faults| damaged(stl::text(&sheet_triangles(3)), random, faults)),
    ("m.stl", |random, faults| {
        damaged(stl::binary("COLOR=", &sheet_triangles(3), |at| at as u16 % 3), random, faults)
    }),
];

pub(super) const PLY_SEEDS: &[Seed] = &[
    ("m.ply", |random, faults| damaged(PLY, random, faults)),
    ("m.ply", |random, faults| damaged(PLY.replace("comment", "x"), random, faults)),
    ("m.ply", |random, faults| {
        damaged(ply::sheet_file(3, "binary_big_endian", "\r\n"), random, faults)
    }),
];

pub(super) const DIRECTX_SEEDS: &[Seed] = &[
    ("m.x", |random, faults| damaged(directx::RIGGED, random, faults)),
    ("m.x", |random, faults| damaged(directx::declared(), random, faults)),
    ("m.x", |random, faults| {
        damaged([b"xof 0303bin 0032", &directx::binary_body(false)[..]].concat(), random, faults)
    }),
    ("m.x", |random, faults| {
        let body = damaged(directx::binary_body(true), random, faults / 2);
        damaged(directx::zipped("xof 0303bzip0064", &body, 900), random, faults % 2)
    }),
];

pub(super) const TOML_SEEDS: &[Seed] =
    &[("s.toml", |random, faults| damaged(SCENE, random, faults))];

pub(super) const GLTF_SEEDS: &[Seed] = &[
    ("m.vrm", |random, faults| damaged_gltf(fixture::avatar(), random, faults)),
    ("m.vrm", |random, faults| damaged_gltf(fixture::legacy_avatar(), random, faults)),
    ("m.glb", |random, faults| {
        let mut gltf = fixture::skeleton([1.0; 3]);
        gltf.animate(1, "translation", &[[0.0; 3], [1.0; 3]]);
        gltf.animate(2, "rotation", &[[0.0, 0.0, 0.0, 1.0], [1.0, 0.0, 0.0, 0.0]]);
        damaged_gltf(gltf, random, faults)
    }),
];

pub(super) const FBX_SEEDS: &[Seed] = &[("m.fbx", |random, faults| {
    damaged(include_bytes!("../../../../tests/data/flag.fbx"), random, faults)
})];
