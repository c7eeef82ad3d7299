//! Scene files whose models are in different units.

use super::fbx::Fbx;
use super::*;
use crate::load::gltf::fixture::Gltf;

/// Opens a scene file beside triangles that are each one of their own units wide.
fn try_scene(text: &str) -> Result<Scene> {
    let fbx = |centimetres: f64| {
        let mut fbx = Fbx::default();
        fbx.triangle("m", 0.0, &[], 0);
        let unit = format!("P: \"UnitScaleFactor\", \"double\", \"Number\", \"\",{centimetres}");
        let settings = format!("GlobalSettings: {{\nProperties70: {{\n{unit}\n}}\n}}\nObjects:");
        fbx.text().replace("Objects:", &settings)
    };
    let obj = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3";
    let maya = format!("# This file uses feet as units for non-parametric coordinates.\n{obj}");
    open_all(&[
        ("s.toml", text.as_bytes()),
        ("cm.fbx", fbx(1.0).as_bytes()),
        ("inch.fbx", fbx(2.54).as_bytes()),
        ("m.glb", &Gltf::triangle().glb()),
        ("silent.obj", obj.as_bytes()),
        ("feet.obj", maya.as_bytes()),
        ("mm.toml", b"units = 'mm'\n[[model]]\nfile = 'cm.fbx'\nposition = [500, 0, 0]"),
    ])
}

/// Where each triangle starts and ends along X, and the warnings.
fn spans(text: &str) -> (Vec<[f64; 2]>, Vec<String>) {
    let scene = try_scene(text).unwrap();
    let span = |[a, b, _]: [[f64; 3]; 3]| [a[0], b[0]].map(|x| (x * 1e4).round() / 1e4);
    (triangles(&scene).into_iter().map(span).collect(), scene.warnings)
}

#[test]
fn models_come_to_the_scenes_unit_and_positions_are_in_it() {
    let models = "model = [{ file = 'cm.fbx' }, { file = 'inch.fbx' }, { file = 'feet.obj' }, \
                  { file = 'm.glb', scale = 2 }, { file = 'silent.obj', units = 'km' }, \
                  { file = 'm.glb', units = 'dm' }]";
    let metres = [0.01, 0.0254, 0.3048, 2.0, 1000.0, 0.1];
    for (unit, factor) in [("m", 1.0), ("cm", 100.0), ("MM", 1000.0)] {
        let (spans, warnings) = spans(&format!("units = '{unit}'\n{models}"));
        assert!(spans.iter().zip(metres).all(|(it, size)| (it[1] - size * factor).abs() < 1e-4));
        assert_eq!((spans.len(), warnings.len()), (6, 0));
    }
    let nested = "units = 'cm'\n[[model]]\nfile = 'mm.toml'\nposition = [7, 0, 0]";
    assert_eq!(spans(nested), (vec![[57.0, 58.0]], vec![]));
}

#[test]
fn a_scene_file_without_units_means_what_it_always_did() {
    for version in ["", "version = 1\n"] {
        let (found, warnings) = spans(&format!(
            "{version}model = [{{ file = 'cm.fbx' }}, {{ file = 'm.glb', position = [3, 0, 0] }}]"
        ));
        assert_eq!(found, [[0.0, 1.0], [3.0, 4.0]]);
        assert!(warnings[0].starts_with("`cm.fbx` and `m.glb` are in different units"));
    }
    let by_hand =
        "model = [{ file = 'cm.fbx', scale = 0.01 }, { file = 'm.glb' }, { file = 'silent.obj' }]";
    assert_eq!(spans(by_hand), (vec![[0.0, 0.01], [0.0, 1.0], [0.0, 1.0]], vec![]));
}

#[test]
fn a_unit_that_is_missing_or_unknown_is_named() {
    let (found, warnings) = spans("units = 'mm'\nmodel = [{ file = 'silent.obj' }]");
    assert!(found == [[0.0, 1.0]] && warnings[0].starts_with("`silent.obj` does not say its unit"));
    for (text, cause) in [
        ("[[model]]\nfile = 'm.glb'\nunits = 'mm'", "line 3: units: the scene needs a unit too"),
        ("\nunits = 'cubit'\n[[model]]\nfile = 'm.glb'", "line 2: units: "),
    ] {
        let message = try_scene(text).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
