//! glTF's materials, cut down to what a cartoon shows of them.

use glam::{Vec3, Vec4};

use super::json::Json;
use super::texture::TextureLoader;
use super::vrm;
use crate::scene::material::{Alpha, Material};

/// What a material wants of its primitives' vertices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct VertexNeeds {
    /// The `TEXCOORD` set for each of the mesh's two UV lists.
    pub(super) uv_sets: [usize; 2],
    pub(super) colors: bool,
}

/// The file's materials, with defaults in place of those not in use, and a last one for primitives
/// that have none.
pub(super) fn read_all(
    root: Json,
    meshes: &[usize],
    textures: &mut TextureLoader,
) -> (Vec<Material>, Vec<VertexNeeds>) {
    let count = root.get("materials").items().len();
    let mut in_use = vec![false; count + 1];
    let mut bare_has_colors = false;
    for primitive in
        meshes.iter().flat_map(|&it| root.get("meshes").get(it).get("primitives").items())
    {
        let index = primitive.get("material").index().unwrap_or(count).min(count);
        in_use[index] = true;
        bare_has_colors |=
            index == count && primitive.get("attributes").get("COLOR_0").present().is_some();
    }
    let material = |index: usize| {
        let json = root.get("materials").get(index);
        let material = match json.present() {
            Some(json) if in_use[index] => vrm::legacy_material(root, index, textures).map_or_else(
                || read(json, textures),
                |legacy| Material { name: json.name(), ..legacy },
            ),
            None if bare_has_colors => Material { color: Vec4::ONE, ..Material::default() },
            _ => Material { name: json.name(), ..Material::default() },
        };
        let needs =
            VertexNeeds { uv_sets: textures.take_uv_sets(), colors: material.mtoon.is_none() };
        (material, needs)
    };
    let (mut materials, needs): (Vec<_>, Vec<_>) = (0..=count).map(material).unzip();
    materials.truncate(count + usize::from(in_use[count]));
    (materials, needs)
}

fn read(json: Json, textures: &mut TextureLoader) -> Material {
    let glossy = json.extension("KHR_materials_pbrSpecularGlossiness").present();
    let (surface, factor, texture) = match glossy {
        Some(glossy) => (glossy, "diffuseFactor", "diffuseTexture"),
        None => (json.get("pbrMetallicRoughness"), "baseColorFactor", "baseColorTexture"),
    };
    let color_texture = textures.by_info(surface.get(texture));
    let mtoon = json.extension("VRMC_materials_mtoon").present().map(|it| vrm::mtoon(it, textures));
    let unlit = mtoon.is_none() && json.extension("KHR_materials_unlit").present().is_some();
    let strength = json.extension("KHR_materials_emissive_strength").get("emissiveStrength");
    let multiplier =
        json.extension("VRMC_materials_hdr_emissiveMultiplier").get("emissiveMultiplier");
    let mut material = Material {
        name: json.name(),
        color: surface.get(factor).floats_or([1.0; 4]),
        color_texture,
        alpha: match json.get("alphaMode").text() {
            "MASK" => Alpha::Cutout(json.get("alphaCutoff").float_or(0.5)),
            "BLEND" => Alpha::Blend,
            _ => Alpha::Opaque,
        },
        double_sided: json.get("doubleSided").is_true(),
        unlit,
        mtoon,
        ..Material::default()
    };
    if !unlit {
        material.emission = json.get("emissiveFactor").floats_or::<Vec3, 3>([0.0; 3])
            * strength.float_or(multiplier.float_or(1.0));
        material.emission_texture = textures.by_info(json.get("emissiveTexture"));
        material.normal_texture = textures.by_info(json.get("normalTexture"));
        material.normal_scale = json.get("normalTexture").get("scale").float_or(1.0);
    }
    if glossy.is_some() && surface.get(texture).present().is_none() {
        show_metal(&mut material, surface);
    }
    let_light_through(&mut material, json.extension("KHR_materials_transmission"));
    material
}

/// A specular-glossiness metal is black but for its specular colour.
fn show_metal(material: &mut Material, surface: Json) {
    const BLACK: f32 = 0.02;
    if material.color.truncate().max_element() < BLACK {
        let specular: Vec3 = surface.get("specularFactor").floats_or([0.0; 3]);
        material.color = material.color.max(specular.extend(0.0));
    }
}

/// Glass is blended, and keeps enough of its colour to be seen.
fn let_light_through(material: &mut Material, transmission: Json) {
    const CLEAREST: f32 = 0.7;
    let share = transmission.get("transmissionFactor").float_or(0.0).clamp(0.0, 1.0);
    if share > 0.0 {
        let opacity = if material.alpha == Alpha::Opaque { 1.0 } else { material.color.w };
        material.color.w = opacity * (1.0 - CLEAREST * share);
        material.alpha = Alpha::Blend;
    }
}
