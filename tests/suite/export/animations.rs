//! Which frames an animation has.

use std::collections::HashSet;
use std::io::Cursor;

use image::AnimationDecoder;
use image::codecs::gif::GifDecoder;

use super::Folder;

#[test]
fn a_frame_has_the_same_bytes_alone_in_a_range_and_in_a_full_run() {
    let folder = Folder::new();
    let job = "render mascot --size 48 --ground --animation jump";
    folder.run(&format!("{job} --fps 4 -o all/"));
    folder.run(&format!("{job} --fps 4 --frames 2..3 -o some/"));
    folder.run(&format!("{job} --fps 4 --frames 3 -o one.png"));
    folder.run(&format!("{job} --time 0.75 -o still.png"));
    assert_eq!(folder.names("some"), ["mascot-0002.png", "mascot-0003.png"]);
    assert_ne!(folder.read("all/mascot-0002.png"), folder.read("all/mascot-0003.png"));
    for name in ["some/mascot-0003.png", "one.png", "still.png"] {
        assert!(folder.read(name) == folder.read("all/mascot-0003.png"), "{name}");
    }
}

#[test]
fn a_turntable_goes_once_round_in_even_steps_and_is_never_cropped() {
    let folder = Folder::new();
    let job = "render teapot --size 48x64 --background transparent";
    folder.run(&format!("{job} --turntable 6 -o six-##.png"));
    folder.run(&format!("{job} --turntable 3 -o three-##.png"));
    let frames: Vec<_> = (0..6).map(|frame| folder.picture(&format!("six-0{frame}.png"))).collect();
    assert_eq!(frames.iter().collect::<HashSet<_>>().len(), 6);
    assert!(frames[4] == folder.picture("three-02.png"));
    let mut pixels = frames.iter().flat_map(|frame| frame.enumerate_pixels());
    assert!(pixels.all(|(x, y, pixel)| pixel[3] == 0 || (x % 47 != 0 && y % 63 != 0)));
}

#[test]
fn an_animation_with_no_flag_is_the_first_clip_or_else_a_turntable() {
    let folder = Folder::new();
    // The mascot's first clip lasts two seconds, and a turn three.
    for (model, frames) in [("mascot", 4), ("teapot", 6)] {
        folder.run(&format!("render {model} --size 24 --fps 2 -o a.gif"));
        let decoder = GifDecoder::new(Cursor::new(folder.read("a.gif"))).unwrap();
        assert_eq!(decoder.into_frames().count(), frames, "{model}");
    }
}

#[test]
fn depth_has_sixteen_bits_on_request() {
    let folder = Folder::new();
    let job = "render sphere --size 96 --shading depth --outline none --background transparent";
    folder.run(&format!("{job} -o 8.png"));
    folder.run(&format!("{job} --bit-depth 16 -o 16.png"));
    let fine = image::open(folder.path("16.png")).unwrap().into_luma_alpha16();
    assert!(fine.pixels().map(|pixel| pixel[0]).collect::<HashSet<_>>().len() > 256);
    let coarse = folder.picture("8.png");
    let inside = |x: u32, y: u32| x.abs_diff(48).max(y.abs_diff(48)) < 24;
    for (x, y, pixel) in fine.enumerate_pixels().filter(|&(x, y, _)| inside(x, y)) {
        assert!((f64::from(pixel[0]) / 257.0 - f64::from(coarse[(x, y)][0])).abs() <= 1.0);
    }
}

#[test]
fn what_cannot_be_written_is_refused_and_leaves_nothing() {
    let folder = Folder::new();
    for (line, message) in [
        ("render box -o a.jpeg", "must end in .png"),
        ("render box --turntable 4 -o a.png", "cannot hold 4 frames"),
        ("render box --turntable 4 --frames 4.. -o a.gif", "no frame 4, only 0..3"),
        ("render box sphere -o a.gif", "--format gif"),
        ("render box --format svg -o a.gif", "does not agree"),
        ("render box --bit-depth 16 -o a.png", "--shading depth"),
        ("render box --pixel-art -o a.svg", "no pixels"),
        ("sheet box -o a.gif", "must end in .png"),
        ("sheet box --size 64 --max-size 32 -o a.png", "--max-size"),
        ("sheet box --pixels-per-unit 1000 -o a.png", "raise --size"),
    ] {
        let said = folder.exits(2, line);
        assert!(said.contains(message), "{line}: {said}");
    }
    let no_ffmpeg =
        folder.command("render box --size 16 -o a.mp4").env("PATH", "").output().unwrap();
    assert_eq!(no_ffmpeg.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&no_ffmpeg.stderr).contains("video needs ffmpeg"));
    assert_eq!(folder.names(""), [""; 0]);
}

#[test]
fn the_library_writes_what_the_program_does() {
    let folder = Folder::new();
    folder.run("render torus --size 32 --turntable 3 -o program.apng");
    folder.run("render torus --size 32 -o still.png");
    folder.run("sheet torus --size 32 -o program.png");

    let mut options = inkquad::DeviceOptions::default();
    options.validate = true;
    let mut renderer = inkquad::Renderer::with_options(&options).unwrap();
    let scene = inkquad::open("torus").unwrap();
    let (mut shot, mut sprite_shot) = (scene.shot(), scene.sprite_shot());
    (shot.size, sprite_shot.size) = ([32, 32], [32, 32]);
    let model = renderer.upload(scene).unwrap();
    let mut export = inkquad::Export::default();
    export.turntable = Some(3);
    // A job that fails part of the way must leave none of its frames for the next.
    assert!(renderer.save(&model, &shot, &export, folder.path("program.png/a.apng")).is_err());
    renderer.save(&model, &shot, &export, folder.path("library.apng")).unwrap();
    assert!(renderer.render(&model, &shot).unwrap().rgba() == folder.picture("still.png").as_raw());
    let sheet = inkquad::Sheet::default();
    let saved = renderer.save_sheet(&model, &sprite_shot, &sheet, folder.path("library.png"));
    assert_eq!(saved.unwrap().files, ["library.png", "library.json"].map(|name| folder.path(name)));
    assert!(folder.read("library.apng") == folder.read("program.apng"));
    assert!(folder.read("library.png") == folder.read("program.png"));
}
