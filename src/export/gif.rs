//! Animated GIF. One palette serves every frame, so the frames wait on disk, as runs of colour,
//! until the last has been seen.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::path::Path;

use gif::{DisposalMethod, Encoder, Extension, Frame, Repeat};

use super::movie::Movie;
use super::whole_file::{SIGNATURE, WholeFile};
use crate::error::Result;
use crate::raster::image::{HALF_OPAQUE, Image};
use crate::raster::palette::{Histogram, Palette};
use crate::raster::rect::Rect;

/// Browsers show a frame for 10 hundredths of a second if it asks for fewer than 2.
pub(super) const MAX_FPS: f64 = 50.0;

/// A run is red, green, blue and a byte that holds its length and this flag.
const CLEAR_RUN: u8 = 0x80;
const MAX_RUN: u8 = CLEAR_RUN - 1;

pub(super) fn write(
    path: &Path,
    movie: &Movie,
    frames: impl Iterator<Item = Image>,
) -> Result<WholeFile> {
    WholeFile::with(path, |file| {
        // The system's temporary folder is often in memory; the output's is not.
        let beside = file.draft_path().parent().map(tempfile::tempfile_in);
        let mut spool =
            BufWriter::new(beside.and_then(Result::ok).map_or_else(tempfile::tempfile, Ok)?);
        let mut histogram = Histogram::default();
        let mut delays = Vec::new();
        for (frame, delay) in frames.zip(hundredths(movie)).filter(|&(_, delay)| delay > 0) {
            store_runs(&frame, &mut spool, &mut histogram)?;
            delays.push(delay);
        }
        let mut spool = spool.into_inner()?;
        spool.rewind()?;
        let palette = histogram.palette(if movie.is_opaque() { 256 } else { 255 });
        encode(file, movie, palette, &delays, BufReader::new(spool)).map_err(io::Error::other)
    })
}

/// Each frame's delay, rounded so that errors don't add up; 0 for a frame that must be left out.
fn hundredths(movie: &Movie) -> Vec<u16> {
    let start = |frame: usize| (frame as f64 * 100.0 / movie.fps).round() as u64;
    let mut delays = vec![0; movie.count];
    let mut last_kept = 0;
    for next in 1..=movie.count {
        let (delay, left) = (start(next) - start(last_kept), start(movie.count) - start(next));
        if next == movie.count || (delay >= 2 && left >= 2) {
            delays[last_kept] = delay.max(2) as u16;
            last_kept = next;
        }
    }
    delays
}

fn store_runs(frame: &Image, spool: &mut impl Write, histogram: &mut Histogram) -> io::Result<()> {
    for run in frame.pixels().chunk_by(|a, b| a == b) {
        let [red, green, blue, alpha] = run[0];
        let flag = if alpha < HALF_OPAQUE { CLEAR_RUN } else { 0 };
        if flag == 0 {
            histogram.add_run([red, green, blue], run.len());
        }
        for piece in run.chunks(MAX_RUN.into()) {
            spool.write_all(&[red, green, blue, flag | piece.len() as u8])?;
        }
    }
    Ok(())
}

fn load_indices(spool: &mut impl Read, palette: &mut Palette, count: usize) -> io::Result<Vec<u8>> {
    let mut indices = Vec::with_capacity(count);
    while indices.len() < count {
        let mut run = [0; 4];
        spool.read_exact(&mut run)?;
        let [color @ .., tag] = run;
        let is_clear = tag & CLEAR_RUN != 0;
        let index = if is_clear { palette.colors.len() } else { palette.index_of(color) };
        indices.resize(indices.len() + usize::from(tag & MAX_RUN), index as u8);
    }
    Ok(indices)
}

fn encode(
    out: impl Write,
    movie: &Movie,
    mut palette: Palette,
    delays: &[u16],
    mut spool: BufReader<File>,
) -> Result<(), gif::EncodingError> {
    let [width, height] = movie.size;
    let transparent = (!movie.is_opaque()).then_some(palette.colors.len() as u8);
    let table = palette.colors.iter().copied().chain(transparent.map(|_| [0; 3]));
    let table: Vec<u8> = table.flatten().collect();
    let mut encoder = Encoder::new(out, width as u16, height as u16, &table)?;
    match movie.plays {
        0 => encoder.set_repeat(Repeat::Infinite)?,
        1 => {}
        plays => encoder.set_repeat(Repeat::Finite((plays - 1) as u16))?,
    }
    encoder.write_raw_extension(Extension::Comment.into(), &[SIGNATURE.as_bytes()])?;

    // A pixel cannot be made transparent again by drawing over it, only by disposing of its frame.
    let dispose = transparent.map_or(DisposalMethod::Keep, |_| DisposalMethod::Background);
    let mut previous: Option<Vec<u8>> = None;
    for &delay in delays {
        let indices = load_indices(&mut spool, &mut palette, width as usize * height as usize)?;
        let rect = match (&previous, transparent) {
            (None, _) => Rect::whole(movie.size),
            (Some(_), Some(clear)) => Rect::around(movie.size, |at| indices[at] != clear),
            (Some(previous), None) => Rect::around(movie.size, |at| indices[at] != previous[at]),
        };
        encoder.write_frame(&Frame {
            delay,
            dispose,
            transparent,
            left: rect.origin[0] as u16,
            top: rect.origin[1] as u16,
            width: rect.size[0] as u16,
            height: rect.size[1] as u16,
            buffer: rect.cut(&indices, width).into(),
            ..Frame::default()
        })?;
        previous = Some(indices);
    }
    encoder.into_inner().map(drop)
}

#[cfg(test)]
mod tests {
    use image::codecs::gif::GifDecoder;

    use super::*;
    use crate::export::movie::tests::{assert_round_trip, moving_square};
    use crate::raster::color::Color;

    #[test]
    fn frames_come_back_exactly() {
        assert_round_trip(
            |path, movie, frames| write(path, movie, frames.into_iter()),
            |file| GifDecoder::new(file).unwrap(),
        );
    }

    #[test]
    fn delays_sum_to_the_length_and_none_is_too_short_for_browsers() {
        for fps in [0.5, 7.0, 24.0, 29.97, 50.0, 60.0, 144.0] {
            for count in 3..80 {
                let delays = hundredths(&Movie { fps, count, ..moving_square(Color::WHITE).0 });
                let total: u32 = delays.iter().copied().map(u32::from).sum();
                assert_eq!(f64::from(total), (count as f64 * 100.0 / fps).round());
                assert!(!delays.contains(&1) && (fps > MAX_FPS || !delays.contains(&0)));
            }
        }
    }
}
