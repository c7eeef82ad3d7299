//! A style as the queue is given it, and what is then done to each picture.

use super::options::Take;
use super::png::PixelFormat;
use crate::animation::pose::Pose;
use crate::error::{Error, Result};
use crate::load;
use crate::raster::color::Color;
use crate::raster::image::Image;
use crate::raster::palette::{Palette, Rgb};
use crate::scene::Scene;
use crate::settings::setting::Settings;
use crate::settings::style::{Outline, Shading, Style};
use crate::setup::extent::Extent;
use crate::setup::frame::Frame;
use crate::setup::view::View;
use crate::vector::pixel_lines;

/// No small whole multiples of these two sum to a whole number.
const PIXEL_ART_SHIFT_PX: [f64; 2] = [0.0271, 0.0443];

pub(super) struct PostProcess {
    /// What the queue draws.
    pub(super) style: Style,
    /// Whether depth comes as sixteen bits, in red and green.
    pub(super) grey16: bool,
    /// For pixel art, the style as it was asked for: its ink and background are added afterwards.
    pixel_art: Option<Style>,
    /// Also true of a map that goes with pixel art, and must match it.
    is_pixelated: bool,
    palette: Option<Vec<Rgb>>,
}

impl PostProcess {
    pub(super) fn new(style: Style, take: &Take, warnings: &mut Vec<String>) -> Result<Self> {
        take.check()?;
        if ![8, 16].contains(&take.bit_depth) {
            return Err(Error::usage(format!("bit-depth: {} is neither 8 nor 16", take.bit_depth)));
        }
        let grey16 = take.bit_depth == 16 && style.shading == Shading::Depth;
        if grey16 && take.palette.is_some() {
            return Err(Error::usage("sixteen bits of depth cannot be given a palette"));
        }
        let palette = take.palette.as_deref().map(load::palette::read).transpose()?;
        if !take.pixel_art {
            return Ok(Self { style, grey16, pixel_art: None, is_pixelated: false, palette });
        }
        if style.ground {
            warnings.push("pixel art has no ground, whose shadow needs soft alpha".to_owned());
        }
        let bare = Style {
            msaa: 1,
            outline: Outline::None,
            background: Color::TRANSPARENT,
            fog_color: style.fog_color.or(Some(style.background)),
            shadows: Some(style.casts_shadows()),
            ground: false,
            ..style.clone()
        };
        Ok(Self { style: bare, grey16, pixel_art: Some(style), is_pixelated: true, palette })
    }

    /// The same surfaces, showing their normals or their depth, and nothing else.
    pub(super) fn map(&self, shading: Shading, take: &Take) -> Self {
        let style = Style {
            shading,
            // An average over an edge is neither side's value, and alpha comes from the colours.
            msaa: 1,
            color: self.style.color,
            heal: self.style.heal,
            refine: self.style.refine,
            band_smoothing: self.style.band_smoothing,
            outline: Outline::None,
            background: Color::TRANSPARENT,
            ..Style::plain()
        };
        let grey16 = take.bit_depth == 16 && shading == Shading::Depth;
        Self { style, grey16, pixel_art: None, is_pixelated: self.is_pixelated, palette: None }
    }

    /// The frame that draws `view`. Pixel art is drawn a sliver of a pixel aside: edges at simple
    /// angles would run right through pixels' centres, where rounding would decide each step.
    pub(super) fn frame<'a>(&'a self, view: View, pose: &'a Pose, extent: &'a Extent) -> Frame<'a> {
        let view = if self.is_pixelated { view.shifted(PIXEL_ART_SHIFT_PX) } else { view };
        Frame {
            wide_depth: self.grey16,
            point_sampled: self.is_pixelated,
            ..Frame::new(view, &self.style, pose, extent)
        }
    }

    pub(super) fn background(&self) -> Color {
        self.pixel_art.as_ref().unwrap_or(&self.style).background
    }

    pub(super) fn pixel_format(&self) -> PixelFormat {
        PixelFormat::new(self.background().0[3] == 255, self.grey16)
    }

    /// Whether [`PostProcess::finish`] must see the whole picture, and not a band at a time.
    pub(super) fn needs_whole(&self) -> bool {
        self.pixel_art.is_some()
    }

    /// `frame` is the one that [`PostProcess::frame`] gave for it.
    pub(super) fn finish(&self, picture: &mut Image, scene: &Scene, frame: &Frame) -> Result<()> {
        if let Some(style) = &self.pixel_art {
            picture.harden_alpha();
            pixel_lines::ink(scene, &Frame { style, ..*frame }, picture)?;
            let clear = picture.pixels_mut().iter_mut().filter(|pixel| pixel[3] == 0);
            clear.for_each(|pixel| *pixel = style.background.0);
            picture.harden_alpha();
        }
        if let Some(colors) = &self.palette {
            Palette::new(colors.clone()).recolor(picture);
        }
        Ok(())
    }
}
