//! The benchmark's baseline: the `silhouette` sample's two passes, on any model.

use std::time::Instant;

use super::assignment::Assignment;
use super::{Binding, Preview, Shown};
use crate::d3d9::samples::{SILHOUETTE, TOON, ramp};
use crate::d3d9::{Device, ShaderOptions, VertexShader};
use crate::error::Result;
use crate::scene::Scene;
use crate::scene::framing::Extent;
use crate::scene::style::Style;

/// How far the quads reach, in model radii: about as wide as our own lines.
const WIDTH: f64 = 0.01;

pub(crate) struct Textbook {
    bands: Preview,
    outlines: Preview,
}

impl Textbook {
    pub(crate) fn new(
        device: &Device,
        scene: &Scene,
        extent: &Extent,
        style: &Style,
    ) -> Result<Self> {
        let preview = |source, name: &str, value: String| {
            let shader = VertexShader::from_source(source, &ShaderOptions::default())?;
            let binding = Binding::new(shader, &[Assignment { name: name.to_owned(), value }])?;
            Preview::new(device, binding, scene, style)
        };
        let mut bands = preview(TOON, "LightDirection", "light".to_owned())?;
        bands.ramp = Some(ramp(device)?);
        Ok(Self {
            bands,
            outlines: preview(SILHOUETTE, "Width", (WIDTH * extent.radius()).to_string())?,
        })
    }

    /// Draws one frame, and gives the milliseconds until the device had finished it.
    pub(crate) fn time(&mut self, device: &mut Device, shown: &Shown) -> Result<f64> {
        // The textbook builds its edges once and does not animate, so posing is not counted.
        self.bands.upload(device, shown)?;
        self.outlines.upload(device, shown)?;
        let start = Instant::now();
        self.bands.draw(device, shown)?;
        self.outlines.draw_over(device, shown)?;
        device.run(None)?;
        Ok(start.elapsed().as_secs_f64() * 1000.0)
    }
}
