//! The pointer, the keys and the panel.

use std::process::Stdio;

use super::desktop::Process;
use super::*;

/// The numbers after `flag` in a command.
fn numbers(command: &str, flag: &str) -> Vec<f64> {
    let (_, rest) = command.split_once(flag).unwrap_or_else(|| panic!("no {flag} in {command}"));
    rest[1..].split(' ').next().unwrap().split(',').map(|word| word.parse().unwrap()).collect()
}

#[test]
fn it_opens_resizes_minimises_rests_and_quits() {
    let open = Open::new(Desktop::new(), &[], &[]);
    open.shows(&open.render("demo"));
    let title = open.send("getwindowname W");
    assert!(title.starts_with("demo - inkquad - ") && title.ends_with(" fps"), "{title}");
    open.viewer.rests();

    for (window, picture) in [("1 1", "1x1"), ("300 200", "300x200"), ("701 333", "381x333")] {
        open.send(&format!("windowsize W {window}"));
        open.shows(&open.render(&format!("demo --size {picture}")));
    }
    // Only a window manager can minimise.
    let mut manager = open.desktop.command("openbox");
    let _manager = Process::start(manager.stdout(Stdio::null()).stderr(Stdio::null()));
    eventually("the window to be minimised", || {
        open.send("windowminimize W");
        let hidden = open.send("search --onlyvisible --name inkquad").is_empty();
        (hidden && open.send("get_desktop_for_window W") == "0").then_some(())
    });
    open.viewer.rests();
    // The manager names it active before it has mapped it again, and until then keys are lost.
    eventually("the window to be restored", || {
        open.send("windowactivate W");
        let shown = !open.send("search --onlyvisible --name inkquad").is_empty();
        (shown && open.send("getwindowfocus") == open.window.to_string()).then_some(())
    });
    open.viewer.rests();
    open.send("key u");
    open.shows(&open.render("demo --size 701x333"));
    open.quit();
}

#[test]
fn the_copied_command_gives_the_view_that_was_steered_to() {
    let desktop = Desktop::new();
    let name = "-it's a \"$model\"; é.obj";
    fs::write(desktop.path(name), TETRAHEDRON).unwrap();
    let args = ["--eye=0,0,4", "--target=0,0,0", "--light-dir=-1,2,3", "--crease=off", "--", name];
    let open = Open::new(desktop, &args, &[]);
    open.shows_a_model();
    let eye = || numbers(&open.copied_command(), "--eye");
    open.send("key Right Right Up");
    let [x, y, z] = eye()[..] else { panic!("three numbers") };
    assert!(x > 0.3 && y > 0.1 && (x.hypot(y).hypot(z) - 4.0).abs() < 1e-3, "{x} {y} {z}");

    for (button, then) in [(1, "click 5"), (3, "key d")] {
        open.send(&format!("mousemove 100 100 mousedown {button}"));
        open.viewer.rests();
        open.send("mousemove 150 110");
        open.viewer.rests();
        open.send(&format!("mouseup {button} {then}"));
    }
    let (command, picture) = open.pasted();
    let [eye, target] = ["--eye", "--target"].map(|flag| numbers(&command, flag));
    let offset: Vec<f64> = eye.iter().zip(&target).map(|(eye, target)| eye - target).collect();
    let turned = (x.atan2(z) - offset[0].atan2(offset[2])).to_degrees();
    assert!((turned - 20.0).abs() < 0.01, "50 points turn 20 degrees: {command}");
    assert!(offset[0].hypot(offset[2]) > 4.1 && target[0] < -0.1, "{command}");
    assert!(command.contains("--debug wireframe"), "{command}");
    open.shows(&picture);

    open.send("key f");
    assert!(!open.copied_command().contains("--eye"));
    open.quit();
}

#[test]
fn the_panel_changes_the_look_which_is_saved_as_a_picture_and_a_style() {
    let open = Open::new(Desktop::new(), &["teapot", "--size", "640x600"], &[]);
    let before = open.render("teapot --size 320x600");
    open.shows(&before);
    open.write("teapot.png", "mine");
    // The slider of the Surface tab's bands.
    open.send("mousemove 520 303 mousedown 1");
    open.viewer.rests();
    open.send("mouseup 1");
    let (command, picture) = open.pasted();
    assert!(command.contains("--bands") && picture != before, "{command}");

    open.send("key p key s");
    open.viewer.logs("saved ", 2);
    assert!(image::open(open.desktop.path("teapot-2.png")).unwrap().into_rgb8() == picture);
    assert_eq!(fs::read(open.desktop.path("teapot.png")).unwrap(), b"mine");
    assert!(open.render("teapot --size 320x600 --style teapot-style.toml") == picture);

    open.shows(&picture);
    open.send("key h");
    eventually("the list of keys", || {
        open.desktop.screenshot(open.window).filter(|screen| !holds(screen, &picture, 0))
    });
    open.send("key Escape");
    open.shows(&picture);
    open.quit();
}

#[test]
fn clips_play_pause_step_and_change() {
    let open = Open::new(Desktop::new(), &["mascot", "--time", "0", "--fps", "10"], &[]);
    let first = open.render("mascot --time 0");
    open.shows(&first);
    open.send("key period period period comma");
    open.shows(&open.render("mascot --time 0.2"));
    open.send("key n");
    let second = open.render("mascot --animation 1");
    open.shows(&second);

    open.send("key space");
    eventually("motion", || {
        open.desktop.screenshot(open.window).filter(|it| !holds(it, &second, 0))
    });
    open.send("key space");
    let (command, picture) = open.pasted();
    assert!(numbers(&command, "--time")[0] > 0.0, "{command}");
    open.shows(&picture);
    open.send("key b");
    open.shows(&first);
    open.quit();
}

#[test]
fn the_window_and_the_panel_follow_the_screens_scale() {
    let open = Open::new(Desktop::new(), &["box"], &[("WINIT_X11_SCALE_FACTOR", "1.5")]);
    open.shows(&open.render(&format!("box --size {}x600", 960 - PANEL_WIDTH * 3 / 2)));
    open.quit();
}

#[test]
fn under_renderdoccmd_a_key_captures_a_frame_with_the_model_in_it() {
    let desktop = Desktop::new();
    let mut command = desktop.command("renderdoccmd");
    command.args(["capture", "--wait-for-exit", "--capture-file"]).arg(desktop.path("key"));
    command.args([PROGRAM, "box", "--size", "640x400"]).stdout(Stdio::null());
    let viewer = Viewer::start(&mut validated(command), desktop.folder.path());
    let open = Open { window: desktop.window("inkquad"), viewer, desktop };
    open.shows_a_model();
    open.send("key F12");
    open.viewer.logs("captured ", 1);
    let log = open.viewer.log();
    let capture = log.split("captured ").nth(1).unwrap().trim();
    let actions = crate::renderdoc::actions(capture.as_ref());
    assert_eq!(crate::renderdoc::draw_in(&actions, "shade")["count"], 36);
    open.quit();
}
