//! The viewer's frame: take in loads and saves, lay the panel out, act, and draw.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use winit::event::WindowEvent;
use winit::keyboard::{Key, NamedKey};
use winit::window::Window;

use super::canvas::Canvas;
use super::input::Action;
use super::loading::{
    Framing, LoadRequest, LoadedModel, PendingLoad, has_extension, is_image, is_style, short_name,
};
use super::notices::{Notices, log};
use super::overlay::Overlay;
use super::panel::Panel;
use super::presenter::{Presenter, RecordFrame};
use super::state::ViewerState;
use super::steer::Steering;
use super::task::Task;
use super::watch::Watcher;
use super::window::{Reaction, Waker, WindowContent};
use super::{input, panel};
use crate::error::{Error, ErrorKind, Result};
use crate::export::new_file::{free_name, save_as_new};
use crate::gpu::{Commands, DeviceOptions, Image};
use crate::render::Model;
use crate::setup::framing::remarks;

/// A first model that fails sooner than this opens no window.
const HEAD_START: Duration = Duration::from_millis(250);

pub(crate) struct App {
    /// None until the first model is on the device.
    state: Option<ViewerState>,
    canvas: Option<Canvas>,
    overlay: Option<Overlay>,
    panel: Panel,
    shows_keys: bool,
    notices: Notices,
    /// Where the next frame with a model in it is captured to.
    capture_path: Option<PathBuf>,
    /// Whether RenderDoc was loaded here, and so captures are files of our own naming.
    names_captures: bool,
    /// What the viewer was started with.
    first_input: PathBuf,
    first_style: Option<PathBuf>,
    reading: Option<PendingLoad>,
    /// The upload, and the model that it is of, unless that is the current one.
    uploading: Option<Task<Model>>,
    arriving: Option<LoadedModel>,
    framing: Option<Task<Framing>>,
    watcher: Watcher,
    watched: Vec<PathBuf>,
    /// When the last frame of a playing clip was.
    played: Option<Instant>,
    waker: Waker,
}

impl App {
    /// Starts to load `request`. `style` names the style that its settings start from, if any.
    pub(crate) fn new(
        request: LoadRequest,
        style: Option<PathBuf>,
        device: &DeviceOptions,
        waker: Waker,
    ) -> Result<Self> {
        let first_input = request.input.clone();
        let mut reading = PendingLoad::start(request, None, &waker);
        reading.task.iter_mut().try_for_each(|task| task.wait(HEAD_START))?;
        let on_save = waker.clone();
        Ok(Self {
            state: None,
            canvas: None,
            overlay: None,
            panel: Panel::default(),
            shows_keys: false,
            notices: Notices::default(),
            capture_path: device.capture.clone(),
            names_captures: device.capture.is_some(),
            first_input,
            first_style: style,
            reading: Some(reading),
            uploading: None,
            arriving: None,
            framing: None,
            watcher: Watcher::new(move || on_save.wake()),
            watched: Vec::new(),
            played: None,
            waker,
        })
    }

    /// Starts to load a model, in place of any load under way.
    fn load(&mut self, request: LoadRequest) {
        let current = self.state.as_ref().filter(|it| it.loaded.request.is_same_as(&request));
        let motion = current.map(|state| state.shot.motion.clone());
        self.reading = Some(PendingLoad::start(request, motion, &self.waker));
    }

    /// Shows an error that the viewer can go on after, and passes any other on.
    fn endure(&mut self, outcome: Result<()>) -> Result<()> {
        match outcome {
            Err(error) if self.state.is_some() && !is_fatal(&error) => {
                self.notices.fail(error);
                Ok(())
            }
            other => other,
        }
    }

    /// Moves loads on by one step: read, then uploaded, then shown.
    fn take_loads(&mut self) -> Result<()> {
        if let Some(model) = Task::finished(&mut self.uploading) {
            let loaded = self.arriving.take();
            self.show(model?, loaded)?;
        }
        if self.uploading.is_some() {
            return Ok(());
        }
        if let Some(loaded) = self.reading.as_mut().and_then(|it| Task::finished(&mut it.task)) {
            self.reading = None;
            self.arriving = Some(loaded?);
            self.upload();
        }
        Ok(())
    }

    fn upload(&mut self) {
        let loaded = self.arriving.as_ref().or(self.state.as_ref().map(|it| &it.loaded));
        let work = self.canvas.as_ref().zip(loaded).map(|(canvas, it)| canvas.upload(&it.geometry));
        self.uploading = work.map(|work| Task::spawn(&self.waker, work));
    }

    fn show(&mut self, model: Model, loaded: Option<LoadedModel>) -> Result<()> {
        if let Some(canvas) = &mut self.canvas {
            canvas.set_model(model)?;
        }
        let Some(loaded) = loaded else { return Ok(()) };
        let warnings = loaded.scene().warnings();
        let remarks = remarks(loaded.scene(), &loaded.first_shot, &loaded.framing.extent);
        warnings.iter().chain(&remarks).for_each(|warning| log(format_args!("warning: {warning}")));
        (self.framing, self.notices.error) = (None, None);
        match &mut self.state {
            Some(state) => {
                self.notices.say(format_args!("loaded {}", loaded.input().display()));
                state.adopt(loaded);
            }
            None => self.state = Some(ViewerState::new(loaded, self.first_style.clone())?),
        }
        Ok(())
    }

    fn take_saves(&mut self) -> Result<()> {
        let saved = self.watcher.take_saved();
        let Some(state) = &self.state else { return Ok(()) };
        let sources = &state.loaded.scene().sources;
        // The model being loaded is about to replace this one.
        let input = state.loaded.input();
        let leaving = self.reading.as_ref().is_some_and(|reading| reading.input != *input);
        if saved.iter().any(|path| sources.contains(path)) && !leaving {
            self.load(state.loaded.request.clone());
        }
        let (Some(state), Some(canvas)) = (&mut self.state, &mut self.canvas) else {
            return Ok(());
        };
        if state.shot.style.images().any(|image| saved.contains(image)) {
            canvas.invalidate();
        }
        let mut style_files = state.style_source.iter().flat_map(|source| &source.files);
        if let Some(name) = style_files.find(|file| saved.contains(file)).cloned() {
            state.reload_style()?;
            self.notices.error = None;
            self.notices.say(format_args!("loaded {}", name.display()));
        }
        Ok(())
    }

    /// Keeps the watched files and the framing in step with the settings.
    fn follow_settings(&mut self) {
        let Some(state) = &mut self.state else { return };
        let files = state.files();
        if files != self.watched {
            self.watcher.watch(files.clone());
            self.watched = files;
        }
        let framing = &mut state.loaded.framing;
        if let Some(Ok(found)) = Task::finished(&mut self.framing) {
            *framing = found;
            self.canvas.iter_mut().for_each(Canvas::invalidate);
        }
        if self.framing.is_none() && !framing.spans(&state.shot.motion) {
            let (geometry, motion) = (state.loaded.geometry.clone(), state.shot.motion.clone());
            // A motion that cannot be posed is reported by the drawing, and keeps the old extent.
            let old = Framing { extent: framing.extent.clone(), motion: motion.clone() };
            let find = move || Ok(Framing::of(&geometry.stored, &motion).unwrap_or(old));
            self.framing = Some(Task::spawn(&self.waker, find));
        }
    }

    fn progress(&self) -> Option<(String, f32)> {
        let reading = self.reading.as_ref().map(|reading| (&*reading.input, reading.progress()));
        let uploading = self.arriving.as_ref().map(|it| (it.input(), ("uploading", 0.85)));
        let (input, (doing, done)) = reading.or(uploading)?;
        Some((format!("{}: {doing}", short_name(input)), done))
    }

    /// Runs the panel and the keys. Returns what they ask for, and how soon to run them again.
    fn lay_out(
        &mut self,
        window: &Window,
        size: [u32; 2],
    ) -> Result<(Vec<Action>, Option<Duration>)> {
        let progress = self.progress();
        let mut actions = Vec::new();
        let (Some(overlay), Some(canvas)) = (&mut self.overlay, &self.canvas) else {
            return Ok((actions, None));
        };
        let wait = overlay.run(window, |ui| {
            actions.extend(input::pressed(ui.ctx()));
            let whole_width = ui.available_width();
            if let Some(state) = &mut self.state {
                self.panel.show(ui, state, &canvas.times, &mut actions);
            }
            let picture = ui.available_rect_before_wrap();
            let sense = egui::Sense::CLICK | egui::Sense::DRAG;
            let steering = input::steering(&ui.interact(picture, "picture".into(), sense));
            if steering != Steering::default() {
                actions.insert(0, Action::Steer(steering));
            }
            if let Some(state) = &mut self.state {
                let taken = ((whole_width - picture.width()) * ui.pixels_per_point()).round();
                state.shot.size = [size[0].saturating_sub(taken as u32).max(1), size[1]];
            }
            panel::messages(ui, picture, &mut self.notices, progress.clone());
            if self.shows_keys {
                panel::keys(ui, picture);
            }
        })?;
        actions.extend(overlay.take_dropped().map(Action::Open));
        Ok((actions, wait))
    }

    /// What each key and button does.
    fn perform(&mut self, action: Action) -> Result<()> {
        let (Some(state), Some(canvas)) = (&mut self.state, &mut self.canvas) else {
            return Ok(());
        };
        let (input, request) = (state.loaded.input().to_owned(), state.loaded.request.clone());
        match action {
            Action::Open(path) if is_image(&path) => {
                crate::load::style_image(&path)?;
                state.shot.style.ramp = Some(path);
            }
            Action::Open(path) if has_extension(&path, "vrma") => {
                self.load(LoadRequest { clips: vec![path], ..request });
            }
            Action::Open(path) if is_style(&path) => state.use_style(&path)?,
            Action::Open(path) => self.load(LoadRequest::new(&path)),
            Action::Reload => self.load(request),
            Action::UseStyle(name) => state.use_style(&name)?,
            // A camera that cannot be placed is already reported.
            Action::Steer(steering) => drop(state.steer(steering)),
            Action::Frame => state.frame(),
            Action::ToggleOrtho => state.shot.camera.ortho ^= true,
            Action::NextDebugView => state.next_debug_view(),
            Action::PlayOrPause if state.clip().is_none() => {
                state.step_clips(1);
                state.playing = true;
            }
            Action::PlayOrPause => state.playing ^= true,
            Action::StepFrames(frames) => state.step_frames(frames),
            Action::StepClips(step) => state.step_clips(step),
            Action::SavePicture => {
                let Some(image) = canvas.read(&state.shot)? else { return Ok(()) };
                let path = save_as_new(&input, ".png", |path| image.save(path))?;
                self.notices.say(format_args!("saved {}", path.display()));
            }
            Action::SaveStyle => {
                let path = save_as_new(&input, "-style.toml", |path| state.shot.style.save(path))?;
                state.name_style(path.file_name().unwrap_or_default().as_ref())?;
                self.notices.say(format_args!("saved {}", path.display()));
            }
            Action::CopyCommand => {
                let command = state.command(&free_name(&input, ".png"))?;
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

    /// Returns whether another frame should follow at once.
    fn draw(&mut self) -> Result<bool> {
        let (Some(state), Some(canvas)) = (&mut self.state, &mut self.canvas) else {
            return Ok(false);
        };
        let now = Instant::now();
        let seconds = self.played.map_or(0.0, |played| (now - played).as_secs_f64());
        self.played = state.play(seconds).then_some(now);
        let obstacle = self.notices.obstacle.clone();
        let extent = &state.loaded.framing.extent;
        let drawn = match state.view().and_then(|view| canvas.draw(&state.shot, view, extent)) {
            Err(error) if is_fatal(&error) || canvas.picture().is_none() => return Err(error),
            drawn => drawn,
        };
        self.notices.obstruct(drawn.as_ref().err().or(canvas.shortfall.as_ref()));
        Ok(self.played.is_some() || drawn.unwrap_or(false) || obstacle != self.notices.obstacle)
    }

    /// Reports the last frame's capture, and arranges the next one's.
    fn tend_captures(&mut self) -> bool {
        let Some(canvas) = &mut self.canvas else { return false };
        let capture = &canvas.gpu.capture;
        if let Some(path) = capture.take_saved() {
            self.notices.say(format_args!("captured {}", path.display()));
        }
        let path = self.capture_path.take_if(|_| canvas.picture().is_some());
        path.map(|path| capture.request(self.names_captures.then_some(path))).is_some()
    }
}

fn is_fatal(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::DeviceLost | ErrorKind::Validation)
}

impl WindowContent for App {
    fn start(&mut self, presenter: &Presenter) -> Result<()> {
        // The first frames have no model yet, so `tend_captures` asks again later.
        presenter.gpu.capture.take_saved();
        self.canvas = Some(Canvas::new(&presenter.gpu)?);
        self.overlay = Some(Overlay::new(presenter, &self.waker)?);
        self.upload();
        Ok(())
    }

    fn stop(&mut self) {
        if let Some(mut upload) = self.uploading.take() {
            // It uses the device, which must not outlive the window.
            let _ = upload.wait(Duration::MAX);
        }
        (self.canvas, self.overlay) = (None, None);
    }

    fn title(&self) -> String {
        let input = self.state.as_ref().map_or(&*self.first_input, |state| state.loaded.input());
        format!("{} - inkquad", short_name(input))
    }

    fn event(&mut self, window: &Window, event: &WindowEvent) -> Reaction {
        let Some(overlay) = &mut self.overlay else { return Reaction::Ignored };
        if let WindowEvent::KeyboardInput { event, .. } = event
            && event.logical_key == Key::Named(NamedKey::Escape)
            && event.state.is_pressed()
        {
            // Esc closes the innermost thing that is open.
            let context = overlay.context();
            let editing = context.egui_wants_keyboard_input() || egui::Popup::is_any_open(context);
            if !editing && !std::mem::take(&mut self.shows_keys) {
                return Reaction::Ignored;
            }
        }
        if overlay.event(window, event) { Reaction::Redraw } else { Reaction::Ignored }
    }

    fn update(&mut self, presenter: &Presenter, size: [u32; 2]) -> Result<Option<Duration>> {
        for step in [Self::take_saves, Self::take_loads] {
            let outcome = step(self);
            self.endure(outcome)?;
        }
        let (actions, wait) = self.lay_out(&presenter.window, size)?;
        let acted = !actions.is_empty();
        for action in actions {
            let outcome = self.perform(action);
            self.endure(outcome)?;
        }
        self.follow_settings();
        let moving = self.draw()?;
        let capturing = self.tend_captures();
        Ok(if acted || moving || capturing { Some(Duration::ZERO) } else { wait })
    }
}

impl RecordFrame for App {
    fn record(&mut self, _: Commands, _: usize) -> Result<Option<&Image>> {
        Ok(self.canvas.as_ref().and_then(Canvas::picture))
    }

    fn record_overlay(&mut self, commands: Commands, target: &Image) -> Result<()> {
        self.overlay.iter_mut().try_for_each(|overlay| overlay.record(commands, target))
    }
}
