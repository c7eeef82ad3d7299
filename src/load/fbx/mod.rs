//! Autodesk FBX, binary and text, through ufbx. The file keeps its own units and axes.

mod animation;
mod arrays;
mod convert;
mod material;
mod mesh;

use std::collections::HashMap;
use std::path::Path;

use glam::{DMat3, DMat4, DVec3};

use self::convert::{allocator, describe, id, matrix, vector};
use super::{limits, text};
use crate::error::{Error, Result};
use crate::raster::color::Color;
use crate::scene::{FileCamera, Lens, Node, Scene};
use crate::settings::light::Light;

pub(super) fn load(path: &Path, bytes: &[u8]) -> Result<Scene> {
    let text = (!bytes.starts_with(b"Kaydara")).then(|| text::decode(bytes));
    read(path, text.as_deref().map_or(bytes, str::as_bytes))
        .map_err(|cause| Error::input(path, cause))
}

fn read(path: &Path, bytes: &[u8]) -> Result<Scene, String> {
    let plausible = bytes.len().saturating_mul(limits::PACKING_RATIO).max(64 << 20);
    limits::check(arrays::unpacked_bytes(bytes), plausible, "bytes once unpacked")?;
    // Arrays are deflated, and ufbx widens their numbers to doubles.
    let memory_limit = bytes.len().saturating_mul(200).saturating_add(128 << 20);
    let options = ufbx::LoadOpts {
        temp_allocator: allocator(memory_limit),
        result_allocator: allocator(memory_limit),
        file_format: ufbx::FileFormat::Fbx,
        // These two turn what only FBX can say about transforms into plain extra nodes.
        geometry_transform_handling: ufbx::GeometryTransformHandling::HelperNodes,
        inherit_mode_handling: ufbx::InheritModeHandling::HelperNodes,
        target_camera_axes: ufbx::CoordinateAxes::right_handed_y_up(),
        node_depth_limit: 4 * limits::NESTING as u32,
        clean_skin_weights: true,
        use_blender_pbr_material: true,
        ..Default::default()
    };
    let file = ufbx::load_memory(bytes, options).map_err(|error| describe(&error))?;
    limits::check(file.nodes.len(), limits::NODES, "nodes")?;

    let mut scene = Scene::default();
    material::read_all(&file, path, &mut scene);
    add_nodes(&file, &mut scene);
    animation::read_all(&file, memory_limit, &mut scene);
    set_axes(file.settings.axes, &mut scene);
    Ok(scene)
}

/// ufbx lists parents first, so each node keeps its `typed_id` as its index.
fn add_nodes(file: &ufbx::Scene, scene: &mut Scene) {
    // Materials belong to nodes, so one FBX mesh may become several.
    let mut meshes: HashMap<(usize, Vec<usize>), usize> = HashMap::new();
    for (index, source) in file.nodes.iter().enumerate() {
        let mut node = Node {
            name: source.element.name.to_string(),
            parent: source.parent.as_ref().map(|parent| id(&parent.element)),
            local: matrix(&source.node_to_parent),
            ..Node::default()
        };
        if let Some(mesh) = source.mesh.as_ref().filter(|_| source.visible) {
            let materials = source.materials.iter().map(|it| id(&it.element)).collect();
            let entry = meshes.entry((id(&mesh.element), materials));
            node.mesh = Some(*entry.or_insert_with_key(|(_, materials)| {
                scene.meshes.push(mesh::read(mesh, materials));
                scene.meshes.len() - 1
            }));
            node.morph_weights = mesh::blend_channels(mesh).map(|it| it.weight as f32).collect();
            node.skin = mesh::skin(mesh, index).map(|skin| {
                scene.skins.push(skin);
                scene.skins.len() - 1
            });
        }
        if let Some(camera) = &source.camera {
            scene.cameras.push(FileCamera {
                name: node.name.clone(),
                node: index,
                lens: lens(camera),
            });
        }
        scene.lights.extend(source.light.as_deref().and_then(light).map(|light| (index, light)));
        scene.nodes.push(node);
    }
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

fn set_axes(axes: ufbx::CoordinateAxes, scene: &mut Scene) {
    use ufbx::CoordinateAxis::*;
    let direction = |axis| match axis {
        PositiveX => Some(DVec3::X),
        NegativeX => Some(DVec3::NEG_X),
        PositiveY => Some(DVec3::Y),
        NegativeY => Some(DVec3::NEG_Y),
        PositiveZ => Some(DVec3::Z),
        NegativeZ => Some(DVec3::NEG_Z),
        Unknown => None,
    };
    let [Some(right), Some(up), Some(front)] = [axes.right, axes.up, axes.front].map(direction)
    else {
        return;
    };
    (scene.up, scene.front) = (up, front);
    if DMat3::from_cols(right, up, front).determinant() < 0.0 {
        let mirror = DMat4::from_scale(DVec3::ONE - 2.0 * right.abs());
        let roots = scene.nodes.iter_mut().filter(|node| node.parent.is_none());
        roots.for_each(|root| root.local = mirror * root.local);
    }
}

#[cfg(test)]
mod tests {
    use crate::animation::deform::posed_positions;
    use crate::animation::pose::pose_at;
    use glam::{Vec2, Vec4};

    use super::*;
    use crate::scene::material::Alpha;
    use crate::settings::motion::Motion;

    const FLAG: &[u8] = include_bytes!("../../../tests/data/flag.fbx");

    fn open(bytes: &[u8]) -> Result<Scene, String> {
        let mut scene = read(Path::new("/nowhere/flag.fbx"), bytes)?;
        crate::load::repair::repair(&mut scene).map(|()| scene)
    }

    #[test]
    fn axes_material_and_uvs_are_read() {
        let scene = open(FLAG).unwrap();
        assert_eq!((scene.up, scene.front), (DVec3::Z, DVec3::NEG_Y));
        let mesh = &scene.meshes[0];
        let material = &scene.materials[mesh.parts[0].material];
        assert_eq!((material.color, material.alpha), (Vec4::new(1.0, 0.0, 0.0, 0.5), Alpha::Blend));
        assert_eq!((mesh.triangles.len(), mesh.positions.len()), (2, 4));
        for (position, uv) in mesh.positions.iter().zip(&mesh.uvs[0]) {
            assert_eq!(*uv, Vec2::new(position.x, 1.0 - position.z));
        }
    }

    #[test]
    fn a_take_starts_at_zero_and_moves_the_skin_and_the_blend_shape() {
        let scene = open(FLAG).unwrap();
        assert_eq!((&*scene.clips[0].name, scene.clips[0].duration), ("wave", 1.0));
        assert_eq!(scene.meshes[0].morphs[0].name, "raise");
        let pose = pose_at(&scene, &Motion { time: Some(0.25), ..Motion::default() }).unwrap();
        let (node, _) = scene.instances().next().unwrap();
        let points = posed_positions(&scene, node, &pose);
        for corner in [[0.0; 3], [1.0, 25.0, 0.0], [1.0, 25.0, 1.0], [0.0, 0.0, 1.5]] {
            assert!(points.iter().any(|it| it.abs_diff_eq(corner.into(), 1e-5)), "{points:?}");
        }
    }

    #[test]
    fn a_file_cut_short_says_so() {
        assert!(open(&FLAG[..FLAG.len() / 2]).unwrap_err().starts_with("cannot read it as FBX"));
    }

    #[test]
    fn no_changed_digit_causes_a_panic() {
        for place in (0..FLAG.len()).filter(|&place| FLAG[place].is_ascii_digit()) {
            let mut bytes = FLAG.to_vec();
            bytes[place] = b"0179-"[place % 5];
            if let Ok(scene) = open(&bytes) {
                pose_at(&scene, &Motion { time: Some(0.5), ..Motion::default() }).unwrap();
            }
        }
    }
}
