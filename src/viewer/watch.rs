//! Notices when files are saved. Asking for their size and time works on every file system, and
//! however an editor saves: in place, by renaming, or by deleting first.

use std::fs;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

const INTERVAL: Duration = Duration::from_millis(250);

/// None for a missing file.
type Stamp = Option<(u64, Option<SystemTime>)>;

struct Watched {
    path: PathBuf,
    /// What the file was like when it was last reported, and at the last look.
    reported: Stamp,
    seen: Stamp,
}

#[derive(Default)]
struct Shared {
    files: Vec<Watched>,
    saved: Vec<PathBuf>,
}

/// Its thread ends when it is dropped.
pub(crate) struct Watcher(Arc<Mutex<Shared>>);

impl Watcher {
    /// `notify` is called, from another thread, when there is something to [`Self::take_saved`].
    pub(crate) fn new(notify: impl Fn() + Send + 'static) -> Self {
        let shared = Arc::<Mutex<Shared>>::default();
        let weak = Arc::downgrade(&shared);
        std::thread::spawn(move || {
            while let Some(saved) = weak.upgrade().map(|shared| Self(shared).lock().look()) {
                if saved {
                    notify();
                }
                std::thread::sleep(INTERVAL);
            }
        });
        Self(shared)
    }

    /// Watches these files and no others. One that was already watched keeps its unreported save.
    pub(crate) fn watch(&self, paths: impl IntoIterator<Item = PathBuf>) {
        self.lock().watch(paths);
    }

    /// The files saved since the last call.
    pub(crate) fn take_saved(&self) -> Vec<PathBuf> {
        std::mem::take(&mut self.lock().saved)
    }

    fn lock(&self) -> MutexGuard<'_, Shared> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Shared {
    fn watch(&mut self, paths: impl IntoIterator<Item = PathBuf>) {
        let old = std::mem::take(&mut self.files);
        for path in paths {
            let seen = stamp(&path);
            let known = old.iter().find(|file| file.path == path);
            let reported = known.map_or(seen, |file| file.reported);
            self.files.push(Watched { path, reported, seen });
        }
    }

    /// A save counts once the file has stayed the same for two looks, so it is not read half-written.
    fn look(&mut self) -> bool {
        let before = self.saved.len();
        for file in &mut self.files {
            let now = stamp(&file.path);
            if now == file.seen && now != file.reported && now.is_some() {
                file.reported = now;
                self.saved.push(file.path.clone());
            }
            file.seen = now;
        }
        self.saved.len() > before
    }
}

fn stamp(path: &std::path::Path) -> Stamp {
    fs::metadata(path).ok().map(|file| (file.len(), file.modified().ok()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_save_is_reported_once_and_only_when_it_is_finished() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("model.obj");
        fs::write(&path, "old").unwrap();
        let mut shared = Shared::default();
        shared.watch([path.clone()]);
        assert!(!shared.look());
        fs::remove_file(&path).unwrap();
        assert!(!shared.look() && !shared.look());
        for text in ["half", "half and the rest"] {
            fs::write(&path, text).unwrap();
            assert!(!shared.look());
        }
        shared.watch([path.clone()]);
        assert!(shared.look() && !shared.look());
        assert_eq!(shared.saved, [path]);
    }
}
