//! The window under weston.

use std::path::Path;
use std::process::Stdio;

use super::desktop::Process;
use super::drag::Drag;
use super::*;

const PANEL_COLOR: [u8; 3] = [0x22, 0x20, 0x28];
/// How far down the panel the Open field is.
const OPEN_ROW: u32 = 100;
const SOCKET: &str = "wayland-test";

fn weston(mut command: Command, folder: &Path, words: &str) -> Process {
    command.args(["--no-config", "--idle-time=0"]);
    command.arg(format!("--socket={SOCKET}")).args(words.split(' ')).env("XDG_RUNTIME_DIR", folder);
    let weston = Process::start(command.stderr(Stdio::null()));
    eventually("weston", || folder.join(SOCKET).exists().then_some(()));
    weston
}

fn client(program: &str, folder: &Path) -> Command {
    let mut command = Command::new(program);
    command.env("XDG_RUNTIME_DIR", folder).env("WAYLAND_DISPLAY", SOCKET).env_remove("DISPLAY");
    command
}

/// The picture of a 640 by 400 window, which is found by its panel, since weston places it at random.
fn screenshot(folder: &Path) -> Option<RgbImage> {
    let shots = tempfile::tempdir().unwrap();
    let mut command = client("weston-screenshooter", folder);
    command.current_dir(&shots).env("XDG_PICTURES_DIR", shots.path()).output().unwrap();
    let screen = image::open(fs::read_dir(&shots).ok()?.next()?.ok()?.path()).ok()?.into_rgb8();
    let (x, y, _) = screen.enumerate_pixels().find(|(_, _, pixel)| pixel.0 == PANEL_COLOR)?;
    Some(image::imageops::crop_imm(&screen, x.checked_sub(320)?, y, 320, 400).to_image())
}

#[test]
fn under_headless_weston_it_draws_reloads_rests_and_outlives_the_compositor() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    // weston 10's pixman renderer crashes on this window when it has a title bar.
    let words = "--backend=headless-backend.so --use-gl --width=900 --height=640 --debug";
    let mut weston = weston(Command::new("weston"), folder, words);
    fs::write(folder.join("a.obj"), TETRAHEDRON).unwrap();
    let mut viewer = Viewer::start(
        validated(client(PROGRAM, folder)).args(["a.obj", "--size", "640x400"]),
        folder,
    );
    let shows_the_file = || {
        let picture = rendered(folder, "a.obj --size 320x400");
        eventually("the picture", || screenshot(folder).filter(|it| holds(it, &picture, 0)));
    };
    shows_the_file();
    fs::write(folder.join("a.obj"), WEDGE).unwrap();
    shows_the_file();
    viewer.rests();
    weston.terminate();
    assert_eq!(viewer.exit().code(), Some(1));
    assert!(viewer.log().contains("error: the display was lost"));
}

/// Headless weston has no keyboard, so this one runs in an X window.
#[test]
fn under_weston_at_twice_the_scale_it_takes_keys_and_quits_cleanly() {
    let desktop = Desktop::new();
    let folder = desktop.folder.path();
    let words = "--backend=x11-backend.so --use-pixman --shell=kiosk-shell.so \
        --width=500 --height=200 --scale=2";
    let _weston = weston(desktop.command("weston"), folder, words);
    let window = desktop.window("Weston");
    // weston draws the pointer, so it is put on the panel.
    desktop.xdotool(&format!("mousemove --window {window} 900 30"));
    let mut viewer = Viewer::start(validated(client(PROGRAM, folder)).arg("box"), folder);
    for (flag, then_key) in [("--ortho=off", "o"), ("--ortho", "Escape")] {
        let picture = rendered(folder, &format!("box --size 360x400 {flag}"));
        eventually("the picture", || {
            desktop.screenshot(window).filter(|it| holds(it, &picture, 0))
        });
        desktop.xdotool(&format!("key {then_key}"));
    }
    assert!(viewer.exit().success());
}

#[test]
fn under_weston_files_are_dropped_and_the_clipboard_works_both_ways() {
    use std::os::unix::ffi::OsStrExt;
    let desktop = Desktop::new();
    let folder = desktop.folder.path();
    let words =
        "--backend=x11-backend.so --use-pixman --shell=kiosk-shell.so --width=640 --height=400";
    let _weston = weston(desktop.command("weston"), folder, words);
    let window = desktop.window("Weston");
    let mut viewer = Viewer::start(validated(client(PROGRAM, folder)).arg("box"), folder);
    let shows = |input: &str| {
        let picture = rendered(folder, &format!("{input} --size 320x400"));
        eventually(input, || desktop.screenshot(window).filter(|it| holds(it, &picture, 0)));
    };
    let point_at =
        |x: u32, y: u32| desktop.xdotool(&format!("mousemove --window {window} {x} {y}"));
    point_at(630, 390);
    shows("box");

    let drag = |mime| Drag::start(&folder.join(SOCKET), mime, &desktop, window);
    // A program that never sends what it promised must not hold up the window, nor later drops.
    let _unanswered = drag("text/uri-list").drop_and_hang();
    drag("image/png").assert_refused();
    fs::write(folder.join("wedge.obj"), WEDGE).unwrap();
    fs::write(folder.join(std::ffi::OsStr::from_bytes(b"caf\xe9 1.obj")), WEDGE).unwrap();
    drag("text/uri-list").deliver(&format!("file://{}/caf%E9%201.obj\r\n", folder.display()));
    shows("wedge.obj");

    fs::write(folder.join("thé.obj"), TETRAHEDRON).unwrap();
    let mut copy = client("wl-copy", folder);
    let _copy = Process::start(copy.args(["--foreground", "thé.obj"]));
    let pasted = || {
        let output = client("wl-paste", folder).arg("--no-newline").output().unwrap();
        String::from_utf8(output.stdout).unwrap()
    };
    eventually("wl-copy", || (pasted() == "thé.obj").then_some(()));
    viewer.rests();
    point_at(540, OPEN_ROW);
    for input in ["click 1", "key ctrl+v", "key Return"] {
        desktop.xdotool(input);
        viewer.rests();
    }
    shows("thé.obj");

    desktop.xdotool("key c");
    viewer.logs("copied: ", 1);
    viewer.rests();
    assert!(viewer.log().ends_with(&format!("copied: {}\n", pasted())));
    viewer.rests();
    desktop.xdotool("key Escape");
    assert!(viewer.exit().success());
}
