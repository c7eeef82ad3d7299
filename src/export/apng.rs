//! Animated PNG: every colour and soft alpha. A frame stores only the rectangle that changed.

use std::path::Path;

use super::movie::Movie;
use super::png::{Effort, PixelFormat, encoder};
use super::whole_file::WholeFile;
use crate::error::Result;
use crate::raster::image::Image;
use crate::raster::rect::Rect;

pub(super) fn write(
    path: &Path,
    movie: &Movie,
    pixel_format: PixelFormat,
    frames: impl Iterator<Item = Image>,
) -> Result<WholeFile> {
    WholeFile::with(path, |file| {
        let mut encoder = encoder(file, movie.size, pixel_format, Effort::Small)?;
        encoder.set_animated(movie.count as u32, movie.plays)?;
        let (numerator, denominator) = nearest_fraction(1.0 / movie.fps);
        encoder.set_frame_delay(numerator, denominator)?;
        let mut writer = encoder.write_header()?;
        let (mut previous, mut scratch) = (None::<Image>, Vec::new());
        for frame in frames {
            let rect = previous.map_or(Rect::whole(movie.size), |previous| {
                let (before, now) = (previous.pixels(), frame.pixels());
                Rect::around(movie.size, |at| before[at] != now[at])
            });
            writer.reset_frame_position()?;
            writer.set_frame_dimension(rect.size[0], rect.size[1])?;
            writer.set_frame_position(rect.origin[0], rect.origin[1])?;
            writer.write_image_data(pixel_format.pack(&frame.cropped(rect).rgba, &mut scratch))?;
            previous = Some(frame);
        }
        Ok(writer.finish()?)
    })
}

fn nearest_fraction(value: f64) -> (u16, u16) {
    let over = |denominator: u16| ((value * f64::from(denominator)).round() as u16, denominator);
    let error = |&(above, below): &(u16, u16)| (f64::from(above) / f64::from(below) - value).abs();
    (1..=u16::MAX).map(over).min_by(|a, b| error(a).total_cmp(&error(b))).unwrap_or((1, 1))
}

#[cfg(test)]
mod tests {
    use image::codecs::png::PngDecoder;

    use super::*;
    use crate::export::movie::tests::assert_round_trip;

    #[test]
    fn frames_come_back_exactly() {
        assert_round_trip(
            |path, movie, frames| {
                write(path, movie, PixelFormat::new(movie.is_opaque(), false), frames.into_iter())
            },
            |file| PngDecoder::new(file).unwrap().apng().unwrap(),
        );
    }

    #[test]
    fn common_rates_are_exact() {
        assert_eq!(nearest_fraction(1.0 / 24.0), (1, 24));
        assert_eq!(nearest_fraction(1001.0 / 30000.0), (1001, 30000));
        assert_eq!(nearest_fraction(100.0), (100, 1));
    }
}
