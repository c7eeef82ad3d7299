//! A Direct3D 9 sample in a window. The arrow keys carry its camera round, up and down.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use winit::event::{KeyEvent, WindowEvent};
use winit::keyboard::{Key, NamedKey};
use winit::window::Window;

use super::presenter::{Presenter, RecordFrame};
use super::window::{Reaction, WindowContent};
use crate::d3d9::Device;
use crate::d3d9::samples::{DrawFrame, Moment, Sample};
use crate::error::Result;
use crate::gpu::{Commands, Image};

/// Each key, with the radians and the units of height that it moves the camera in a second.
const ARROWS: [(NamedKey, f32, f32); 4] = [
    (NamedKey::ArrowLeft, -1.0, 0.0),
    (NamedKey::ArrowRight, 1.0, 0.0),
    (NamedKey::ArrowUp, 0.0, 5.0),
    (NamedKey::ArrowDown, 0.0, -5.0),
];
/// A tap may begin and end between two frames, and still counts for this long.
const TAP_SECONDS: f32 = 0.05;

pub(crate) struct SampleWindow {
    sample: &'static Sample,
    moment: Moment,
    samples: u32,
    held: HashSet<NamedKey>,
    last_frame: Instant,
    running: Option<(Device, DrawFrame)>,
}

impl SampleWindow {
    pub(crate) fn new(sample: &'static Sample, moment: Moment, samples: u32) -> Self {
        Self {
            sample,
            moment,
            samples,
            held: HashSet::new(),
            last_frame: Instant::now(),
            running: None,
        }
    }

    fn travel(&mut self, seconds: f32, is_down: impl Fn(&NamedKey) -> bool) {
        for (_, turn, rise) in ARROWS.iter().filter(|(key, ..)| is_down(key)) {
            self.moment.angle += turn * seconds;
            self.moment.height += rise * seconds;
        }
    }

    fn moves(&self) -> bool {
        self.sample.animated || !self.held.is_empty()
    }
}

impl WindowContent for SampleWindow {
    fn start(&mut self, presenter: &Presenter) -> Result<()> {
        let device = Device::on(presenter.gpu.clone(), [1, 1], self.samples)?;
        let draw = (self.sample.start)(&device)?;
        self.running = Some((device, draw));
        Ok(())
    }

    fn stop(&mut self) {
        self.running = None;
    }

    fn title(&self) -> String {
        format!("{} - inkquad", self.sample.name)
    }

    fn event(&mut self, _: &Window, event: &WindowEvent) -> Reaction {
        if !self.moves() {
            self.last_frame = Instant::now();
        }
        match event {
            WindowEvent::KeyboardInput {
                event: KeyEvent { logical_key: Key::Named(key), state, .. },
                ..
            } if ARROWS.iter().any(|arrow| arrow.0 == *key) => {
                if !state.is_pressed() {
                    self.held.remove(key);
                } else if self.held.insert(*key) {
                    self.travel(TAP_SECONDS, |it| it == key);
                }
            }
            WindowEvent::Focused(false) => self.held.clear(),
            _ => return Reaction::Ignored,
        }
        Reaction::Redraw
    }

    fn update(&mut self, _: &Presenter, [width, height]: [u32; 2]) -> Result<Option<Duration>> {
        let seconds =
            std::mem::replace(&mut self.last_frame, Instant::now()).elapsed().as_secs_f32();
        let held = self.held.clone();
        self.travel(seconds, |key| held.contains(key));
        self.moment.seconds += seconds;
        if let Some((device, draw)) = &mut self.running {
            device.reset(width, height)?;
            device.clear(self.sample.background);
            draw(device, &self.moment)?;
        }
        Ok(self.moves().then_some(Duration::ZERO))
    }
}

impl RecordFrame for SampleWindow {
    fn record(&mut self, _: Commands, _: usize) -> Result<Option<&Image>> {
        self.running.as_mut().map(|(device, _)| device.run(None)).transpose()
    }
}
