//! FBX's nodes, and the meshes, cameras and lights on them.

use std::collections::HashMap;

use glam::{DMat4, DVec3, Vec4};

use super::convert::{id, matrix, vector};
use super::material::UvSets;
use super::skin::Skins;
use super::visibility::Visibility;
use super::{blend_shapes, mesh};
use crate::raster::color::Color;
use crate::scene::material::Material;
use crate::scene::{FileCamera, Lens, Node, Scene};
use crate::settings::light::Light;

/// ufbx lists parents first, so each node keeps its `typed_id` as its index. Returns, for each node
/// whose mesh is drawn, the scene's node that draws it.
pub(super) fn add_all<'a>(
    file: &'a ufbx::Scene,
    visibility: &Visibility,
    uv_sets: &[UvSets],
    scene: &mut Scene,
) -> Vec<(&'a ufbx::Node, usize)> {
    for (index, source) in file.nodes.iter().enumerate() {
        let name = source.element.name.to_string();
        if let Some(camera) = &source.camera {
            scene.cameras.push(FileCamera { name: name.clone(), node: index, lens: lens(camera) });
        }
        scene.lights.extend(source.light.as_deref().and_then(light).map(|light| (index, light)));
        let parent = source.parent.as_ref().map(|parent| id(&parent.element));
        let local = matrix(&source.node_to_parent);
        scene.nodes.push(Node { name, parent, local, ..Node::default() });
    }

    let (mut mesh_nodes, skins) = (Vec::new(), Skins::new(file));
    // Materials belong to nodes, so one FBX mesh may become several.
    let mut meshes: HashMap<(usize, Vec<usize>), usize> = HashMap::new();
    let mut white = None;
    for source in (&file.nodes).into_iter().filter(|node| visibility.is_ever_visible(node)) {
        let Some(mesh) = &source.mesh else { continue };
        let mut materials: Vec<usize> = source.materials.iter().map(|it| id(&it.element)).collect();
        if materials.is_empty() && mesh.vertex_color.exists {
            materials.push(*white.get_or_insert_with(|| {
                scene.materials.push(Material { color: Vec4::ONE, ..Material::default() });
                scene.materials.len() - 1
            }));
        }
        let index = mesh_node(source, visibility, scene);
        let node = &mut scene.nodes[index];
        let entry = meshes.entry((id(&mesh.element), materials));
        node.mesh = Some(*entry.or_insert_with_key(|(_, materials)| {
            scene.meshes.push(mesh::read(file, mesh, materials, uv_sets));
            scene.meshes.len() - 1
        }));
        node.morph_weights = blend_shapes::weights(mesh, |channel| channel.weight);
        node.skin = skins.of(source, index).map(|skin| {
            scene.skins.push(skin);
            scene.skins.len() - 1
        });
        mesh_nodes.push((source, index));
    }
    mesh_nodes
}

/// A mesh that clips hide and show gets a node of its own, whose scale they set to zero and one.
fn mesh_node(source: &ufbx::Node, visibility: &Visibility, scene: &mut Scene) -> usize {
    if !visibility.is_animated(source) {
        return id(&source.element);
    }
    let local = DMat4::from_scale(DVec3::splat(visibility.is_visible_at_rest(source).into()));
    scene.nodes.push(Node { parent: Some(id(&source.element)), local, ..Node::default() });
    scene.nodes.len() - 1
}

fn lens(camera: &ufbx::Camera) -> Lens {
    match camera.projection_mode {
        ufbx::ProjectionMode::Perspective => Lens::Perspective { fov: camera.field_of_view_deg.y },
        ufbx::ProjectionMode::Orthographic => {
            Lens::Orthographic { height: camera.orthographic_size.y }
        }
    }
}

fn light(light: &ufbx::Light) -> Option<Light> {
    (light.cast_light && light.intensity > 0.0).then(|| Light {
        dir: (-vector(light.local_direction)).into(),
        at: (light.type_ != ufbx::LightType::Directional).then_some([0.0; 3]),
        color: Color::from_linear(vector(light.color).as_vec3()),
        strength: light.intensity.min(1.0) as f32,
        ..Light::default()
    })
}
