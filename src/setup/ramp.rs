//! The ramp that N·L indexes: how far each level of light is from the shade colour to white.

use std::path::PathBuf;
use std::time::SystemTime;

use glam::Vec3;

use crate::error::Result;
use crate::raster::color::{Color, srgb_to_linear};
use crate::raster::image::Image;
use crate::settings::style::Style;

const TARGET_WIDTH: usize = 1200;

const MAX_WIDTH: usize = 4096;

/// All that a ramp is made from.
#[derive(Clone, PartialEq)]
pub(crate) struct RampKey {
    /// With its time of change, so that a saved file is read again.
    file: Option<(PathBuf, Option<SystemTime>)>,
    bands: usize,
    shade: Color,
    pub(crate) softness: f32,
}

impl RampKey {
    pub(crate) fn of(style: &Style) -> Self {
        let changed = |path: &PathBuf| path.metadata().and_then(|it| it.modified()).ok();
        Self {
            file: style.ramp.as_ref().map(|path| (path.clone(), changed(path))),
            bands: style.bands as usize,
            shade: style.shade_color,
            softness: style.softness,
        }
    }

    /// The ramp's texels, before any softening.
    pub(crate) fn levels(&self) -> Result<Vec<Vec3>> {
        Ok(match &self.file {
            Some((path, _)) => middle_row(&crate::load::style_image(path)?),
            None => self.bands(),
        })
    }

    /// Bands of equal width, whose tones are evenly spaced as the eye sees them.
    fn bands(&self) -> Vec<Vec3> {
        let width = TARGET_WIDTH.next_multiple_of(self.bands);
        // The classic three bands split at 0.33 and 0.66, not at thirds.
        let band_width = if self.bands == 3 { width * 33 / 100 } else { width / self.bands };
        let level = |texel: usize| {
            let above = self.bands - 1 - (texel / band_width).min(self.bands - 1);
            let share = 1.0 - above as f32 / (self.bands - 1).max(1) as f32;
            self.shade.encoded().truncate().map(|shade| {
                let (darkest, tone) =
                    (srgb_to_linear(shade), srgb_to_linear(shade + (1.0 - shade) * share));
                if darkest < 0.999 { (tone - darkest) / (1.0 - darkest) } else { share }
            })
        };
        (0..width).map(level).collect()
    }
}

fn middle_row(image: &Image) -> Vec<Vec3> {
    let columns = image.width as usize;
    // A whole multiple keeps a narrow ramp's steps exactly where they are.
    let width = TARGET_WIDTH.next_multiple_of(columns).min(MAX_WIDTH);
    let texel =
        |x: usize| Color(image.pixel((x * columns / width) as u32, image.height / 2)).linear();
    (0..width).map(texel).collect()
}
