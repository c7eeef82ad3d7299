//! What each key and button does.

use std::path::Path;

use super::app::App;
use super::input::Action;
use super::loading::Source;
use crate::error::{Error, Result};
use crate::export::new_file::{free_name, save_as_new};
use crate::settings::style::Style;

impl App {
    pub(super) fn perform(&mut self, action: Action) -> Result<()> {
        let (Some(session), Some(canvas)) = (&mut self.session, &mut self.canvas) else {
            return Ok(());
        };
        let (input, source) = (session.subject.input().to_owned(), session.subject.source.clone());
        match action {
            Action::Open(path) if is_image(&path) => {
                crate::load::ramp(&path)?;
                session.shot.style.ramp = Some(path);
            }
            Action::Open(path) if has_extension(&path, "vrma") => {
                self.load(Source { clips: vec![path], ..source });
            }
            Action::Open(path) if is_style(&path) => session.use_style(&path)?,
            Action::Open(path) => self.load(Source::new(&path)),
            Action::Reload => self.load(source),
            Action::UseStyle(name) => session.use_style(&name)?,
            // A camera that cannot be placed is already reported.
            Action::Steer(steering) => drop(session.steer(steering)),
            Action::Frame => session.frame(),
            Action::ToggleOrtho => session.shot.camera.ortho ^= true,
            Action::NextDebugView => session.next_debug_view(),
            Action::PlayOrPause if session.clip().is_none() => {
                session.step_clips(1);
                session.playing = true;
            }
            Action::PlayOrPause => session.playing ^= true,
            Action::StepFrames(frames) => session.step_frames(frames),
            Action::StepClips(step) => session.step_clips(step),
            Action::SavePicture => {
                let Some(image) = canvas.read(&session.shot)? else { return Ok(()) };
                let path = save_as_new(&input, ".png", |path| image.save(path))?;
                self.notices.say(format_args!("saved {}", path.display()));
            }
            Action::SaveStyle => {
                let path =
                    save_as_new(&input, "-style.toml", |path| session.shot.style.save(path))?;
                session.name_style(path.file_name().unwrap_or_default().as_ref())?;
                self.notices.say(format_args!("saved {}", path.display()));
            }
            Action::CopyCommand => {
                let command = session.command(&free_name(&input, ".png"))?;
                self.notices.say(format_args!("copied: {command}"));
                self.overlay.iter_mut().for_each(|overlay| overlay.copy(command.clone()));
            }
            Action::Capture if canvas.gpu.capture.is_attached() => {
                self.capture_path = Some(free_name(&input, ".rdc"));
            }
            Action::Capture => {
                let advice = "start with --capture FILE.rdc, or from RenderDoc";
                return Err(Error::usage(format!("RenderDoc is not loaded; {advice}")));
            }
            Action::TogglePanel => self.panel.hidden ^= true,
            Action::ToggleKeys => self.shows_keys ^= true,
        }
        Ok(())
    }
}

fn is_image(path: &Path) -> bool {
    image::ImageFormat::from_path(path).is_ok()
}

/// Scene files are TOML too, but hold keys that a style refuses.
fn is_style(path: &Path) -> bool {
    has_extension(path, "toml") && Style::open(path).is_ok()
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}
