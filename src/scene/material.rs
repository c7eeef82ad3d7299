//! What a surface is made of. All colours here are linear.

use std::sync::Arc;

use glam::{Affine2, DVec2, DVec3, Vec2, Vec3, Vec4};

use super::mesh::Mesh;
use crate::raster::color::srgb_to_linear;
use crate::raster::image::Image;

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

impl Material {
    /// Colour × texture × vertex colour, in linear light, at barycentric `weights` of a triangle.
    pub(crate) fn color_at(&self, mesh: &Mesh, triangle: usize, weights: DVec3) -> Vec4 {
        let mut color = self.color;
        if let Some(texture) = &self.color_texture {
            let [a, b, c] = texture.corners(mesh, triangle);
            let texel = texture.sample(a * weights.x + b * weights.y + c * weights.z);
            color *= texel.truncate().map(srgb_to_linear).extend(texel.w);
        }
        if !mesh.colors.is_empty() {
            let [a, b, c] = mesh.triangles[triangle]
                .map(|vertex| Vec4::from_array(mesh.colors[vertex as usize].map(f32::from)));
            let weights = weights.as_vec3() / f32::from(u16::MAX);
            color *= a * weights.x + b * weights.y + c * weights.z;
        }
        color
    }

    /// The alpha from which it hides what lies behind. A blended texture mostly says where the
    /// surface is, but plain glass must be all but opaque.
    pub(crate) fn hiding_alpha(&self) -> f32 {
        match self.alpha {
            Alpha::Opaque => 0.0,
            Alpha::Cutout(cutoff) => cutoff,
            Alpha::Blend if self.color_texture.is_some() => 0.5,
            Alpha::Blend => crate::shaders::NEARLY_OPAQUE,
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

    /// Where the corners of one of `mesh`'s triangles lie on the image, which spans 0 to 1.
    pub(crate) fn corners(&self, mesh: &Mesh, triangle: usize) -> [DVec2; 3] {
        mesh.triangles[triangle].map(|vertex| self.uv_of(mesh, vertex))
    }

    pub(crate) fn uv_of(&self, mesh: &Mesh, vertex: u32) -> DVec2 {
        let uv = mesh.uvs[self.uv_set].get(vertex as usize).copied().unwrap_or(Vec2::ZERO);
        self.transform.transform_point2(uv).as_dvec2()
    }

    /// The largest mip level at `uv`, still sRGB-encoded.
    pub(crate) fn sample(&self, uv: DVec2) -> Vec4 {
        let (image, [across, down]) = (&self.image, self.sampling.wrap);
        let at = uv * DVec2::new(image.width.into(), image.height.into()) - 0.5;
        let at = if self.sampling.nearest_when_magnified { at.round() } else { at };
        let (first, share) = (at.floor(), (at - at.floor()).as_vec2());
        let texel = |right: f64, below: f64| {
            let x = across.texel((first.x + right) as i64, image.width);
            let y = down.texel((first.y + below) as i64, image.height);
            Vec4::from_array(image.pixel(x, y).map(f32::from))
        };
        let row = |below| texel(0.0, below).lerp(texel(1.0, below), share.x);
        row(0.0).lerp(row(1.0), share.y) / 255.0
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

impl Wrap {
    /// The texel that stands for `index` in a row of `count`.
    pub(crate) fn texel(self, index: i64, count: u32) -> u32 {
        let count = i64::from(count);
        (match self {
            Self::Repeat => index.rem_euclid(count),
            Self::Mirror => {
                let folded = index.rem_euclid(2 * count);
                folded.min(2 * count - 1 - folded)
            }
            Self::Clamp => index.clamp(0, count - 1),
        }) as u32
    }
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

/// The textures that are laid out by UV: all but the matcap.
pub(crate) fn uv_textures(material: &mut Material) -> impl Iterator<Item = &mut Texture> {
    let plain =
        [&mut material.color_texture, &mut material.emission_texture, &mut material.normal_texture];
    let toon = material.mtoon.iter_mut().flat_map(|mtoon| {
        [
            &mut mtoon.shade_texture,
            &mut mtoon.shift_texture,
            &mut mtoon.rim_texture,
            &mut mtoon.outline_width_texture,
            &mut mtoon.uv_mask_texture,
        ]
    });
    plain.into_iter().chain(toon).flatten()
}
