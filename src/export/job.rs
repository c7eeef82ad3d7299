//! One model to one output: a picture, numbered pictures, or an animation.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::DVec3;

use super::format::OutputFormat;
use super::input_files::InputFiles;
use super::memory;
use super::movie::Movie;
use super::names::numbered;
use super::options::{Export, Saved};
use super::png::{Effort, write_bands};
use super::post_process::PostProcess;
use super::stream::{Picture, Progress, Stream, bytes_a_pixel};
use super::style_check::unknown_materials;
use super::timeline::ClipRange;
use super::whole_file::{WholeFile, has_signature, write_whole};
use super::{apng, gif, svg, video};
use crate::animation::pose::{Pose, pose_at};
use crate::error::{Error, Result};
use crate::raster::color::Color;
use crate::raster::image::Image;
use crate::render::tiles::DEFAULT_TILE_SIDE;
use crate::render::{FrameQueue, Model};
use crate::scene::Scene;
use crate::settings::motion::Motion;
use crate::settings::setting::Settings;
use crate::settings::shot::Shot;
use crate::settings::style::{Shading, Style};
use crate::setup::extent::Extent;
use crate::setup::frame::Frame;
use crate::setup::framing::{place_camera, remarks, resolved_camera};
use crate::setup::view::View;

/// How long the turntable is that an animation of a still model becomes.
const DEFAULT_TURN_SECONDS: f64 = 3.0;

/// Everything about an output that can be settled, or refused, before a device is needed.
pub(crate) struct Job {
    format: OutputFormat,
    export: Export,
    post: PostProcess,
    motion: Motion,
    extent: Extent,
    /// The first frame's view, and the point that a turntable carries it round.
    view: View,
    pivot: DVec3,
    /// The frames that are still to be drawn.
    moments: Vec<FrameTime>,
    /// One for each of them, or one for all.
    files: Vec<PathBuf>,
    warnings: Vec<String>,
}

#[derive(Clone, Copy)]
struct FrameTime {
    frame: u32,
    time: Option<f64>,
    degrees: f64,
}

impl Job {
    /// `input_files` are files to leave alone, besides those that the scene and settings name.
    pub(crate) fn new(
        scene: &Scene,
        shot: &Shot,
        export: &Export,
        path: &Path,
        input_files: &InputFiles,
    ) -> Result<Self> {
        shot.check_all()?;
        export.check()?;
        let format = OutputFormat::of(path)?;
        check_format(format, shot, export)?;
        let mut warnings = unknown_materials(scene, &shot.style);
        let post =
            PostProcess::new(style_for(format, shot, &mut warnings), &export.take, &mut warnings)?;

        let is_numbered = !format.is_movie() && numbered(path, 0).is_some();
        let (motion, moments) =
            moments(scene, &shot.motion, export, format.is_movie() || is_numbered)?;
        let turns = moments.iter().any(|moment| moment.degrees != 0.0);
        let next_frame = numbered(path, moments.len() as u32).filter(|_| is_numbered);
        if let Some(stale) = next_frame.filter(|file| has_signature(file)) {
            let stale = stale.display();
            warnings.push(format!("{stale} and any frames after it are left from a longer run"));
        }
        let mut moments = selected(moments, export)?;
        let mut files = vec![path.to_owned()];
        if is_numbered {
            files = moments.iter().filter_map(|moment| numbered(path, moment.frame)).collect();
        } else if moments.len() > 1 && !format.is_movie() {
            return Err(Error::usage(format!(
                "{} cannot hold {} frames; name a folder, a pattern such as frame-####.png, \
                 or a .gif, .apng, .mp4 or .webm",
                path.display(),
                moments.len()
            )));
        }
        let input_files = input_files.with(scene, &shot.style, &export.take);
        files.iter().try_for_each(|file| input_files.check(file))?;
        if export.skip_existing {
            let missing: Vec<bool> = files.iter().map(|file| !file.is_file()).collect();
            let (mut of_moments, mut of_files) = (missing.iter().cycle(), missing.iter());
            moments.retain(|_| of_moments.next() == Some(&true));
            files.retain(|_| of_files.next() == Some(&true));
        }

        let shot = Shot { motion, ..shot.clone() };
        let extent = Arc::unwrap_or_clone(Extent::spanning(scene, &shot)?);
        warnings.extend(remarks(scene, &shot, &extent));
        let target = resolved_camera(scene, &shot, &extent)?.target;
        let pivot = target.map_or(extent.centre(), DVec3::from);
        let extent = if turns { extent.turning(pivot) } else { extent };
        let view = place_camera(scene, &shot, &extent)?;
        let (export, motion) = (export.clone(), shot.motion);
        Ok(Self { format, export, post, motion, extent, view, pivot, moments, files, warnings })
    }

    pub(crate) fn needs_device(&self) -> bool {
        self.format != OutputFormat::Svg && !self.files.is_empty()
    }

    fn picture_at(&self, scene: &Scene, moment: FrameTime) -> Result<Picture<'_>> {
        let pose = pose_at(scene, &Motion { time: moment.time, ..self.motion.clone() })?;
        let pose = Pose { frame: moment.frame, ..pose };
        let turned = (moment.degrees != 0.0).then(|| self.view.turned(self.pivot, moment.degrees));
        Ok(Picture { view: turned.unwrap_or(self.view), pose: Arc::new(pose), post: &self.post })
    }

    fn saved(self) -> Saved {
        Saved::new(self.files, &self.warnings)
    }

    /// Does a job that needs no device.
    pub(crate) fn trace(self, scene: &Scene, progress: Progress) -> Result<Saved> {
        for (index, (&moment, file)) in self.moments.iter().zip(&self.files).enumerate() {
            let Picture { view, pose, post } = self.picture_at(scene, moment)?;
            let frame = Frame::new(view, &post.style, &pose, &self.extent);
            let text = svg::document(scene, &frame, &self.export.svg)?;
            write_whole(file, text.as_bytes())?;
            progress((index + 1) as f64 / self.files.len() as f64);
        }
        Ok(self.saved())
    }

    pub(crate) fn draw(
        self,
        queue: &mut FrameQueue,
        model: &Model,
        progress: Progress,
    ) -> Result<Saved> {
        let scene = &model.geometry.stored;
        if !self.needs_device() {
            return self.trace(scene, progress);
        }
        let (extent, tile, in_bands) = (&self.extent, self.tile(), !self.format.is_movie());
        self.check_memory()?;
        let stream = Stream { queue, model, extent, tile, in_bands, progress };
        let pictures = self.moments.iter().map(|&at| self.picture_at(scene, at));
        if self.format.is_movie() {
            stream.run(pictures, |frames| self.encode_movie(frames))?.commit()?;
        } else {
            stream.run(pictures, |bands| self.encode_pictures(bands))?;
        }
        Ok(self.saved())
    }

    /// A band is as high as a tile, so the tiles of a very wide picture are smaller than usual.
    fn tile(&self) -> Option<u32> {
        const BAND_PIXELS: u32 = 1 << 26;
        let [width, height] = self.view.size;
        let rows = (BAND_PIXELS / width.next_power_of_two()).max(256);
        self.export.tile.or((rows < DEFAULT_TILE_SIDE.min(height)).then_some(rows))
    }

    fn check_memory(&self) -> Result<()> {
        /// The frames that an encoder keeps, to find what has changed.
        const ENCODER_BYTES: u64 = 12;
        let ([width, height], count) = (self.view.size, self.moments.len());
        let bytes = bytes_a_pixel(count, &self.post);
        if self.post.needs_whole() {
            memory::check([width, height], bytes, "pixel art is drawn whole, so lower --size")
        } else if self.format.is_movie() {
            memory::check(
                [width, height],
                bytes + ENCODER_BYTES,
                "lower --size, or write numbered PNGs",
            )
        } else {
            let rows = self.tile().unwrap_or(DEFAULT_TILE_SIDE).min(height);
            let bands = count * height.div_ceil(rows) as usize;
            memory::check([width, rows], bytes_a_pixel(bands, &self.post), "lower --tile")
        }
    }

    /// Does the job with `paint`, which draws whole pictures, in place of the queue. Its last
    /// argument is the time in seconds.
    #[cfg(feature = "cli")]
    pub(crate) fn paint(
        self,
        scene: &Scene,
        mut paint: impl FnMut(&Scene, &Frame, f64) -> Result<Image>,
        progress: Progress,
    ) -> Result<Saved> {
        if !self.needs_device() {
            return Ok(self.saved());
        }
        let mut failure = None;
        let mut picture = |moment: FrameTime| {
            let Picture { view, pose, post } = self.picture_at(scene, moment)?;
            let seconds = moment.time.unwrap_or(f64::from(moment.frame) / self.motion.fps);
            let frame = post.frame(view, &pose, &self.extent);
            let mut picture = paint(scene, &frame, seconds)?;
            post.finish(&mut picture, scene, &frame)?;
            Ok(picture)
        };
        let mut pictures = self.moments.iter().enumerate().map_while(|(index, &moment)| {
            progress(index as f64 / self.moments.len() as f64);
            picture(moment).map_err(|error: Error| failure = Some(error)).ok()
        });
        let movie = if self.format.is_movie() {
            self.encode_movie(&mut pictures).map(Some)
        } else {
            self.encode_pictures(&mut pictures).map(|()| None)
        };
        failure.map_or(movie, Err)?.map(WholeFile::commit).transpose()?;
        Ok(self.saved())
    }

    fn encode_movie(&self, frames: &mut dyn Iterator<Item = Image>) -> Result<WholeFile> {
        let movie = Movie {
            size: self.view.size,
            count: self.moments.len(),
            fps: self.motion.fps,
            plays: self.export.plays,
            background: self.post.background(),
        };
        match self.format {
            OutputFormat::Gif => gif::write(&self.files[0], &movie, frames),
            OutputFormat::Apng => {
                apng::write(&self.files[0], &movie, self.post.pixel_format(), frames)
            }
            video => video::write(&self.files[0], &movie, video, frames),
        }
    }

    fn encode_pictures(&self, bands: &mut dyn Iterator<Item = Image>) -> Result<()> {
        let (size, pixel_format) = (self.view.size, self.post.pixel_format());
        self.files.iter().try_for_each(|path| {
            let mut rows_left = size[1];
            let picture = std::iter::from_fn(|| {
                let band = if rows_left > 0 { bands.next()? } else { return None };
                rows_left -= band.height;
                Some(band.rgba)
            });
            WholeFile::with(path, |file| {
                write_bands(file, size, pixel_format, Effort::Fast, picture)
            })?
            .commit()
        })
    }
}

fn check_format(format: OutputFormat, shot: &Shot, export: &Export) -> Result<()> {
    let take = &export.take;
    let is_depth_png = shot.style.shading == Shading::Depth
        && matches!(format, OutputFormat::Png | OutputFormat::Apng);
    let longest = shot.size[0].max(shot.size[1]);
    Err(Error::usage(match format {
        _ if take.bit_depth == 16 && !is_depth_png => {
            "bit-depth 16 is for PNGs with --shading depth"
        }
        OutputFormat::Svg if take.pixel_art || take.palette.is_some() => {
            "an SVG has no pixels, so it cannot be pixel art or have a palette"
        }
        _ if format.is_movie() && longest > Movie::MAX_SIDE => {
            "an animation's sides can be 16384 pixels at most; write numbered PNGs"
        }
        _ => return Ok(()),
    }))
}

/// The shot's style, less what `format` cannot hold.
fn style_for(format: OutputFormat, shot: &Shot, warnings: &mut Vec<String>) -> Style {
    let mut style = shot.style.clone();
    if format == OutputFormat::Mp4 && style.background.0[3] < 255 {
        warnings.push("MP4 has no transparency, so the background is white; WebM has".to_owned());
        style.background = Color::WHITE;
    }
    let has_brush =
        style.brush_image.is_some() || style.materials.values().any(|it| it.brush_image.is_some());
    if format == OutputFormat::Svg && has_brush {
        warnings
            .push("an SVG has no brush image; its strokes are only as pale as that is".to_owned());
    }
    if format == OutputFormat::Gif && shot.motion.fps > gif::MAX_FPS {
        let most = gif::MAX_FPS;
        warnings.push(format!("a GIF shows {most} frames a second at most, so some are left out"));
    }
    style
}

/// Every frame of the whole job, and the motion that they are moments of.
fn moments(
    scene: &Scene,
    motion: &Motion,
    export: &Export,
    holds_frames: bool,
) -> Result<(Motion, Vec<FrameTime>)> {
    let mut motion = motion.clone();
    if !holds_frames && export.turntable.is_none() && export.frames.is_none() {
        let still = FrameTime { frame: motion.frame_number(), time: motion.time, degrees: 0.0 };
        return Ok((motion, vec![still]));
    }
    let is_held = motion.time.is_some();
    if !is_held && export.turntable.is_none() {
        // A time without a name means the first clip.
        motion.time = Some(0.0);
    }
    let span = if is_held { None } else { ClipRange::of(scene, &motion, &export.take)? };
    let usual_turn = ((DEFAULT_TURN_SECONDS * motion.fps).round() as u32).max(2);
    let turn = export.turntable.or(span.is_none().then_some(usual_turn));
    let times: Vec<Option<f64>> = match (span, turn) {
        (Some(span), Some(count)) => span.filling(count)?.into_iter().map(Some).collect(),
        (Some(span), None) => span.once()?.into_iter().map(Some).collect(),
        (None, count) => vec![motion.time; count.unwrap_or(1) as usize],
    };
    let degrees =
        |frame: u32| turn.map_or(0.0, |count| 360.0 * f64::from(frame) / f64::from(count));
    let moments =
        (0..).zip(times).map(|(frame, time)| FrameTime { frame, time, degrees: degrees(frame) });
    Ok((motion, moments.collect()))
}

fn selected(mut moments: Vec<FrameTime>, export: &Export) -> Result<Vec<FrameTime>> {
    let Some(range) = &export.frames else { return Ok(moments) };
    let last = moments.len() - 1;
    moments.retain(|moment| range.contains(&moment.frame));
    if moments.is_empty() {
        let first = range.start();
        return Err(Error::usage(format!("frames: there is no frame {first}, only 0..{last}")));
    }
    Ok(moments)
}
