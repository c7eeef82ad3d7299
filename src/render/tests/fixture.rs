//! Draws scenes under the validation layer, and reads the results.

use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use ash::vk;
use bytemuck::Pod;
use glam::{DVec2, DVec3};

use super::cast::World;
use crate::animation::pose::{Pose, rest_pose};
use crate::error::Result;
use crate::geometry::Geometry;
use crate::gpu::{Access, Buffer, Gpu, Submission};
use crate::raster::color::{Color, srgb_to_linear};
use crate::raster::image::Image;
use crate::render::{FrameQueue, Model};
use crate::scene::{Lens, Scene};
use crate::settings::style::{Outline, Shading, Style};
use crate::setup::extent::Extent;
use crate::setup::frame::Frame;
use crate::setup::view::View;

/// Pipelines compile slowly under the layer, so most tests take turns with one renderer.
pub(super) fn shared_renderer() -> MutexGuard<'static, FrameQueue> {
    static SHARED: LazyLock<Mutex<FrameQueue>> = LazyLock::new(|| Mutex::new(own_renderer("")));
    SHARED.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn own_renderer(forced: &str) -> FrameQueue {
    FrameQueue::new(Gpu::for_test(forced)).unwrap()
}

/// A model in one pose.
pub(super) struct Fixture {
    pub(super) model: Model,
    pub(super) pose: Pose,
    pub(super) extent: Extent,
}

impl Fixture {
    pub(super) fn new(scene: Scene) -> Self {
        Self::of(Geometry::new(scene))
    }

    pub(super) fn of(geometry: Geometry) -> Self {
        Self::on(&shared_renderer(), geometry).unwrap()
    }

    pub(super) fn on(renderer: &FrameQueue, geometry: Geometry) -> Result<Self> {
        let pose = rest_pose(&geometry.drawn);
        let extent = Extent::of(&geometry.drawn, std::slice::from_ref(&pose));
        Ok(Self { model: Model::new(renderer.gpu(), Arc::new(geometry))?, pose, extent })
    }

    pub(super) fn frame<'a>(&'a self, view: View, style: &'a Style) -> Frame<'a> {
        Frame::new(view, style, &self.pose, &self.extent)
    }

    pub(super) fn draw(&self, view: View, style: &Style) -> Image {
        self.draw_on(&mut shared_renderer(), view, style).unwrap()
    }

    pub(super) fn draw_on(
        &self,
        renderer: &mut FrameQueue,
        view: View,
        style: &Style,
    ) -> Result<Image> {
        let frame = self.frame(view, style);
        let prepared = renderer.prepare(&self.model, &frame)?;
        renderer.submit(&prepared, &frame)?;
        renderer.collect()
    }

    pub(super) fn world(&self) -> World {
        World::of(self.model.scene(), &self.pose)
    }

    /// `count` items from byte `offset` of one of the model's buffers, as the last frame left it.
    pub(super) fn read<T: Pod>(&self, buffer: &Buffer, offset: u64, count: usize) -> Vec<T> {
        let (gpu, size) = (&self.model.device.gpu, (count * size_of::<T>()) as u64);
        if size == 0 {
            return Vec::new();
        }
        let copy = Buffer::for_reading(gpu, "copy", size).unwrap();
        let mut submission = Submission::new(gpu, "copy").unwrap();
        let ran = submission.run(None, |commands| {
            commands.barrier(Access::COMPUTE.and(Access::COPY_TARGET), Access::COPY_SOURCE);
            let region = vk::BufferCopy { src_offset: offset, dst_offset: 0, size };
            commands.copy_buffer(buffer, &copy, region);
            commands.barrier(Access::COPY_TARGET, Access::HOST_READ);
            Ok(())
        });
        ran.and_then(|()| submission.wait()).unwrap();
        bytemuck::pod_collect_to_vec(&copy.read().unwrap()[..size as usize])
    }
}

/// Looks at the origin, with a field of view of 40°.
pub(super) fn view_from(eye: [f64; 3]) -> View {
    let lens = Lens::Perspective { fov: 40.0 };
    View { eye: eye.into(), target: DVec3::ZERO, up: DVec3::Y, lens, size: [128, 96] }
}

pub(super) fn orthographic(eye: [f64; 3], height: f64) -> View {
    View { lens: Lens::Orthographic { height }, ..view_from(eye) }
}

/// Black lines on white, and nothing else.
pub(super) fn lines_only(width: f32) -> Style {
    let (shading, color) = (Shading::Unlit, Some(Color::WHITE));
    Style { shading, color, line_width: Some(width), ..Style::plain() }
}

/// No lines, and one sample in the middle of each pixel.
pub(super) fn surfaces_only(shading: Shading) -> Style {
    Style { shading, outline: Outline::None, msaa: 1, ..Style::plain() }
}

pub(super) fn pixels(image: &Image) -> impl Iterator<Item = [u32; 2]> + use<> {
    let (width, height) = (image.width, image.height);
    (0..height).flat_map(move |y| (0..width).map(move |x| [x, y]))
}

pub(super) fn centre([x, y]: [u32; 2]) -> DVec2 {
    DVec2::new(x.into(), y.into()) + 0.5
}

pub(super) fn linear(image: &Image, [x, y]: [u32; 2]) -> DVec3 {
    Color(image.pixel(x, y)).linear().as_dvec3()
}

/// How much black covers a pixel of a white picture.
pub(super) fn ink(image: &Image, [x, y]: [u32; 2]) -> f64 {
    1.0 - f64::from(srgb_to_linear(f32::from(image.pixel(x, y)[1]) / 255.0))
}

pub(super) fn total_ink(image: &Image) -> f64 {
    pixels(image).map(|pixel| ink(image, pixel)).sum()
}

/// The pixel in which a point of the world is seen.
pub(super) fn pixel_of(view: View, point: [f64; 3]) -> [u32; 2] {
    view.pixel(view.world_to_view().transform_point3(point.into())).as_uvec2().to_array()
}

/// How many pixels differ by more than `levels` in some channel.
pub(super) fn differing(a: &Image, b: &Image, levels: u8) -> usize {
    assert_eq!((a.width, a.height), (b.width, b.height));
    pixels(a).filter(|&[x, y]| distance(a.pixel(x, y), b.pixel(x, y)) > levels).count()
}

pub(super) fn distance(a: [u8; 4], b: [u8; 4]) -> u8 {
    a.into_iter().zip(b).fold(0, |most, (a, b)| most.max(a.abs_diff(b)))
}

/// Saves a picture that failed, and says where.
pub(super) fn kept(image: &Image) -> String {
    let thread = std::thread::current();
    let test = thread.name().and_then(|name| name.rsplit(':').next()).unwrap_or("test");
    let path = std::env::temp_dir().join(format!("inkquad-{test}.png"));
    image.save(&path).map_or_else(|error| error.to_string(), |()| format!("see {}", path.display()))
}

#[track_caller]
pub(super) fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{actual} is not {expected} ± {tolerance}");
}
