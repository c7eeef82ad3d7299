use glam::{DVec3, Vec2, Vec3};
use serde_json::json;

use super::fixture::Gltf;
use super::*;
use crate::animation::deform::posed_positions;
use crate::animation::pose::pose_at;
use crate::scene::Lens;
use crate::scene::material::{Alpha, Wrap};
use crate::settings::motion::Motion;

fn from_bytes(bytes: &[u8]) -> Result<Scene, String> {
    let mut scene = read(Path::new("/nowhere/model.glb"), bytes)?;
    crate::load::repair::repair(&mut scene)?;
    Ok(scene)
}

pub(super) fn open(gltf: &Gltf) -> Scene {
    from_bytes(&gltf.glb()).unwrap()
}

fn refusal(gltf: &Gltf) -> String {
    from_bytes(&gltf.glb()).unwrap_err()
}

/// Every drawn vertex, in the world.
fn points(scene: &Scene, time: Option<f64>) -> Vec<[f32; 3]> {
    let pose = pose_at(scene, &Motion { time, ..Motion::default() }).unwrap();
    let points = scene.instances().flat_map(|(node, _)| posed_positions(scene, node, &pose));
    points.map(|point| ((point * 1e4).round() / 1e4).as_vec3().into()).collect()
}

#[test]
fn only_the_default_scene_is_shown_whatever_the_order_of_its_nodes() {
    let mut gltf = Gltf::triangle();
    gltf.push("nodes", json!({"mesh": 0, "scale": [2, 2, 2]}));
    gltf.push("nodes", json!({"children": [1], "translation": [5, 0, 0]}));
    gltf.json["scenes"] = json!([{"nodes": [0]}, {"nodes": [2]}]);
    gltf.json["scene"] = json!(1);
    assert_eq!(points(&open(&gltf), None), [[5.0, 0.0, 0.0], [7.0, 0.0, 0.0], [5.0, 2.0, 0.0]]);
}

#[test]
fn strips_and_fans_keep_their_winding() {
    for (mode, expected) in [(5, [[0, 1, 2], [1, 3, 2]]), (6, [[0, 1, 2], [0, 2, 3]])] {
        let mut gltf = Gltf::triangle();
        *gltf.primitive() =
            json!({"mode": mode, "attributes": {"POSITION": gltf.floats(&[[1.0; 3]; 4])}});
        assert_eq!(open(&gltf).meshes[0].triangles, expected);
    }
}

#[test]
fn primitives_share_vertices_and_a_stray_index_stays_out_of_the_next_one() {
    let mut gltf = Gltf::triangle();
    let (stray, other) = (gltf.accessor(5121, &[[0_u8], [1], [3]]), gltf.floats(&[[2.0; 3]; 3]));
    gltf.push("materials", json!({}));
    gltf.json["meshes"][0]["primitives"] = json!([
        {"attributes": {"POSITION": 0}},
        {"attributes": {"POSITION": 0}, "indices": stray},
        {"attributes": {"POSITION": 0}, "material": 0},
        {"attributes": {"POSITION": other, "NORMAL": other}, "material": 0},
    ]);
    let scene = open(&gltf);
    let mesh = &scene.meshes[0];
    assert_eq!(mesh.triangles, [[0, 1, 2], [0, 1, 2], [3, 4, 5]]);
    assert_eq!(mesh.parts.iter().map(|part| part.material).collect::<Vec<_>>(), [1, 0]);
    assert!(mesh.normals[2] == Vec3::ZERO && mesh.normals[3].is_normalized());
}

#[test]
fn sparse_interleaved_and_quantised_numbers_are_read() {
    let mut gltf = Gltf::triangle();
    let positions = gltf.accessor(5122, &[[0_i16, 0, 0, 9], [32767, 0, 0, 9], [0, -32768, 0, 9]]);
    gltf.json["bufferViews"][1]["byteStride"] = json!(8);
    gltf.json["accessors"][positions]["type"] = json!("VEC3");
    gltf.json["accessors"][positions]["normalized"] = json!(true);
    let sparse = json!({
        "count": 1,
        "indices": {"bufferView": gltf.view(&[2]), "componentType": 5121},
        "values": {"bufferView": gltf.view(bytemuck::bytes_of(&[0.0_f32, 0.0, 4.0]))},
    });
    let target = gltf.push(
        "accessors",
        json!({"type": "VEC3", "componentType": 5126, "count": 3, "sparse": sparse}),
    );
    *gltf.primitive() =
        json!({"attributes": {"POSITION": positions}, "targets": [{"POSITION": target}]});
    gltf.json["meshes"][0]["weights"] = json!([0.5]);
    gltf.json["meshes"][0]["extras"] = json!({"targetNames": ["bulge"]});
    let scene = open(&gltf);
    assert_eq!(points(&scene, None), [[0.0; 3], [1.0, 0.0, 0.0], [0.0, -1.0, 2.0]]);
    assert_eq!(scene.meshes[0].morphs[0].name, "bulge");
}

#[test]
fn eight_weights_move_a_vertex_and_the_skinned_node_does_not() {
    let mut gltf = Gltf::triangle();
    let joints: Vec<usize> =
        (1..=8).map(|x| gltf.push("nodes", json!({"translation": [x, 0, 0]}))).collect();
    gltf.json["nodes"][0] = json!({"mesh": 0, "skin": gltf.push("skins", json!({"joints": joints})), "translation": [0, 9, 0]});
    for (set, joints) in [[0_u16, 1, 2, 3], [4, 5, 6, 7]].into_iter().enumerate() {
        gltf.primitive()["attributes"][format!("JOINTS_{set}")] =
            gltf.accessor(5123, &[joints; 3]).into();
        gltf.primitive()["attributes"][format!("WEIGHTS_{set}")] =
            gltf.accessor(5121, &[[32_u8; 4]; 3]).into();
    }
    assert_eq!(points(&open(&gltf), None)[0], [4.5, 0.0, 0.0]);
}

#[test]
fn a_mirrored_or_vanished_node_keeps_its_own_axes_when_animated() {
    let mut gltf = Gltf::triangle();
    gltf.json["nodes"][0]["scale"] = json!([1, -1, 1]);
    gltf.animate(0, "rotation", &[[0.0, 0.0, 0.0, 1.0]; 2]);
    assert_eq!(points(&open(&gltf), Some(0.5))[2], [0.0, -1.0, 0.0]);

    let mut gltf = Gltf::triangle();
    gltf.json["nodes"][0] = json!({"mesh": 0, "scale": [0, 0, 0], "rotation": [0, 0, 1, 0]});
    gltf.animate(0, "scale", &[[0.0; 3], [1.0; 3]]);
    assert_eq!(points(&open(&gltf), Some(0.5))[1], [-0.5, 0.0, 0.0]);
}

#[test]
fn instances_each_draw_the_mesh() {
    let mut gltf = Gltf::triangle();
    let attributes = json!({"TRANSLATION": gltf.floats(&[[0.0, 0.0, 1.0], [0.0, 0.0, 2.0]])});
    gltf.json["nodes"][0]["scale"] = json!([3, 3, 3]);
    gltf.json["nodes"][0]["extensions"] =
        json!({"EXT_mesh_gpu_instancing": {"attributes": attributes}});
    let depths: Vec<f32> = points(&open(&gltf), None).iter().map(|point| point[2]).collect();
    assert_eq!(depths, [3.0, 3.0, 3.0, 6.0, 6.0, 6.0]);
}

#[test]
fn a_texture_has_its_sampler_transform_and_uv_set() {
    let mut gltf = Gltf::triangle();
    let texture = gltf.texture(&[[1, 2, 3, 4]]);
    gltf.json["textures"][texture]["sampler"] =
        gltf.push("samplers", json!({"wrapT": 33071, "magFilter": 9728})).into();
    let moved = json!({"offset": [1, 0], "rotation": std::f64::consts::FRAC_PI_2, "scale": [2, 2], "texCoord": 3});
    let info = json!({"index": texture, "extensions": {"KHR_texture_transform": moved}});
    gltf.primitive()["material"] =
        gltf.push("materials", json!({"pbrMetallicRoughness": {"baseColorTexture": info}})).into();
    gltf.primitive()["attributes"]["TEXCOORD_3"] = gltf.floats(&[[1.0, 0.0]; 3]).into();
    let scene = open(&gltf);
    let texture = scene.materials[0].color_texture.as_ref().unwrap();
    let uv = texture.transform.transform_point2(scene.meshes[0].uvs[texture.uv_set][0]);
    assert!(uv.abs_diff_eq(Vec2::new(1.0, -2.0), 1e-6), "{uv}");
    assert_eq!(texture.image.pixel(0, 0), [1, 2, 3, 4]);
    assert_eq!(texture.sampling.wrap, [Wrap::Repeat, Wrap::Clamp]);
    assert!(texture.sampling.nearest_when_magnified);
}

#[test]
fn a_broken_image_falls_back_and_one_of_no_use_is_never_opened() {
    let mut gltf = Gltf::triangle();
    let texture = gltf.texture(&[[9; 4]]);
    let lost = gltf.push("images", json!({"uri": "lost.webp"}));
    gltf.json["textures"][texture]["extensions"] = json!({"EXT_texture_webp": {"source": lost}});
    let unused = gltf.push("images", json!({"uri": "roughness.png"}));
    let unused = gltf.push("textures", json!({"source": unused}));
    let surface = json!({"baseColorTexture": {"index": texture}, "metallicRoughnessTexture": {"index": unused}});
    gltf.primitive()["material"] =
        gltf.push("materials", json!({"pbrMetallicRoughness": surface})).into();
    let scene = open(&gltf);
    assert!(scene.materials[0].color_texture.is_some());
    assert!(
        matches!(&scene.warnings[..], [only] if only.contains("lost.webp")),
        "{:?}",
        scene.warnings
    );
}

#[test]
fn material_extensions_change_colour_glow_and_alpha() {
    let mut gltf = Gltf::triangle();
    let extensions = json!({
        "KHR_materials_pbrSpecularGlossiness": {"diffuseFactor": [0.5, 0.25, 0, 1]},
        "KHR_materials_emissive_strength": {"emissiveStrength": 4},
        "KHR_materials_transmission": {"transmissionFactor": 1},
    });
    let material = json!({"emissiveFactor": [0.5, 0, 0], "extensions": extensions});
    gltf.primitive()["material"] = gltf.push("materials", material).into();
    let material = &open(&gltf).materials[0];
    assert_eq!((material.color.truncate(), material.emission.x), (Vec3::new(0.5, 0.25, 0.0), 2.0));
    assert!(material.alpha == Alpha::Blend && (0.1..0.5).contains(&material.color.w));
}

#[test]
fn cameras_and_lights_are_kept() {
    let mut gltf = Gltf::triangle();
    gltf.push("cameras", json!({"orthographic": {"ymag": 2}}));
    let lights = json!([{"type": "point", "intensity": 400}, {"type": "spot", "intensity": 100}]);
    gltf.json["extensions"] = json!({"KHR_lights_punctual": {"lights": lights}});
    for light in 0..2 {
        gltf.push("nodes", json!({"name": "side", "camera": 0, "extensions": {"KHR_lights_punctual": {"light": light}}}));
    }
    let scene = open(&gltf);
    assert_eq!(
        (&*scene.cameras[0].name, scene.cameras[0].lens),
        ("side", Lens::Orthographic { height: 4.0 })
    );
    assert_eq!(
        scene.lights.iter().map(|(_, light)| light.strength).collect::<Vec<_>>(),
        [1.0, 0.25]
    );
}

#[test]
fn meshopt_views_are_unpacked_and_an_unfit_stride_is_an_error() {
    let mut gltf = Gltf::triangle();
    let corners = [[0.0, 0.0, 0.0], [3.0, 0.0, 0.0], [0.0, 0.5, 7.0_f32]];
    let packed = gltf.view(&::meshopt::encode_vertex_buffer(&corners).unwrap());
    let mut packing = gltf.json["bufferViews"][packed].clone();
    (packing["mode"], packing["count"], packing["byteStride"]) =
        (json!("ATTRIBUTES"), json!(3), json!(12));
    gltf.json["bufferViews"][0] =
        json!({"buffer": 1, "extensions": {"EXT_meshopt_compression": packing}});
    assert_eq!(points(&open(&gltf), None), corners);
    gltf.json["bufferViews"][0]["extensions"]["EXT_meshopt_compression"]["byteStride"] = json!(13);
    assert!(refusal(&gltf).contains("elements of 13 bytes"));
}

#[test]
fn draco_gives_the_points_and_colours_that_were_encoded_and_never_panics() {
    let packed = include_bytes!("../../../tests/data/tetrahedron.drc");
    let mut gltf = Gltf::triangle();
    let start = gltf.binary.len();
    let [positions, colors] = [5126, 5121].map(|code| {
        gltf.push("accessors", json!({"type": "VEC3", "componentType": code, "count": 4}))
    });
    let packing =
        json!({"bufferView": gltf.view(packed), "attributes": {"POSITION": 0, "COLOR_0": 1}});
    gltf.primitive()["attributes"] = json!({"POSITION": positions, "COLOR_0": colors});
    gltf.primitive()["extensions"][draco::EXTENSION] = packing;
    let mesh = &open(&gltf).meshes[0];
    assert_eq!((mesh.triangles.len(), mesh.positions.iter().sum::<Vec3>().round()), (4, Vec3::ONE));
    for (position, &color) in mesh.positions.iter().zip(&mesh.colors) {
        assert_eq!(position.round().extend(1.0).to_array().map(|it| it as u16 * 65535), color);
    }
    for (place, flip) in (0..packed.len()).flat_map(|at| [1, 0x80, 0xff].map(|it| (at, it))) {
        let mut broken = gltf.clone();
        broken.binary[start + place] ^= flip;
        _ = from_bytes(&broken.glb());
    }
}

#[test]
fn an_unknown_extension_is_named_in_a_warning_or_in_the_error() {
    let mut gltf = Gltf::triangle();
    gltf.json["extensionsRequired"] = json!(["ACME_squeeze", "KHR_materials_unlit"]);
    assert_eq!(
        open(&gltf).warnings,
        ["the extension ACME_squeeze is not supported, and is ignored"]
    );
    gltf.json["accessors"][0]["bufferView"].take();
    assert!(refusal(&gltf).contains("it needs ACME_squeeze"));
}

#[test]
fn cycles_and_huge_counts_are_refused() {
    let mut gltf = Gltf::triangle();
    gltf.json["nodes"] =
        json!([{"mesh": 0, "children": [1]}, {"children": [2]}, {"children": [1]}]);
    assert!(refusal(&gltf).contains("cycle"));

    let mut gltf = Gltf::triangle();
    gltf.json["accessors"][0]["count"] = json!(4_000_000_000_u64);
    assert!(refusal(&gltf).contains("accessor 0: it claims 4000000000 elements"));

    let mut gltf = Gltf::triangle();
    let zeros = json!({"type": "SCALAR", "componentType": 5125, "count": 3_000_000_000_u64});
    gltf.primitive()["indices"] = gltf.push("accessors", zeros).into();
    assert!(refusal(&gltf).contains("too many"));
}

#[test]
fn a_file_cut_short_anywhere_is_an_error() {
    let bytes = Gltf::triangle().glb();
    for length in 0..bytes.len() {
        assert!(from_bytes(&bytes[..length]).is_err(), "at {length}");
    }
}

/// The JSON pointer of every value in `value`.
fn pointers(value: &serde_json::Value, here: String, all: &mut Vec<String>) {
    let json = Json(value);
    let items = json.items().enumerate().map(|(index, item)| (index.to_string(), item));
    for (key, child) in json.members().map(|(key, it)| (key.to_owned(), it)).chain(items) {
        pointers(child.0, format!("{here}/{key}"), all);
    }
    all.push(here);
}

#[test]
fn no_value_in_any_place_causes_a_panic_or_a_pose_that_is_not_finite() {
    let values =
        [json!(null), json!(0), json!(2), json!(-1), json!(1e19), json!(1e300), json!([1, 1])];
    for mut seed in [fixture::avatar(), fixture::legacy_avatar()] {
        seed.animate(1, "rotation", &[[0.0, 0.0, 0.0, 1.0], [1.0, 0.0, 0.0, 0.0]]);
        let mut places = Vec::new();
        pointers(&seed.json, String::new(), &mut places);
        for (place, value) in places.iter().flat_map(|it| values.iter().map(move |v| (it, v))) {
            let mut gltf = seed.clone();
            *gltf.json.pointer_mut(place).unwrap() = value.clone();
            let Ok(scene) = from_bytes(&gltf.glb()) else { continue };
            let springs = place.contains("Bone") || place.contains("secondary");
            let pose =
                pose_at(&scene, &Motion { time: Some(0.1), springs, ..Motion::default() }).unwrap();
            let mut points =
                scene.instances().flat_map(|(node, _)| posed_positions(&scene, node, &pose));
            assert!(points.all(DVec3::is_finite), "{place} = {value}");
            assert!(pose.world.iter().all(|matrix| matrix.is_finite()), "{place} = {value}");
        }
    }
}
