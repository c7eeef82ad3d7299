//! Outputs that are larger than memory.

use std::process::{Command, Output};

use super::Folder;

fn under_4_gb(folder: &Folder, line: &str) -> Output {
    let mut command = Command::new("sh");
    command.args(["-c", "ulimit -v 4000000 && exec \"$@\"", "sh", env!("CARGO_BIN_EXE_inkquad")]);
    // Each thread reserves address space, which the cap counts.
    command.envs([("RAYON_NUM_THREADS", "2"), ("LP_NUM_THREADS", "2")]);
    command.args(line.split(' ')).current_dir(folder.path("")).output().unwrap()
}

#[test]
fn what_must_be_whole_is_refused_before_it_is_drawn() {
    let folder = Folder::new();
    for line in [
        "render box --size 100000 --pixel-art -o a.png",
        "render box --size 14000 --pixel-art -o a.png",
        "render box --size 16384 --turntable 4 -o a.gif",
        "render box --size 100000 --tile 16384 -o a.png",
        "sheet box --size 32768 --max-size 32768 -o a.png",
    ] {
        let output = under_4_gb(&folder, line);
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(1) && said.contains("not enough memory"),
            "{line}: {said}"
        );
    }
    assert!(folder.names("").is_empty());
}

#[test]
fn a_page_of_several_bands_has_every_frame_in_its_place() {
    let folder = Folder::new();
    let sheet = "sheet teapot --size 40 --directions 25 --columns 5 --max-size 8192";
    folder.run(&format!("{sheet} -o tight.png"));
    assert!(under_4_gb(&folder, &format!("{sheet} --padding 760 -o wide.png")).status.success());
    let (tight, wide) = (folder.picture("tight.png"), folder.picture("wide.png"));
    let spread = |at: u32| 760 + at / 40 * 800 + at % 40;
    let mut visible = tight.enumerate_pixels().filter(|(.., pixel)| pixel[3] > 0);
    assert!(
        wide.width() == 4760 && visible.all(|(x, y, pixel)| wide[(spread(x), spread(y))] == *pixel)
    );
}
