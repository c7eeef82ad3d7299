//! Turning MTL's texture statements into a material's textures.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;
use std::sync::Arc;

use glam::{Vec3, Vec4};

use super::definition::{Definition, Map};
use crate::load::image::ImageSource;
use crate::load::{image, limits};
use crate::raster::image::Image;
use crate::scene::Scene;
use crate::scene::material::{Alpha, Material, Texture, Wrap};

pub(super) fn apply(definitions: &[&Definition], materials: &mut [Material], scene: &mut Scene) {
    let images = load_images(definitions, scene);
    let mut surfaces = HashMap::new();
    // Each pair of a colour and a mask makes a new image, so these have a limit of their own.
    let mut merged_pixels = 0;
    for (definition, material) in definitions.iter().zip(materials) {
        let texture = |map: &Option<Map>| {
            let map = map.as_ref()?;
            let image = images.get(&(definition.library.as_path(), map.file.as_str()))?;
            let mut texture = Texture { transform: map.transform, ..Texture::new(image.clone()) };
            texture.sampling.wrap = [if map.clamp { Wrap::Clamp } else { Wrap::Repeat }; 2];
            Some(texture)
        };
        let color = texture(&definition.color_map);
        let mut mask = texture(&definition.alpha_map);
        if merged_pixels > limits::MODEL_PIXELS && mask.take().is_some() {
            scene.warnings.push("there are too many masks; some are left out".to_owned());
        }
        // Black would hide the texture, and is what Maya writes beside one.
        let tint = definition.color.filter(|&tint| tint != Vec3::ZERO);
        if color.is_some() && (tint.is_none() || definition.texture_replaces_color) {
            material.color = Vec4::ONE.with_w(material.color.w);
        }
        if let Some(placed) = color.as_ref().or(mask.as_ref()) {
            let pair = [&color, &mask].map(|slot| slot.as_ref().map(|texture| &texture.image));
            let key = pair.map(|image| image.map(Arc::as_ptr));
            let (image, alpha) = surfaces.entry(key).or_insert_with(|| {
                merged_pixels += mask.as_ref().map_or(0, |_| placed.image.rgba.len() as u64 / 4);
                surface(&placed.image, pair)
            });
            material.color_texture = Some(Texture { image: image.clone(), ..placed.clone() });
            if material.alpha == Alpha::Opaque {
                material.alpha = *alpha;
            }
        }
        material.emission_texture = texture(&definition.emission_map);
        // Blender writes `Ke 0 0 0` beside a map that is meant to glow.
        if material.emission_texture.is_some() && material.emission == Vec3::ZERO {
            material.emission = Vec3::ONE;
        }
        // `bump` is for heights, which we do not use, but many exporters put normals there.
        let bump = || texture(&definition.bump_map).filter(|bump| holds_normals(&bump.image));
        material.normal_texture = texture(&definition.normal_map).or_else(bump);
        let scaled = definition.normal_map.as_ref().or(definition.bump_map.as_ref());
        material.normal_scale = scaled.map_or(1.0, |map| map.bump_scale);
    }
}

/// Each image once, by library and name.
fn load_images<'a>(
    definitions: &[&'a Definition],
    scene: &mut Scene,
) -> HashMap<(&'a Path, &'a str), Arc<Image>> {
    let mut wanted: BTreeMap<&Path, BTreeSet<&str>> = BTreeMap::new();
    for each in definitions {
        let maps = [
            &each.color_map,
            &each.alpha_map,
            &each.emission_map,
            &each.bump_map,
            &each.normal_map,
        ];
        let files = maps.into_iter().flatten().map(|map| map.file.as_str());
        wanted.entry(&each.library).or_default().extend(files);
    }
    let mut images = HashMap::new();
    for (library, files) in wanted {
        let sources: Vec<ImageSource> =
            files.iter().map(|&file| ImageSource::File(file.into())).collect();
        let loaded = files.into_iter().zip(image::load_all(&sources, library, scene));
        images.extend(loaded.filter_map(|(file, image)| Some(((library, file), image?))));
    }
    images
}

/// The colour image with the mask for its alpha, at the size of `base`, which is one of the two.
fn surface(base: &Arc<Image>, [color, mask]: [Option<&Arc<Image>>; 2]) -> (Arc<Image>, Alpha) {
    let Some(mask) = mask else { return (base.clone(), image::holes(base)) };
    if color.is_some_and(|color| Arc::ptr_eq(color, mask)) {
        return (base.clone(), image::alpha_mode(base));
    }
    let channel = if image::alpha_mode(mask) == Alpha::Opaque { 1 } else { 3 };
    let mut merged = Image::clone(base);
    for (index, pixel) in (0..).zip(merged.rgba.as_chunks_mut::<4>().0) {
        let (x, y) = (index % base.width, index / base.width);
        if color.is_none() {
            *pixel = [255; 4];
        }
        pixel[3] = mask.pixel(x * mask.width / base.width, y * mask.height / base.height)[channel];
    }
    let alpha = image::alpha_mode(&merged);
    (Arc::new(merged), alpha)
}

/// Normal maps are mostly blue, and height maps grey.
fn holds_normals(image: &Image) -> bool {
    let pixels = image.rgba.as_chunks::<4>().0;
    let sample = pixels.iter().step_by(pixels.len() / 997 + 1);
    let blue = sample.clone().filter(|[red, green, blue, _]| blue / 2 > red / 4 + green / 4 + 16);
    blue.count() * 2 > sample.count()
}
