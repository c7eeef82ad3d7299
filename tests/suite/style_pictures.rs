//! Each built-in style against its picture in tests/data/styles.
//!
//! `INKQUAD_ACCEPT=1` writes the pictures anew. Look at each before you commit it.

use std::path::Path;

use inkquad::Style;

/// Drivers round differently: a pixel may be this far off, and this many pixels further.
const LEVELS: u8 = 6;
const STRAY_PIXELS: usize = 120;

#[test]
fn each_style_draws_its_reference_picture() {
    let mut renderer = crate::library::renderer();
    let model = renderer.upload(inkquad::open("demo").unwrap()).unwrap();
    let mut failures = Vec::new();
    for name in Style::NAMES {
        let mut shot = model.scene().shot();
        (shot.size, shot.style) = ([288, 192], Style::open(name).unwrap());
        let picture = renderer.render(&model, &shot).unwrap();
        let file = format!("styles/{name}.png");
        let reference = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(&file);
        if std::env::var_os("INKQUAD_ACCEPT").is_some() {
            picture.save(&reference).unwrap();
        }
        let reference = image::open(reference).unwrap().into_rgba8();
        assert_eq!(reference.dimensions(), shot.size.into());
        let pairs = reference.pixels().zip(picture.rgba().chunks(4));
        let off = pairs.filter(|(a, b)| (0..4).any(|at| a[at].abs_diff(b[at]) > LEVELS)).count();
        if off > STRAY_PIXELS {
            let kept = Path::new(env!("CARGO_TARGET_TMPDIR")).join(file);
            picture.save(&kept).unwrap();
            failures.push(format!("{off} pixels differ in {}", kept.display()));
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}
