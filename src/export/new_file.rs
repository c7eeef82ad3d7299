//! Files that the program names itself, and that so must never replace another.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// `teapot.png`, `teapot-2.png` and so on, in the current folder.
fn names(input: &Path, ending: &str) -> impl Iterator<Item = PathBuf> {
    let stem = input.file_stem().unwrap_or("inkquad".as_ref()).to_owned();
    (1_u64..).map(move |number| {
        let mut name = stem.clone();
        name.push(if number == 1 { ending.to_owned() } else { format!("-{number}{ending}") });
        name.into()
    })
}

/// The first name after `input`'s that no file has.
pub(crate) fn free_name(input: &Path, ending: &str) -> PathBuf {
    names(input, ending).find(|name| name.symlink_metadata().is_err()).unwrap_or_default()
}

/// Claims a free name, has `write` fill it, and returns it as an absolute path.
pub(crate) fn save_as_new(
    input: &Path,
    ending: &str,
    write: impl FnOnce(&Path) -> Result<()>,
) -> Result<PathBuf> {
    let name = loop {
        let name = free_name(input, ending);
        match File::create_new(&name) {
            Ok(_) => break name,
            Err(cause) if cause.kind() == ErrorKind::AlreadyExists => {}
            Err(cause) => return Err(Error::output(&name, cause)),
        }
    };
    write(&name).inspect_err(|_| drop(fs::remove_file(&name)))?;
    Ok(std::path::absolute(&name).unwrap_or(name))
}
