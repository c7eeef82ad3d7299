//! The ramp as a texture. Under one light, a plain toon material also gets rows of its own, in
//! which its finished colours are baked.

use std::sync::Arc;

use ash::vk;
use glam::{Vec3, Vec4};

use super::material::MaterialPlan;
use crate::error::Result;
use crate::gpu::{Gpu, Image, Upload};
use crate::raster::color::{graded, linear_to_srgb};
use crate::render::resources::uniforms::MaterialUniform;
use crate::setup::ramp::RampKey;
use crate::shaders::{
    SHADING_TOON, WITH_HALF_LAMBERT, WITH_SATURATION, WITH_SMOOTH_BANDS, WITH_VERTEX_COLOR,
};

/// Materials past these are shaded the long way.
const MAX_BAKED_RAMPS: usize = 63;

/// The colours of a plain toon material, as material.glsl has them.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct ToonColors {
    pub(crate) color: Vec3,
    pub(crate) shade: Vec3,
    pub(crate) emission: Vec3,
}

/// The materials that have rows of their own, and the colour of their light.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct BakedRamps {
    baked: Vec<ToonColors>,
    light: Vec3,
}

impl BakedRamps {
    /// Tells each of the plain `materials` where its rows are.
    pub(crate) fn give_to(materials: &mut [MaterialPlan], light: Vec3) -> Self {
        let mut baked = Vec::new();
        for colors in materials.iter().filter_map(finished_colors) {
            if baked.len() < MAX_BAKED_RAMPS && !baked.contains(&colors) {
                baked.push(colors);
            }
        }
        for material in materials {
            if let Some(index) =
                finished_colors(material).and_then(|own| baked.iter().position(|&it| it == own))
            {
                material.uniform.ramp_v = (index as f32 + 1.25) / (baked.len() + 1) as f32;
            }
        }
        Self { baked, light }
    }

    /// Each material's copy of `ramp`, with what toon.glsl would make of each level, encoded.
    fn rows(&self, ramp: &[Vec4]) -> impl Iterator<Item = Vec4> {
        let darkest = ramp[0].truncate();
        self.baked.iter().flat_map(move |colors| {
            ramp.chunk_by(|a, b| a == b).flat_map(move |run| {
                let light = darkest + (run[0].truncate() - darkest) * self.light;
                let color =
                    colors.color * (colors.shade + (1.0 - colors.shade) * light) + colors.emission;
                let encoded = color.clamp(Vec3::ZERO, Vec3::ONE).map(linear_to_srgb);
                std::iter::repeat_n(encoded.extend(run[0].w), run.len())
            })
        })
    }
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

pub(crate) fn upload_ramp(key: &RampKey, gpu: &Arc<Gpu>, baked: &BakedRamps) -> Result<Image> {
    let levels = key.levels()?;
    let ramp = with_steps(&blurred(&levels, key.softness));
    let texels: Vec<Vec4> = ramp.iter().copied().chain(baked.rows(&ramp)).collect();
    let size = [levels.len(), texels.len() / levels.len()].map(|side| side as u32);
    let format = vk::Format::R32G32B32A32_SFLOAT;
    Upload::one_texture(gpu, "ramp", size, format, &[bytemuck::cast_slice(&texels)])
}

/// A material's colours, if under one light nothing but they and N·L decide how it looks.
fn finished_colors(material: &MaterialPlan) -> Option<ToonColors> {
    const BAKED: u32 = WITH_VERTEX_COLOR | WITH_SMOOTH_BANDS | WITH_HALF_LAMBERT | WITH_SATURATION;
    let MaterialUniform { color, shade, mut emission, saturation, lighten, .. } = material.uniform;
    let mut color = color.truncate();
    if material.features & WITH_SATURATION != 0 {
        (color, emission) = (graded(color, saturation, lighten), graded(emission, saturation, 1.0));
    }
    let is_plain = material.shading == SHADING_TOON && material.features & !BAKED == 0;
    is_plain.then_some(ToonColors { color, shade, emission })
}
