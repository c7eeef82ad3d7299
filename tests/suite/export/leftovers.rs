//! What a stopped run, or an earlier and larger one, leaves behind.

use std::fs;

use super::Folder;

/// A sheet with one page for each direction.
fn sheet(folder: &Folder, name: &str, pages: u32, more: &str) -> String {
    folder.run(&format!(
        "sheet teapot --size 16 --max-size 16 --directions {pages} -o {name}.png{more}"
    ))
}

#[test]
fn a_smaller_sheet_removes_the_pages_that_it_lacks() {
    let folder = Folder::new();
    sheet(&folder, "a", 4, " --normals");
    folder.write("a-5.png", "a user's");
    assert_eq!(sheet(&folder, "a", 2, " --normals"), "");
    let first = ["a-normal.png", "a.json", "a.png"];
    assert_eq!(
        folder.names(""),
        [&["a-2-normal.png", "a-2.json", "a-2.png", "a-5.png"][..], &first].concat()
    );
    let said = sheet(&folder, "a", 1, "");
    assert_eq!(said, "warning: a-normal.png is left from an earlier sheet, and is out of date\n");
    assert_eq!(folder.names(""), [&["a-5.png"][..], &first].concat());
}

#[test]
fn what_was_changed_or_is_anothers_or_is_in_use_stays() {
    let folder = Folder::new();
    sheet(&folder, "a", 5, "");
    let painted = [folder.read("a-2.png"), b"and a change".into()].concat();
    folder.write("a-2.png", &painted);
    sheet(&folder, "a-3", 1, "");
    folder.run("render box --size 8 -o a-4.png");
    sheet(&folder, "a", 1, " --palette a-5.png");
    let kept = ["a-2.png", "a-3.json", "a-3.png", "a-4.png", "a-5.png", "a.json", "a.png"];
    assert_eq!(
        (folder.names(""), folder.read("a-2.png")),
        (kept.map(String::from).into(), painted)
    );
}

#[test]
fn pages_without_checksums_are_only_named() {
    let folder = Folder::new();
    sheet(&folder, "a", 2, "");
    let json = String::from_utf8(folder.read("a.json")).unwrap();
    folder.write("a.json", json.replace("checksums", "other"));
    let said = sheet(&folder, "a", 1, "");
    assert!(
        said.contains("a-2.png is left from") && said.contains("a-2.json is left from"),
        "{said}"
    );
    // A description that was renamed proves nothing about the files beside it.
    folder.write("b.json", json);
    fs::rename(folder.path("a-2.png"), folder.path("b-2.png")).unwrap();
    assert_eq!(sheet(&folder, "b", 1, ""), "");
    assert_eq!(folder.names(""), ["a-2.json", "a.json", "a.png", "b-2.png", "b.json", "b.png"]);
}

#[test]
fn frames_of_a_longer_run_are_named() {
    let folder = Folder::new();
    let frames =
        |count: u32| folder.run(&format!("render box --size 8 --turntable {count} -o f-##.png"));
    folder.write("f-03.png", "a user's");
    assert_eq!(frames(3), "");
    assert!(frames(2).starts_with("warning: f-02.png and any frames after it are left"));
}

#[cfg(unix)]
#[test]
fn a_hangup_or_a_quit_leaves_no_draft_and_an_ignored_hangup_stops_nothing() {
    use std::os::unix::process::ExitStatusExt;
    use std::process::Command;

    for (trap, sent, fatal) in [(":", "HUP", 1), (":", "QUIT", 3), ("trap '' HUP", "HUP TERM", 15)]
    {
        let folder = Folder::new();
        let script = format!(
            "{trap}; ulimit -c 0; exec \"$0\" render box --size 32 --turntable 1000000 -o a.gif"
        );
        let mut command = Command::new("sh");
        command.args(["-c", &script, env!("CARGO_BIN_EXE_inkquad")]).current_dir(folder.path(""));
        // SAFETY: `signal` may be called between a fork and an exec.
        unsafe {
            // The tests themselves may be running under `nohup`.
            std::os::unix::process::CommandExt::pre_exec(&mut command, || {
                libc::signal(libc::SIGHUP, libc::SIG_DFL);
                Ok(())
            });
        }
        let mut child = command.spawn().unwrap();
        while folder.names("").is_empty() {
            assert_eq!(child.try_wait().unwrap(), None);
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
        let kill = format!("for signal in {sent}; do kill -$signal {}; done", child.id());
        Command::new("sh").args(["-c", &kill]).status().unwrap();
        assert_eq!(child.wait().unwrap().signal(), Some(fatal));
        assert!(folder.names("").is_empty());
    }
}
