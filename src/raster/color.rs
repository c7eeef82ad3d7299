//! Colours as people write them, and the sRGB curve.

use std::fmt;

use glam::{Vec3, Vec4};

/// An sRGB colour with straight alpha, written `#rrggbb`, `#rrggbbaa`, `#rgb` or `transparent`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Color(pub(crate) [u8; 4]);

impl Color {
    /// Opaque black.
    pub const BLACK: Self = Self::rgb(0, 0, 0);
    /// Opaque white.
    pub const WHITE: Self = Self::rgb(255, 255, 255);
    /// No colour at all.
    pub const TRANSPARENT: Self = Self::rgba(0, 0, 0, 0);

    /// An opaque colour.
    pub const fn rgb(red: u8, green: u8, blue: u8) -> Self {
        Self([red, green, blue, 255])
    }

    /// A colour with straight alpha.
    pub const fn rgba(red: u8, green: u8, blue: u8, alpha: u8) -> Self {
        Self([red, green, blue, alpha])
    }

    /// Red, green, blue and alpha.
    pub const fn to_rgba(self) -> [u8; 4] {
        self.0
    }

    /// The channels from 0 to 1, still sRGB-encoded.
    pub(crate) fn encoded(self) -> Vec4 {
        Vec4::from_array(self.0.map(f32::from)) / 255.0
    }

    pub(crate) fn linear(self) -> Vec3 {
        self.encoded().truncate().map(srgb_to_linear)
    }

    /// Linear colour, and straight alpha.
    pub(crate) fn linear_rgba(self) -> Vec4 {
        self.linear().extend(self.encoded().w)
    }

    pub(crate) fn from_linear(linear: Vec3) -> Self {
        let [red, green, blue] =
            linear.to_array().map(|channel| (linear_to_srgb(channel) * 255.0).round() as u8);
        Self::rgb(red, green, blue)
    }
}

pub(crate) fn srgb_to_linear(encoded: f32) -> f32 {
    if encoded <= 0.04045 { encoded / 12.92 } else { ((encoded + 0.055) / 1.055).powf(2.4) }
}

/// A linear colour under a style's `saturation` and `lighten`, as shade.frag has it.
pub(crate) fn graded(color: Vec3, saturation: f32, lighten: f32) -> Vec3 {
    let grey = Vec3::splat(color.dot(Vec3::new(0.2126, 0.7152, 0.0722)));
    let saturated = grey.lerp(color, saturation).max(Vec3::ZERO);
    saturated.max((saturated * lighten).min(Vec3::ONE))
}

pub(crate) fn linear_to_srgb(linear: f32) -> f32 {
    if linear <= 0.003_130_8 { linear * 12.92 } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 }
}

impl fmt::Display for Color {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            [0, 0, 0, 0] => formatter.write_str("transparent"),
            [red, green, blue, 255] => write!(formatter, "#{red:02x}{green:02x}{blue:02x}"),
            rgba => write!(formatter, "#{:08x}", u32::from_be_bytes(rgba)),
        }
    }
}
