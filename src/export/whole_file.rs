//! Files that appear whole or not at all: written under another name, then renamed.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::error::{Error, Result};

/// Stands near the start of every PNG and GIF, to tell an earlier output from a model's texture.
pub(super) const SIGNATURE: &str = "inkquad";

/// Whether `path` is a picture that we wrote.
pub(super) fn has_signature(path: &Path) -> bool {
    let mut head = Vec::new();
    let read = || File::open(path).and_then(|file| file.take(1024).read_to_end(&mut head));
    path.is_file().then(read).is_some_and(|read| read.is_ok())
        && memchr::memmem::find(&head, SIGNATURE.as_bytes()).is_some()
}

/// Every temporary file that exists. It is locked while one is made, renamed or removed.
static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

pub(super) fn drafts() -> MutexGuard<'static, Vec<PathBuf>> {
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Writes `bytes` to `path`, whole or not at all.
pub(crate) fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    WholeFile::with(path, |file| file.write_all(bytes))?.commit()
}

/// A file being written. Dropped without [`WholeFile::commit`], it leaves its path as it was.
pub(crate) struct WholeFile {
    path: PathBuf,
    writer: BufWriter<File>,
    /// The temporary name and the final one; none for a pipe or device, which cannot be replaced.
    rename: Option<(PathBuf, PathBuf)>,
    /// Encoders write their last bytes as they are dropped, and hide any error from that.
    failure: Option<String>,
}

impl WholeFile {
    /// Begins the file, and makes the folders that lead to it.
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let (file, rename) = open(path).map_err(|cause| Error::output(path, cause))?;
        let writer = BufWriter::with_capacity(1 << 16, file);
        Ok(Self { path: path.to_owned(), writer, rename, failure: None })
    }

    /// A file with what `write` wrote, which only [`WholeFile::commit`] is left to do for.
    pub(crate) fn with(
        path: &Path,
        write: impl FnOnce(&mut Self) -> io::Result<()>,
    ) -> Result<Self> {
        let mut file = Self::create(path)?;
        write(&mut file).and_then(|()| file.flush()).map_err(|cause| Error::output(path, cause))?;
        Ok(file)
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// Where the bytes are until they are committed, for another program to write to.
    pub(crate) fn draft_path(&self) -> &Path {
        self.rename.as_ref().map_or(&self.path, |(draft, _)| draft)
    }

    pub(crate) fn commit(self) -> Result<()> {
        Self::commit_all(vec![self])
    }

    /// Gives all their final names, once all are whole, with no interruption between them.
    pub(crate) fn commit_all(mut files: Vec<Self>) -> Result<()> {
        for file in &mut files {
            if file.flush().is_err() || file.failure.is_some() {
                return Err(Error::output(&file.path, file.failure.take().unwrap_or_default()));
            }
        }
        let mut drafts = drafts();
        for file in &mut files {
            let Some((draft, destination)) = &file.rename else { continue };
            fs::rename(draft, destination).map_err(|cause| Error::output(&file.path, cause))?;
            drafts.retain(|other| other != draft);
            file.rename = None;
        }
        Ok(())
    }

    fn noted<T>(&mut self, result: io::Result<T>) -> io::Result<T> {
        result.inspect_err(|error| {
            if error.kind() != io::ErrorKind::Interrupted {
                self.failure.get_or_insert_with(|| error.to_string());
            }
        })
    }
}

fn open(path: &Path) -> io::Result<(File, Option<(PathBuf, PathBuf)>)> {
    let existing = fs::metadata(path).ok();
    match &existing {
        Some(metadata) if metadata.is_dir() => return Err(io::Error::other("it is a folder")),
        Some(metadata) if !metadata.is_file() => return Ok((File::create(path)?, None)),
        _ => {}
    }
    // A symbolic link stays one: the file that it points to is what gets replaced.
    let destination = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = destination.parent().unwrap_or(&destination);
    fs::create_dir_all(folder)?;

    let mut drafts = drafts();
    // Opened by hand, since tempfile's own files are readable by their owner alone.
    let (file, draft) = tempfile::Builder::new()
        .prefix(".inkquad-")
        .suffix(".part")
        .make_in(folder, |draft| File::create_new(draft))?
        .keep()?;
    drafts.push(draft.clone());
    if let Some(metadata) = existing.filter(|metadata| !metadata.permissions().readonly()) {
        // Some file systems have no permissions to set.
        let _ = file.set_permissions(metadata.permissions());
    }
    Ok((file, Some((draft, destination))))
}

impl Write for WholeFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let result = self.writer.write(bytes);
        self.noted(result)
    }

    fn flush(&mut self) -> io::Result<()> {
        let result = self.writer.flush();
        self.noted(result)
    }
}

impl Drop for WholeFile {
    fn drop(&mut self) {
        if let Some((draft, _)) = &self.rename {
            let mut drafts = drafts();
            let _ = fs::remove_file(draft);
            drafts.retain(|other| other != draft);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_old_file_stays_until_the_new_is_committed() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new/folder/a.txt");
        write_whole(&path, b"old").unwrap();

        let abandoned = WholeFile::with(&path, |file| file.write_all(b"lost")).unwrap();
        let committed = WholeFile::with(&path, |file| file.write_all(b"new")).unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"old");
        committed.commit().unwrap();
        drop(abandoned);
        assert_eq!(fs::read(&path).unwrap(), b"new");
        assert_eq!(fs::read_dir(path.parent().unwrap()).unwrap().count(), 1);
    }

    #[cfg(unix)]
    #[test]
    fn permissions_are_those_of_any_file_and_links_stay_links() {
        let folder = tempfile::tempdir().unwrap();
        let [usual, ours, link] = ["usual", "ours", "link"].map(|name| folder.path().join(name));
        fs::write(&usual, "").unwrap();
        write_whole(&ours, b"").unwrap();
        let permissions = |path| fs::metadata(path).unwrap().permissions();
        assert_eq!(permissions(&ours), permissions(&usual));

        std::os::unix::fs::symlink(&usual, &link).unwrap();
        write_whole(&link, b"through").unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read(&usual).unwrap(), b"through");
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn an_error_that_an_encoder_hid_still_fails_the_file() {
        let mut file = WholeFile::create(Path::new("/dev/full")).unwrap();
        let _ = file.write_all(&vec![0; 1 << 20]);
        assert!(file.commit().unwrap_err().to_string().contains("No space left"));
    }
}
