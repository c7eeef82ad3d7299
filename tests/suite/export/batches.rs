//! Many inputs, and the safety of files.

use super::{Folder, TRIANGLE_OBJ};

#[test]
fn a_bad_file_stops_nothing_and_a_second_run_resumes() {
    let folder = Folder::new();
    folder.write("in/a.obj", TRIANGLE_OBJ);
    folder.write("in/b.stl", "no mesh");
    folder.write("in/c.obj", TRIANGLE_OBJ);
    folder.write("other/c.obj", TRIANGLE_OBJ);
    let job = "render in other/c.obj box --size 16 -o out";
    let said = folder.exits(1, job);
    assert!(said.contains("4 drawn, 0 skipped, 1 failed") && said.contains("b.stl"), "{said}");
    assert_eq!(folder.names("out"), ["a.png", "box.png", "in-c.png", "other-c.png"]);

    std::fs::rename(folder.path("out/a.png"), folder.path("kept.png")).unwrap();
    std::fs::remove_file(folder.path("in/b.stl")).unwrap();
    let said = folder.run(&format!("{job} --size 20 --skip-existing"));
    assert!(said.contains("1 drawn, 3 skipped, 0 failed"), "{said}");
    assert_eq!(["out/a.png", "out/box.png"].map(|name| folder.picture(name).width()), [20, 16]);
}

#[test]
fn skipping_resumes_numbered_frames() {
    let folder = Folder::new();
    folder.run("render teapot --size 16 --turntable 3 -o all/");
    folder.write("resumed/teapot-0001.png", "kept");
    folder.run("render teapot --size 16 --turntable 3 --skip-existing -o resumed/");
    assert_eq!(folder.read("resumed/teapot-0001.png"), b"kept");
    assert_eq!(folder.read("resumed/teapot-0002.png"), folder.read("all/teapot-0002.png"));
}

#[test]
fn no_output_replaces_a_texture_even_that_of_a_later_model() {
    let folder = Folder::new();
    folder.write("a.obj", TRIANGLE_OBJ);
    folder.write("z.obj", format!("mtllib z.mtl\nusemtl skin\nvt 0 0\n{TRIANGLE_OBJ}"));
    folder.write("z.mtl", "newmtl skin\nmap_Kd a.png\n");
    image::RgbImage::new(2, 2).save(folder.path("a.png")).unwrap();
    let texture = folder.read("a.png");

    for line in
        ["render z.obj -o ./a.png", "render box --ramp a.png -o a.png", "sheet z.obj -o a.png"]
    {
        assert!(folder.exits(1, line).contains("one of the inputs"), "{line}");
    }
    for _ in 0..2 {
        folder.run("render . --size 16 -o .");
        assert_eq!(folder.names(""), ["a-obj.png", "a.obj", "a.png", "z.mtl", "z.obj", "z.png"]);
    }
    assert_eq!(folder.read("a.png"), texture);
}

#[cfg(unix)]
#[test]
fn a_stopped_run_leaves_the_old_file_and_no_draft() {
    use std::os::unix::process::ExitStatusExt;

    for (name, signal) in [("a.gif", 2), ("a.apng", 15), ("a.mp4", 15)] {
        let folder = Folder::new();
        folder.write(name, "old");
        let endless = format!("render teapot --size 32 --turntable 1000000 -o {name}");
        let mut child = folder.command(&endless).spawn().unwrap();
        while folder.names("").len() == 1 {
            assert_eq!(child.try_wait().unwrap(), None);
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
        let kill = format!("kill -{signal} {}", child.id());
        std::process::Command::new("sh").args(["-c", &kill]).status().unwrap();
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        assert_eq!((folder.names(""), folder.read(name)), (vec![name.to_owned()], b"old".into()));
    }
}

#[cfg(unix)]
#[test]
fn a_file_that_runs_out_of_room_leaves_the_old_one() {
    let folder = Folder::new();
    for (job, name) in [
        ("render", "a.png"),
        ("render", "a.svg"),
        ("render --turntable 2", "a.gif"),
        ("render --turntable 2", "a.apng"),
        ("render --turntable 2", "a.mp4"),
        ("sheet --directions 1", "a.png"),
    ] {
        folder.write(name, "old");
        // A limit on a file's size fails a write as a full disk does, and needs no privileges.
        let line = format!("ulimit -f 1; exec \"$0\" {job} demo --size 128 --validate -o {name}");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &line, env!("CARGO_BIN_EXE_inkquad")]).current_dir(folder.path(""));
        // It also binds a driver's own files, without which SwiftShader cannot run.
        #[cfg(target_os = "linux")]
        shell.env("VK_ICD_FILENAMES", crate::drivers::lavapipe());
        let output = shell.env("MESA_SHADER_CACHE_DISABLE", "true").output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(1), "{name}: {said}");
        assert!(said.contains(&format!("cannot write {name}")), "{said}");
        assert_eq!((folder.names(""), folder.read(name)), (vec![name.to_owned()], b"old".into()));
        std::fs::remove_file(folder.path(name)).unwrap();
    }
}
