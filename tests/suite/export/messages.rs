//! Messages name the cause, and a file cannot steer the terminal through them.

use inkquad::{Export, Renderer, Sheet, Style};

use super::{Folder, TRIANGLE_OBJ};

const FLAG: &str = include_str!("../../data/flag.fbx");

fn is_clean(text: &str) -> bool {
    !text.contains(|it: char| it.is_control() || it == '\u{202e}')
}

#[test]
fn control_characters_reach_no_message() {
    for (character, escape) in
        [('\x1b', "\\u001b"), ('\x7f', "\\u007f"), ('\u{9b}', "\\u009b"), ('\u{202e}', "\\u202e")]
    {
        let (folder, name) = (Folder::new(), format!("a{character}[2Jb"));
        folder.write(
            "m.obj",
            format!("mtllib m.mtl {name}\nmtllib {name}\nusemtl {name}\n{TRIANGLE_OBJ}"),
        );
        folder.write("m.mtl", format!("newmtl {name}\nmap_Kd {name}.png"));
        folder.write("m.fbx", FLAG.replace("wave", &name));
        folder.write("s.toml", "[material.other]\nline-width = 1");
        for (status, line) in [
            (0, "render m.obj --style s.toml -o a.svg"),
            (2, "render m.fbx --animation run -o a.svg"),
            (1, &format!("render {name}.obj box --format svg -o out/")),
        ] {
            let said = folder.exits(status, line);
            assert!(said.lines().all(is_clean) && said.contains(escape), "{line}: {said:?}");
        }
    }
}

#[test]
fn the_librarys_messages_are_one_clean_line_each() {
    let folder = Folder::new();
    folder.write("m.gltf", r#"{"extensionsRequired": ["a\nerror: \u001b[1m"]}"#);
    let message = inkquad::open(folder.path("m.gltf")).unwrap_err().to_string();
    assert!(message.ends_with(r"it needs a\nerror: \u001b[1m, which cannot be read"), "{message}");
    folder.write("m.obj", format!("mtllib a\x1bé.mtl\n{TRIANGLE_OBJ}"));
    let scene = inkquad::open(folder.path("m.obj")).unwrap();
    assert_eq!(scene.warnings(), [r"materials are left out: a\u001bé.mtl: there is no such file"]);
}

#[test]
fn a_padded_name_is_found_and_a_wrong_one_is_not() {
    let folder = Folder::new();
    for padded in ["Wave ", " Wave", "Wave\u{a0}\t"] {
        folder.write("m.fbx", FLAG.replace("wave", padded).replace("raise", "raise  "));
        folder.run("render m.fbx --animation wave --morph raise=1 -o a.svg");
        assert!(
            folder.exits(2, "render m.fbx --animation wav -o a.svg").contains("no animation `wav`")
        );
    }
}

#[test]
fn a_backslash_that_toml_took_for_an_escape_is_explained() {
    let folder = Folder::new();
    for name in ["tank", "new", "rock", "boat", "fish", "wall"] {
        folder.write(&format!("models/{name}.obj"), TRIANGLE_OBJ);
        folder.write("s.toml", format!("[[model]]\nfile = \"models\\{name}.obj\""));
        let said = folder.exits(1, "render s.toml -o a.svg");
        assert!(
            said.contains("s.toml: line 2") && said.contains("with / or in single quotes"),
            "{said}"
        );
        assert!(is_clean(said.trim_end()));
        folder.write("s.toml", format!("[[model]]\nfile = 'models\\{name}.obj'"));
        assert_eq!(folder.run("render s.toml -o a.svg"), "");
    }
}

#[test]
fn a_material_that_the_model_lacks_gets_the_nearest_name() {
    let folder = Folder::new();
    folder.write("m.obj", format!("usemtl Hair\n{TRIANGLE_OBJ}usemtl Skin\nf 3 2 1"));
    folder.write("s.toml", "[material.Skin]\nline-width = 1\n[material.hairs]\nline-width = 1");
    let warning =
        "the style names the material `hairs`, which the model lacks; did you mean `Hair`?";
    assert_eq!(folder.run("render m.obj --style s.toml -o a.svg"), format!("warning: {warning}\n"));

    let mut renderer = Renderer::new().unwrap();
    let scene = inkquad::open(folder.path("m.obj")).unwrap();
    let mut shot = scene.sprite_shot();
    (shot.size, shot.style) = ([8, 8], Style::open(folder.path("s.toml")).unwrap());
    let model = renderer.upload(scene).unwrap();
    let picture = renderer.save(&model, &shot, &Export::default(), folder.path("a.png"));
    let sheet = renderer.save_sheet(&model, &shot, &Sheet::default(), folder.path("b.png"));
    assert_eq!([picture.unwrap().warnings, sheet.unwrap().warnings], [[warning]; 2]);
}
