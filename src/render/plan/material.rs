//! How one material is drawn in one style.

use bytemuck::Zeroable;
use glam::{Vec3, Vec4};

use crate::raster::color::Color;
use crate::render::resources::textures::maps;
use crate::render::resources::uniforms::{MaterialInk, MaterialUniform};
use crate::scene::material::{Alpha, MToon, Material, OutlineWidth, Texture};
use crate::settings::style::{DebugView, Fill, MaterialStyle, Outline, Shading, Style};
use crate::shaders::*;

pub(crate) struct MaterialPlan {
    /// `SHADING_*`, and the `WITH_*` and map bits that do not depend on the frame.
    pub(crate) shading: u32,
    pub(crate) features: u32,
    pub(crate) alpha: Alpha,
    pub(crate) double_sided: bool,
    /// Among blended materials, lower ones are drawn first.
    pub(crate) queue: i32,
    pub(crate) blend_writes_depth: bool,
    /// The shading of its hull, if it has one.
    pub(crate) hull: Option<u32>,
    pub(crate) uniform: MaterialUniform,
    pub(crate) ink: MaterialInk,
}

const fn bit(map: u32) -> u32 {
    1 << map
}

impl MaterialPlan {
    /// `smooth` says that the picture is anti-aliased.
    pub(crate) fn new(material: &Material, style: &Style, size: [u32; 2], smooth: bool) -> Self {
        let no_exception = MaterialStyle::default();
        let own = style.materials.get(&material.name).unwrap_or(&no_exception);
        let color = own.color.or(style.color);
        let replacement = color
            .map(|color| Material { color: color.linear().extend(1.0), ..Material::default() });
        let material = replacement.as_ref().unwrap_or(material);
        let shading = match own.shading.unwrap_or(style.shading) {
            _ if style.debug == DebugView::Normals => Shading::Normal,
            Shading::Auto if material.mtoon.is_some() => Shading::MToon,
            Shading::Auto if material.unlit => Shading::Unlit,
            Shading::Auto => Shading::Toon,
            shading => shading,
        };
        // A file's ramp holds its own shade colour.
        let shade = own.shade_color.unwrap_or(if style.ramp.is_some() {
            Color::BLACK
        } else {
            style.shade_color
        });
        let stand_in = MToon {
            shade_color: own.shade_color.unwrap_or(style.shade_color).linear(),
            ..MToon::default()
        };
        let mtoon = material.mtoon.as_ref().unwrap_or(&stand_in);

        let mut plan = Self {
            shading: shading_constant(shading),
            features: features(material, style, shading)
                | when(color.is_none() && shading != Shading::Texture, WITH_VERTEX_COLOR),
            alpha: material.alpha,
            double_sided: material.double_sided,
            queue: mtoon.queue_offset - if mtoon.blend_writes_depth { 100 } else { 0 },
            blend_writes_depth: mtoon.blend_writes_depth,
            hull: None,
            uniform: uniform(material, mtoon),
            ink: MaterialInk {
                color: own.line_color.unwrap_or(style.line_color).linear_rgba(),
                width_px: own.line_width.unwrap_or(style.line_width_px(size)),
                flags: when(color.is_some(), MATERIAL_REPLACED)
                    | when(!material.double_sided, MATERIAL_ONE_SIDED),
                padding: [0; 2],
            },
        };
        if smooth && style.smooth_bands && matches!(shading, Shading::Toon | Shading::MToon) {
            plan.features |= WITH_SMOOTH_BANDS;
        }
        if style.saturation != 1.0 {
            plan.features |= WITH_SATURATION;
            plan.uniform.saturation = style.saturation;
        }
        match shading {
            Shading::MToon => {}
            Shading::Texture => plan.uniform.color = Vec3::ONE.extend(material.color.w),
            _ => plan.uniform.shade = shade.linear(),
        }
        let is_as_authored = (style.outline, style.shading, style.debug)
            == (Outline::Auto, Shading::Auto, DebugView::Off);
        if own.lines && !(material.unlined && is_as_authored) {
            plan.add_outline(
                style,
                material.mtoon.as_ref().filter(|_| shading == Shading::MToon),
                size,
            );
        }
        plan
    }

    fn add_outline(&mut self, style: &Style, mtoon: Option<&MToon>, size: [u32; 2]) {
        let shows_edges = matches!(style.debug, DebugView::Wireframe | DebugView::EdgeKinds);
        let uniform = &mut self.uniform;
        match (if shows_edges { Outline::Edges } else { style.outline }, mtoon) {
            (Outline::None, _) => {}
            (Outline::Auto, Some(mtoon)) => {
                (uniform.outline_units, uniform.outline_px) = match mtoon.outline_width {
                    OutlineWidth::None => (0.0, 0.0),
                    OutlineWidth::World(width) => (width, 0.0),
                    OutlineWidth::Screen(share) => (0.0, share * size[1] as f32),
                };
                self.hull = Some(SHADING_MTOON);
            }
            (Outline::Hull, _) => {
                (uniform.outline_units, uniform.outline_px) =
                    style.hull_width.map_or((0.0, self.ink.width_px), |width| (width, 0.0));
                uniform.outline = self.ink.color.truncate() * style.hull_strength;
                self.hull = Some(SHADING_HULL);
            }
            _ if self.ink.width_px > 0.0 => self.ink.flags |= MATERIAL_INKED,
            _ => {}
        }
        self.hull = self.hull.filter(|_| uniform.outline_units + uniform.outline_px > 0.0);
        if style.debug == DebugView::Wireframe {
            self.ink.width_px = self.ink.width_px.min(1.25);
        }
    }

    pub(crate) fn is_inked(&self) -> bool {
        self.ink.flags & MATERIAL_INKED != 0
    }

    pub(crate) fn is_lit(&self) -> bool {
        !matches!(self.shading, SHADING_UNLIT | SHADING_DEPTH | SHADING_NORMAL)
    }

    /// Whether it shows a colour, which fog may cover, rather than data.
    pub(crate) fn is_color(&self) -> bool {
        !matches!(self.shading, SHADING_DEPTH | SHADING_NORMAL)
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
        cutoff: if let Alpha::Cutout(cutoff) = material.alpha { cutoff } else { 0.0 },
        shade: mtoon.shade_color,
        shift: mtoon.shift,
        matcap: mtoon.matcap_color,
        toony: mtoon.toony,
        rim: mtoon.rim_color,
        rim_power: mtoon.rim_power,
        outline: mtoon.outline_color,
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
