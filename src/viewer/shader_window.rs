//! A model drawn through a user's vertex shader, which is compiled again whenever it is saved.

use std::time::{Duration, Instant};

use glam::DVec2;
use winit::event::{KeyEvent, MouseButton, MouseScrollDelta, WindowEvent};
use winit::keyboard::{Key, NamedKey};
use winit::window::Window;

use super::notices::log;
use super::presenter::{Presenter, RecordFrame};
use super::steer::Steering;
use super::watch::Watcher;
use super::window::{Reaction, Waker, WindowContent};
use crate::animation::pose::{framing_poses, pose_at};
use crate::d3d9::Device;
use crate::d3d9::preview::{Binding, OwnShader, Preview};
use crate::error::Result;
use crate::gpu::{Commands, Image};
use crate::scene::Scene;
use crate::settings::motion::Motion;
use crate::settings::shot::Shot;
use crate::setup::extent::Extent;
use crate::setup::frame::Frame;
use crate::setup::framing::{compass_of, place_camera};

const DEGREES_PER_PIXEL: f64 = 0.4;
const DEGREES_PER_KEY: f64 = 3.0;
const ZOOM_PER_LINE: f64 = 0.12;
const PIXELS_PER_LINE: f64 = 40.0;

pub(crate) struct ShaderWindow {
    own: OwnShader,
    /// The last version of the shader that compiled.
    binding: Binding,
    /// The first line of what is wrong with a later one.
    fault: Option<String>,
    watcher: Watcher,
    scene: Scene,
    shot: Shot,
    extent: Extent,
    opened: Instant,
    pointer: DVec2,
    held: Option<MouseButton>,
    steering: Steering,
    running: Option<(Device, Preview)>,
}

impl ShaderWindow {
    pub(crate) fn new(
        own: OwnShader,
        binding: Binding,
        scene: Scene,
        shot: Shot,
        waker: Waker,
    ) -> Result<Self> {
        let watcher = Watcher::new(move || waker.wake());
        watcher.watch(binding.shader.files().to_vec());
        Ok(Self {
            extent: Extent::of(&scene, &framing_poses(&scene, &shot.motion)?),
            own,
            binding,
            fault: None,
            watcher,
            scene,
            shot,
            opened: Instant::now(),
            pointer: DVec2::ZERO,
            held: None,
            steering: Steering::default(),
            running: None,
        })
    }

    fn reload(&mut self) -> Result<()> {
        let binding = self.own.load()?;
        if let Some((device, preview)) = &mut self.running {
            *preview = Preview::new(device, binding.clone(), &self.scene, &self.shot.style)?;
        }
        log(format_args!("reloaded {}", self.own.path.display()));
        binding.remarks().for_each(log);
        self.watcher.watch(binding.shader.files().to_vec());
        self.binding = binding;
        Ok(())
    }
}

impl WindowContent for ShaderWindow {
    fn start(&mut self, presenter: &Presenter) -> Result<()> {
        let device = Device::on(presenter.gpu.clone(), [1, 1], self.shot.style.msaa)?;
        let preview = Preview::new(&device, self.binding.clone(), &self.scene, &self.shot.style)?;
        self.running = Some((device, preview));
        Ok(())
    }

    fn stop(&mut self) {
        self.running = None;
    }

    fn title(&self) -> String {
        let name = self.own.path.file_name().unwrap_or_default().display();
        match &self.fault {
            Some(fault) => format!("{name}: error: {fault} - inkquad"),
            None => format!("{name} - inkquad"),
        }
    }

    fn event(&mut self, _: &Window, event: &WindowEvent) -> Reaction {
        let before = self.steering;
        let Steering { orbit, pan, zoom } = &mut self.steering;
        match *event {
            WindowEvent::MouseInput { state, button, .. } => {
                self.held = state.is_pressed().then_some(button)
            }
            WindowEvent::CursorMoved { position, .. } => {
                let position = DVec2::new(position.x, position.y);
                let moved = position - std::mem::replace(&mut self.pointer, position);
                match self.held {
                    Some(MouseButton::Left) => {
                        *orbit += DVec2::new(-moved.x, moved.y) * DEGREES_PER_PIXEL
                    }
                    Some(_) => *pan += moved,
                    None => {}
                }
            }
            WindowEvent::MouseWheel { delta, .. } => {
                *zoom += ZOOM_PER_LINE
                    * match delta {
                        MouseScrollDelta::LineDelta(_, lines) => lines.into(),
                        MouseScrollDelta::PixelDelta(pixels) => pixels.y / PIXELS_PER_LINE,
                    };
            }
            WindowEvent::KeyboardInput {
                event: KeyEvent { logical_key: Key::Named(key), state, .. },
                ..
            } if state.is_pressed() => {
                *orbit += DEGREES_PER_KEY
                    * match key {
                        NamedKey::ArrowLeft => DVec2::NEG_X,
                        NamedKey::ArrowRight => DVec2::X,
                        NamedKey::ArrowUp => DVec2::Y,
                        NamedKey::ArrowDown => DVec2::NEG_Y,
                        _ => DVec2::ZERO,
                    };
            }
            _ => {}
        }
        if self.steering == before { Reaction::Ignored } else { Reaction::Redraw }
    }

    fn update(&mut self, _: &Presenter, size: [u32; 2]) -> Result<Option<Duration>> {
        if !self.watcher.take_saved().is_empty() {
            let error = self.reload().err().map(|error| error.to_string());
            error
                .iter()
                .for_each(|error| log(format_args!("error: {error}\nthe last good shader stays")));
            self.fault = error.and_then(|error| error.lines().next().map(str::to_owned));
        }
        let Self { scene, shot, extent, .. } = self;
        shot.size = size;
        let steering = std::mem::take(&mut self.steering);
        if steering != Steering::default() {
            let (view, compass) =
                (place_camera(scene, shot, extent)?, compass_of(scene, &shot.camera)?);
            steering.apply(&mut shot.camera, &view, compass, extent.radius());
        }
        // As elsewhere, `--time` holds one moment and `--animation` alone plays.
        let seconds = shot.motion.time.unwrap_or_else(|| self.opened.elapsed().as_secs_f64());
        let plays = shot.motion.animation.is_some();
        let pose = pose_at(
            scene,
            &Motion { time: shot.motion.time.or(plays.then_some(seconds)), ..shot.motion.clone() },
        )?;
        let frame = Frame::new(place_camera(scene, shot, extent)?, &shot.style, &pose, extent);
        if let Some((device, preview)) = &mut self.running {
            preview.draw(device, scene, &frame, seconds)?;
        }
        Ok((shot.motion.time.is_none() && (plays || self.binding.uses_time()))
            .then_some(Duration::ZERO))
    }
}

impl RecordFrame for ShaderWindow {
    fn record(&mut self, _: Commands, _: usize) -> Result<Option<&Image>> {
        self.running.as_mut().map(|(device, _)| device.run(None)).transpose()
    }
}
