//! Pictures, animations, sprite sheets and line art, written to files.
//!
//! A [`job::Job`] or a [`sheet::SheetJob`] decides what each frame shows and needs no device.
//! [`stream`] draws the frames and hands them to one of the encoders, which is one file a format.

mod apng;
pub(crate) mod batch;
pub(crate) mod format;
mod gif;
pub(crate) mod job;
mod look;
pub(crate) mod names;
#[cfg(any(feature = "cli", feature = "window"))]
pub(crate) mod new_file;
pub(crate) mod options;
mod palette;
mod picture;
mod pixels;
pub(crate) mod png;
pub(crate) mod sheet;
mod stream;
mod style;
pub(crate) mod svg;
mod timeline;
mod video;
pub(crate) mod whole_file;

use crate::scene::color::Color;

/// Stands near the start of every PNG and GIF, to tell an earlier output from a model's texture.
const SIGNATURE: &str = "inkquad";

/// What an encoder must know before its first frame.
#[derive(Clone, Copy, Debug)]
struct Movie {
    size: [u32; 2],
    count: usize,
    fps: f64,
    /// 0 for ever.
    plays: u32,
    background: Color,
}

impl Movie {
    /// Frames are whole in memory, and players take no more.
    const LONGEST_SIDE: u32 = 16384;

    fn is_opaque(&self) -> bool {
        self.background.0[3] == 255
    }
}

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

#[cfg(test)]
mod tests {
    use std::io::Cursor;
    use std::path::Path;
    use std::time::Duration;

    use image::AnimationDecoder;

    use super::whole_file::WholeFile;
    use super::*;
    use crate::error::Result;
    use crate::scene::image::Image;

    /// A square that crosses the picture, rests for a frame, and leaves.
    pub(super) fn moving_square(background: Color) -> (Movie, Vec<Image>) {
        let frame = |left: u32| {
            let pixel = |at: u32| match (at % 200, at / 200) {
                (x, y @ 2..6) if (left..left + 4).contains(&x) => [200, x as u8, y as u8, 255],
                _ => background.0,
            };
            Image { width: 200, height: 9, rgba: (0..200 * 9).flat_map(pixel).collect() }
        };
        let movie = Movie { size: [200, 9], count: 6, fps: 20.0, plays: 0, background };
        (movie, [0, 2, 90, 90, 198, 300].map(frame).into())
    }

    /// Checks that what `write` encodes is played back exactly, opaque and transparent.
    pub(super) fn assert_round_trip<D: AnimationDecoder<'static>>(
        write: impl Fn(&Path, &Movie, Vec<Image>) -> Result<WholeFile>,
        decode: impl Fn(Cursor<Vec<u8>>) -> D,
    ) {
        for background in [Color::rgb(1, 2, 3), Color::TRANSPARENT] {
            let (movie, frames) = moving_square(background);
            let folder = tempfile::tempdir().unwrap();
            let path = folder.path().join("movie");
            write(&path, &movie, frames.clone()).unwrap().commit().unwrap();
            let file = decode(Cursor::new(std::fs::read(path).unwrap()));
            let decoded = file.into_frames().collect_frames().unwrap();
            assert_eq!(decoded.len(), frames.len());
            for (index, (decoded, frame)) in decoded.iter().zip(frames).enumerate() {
                assert_eq!(
                    Duration::from(decoded.delay()),
                    Duration::from_secs_f64(1.0 / movie.fps)
                );
                assert!(decoded.buffer().as_raw() == &frame.rgba, "frame {index} differs");
            }
        }
    }
}
