//! glTF's materials, cut down to what a cartoon shows of them.

use glam::{Vec3, Vec4};

use super::bake::{decode, encode};
use super::json::Json;
use super::texture::TextureLoader;
use super::vrm;
use crate::raster::image::Pixel;
use crate::scene::material::{Alpha, Material};

/// What a material wants of its primitives' vertices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct VertexNeeds {
    /// The `TEXCOORD` set for each of the mesh's two UV lists.
    pub(super) uv_sets: [usize; 2],
    pub(super) colors: bool,
    /// MToon pushes its outline along the normals, and flat ones would tear it at every edge.
    pub(super) smooth_normals: bool,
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
        let (uv_sets, is_mtoon) = (textures.take_uv_sets(), material.mtoon.is_some());
        let needs = VertexNeeds { uv_sets, colors: !is_mtoon, smooth_normals: is_mtoon };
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
    if glossy.is_some() {
        show_metal(&mut material, surface, textures);
    }
    let_light_through(&mut material, json.extension("KHR_materials_transmission"), textures);
    material
}

/// A specular-glossiness metal is black but for its specular colour.
fn show_metal(material: &mut Material, surface: Json, textures: &mut TextureLoader) {
    const BLACK: f32 = 0.02;
    let (diffuse, factor) = (material.color.truncate(), surface.get("specularFactor"));
    let Some(map) = textures.by_info(surface.get("specularGlossinessTexture")) else {
        // Exporters leave the factor white beside any texture, so dark texels alone prove nothing.
        let is_black = |texel: Vec3| (diffuse * texel).max_element() < BLACK;
        let is_metal = match &material.color_texture {
            Some(it) => it.image.pixels().iter().all(|&it| is_black(decode(it).truncate())),
            None => is_black(Vec3::ONE) && surface.get("diffuseTexture").present().is_none(),
        };
        if is_metal && factor.present().is_some() {
            let specular: Vec3 = factor.floats_or([0.0; 3]);
            match material.color_texture.take_if(|_| material.alpha == Alpha::Opaque) {
                Some(_) => material.color = specular.extend(material.color.w),
                None => material.color = material.color.max(specular.extend(0.0)),
            }
        }
        return;
    };
    let specular: Vec3 = factor.floats_or([1.0; 3]);
    let combine = |color: Pixel, shine: Pixel| {
        let (color, shine) = (decode(color), decode(shine).truncate() * specular);
        let matte = color.truncate() * diffuse;
        // Whatever is not metal reflects about 0.04.
        let ramp = |value: f32, low: f32, high: f32| ((value - low) / (high - low)).clamp(0.0, 1.0);
        let metal = ramp(shine.max_element(), 0.06, 0.12) * ramp(matte.max_element(), 0.1, BLACK);
        encode(matte.lerp(shine, metal).extend(color.w))
    };
    let factors = [diffuse.to_array(), specular.to_array()].concat();
    if let Some(baked) =
        textures.baker.bake(material.color_texture.as_ref(), &map, &factors, combine)
    {
        (material.color, material.color_texture) =
            (Vec4::ONE.with_w(material.color.w), Some(baked));
    }
}

/// Glass is blended, and keeps enough of its colour to be seen.
fn let_light_through(material: &mut Material, transmission: Json, textures: &mut TextureLoader) {
    const CLEAREST: f32 = 0.7;
    let share = transmission.get("transmissionFactor").float_or(0.0).clamp(0.0, 1.0);
    if share == 0.0 {
        return;
    }
    let map = textures.by_info(transmission.get("transmissionTexture"));
    if map.as_ref().is_some_and(|map| map.image.pixels().iter().all(|[red, ..]| *red == 0)) {
        return;
    }
    let (mode, factor) = (material.alpha, material.color.w);
    let coverage = |alpha: f32| match mode {
        Alpha::Opaque => 1.0,
        Alpha::Cutout(threshold) => f32::from(alpha * factor >= threshold),
        Alpha::Blend => alpha * factor,
    };
    let combine = |[red, green, blue, alpha]: Pixel, [clear, ..]: Pixel| {
        let opacity = 255.0 - CLEAREST * share * f32::from(clear);
        [red, green, blue, (coverage(f32::from(alpha) / 255.0) * opacity + 0.5) as u8]
    };
    let threshold = if let Alpha::Cutout(threshold) = mode { threshold } else { -1.0 };
    let factors = [share, factor, threshold, f32::from(mode == Alpha::Opaque)];
    let color = material.color_texture.as_ref();
    match map.and_then(|map| textures.baker.bake(color, &map, &factors, combine)) {
        Some(baked) => (material.color.w, material.color_texture) = (1.0, Some(baked)),
        None if mode == Alpha::Opaque => material.color.w = 1.0 - CLEAREST * share,
        None => material.color.w *= 1.0 - CLEAREST * share,
    }
    material.alpha = Alpha::Blend;
}
