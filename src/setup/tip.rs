//! The tip of a pen: how much ink it leaves, along and across a stroke.

use std::path::PathBuf;
use std::time::SystemTime;

use image::imageops::{FilterType, resize};
use image::{GrayImage, Luma};

use crate::error::{Error, Result};
use crate::geometry::noise::{Noise, smoothstep};
use crate::raster::image::Image;
use crate::settings::style::{MaterialStyle, Style};
use crate::shaders::{TIP_COLUMNS, TIP_ROWS};

/// The grain repeats after so many pixels.
const GRAIN_PERIOD_PX: f32 = 512.0;

/// All that a tip is made from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Tip {
    /// With its time of change, so that a saved file is read again.
    image: Option<(PathBuf, Option<SystemTime>)>,
    grain: f32,
    width_px: f32,
    seed: u32,
}

pub(crate) struct TipImage {
    /// `TIP_ROWS` rows of `TIP_COLUMNS`, with 255 for full ink.
    pub(crate) coverage: Vec<u8>,
    /// How long a piece of a stroke the rows stand for.
    pub(crate) period_px: f32,
    width_px: f32,
}

impl Tip {
    /// None for a pen that leaves solid ink.
    pub(crate) fn of(style: &Style, own: &MaterialStyle, size: [u32; 2]) -> Option<Self> {
        // A material that asks for grain does not want the style's image.
        let path =
            own.brush_image.as_ref().or(style.brush_image.as_ref().filter(|_| own.grain.is_none()));
        let image =
            path.map(|path| (path.clone(), path.metadata().and_then(|it| it.modified()).ok()));
        let (grain, width_px) =
            (own.grain.unwrap_or(style.grain), own.line_width.unwrap_or(style.line_width_px(size)));
        (image.is_some() || grain > 0.0).then_some(Self {
            image,
            grain,
            width_px,
            seed: style.seed,
        })
    }

    pub(crate) fn image(&self) -> Result<TipImage> {
        let Some((path, _)) = &self.image else { return Ok(self.grain()) };
        let stroke = coverage_of(&crate::load::style_image(path)?);
        let darkest = stroke.iter().copied().max().filter(|&darkest| darkest > 0);
        let darkest = darkest
            .ok_or_else(|| Error::usage(format!("brush-image: {} is blank", path.display())))?;
        // Detail finer than the stroke's pixels would only shimmer.
        let period_px = (self.width_px * stroke.width() as f32 / stroke.height() as f32).max(2.0);
        let [columns, rows] = [(period_px, TIP_COLUMNS), (1.5 * self.width_px, TIP_ROWS)]
            .map(|(px, most)| (px as u32).clamp(2, most));
        let blurred = resize(&stroke, columns, rows, FilterType::Triangle);
        let texels = resize(&blurred, TIP_COLUMNS, TIP_ROWS, FilterType::Triangle).into_raw();
        let coverage =
            texels.into_iter().map(|it| (u32::from(it) * 255 / u32::from(darkest)).min(255) as u8);
        Ok(TipImage { coverage: coverage.collect(), period_px, width_px: self.width_px })
    }

    /// The tooth of the paper, and streaks where the point is worn. Both show most at the sides.
    fn grain(&self) -> TipImage {
        let noise = Noise::new(&[self.seed]);
        let texel = |at: u32| {
            let [along, across] = [(at % TIP_COLUMNS, TIP_COLUMNS), (at / TIP_COLUMNS, TIP_ROWS)]
                .map(|(at, count)| (at as f32 + 0.5) / count as f32);
            let place = |long_px: f32, wide_px: f32| {
                glam::Vec3::new(
                    along * GRAIN_PERIOD_PX / long_px,
                    across * self.width_px / wide_px,
                    wide_px,
                )
            };
            let paper = 0.55 * noise.at(place(1.3, 0.8)).x + 0.45 * noise.at(place(60.0, 0.9)).y;
            let side = (2.0 * across - 1.0).powi(2);
            (255.0 * (1.0 - self.grain * smoothstep(-0.35, 0.55, paper + 0.35 * side - 0.1))) as u8
        };
        TipImage {
            coverage: (0..TIP_COLUMNS * TIP_ROWS).map(texel).collect(),
            period_px: GRAIN_PERIOD_PX,
            width_px: self.width_px,
        }
    }
}

impl TipImage {
    /// The share of a solid stroke's ink that it leaves. The outer rows lie on the stroke's soft edge.
    pub(crate) fn mean_coverage(&self) -> f32 {
        let (mut ink, mut solid) = (0.0, 0.0);
        for (row, texels) in self.coverage.chunks(TIP_COLUMNS as usize).enumerate() {
            let across = (row as f32 + 0.5) / TIP_ROWS as f32;
            let weight = (across.min(1.0 - across) * (self.width_px + 1.0)).min(1.0);
            ink += weight * texels.iter().map(|&it| f32::from(it)).sum::<f32>();
            solid += weight * (255 * TIP_COLUMNS) as f32;
        }
        ink / solid
    }
}

/// Ink is what is dark and opaque; or, in an image that is all white, what is opaque.
fn coverage_of(image: &Image) -> GrayImage {
    let darkness = |[red, green, blue, _]: [u8; 4]| {
        255 - (u32::from(red) + 2 * u32::from(green) + u32::from(blue)) / 4
    };
    let is_stencil =
        !image.is_opaque() && image.pixels().iter().all(|&it| it[3] == 0 || darkness(it) < 8);
    GrayImage::from_fn(image.width, image.height, |x, y| {
        let pixel = image.pixel(x, y);
        Luma([if is_stencil {
            pixel[3]
        } else {
            (darkness(pixel) * u32::from(pixel[3]) / 255) as u8
        }])
    })
}
