//! An avatar's expressions: named mixes of morph targets and material changes.

use glam::Affine2;

use super::locals::Locals;
use crate::error::Result;
use crate::scene::Scene;
use crate::scene::avatar::{ColorSlot, Expression, MaterialBind, Override};
use crate::scene::material::{Material, uv_textures};
use crate::scene::names::{find_name, unknown_name};
use crate::settings::motion::Weight;

/// The expressions that others may override: blinking, gaze and the mouth's shapes.
const OVERRIDDEN: [&[&str]; 3] = [
    &["blink", "blinkLeft", "blinkRight"],
    &["lookUp", "lookDown", "lookLeft", "lookRight"],
    &["aa", "ih", "ou", "ee", "oh"],
];

/// Adds the expressions that the clip and `asked` give to the morph weights, and returns the
/// materials that they change.
pub(super) fn express(
    scene: &Scene,
    asked: &[Weight],
    locals: &mut Locals,
) -> Result<Vec<(usize, Material)>> {
    let mut found = vec![false; asked.len()];
    let mut changed: Vec<(usize, Material)> = Vec::new();
    for expressions in scene.avatars.iter().map(|avatar| &avatar.expressions) {
        let driven = |node: usize| locals.matrices[node].w_axis.x as f32;
        let mut weights: Vec<f32> =
            expressions.iter().map(|it| it.driver.map_or(0.0, driven)).collect();
        let (names, aliases): (Vec<&str>, Vec<&str>) =
            expressions.iter().map(|it| (it.name.as_str(), it.alias.as_str())).unzip();
        for (Weight { name, weight }, found) in asked.iter().zip(&mut found) {
            if let Some(index) = find_name(name, &names).or_else(|| find_name(name, &aliases)) {
                (weights[index], *found) = (*weight, true);
            }
        }
        settle_weights(expressions, &mut weights);
        for (expression, weight) in expressions.iter().zip(weights).filter(|it| it.1 > 0.0) {
            for bind in &expression.morphs {
                if let Some(sum) = locals.morph_weights[bind.node].get_mut(bind.morph) {
                    *sum += bind.weight * weight;
                }
            }
            for &(index, bind) in &expression.materials {
                let rest = &scene.materials[index];
                let at = changed.iter().position(|it| it.0 == index).unwrap_or_else(|| {
                    changed.push((index, rest.clone()));
                    changed.len() - 1
                });
                add_bind(bind, weight, rest, &mut changed[at].1);
            }
        }
    }
    let Some(missing) = found.iter().position(|found| !found) else { return Ok(changed) };
    let expressions = scene.avatars.iter().flat_map(|avatar| &avatar.expressions);
    let names: Vec<&str> = expressions.map(|it| it.name.as_str()).collect();
    Err(unknown_name("expression", &asked[missing].name, &names))
}

/// Clamps the weights, rounds the binary ones, and lets expressions override each other.
fn settle_weights(expressions: &[Expression], weights: &mut [f32]) {
    for (expression, weight) in expressions.iter().zip(&mut *weights) {
        *weight = if expression.binary { f32::from(*weight > 0.5) } else { weight.clamp(0.0, 1.0) };
    }
    for (group, names) in OVERRIDDEN.iter().enumerate() {
        let in_group = |expression: &Expression| names.contains(&expression.name.as_str());
        let others = expressions.iter().zip(&*weights).filter(|(it, _)| !in_group(it));
        let taken = others.map(|(expression, &weight)| match expression.overrides[group] {
            Override::None => 0.0,
            Override::Block => f32::from(weight > 0.0),
            Override::Blend => weight,
        });
        let left = (1.0 - taken.sum::<f32>()).max(0.0);
        for (it, weight) in expressions.iter().zip(&mut *weights).filter(|(it, _)| in_group(it)) {
            *weight *= if it.binary { left.floor() } else { left };
        }
    }
}

/// Adds `weight` of the way from `rest` to the bind's value to `material`.
fn add_bind(bind: MaterialBind, weight: f32, rest: &Material, material: &mut Material) {
    let mut rest = rest.clone();
    match bind {
        MaterialBind::Color(ColorSlot::Base, target) => {
            material.color += (target - rest.color) * weight
        }
        MaterialBind::Color(slot, target) => {
            if let Some((color, rest)) = color_in(slot, material).zip(color_in(slot, &mut rest)) {
                *color += (target.truncate() - *rest) * weight;
            }
        }
        MaterialBind::Uv { scale, offset } => {
            for (texture, rest) in uv_textures(material).zip(uv_textures(&mut rest)) {
                let (_, angle, _) = rest.transform.to_scale_angle_translation();
                let angle = if rest.transform.x_axis.y == 0.0 { 0.0 } else { angle };
                let target = Affine2::from_scale_angle_translation(scale, angle, offset);
                let (moved, rest) = (&mut texture.transform, rest.transform);
                moved.matrix2 += (target.matrix2 - rest.matrix2) * weight;
                moved.translation += (target.translation - rest.translation) * weight;
            }
        }
    }
}

/// The slot, if the material has it and it has no alpha.
fn color_in(slot: ColorSlot, material: &mut Material) -> Option<&mut glam::Vec3> {
    match (slot, &mut material.mtoon) {
        (ColorSlot::Emission, _) => Some(&mut material.emission),
        (ColorSlot::Shade, Some(mtoon)) => Some(&mut mtoon.shade_color),
        (ColorSlot::Matcap, Some(mtoon)) => Some(&mut mtoon.matcap_color),
        (ColorSlot::Rim, Some(mtoon)) => Some(&mut mtoon.rim_color),
        (ColorSlot::Outline, Some(mtoon)) => Some(&mut mtoon.outline_color),
        _ => None,
    }
}
