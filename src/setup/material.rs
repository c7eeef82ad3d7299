//! The one place where a style and a material become a way to shade and a way to line.

use std::borrow::Cow;

use super::pen::{Hatching, Lining};
use super::tip::Tip;
use crate::animation::pose::Pose;
use crate::raster::color::Color;
use crate::scene::Scene;
use crate::scene::material::Material;
use crate::settings::style::{DebugView, MaterialStyle, Shading, Style};

/// A material as one frame shows it.
pub(crate) struct StyledMaterial<'a> {
    /// As the pose leaves it, or the plain colour that replaces it.
    pub(crate) material: Cow<'a, Material>,
    /// Whether the style's colour stands for its own, its textures and its vertex colours.
    pub(crate) is_replaced: bool,
    /// Never `Auto`.
    pub(crate) shading: Shading,
    /// What the darkest band multiplies the surface by.
    pub(crate) shade_color: Color,
    pub(crate) lining: Lining,
    pub(crate) hatching: Option<Hatching>,
    pub(crate) tip: Option<Tip>,
}

/// One for each of the scene's materials.
pub(crate) fn styled_materials<'a>(
    scene: &'a Scene,
    pose: &'a Pose,
    style: &Style,
    size: [u32; 2],
) -> Vec<StyledMaterial<'a>> {
    let mut materials: Vec<_> = scene.materials.iter().collect();
    pose.materials.iter().for_each(|(index, changed)| materials[*index] = changed);
    materials.into_iter().map(|material| StyledMaterial::new(material, style, size)).collect()
}

impl<'a> StyledMaterial<'a> {
    pub(super) fn new(material: &'a Material, style: &Style, size: [u32; 2]) -> Self {
        let no_exception = MaterialStyle::default();
        let own = style.materials.get(&material.name).unwrap_or(&no_exception);
        let color = own.color.or(style.color);
        let material = color.map_or(Cow::Borrowed(material), |color| {
            let (name, color) = (material.name.clone(), color.linear().extend(1.0));
            Cow::Owned(Material { name, color, ..Material::default() })
        });
        let shading = match own.shading.unwrap_or(style.shading) {
            _ if style.debug == DebugView::Normals => Shading::Normal,
            Shading::Auto if material.mtoon.is_some() => Shading::MToon,
            Shading::Auto if material.unlit => Shading::Unlit,
            Shading::Auto => Shading::Toon,
            shading => shading,
        };
        // A file's ramp holds its own shade colour. MToon reads no ramp.
        let is_in_ramp = style.ramp.is_some() && shading != Shading::MToon;
        let shade_color =
            own.shade_color.unwrap_or(if is_in_ramp { Color::BLACK } else { style.shade_color });
        let lining = Lining::new(&material, shading, style, own, size);
        let hatching = Hatching::new(shading, style, own, size);
        let tip =
            Tip::of(style, own, size).filter(|_| lining.pen().is_some() || hatching.is_some());
        Self { material, is_replaced: color.is_some(), shading, shade_color, lining, hatching, tip }
    }
}
