//! Pictures, animations, sprite sheets and line art, written to files.
//!
//! A [`job::Job`] or a [`sheet::SheetJob`] decides what each frame shows and needs no device.
//! [`stream`] draws the frames and hands them to one of the encoders, which is one file a format.

mod apng;
pub(crate) mod batch;
pub(crate) mod format;
mod gif;
mod h264;
pub(crate) mod input_files;
pub(crate) mod job;
pub(crate) mod memory;
mod movie;
mod names;
#[cfg(any(feature = "cli", feature = "window"))]
pub(crate) mod new_file;
pub(crate) mod options;
pub(crate) mod png;
mod post_process;
pub(crate) mod sheet;
mod stream;
pub(crate) mod style_check;
pub(crate) mod style_file;
pub(crate) mod svg;
mod timeline;
mod video;
pub(crate) mod whole_file;

/// Removes every unfinished file, and lets no other be begun or finished until `exit` returns.
#[cfg(all(unix, feature = "cli"))]
pub(crate) fn abandon(exit: impl FnOnce()) {
    let mut encoders = video::encoders();
    for encoder in encoders.iter_mut() {
        // It fails only if the encoder has already ended.
        let _ = encoder.kill().and_then(|()| encoder.wait());
    }
    let mut drafts = whole_file::drafts();
    for draft in drafts.drain(..) {
        let _ = std::fs::remove_file(draft);
    }
    exit();
}
