use glam::Vec4;

use super::*;
use crate::animation::deform::posed_positions;
use crate::animation::pose::pose_at;
use crate::settings::motion::Motion;

const WEDGE: &[u8] = b"v 0 0 0\nv 1 0 0\nv 0 2 0\nf 1 2 3";

fn rounded(scene: &Scene) -> Vec<[[f64; 3]; 3]> {
    let round = |point: [f64; 3]| point.map(|number| (number * 1e6).round() / 1e6);
    triangles(scene).iter().map(|triangle| triangle.map(round)).collect()
}

#[test]
fn models_are_scaled_then_turned_then_moved_and_stored_once() {
    let text = "[[model]]\nfile = 'parts\\W.obj'\nposition = [5, 0, 0]\nrotation = [90, 90, 0]\n\
                scale = [3, 1, 1]\n[[model]]\nfile = './parts/w.obj'";
    let scene = open_all(&[("s.toml", text.as_bytes()), ("parts/w.obj", WEDGE)]).unwrap();
    assert_eq!(rounded(&scene)[0], [[5.0, 0.0, 0.0], [5.0, 0.0, -3.0], [7.0, 0.0, 0.0]]);
    assert_eq!((scene.instances().count(), scene.meshes.len(), scene.sources.len()), (2, 1, 2));
    assert_eq!(scene.materials[0].name, "w");
}

#[test]
fn models_stand_up_in_the_scenes_axes() {
    let part = super::stl::text(&[[[0.0; 3], [1.0, 0.0, 0.0], [0.0, 0.0, 2.0]]]);
    for (up, top) in [("y", [0.0, 2.0, 0.0]), ("z", [0.0, 0.0, 2.0])] {
        let text = format!("up = '{up}'\nmodel = [{{ file = 'p.stl' }}, {{ file = 'w.obj' }}]");
        let files = [("s.toml", text.as_bytes()), ("p.stl", part.as_bytes()), ("w.obj", WEDGE)];
        assert_eq!(rounded(&open_all(&files).unwrap()), [[[0.0; 3], [1.0, 0.0, 0.0], top]; 2]);
    }
}

#[test]
fn scenes_nest_and_pass_their_colour_down() {
    let outer = b"[[model]]\nfile = 'in/row.toml'\nposition = [0, 0, 7]\ncolor = '#00ff00'\n\
                  [[model]]\nfile = 'in/row.toml'";
    let row = b"[[model]]\nfile = '../w.obj'\nposition = [1, 0, 0]";
    let scene = open_all(&[("s.toml", outer), ("in/row.toml", row), ("w.obj", WEDGE)]).unwrap();
    let corners: Vec<_> = rounded(&scene).iter().map(|triangle| triangle[0]).collect();
    assert_eq!(corners, [[1.0, 0.0, 7.0], [1.0, 0.0, 0.0]]);
    let color =
        |(_, mesh): (usize, usize)| scene.materials[scene.meshes[mesh].parts[0].material].color;
    let colors: Vec<Vec4> = scene.instances().map(color).collect();
    assert_eq!(colors, [Vec4::new(0.0, 1.0, 0.0, 1.0), Material::default().color]);
}

#[test]
fn cycles_and_runaway_nesting_are_refused() {
    let files: [(&str, &[u8]); 2] =
        [("a.toml", b"[[model]]\nfile = 'b.toml'"), ("b.toml", b"\n[[model]]\nfile = 'A.toml'")];
    let message = open_all(&files).unwrap_err().to_string();
    assert!(message.contains("b.toml: line 3: file: `A.toml` includes itself"), "{message}");

    let level = |at: usize| {
        let file = if at == 11 { "box".to_owned() } else { format!("{}.toml", at + 1) };
        (format!("{at}.toml"), format!("[[model]]\nfile = '{file}'\n").repeat(10))
    };
    let levels: Vec<_> = (0..12).map(level).collect();
    let files: Vec<_> =
        levels.iter().map(|(name, text)| (name.as_str(), text.as_bytes())).collect();
    assert!(open_all(&files).unwrap_err().to_string().contains("the limit is 100000"));
}

#[test]
fn faults_name_their_line() {
    for (text, cause) in [
        (
            "[[model]]\nfile = 'box'\npostion = [1, 2, 3]",
            "line 3: unknown key `postion`; did you mean `position`?",
        ),
        ("[[models]]\nfile = 'box'", "line 1: unknown key `models`; did you mean `model`?"),
        (
            "[[model]]\nfile = 'box'\n[[model]]\nfile = 'spere'",
            "line 4: file: `spere`: there is no such",
        ),
        ("[[model]]\nfile = 'gone.obj'", "line 2: file: there is no file `gone.obj`"),
        ("[[model]]\nscale = 2", "model 1 has no `file`"),
        ("bands = 2\n[[model]]\nfile = 'box'", "line 1: bands: it belongs under [style]"),
        ("version = 1\nbands = 2", "give it to --style"),
    ] {
        assert_refused("s.toml", text, cause);
    }
}

#[test]
fn each_model_plays_its_own_clip_and_short_loops_repeat() {
    let text = "[[model]]\nfile = 'a.x'\nanimation = 'Slide'\n[[model]]\nfile = 'a.x'\nposition = [0, 0, 9]";
    let model = "xof 0303txt 0032 AnimTicksPerSecond { 1; }
        Frame body { Mesh { 3; 0;0;0;, 1;0;0;, 0;1;0;; 1; 3;0,1,2;; } }
        AnimationSet Hop { Animation { {body} AnimationKey { 2; 3; 0;3;0,0,0;;, 1;3;0,4,0;;, 2;3;0,0,0;;; } } }
        AnimationSet Slide { Animation { {body} AnimationKey { 2; 2; 0;3;0,0,0;;, 6;3;6,0,0;;; } } }";
    let scene = open_all(&[("s.toml", text.as_bytes()), ("a.x", model.as_bytes())]).unwrap();
    let clips: Vec<_> =
        scene.clips.iter().map(|clip| (clip.name.as_str(), clip.duration)).collect();
    assert_eq!(clips, [("scene", 6.0), ("Hop", 2.0), ("Slide", 6.0)]);
    let pose = pose_at(&scene, &Motion { time: Some(3.0), ..Motion::default() }).unwrap();
    let places: Vec<_> =
        scene.instances().map(|(node, _)| posed_positions(&scene, node, &pose)[0]).collect();
    assert_eq!(places, [DVec3::new(3.0, 0.0, 0.0), DVec3::new(0.0, 4.0, 9.0)]);
}

#[test]
fn a_model_takes_clips_from_another_file() {
    let text = b"[[model]]\nfile = 'm.x'\nclips = 'wave.x'";
    let clip = b"xof 0303txt 0032 Frame arm { }
        AnimationSet { Animation { {arm} AnimationKey { 1; 2; 0;3;1,1,1;;, 4800;3;2,2,2;;; } } }";
    let files =
        [("s.toml", &text[..]), ("m.x", super::directx::RIGGED.as_bytes()), ("wave.x", clip)];
    let scene = open_all(&files).unwrap();
    let names: Vec<&str> = scene.clips.iter().map(|clip| clip.name.as_str()).collect();
    assert_eq!(names, ["wave", "byQuaternion", "byMatrix"]);
}
