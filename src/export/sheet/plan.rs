//! What each frame of a sheet shows, and the names of its files.

use std::path::{Path, PathBuf};

use super::camera::SheetCamera;
use super::options::Sheet;
use crate::animation::playback::clip_loops;
use crate::animation::pose::{Pose, pose_at};
use crate::error::{Error, Result};
use crate::export::input_files::InputFiles;
use crate::export::names::with_ending;
use crate::export::options::MAX_FRAMES;
use crate::export::post_process::PostProcess;
use crate::export::style_check::unknown_materials;
use crate::export::timeline::ClipRange;
use crate::scene::Scene;
use crate::settings::motion::Motion;
use crate::settings::setting::{Settings, Value};
use crate::settings::shot::Shot;
use crate::settings::style::Shading;

/// Everything about a sheet that can be settled, or refused, before a device is needed.
pub(crate) struct SheetJob {
    pub(super) sheet: Sheet,
    pub(super) path: PathBuf,
    pub(super) input_files: InputFiles,
    /// The colours first, then any maps that match them.
    pub(super) layers: Vec<PostProcess>,
    pub(super) clips: Vec<PosedClip>,
    pub(super) camera: SheetCamera,
    pub(super) fps: f64,
    pub(super) warnings: Vec<String>,
}

/// A clip as the poses that its frames show.
pub(super) struct PosedClip {
    pub(super) name: String,
    pub(super) poses: Vec<Pose>,
    pub(super) loops: bool,
}

/// A frame's place in the sheet's order: by clip, then direction, then time.
#[derive(Clone, Copy)]
pub(super) struct Cell {
    pub(super) clip: usize,
    pub(super) direction: usize,
    pub(super) frame: usize,
}

impl SheetJob {
    /// `input_files` are files to leave alone, besides those that the scene and settings name.
    pub(crate) fn new(
        scene: &Scene,
        shot: &Shot,
        sheet: &Sheet,
        path: &Path,
        input_files: &InputFiles,
    ) -> Result<Self> {
        shot.check_all()?;
        sheet.check()?;
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png")) {
            let path = path.display();
            return Err(Error::usage(format!("{path}: a sheet's name must end in .png")));
        }
        let input_files = input_files.with(scene, &shot.style, &sheet.take);
        input_files.check(path)?;
        super::layout::check_fit(shot.size, sheet)?;

        let mut warnings = unknown_materials(scene, &shot.style);
        let mut layers = vec![PostProcess::new(shot.style.clone(), &sheet.take, &mut warnings)?];
        for (wanted, shading) in [(sheet.normals, Shading::Normal), (sheet.depth, Shading::Depth)] {
            layers.extend(wanted.then(|| layers[0].map(shading, &sheet.take)));
        }
        if sheet.take.bit_depth == 16 && !layers.iter().any(|layer| layer.grey16) {
            return Err(Error::usage("bit-depth 16 is for the sheet that --depth adds"));
        }
        let clips = posed_clips(scene, &shot.motion, sheet, &mut warnings)?;
        let poses: Vec<&Pose> = clips.iter().flat_map(|clip| &clip.poses).collect();
        let camera = SheetCamera::new(scene, shot, sheet, &poses, &mut warnings)?;
        let count = poses.len() * camera.facings.len();
        if count > MAX_FRAMES as usize {
            return Err(Error::usage(format!(
                "the sheet would have {count} frames, and {MAX_FRAMES} is the most; lower --fps"
            )));
        }
        let (sheet, path, fps) = (sheet.clone(), path.to_owned(), shot.motion.fps);
        Ok(Self { sheet, path, input_files, layers, clips, camera, fps, warnings })
    }

    pub(super) fn cells(&self) -> Vec<Cell> {
        let mut cells = Vec::new();
        for (clip, PosedClip { poses, .. }) in self.clips.iter().enumerate() {
            for direction in 0..self.camera.facings.len() {
                cells.extend((0..poses.len()).map(|frame| Cell { clip, direction, frame }));
            }
        }
        cells
    }

    /// The first page has the name that was asked for, so that a one-page reader always works.
    pub(super) fn file(&self, page: usize, ending: &str) -> PathBuf {
        match (page, ending) {
            (0, ".png") => self.path.clone(),
            (0, _) => with_ending(&self.path, ending),
            _ => with_ending(&self.path, &format!("-{}{ending}", page + 1)),
        }
    }

    /// A page's pictures, and then its description.
    pub(super) fn files_of(&self, page: usize) -> impl Iterator<Item = PathBuf> {
        let pictures = (0..self.layers.len()).map(move |layer| self.layer_file(page, layer));
        pictures.chain([self.file(page, ".json")])
    }

    pub(super) fn layer_file(&self, page: usize, layer: usize) -> PathBuf {
        match layer {
            0 => self.file(page, ".png"),
            _ => self.file(page, &format!("-{}.png", self.layers[layer].style.shading.show())),
        }
    }
}

/// The clip that `motion` names, or else all of them; one pose if it gives a time or there are none.
fn posed_clips(
    scene: &Scene,
    motion: &Motion,
    sheet: &Sheet,
    warnings: &mut Vec<String>,
) -> Result<Vec<PosedClip>> {
    let motions = if motion.animation.is_some() || motion.time.is_some() || scene.clips.is_empty() {
        vec![motion.clone()]
    } else {
        let playing = |index| Motion { animation: Some(key_of(scene, index)), ..motion.clone() };
        (0..scene.clips.len()).map(playing).collect()
    };
    let mut clips: Vec<PosedClip> = Vec::new();
    for motion in motions {
        let name = scene.clip(&motion)?.map_or("still", |clip| &clip.name);
        let name = if name.is_empty() { "clip" } else { name };
        let counted = (2..).map(|count| format!("{name}-{count}"));
        let mut names = std::iter::once(name.to_owned()).chain(counted);
        let name = names.find(|name| clips.iter().all(|other| other.name != *name));
        let name = name.unwrap_or_default();

        let span = ClipRange::of(scene, &motion, &sheet.take)?.filter(|_| motion.time.is_none());
        let times = match span {
            Some(span) => span.once()?.into_iter().map(Some).collect(),
            None => vec![motion.time],
        };
        let loops = span.is_none_or(|span| span.loops);
        let in_place = Motion { in_place: true, ..motion.clone() };
        if !loops && !clip_loops(scene, &motion)? && clip_loops(scene, &in_place)? {
            warnings.push(format!("the clip `{name}` travels; --in-place keeps it on the pivot"));
        }
        let poses =
            times.into_iter().map(|time| pose_at(scene, &Motion { time, ..motion.clone() }));
        clips.push(PosedClip { name, poses: poses.collect::<Result<_>>()?, loops });
    }
    Ok(clips)
}

/// A clip's index, written so that it is no other clip's name.
fn key_of(scene: &Scene, index: usize) -> String {
    let mut key = index.to_string();
    while scene.clips.iter().any(|clip| clip.name == key) {
        key.insert(0, '0');
    }
    key
}
