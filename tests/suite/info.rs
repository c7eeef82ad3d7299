//! `inkquad info`.

use std::ffi::OsStr;
use std::fs;
use std::process::{Command, Output};

use serde_json::{Value, json};

/// A box with no lid, whose sides share no vertices with its floor.
pub(crate) const TRAY: &str = "v 0 0 0\nv 0.1 0 0\nv 0.1 0 3\nv 0 0 3\nv 0 2 0\nv 0.1 2 0\nv 0.1 2 3\nv 0 2 3\n\
                    f 1 5 6 2\nf 2 6 7 3\nf 3 7 8 4\nf 4 8 5 1\n\
                    v 0 0 0\nv 0.1 0 0\nv 0.1 0 3\nv 0 0 3\nusemtl floor\nf -4 -3 -2 -1\nf 1 2 99\n";

/// Runs `info` on the first file, with a gigabyte of memory and ten seconds of processor time.
pub(crate) fn info<N: AsRef<OsStr>>(files: &[(N, &[u8])], flags: &[&str]) -> Output {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        fs::write(folder.path().join(name.as_ref()), bytes).unwrap();
    }
    let capped = "ulimit -v 1048576 && ulimit -t 10 && exec \"$@\"";
    Command::new("sh")
        .args(["-c", capped, "sh", env!("CARGO_BIN_EXE_inkquad"), "info"])
        .arg(&files[0].0)
        .args(flags)
        // Each thread reserves address space, which the cap counts.
        .env("RAYON_NUM_THREADS", "2")
        .current_dir(&folder)
        .output()
        .unwrap()
}

pub(crate) fn facts(files: &[(&str, &[u8])]) -> Value {
    let output = info(files, &["--json"]);
    assert!(output.status.success(), "{output:?}");
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn counts_are_of_the_welded_surface_once_for_each_use() {
    let scene =
        b"[[model]]\nfile = 'tray.obj'\n[[model]]\nfile = 'tray.obj'\nposition = [0, -1, 0]";
    let tray = ("tray.obj", TRAY.as_bytes());
    let [one, two] = [facts(&[tray]), facts(&[("two.toml", scene), tray])];
    for (key, count) in [("triangles", 10), ("vertices", 8), ("edges", 17), ("borders", 4)] {
        assert_eq!([&one[key], &two[key]], [count, 2 * count], "{key}");
    }
    assert_eq!(one["bounds"], json!({"min": [0.0, 0.0, 0.0], "max": [0.1, 2.0, 3.0]}));
    assert_eq!(two["bounds"]["min"][1], -1.0);
    assert_eq!((&one["materials"], &one["animations"]), (&json!(2), &json!([])));
    assert_eq!(one["warnings"], json!(["1 triangle with an index out of range is left out"]));
}

#[test]
fn clips_are_listed_with_their_length() {
    let flag = facts(&[("flag.fbx", include_bytes!("../data/flag.fbx"))]);
    assert_eq!(flag["animations"][0]["duration"], 1.0);
    assert!(flag["animations"][0]["name"].is_string());
}

#[test]
#[cfg(target_os = "linux")]
fn the_table_goes_to_stdout_and_warnings_to_stderr_whatever_the_name() {
    let name = <OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(b"caf\xe9 -1.OBJ");
    let output = info(&[(name, TRAY.as_bytes())], &[]);
    let [table, warnings] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    assert!(table.starts_with("triangles    10\n") && table.contains("0.1 x 2 x 3\n"), "{table}");
    assert!(warnings.starts_with("warning: 1 triangle"), "{warnings}");
}
