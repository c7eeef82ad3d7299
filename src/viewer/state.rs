//! What the viewer shows and how it is set. No Vulkan and no widgets.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::command;
use super::loading::LoadedModel;
use super::steer::{Steering, rounded};
use crate::animation::pose::pose_at;
use crate::error::{Error, Result};
use crate::scene::Scene;
use crate::scene::rig::Clip;
use crate::settings::camera::Camera;
use crate::settings::setting::{Kind, Settings};
use crate::settings::shot::Shot;
use crate::settings::style::Style;
use crate::setup::framing::{compass_of, place_camera, resolved_camera};
use crate::setup::view::View;

pub(super) struct ViewerState {
    pub(super) loaded: LoadedModel,
    pub(super) shot: Shot,
    pub(super) style_source: Option<StyleSource>,
    pub(super) playing: bool,
}

/// A built-in style or a style file, as it was when last read.
pub(super) struct StyleSource {
    pub(super) name: PathBuf,
    /// The file, and those that it builds on.
    pub(super) files: Vec<PathBuf>,
    style: Style,
}

impl StyleSource {
    fn read(name: &Path) -> Result<Self> {
        let mut files = Vec::new();
        let style = crate::load::toml::style::open(name, &mut files)?;
        Ok(Self { name: name.to_owned(), files, style })
    }
}

impl ViewerState {
    pub(super) fn new(loaded: LoadedModel, style: Option<PathBuf>) -> Result<Self> {
        let shot = loaded.first_shot.clone();
        let mut state = Self { loaded, shot, style_source: None, playing: false };
        style.iter().try_for_each(|name| state.name_style(name))?;
        state.start_motion();
        Ok(state)
    }

    /// Replaces the model. The same input again keeps the camera and the clip.
    pub(super) fn adopt(&mut self, loaded: LoadedModel) {
        let old = std::mem::replace(&mut self.loaded, loaded);
        let (was, now) = (&old.scene().shot, &self.loaded.scene().shot);
        let reloaded = old.input() == self.loaded.input();
        let [style_was, style_now] = [&old, &self.loaded].map(|it| self.unedited_style(it.scene()));
        follow_style(&mut self.shot.style, &style_was, &style_now, reloaded);
        if reloaded {
            follow(&mut self.shot.camera, &was.camera, &now.camera, true);
            let same_clips = old.request.is_same_as(&self.loaded.request);
            if same_clips && pose_at(self.loaded.scene(), &self.shot.motion).is_ok() {
                return follow(&mut self.shot.motion, &was.motion, &now.motion, true);
            }
        } else {
            self.shot.camera = now.camera.clone();
        }
        self.start_motion();
    }

    fn start_motion(&mut self) {
        self.shot.motion = self.loaded.framing.motion.clone();
        self.playing = self.loaded.first_shot.motion.time.is_none();
    }

    /// The look that `scene` has before any flag or edit.
    fn unedited_style(&self, scene: &Scene) -> Style {
        match &self.style_source {
            Some(source) => scene.lit(source.style.clone()),
            None => scene.shot.style.clone(),
        }
    }

    /// Makes `name` the style that is watched and that commands start from. The look stays.
    pub(super) fn name_style(&mut self, name: &Path) -> Result<()> {
        self.style_source = Some(StyleSource::read(name)?);
        Ok(())
    }

    pub(super) fn use_style(&mut self, name: &Path) -> Result<()> {
        self.name_style(name)?;
        self.shot.style = self.unedited_style(self.loaded.scene());
        Ok(())
    }

    /// Takes what changed in the style file, and keeps what was changed here.
    pub(super) fn reload_style(&mut self) -> Result<()> {
        let Some(last_read) = &mut self.style_source else { return Ok(()) };
        let read = StyleSource::read(&last_read.name)?;
        follow_style(&mut self.shot.style, &last_read.style, &read.style, true);
        *last_read = read;
        Ok(())
    }

    /// Every file whose change changes the picture.
    pub(super) fn files(&self) -> Vec<PathBuf> {
        let style = self.style_source.iter().flat_map(|source| &source.files);
        self.loaded
            .scene()
            .sources
            .iter()
            .chain(style)
            .chain(self.shot.style.images())
            .cloned()
            .collect()
    }

    pub(super) fn view(&self) -> Result<View> {
        place_camera(self.loaded.scene(), &self.shot, &self.loaded.framing.extent)
    }

    pub(super) fn steer(&mut self, steering: Steering) -> Result<()> {
        let (scene, extent) = (self.loaded.scene(), &self.loaded.framing.extent);
        let view = self.view()?;
        self.shot.camera = resolved_camera(scene, &self.shot, extent)?;
        let compass = compass_of(scene, &self.shot.camera)?;
        steering.apply(&mut self.shot.camera, &view, compass, extent.radius());
        Ok(())
    }

    /// Goes back to the first view, with the lens and the up that are set now.
    pub(super) fn frame(&mut self) {
        let Camera { fov, ortho, up, .. } = self.shot.camera;
        self.shot.camera = Camera { fov, ortho, up, ..Camera::default() };
    }

    pub(super) fn next_debug_view(&mut self) {
        let Some(setting) = Style::find("debug") else { return };
        let Kind::Choice(names) = setting.kind else { return };
        let current = (setting.words)(&self.shot.style).concat();
        let next = names.iter().position(|name| *name == current).map_or(0, |index| index + 1);
        let _ = self.shot.style.set("debug", names[next % names.len()]);
    }

    /// The clip being shown, with its index.
    pub(super) fn clip(&self) -> Option<(usize, &Clip)> {
        let scene = self.loaded.scene();
        let clip = scene.clip(&self.shot.motion).ok()??;
        scene.clips.iter().enumerate().find(|(_, other)| std::ptr::eq(*other, clip))
    }

    /// Shows a clip from its start, or else the model at rest.
    pub(super) fn choose_clip(&mut self, index: Option<usize>) {
        let clips = &self.loaded.scene().clips;
        let word = index.map(|index| {
            let name = &clips[index].name;
            let is_first = clips.iter().position(|clip| clip.name == *name) == Some(index);
            if is_first && !name.trim().is_empty() { name.clone() } else { index.to_string() }
        });
        (self.shot.motion.animation, self.shot.motion.time) = (word, index.and(Some(0.0)));
    }

    pub(super) fn step_clips(&mut self, step: isize) {
        let count = self.loaded.scene().clips.len() as isize;
        let next = self.clip().map_or(0, |(index, _)| index as isize + step);
        self.choose_clip(next.checked_rem_euclid(count).map(|index| index as usize));
    }

    pub(super) fn step_frames(&mut self, frames: f64) {
        let Some(duration) = self.clip().map(|(_, clip)| clip.duration) else { return };
        let motion = &mut self.shot.motion;
        let frame = (motion.time.unwrap_or(0.0) * motion.fps).round() + frames;
        let count = (duration * motion.fps + 1e-3).floor() + 1.0;
        motion.time = Some(frame.rem_euclid(count) / motion.fps);
        self.playing = false;
    }

    /// Moves the clip on, round and round. Returns whether it is playing.
    pub(super) fn play(&mut self, seconds: f64) -> bool {
        let duration = self.clip().map_or(0.0, |(_, clip)| clip.duration);
        let moves = self.playing && duration > 0.0;
        if moves {
            let time = (self.shot.motion.time.unwrap_or(0.0) + seconds).rem_euclid(duration);
            self.shot.motion.time = Some(rounded(time, 10.0));
        }
        moves
    }

    /// The command line that draws this very view to `output`.
    pub(super) fn command(&self, output: &Path) -> Result<String> {
        let input = command::as_argument(self.loaded.input());
        let mut words: Vec<OsString> = vec!["inkquad".into(), "render".into(), input];
        words.extend(["-o".into(), command::as_argument(output)]);
        for clips in &self.loaded.request.clips {
            words.extend(["--clips".into(), command::as_argument(clips)]);
        }
        let mut start = self.loaded.scene().shot();
        start.style = self.unedited_style(self.loaded.scene());
        if let Some(StyleSource { name, .. }) = &self.style_source {
            words.extend(["--style".into(), command::as_argument(name)]);
        }
        if start.style.materials != self.shot.style.materials {
            return Err(Error::usage("no flag sets single materials, so save the style first"));
        }
        words.extend(command::flags(&start, &self.shot));
        Ok(command::line(&words))
    }
}

/// Carries what changed between `was` and `now` over to `current`. Where `current` was changed too,
/// `overrule` decides.
fn follow<T: Settings>(current: &mut T, was: &T, now: &T, overrule: bool) {
    for setting in T::ALL {
        let [mine, was, now] = [&*current, was, now].map(setting.words);
        if was != now && (overrule || mine == was) {
            let _ = setting.set(current, &now);
        }
    }
}

fn follow_style(current: &mut Style, was: &Style, now: &Style, overrule: bool) {
    follow(current, was, now, overrule);
    current.materials = now.materials.clone();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_saved_file_changes_only_what_changed_in_it() {
        let was = Style::default();
        let now = Style { bands: 5, rim: 0.5, ..was.clone() };
        let edited = Style { bands: 2, ground: true, ..was.clone() };
        for (overrule, bands) in [(true, 5), (false, 2)] {
            let mut current = edited.clone();
            follow_style(&mut current, &was, &now, overrule);
            assert_eq!(current, Style { bands, rim: 0.5, ..edited.clone() });
        }
    }
}
