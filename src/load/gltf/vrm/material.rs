//! MToon 1.0, and the Unity materials of VRM 0.x.

use std::collections::BTreeSet;
use std::f32::consts::TAU;

use glam::{Affine2, Vec2, Vec3, Vec4};

use crate::load::gltf::json::Json;
use crate::load::gltf::texture::TextureLoader;
use crate::raster::color::srgb_to_linear;
use crate::scene::material::{Alpha, MToon, Material, OutlineWidth, uv_textures};

/// The largest offset in the render queue, either way.
const QUEUE_RANGE: i32 = 9;

pub(crate) fn mtoon(json: Json, textures: &mut TextureLoader) -> MToon {
    let default = MToon::default();
    let number = |key, default| json.get(key).float_or(default);
    let color = |key, default: Vec3| json.get(key).floats_or(default.to_array());
    let mut texture = |key| textures.by_info(json.get(key));
    let width = number("outlineWidthFactor", 0.0);
    MToon {
        blend_writes_depth: json.get("transparentWithZWrite").is_true(),
        queue_offset: (number("renderQueueOffsetNumber", 0.0) as i32)
            .clamp(-QUEUE_RANGE, QUEUE_RANGE),
        shade_color: color("shadeColorFactor", default.shade_color),
        shade_texture: texture("shadeMultiplyTexture"),
        shift: number("shadingShiftFactor", default.shift),
        shift_texture: texture("shadingShiftTexture"),
        shift_scale: json.get("shadingShiftTexture").get("scale").float_or(default.shift_scale),
        toony: number("shadingToonyFactor", default.toony),
        matcap_color: color("matcapFactor", default.matcap_color),
        matcap_texture: texture("matcapTexture"),
        rim_color: color("parametricRimColorFactor", default.rim_color),
        rim_texture: texture("rimMultiplyTexture"),
        rim_power: number("parametricRimFresnelPowerFactor", default.rim_power),
        rim_lift: number("parametricRimLiftFactor", default.rim_lift),
        rim_lighting_mix: number("rimLightingMixFactor", default.rim_lighting_mix),
        outline_width: match json.get("outlineWidthMode").text() {
            "worldCoordinates" if width > 0.0 => OutlineWidth::World(width),
            "screenCoordinates" if width > 0.0 => OutlineWidth::Screen(width),
            _ => OutlineWidth::None,
        },
        outline_width_texture: texture("outlineWidthMultiplyTexture"),
        outline_color: color("outlineColorFactor", default.outline_color),
        outline_lighting_mix: number("outlineLightingMixFactor", default.outline_lighting_mix),
        uv_scroll: Vec2::new(
            number("uvAnimationScrollXSpeedFactor", 0.0),
            number("uvAnimationScrollYSpeedFactor", 0.0),
        ),
        uv_rotation: number("uvAnimationRotationSpeedFactor", 0.0),
        uv_mask_texture: texture("uvAnimationMaskTexture"),
    }
}

/// The material that a VRM 0.x puts in place of glTF's material `index`, if it has one.
pub(crate) fn legacy_material(
    root: Json,
    index: usize,
    textures: &mut TextureLoader,
) -> Option<Material> {
    if root.extension("VRMC_vrm").present().is_some() {
        return None;
    }
    let all = root.extension("VRM").get("materialProperties");
    let unity = Unity(all.get(index));
    let alpha = unity.alpha()?;
    let mut material = Material {
        color: unity.color("_Color", [1.0; 4]),
        color_texture: textures.by_index(unity.texture("_MainTex")),
        alpha,
        double_sided: unity.number("_CullMode", 2.0) != 2.0,
        unlit: unity.shader() != "VRM/MToon",
        ..Material::default()
    };
    if !material.unlit {
        // Unity keeps an HDR colour linear.
        material.emission = unity.vector("_EmissionColor", [0.0; 4]).truncate();
        material.emission_texture = textures.by_index(unity.texture("_EmissionMap"));
        material.normal_texture = textures.by_index(unity.texture("_BumpMap"));
        material.normal_scale = unity.number("_BumpScale", 1.0);
        material.mtoon =
            Some(MToon { queue_offset: unity.queue_offset(all), ..unity.mtoon(textures) });
    } else if unity.writes_depth() && alpha == Alpha::Blend {
        material = glowing(material);
    }
    let [offset_x, offset_y, scale_x, scale_y] =
        unity.vector("_MainTex", [0.0, 0.0, 1.0, 1.0]).into();
    let (scale, offset) = flip_v(Vec2::new(scale_x, scale_y), Vec2::new(offset_x, offset_y));
    for texture in uv_textures(&mut material) {
        texture.transform = Affine2::from_scale_angle_translation(scale, 0.0, offset);
    }
    Some(material)
}

/// An unlit material as an MToon that only glows, since no other blends and writes depth.
fn glowing(unlit: Material) -> Material {
    Material {
        color: Vec3::ZERO.extend(unlit.color.w),
        emission: unlit.color.truncate(),
        emission_texture: unlit.color_texture.clone(),
        unlit: false,
        mtoon: Some(MToon { blend_writes_depth: true, ..MToon::default() }),
        ..unlit
    }
}

/// Unity's scale and offset, whose v runs upwards, in glTF's terms.
pub(super) fn flip_v(scale: Vec2, offset: Vec2) -> (Vec2, Vec2) {
    (scale, offset.with_y(1.0 - scale.y - offset.y))
}

pub(super) fn decode_color(encoded: Vec4) -> Vec4 {
    encoded.truncate().map(srgb_to_linear).extend(encoded.w)
}

/// One entry of `materialProperties`.
#[derive(Clone, Copy)]
struct Unity<'a>(Json<'a>);

impl<'a> Unity<'a> {
    fn shader(self) -> &'a str {
        self.0.get("shader").text()
    }

    fn number(self, key: &str, default: f32) -> f32 {
        self.0.get("floatProperties").get(key).float_or(default)
    }

    fn vector(self, key: &str, default: [f32; 4]) -> Vec4 {
        self.0.get("vectorProperties").get(key).floats_or(default)
    }

    fn color(self, key: &str, default: [f32; 4]) -> Vec4 {
        decode_color(self.vector(key, default))
    }

    fn texture(self, key: &str) -> Json<'a> {
        self.0.get("textureProperties").get(key)
    }

    /// `None` for a shader that leaves the glTF material in force.
    fn alpha(self) -> Option<Alpha> {
        let has = |keyword| self.0.get("keywordMap").get(keyword).is_true();
        let cutout = Alpha::Cutout(self.number("_Cutoff", 0.5));
        Some(match (self.shader(), self.number("_BlendMode", 0.0) as i32) {
            ("VRM/MToon", mode) if has("_ALPHABLEND_ON") || mode >= 2 => Alpha::Blend,
            ("VRM/MToon", mode) if has("_ALPHATEST_ON") || mode == 1 => cutout,
            ("VRM/MToon" | "VRM/UnlitTexture", _) => Alpha::Opaque,
            ("VRM/UnlitCutout", _) => cutout,
            ("VRM/UnlitTransparent" | "VRM/UnlitTransparentZWrite", _) => Alpha::Blend,
            _ => return None,
        })
    }

    fn writes_depth(self) -> bool {
        self.shader().ends_with("ZWrite") || self.number("_ZWrite", 0.0) == 1.0
    }

    /// Its rank among the blended materials of its class: up from 0 for those that write depth,
    /// and up to 0 for the others.
    fn queue_offset(self, all: Json) -> i32 {
        if self.alpha() != Some(Alpha::Blend) {
            return 0;
        }
        let queue = |unity: Unity| unity.0.get("renderQueue").index().unwrap_or(3000);
        let class = all.items().map(Unity).filter(|other| {
            other.alpha() == Some(Alpha::Blend) && other.writes_depth() == self.writes_depth()
        });
        // No real avatar has more, and ranking takes time with the square of their number.
        let queues: BTreeSet<usize> = class.take(256).map(queue).collect();
        let rank = match self.writes_depth() {
            true => queues.range(..queue(self)).count() as i32,
            false => -(queues.iter().filter(|&&other| other > queue(self)).count() as i32),
        };
        rank.clamp(-QUEUE_RANGE, QUEUE_RANGE)
    }

    fn mtoon(self, textures: &mut TextureLoader) -> MToon {
        let shift = self.number("_ShadeShift", 0.0);
        let half_ramp = (1.0 - shift) * (1.0 - self.number("_ShadeToony", 0.9)) / 2.0;
        let width = self.number("_OutlineWidth", 0.0);
        let mixes_outline = self.number("_OutlineColorMode", 0.0) == 1.0;
        let shade_texture =
            self.texture("_ShadeTexture").present().unwrap_or(self.texture("_MainTex"));
        let mut mask = |key| textures.by_index(self.texture(key)).map(|it| textures.spread_red(it));
        let (outline_width_texture, uv_mask_texture) =
            (mask("_OutlineWidthTexture"), mask("_UvAnimMaskTexture"));
        MToon {
            blend_writes_depth: self.writes_depth() && self.alpha() == Some(Alpha::Blend),
            shade_color: self.color("_ShadeColor", [0.97, 0.81, 0.86, 1.0]).truncate(),
            shade_texture: textures.by_index(shade_texture),
            shift: -shift - half_ramp,
            toony: 1.0 - half_ramp,
            matcap_texture: textures.by_index(self.texture("_SphereAdd")),
            rim_color: self.color("_RimColor", [0.0; 4]).truncate(),
            rim_texture: textures.by_index(self.texture("_RimTexture")),
            rim_power: self.number("_RimFresnelPower", 1.0),
            rim_lift: self.number("_RimLift", 0.0),
            rim_lighting_mix: self.number("_RimLightingMix", 0.0),
            outline_width: match self.number("_OutlineWidthMode", 0.0) as i32 {
                // Centimetres, or hundredths of half the picture's height.
                1 if width > 0.0 => OutlineWidth::World(width * 0.01),
                2 if width > 0.0 => OutlineWidth::Screen(width * 0.005),
                _ => OutlineWidth::None,
            },
            outline_width_texture,
            outline_color: self.color("_OutlineColor", [0.0; 4]).truncate(),
            outline_lighting_mix: f32::from(mixes_outline)
                * self.number("_OutlineLightingMix", 1.0),
            uv_scroll: Vec2::new(
                self.number("_UvAnimScrollX", 0.0),
                -self.number("_UvAnimScrollY", 0.0),
            ),
            uv_rotation: self.number("_UvAnimRotation", 0.0) * TAU,
            uv_mask_texture,
            ..MToon::default()
        }
    }
}
