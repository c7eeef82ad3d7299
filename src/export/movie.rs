//! What the encoders of animations share.

use crate::raster::color::Color;

/// What an encoder must know before its first frame.
#[derive(Clone, Copy, Debug)]
pub(super) struct Movie {
    pub(super) size: [u32; 2],
    pub(super) count: usize,
    pub(super) fps: f64,
    /// 0 for ever.
    pub(super) plays: u32,
    pub(super) background: Color,
}

impl Movie {
    /// Frames are whole in memory, and players take no more.
    pub(super) const MAX_SIDE: u32 = 16384;

    pub(super) fn is_opaque(&self) -> bool {
        self.background.0[3] == 255
    }
}

#[cfg(test)]
pub(super) mod tests {
    use std::io::Cursor;
    use std::path::Path;
    use std::time::Duration;

    use image::AnimationDecoder;

    use super::*;
    use crate::error::Result;
    use crate::export::whole_file::WholeFile;
    use crate::raster::image::Image;

    /// A square that crosses the picture, rests for a frame, and leaves.
    pub(crate) fn moving_square(background: Color) -> (Movie, Vec<Image>) {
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
    pub(crate) fn assert_round_trip<D: AnimationDecoder<'static>>(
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
