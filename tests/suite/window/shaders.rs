//! The windows of `--vs` and of the Direct3D 9 samples.

use super::*;

fn painting(color: &str) -> String {
    format!("vs_1_1\ndef c9, {color}, 1\nm4x4 oPos, v0, c0\nmov oD0, c9\n")
}

#[test]
fn a_saved_shader_is_compiled_again_and_a_broken_one_changes_nothing() {
    let desktop = Desktop::new();
    fs::write(desktop.path("a.vsh"), painting("1, 0, 0")).unwrap();
    let words = "teapot --vs a.vsh --set c0=worldviewproj";
    let open = Open::new(desktop, &words.split(' ').collect::<Vec<_>>(), &[]);
    let render = || rendered(open.desktop.folder.path(), &format!("{words} --size 640x400"));
    open.shows(&render());
    open.write("a.vsh", &painting("0, 0.5, 1"));
    let blue = render();
    open.shows(&blue);
    open.write("a.vsh", "vs_1_1\nmvo oPos, v0\n");
    open.viewer.logs("a.vsh:2:1", 1);
    open.shows(&blue);
    open.quit();
}

#[test]
fn a_sample_shows_its_picture_until_an_arrow_key_moves_the_camera() {
    let desktop = Desktop::new();
    desktop.run(PROGRAM, "sample toon -o toon.png --validate");
    let first = image::open(desktop.path("toon.png")).unwrap().into_rgb8();
    let mut command = desktop.command(PROGRAM);
    command.args(["sample", "toon"]);
    let viewer = Viewer::start(&mut validated(command), desktop.folder.path());
    let open = Open { window: desktop.window("inkquad"), viewer, desktop };
    open.shows(&first);
    open.send("key Left");
    eventually("the camera to move", || {
        open.desktop.screenshot(open.window).filter(|screen| !holds(screen, &first, 0))
    });
    open.quit();
}
