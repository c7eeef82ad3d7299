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
use crate::setup::view::View;
use crate::vector::pixel_lines;

pub(super) struct PostProcess {
    /// What the queue draws.
    pub(super) style: Style,
    /// Whether depth comes as sixteen bits, in red and green.
    pub(super) grey16: bool,
    /// For pixel art, the style as it was asked for: its ink and background are added afterwards.
    pixel_art: Option<Style>,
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
            return Ok(Self { style, grey16, pixel_art: None, palette });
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
        Ok(Self { style: bare, grey16, pixel_art: Some(style), palette })
    }

    /// The same surfaces, showing their normals or their depth, and nothing else.
    pub(super) fn map(&self, shading: Shading, take: &Take) -> Self {
        let style = Style {
            shading,
            // An average over an edge is neither side's value, and alpha comes from the colours.
            msaa: 1,
            color: self.style.color,
            outline: Outline::None,
            background: Color::TRANSPARENT,
            ..Style::plain()
        };
        let grey16 = take.bit_depth == 16 && shading == Shading::Depth;
        Self { style, grey16, pixel_art: None, palette: None }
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

    pub(super) fn finish(&self, picture: &mut Image, scene: &Scene, pose: &Pose, view: &View) {
        if let Some(style) = &self.pixel_art {
            picture.harden_alpha();
            pixel_lines::ink(scene, pose, view, style, picture);
            let clear = picture.pixels_mut().iter_mut().filter(|pixel| pixel[3] == 0);
            clear.for_each(|pixel| *pixel = style.background.0);
            picture.harden_alpha();
        }
        if let Some(colors) = &self.palette {
            Palette::new(colors.clone()).recolor(picture);
        }
    }
}
