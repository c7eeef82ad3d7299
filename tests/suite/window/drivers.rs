//! Failures and fallbacks of the swapchain and the device, forced; and leaks.

use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConfigureWindowAux, ConnectionExt};

use super::*;

#[test]
fn a_lost_device_or_surface_is_made_again_with_the_view_kept() {
    for (forced, warning) in
        [("device-lost@60", "device was lost"), ("surface-lost@40", "surface was lost")]
    {
        let open = Open::new(Desktop::new(), &["box"], &[("INKQUAD_FORCE", forced)]);
        open.shows(&open.render("box"));
        open.send("key o");
        let mut columns = 0..;
        eventually(warning, || {
            open.send(&format!("mousemove {} 10", columns.next()? % 300));
            open.viewer.log().contains(warning).then_some(())
        });
        open.viewer.rests();
        open.shows(&open.render("box --ortho"));
        open.quit();
    }
}

#[test]
fn a_device_or_surface_that_is_always_lost_ends_in_an_error() {
    let desktop = Desktop::new();
    for (forced, cause) in
        [("device-lost@1", "device was lost"), ("surface-lost@1", "surface was lost")]
    {
        let mut command = validated(desktop.command(PROGRAM));
        command.args(["box", "--size", "64x64"]).env("INKQUAD_FORCE", forced);
        let mut viewer = Viewer::start(&mut command, desktop.folder.path());
        assert_eq!(viewer.exit().code(), Some(1));
        let log = viewer.log();
        let last = log.lines().last().unwrap();
        assert!(last.starts_with("error: ") && last.contains(cause), "{log}");
    }
}

#[test]
fn an_outdated_swapchain_and_an_srgb_surface_give_the_same_picture() {
    let forced = [("INKQUAD_FORCE", "out-of-date@1,out-of-date@3,srgb-surface")];
    let open = Open::new(Desktop::new(), &["teapot"], &forced);
    open.shows_within(&open.render("teapot"), 1);
    open.quit();
}

#[test]
fn when_the_best_device_cannot_present_another_does_unless_it_was_asked_for() {
    let desktop = Desktop::new();
    // That which draws the picture to compare with, since two versions differ a little.
    let in_use =
        std::env::var_os("VK_ICD_FILENAMES").and_then(|all| std::env::split_paths(&all).next());
    let lavapipe = in_use.unwrap_or_else(crate::drivers::lavapipe);
    let mut twin: serde_json::Value =
        serde_json::from_slice(&fs::read(&lavapipe).unwrap()).unwrap();
    // A current loader lists a library once, however many files name it.
    fs::copy(
        lavapipe.with_file_name("").join(twin["ICD"]["library_path"].as_str().unwrap()),
        desktop.path("twin.so"),
    )
    .unwrap();
    twin["ICD"]["library_path"] = desktop.path("twin.so").to_str().into();
    fs::write(desktop.path("twin.json"), twin.to_string()).unwrap();
    let twins = format!("{}:{}", lavapipe.display(), desktop.path("twin.json").display());
    let variables = [("INKQUAD_FORCE", "first-cannot-present"), ("VK_ICD_FILENAMES", &twins)];

    let mut command = validated(desktop.command(PROGRAM));
    command.args(["box", "--device", "0"]).envs(variables);
    assert_eq!(Viewer::start(&mut command, desktop.folder.path()).exit().code(), Some(1));

    let open = Open::new(desktop, &["box"], &variables);
    open.shows(&open.render("box"));
    open.viewer.logs("making the swapchain: ERROR_INITIALIZATION_FAILED; drawing on ", 1);
    open.quit();
}

#[test]
fn a_thousand_resizes_leak_nothing() {
    const ARGS: [&str; 3] = ["box", "--msaa", "1"];
    // The layer reports any object that is left at exit. But its own records grow by about 10 KiB
    // a resize, so memory is measured in a second run without it.
    kib_grown_by_resizes(Open::new(Desktop::new(), &ARGS, &[]));

    let desktop = Desktop::new();
    let mut command = desktop.command(super::desktop::PROGRAM);
    let viewer = super::desktop::Viewer::start(command.args(ARGS), desktop.folder.path());
    let grown = kib_grown_by_resizes(Open { window: desktop.window("inkquad"), viewer, desktop });
    // One leaked image a resize would be 75,000 KiB.
    assert!(grown < 8000, "memory grew by {grown} KiB");
}

fn kib_grown_by_resizes(open: Open) -> i64 {
    let x = &open.desktop.x;
    // The last pixel is painted only by a frame of the new size.
    let resize = |count: u32| {
        for step in 0..count {
            let [width, height] = [120 + step % 2 * 40, 160 - step % 2 * 40 + step % 7];
            x.configure_window(open.window, &ConfigureWindowAux::new().width(width).height(height))
                .unwrap();
            x.flush().unwrap();
            let began = std::time::Instant::now();
            let is_painted = |screen: RgbImage| screen[(width - 1, height - 1)][0] > 200;
            while !open.desktop.screenshot(open.window).is_some_and(is_painted) {
                assert!(began.elapsed().as_secs() < 120, "resize {step} was never drawn");
                std::thread::sleep(std::time::Duration::from_millis(2));
            }
        }
        open.viewer.rests();
        let status = open.viewer.proc_file("status");
        let resident = status.split("VmRSS:").nth(1).unwrap().split_whitespace().next().unwrap();
        let files = fs::read_dir(format!("/proc/{}/fd", open.viewer.process.0.id())).unwrap();
        (resident.parse::<i64>().unwrap(), files.count())
    };
    let (kib_before, files_before) = resize(100);
    let (kib_after, files_after) = resize(1000);
    assert_eq!(files_before, files_after);
    open.quit();
    kib_after - kib_before
}

#[test]
fn the_window_says_when_it_cannot_draw_all_the_lines() {
    let open = Open::new(
        Desktop::new(),
        &["teapot", "--style", "plain"],
        &[("INKQUAD_FORCE", "few-strokes")],
    );
    open.viewer.logs("lines are in too many pieces", 1);
    open.quit();
}
