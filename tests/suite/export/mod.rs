//! `render` and `sheet`. What other programs make of their files is checked in tests/readers.

mod animations;
mod batches;
#[cfg(unix)]
mod encoders;
mod leftovers;
#[cfg(target_os = "linux")]
mod memory;
mod messages;
mod named_files;
mod pens;
mod posters;
mod sheets;

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use image::RgbaImage;

const TRIANGLE_OBJ: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";

/// A temporary folder that the program runs in, under the validation layer.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn picture(&self, name: &str) -> RgbaImage {
        image::open(self.path(name)).unwrap().into_rgba8()
    }

    fn names(&self, folder: &str) -> Vec<String> {
        let items = fs::read_dir(self.path(folder)).unwrap().map(Result::unwrap);
        let mut names: Vec<_> = items.map(|item| item.file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_inkquad"));
        command.args(line.split(' ')).arg("--validate").current_dir(self.0.path());
        command
    }

    /// Gives stderr.
    fn exits(&self, status: i32, line: &str) -> String {
        let output = self.command(line).output().unwrap();
        let said = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(status), "{line}: {said}");
        said
    }

    fn run(&self, line: &str) -> String {
        self.exits(0, line)
    }
}
