//! A styled material as the device takes it: a pipeline's constants, a uniform and a pen.

use bytemuck::Zeroable;
use glam::{Vec3, Vec4};

use crate::geometry::chunk::Batch;
use crate::render::resources::textures::maps;
use crate::render::resources::uniforms::{MaterialUniform, PenRecord};
use crate::scene::material::{Alpha, MToon, Material, Texture};
use crate::settings::style::{Fill, Shading, Style};
use crate::setup::frame::Frame;
use crate::setup::material::StyledMaterial;
use crate::setup::pen::{Lining, Pen};
use crate::shaders::*;

pub(crate) struct MaterialPlan {
    /// `SHADING_*`, and the `WITH_*` and map bits that do not depend on the frame.
    pub(crate) shading: u32,
    pub(crate) features: u32,
    pub(crate) alpha: Alpha,
    pub(crate) double_sided: bool,
    /// Whether it is drawn opaque whatever it says.
    pub(super) is_replaced: bool,
    /// Among blended materials, lower ones are drawn first.
    pub(crate) queue: i32,
    pub(crate) blend_writes_depth: bool,
    /// Whether its blended faces are drawn in the file's order, as MToon has them.
    pub(crate) keeps_order: bool,
    /// The shading of its hull, if it has one.
    pub(crate) hull: Option<u32>,
    pub(crate) uniform: MaterialUniform,
    pub(crate) pen: Option<Pen>,
}

/// The features that decide a surface's alpha.
pub(crate) const ALPHA_FEATURES: u32 =
    bit(MAP_COLOR) | bit(MAP_UV_MASK) | WITH_VERTEX_COLOR | WITH_UV_ANIMATION | WITH_POINT_SAMPLING;

const fn bit(map: u32) -> u32 {
    1 << map
}

impl MaterialPlan {
    /// `smooth` says that the picture is anti-aliased.
    pub(crate) fn new(styled: &StyledMaterial, frame: &Frame, smooth: bool) -> Self {
        let style = frame.style;
        let StyledMaterial { ref material, is_replaced, shading, shade_color, lining, .. } =
            *styled;
        let stand_in = MToon { shade_color: shade_color.linear(), ..MToon::default() };
        let mtoon = material.mtoon.as_ref().unwrap_or(&stand_in);
        let has_bands = matches!(shading, Shading::Toon | Shading::MToon);
        let mut uniform = MaterialUniform {
            saturation: style.saturation,
            lighten: style.lighten,
            ..uniform(material, mtoon)
        };
        match shading {
            Shading::MToon => {}
            Shading::Texture => uniform.color = Vec3::ONE.extend(material.color.w),
            _ => uniform.shade = shade_color.linear(),
        }
        if let Lining::Hull(hull) = lining {
            (uniform.outline, uniform.outline_units, uniform.outline_px) =
                (hull.color, hull.width_units, hull.width_px);
        }
        Self {
            shading: shading_constant(shading),
            features: features(material, style, shading)
                | when(!is_replaced && shading != Shading::Texture, WITH_VERTEX_COLOR)
                | when(smooth && style.smooth_bands && has_bands, WITH_SMOOTH_BANDS)
                | when(style.saturation != 1.0 || style.lighten != 1.0, WITH_SATURATION)
                | when(
                    frame.point_sampled && maps(material).iter().any(Option::is_some),
                    WITH_POINT_SAMPLING,
                ),
            alpha: material.alpha,
            double_sided: material.double_sided,
            is_replaced,
            queue: mtoon.queue_offset - if mtoon.blend_writes_depth { 100 } else { 0 },
            blend_writes_depth: mtoon.blend_writes_depth,
            keeps_order: material.mtoon.is_some(),
            hull: lining
                .hull()
                .map(|hull| if hull.is_mtoon { SHADING_MTOON } else { SHADING_HULL }),
            pen: lining.pen(),
            uniform,
        }
    }

    pub(crate) fn is_inked(&self) -> bool {
        self.pen.is_some()
    }

    pub(crate) fn is_lit(&self) -> bool {
        !matches!(self.shading, SHADING_UNLIT | SHADING_DEPTH | SHADING_NORMAL)
    }

    /// Whether it shows a colour, which fog may cover, rather than data.
    pub(crate) fn is_color(&self) -> bool {
        !matches!(self.shading, SHADING_DEPTH | SHADING_NORMAL)
    }

    pub(crate) fn shows_backs_of(&self, batch: &Batch) -> bool {
        self.double_sided && !batch.role.is_one_sided()
    }

    /// Whether a surface that looks away from a light by any amount can still be lit by it.
    pub(crate) fn is_lit_from_behind(&self) -> bool {
        self.features & (WITH_HALF_LAMBERT | WITH_RIM | bit(MAP_NORMAL)) != 0
            || self.shading == SHADING_MTOON
    }
}

pub(super) fn pen_record(pen: Option<Pen>) -> PenRecord {
    let Some(pen) = pen else { return PenRecord::zeroed() };
    PenRecord {
        color: pen.color.linear_rgba(),
        width_px: pen.width_px,
        outline_weight: pen.outline_weight,
        inner_weight: pen.inner_weight,
        contour_weight: pen.contour_weight,
        tint: pen.tint,
        falloff: pen.falloff,
        is_inked: 1,
        padding: 0,
    }
}

fn shading_constant(shading: Shading) -> u32 {
    match shading {
        Shading::Auto | Shading::Toon => SHADING_TOON,
        Shading::MToon => SHADING_MTOON,
        Shading::Unlit | Shading::Texture => SHADING_UNLIT,
        Shading::Lambert => SHADING_LAMBERT,
        Shading::HalfLambert => SHADING_HALF_LAMBERT,
        Shading::Phong => SHADING_PHONG,
        Shading::BlinnPhong => SHADING_BLINN_PHONG,
        Shading::Depth => SHADING_DEPTH,
        Shading::Normal => SHADING_NORMAL,
    }
}

fn features(material: &Material, style: &Style, shading: Shading) -> u32 {
    let present: u32 = maps(material)
        .iter()
        .zip(0..)
        .map(|(texture, map)| when(texture.is_some(), bit(map)))
        .sum();
    let usual = present & (bit(MAP_COLOR) | bit(MAP_EMISSION) | bit(MAP_NORMAL));
    match (shading, &material.mtoon) {
        (Shading::MToon, Some(mtoon)) => {
            present
                | when(
                    mtoon.uv_scroll != glam::Vec2::ZERO || mtoon.uv_rotation != 0.0,
                    WITH_UV_ANIMATION,
                )
        }
        (Shading::MToon, None) => usual | WITH_SHADE_FROM_COLOR,
        (Shading::Toon, _) => {
            usual
                | when(style.half_lambert, WITH_HALF_LAMBERT)
                | when(style.highlight > 0.0, WITH_HIGHLIGHT)
                | when(style.rim > 0.0, WITH_RIM)
                | when(style.fill == Fill::Halftone, WITH_HALFTONE)
                | when(style.fill == Fill::Hatch, WITH_HATCH)
        }
        _ => usual,
    }
}

fn uniform(material: &Material, mtoon: &MToon) -> MaterialUniform {
    let rows = |texture: Option<&Texture>| {
        let Some(Texture { transform, uv_set, .. }) = texture else { return [Vec4::ZERO; 2] };
        let row = |row: usize| transform.matrix2.row(row).extend(transform.translation[row]);
        [row(0).extend(*uv_set as f32), row(1).extend(0.0)]
    };
    MaterialUniform {
        color: material.color,
        emission: material.emission,
        cutoff: material.hiding_alpha(),
        shade: mtoon.shade_color,
        shift: mtoon.shift,
        matcap: mtoon.matcap_color,
        toony: mtoon.toony,
        rim: mtoon.rim_color,
        rim_power: mtoon.rim_power,

        outline_lighting: mtoon.outline_lighting_mix,
        rim_lift: mtoon.rim_lift,
        rim_lighting: mtoon.rim_lighting_mix,
        shift_scale: mtoon.shift_scale,
        normal_scale: material.normal_scale,
        uv_motion: mtoon.uv_scroll.extend(mtoon.uv_rotation),
        transforms: maps(material).map(rows),
        ..MaterialUniform::zeroed()
    }
}

/// `feature`, for a pipeline's constants, if `holds`.
pub(crate) fn when(holds: bool, feature: u32) -> u32 {
    if holds { feature } else { 0 }
}
