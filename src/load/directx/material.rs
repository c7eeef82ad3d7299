//! `Material` objects, in place or named, and their textures.

use std::collections::HashMap;
use std::path::Path;

use glam::{Vec3, Vec4};

use super::object::Object;
use crate::load::image::ImageSource;
use crate::load::indexing::Pool;
use crate::load::{image, limits};
use crate::raster::color::srgb_to_linear;
use crate::scene::Scene;
use crate::scene::material::{Alpha, Material, Texture};

/// The materials that meshes use, each once.
pub(super) struct Materials<'a> {
    named: HashMap<&'a str, &'a Object>,
    /// By the object's address; where there is none, by whether vertex colours stand in for it.
    indices: HashMap<Result<*const Object, bool>, usize>,
    used: Vec<Result<&'a Object, bool>>,
}

impl<'a> Materials<'a> {
    pub(super) fn new(root: &'a Object) -> Self {
        let all = root.descendants().filter(|object| object.is("Material"));
        let named = all.map(|object| (object.name.as_str(), object)).collect();
        Self { named, indices: HashMap::new(), used: Vec::new() }
    }

    fn index(&mut self, object: Option<&'a Object>, has_colors: bool) -> usize {
        let material = object.ok_or(has_colors);
        *self.indices.entry(material.map(std::ptr::from_ref)).or_insert_with(|| {
            self.used.push(material);
            self.used.len() - 1
        })
    }

    /// The scene's material for each face of `mesh`; at least one.
    pub(super) fn of_faces(
        &mut self,
        mesh: &'a Object,
        has_colors: bool,
    ) -> Result<Vec<usize>, String> {
        let Some(list) = mesh.child("MeshMaterialList") else {
            return Ok(vec![self.index(None, has_colors)]);
        };
        let listed =
            list.children.iter().filter(|child| child.is("Material") || child.is_reference());
        let resolve = |child: &'a Object| {
            if child.is_reference() {
                self.named.get(child.name.as_str()).copied()
            } else {
                Some(child)
            }
        };
        let listed: Vec<Option<&Object>> = listed.map(resolve).collect();
        let mut fields = list.fields();
        let _material_count = fields.count()?;
        let faces = match fields.list::<1>()? {
            [] => &[[0.0]],
            faces => faces,
        };
        let object = |&[place]: &[f64; 1]| listed.get(place as usize).copied().flatten();
        Ok(faces.iter().map(|face| self.index(object(face), has_colors)).collect())
    }

    pub(super) fn finish(self, path: &Path, scene: &mut Scene) -> Result<(), String> {
        limits::check(self.used.len(), limits::MATERIALS, "materials")?;
        let mut files = Pool::with_capacity(0);
        let file_of = |used: &Result<&'a Object, bool>| {
            let file = used.ok()?.child("TextureFilename")?.strings.first()?;
            (!file.is_empty()).then(|| files.index(file) as usize)
        };
        let file_indices: Vec<Option<usize>> = self.used.iter().map(file_of).collect();
        let sources: Vec<ImageSource> =
            files.keys.iter().map(|&file| ImageSource::File(file.clone())).collect();
        let images = image::load_all(&sources, path, scene).into_iter();
        let textures: Vec<_> = images
            .map(|image| image.map(|image| (image::holes(&image), Texture::new(image))))
            .collect();
        for (used, file) in self.used.into_iter().zip(file_indices) {
            scene.materials.push(match used {
                Ok(object) => material(object, file.and_then(|file| textures[file].clone()))?,
                Err(true) => Material { color: Vec4::ONE, ..Material::default() },
                Err(false) => Material::default(),
            });
        }
        Ok(())
    }
}

fn material(object: &Object, texture: Option<(Alpha, Texture)>) -> Result<Material, String> {
    // Colour and alpha, then specular power and colour, which we do not use, then emission.
    let numbers = object.fields().take(11)?;
    let rgb = |at: usize| {
        Vec3::from([0, 1, 2].map(|i| srgb_to_linear(numbers[at + i].clamp(0.0, 1.0) as f32)))
    };
    let (mut color, mut emission) = (rgb(0), rgb(8));
    // Blending is off by default in Direct3D, so exporters get away with leaving alpha zero.
    let opacity = if numbers[3] > 0.0 { numbers[3] as f32 } else { 1.0 };
    let (texture_alpha, texture) = texture.unzip();
    if texture.is_some() && color == Vec3::ZERO {
        color = Vec3::ONE;
    }
    // Full emission saturates Direct3D's lighting, which leaves the texture as it is.
    let unlit = emission == Vec3::ONE;
    if unlit {
        (color, emission) = (Vec3::ONE, Vec3::ZERO);
    }
    Ok(Material {
        name: object.name.clone(),
        color: color.extend(opacity),
        emission,
        emission_texture: texture.clone().filter(|_| emission != Vec3::ZERO),
        color_texture: texture,
        alpha: if opacity < 1.0 { Alpha::Blend } else { texture_alpha.unwrap_or(Alpha::Opaque) },
        unlit,
        ..Material::default()
    })
}
