//! Repairing one material's numbers.

use glam::{Affine2, Vec4};

use super::numbers::{all_finite_or, finite_or};
use crate::scene::material::{Alpha, MToon, Material, OutlineWidth, Texture};

pub(super) fn repair(material: &mut Material) {
    all_finite_or(&mut material.color, 1.0);
    material.color = material.color.max(Vec4::ZERO).with_w(material.color.w.clamp(0.0, 1.0));
    all_finite_or(&mut material.emission, 0.0);
    finite_or(&mut material.normal_scale, 1.0);
    if let Alpha::Cutout(threshold) = &mut material.alpha {
        finite_or(threshold, 0.5);
    }
    repair_textures([
        &mut material.color_texture,
        &mut material.emission_texture,
        &mut material.normal_texture,
    ]);
    material.mtoon.iter_mut().for_each(repair_mtoon);
}

fn repair_mtoon(mtoon: &mut MToon) {
    for color in [
        &mut mtoon.shade_color,
        &mut mtoon.matcap_color,
        &mut mtoon.rim_color,
        &mut mtoon.outline_color,
    ] {
        all_finite_or(color, 0.0);
    }
    all_finite_or(&mut mtoon.uv_scroll, 0.0);
    for number in [
        &mut mtoon.shift,
        &mut mtoon.shift_scale,
        &mut mtoon.toony,
        &mut mtoon.rim_power,
        &mut mtoon.rim_lift,
        &mut mtoon.rim_lighting_mix,
        &mut mtoon.outline_lighting_mix,
        &mut mtoon.uv_rotation,
    ] {
        finite_or(number, 0.0);
    }
    if let OutlineWidth::World(width) | OutlineWidth::Screen(width) = &mut mtoon.outline_width {
        finite_or(width, 0.0);
    }
    repair_textures([
        &mut mtoon.shade_texture,
        &mut mtoon.shift_texture,
        &mut mtoon.matcap_texture,
        &mut mtoon.rim_texture,
        &mut mtoon.outline_width_texture,
        &mut mtoon.uv_mask_texture,
    ]);
}

fn repair_textures<const N: usize>(slots: [&mut Option<Texture>; N]) {
    for texture in slots.into_iter().flatten() {
        if texture.uv_set > 1 {
            texture.uv_set = 0;
        }
        if !texture.transform.is_finite() {
            texture.transform = Affine2::IDENTITY;
        }
    }
}
