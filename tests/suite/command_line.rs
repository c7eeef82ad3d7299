//! What every subcommand shares: statuses, streams, help and completions.

use std::process::{Command, Output};

fn inkquad(words: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_inkquad"));
    command.args(words.split(' ')).env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
    command
}

fn stdout(words: &str) -> String {
    let Output { status, stdout, stderr } = inkquad(words).output().unwrap();
    assert!(status.success() && stderr.is_empty(), "{words}");
    String::from_utf8(stdout).unwrap()
}

#[test]
fn wrong_usage_exits_with_2_and_a_failure_with_1() {
    for (words, status, message) in [
        ("--line-widht 2", 2, "--line-width"),
        ("--size 0x4", 2, "--size: `0x4` is not a size"),
        ("box --eye 1,1,1 --target 1,1,1", 2, "eye and target are the same point"),
        ("rendr box -o a.png", 2, "Did you mean `inkquad render"),
        ("box render -o a.png", 2, "Did you mean `inkquad render"),
        ("box -o a.png", 2, "Did you mean `inkquad render"),
        ("box sphere", 2, "the window takes one INPUT"),
        ("missing.obj", 1, "missing.obj"),
        ("box --device no-such-gpu", 1, "no device matches"),
    ] {
        let output = inkquad(words).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(status), "{words}: {said}");
        assert!(said.contains(message) && output.stdout.is_empty(), "{words}: {said}");
    }
}

#[test]
fn flags_may_come_before_the_subcommand() {
    assert_eq!(stdout("--json info box"), stdout("info box --json"));
    let folder = tempfile::tempdir().unwrap();
    // A flag's value may be a subcommand's name.
    std::fs::write(folder.path().join("sheet"), "bands = 2").unwrap();
    let words = "--validate --ground off --style sheet --size=40x30 -o a.png render box";
    assert!(inkquad(words).current_dir(&folder).output().unwrap().status.success());
    assert_eq!(image::image_dimensions(folder.path().join("a.png")).unwrap(), (40, 30));
}

#[test]
fn help_is_short_or_full_and_has_defaults_and_examples() {
    let (short, full) = (stdout("-h"), stdout("--help"));
    assert!(short.contains("--line-width") && !short.contains("--rim-color"));
    assert!(full.contains("--rim-color") && full.contains("[default: 30]"));
    assert!(short.contains("Examples:") && full.contains("Examples:"));
    assert!(stdout("man render").contains(".TH inkquad-render"));
}

#[cfg(unix)]
#[test]
fn bash_completes_a_flags_choices() {
    let ask =
        "COMP_WORDS=(inkquad render --shading ha) COMP_CWORD=3; _inkquad inkquad ha --shading";
    let script = format!("source <(\"$0\" completions bash); {ask}; echo ${{COMPREPLY[@]}}");
    let mut bash = Command::new("bash");
    let output = bash.args(["-c", &script, env!("CARGO_BIN_EXE_inkquad")]).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stdout), "half-lambert\n");
}

#[test]
fn closed_pipes_cause_no_panic() {
    for (words, status) in [("--help", 0), ("completions zsh", 0), ("info box", 0), ("none.obj", 1)]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let exit = inkquad(words).stdout(writer.try_clone().unwrap()).stderr(writer).status();
        assert_eq!(exit.unwrap().code(), Some(status), "{words}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn paths_need_not_be_text() {
    use std::os::unix::ffi::OsStrExt;
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &[u8]| folder.path().join(std::ffi::OsStr::from_bytes(name));
    std::fs::write(path(b"\xe9.obj"), "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n").unwrap();
    image::RgbImage::from_pixel(1, 1, image::Rgb([255, 0, 0])).save(path(b"\xff.png")).unwrap();
    let mut command = inkquad("--validate --size 32 --color white --ramp");
    command.args([path(b"\xff.png"), path(b"\xe9.obj")]).current_dir(&folder);
    assert!(command.output().unwrap().status.success());
    assert_eq!(image::open(path(b"\xe9.png")).unwrap().into_rgb8()[(12, 20)].0, [255, 0, 0]);
}
