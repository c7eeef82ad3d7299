//! The real window, on private X11 and Wayland servers, under the validation layer. What it should
//! show is what `inkquad render` draws.

mod desktop;
mod drag;
mod drivers;
mod files;
mod shaders;
mod using;
mod wayland;

use std::fs;
use std::process::Command;

use image::RgbImage;

use self::desktop::{
    Desktop, PANEL_WIDTH, PROGRAM, Viewer, eventually, holds, rendered, validated,
};

const TETRAHEDRON: &str =
    "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n";
const WEDGE: &str = "v 0 0 0\nv 3 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n";

/// A viewer whose window is 640 by 400, and so whose picture is 320 by 400.
struct Open {
    viewer: Viewer,
    window: u32,
    desktop: Desktop,
}

impl Open {
    fn new(desktop: Desktop, args: &[&str], variables: &[(&str, &str)]) -> Self {
        let mut command = validated(desktop.command(PROGRAM));
        command.args(["--size", "640x400"]).args(args).envs(variables.iter().copied());
        let viewer = Viewer::start(&mut command, desktop.folder.path());
        Self { window: desktop.window("inkquad"), viewer, desktop }
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.desktop.path(name), text).unwrap();
    }

    /// Runs xdotool, with `W` standing for the window.
    fn send(&self, words: &str) -> String {
        self.desktop.xdotool(&words.replace(" W", &format!(" {}", self.window)))
    }

    fn render(&self, words: &str) -> RgbImage {
        rendered(self.desktop.folder.path(), &format!("--size 320x400 {words}"))
    }

    #[track_caller]
    fn shows(&self, picture: &RgbImage) {
        self.shows_within(picture, 0);
    }

    #[track_caller]
    fn shows_within(&self, picture: &RgbImage, tolerance: u8) {
        eventually("the window to show the picture", || {
            self.desktop.screenshot(self.window).filter(|screen| holds(screen, picture, tolerance))
        });
    }

    /// Waits for a picture's light background to replace the dark one of an empty window.
    fn shows_a_model(&self) {
        let is_light = |screen: &RgbImage| screen[(2, 397)][0] > 200;
        eventually("a model", || self.desktop.screenshot(self.window).filter(is_light));
    }

    /// Presses C, and reads the clipboard.
    fn copied_command(&self) -> String {
        self.viewer.rests();
        let before = self.viewer.log().matches("copied: ").count();
        self.send("key c");
        self.viewer.logs("copied: ", before + 1);
        eventually("the clipboard", || {
            let pasted = self.desktop.run("xclip", "-o -selection clipboard");
            self.viewer.log().ends_with(&format!("copied: {pasted}\n")).then_some(pasted)
        })
    }

    /// Runs the copied command in a shell, and returns it with the picture that it draws.
    fn pasted(&self) -> (String, RgbImage) {
        let command = self.copied_command();
        let script = format!("inkquad() {{ \"$0\" \"$@\" -o pasted.png --validate; }}; {command}");
        let output = self.desktop.command("bash").args(["-c", &script, PROGRAM]).output().unwrap();
        assert!(output.status.success(), "{command}: {}", String::from_utf8_lossy(&output.stderr));
        (command, image::open(self.desktop.path("pasted.png")).unwrap().into_rgb8())
    }

    fn quit(mut self) {
        self.send("key Escape");
        assert!(self.viewer.exit().success());
    }
}

#[test]
fn with_no_display_the_picture_goes_to_a_new_file() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("demo.png"), "mine").unwrap();
    let mut command = Command::new(PROGRAM);
    command.args(["--size", "96x64", "--validate"]).current_dir(&folder);
    let output = command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").output().unwrap();
    assert!(output.status.success(), "{output:?}");
    assert!(String::from_utf8_lossy(&output.stderr).contains("no display"));
    let written = String::from_utf8(output.stdout).unwrap();
    assert!(written.ends_with("/demo-2.png\n"), "{written}");
    let picture = image::open(written.trim()).unwrap().into_rgb8();
    assert!(picture == rendered(folder.path(), "demo --size 96x64"));
    assert_eq!(fs::read(folder.path().join("demo.png")).unwrap(), b"mine");
}
