//! egui's place in the window: events in, triangles out.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use ash::vk;
use egui::epaint::{ClippedPrimitive, ImageDelta};
use egui::{ColorImage, ImageData, OutputCommand, TextureId, TextureOptions, ViewportId};
use egui_ash_renderer::allocator::DefaultAllocator;
use egui_ash_renderer::{DynamicRendering, Options, RenderMode, Renderer, RendererError};
use winit::event::WindowEvent;
use winit::window::Window;

use super::presenter::Presenter;
use super::transfer;
use super::transfer::{Arrival, Transfer};
use super::window::Waker;
use crate::error::{Error, Result};
use crate::gpu::{Access, Attachment, Commands, Doing, FRAMES_IN_FLIGHT, Image, Owned};

pub(super) struct Overlay {
    input: egui_winit::State,
    transfer: Box<dyn Transfer>,
    dropped: Option<PathBuf>,
    /// Dropped before `uploads`, which keeps the device alive.
    renderer: Renderer<DefaultAllocator>,
    uploads: Owned<vk::CommandPool>,
    /// A copy of each texture. The renderer's partial update may discard the rest of an image, so
    /// it is always given the whole.
    textures: HashMap<TextureId, (Arc<ColorImage>, TextureOptions)>,
    primitives: Vec<ClippedPrimitive>,
    pixels_per_point: f32,
}

impl Overlay {
    pub(super) fn new(presenter: &Presenter, waker: &Waker) -> Result<Self> {
        let (gpu, window) = (&presenter.gpu, &*presenter.window);
        let context = egui::Context::default();
        super::panel::apply_theme(&context);
        let scale = Some(window.scale_factor() as f32);
        let side = Some(gpu.adapter.limits.max_image_dimension2_d.min(2048) as usize);
        let mode = RenderMode::DynamicRendering(DynamicRendering {
            color_attachment_format: presenter.swapchain.format,
            depth_attachment_format: None,
            stencil_attachment_format: None,
        });
        let options = Options {
            in_flight_frames: FRAMES_IN_FLIGHT,
            srgb_framebuffer: presenter.swapchain.is_srgb(),
            ..Options::default()
        };
        let (instance, device) = (&gpu.instance.raw, gpu.device.clone());
        let renderer =
            Renderer::with_default_allocator(instance, gpu.adapter.raw, device, mode, options);
        let pool =
            vk::CommandPoolCreateInfo::default().queue_family_index(gpu.adapter.queue_family);
        // SAFETY: the family is that of the device's queue.
        let pool = unsafe { gpu.device.create_command_pool(&pool, None) };
        let mut input =
            egui_winit::State::new(context, ViewportId::ROOT, window, scale, None, side);
        // Its own clipboard is only a string, and it reports the paste key unless that is empty.
        input.set_clipboard_text("?".to_owned());
        Ok(Self {
            input,
            transfer: transfer::connect(&presenter.window, waker),
            dropped: None,
            uploads: Owned::new(gpu, "panel uploads", pool)?,
            renderer: ours(renderer)?,
            textures: HashMap::new(),
            primitives: Vec::new(),
            pixels_per_point: 1.0,
        })
    }

    pub(super) fn context(&self) -> &egui::Context {
        self.input.egui_ctx()
    }

    /// Returns whether the event may change what is shown.
    pub(super) fn event(&mut self, window: &Window, event: &WindowEvent) -> bool {
        if let WindowEvent::DroppedFile(path) = event {
            self.transfer.dropped(path.clone());
        }
        self.input.on_window_event(window, event).repaint
    }

    pub(super) fn copy(&mut self, text: String) {
        self.transfer.copy(text);
    }

    /// The last file that was dropped before the latest layout, once.
    pub(super) fn take_dropped(&mut self) -> Option<PathBuf> {
        self.dropped.take()
    }

    /// The window's events, with the desktop's clipboard behind the paste key.
    fn take_input(&mut self, window: &Window) -> egui::RawInput {
        let mut input = self.input.take_egui_input(window);
        for _ in input.events.extract_if(.., |event| matches!(event, egui::Event::Paste(_))) {
            self.transfer.paste();
        }
        for arrival in self.transfer.arrived() {
            match arrival {
                Arrival::Text(text) => input.events.push(egui::Event::Paste(text)),
                Arrival::File(path) => self.dropped = Some(path),
            }
        }
        input
    }

    /// Lays the interface out. Returns how soon it wants to be laid out again.
    pub(super) fn run(
        &mut self,
        window: &Window,
        build: impl FnMut(&mut egui::Ui),
    ) -> Result<Option<Duration>> {
        let input = self.take_input(window);
        let mut output = self.context().run_ui(input, build);
        let set = std::mem::take(&mut output.textures_delta.set);
        let freed = std::mem::take(&mut output.textures_delta.free);
        for command in std::mem::take(&mut output.platform_output.commands) {
            if let OutputCommand::CopyText(text) = command {
                self.copy(text);
            }
        }
        self.input.handle_platform_output(window, output.platform_output);
        self.pixels_per_point = output.pixels_per_point;
        self.primitives = self.context().tessellate(output.shapes, output.pixels_per_point);

        let gpu = self.uploads.gpu.clone();
        if !set.is_empty() || !freed.is_empty() {
            gpu.wait_idle()?;
        }
        for (id, deltas) in set {
            deltas.iter().for_each(|delta| self.patch(id, delta));
            let Some((image, options)) = self.textures.get(&id).cloned() else { continue };
            let whole = ImageDelta::full(image, options);
            ours(self.renderer.set_texture(*gpu.queue(), self.uploads.raw, id, &whole))?;
        }
        for id in freed {
            self.textures.remove(&id);
            ours(self.renderer.free_texture(id))?;
        }
        let delay = output.viewport_output.get(&ViewportId::ROOT).map(|root| root.repaint_delay);
        Ok(delay.filter(|&delay| delay != Duration::MAX))
    }

    fn patch(&mut self, id: TextureId, delta: &ImageDelta) {
        let ImageData::Color(patch) = &delta.image;
        let (Some([left, top]), Some((image, _))) = (delta.pos, self.textures.get_mut(&id)) else {
            self.textures.insert(id, (patch.clone(), delta.options));
            return;
        };
        let image = Arc::make_mut(image);
        let rows = image.pixels.chunks_mut(image.size[0]).skip(top);
        for (row, new) in rows.zip(patch.pixels.chunks(patch.size[0].max(1))) {
            row[left..][..new.len()].copy_from_slice(new);
        }
    }

    pub(super) fn record(&mut self, commands: Commands, target: &Image) -> Result<()> {
        let (area, scale) = (target.info.area(), self.pixels_per_point);
        // While the window is being resized, the layout can be larger than the image.
        let size = egui::vec2(area.extent.width as f32, area.extent.height as f32) / scale;
        let bounds = egui::Rect::from_min_size(egui::Pos2::ZERO, size);
        self.primitives.retain_mut(|primitive| {
            primitive.clip_rect = primitive.clip_rect.intersect(bounds);
            primitive.clip_rect.is_positive()
        });
        commands.transition(target, Access::COLOR_TARGET, Access::COLOR_TARGET);
        commands.labelled("panel", || {
            commands.rendering(area, &[Attachment::kept(target)], None, || {
                ours(self.renderer.cmd_draw(commands.raw, area.extent, scale, &self.primitives))
            })
        })
    }
}

fn ours<T>(result: Result<T, RendererError>) -> Result<T> {
    result.or_else(|cause| match cause {
        RendererError::Vulkan(code) => Err(code).doing("drawing the panel"),
        other => Err(Error::device(format!("the panel cannot be drawn: {other}"))),
    })
}
