//! Style and scene files, through the public API.

use std::fs;
use std::path::{Path, PathBuf};

use inkquad::{Color, ErrorKind, HiddenLines, Light, LightSpace, MaterialStyle, Shading, Style};

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(name)
}

fn read(text: impl AsRef<[u8]>) -> inkquad::Result<Style> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("look.toml"), text).unwrap();
    Style::open(folder.path().join("look.toml"))
}

fn version_one_style() -> Style {
    let mut light = Light::default();
    (light.at, light.color) = (Some([0.0, 5.0, 0.0]), Color::rgb(0xff, 0xe8, 0xc0));
    (light.strength, light.space, light.casts) = (0.5, LightSpace::Camera, false);
    let mut hair = MaterialStyle::default();
    (hair.color, hair.lines) = (Some(Color::rgb(0x80, 0x40, 0)), false);
    let mut style = Style::plain();
    (style.background, style.msaa, style.shading) = (Color::TRANSPARENT, 1, Shading::BlinnPhong);
    (style.bands, style.softness, style.half_lambert) = (5, 0.25, true);
    (style.line_width, style.line_color) = (Some(2.5), Color::rgb(0x10, 0x20, 0x30));
    (style.crease, style.hidden_lines) = (None, HiddenLines::Dashed);
    (style.light_dir, style.light) = (vec![[1.0, 2.0, 3.0], [-1.0, 0.5, 0.0]], vec![light]);
    (style.shadows, style.fog_range) = (Some(false), Some([4.0, 9.5]));
    style.materials.insert("Hair.001".to_owned(), hair);
    style
}

#[test]
fn version_one_files_mean_what_they_always_did() {
    let mut style = version_one_style();
    assert_eq!(Style::open(fixture("style-v1.toml")).unwrap(), style);

    let shot = inkquad::open(fixture("scene-v1.toml")).unwrap().shot();
    let mut light = Light::default();
    light.dir = [0.0, 0.0, 1.0];
    (style.bands, style.light_dir, style.light) = (2, Vec::new(), vec![light]);
    assert_eq!((shot.size, shot.style, shot.motion.fps), ([320, 200], style, 12.0));
    let camera = shot.camera;
    assert_eq!((camera.eye, camera.fov, camera.ortho), (Some([4.0, -9.0, 3.0]), 40.0, true));
}

#[test]
fn every_style_differs_and_survives_being_written() {
    let mut awkward = version_one_style();
    awkward.materials.insert("a \"b\"\n'c'".to_owned(), MaterialStyle::default());
    awkward.light_at = vec![[1e30, -1e-30, 0.1]];
    let named = Style::NAMES.iter().map(|name| Style::open(name).unwrap());
    let styles: Vec<Style> = named.chain([awkward]).collect();
    for (index, style) in styles.iter().enumerate() {
        assert_eq!(&read(style.to_toml()).unwrap(), style);
        assert!(!styles[..index].contains(style));
    }
}

#[test]
fn a_saved_style_moves_with_its_ramp() {
    let folder = tempfile::tempdir().unwrap();
    let [here, there] = ["here", "there"].map(|name| folder.path().join(name));
    fs::create_dir(&here).unwrap();
    fs::write(here.join("ramp.png"), "").unwrap();
    let mut style = Style::default();
    style.ramp = Some(here.join("ramp.png"));
    style.save(here.join("look.toml")).unwrap();
    fs::rename(&here, &there).unwrap();
    assert_eq!(Style::open(there.join("look.toml")).unwrap().ramp, Some(there.join("ramp.png")));
}

#[test]
fn other_ways_of_writing_a_value_mean_the_same() {
    let clean = read("line-width = 2\ncrease = 'off'\nlight-dir = [[1, 2, 3]]\nground = true");
    let loose =
        "\u{feff}Line_Width = '2'\r\ncrease = false\rlight-dir = [1, 2.0, 3]\r\nground = 'on'";
    let utf16: Vec<u8> = loose.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(read(utf16).unwrap(), clean.unwrap());
}

#[test]
fn a_fault_gets_its_line_and_advice() {
    for (text, expected) in [
        ("\nline-widht = 2", "line 2: unknown key `line-widht`; did you mean `line-width`?"),
        (
            "[[light]]\n[[light]]\ncolour = 'white'",
            "line 3: unknown key `colour`; did you mean `color`?",
        ),
        ("[material.a]\nline = false", "line 2: unknown key `line`; did you mean `lines`?"),
        ("bands = 0", "line 1: bands: 0 is not between 1 and 64"),
        ("rim = nan", "line 1: rim: NaN is not"),
        ("base = 'anme'", "line 1: base: unknown style `anme`; did you mean `anime`?"),
        ("base = 'look.toml'", "`look.toml` includes itself"),
        ("ramp = 'gone.png'", "there is no file `gone.png`"),
        ("sparkle = 1\nversion = 2", "line 2: version: 2 needs a newer inkquad"),
        ("light-dir = [0, 0, 0]", "line 1: light-dir: a light's direction"),
        ("\n\ncolor = #ff0000", "a colour needs quotes"),
        ("rim = 0,5", "write decimals with a point"),
        (r#"ramp = "C:\Users\ramp.png""#, "single quotes"),
    ] {
        let error = read(text).unwrap_err();
        assert!(error.to_string().contains(expected), "{error}");
        assert!(error.to_string().contains("look.toml") && error.kind() == ErrorKind::Input);
    }
    assert_eq!(Style::open("mnga").unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn the_manuals_examples_are_sound() {
    let blocks = include_str!("../../docs/styles.md").split("```toml").skip(1);
    let blocks: Vec<&str> = blocks.filter_map(|block| block.split("```").next()).collect();
    let [style, scene] = blocks[..] else { panic!("expected a style and a scene") };
    assert_eq!(read(style).unwrap().light.len(), 2);
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, scene).unwrap();
    assert_eq!(inkquad::open(&file).unwrap().shot().size, [1600, 900]);
}

#[test]
fn a_style_that_was_saved_before_there_were_pens_keeps_its_look() {
    const LATER: &str = "refine lighten band-smoothing hatching smooth-contours form-lines join-lines taper pressure \
        wobble overshoot gaps repeats grain brush-image seed boil";
    let text = Style::plain().to_toml();
    let is_old =
        |line: &&str| !LATER.split_whitespace().any(|key| line.starts_with(&format!("{key} =")));
    let old: Vec<&str> = text.lines().filter(is_old).collect();
    assert_eq!(old.len() + LATER.split_whitespace().count(), text.lines().count());
    assert_eq!(read(old.join("\n")).unwrap(), Style::plain());
    // One that was written by hand starts from the defaults, and gets better with them.
    assert_eq!(read("version = 1\nbands = 3").unwrap(), Style::default());
}

#[test]
fn refine_is_a_word_or_a_number_and_a_pen_out_of_range_is_refused() {
    assert_eq!(read("refine = 2").unwrap().refine, inkquad::Refine::Times(2));
    assert_eq!(read("refine = false").unwrap().refine, inkquad::Refine::Off);
    for line in
        ["refine = 9", "form-lines = 1.5", "taper = -1", "repeats = 0", "[material.a]\ngaps = 2"]
    {
        let message = read(line).unwrap_err().to_string();
        let key = line.lines().last().unwrap().split(' ').next().unwrap();
        assert!(message.contains("look.toml") && message.contains(key), "{message}");
    }
}
