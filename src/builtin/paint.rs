//! The colours of the built-in models.

use crate::raster::color::Color;
use crate::scene::material::Material;

pub(super) const CORAL: Color = Color::rgb(0xff, 0x7a, 0x5c);
pub(super) const TEAL: Color = Color::rgb(0x4c, 0xcf, 0xc0);
pub(super) const YELLOW: Color = Color::rgb(0xff, 0xd0, 0x52);
pub(super) const BLUE: Color = Color::rgb(0x7c, 0xa8, 0xff);

pub(super) fn paint(name: &str, color: Color) -> Material {
    let (name, color) = (name.to_owned(), color.linear_rgba());
    Material { name, color, double_sided: false, ..Material::default() }
}
