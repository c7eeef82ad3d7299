//! The last step of every loader: whatever a file said, the scene leaves here with every index in
//! range, every list at its length and every number finite.

mod material;
mod mesh;
mod numbers;
mod rig;

use std::collections::HashSet;

use glam::{DMat4, DVec3};
use rayon::prelude::*;

use self::numbers::{finite_or, is_usable};
use super::limits;
use crate::error::printable;
use crate::scene::material::Material;
use crate::scene::{Lens, Scene};

/// Repairs what can be repaired, with a warning, and refuses the rest. Nodes, meshes, materials, skins,
/// morph targets and clips keep their indices; vertices that nothing uses are dropped.
pub(crate) fn repair(scene: &mut Scene) -> Result<(), String> {
    limits::check(scene.nodes.len(), limits::NODES, "nodes")?;
    limits::check(scene.materials.len(), limits::MATERIALS, "materials")?;
    let vertices = scene.meshes.iter().map(|mesh| mesh.positions.len()).sum();
    limits::check(vertices, limits::VERTICES, "vertices")?;
    let triangles = scene.meshes.iter().map(|mesh| mesh.triangles.len()).sum();
    limits::check(triangles, limits::TRIANGLES, "triangles")?;
    let lines = scene.meshes.iter().map(|mesh| mesh.lines.len()).sum();
    limits::check(lines, limits::TRIANGLES, "lines and points")?;

    let dropped = repair_meshes(scene);
    repair_nodes(scene)?;
    let drawn = scene.instances().map(|(_, mesh)| scene.meshes[mesh].triangles.len()).sum();
    limits::check(drawn, limits::DRAWN_TRIANGLES, "triangles to draw")?;
    let drawn_lines = scene.instances().map(|(_, mesh)| scene.meshes[mesh].lines.len()).sum();
    limits::check(drawn_lines, limits::DRAWN_TRIANGLES, "lines and points to draw")?;
    if drawn == 0 && drawn_lines == 0 {
        const MAX_CAUSES: usize = 3;
        let clips = scene.clips.first().map(|_| "it holds clips, which --clips plays on a model");
        let causes = dropped.iter().chain(&scene.warnings).map(String::as_str).take(MAX_CAUSES);
        let causes = causes.chain(clips).map(|each| format!("; {each}"));
        return Err(format!("it has no faces to draw{}", causes.collect::<String>()));
    }
    scene.warnings.extend(dropped);
    scene.materials.iter_mut().for_each(material::repair);
    rig::repair(scene);
    repair_cameras_and_lights(scene);
    tidy_lists(scene);
    Ok(())
}

/// Repairs only what playing a clip needs, for a file that may have no faces.
pub(super) fn repair_rig(scene: &mut Scene) -> Result<(), String> {
    repair_meshes(scene);
    repair_nodes(scene)?;
    rig::repair(scene);
    Ok(())
}

/// Returns a warning for each kind of triangle or line that was dropped.
fn repair_meshes(scene: &mut Scene) -> Vec<String> {
    let spare = scene.materials.len();
    let dropped: Vec<_> =
        scene.meshes.par_iter_mut().map(|each| mesh::repair(each, spare)).collect();
    if scene.meshes.iter().flat_map(|mesh| &mesh.parts).any(|part| part.material == spare) {
        scene.materials.push(Material::default());
    }
    let mut warnings = Vec::new();
    let kinds = [["triangle", "triangles"], ["line or point", "lines or points"]];
    for (kind, [one, many]) in kinds.into_iter().enumerate() {
        let out_of_range = dropped.iter().map(|dropped| dropped[kind].out_of_range).sum();
        let not_finite = dropped.iter().map(|dropped| dropped[kind].not_finite).sum();
        for (count, fault) in [
            (out_of_range, "an index out of range"),
            (not_finite, "a coordinate that is NaN or too large"),
        ] {
            match count {
                0_usize => {}
                1 => warnings.push(format!("1 {one} with {fault} is left out")),
                _ => warnings.push(format!("{count} {many} with {fault} are left out")),
            }
        }
    }
    warnings
}

fn repair_nodes(scene: &mut Scene) -> Result<(), String> {
    let mut world: Vec<DMat4> = Vec::with_capacity(scene.nodes.len());
    for (index, node) in scene.nodes.iter_mut().enumerate() {
        let parent = match node.parent {
            None => DMat4::IDENTITY,
            Some(parent) if parent < index => world[parent],
            Some(_) => return Err(format!("node {index} is its own ancestor")),
        };
        if !is_usable(&node.local) || !is_usable(&(parent * node.local)) {
            scene.warnings.push(format!("node {index}'s transform is NaN or too large; ignored"));
            node.local = DMat4::IDENTITY;
        }
        world.push(parent * node.local);
        let mesh = node.mesh.and_then(|mesh| scene.meshes.get(mesh));
        let mesh = mesh.filter(|mesh| !mesh.is_empty());
        node.mesh = mesh.and(node.mesh);
        node.morph_weights.truncate(mesh.map_or(0, |mesh| mesh.morphs.len()));
        node.morph_weights.iter_mut().for_each(|weight| finite_or(weight, 0.0));
    }
    Ok(())
}

fn repair_cameras_and_lights(scene: &mut Scene) {
    let nodes = scene.nodes.len();
    scene.cameras.retain(|camera| {
        camera.node < nodes
            && match camera.lens {
                Lens::Perspective { fov } => fov > 0.0 && fov < 180.0,
                Lens::Orthographic { height } => height > 0.0 && height.is_finite(),
            }
    });
    scene.lights.retain(|(node, light)| {
        let place = DVec3::from(light.at.unwrap_or(light.dir));
        *node < nodes && place.is_finite() && light.strength.is_finite()
    });
    scene.up = scene.up.normalize_or(DVec3::Y);
    let level_front = scene.front.reject_from_normalized(scene.up).try_normalize();
    scene.front = level_front.unwrap_or_else(|| scene.up.any_orthonormal_vector());
}

fn tidy_lists(scene: &mut Scene) {
    const MAX_WARNINGS: usize = 40;
    let mut seen = HashSet::new();
    scene.sources.retain(|path| seen.insert(path.clone()));
    let mut seen = HashSet::new();
    scene.warnings.retain(|warning| seen.insert(warning.clone()));
    scene.warnings.iter_mut().for_each(|warning| *warning = printable(warning));
    if scene.warnings.len() > MAX_WARNINGS {
        let more = scene.warnings.split_off(MAX_WARNINGS - 1).len();
        scene.warnings.push(format!("and {more} more warnings"));
    }
}
