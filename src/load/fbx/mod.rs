//! Autodesk FBX, binary and text, through ufbx. The file keeps its own units and axes.

mod animation;
mod arrays;
mod blend_shapes;
mod convert;
mod material;
mod mesh;
mod nodes;
mod sampling;
mod skin;
mod visibility;

use std::path::Path;

use glam::{DMat3, DMat4, DVec3};

use self::convert::{allocator, describe};
use self::visibility::Visibility;
use super::{limits, text};
use crate::error::{Error, Result};
use crate::scene::Scene;

pub(super) fn load(path: &Path, bytes: &[u8]) -> Result<Scene> {
    read(path, bytes).map_err(|cause| Error::input(path, cause))
}

/// Every name of every image, sound and cache, embedded or not.
pub(super) fn references(bytes: &[u8]) -> Option<Vec<String>> {
    let file =
        parse(bytes, ufbx::LoadOpts { ignore_all_content: true, ..Default::default() }).ok()?;
    let textures = file.textures.iter().map(|it| [&it.relative_filename, &it.absolute_filename]);
    let videos = file.videos.iter().map(|it| [&it.relative_filename, &it.absolute_filename]);
    let sounds = file.audio_clips.iter().map(|it| [&it.relative_filename, &it.absolute_filename]);
    let caches = file.cache_files.iter().map(|it| [&it.relative_filename, &it.absolute_filename]);
    let names = textures.chain(videos).chain(sounds).chain(caches).flatten();
    Some(names.filter(|name| !name.is_empty()).map(|name| name.to_string()).collect())
}

fn read(path: &Path, bytes: &[u8]) -> Result<Scene, String> {
    let file = parse(bytes, ufbx::LoadOpts::default())?;
    limits::check(file.nodes.len(), limits::NODES, "nodes")?;

    let metres_per_unit = Some(file.settings.unit_meters).filter(|it| (1e-12..1e12).contains(it));
    let mut scene = Scene { metres_per_unit, ..Scene::default() };
    let visibility = Visibility::new(&file, &mut scene.warnings);
    scene.warnings.extend(unread_features(&file));
    let uv_sets = material::read_all(&file, path, &mut scene);
    let mesh_nodes = nodes::add_all(&file, &visibility, &uv_sets, &mut scene);
    animation::read_all(&file, &visibility, &mesh_nodes, memory_limit(bytes), &mut scene);
    set_axes(file.settings.axes, &mut scene);
    Ok(scene)
}

/// Arrays are deflated, and ufbx widens their numbers to doubles.
fn memory_limit(bytes: &[u8]) -> usize {
    bytes.len().saturating_mul(200).saturating_add(128 << 20)
}

fn parse(bytes: &[u8], options: ufbx::LoadOpts) -> Result<ufbx::SceneRoot, String> {
    let text = (!bytes.starts_with(b"Kaydara")).then(|| text::decode(bytes));
    let bytes = text.as_deref().map_or(bytes, str::as_bytes);
    let plausible = bytes.len().saturating_mul(limits::PACKING_RATIO).max(64 << 20);
    limits::check(arrays::unpacked_bytes(bytes), plausible, "bytes once unpacked")?;
    let options = ufbx::LoadOpts {
        temp_allocator: allocator(memory_limit(bytes)),
        result_allocator: allocator(memory_limit(bytes)),
        file_format: ufbx::FileFormat::Fbx,
        // These two turn what only FBX can say about transforms into plain extra nodes.
        geometry_transform_handling: ufbx::GeometryTransformHandling::HelperNodes,
        inherit_mode_handling: ufbx::InheritModeHandling::HelperNodes,
        target_camera_axes: ufbx::CoordinateAxes::right_handed_y_up(),
        node_depth_limit: 4 * limits::NESTING as u32,
        clean_skin_weights: true,
        use_blender_pbr_material: true,
        ..options
    };
    ufbx::load_memory(bytes, options).map_err(|error| describe(&error))
}

fn unread_features(file: &ufbx::Scene) -> impl Iterator<Item = String> {
    let has_surfaces = file.nurbs_surfaces.len() + file.nurbs_trim_surfaces.len() > 0;
    let has_curves = file.nurbs_curves.len() + file.line_curves.len() > 0;
    let has_dual_quaternions = file.skin_deformers.iter().any(|skin| {
        skin.skinning_method == ufbx::SkinningMethod::DualQuaternion || skin.num_dq_weights > 0
    });
    let features = [
        (has_surfaces, "NURBS surfaces are left out; export the model as a polygon mesh"),
        (has_curves, "curves are left out"),
        (!file.cache_deformers.is_empty(), "vertex caches are left out"),
        (has_dual_quaternions, "skins that ask for dual quaternions are blended linearly"),
    ];
    features.into_iter().filter(|&(is_used, _)| is_used).map(|(_, warning)| warning.to_owned())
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
