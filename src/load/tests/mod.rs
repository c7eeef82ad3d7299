//! Tests that write files and load them, as a user's would be.

mod directx;
mod fbx;
mod fuzz;
mod gltf;
mod lines;
mod obj;
mod ply;
mod scene;
mod smoothing;
mod stl;
mod units;

use glam::DVec3;

use crate::animation::deform::posed_positions;
use crate::animation::pose::rest_pose;
use crate::error::Result;
use crate::raster::image::Image;
use crate::scene::Scene;
use crate::scene::material::Material;

/// Writes the files into a new folder, and opens the first.
fn open_all(files: &[(&str, &[u8])]) -> Result<Scene> {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
    crate::open(folder.path().join(files[0].0))
}

fn open(name: &str, bytes: impl AsRef<[u8]>) -> Scene {
    open_all(&[(name, bytes.as_ref())]).unwrap()
}

#[track_caller]
fn assert_refused(name: &str, bytes: impl AsRef<[u8]>, cause: &str) {
    let message = open_all(&[(name, bytes.as_ref())]).unwrap_err().to_string();
    assert!(message.contains(name) && message.contains(cause), "{message}");
}

/// Every triangle that is drawn, in the world and at rest.
fn triangles(scene: &Scene) -> Vec<[[f64; 3]; 3]> {
    let pose = rest_pose(scene);
    let of_node = |(node, mesh): (usize, usize)| {
        let points: Vec<DVec3> = posed_positions(scene, node, &pose);
        let corners = scene.meshes[mesh].triangles.iter();
        corners.map(move |each| each.map(|corner| points[corner as usize].to_array()))
    };
    scene.instances().flat_map(of_node).collect()
}

fn material<'a>(scene: &'a Scene, name: &str) -> &'a Material {
    scene.materials.iter().find(|material| material.name == name).unwrap()
}

/// One row of pixels.
fn png(pixels: &[[u8; 4]]) -> Vec<u8> {
    let row = image::RgbaImage::from_raw(pixels.len() as u32, 1, pixels.concat()).unwrap();
    let mut bytes = std::io::Cursor::new(Vec::new());
    row.write_to(&mut bytes, image::ImageFormat::Png).unwrap();
    bytes.into_inner()
}

fn color_image(material: &Material) -> &Image {
    &material.color_texture.as_ref().unwrap().image
}

/// A bumpy sheet of `side` × `side` vertices, large enough to be read in several pieces.
fn sheet(side: u32) -> (Vec<[f64; 3]>, Vec<[u32; 3]>) {
    let point = |at: u32| [at % side, at / side, at * 7 % 5].map(|n| f64::from(n) / 4.0);
    let cells = (0..side * (side - 1)).filter(|at| at % side < side - 1);
    let faces = cells.flat_map(|at| [[at, at + 1, at + side], [at + 1, at + side + 1, at + side]]);
    ((0..side * side).map(point).collect(), faces.collect())
}

fn sheet_triangles(side: u32) -> Vec<[[f64; 3]; 3]> {
    let (points, faces) = sheet(side);
    faces.iter().map(|face| face.map(|corner| points[corner as usize])).collect()
}

#[test]
fn text_fbx_and_gltf_are_read_in_any_encoding() {
    let fbx = include_str!("../../../tests/data/flag.fbx").to_owned();
    let mut gltf = super::gltf::fixture::Gltf::triangle();
    gltf.json["buffers"] = serde_json::json!([{"uri": "b.bin", "byteLength": gltf.binary.len()}]);
    gltf.json["nodes"][0]["mesh"] = "0".into();
    for text in [fbx, format!("{:#}", gltf.json)] {
        let read =
            |bytes: &[u8]| triangles(&open_all(&[("m", bytes), ("b.bin", &gltf.binary)]).unwrap());
        let marked = format!("\u{feff}{}", text.replace('\n', "\r"));
        let wide: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!([read(marked.as_bytes()), read(&wide)], [(); 2].map(|()| read(text.as_bytes())));
    }
}

#[test]
fn what_is_no_model_is_named() {
    assert_refused("a.stl", "", "empty");
    assert_refused("a.glb", "version https://git-lfs.github.com/spec/v1\n", "Git LFS");
    assert_refused("a.obj", "\n<!DOCTYPE html>\n<html>", "web page");
    assert_refused("a.3mf", b"PK\x03\x04\0\0", "zip archive");
    let clip = "xof 0303txt 0032 Frame a {} AnimationSet { Animation { {a} AnimationKey { 2;1;0;3;0,0,0 }}}";
    assert_refused("a.x", clip, "it holds clips");
    assert_refused("a.txt", "hello", "not in a known format");
    assert!(crate::open("teapit").unwrap_err().to_string().contains("did you mean `teapot`"));
}
