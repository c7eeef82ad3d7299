//! No output replaces a file that an input names.

use std::fs;

use super::{Folder, TRIANGLE_OBJ};

const PRECIOUS: &[u8] = b"a user's own work";

fn gltf(more: &str) -> String {
    format!(
        r#"{{"asset": {{"version": "2.0"}}, "meshes": [{{"primitives": [{{"attributes": {{"POSITION": 0}}}}]}}],
        "accessors": [{{"bufferView": 0, "componentType": 5126, "type": "VEC3", "count": 3}}],
        "bufferViews": [{{"buffer": 0, "byteLength": 36}}],
        "buffers": [{{"uri": "data:;base64,AAAAAAAAAAAAAAAAAACAPwAAAAAAAAAAAAAAAAAAgD8AAAAA"}}], {more}}}"#
    )
}

fn glb(json: &str) -> Vec<u8> {
    let numbers = [2, 20 + json.len() as u32, json.len() as u32].map(u32::to_le_bytes);
    [b"glTF", numbers.as_flattened(), b"JSON", json.as_bytes()].concat()
}

/// Writes inputs that each name `name` where it is not read, and returns the words that use them.
fn inputs_naming(folder: &Folder, name: &str) -> [&'static str; 10] {
    let escaped = name.replace(' ', "%20");
    folder.write("image.gltf", gltf(&format!(r#""images": [{{"uri": "{escaped}"}}]"#)));
    let sound = format!(r#""extensions": {{"KHR_audio": {{"audio": [{{"uri": "{name}"}}]}}}}"#);
    folder.write("extension.glb", glb(&gltf(&sound)));
    folder.write("m.obj", format!("mtllib lib/m.mtl\n{TRIANGLE_OBJ}"));
    folder.write("lib/m.mtl", format!("newmtl unused\nmap_Ks -s 2 2 ..\\{}", name.to_uppercase()));
    let ply = "element vertex 3\nproperty float x\nproperty float y\nelement face 1\n\
               property list uchar int vertex_indices\nend_header\n0 0\n1 0\n0 1\n3 0 1 2";
    folder.write("m.ply", format!("ply\nformat ascii 1.0\ncomment TextureFile {name}\n{ply}"));
    let mesh = "Mesh { 3; 0;0;0;, 1;0;0;, 0;1;0;; 1; 3;0,1,2;; }";
    folder.write(
        "m.x",
        format!("xof 0303txt 0032 {mesh} EffectParamString {{ \"t\"; \"{name}\"; }}"),
    );
    let video = format!(
        "Objects: {{\nVideo: 99, \"Video::v\", \"Clip\" {{\nFilename: \"C:\\art\\{name}\"\n}}"
    );
    folder.write("m.fbx", include_str!("../../data/flag.fbx").replace("Objects: {", &video));
    folder.write("inner.toml", "[[model]]\nfile = 'm.obj'");
    folder.write("scene.toml", "[[model]]\nfile = 'inner.toml'");
    folder.write("base.toml", format!("ramp = '{name}'"));
    folder.write("style.toml", "base = 'base.toml'\nramp = ''");
    [
        "image.gltf",
        "extension.glb",
        "m.obj",
        "m.ply",
        "m.x",
        "m.fbx",
        "scene.toml",
        "box --style style.toml",
        "m.fbx --clips m.fbx",
        "./lib/../m.obj",
    ]
}

#[test]
fn a_name_in_any_format_protects_its_file() {
    let folder = Folder::new();
    for (name, output) in [("my art.svg", "link.svg"), ("f-01.svg", "f-##.svg --turntable 2")] {
        folder.write(name, PRECIOUS);
        #[cfg(unix)]
        let _ = std::os::unix::fs::symlink(name, folder.path("link.svg"));
        for input in inputs_naming(&folder, name) {
            if cfg!(unix) || !output.starts_with("link") {
                let said = folder.exits(1, &format!("render {input} -o {output}"));
                assert!(said.contains("a file that one names"), "{input}: {said}");
            }
            folder.write("other.svg", PRECIOUS);
            folder.run(&format!("render {input} -o other.svg"));
        }
        assert_eq!(folder.read(name), PRECIOUS);
    }
    assert!(!folder.path("f-00.svg").exists());
}

#[test]
fn every_kind_of_output_keeps_off_it() {
    let sheet = "sheet m.gltf --size 16 --max-size 16 --directions 2 --normals -o a.png";
    for (name, line) in [
        ("a.png", "render m.gltf -o a.png"),
        ("a.gif", "render m.gltf -o a.gif"),
        ("a.mp4", "render m.gltf -o a.mp4"),
        ("a.json", sheet),
        ("a-2.png", sheet),
        ("a-2-normal.png", sheet),
    ] {
        let folder = Folder::new();
        folder.write("m.gltf", gltf(&format!(r#""images": [{{"uri": "{name}"}}]"#)));
        folder.write(name, PRECIOUS);
        assert!(folder.exits(1, line).contains("a file that one names"), "{name}");
        assert_eq!(
            (folder.names(""), folder.read(name)),
            (vec![name.into(), "m.gltf".into()], PRECIOUS.into())
        );
    }
}

#[test]
fn a_batch_spares_what_a_broken_model_names_even_if_we_drew_it() {
    let folder = Folder::new();
    folder.write("a.obj", TRIANGLE_OBJ);
    folder.write("z.gltf", r#"{"images": [{"uri": "a.png"}], "meshes": [{"#);
    folder.run("render teapot --size 8 -o a.png");
    let texture = folder.read("a.png");
    assert!(folder.exits(1, "render . --size 16 -o .").contains("1 drawn"));
    assert_eq!((folder.read("a.png"), folder.picture("a-obj.png").width()), (texture, 16));
}

#[test]
fn a_converted_texture_is_spared_but_our_own_picture_may_be_drawn_again() {
    let folder = Folder::new();
    folder.write("hero.gltf", gltf(r#""images": [{"uri": "hero.tga"}]"#));
    folder.write("hero.png", PRECIOUS);
    let line = "render hero.gltf --size 8 -o hero.png";
    folder.exits(1, line);
    fs::remove_file(folder.path("hero.png")).unwrap();
    folder.run(line);
    folder.run(line);
}
