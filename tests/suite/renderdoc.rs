//! Captures a frame, replays it in RenderDoc, and finds the Direct3D 9 flow in it.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

const PROGRAM: &str = env!("CARGO_BIN_EXE_inkquad");
const RENDER: &str = "render box -o box.png --size 200x100 --eye 0,0,7 --target 0,0,0 --fov 90";

/// Each draw and dispatch of a capture.
pub(crate) fn actions(capture: &Path) -> Vec<Value> {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/read-capture.py");
    let output = Command::new(script).arg(capture).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let lines = String::from_utf8(output.stdout).unwrap();
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

pub(crate) fn draw_in<'a>(actions: &'a [Value], pass: &str) -> &'a Value {
    let found =
        actions.iter().find(|action| action["pass"] == pass && action.get("cull").is_some());
    found.unwrap_or_else(|| panic!("no draw in `{pass}`: {actions:#?}"))
}

#[test]
fn a_capture_holds_the_toon_draw_and_the_edge_quad_draw_with_their_matrices() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(PROGRAM);
    command.args(RENDER.split(' ')).args(["--validate", "--capture", "new folder/a frame.rdc"]);
    let output = command.current_dir(&folder).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    let actions = actions(&folder.path().join("new folder/a frame.rdc"));

    let (toon, ink) = (draw_in(&actions, "shade"), draw_in(&actions, "ink"));
    assert_eq!(toon["count"], 36);
    // Face on, a box shows the four edges of one face; the rest are hidden.
    assert_eq!(ink["count"], 4 * 6);
    assert!(ink["cull"] == "NoCull" && ink["indirect"] == true, "{ink}");
    assert!(ink["index_buffer"].as_str().unwrap().contains("edge"), "{ink}");
    // The edge quads are already measured from the eye.
    for (draw, depth) in [(toon, -7.0), (ink, 0.0)] {
        let matrices = draw["push_constants"].as_object().unwrap();
        assert_eq!(matrices.keys().collect::<Vec<_>>(), ["WorldView", "Proj"]);
        let near = |matrix: &str, index: usize, wanted: f64| {
            (matrices[matrix][index].as_f64().unwrap() - wanted).abs() < 1e-5
        };
        assert!(near("WorldView", 0, 1.0) && near("WorldView", 11, depth), "{draw}");
        assert!(near("Proj", 0, 0.5) && near("Proj", 5, -1.0) && near("Proj", 14, -1.0), "{draw}");
    }
    for action in &actions {
        assert!(action["pass"] != "" && !action["pipeline"].to_string().contains("Pipeline "));
        assert_eq!(action["sources"][0].is_string(), cfg!(debug_assertions), "{action}");
    }
}

#[test]
fn without_renderdoc_the_error_says_how_to_get_it() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(PROGRAM);
    command.args(RENDER.split(' ')).args(["--capture", "a.rdc"]).current_dir(&folder);
    let output = command.env("VK_LOADER_LAYERS_DISABLE", "*RENDERDOC*").output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(
        String::from_utf8_lossy(&output.stderr).contains("apt install renderdoccmd"),
        "{output:?}"
    );
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}
