//! From an input to a model that is ready to upload, away from the window's thread.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::task::Task;
use super::window::Waker;
use crate::animation::pose::framing_poses;
use crate::api::scene::open;
use crate::error::Result;
use crate::geometry::Geometry;
use crate::scene::Scene;
use crate::settings::motion::Motion;
use crate::settings::shot::Shot;
use crate::settings::style::Style;
use crate::setup::extent::Extent;
use crate::setup::framing::place_camera;
use crate::setup::shaping::geometry_for;

/// Which model to load.
#[derive(Clone)]
pub(crate) struct LoadRequest {
    pub(crate) input: PathBuf,
    /// Files whose clips are added to it.
    pub(crate) clips: Vec<PathBuf>,
    /// The settings that it is first shown with.
    pub(crate) shot: Arc<ShotOf>,
}

type ShotOf = dyn Fn(&Scene) -> Result<Shot> + Send + Sync;

impl LoadRequest {
    pub(super) fn new(input: &Path) -> Self {
        Self {
            input: input.to_owned(),
            clips: Vec::new(),
            shot: Arc::new(|scene| Ok(scene.shot())),
        }
    }

    pub(super) fn is_same_as(&self, other: &Self) -> bool {
        self.input == other.input && self.clips == other.clips
    }
}

/// A model as the viewer holds it.
pub(super) struct LoadedModel {
    pub(super) request: LoadRequest,
    pub(super) geometry: Arc<Geometry>,
    /// The settings that it came with.
    pub(super) first_shot: Shot,
    pub(super) framing: Framing,
}

/// An extent, and the motion that it spans.
pub(super) struct Framing {
    pub(super) extent: Extent,
    pub(super) motion: Motion,
}

impl Framing {
    pub(super) fn of(scene: &Scene, motion: &Motion) -> Result<Self> {
        let extent = Extent::of(scene, &framing_poses(scene, motion)?);
        Ok(Self { extent, motion: motion.clone() })
    }

    /// A clip is framed whole, so the time matters only in that it chooses the first clip.
    pub(super) fn spans(&self, motion: &Motion) -> bool {
        let timeless =
            |motion: &Motion| Motion { time: motion.time.and(Some(0.0)), ..motion.clone() };
        timeless(&self.motion) == timeless(motion)
    }
}

impl LoadedModel {
    pub(super) fn input(&self) -> &Path {
        &self.request.input
    }

    pub(super) fn scene(&self) -> &Scene {
        &self.geometry.stored
    }
}

/// A model being read.
pub(super) struct PendingLoad {
    pub(super) input: PathBuf,
    pub(super) task: Option<Task<LoadedModel>>,
    parsed: Arc<AtomicBool>,
}

impl PendingLoad {
    /// `motion` is what a reloaded model goes on playing, if it still can.
    pub(super) fn start(request: LoadRequest, motion: Option<Motion>, waker: &Waker) -> Self {
        let parsed = Arc::new(AtomicBool::new(false));
        let (input, progress) = (request.input.clone(), parsed.clone());
        let task = Task::spawn(waker, move || {
            let mut scene = open(&request.input)?;
            request.clips.iter().try_for_each(|path| scene.add_clips(path))?;
            let first_shot = (request.shot)(&scene)?;
            first_shot.check_all()?;
            progress.store(true, Ordering::Relaxed);
            let kept = motion.and_then(|motion| Framing::of(&scene, &motion).ok());
            let framing = match kept {
                Some(framing) => framing,
                None => Framing::of(&scene, &opening_motion(&scene, &first_shot.motion))?,
            };
            place_camera(&scene, &first_shot, &framing.extent)?;
            let geometry = Arc::new(geometry_for(scene, &first_shot.style));
            // Flags and the style live in the viewer's state: a reload must not read them again.
            let request = LoadRequest { clips: request.clips, ..LoadRequest::new(&request.input) };
            Ok(LoadedModel { request, geometry, first_shot, framing })
        });
        Self { input, task: Some(task), parsed }
    }

    /// What is being done, and about how much of the whole load came before it.
    pub(super) fn progress(&self) -> (&'static str, f32) {
        match self.parsed.load(Ordering::Relaxed) {
            false => ("reading", 0.1),
            true => ("finding edges", 0.5),
        }
    }
}

/// A model with clips opens at the start of one, unless a time was asked for.
fn opening_motion(scene: &Scene, asked: &Motion) -> Motion {
    let time = asked.time.or((!scene.clips.is_empty()).then_some(0.0));
    Motion { time, ..asked.clone() }
}

/// The last part of an input, for titles and for the names of saved files.
pub(super) fn short_name(input: &Path) -> String {
    input.file_name().unwrap_or(input.as_os_str()).to_string_lossy().into_owned()
}

pub(super) fn is_image(path: &Path) -> bool {
    image::ImageFormat::from_path(path).is_ok()
}

/// Scene files are TOML too, but hold keys that a style refuses.
pub(super) fn is_style(path: &Path) -> bool {
    has_extension(path, "toml") && Style::open(path).is_ok()
}

pub(super) fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}
