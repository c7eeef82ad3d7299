//! FBX materials, by way of the one model that ufbx maps every program's onto.

use std::path::Path;

use glam::{Affine2, Vec2, Vec3};

use crate::load::image;
use crate::load::image::ImageSource;
use crate::load::words::quoted;
use crate::scene::Scene;
use crate::scene::material::{Alpha, Material, Texture, Wrap};

/// The names of the UV sets that a material's textures use. A mesh holds two at most.
pub(super) type UvSets = Vec<String>;

/// Each material keeps its `typed_id` as its index, in the scene and in what is returned.
pub(super) fn read_all(file: &ufbx::Scene, path: &Path, scene: &mut Scene) -> Vec<UvSets> {
    let maps = file.materials.iter().map(|it| &it.pbr);
    let maps = maps.flat_map(|pbr| [&pbr.base_color, &pbr.emission_color, &pbr.normal_map]);
    let mut used: Vec<&ufbx::Texture> = maps.filter_map(file_texture).collect();
    used.sort_by_key(|texture| (texture.file_index, texture.content.is_empty()));
    used.dedup_by_key(|texture| texture.file_index);
    let sources: Vec<ImageSource> = used.iter().map(|texture| source(texture)).collect();
    let images = image::load_all(&sources, path, scene);
    let read = |source: &ufbx::Material| {
        let mut uv_sets = UvSets::new();
        let material = material(source, |map| {
            let source = file_texture(map)?;
            let index = used.binary_search_by_key(&source.file_index, |it| it.file_index).ok()?;
            let texture = laid_out(Texture::new(images[index].clone()?), source);
            let uv_set = uv_sets.iter().position(|name| *name == *source.uv_set);
            uv_sets.extend(uv_set.is_none().then(|| source.uv_set.to_string()));
            Some(Texture { uv_set: uv_set.unwrap_or(uv_sets.len() - 1), ..texture })
        });
        let (name, color) = (quoted(&material.name), file_texture(&source.pbr.base_color));
        let mut images = masks(source).into_iter().filter_map(file_texture);
        if images.any(|mask| color.is_none_or(|color| color.file_index != mask.file_index)) {
            scene
                .warnings
                .push(format!("material {name} has an image of opacity, which is left out"));
        }
        if uv_sets.len() > 2 {
            scene
                .warnings
                .push(format!("material {name} uses three UV sets; the third is left out"));
        }
        (material, uv_sets)
    };
    let uv_sets;
    (scene.materials, uv_sets) = (&file.materials).into_iter().map(read).unzip();
    uv_sets
}

/// The maps in which programs put an image of opacity.
fn masks(source: &ufbx::Material) -> [&ufbx::MaterialMap; 3] {
    [&source.pbr.opacity, &source.fbx.transparency_color, &source.fbx.transparency_factor]
}

/// The image file behind a map, under any layers or shader nodes.
fn file_texture(map: &ufbx::MaterialMap) -> Option<&ufbx::Texture> {
    (&map.texture.as_ref()?.file_textures).into_iter().find(|texture| texture.has_file)
}

fn source(texture: &ufbx::Texture) -> ImageSource<'_> {
    let names = [&texture.relative_filename, &texture.absolute_filename, &texture.filename];
    let name = names.into_iter().find(|name| !name.is_empty());
    let name = name.map(|name| name.to_string()).unwrap_or_default();
    match &*texture.content {
        [] => ImageSource::File(name),
        bytes => ImageSource::Embedded { name, bytes: bytes.into() },
    }
}

fn laid_out(mut texture: Texture, source: &ufbx::Texture) -> Texture {
    let flip_v = Affine2::from_scale_angle_translation(Vec2::new(1.0, -1.0), 0.0, Vec2::Y);
    let m = &source.texture_to_uv;
    let moved = [m.m00, m.m10, m.m01, m.m11, m.m03, m.m13].map(|number| number as f32);
    texture.transform = flip_v * Affine2::from_cols_array(&moved) * flip_v;
    texture.sampling.wrap = [source.wrap_u, source.wrap_v].map(|mode| match mode {
        ufbx::WrapMode::Repeat => Wrap::Repeat,
        ufbx::WrapMode::Clamp => Wrap::Clamp,
    });
    texture
}

fn material(
    source: &ufbx::Material,
    mut texture: impl FnMut(&ufbx::MaterialMap) -> Option<Texture>,
) -> Material {
    let pbr = &source.pbr;
    // A texture takes its colour's place, where in glTF it multiplies it.
    let color = |map: &ufbx::MaterialMap, texture: &Option<Texture>, default: f32| {
        let ufbx::Vec4 { x, y, z, .. } = map.value_vec4;
        match texture {
            Some(_) => Vec3::ONE,
            None if map.has_value => glam::dvec3(x, y, z).as_vec3(),
            None => Vec3::splat(default),
        }
    };
    let number = |map: &ufbx::MaterialMap| map.has_value.then_some(map.value_vec4.x as f32);
    let (color_texture, emission_texture) =
        (texture(&pbr.base_color), texture(&pbr.emission_color));

    // Programs disagree on what `TransparencyFactor` means, but not on `Opacity`.
    let legacy = source.element.props.find_prop("Opacity").map(|it| it.value_vec4.x as f32);
    let is_masked = masks(source).iter().any(|map| map.texture.is_some());
    let opacity = number(&pbr.opacity).or(legacy).filter(|&it| it > 0.0 && !is_masked);
    let opacity = opacity.unwrap_or(1.0);
    Material {
        name: source.element.name.to_string(),
        color: color(&pbr.base_color, &color_texture, 0.8).extend(opacity),
        alpha: match &color_texture {
            _ if opacity < 1.0 => Alpha::Blend,
            Some(texture) if is_masked => image::alpha_mode(&texture.image),
            _ => Alpha::Opaque,
        },
        emission: color(&pbr.emission_color, &emission_texture, 0.0)
            * number(&pbr.emission_factor).unwrap_or(1.0),
        color_texture,
        emission_texture,
        normal_texture: texture(&pbr.normal_map),
        ..Material::default()
    }
}
