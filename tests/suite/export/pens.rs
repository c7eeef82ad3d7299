//! Drawn ink in files: in tiles, in parts of an animation, in SVG, and with a user's brush.

use image::{Luma, Rgba};

use super::Folder;

#[test]
fn a_drawing_in_tiles_equals_the_whole() {
    let folder = Folder::new();
    for look in ["--style pencil --ground", "--style brush --taper 90 --line-tint 0.5"] {
        let job = format!("render demo --size 171x130 {look}");
        folder.run(&format!("{job} -o whole.png"));
        folder.run(&format!("{job} --tile 45 -o tiled.png"));
        let (whole, tiled) = (folder.picture("whole.png"), folder.picture("tiled.png"));
        let error = |(a, b): (&Rgba<u8>, &Rgba<u8>)| (0..4).map(|at| a[at].abs_diff(b[at])).max();
        let errors: Vec<u8> =
            whole.pixels().zip(tiled.pixels()).filter_map(error).filter(|&it| it > 0).collect();
        assert!(errors.len() <= 12 && errors.iter().all(|&error| error == 1), "{look}: {errors:?}");
    }
}

#[test]
fn a_frame_drawn_alone_is_that_of_the_whole_run() {
    let folder = Folder::new();
    let job = "render mascot --animation 0 --turntable 5 --size 120x120 --style pencil --boil 2";
    folder.run(&format!("{job} -o all/##.png"));
    folder.run(&format!("{job} --frames 3..3 -o one/##.png"));
    assert_eq!(folder.names("one"), ["03.png"]);
    assert_eq!(folder.read("one/03.png"), folder.read("all/03.png"));
}

#[test]
fn an_svg_has_shaped_strokes_as_shapes_unless_a_plotter_is_to_draw_it() {
    let folder = Folder::new();
    let svg = |flags: &str| {
        folder.run(&format!("render torus --size 300x300 --style pencil{flags} -o a.svg"));
        String::from_utf8(folder.read("a.svg")).unwrap()
    };
    let (shaped, plotted) = (svg(""), svg(" --pen-width 0.3"));
    for text in [&shaped, &plotted] {
        assert!(text.contains("\"8 Hatching\"") && text.contains("\"1 Silhouettes\""));
    }
    assert!(shaped.contains(" fill=\"#") && !shaped.contains("stroke-width"));
    assert!(plotted.contains("stroke-width") && !plotted.contains(" fill=\"#"));
}

#[test]
fn a_brush_image_is_laid_along_the_strokes_and_a_bad_one_is_named() {
    let folder = Folder::new();
    let save = |name, is_ink: fn(u32) -> bool| {
        let brush =
            image::GrayImage::from_fn(64, 16, |x, _| Luma([if is_ink(x) { 0 } else { 255 }]));
        brush.save(folder.path(name)).unwrap();
    };
    save("solid.png", |_| true);
    save("half.png", |x| x < 32);
    save("blank.png", |_| false);
    let job = "render box --size 300x300 --style plain --shading unlit --color #ffffff --line-width 6 -o a.png";
    let [solid, half] = ["solid.png", "half.png"].map(|brush| {
        folder.run(&format!("{job} --brush-image {brush}"));
        folder
            .picture("a.png")
            .pixels()
            .map(|it| 1.0 - (f64::from(it[0]) / 255.0).powf(2.2))
            .sum::<f64>()
    });
    assert!((0.45..0.6).contains(&(half / solid)), "{half} of {solid}");
    let said = folder.run("render box --brush-image half.png -o a.svg");
    assert!(said.contains("brush"), "{said}");
    for bad in ["blank.png", "missing.png"] {
        let output = folder
            .command(&format!("{job} --brush-image {bad}").replace("a.png", "b.png"))
            .output()
            .unwrap();
        assert!(!output.status.success() && String::from_utf8_lossy(&output.stderr).contains(bad));
        assert!(!folder.path("b.png").exists());
    }
}
