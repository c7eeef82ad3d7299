//! The benchmark's baseline: the `silhouette` sample's two passes, on any model.

use std::time::Instant;

use super::assignment::Assignment;
use super::{Binding, Preview};
use crate::animation::pose::{framing_poses, pose_at};
use crate::d3d9::samples::{SILHOUETTE, TOON};
use crate::d3d9::{Device, ShaderOptions, VertexShader};
use crate::error::Result;
use crate::scene::Scene;
use crate::settings::shot::Shot;
use crate::setup::extent::Extent;
use crate::setup::frame::Frame;
use crate::setup::framing::place_camera;

/// The width of the quads, in model radii: about as wide as our own lines.
const WIDTH: f64 = 0.01;

/// The milliseconds of each frame, drawn and waited for, while the camera goes once round. The
/// textbook builds its edges once and does not animate, so the model keeps one pose.
pub(crate) fn frame_times(
    device: &mut Device,
    scene: &Scene,
    shot: &Shot,
    frames: u32,
) -> Result<Vec<f64>> {
    let extent = &Extent::of(scene, &framing_poses(scene, &shot.motion)?);
    let (view, pose, style) =
        (place_camera(scene, shot, extent)?, &pose_at(scene, &shot.motion)?, &shot.style);
    let preview = |source, name: &str, value: String| {
        let shader = VertexShader::from_source(source, &ShaderOptions::default())?;
        let binding = Binding::new(shader, &[Assignment { name: name.to_owned(), value }])?;
        Preview::new(device, binding, scene, style)
    };
    let mut bands = preview(TOON, "LightDirection", "light".to_owned())?;
    let mut outlines = preview(SILHOUETTE, "Width", (WIDTH * extent.radius()).to_string())?;
    let mut time = |index: u32| {
        let start = Instant::now();
        let view = view.turned(view.target, 360.0 * f64::from(index) / f64::from(frames));
        let frame = Frame::new(view, style, pose, extent);
        bands.draw(device, scene, &frame, 0.0)?;
        outlines.draw_over(device, scene, &frame, 0.0)?;
        device.run(None)?;
        Ok(start.elapsed().as_secs_f64() * 1e3)
    };
    // The first frame builds the edges and compiles the pipelines.
    time(0)?;
    (0..frames).map(time).collect()
}
