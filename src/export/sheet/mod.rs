//! Sprite sheets: every clip from every direction, at one scale and about one pivot.

mod aseprite;
mod layout;
mod options;
mod sprites;
mod stage;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

pub use self::options::{Layout, Sheet, SheetView};
use self::sprites::Sprites;
use self::stage::Stage;
use super::look::Look;
use super::names::{Sources, with_ending};
use super::options::{MOST_FRAMES, Saved};
use super::png::Effort;
use super::stream::{Exposure, Progress, Stream};
use super::timeline::Span;
use super::whole_file::WholeFile;
use crate::error::{Error, Result};
use crate::geometry::visible::Sketch;
use crate::render::{Model, Renderer};
use crate::scene::Scene;
use crate::scene::motion::Motion;
use crate::scene::pose::Pose;
use crate::scene::setting::{Settings, Value};
use crate::scene::shot::Shot;
use crate::scene::style::Shading;

impl Renderer {
    /// Draws a sprite sheet of `model` to the PNG file `path`, and describes it beside that in
    /// Aseprite's JSON format.
    ///
    /// The shot's size is that of one frame. Its clip is drawn, or every clip if it names none.
    /// The camera is always orthographic.
    ///
    /// ```no_run
    /// let mut renderer = inkquad::Renderer::new()?;
    /// let scene = inkquad::open("hero.glb")?;
    /// let shot = scene.sprite_shot();
    /// let model = renderer.upload(scene)?;
    /// renderer.save_sheet(&model, &shot, &inkquad::Sheet::default(), "hero.png")?;
    /// # Ok::<(), inkquad::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a setting cannot be used, an output is a file that the model was read from, drawing
    /// fails, or a file cannot be written. No file is then changed.
    pub fn save_sheet(
        &mut self,
        model: &Model,
        shot: &Shot,
        sheet: &Sheet,
        path: impl AsRef<Path>,
    ) -> Result<Saved> {
        let scene = &model.geometry.scene;
        let job = SheetJob::new(scene, shot, sheet, path.as_ref(), &Sources::default())?;
        job.draw(self, model, &mut |_| {})
    }
}

/// Everything about a sheet that can be settled, or refused, before a device is needed.
pub(crate) struct SheetJob {
    sheet: Sheet,
    path: PathBuf,
    sources: Sources,
    /// The colours first, then any maps that match them.
    layers: Vec<Look>,
    actions: Vec<Action>,
    stage: Stage,
    fps: f64,
    warnings: Vec<String>,
}

/// A clip as the poses that its frames show.
struct Action {
    name: String,
    poses: Vec<Pose>,
    loops: bool,
}

/// A frame's place in the sheet's order: by action, then direction, then time.
#[derive(Clone, Copy)]
struct Cell {
    action: usize,
    direction: usize,
    frame: usize,
}

impl SheetJob {
    /// `sources` are files to leave alone, besides those that the scene and settings name.
    pub(crate) fn new(
        scene: &Scene,
        shot: &Shot,
        sheet: &Sheet,
        path: &Path,
        sources: &Sources,
    ) -> Result<Self> {
        shot.check_all()?;
        sheet.check()?;
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png")) {
            let path = path.display();
            return Err(Error::usage(format!("{path}: a sheet's name must end in .png")));
        }
        let sources = sources.with(scene, &shot.style, &sheet.take);
        sources.check(path)?;
        layout::check_fit(shot.size, sheet)?;

        let mut warnings = Vec::new();
        let mut layers = vec![Look::new(shot.style.clone(), &sheet.take, &mut warnings)?];
        for (wanted, shading) in [(sheet.normals, Shading::Normal), (sheet.depth, Shading::Depth)] {
            layers.extend(wanted.then(|| layers[0].map(shading, &sheet.take)));
        }
        if sheet.take.bit_depth == 16 && !layers.iter().any(|layer| layer.grey16) {
            return Err(Error::usage("bit-depth 16 is for the sheet that --depth adds"));
        }
        let actions = actions(scene, &shot.motion, sheet, &mut warnings)?;
        let poses: Vec<&Pose> = actions.iter().flat_map(|action| &action.poses).collect();
        let stage = Stage::new(scene, shot, sheet, &poses, &mut warnings)?;
        let count = poses.len() * stage.facings.len();
        if count > MOST_FRAMES as usize {
            return Err(Error::usage(format!(
                "the sheet would have {count} frames, and {MOST_FRAMES} is the most; lower --fps"
            )));
        }
        let (sheet, path, fps) = (sheet.clone(), path.to_owned(), shot.motion.fps);
        Ok(Self { sheet, path, sources, layers, actions, stage, fps, warnings })
    }

    fn cells(&self) -> Vec<Cell> {
        let mut cells = Vec::new();
        for (action, Action { poses, .. }) in self.actions.iter().enumerate() {
            for direction in 0..self.stage.facings.len() {
                cells.extend((0..poses.len()).map(|frame| Cell { action, direction, frame }));
            }
        }
        cells
    }

    /// The first page has the name that was asked for, so that a one-page reader always works.
    fn file(&self, page: usize, ending: &str) -> PathBuf {
        match (page, ending) {
            (0, ".png") => self.path.clone(),
            (0, _) => with_ending(&self.path, ending),
            _ => with_ending(&self.path, &format!("-{}{ending}", page + 1)),
        }
    }

    fn layer_file(&self, page: usize, layer: usize) -> PathBuf {
        match layer {
            0 => self.file(page, ".png"),
            _ => self.file(page, &format!("-{}.png", self.layers[layer].style.shading.show())),
        }
    }

    pub(crate) fn draw(
        self,
        renderer: &mut Renderer,
        model: &Model,
        progress: Progress,
    ) -> Result<Saved> {
        let (cells, layers) = (self.cells(), self.layers.len());
        let exposures = (0..cells.len() * layers).map(|index| {
            let Cell { action, direction, frame } = cells[index / layers];
            let pose = self.stage.turned(&self.actions[action].poses[frame], direction);
            let look = &self.layers[index % layers];
            Ok(Exposure { view: self.stage.view, pose: Arc::new(pose), look })
        });
        let (extent, sketch) = (&self.stage.extent, Sketch::new(&model.geometry.scene));
        let stream =
            Stream { renderer, model, sketch, extent, tile: None, in_bands: false, progress };
        let sprites = stream.run(exposures, |pictures| Ok(Sprites::collect(&self, pictures)))?;
        let files = self.write(&cells, &sprites)?;
        Ok(Saved { files, warnings: self.warnings })
    }

    fn write(&self, cells: &[Cell], sprites: &Sprites) -> Result<Vec<PathBuf>> {
        let directions = self.stage.facings.len();
        let items =
            cells.iter().zip(&sprites.frames).map(|(cell, &(picture, rect))| layout::Item {
                size: rect.size,
                picture,
                tag: cell.action * directions + cell.direction,
            });
        let pages = layout::paginate(&items.collect::<Vec<_>>(), &self.sheet)?;

        let (mut paths, mut drafts) = (Vec::new(), Vec::new());
        for (number, page) in pages.iter().enumerate() {
            let mut names: Vec<PathBuf> =
                (0..self.layers.len()).map(|layer| self.layer_file(number, layer)).collect();
            let description = self.file(number, ".json");
            names.iter().chain([&description]).try_for_each(|name| self.sources.check(name))?;
            let pictures = names.par_iter().enumerate().map(|(layer, name)| {
                let picture = sprites.page(page, layer, &self.sheet);
                let channels = super::png::Channels::new(false, self.layers[layer].grey16);
                picture.draft_png(name, channels, Effort::Small)
            });
            drafts.extend(pictures.collect::<Result<Vec<_>>>()?);
            let json = aseprite::describe(self, cells, sprites, &pages, number);
            let write = |file: &mut WholeFile| Ok(serde_json::to_writer_pretty(file, &json)?);
            drafts.push(WholeFile::with(&description, write)?);
            names.push(description);
            paths.extend(names);
        }
        WholeFile::commit_all(drafts).map(|()| paths)
    }
}

/// The clip that `motion` names, or else all of them; one pose if it gives a time or there are none.
fn actions(
    scene: &Scene,
    motion: &Motion,
    sheet: &Sheet,
    warnings: &mut Vec<String>,
) -> Result<Vec<Action>> {
    let motions = if motion.animation.is_some() || motion.time.is_some() || scene.clips.is_empty() {
        vec![motion.clone()]
    } else {
        let playing = |index| Motion { animation: Some(key_of(scene, index)), ..motion.clone() };
        (0..scene.clips.len()).map(playing).collect()
    };
    let mut actions: Vec<Action> = Vec::new();
    for motion in motions {
        let name = scene.clip(&motion)?.map_or("still", |clip| &clip.name);
        let name = if name.is_empty() { "clip" } else { name };
        let counted = (2..).map(|count| format!("{name}-{count}"));
        let mut names = std::iter::once(name.to_owned()).chain(counted);
        let name = names.find(|name| actions.iter().all(|other| other.name != *name));
        let name = name.unwrap_or_default();

        let span = Span::of(scene, &motion, &sheet.take)?.filter(|_| motion.time.is_none());
        let times = match span {
            Some(span) => span.once()?.into_iter().map(Some).collect(),
            None => vec![motion.time],
        };
        let loops = span.is_none_or(|span| span.loops);
        let in_place = Motion { in_place: true, ..motion.clone() };
        if !loops && !scene.loops(&motion)? && scene.loops(&in_place)? {
            warnings.push(format!("the clip `{name}` travels; --in-place keeps it on the pivot"));
        }
        let poses = times.into_iter().map(|time| scene.pose(&Motion { time, ..motion.clone() }));
        actions.push(Action { name, poses: poses.collect::<Result<_>>()?, loops });
    }
    Ok(actions)
}

/// A clip's index, written so that it is no other clip's name.
fn key_of(scene: &Scene, index: usize) -> String {
    let mut key = index.to_string();
    while scene.clips.iter().any(|clip| clip.name == key) {
        key.insert(0, '0');
    }
    key
}
