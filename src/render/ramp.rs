//! The texture that N·L indexes: how far each level of light is from the shade colour to white.
//!
//! Under one light, a plain material also gets rows of its own that hold its finished colours.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;

use ash::vk;
use glam::{Vec3, Vec4};

use super::look::Look;
use crate::error::Result;
use crate::gpu::{Gpu, Image, Upload};
use crate::scene::color::{Color, linear_to_srgb, srgb_to_linear};
use crate::scene::style::Style;

const ABOUT_WIDE: usize = 1200;
const MOST_WIDE: usize = 4096;
/// Materials past these are shaded the long way.
const MOST_COATS: usize = 63;

/// The colours of a plain toon material, as material.glsl has them.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Coat {
    pub(super) color: Vec3,
    pub(super) shade: Vec3,
    pub(super) emission: Vec3,
}

/// The materials that have rows of their own, and the colour of their light.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Coats {
    coats: Vec<Coat>,
    light: Vec3,
}

impl Coats {
    /// Tells each of the plain `looks` where its rows are.
    pub(super) fn give_to(looks: &mut [Look], light: Vec3) -> Self {
        let mut coats = Vec::new();
        for coat in looks.iter().filter_map(Look::coat) {
            if coats.len() < MOST_COATS && !coats.contains(&coat) {
                coats.push(coat);
            }
        }
        for look in looks {
            if let Some(index) = look.coat().and_then(|own| coats.iter().position(|&it| it == own))
            {
                look.uniform.ramp_v = (index as f32 + 1.25) / (coats.len() + 1) as f32;
            }
        }
        Self { coats, light }
    }

    /// Each coat's copy of `ramp`, with what toon.glsl would make of each level, encoded.
    fn rows(&self, ramp: &[Vec4]) -> impl Iterator<Item = Vec4> {
        let darkest = ramp[0].truncate();
        self.coats.iter().flat_map(move |coat| {
            ramp.chunk_by(|a, b| a == b).flat_map(move |run| {
                let light = darkest + (run[0].truncate() - darkest) * self.light;
                let color = coat.color * (coat.shade + (1.0 - coat.shade) * light) + coat.emission;
                let encoded = color.clamp(Vec3::ZERO, Vec3::ONE).map(linear_to_srgb);
                std::iter::repeat_n(encoded.extend(run[0].w), run.len())
            })
        })
    }
}

/// All that a ramp is made from.
#[derive(Clone, PartialEq)]
pub(crate) struct Recipe {
    /// With its time of change, so that a saved file is read again.
    file: Option<(PathBuf, Option<SystemTime>)>,
    bands: usize,
    shade: Color,
    softness: f32,
}

impl Recipe {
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
            Some((path, _)) => middle_row(&crate::load::ramp(path)?),
            None => self.bands(),
        })
    }

    pub(super) fn upload(&self, gpu: &Arc<Gpu>, coats: &Coats) -> Result<Image> {
        let levels = self.levels()?;
        let ramp = with_steps(&blurred(&levels, self.softness));
        let texels: Vec<Vec4> = ramp.iter().copied().chain(coats.rows(&ramp)).collect();
        let size = [levels.len(), texels.len() / levels.len()].map(|side| side as u32);
        let format = vk::Format::R32G32B32A32_SFLOAT;
        Upload::one_texture(gpu, "ramp", size, format, &[bytemuck::cast_slice(&texels)])
    }

    /// Bands of equal width, whose tones are evenly spaced as the eye sees them.
    fn bands(&self) -> Vec<Vec3> {
        let width = ABOUT_WIDE.next_multiple_of(self.bands);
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

fn middle_row(image: &crate::scene::image::Image) -> Vec<Vec3> {
    let columns = image.width as usize;
    // A whole multiple keeps a narrow ramp's steps exactly where they are.
    let width = ABOUT_WIDE.next_multiple_of(columns).min(MOST_WIDE);
    let texel =
        |x: usize| Color(image.pixel((x * columns / width) as u32, image.height / 2)).linear();
    (0..width).map(texel).collect()
}

fn blurred(levels: &[Vec3], softness: f32) -> Vec<Vec3> {
    let radius = (softness * levels.len() as f32 / 2.0) as usize;
    let mean = |centre: usize| {
        let at = |place: usize| levels[place.saturating_sub(radius).min(levels.len() - 1)];
        (centre..=centre + 2 * radius).map(at).sum::<Vec3>() / (2 * radius + 1) as f32
    };
    (0..levels.len()).map(mean).collect()
}

/// Both rows, as toon.glsl reads them.
fn with_steps(levels: &[Vec3]) -> Vec<Vec4> {
    let is_step = |&texel: &usize| (levels[texel] - levels[texel - 1]).abs().max_element() > 0.01;
    let steps: Vec<usize> = (1..levels.len()).filter(is_step).collect();
    let texel = |texel: usize| {
        let after = steps.partition_point(|&step| step <= texel);
        let around = &steps[after.saturating_sub(1)..steps.len().min(after + 1)];
        match around.iter().min_by_key(|&&step| (step * 2).abs_diff(texel * 2 + 1)) {
            Some(&step) => {
                let beyond = levels[if step <= texel { step - 1 } else { step }];
                (levels[texel].extend(step as f32 / levels.len() as f32), beyond.extend(0.0))
            }
            None => (levels[texel].extend(0.0), levels[texel].extend(0.0)),
        }
    };
    let (first, second): (Vec<_>, Vec<_>) = (0..levels.len()).map(texel).unzip();
    [first, second].concat()
}
