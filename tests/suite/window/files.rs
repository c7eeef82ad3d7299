//! Files that are saved, dropped or broken while the window is open.

use super::*;

#[test]
fn a_saved_model_style_or_ramp_is_loaded_again_and_a_broken_one_changes_nothing() {
    let desktop = Desktop::new();
    fs::write(desktop.path("a.obj"), TETRAHEDRON).unwrap();
    fs::write(desktop.path("look.toml"), "line-width = 2\n").unwrap();
    let ramp = |folder: &Desktop, rgb| {
        RgbImage::from_pixel(2, 1, image::Rgb(rgb)).save(folder.path("ramp.png")).unwrap();
    };
    ramp(&desktop, [255, 0, 0]);
    let words = "a.obj --style look.toml --ramp ramp.png";
    let open = Open::new(desktop, &words.split(' ').collect::<Vec<_>>(), &[]);
    let mut last = open.render(words);
    open.shows(&last);
    let saves: [&dyn Fn(); 3] =
        [&|| open.write("a.obj", WEDGE), &|| open.write("look.toml", "line-width = 9\n"), &|| {
            ramp(&open.desktop, [0, 255, 0])
        }];
    for save in saves {
        save();
        let next = open.render(words);
        assert!(next != last);
        open.shows(&next);
        last = next;
    }

    open.write("a.obj", "v 0 0 0\n");
    open.viewer.logs("error: a.obj", 1);
    open.write("look.toml", "line-widht = 1\n");
    open.viewer.logs("did you mean `line-width`", 1);
    eventually("the error to show", || {
        open.desktop.screenshot(open.window).filter(|screen| !holds(screen, &last, 0))
    });
    open.send("key p");
    open.viewer.logs("saved ", 1);
    assert!(image::open(open.desktop.path("a.png")).unwrap().into_rgb8() == last);

    open.write("a.obj", WEDGE);
    open.shows(&last);
    open.quit();
}

#[test]
fn a_dropped_file_opens_with_the_look_kept_unless_it_is_broken() {
    let open = Open::new(Desktop::new(), &["box", "--bands", "2"], &[]);
    open.shows(&open.render("box --bands 2"));
    open.write("bad file.glb", "glTF and then nothing");
    open.desktop.drop_file(open.window, &open.desktop.path("bad file.glb"));
    open.viewer.logs("bad file.glb: ", 1);
    assert!(open.copied_command().starts_with("inkquad render box "));

    open.write("wedge.obj", WEDGE);
    open.desktop.drop_file(open.window, &open.desktop.path("wedge.obj"));
    open.shows(&open.render("wedge.obj --bands 2"));
    assert!(open.send("getwindowname W").starts_with("wedge.obj - "));
    open.quit();
}

#[test]
fn a_first_model_that_cannot_be_shown_ends_the_program() {
    let desktop = Desktop::new();
    for (words, status, cause) in [
        ("missing.obj", 1, "missing.obj"),
        ("box --animation run", 2, "no animation `run`"),
        ("box --ramp missing.png", 1, "missing.png"),
    ] {
        let mut command = validated(desktop.command(PROGRAM));
        let mut viewer = Viewer::start(command.args(words.split(' ')), desktop.folder.path());
        assert_eq!(viewer.exit().code(), Some(status), "{words}");
        assert!(viewer.log().contains(cause), "{words}");
    }
}
