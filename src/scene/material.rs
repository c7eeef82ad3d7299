//! What a surface is made of. All colours here are linear.

use std::sync::Arc;

use glam::{Affine2, Vec2, Vec3, Vec4};

use super::image::Image;

#[derive(Clone, Debug)]
pub(crate) struct Material {
    pub(crate) name: String,
    pub(crate) color: Vec4,
    pub(crate) color_texture: Option<Texture>,
    pub(crate) emission: Vec3,
    pub(crate) emission_texture: Option<Texture>,
    pub(crate) normal_texture: Option<Texture>,
    pub(crate) normal_scale: f32,
    pub(crate) alpha: Alpha,
    /// Seen from both sides, so the file's winding means nothing and may be mended.
    pub(crate) double_sided: bool,
    pub(crate) unlit: bool,
    pub(crate) mtoon: Option<MToon>,
    /// Its author chose each material's outline, and gave this one none.
    pub(crate) unlined: bool,
}

impl Default for Material {
    /// For files that name no material: a warm clay, on which both bands and ink read well.
    fn default() -> Self {
        Self {
            name: String::new(),
            color: Vec4::new(0.92, 0.72, 0.50, 1.0),
            color_texture: None,
            emission: Vec3::ZERO,
            emission_texture: None,
            normal_texture: None,
            normal_scale: 1.0,
            alpha: Alpha::Opaque,
            double_sided: true,
            unlit: false,
            mtoon: None,
            unlined: false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Alpha {
    Opaque,
    /// Drawn where alpha is at least this, and not at all elsewhere.
    Cutout(f32),
    Blend,
}

/// An image and how it is laid on a surface. The slot that holds it decides whether it is sRGB.
#[derive(Clone, Debug)]
pub(crate) struct Texture {
    /// Shared between textures, and uploaded once.
    pub(crate) image: Arc<Image>,
    /// 0 or 1.
    pub(crate) uv_set: usize,
    pub(crate) transform: Affine2,
    pub(crate) sampling: Sampling,
}

impl Texture {
    pub(crate) fn new(image: Arc<Image>) -> Self {
        Self { image, uv_set: 0, transform: Affine2::IDENTITY, sampling: Sampling::default() }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Sampling {
    pub(crate) wrap: [Wrap; 2],
    pub(crate) nearest_when_magnified: bool,
    pub(crate) nearest_when_minified: bool,
    pub(crate) no_mips: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Wrap {
    #[default]
    Repeat,
    Mirror,
    Clamp,
}

/// The properties of `VRMC_materials_mtoon` 1.0; loaders convert version 0.x to these.
#[derive(Clone, Debug)]
pub(crate) struct MToon {
    pub(crate) blend_writes_depth: bool,
    pub(crate) queue_offset: i32,
    pub(crate) shade_color: Vec3,
    pub(crate) shade_texture: Option<Texture>,
    pub(crate) shift: f32,
    /// Red channel, times `shift_scale`.
    pub(crate) shift_texture: Option<Texture>,
    pub(crate) shift_scale: f32,
    pub(crate) toony: f32,
    pub(crate) matcap_color: Vec3,
    pub(crate) matcap_texture: Option<Texture>,
    pub(crate) rim_color: Vec3,
    pub(crate) rim_texture: Option<Texture>,
    pub(crate) rim_power: f32,
    pub(crate) rim_lift: f32,
    pub(crate) rim_lighting_mix: f32,
    pub(crate) outline_width: OutlineWidth,
    /// Green channel.
    pub(crate) outline_width_texture: Option<Texture>,
    pub(crate) outline_color: Vec3,
    pub(crate) outline_lighting_mix: f32,
    /// UV units and radians a second.
    pub(crate) uv_scroll: Vec2,
    pub(crate) uv_rotation: f32,
    /// Blue channel.
    pub(crate) uv_mask_texture: Option<Texture>,
}

impl Default for MToon {
    fn default() -> Self {
        Self {
            blend_writes_depth: false,
            queue_offset: 0,
            shade_color: Vec3::ZERO,
            shade_texture: None,
            shift: 0.0,
            shift_texture: None,
            shift_scale: 1.0,
            toony: 0.9,
            matcap_color: Vec3::ONE,
            matcap_texture: None,
            rim_color: Vec3::ZERO,
            rim_texture: None,
            rim_power: 5.0,
            rim_lift: 0.0,
            rim_lighting_mix: 1.0,
            outline_width: OutlineWidth::None,
            outline_width_texture: None,
            outline_color: Vec3::ZERO,
            outline_lighting_mix: 1.0,
            uv_scroll: Vec2::ZERO,
            uv_rotation: 0.0,
            uv_mask_texture: None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum OutlineWidth {
    None,
    /// In world units.
    World(f32),
    /// A fraction of the picture's height.
    Screen(f32),
}
