//! MP4 and WebM, by piping frames to ffmpeg.

use std::ffi::OsString;
use std::io::{self, Read, Write};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::format::OutputFormat;
use super::h264;
use super::movie::Movie;
use super::whole_file::WholeFile;
use crate::error::Result;
use crate::raster::color::Color;
use crate::raster::image::Image;

/// Every ffmpeg that is at work. Left running, one would make its removed draft anew.
static ENCODERS: Mutex<Vec<Child>> = Mutex::new(Vec::new());

pub(super) fn encoders() -> MutexGuard<'static, Vec<Child>> {
    ENCODERS.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn write(
    path: &Path,
    movie: &Movie,
    format: OutputFormat,
    frames: impl Iterator<Item = Image>,
) -> Result<WholeFile> {
    WholeFile::with(path, |file| {
        let codec = if format == OutputFormat::Mp4 { mp4_codec(movie)? } else { webm_codec(movie) };
        run(command(file.draft_path(), movie, &codec), frames)
    })
}

/// Untagged, players guess the matrix from the size, and flat colours shift.
const TO_YUV: &str = "scale=out_color_matrix=bt709:out_range=tv:flags=accurate_rnd+full_chroma_inp";

fn mp4_codec(movie: &Movie) -> io::Result<String> {
    // H.264 halves the colour planes, so its sides must be even.
    let [red, green, blue, _] = movie.background.0;
    let pad = format!("pad=ceil(iw/2)*2:ceil(ih/2)*2:color={}", Color::rgb(red, green, blue));
    let listing =
        Command::new("ffmpeg").args(["-v", "error", "-encoders"]).stdin(Stdio::null()).output();
    let listing = listing.map_err(not_started)?;
    if !listing.status.success() {
        return Err(failure(listing.status, &String::from_utf8_lossy(&listing.stderr)));
    }
    let works = |options: &str| encodes_a_frame(movie, options);
    let encoder = h264::choose(&String::from_utf8_lossy(&listing.stdout), movie, works);
    let encoder = encoder.map_err(io::Error::other)?;
    Ok(format!("-vf {pad},{TO_YUV} {encoder} -movflags +faststart -f mp4"))
}

fn encodes_a_frame(movie: &Movie, options: &str) -> bool {
    let [width, height] = movie.size.map(|side| side.next_multiple_of(2));
    let input =
        format!("-f rawvideo -pix_fmt rgba -s {width}x{height} -framerate {} -i pipe:", movie.fps);
    let mut command = Command::new("ffmpeg");
    command.args(format!("-v error -xerror {input} {options} -f null -").split(' '));
    run(command, [Image::clear([width, height])].into_iter()).is_ok()
}

fn webm_codec(movie: &Movie) -> String {
    let pixels = if movie.is_opaque() { "yuv420p" } else { "yuva420p" };
    format!("-vf {TO_YUV} -pix_fmt {pixels} -c:v libvpx-vp9 -crf 22 -b:v 0 -cpu-used 3 -f webm")
}

fn not_started(error: io::Error) -> io::Error {
    io::Error::other(match error.kind() {
        io::ErrorKind::NotFound => {
            "video needs ffmpeg, which is not on the PATH; install it (on Debian and Ubuntu, \
             `apt install ffmpeg`), or write a .gif, an .apng or a folder of PNGs"
                .to_owned()
        }
        _ => format!("ffmpeg does not start: {error}"),
    })
}

fn command(output: &Path, movie: &Movie, codec: &str) -> Command {
    let ([width, height], fps) = (movie.size, movie.fps);
    let input = format!("-f rawvideo -pix_fmt rgba -s {width}x{height} -framerate {fps} -i pipe:");
    let tags = "-colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1 -color_range tv";
    let words = format!("-y -v error -xerror {input} {codec} {tags} -fflags +bitexact");
    let mut target = OsString::from("file:");
    target.push(output);
    let mut command = Command::new("ffmpeg");
    command.args(words.split(' ')).arg(target);
    command
}

fn run(mut command: Command, mut frames: impl Iterator<Item = Image>) -> io::Result<()> {
    command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped());
    let mut running = encoders();
    let mut child = command.spawn().map_err(not_started)?;
    let (mut stdin, mut stderr) = child.stdin.take().zip(child.stderr.take()).expect("piped");
    let id = child.id();
    running.push(child);
    drop(running);

    let mut complaints = Vec::new();
    let fed = std::thread::scope(|scope| {
        scope.spawn(|| stderr.read_to_end(&mut complaints));
        let fed = frames.try_for_each(|frame| stdin.write_all(&frame.rgba));
        drop(stdin);
        fed
    });
    let child = encoders().extract_if(.., |child| child.id() == id).next();
    let status = child.ok_or(io::ErrorKind::Interrupted)?.wait()?;
    let complaints = String::from_utf8_lossy(&complaints);
    // Before version 6, ffmpeg exits with 0 when the disk fills as it closes the file.
    if !status.success() || complaints.contains("Error") {
        return Err(failure(status, &complaints));
    }
    fed
}

fn failure(status: ExitStatus, complaints: &str) -> io::Error {
    let cause = complaints.lines().next().map_or(status.to_string(), str::to_owned);
    io::Error::other(format!("ffmpeg failed: {cause}"))
}
