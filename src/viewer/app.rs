//! The viewer's frame: take in loads and saves, lay the panel out, act, and draw.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use winit::event::WindowEvent;
use winit::keyboard::{Key, NamedKey};
use winit::window::Window;

use super::canvas::Canvas;
use super::input::Action;
use super::job::Job;
use super::loading::{Framing, Reading, Source, Subject, short_name};
use super::notices::Notices;
use super::overlay::Overlay;
use super::panel::Panel;
use super::session::Session;
use super::stage::Stage;
use super::steer::Steering;
use super::watch::Watcher;
use super::window::{Painter, Reaction, Waker};
use super::{input, panel};
use crate::error::{Error, ErrorKind, Result};
use crate::gpu::{Commands, DeviceOptions, Image};
use crate::render::Model;

/// A first model that fails sooner than this opens no window.
const HEAD_START: Duration = Duration::from_millis(250);

pub(crate) struct App {
    /// None until the first model is on the device.
    pub(super) session: Option<Session>,
    pub(super) canvas: Option<Canvas>,
    pub(super) overlay: Option<Overlay>,
    pub(super) panel: Panel,
    pub(super) shows_keys: bool,
    pub(super) notices: Notices,
    /// Where the next frame with a model in it is captured to.
    pub(super) capture_path: Option<PathBuf>,
    /// Whether RenderDoc was loaded here, and so captures are files of our own naming.
    pub(super) names_captures: bool,
    /// What the viewer was started with.
    first_input: PathBuf,
    first_style: Option<PathBuf>,
    reading: Option<Reading>,
    /// The upload, and its subject unless that is the one already shown.
    uploading: Option<Job<Model>>,
    arriving: Option<Subject>,
    framing: Option<Job<Framing>>,
    watcher: Watcher,
    watched: Vec<PathBuf>,
    /// When the last frame of a playing clip was.
    played: Option<Instant>,
    waker: Waker,
}

impl App {
    /// Starts to load `source`. `style` names the style that its settings start from, if any.
    pub(crate) fn new(
        source: Source,
        style: Option<PathBuf>,
        device: &DeviceOptions,
        waker: Waker,
    ) -> Result<Self> {
        let first_input = source.input.clone();
        let mut reading = Reading::start(source, None, &waker);
        reading.job.iter_mut().try_for_each(|job| job.wait(HEAD_START))?;
        let on_save = waker.clone();
        Ok(Self {
            session: None,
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
    pub(super) fn load(&mut self, source: Source) {
        let shown = self.session.as_ref().filter(|it| it.subject.source.is_same_as(&source));
        let motion = shown.map(|session| session.shot.motion.clone());
        self.reading = Some(Reading::start(source, motion, &self.waker));
    }

    /// Shows an error that the viewer can go on after, and passes any other on.
    fn endure(&mut self, outcome: Result<()>) -> Result<()> {
        match outcome {
            Err(error) if self.session.is_some() && !is_fatal(&error) => {
                self.notices.fail(error);
                Ok(())
            }
            other => other,
        }
    }

    /// Moves loads on by one step: read, then uploaded, then shown.
    fn take_loads(&mut self) -> Result<()> {
        if let Some(model) = Job::finished(&mut self.uploading) {
            let subject = self.arriving.take();
            self.show(model?, subject)?;
        }
        if self.uploading.is_some() {
            return Ok(());
        }
        if let Some(subject) = self.reading.as_mut().and_then(|it| Job::finished(&mut it.job)) {
            self.reading = None;
            self.arriving = Some(subject?);
            self.upload();
        }
        Ok(())
    }

    fn upload(&mut self) {
        let subject = self.arriving.as_ref().or(self.session.as_ref().map(|it| &it.subject));
        let work =
            self.canvas.as_ref().zip(subject).map(|(canvas, it)| canvas.upload(&it.geometry));
        self.uploading = work.map(|work| Job::spawn(&self.waker, work));
    }

    fn show(&mut self, model: Model, subject: Option<Subject>) -> Result<()> {
        if let Some(canvas) = &mut self.canvas {
            canvas.set_model(model)?;
        }
        let Some(subject) = subject else { return Ok(()) };
        let warnings = subject.scene().warnings();
        warnings.iter().for_each(|warning| super::log(format_args!("warning: {warning}")));
        (self.framing, self.notices.error) = (None, None);
        match &mut self.session {
            Some(session) => {
                self.notices.say(format_args!("loaded {}", subject.input().display()));
                session.adopt(subject);
            }
            None => self.session = Some(Session::new(subject, self.first_style.clone())?),
        }
        Ok(())
    }

    fn take_saves(&mut self) -> Result<()> {
        let saved = self.watcher.take_saved();
        let Some(session) = &self.session else { return Ok(()) };
        let sources = &session.subject.scene().sources;
        // The model being loaded is about to replace this one.
        let input = session.subject.input();
        let leaving = self.reading.as_ref().is_some_and(|reading| reading.input != *input);
        if saved.iter().any(|path| sources.contains(path)) && !leaving {
            self.load(session.subject.source.clone());
        }
        let (Some(session), Some(canvas)) = (&mut self.session, &mut self.canvas) else {
            return Ok(());
        };
        if session.shot.style.ramp.as_ref().is_some_and(|ramp| saved.contains(ramp)) {
            canvas.invalidate();
        }
        let mut style_files = session.style_source.iter().flat_map(|source| &source.files);
        if let Some(name) = style_files.find(|file| saved.contains(file)).cloned() {
            session.reload_style()?;
            self.notices.error = None;
            self.notices.say(format_args!("loaded {}", name.display()));
        }
        Ok(())
    }

    /// Keeps the watched files and the framing in step with the settings.
    fn follow_settings(&mut self) {
        let Some(session) = &mut self.session else { return };
        let files = session.files();
        if files != self.watched {
            self.watcher.watch(files.clone());
            self.watched = files;
        }
        let framing = &mut session.subject.framing;
        if let Some(Ok(found)) = Job::finished(&mut self.framing) {
            *framing = found;
            self.canvas.iter_mut().for_each(Canvas::invalidate);
        }
        if self.framing.is_none() && !framing.spans(&session.shot.motion) {
            let (geometry, motion) =
                (session.subject.geometry.clone(), session.shot.motion.clone());
            // A motion that cannot be posed is reported by the drawing, and keeps the old extent.
            let old = Framing { extent: framing.extent.clone(), motion: motion.clone() };
            let find = move || Ok(Framing::of(&geometry.scene, &motion).unwrap_or(old));
            self.framing = Some(Job::spawn(&self.waker, find));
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
            if let Some(session) = &mut self.session {
                self.panel.show(ui, session, &canvas.times, &mut actions);
            }
            let picture = ui.available_rect_before_wrap();
            let sense = egui::Sense::CLICK | egui::Sense::DRAG;
            let steering = input::steering(&ui.interact(picture, "picture".into(), sense));
            if steering != Steering::default() {
                actions.insert(0, Action::Steer(steering));
            }
            if let Some(session) = &mut self.session {
                let taken = ((whole_width - picture.width()) * ui.pixels_per_point()).round();
                session.shot.size = [size[0].saturating_sub(taken as u32).max(1), size[1]];
            }
            panel::messages(ui, picture, &mut self.notices, progress.clone());
            if self.shows_keys {
                panel::keys(ui, picture);
            }
        })?;
        actions.extend(overlay.take_dropped().map(Action::Open));
        Ok((actions, wait))
    }

    /// Returns whether another frame should follow at once.
    fn draw(&mut self) -> Result<bool> {
        let (Some(session), Some(canvas)) = (&mut self.session, &mut self.canvas) else {
            return Ok(false);
        };
        let now = Instant::now();
        let seconds = self.played.map_or(0.0, |played| (now - played).as_secs_f64());
        self.played = session.play(seconds).then_some(now);
        let obstacle = self.notices.obstacle.clone();
        let extent = &session.subject.framing.extent;
        let drawn = match session.view().and_then(|view| canvas.draw(&session.shot, view, extent)) {
            Err(error) if is_fatal(&error) || canvas.picture().is_none() => return Err(error),
            drawn => drawn,
        };
        self.notices.obstruct(drawn.as_ref().err());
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

impl Painter for App {
    fn start(&mut self, stage: &Stage) -> Result<()> {
        // The first frames have no model yet, so `tend_captures` asks again later.
        stage.gpu.capture.take_saved();
        self.canvas = Some(Canvas::new(&stage.gpu)?);
        self.overlay = Some(Overlay::new(stage, &self.waker)?);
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
        let input =
            self.session.as_ref().map_or(&*self.first_input, |session| session.subject.input());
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

    fn update(&mut self, stage: &Stage, size: [u32; 2]) -> Result<Option<Duration>> {
        for step in [Self::take_saves, Self::take_loads] {
            let outcome = step(self);
            self.endure(outcome)?;
        }
        let (actions, wait) = self.lay_out(&stage.window, size)?;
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

    fn paint(&mut self, _: Commands, _: usize) -> Result<Option<&Image>> {
        Ok(self.canvas.as_ref().and_then(Canvas::picture))
    }

    fn paint_over(&mut self, commands: Commands, target: &Image) -> Result<()> {
        self.overlay.iter_mut().try_for_each(|overlay| overlay.record(commands, target))
    }
}
