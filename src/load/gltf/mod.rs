//! glTF 2.0, as JSON or GLB, and the VRM formats that are built on it.

mod accessor;
mod animation;
mod bake;
mod container;
mod draco;
#[cfg(test)]
pub(crate) mod fixture;
mod flat_morphs;
mod json;
mod material;
mod mesh;
mod meshopt;
mod nodes;
#[cfg(test)]
mod tests;
mod texture;
mod vrm;

use std::path::Path;

use rayon::prelude::*;

use self::container::Document;
pub(super) use self::container::json_end;
use self::json::Json;
use self::nodes::Tree;
use self::texture::TextureLoader;
use super::limits;
use crate::error::{Error, Result};
use crate::scene::Scene;
use crate::scene::mesh::Mesh;

/// Those that no module lists for itself.
const EXTENSIONS: [&str; 13] = [
    "EXT_mesh_gpu_instancing",
    "KHR_animation_pointer",
    "KHR_lights_punctual",
    "KHR_materials_emissive_strength",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_mesh_quantization",
    "KHR_node_visibility",
    "KHR_texture_transform",
    "KHR_xmp_json_ld",
    "VRMC_materials_hdr_emissiveMultiplier",
    draco::EXTENSION,
];

pub(super) fn load(path: &Path, bytes: &[u8]) -> Result<Scene> {
    read(path, bytes).map_err(|cause| Error::input(path, cause))
}

/// Every `uri`, in whatever extension it stands. `bytes` may end at [`json_end`].
pub(super) fn references(bytes: &[u8]) -> Option<Vec<String>> {
    let value = json::parse(container::split(bytes).ok()?.0).ok()?;
    let (mut uris, mut waiting) = (Vec::new(), vec![Json(&value)]);
    while let Some(json) = waiting.pop() {
        uris.extend(json.get("uri").0.as_str().filter(|uri| !container::is_embedded(uri)));
        waiting.extend(json.items().chain(json.members().map(|(_, member)| member)));
    }
    Some(uris.into_iter().map(str::to_owned).collect())
}

fn read(path: &Path, bytes: &[u8]) -> Result<Scene, String> {
    let (text, binary) = container::split(bytes)?;
    let value = json::parse(text)?;
    let root = Json(&value);
    let mut scene = Scene { metres_per_unit: Some(1.0), ..Scene::default() };
    check_version(root, &mut scene.warnings)?;
    limits::check(root.get("materials").items().len(), limits::MATERIALS, "materials")?;

    let tree = Tree::new(root, &mut scene.warnings)?;
    let document = Document::new(root, binary, path);
    scene.sources.clone_from(&document.side_files);

    let drawn = tree.meshes(root);
    let surfaces = read_surfaces(&document, &drawn, path, &mut scene);
    let is_empty = scene.meshes.iter().all(Mesh::is_empty);
    let required = unknown_extensions(root, "extensionsRequired");
    if is_empty && !required.is_empty() {
        return Err(format!("it needs {}, which cannot be read", required.join(" and ")));
    }
    surfaces?;
    for name in required.into_iter().chain(unknown_extensions(root, "extensionsUsed")) {
        scene.warnings.push(format!("the extension {name} is not supported, and is ignored"));
    }
    tree.build(&document, &drawn, &mut scene)?;
    animation::read_all(&document, &tree, &mut scene);
    vrm::read(&document, &tree, &mut scene)?;
    Ok(scene)
}

/// A later 2.x only adds to 2.0, unless `minVersion` says that the file needs what it adds.
fn check_version(root: Json, warnings: &mut Vec<String>) -> Result<(), String> {
    let version = |key| root.get("asset").get(key).number().unwrap_or(2.0);
    let (written, needed) = (version("version"), version("minVersion"));
    if root.get("asset").get("version").text().starts_with('1') || root.get("meshes").0.is_object()
    {
        return Err(container::OLD_VERSION.to_owned());
    }
    let needed = needed.max(written.floor());
    if needed > 2.0 {
        return Err(format!("it needs glTF {needed:?}, and only 2.0 can be read"));
    }
    if written > 2.0 {
        warnings.push(format!("it is glTF {written:?}; whatever that adds to 2.0 is left out"));
    }
    Ok(())
}

/// Reads the meshes in `drawn` while their materials' images are decoded.
fn read_surfaces(
    document: &Document,
    drawn: &[usize],
    path: &Path,
    scene: &mut Scene,
) -> Result<(), String> {
    let root = document.root;
    let mut textures = TextureLoader::new(root);
    let (_, needs) = material::read_all(root, drawn, &mut textures);
    let read_mesh = |&index: &usize| {
        let mesh = mesh::read(document, root.get("meshes").get(index), &needs);
        mesh.map_err(|cause| format!("mesh {index}, {cause}"))
    };
    let ((), meshes) = rayon::join(
        || textures.decode(document, path, scene),
        || drawn.par_iter().map(read_mesh).collect::<Vec<_>>(),
    );
    for (mesh, warnings) in meshes.into_iter().collect::<Result<Vec<_>, _>>()? {
        scene.meshes.push(mesh);
        scene.warnings.extend(warnings);
    }
    scene.materials = material::read_all(root, drawn, &mut textures).0;
    scene.warnings.extend(textures.baker.warning());
    let has_mtoon = scene.materials.iter().any(|material| material.mtoon.is_some());
    for material in &mut scene.materials {
        material.unlined = has_mtoon && material.mtoon.is_none();
    }
    Ok(())
}

fn unknown_extensions<'a>(root: Json<'a>, list: &str) -> Vec<&'a str> {
    let known =
        [&EXTENSIONS[..], &meshopt::EXTENSIONS, &texture::EXTENSIONS, &vrm::EXTENSIONS].concat();
    root.get(list).items().map(Json::text).filter(|name| !known.contains(name)).collect()
}
