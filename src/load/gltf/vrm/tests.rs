use std::f32::consts::FRAC_PI_2;

use glam::{DVec3, Quat, Vec2, Vec3, Vec4};
use serde_json::json;

use crate::animation::humanoid::head_position;
use crate::animation::pose::{Pose, pose_at, rest_pose};
use crate::load::gltf::fixture;
use crate::load::gltf::fixture::{Gltf, node_of};
use crate::load::gltf::tests::open;
use crate::scene::Scene;
use crate::scene::material::{Alpha, OutlineWidth};
use crate::settings::motion::{Motion, Weight};

fn showing(scene: &Scene, weights: &[(&str, f32)]) -> Pose {
    let expression = weights.iter().map(|&(name, weight)| Weight::new(name, weight)).collect();
    pose_at(scene, &Motion { expression, ..Motion::default() }).unwrap()
}

fn at(time: f64) -> Motion {
    Motion { time: Some(time), ..Motion::default() }
}

fn world(scene: &Scene, motion: &Motion, name: &str) -> glam::DMat4 {
    let node = scene.nodes.iter().position(|node| node.name.ends_with(name)).unwrap();
    pose_at(scene, motion).unwrap().world[node]
}

fn place(scene: &Scene, motion: &Motion, name: &str) -> DVec3 {
    world(scene, motion, name).w_axis.truncate()
}

#[track_caller]
fn assert_near(got: DVec3, wanted: [f64; 3]) {
    assert!(got.abs_diff_eq(wanted.into(), 1e-4), "{got} is not {wanted:?}");
}

#[test]
fn each_version_has_its_credits_and_facing() {
    let (modern, legacy) = (open(&fixture::avatar()), open(&fixture::legacy_avatar()));
    assert_eq!((&*modern.avatars[0].author, modern.front), ("A, B", DVec3::Z));
    assert_eq!((&*legacy.avatars[0].licence, legacy.front), ("CC BY", DVec3::NEG_Z));
    assert!(modern.materials[0].mtoon.is_some() && !modern.materials[0].unlit);
    assert_near(head_position(&legacy, &rest_pose(&legacy).world).unwrap(), [0.0, 1.6, 0.0]);
}

#[test]
fn a_legacy_material_is_converted() {
    let material = &open(&fixture::legacy_avatar()).materials[0];
    let mtoon = material.mtoon.as_ref().unwrap();
    assert!(material.color.abs_diff_eq(Vec4::new(0.214, 1.0, 1.0, 0.5), 1e-3));
    assert!(Vec2::new(mtoon.toony, mtoon.shift).abs_diff_eq(Vec2::new(0.95, -0.05), 1e-6));
    assert_eq!((mtoon.outline_width, mtoon.uv_scroll.y), (OutlineWidth::Screen(0.0025), -2.0));
    assert_eq!(mtoon.outline_width_texture.as_ref().unwrap().image.pixel(0, 0)[1], 200);
    // Unity's (0, 0) is our (0, 1), and it goes to Unity's offset.
    let corner = mtoon.shade_texture.as_ref().unwrap().transform.transform_point2(Vec2::Y);
    assert!(corner.abs_diff_eq(Vec2::new(0.1, 0.8), 1e-6));
}

#[test]
fn legacy_render_queues_are_ranked_within_their_class() {
    let mut gltf = fixture::legacy_avatar();
    let queues = [(3000, 0), (2990, 0), (2501, 1), (2600, 1)];
    let blended = |(queue, writes)| {
        let floats = json!({"_BlendMode": 2, "_ZWrite": writes});
        json!({"shader": "VRM/MToon", "renderQueue": queue, "floatProperties": floats})
    };
    gltf.json["extensions"]["VRM"]["materialProperties"] = json!(queues.map(blended));
    gltf.json["materials"] = json!([{}, {}, {}, {}]);
    let primitive = |material| json!({"attributes": {"POSITION": 0}, "material": material});
    gltf.json["meshes"][0]["primitives"] = json!([0, 1, 2, 3].map(primitive));
    let materials = open(&gltf).materials;
    assert!(materials.iter().all(|material| material.alpha == Alpha::Blend));
    let offsets: Vec<i32> =
        materials.into_iter().map(|it| it.mtoon.unwrap().queue_offset).collect();
    assert_eq!(offsets, [0, -1, 0, 1]);
}

#[test]
fn expressions_mix_morphs_colours_and_uvs() {
    let scene = open(&fixture::avatar());
    assert_eq!(showing(&scene, &[("blink", 1.0)]).morph_weights[0], [0.5]);
    let pose = showing(&scene, &[("blink", 1.0), ("happy", 0.75), ("sad", 0.6)]);
    assert_eq!(pose.morph_weights[0], [0.125]);
    let material = &pose.materials[0].1;
    assert_eq!(material.color, Vec4::new(1.0, 0.25, 0.25, 1.0));
    assert_eq!(material.color_texture.as_ref().unwrap().transform.translation.x, 0.5);
    assert!(showing(&scene, &[("sad", 0.4)]).materials.is_empty());
}

#[test]
fn a_legacy_expression_answers_to_both_its_names() {
    let scene = open(&fixture::legacy_avatar());
    for name in ["happy", "joy"] {
        let pose = showing(&scene, &[(name, 1.0)]);
        assert_eq!(pose.morph_weights[0], [0.8]);
        assert_eq!(pose.materials[0].1.mtoon.as_ref().unwrap().rim_color, Vec3::Y);
    }
}

#[test]
fn springs_hang_unless_they_are_off() {
    let scene = open(&fixture::avatar());
    let drop = 0.1 * 0.5_f64.sqrt();
    assert_near(place(&scene, &Motion::default(), "tip"), [0.0, 1.7 - drop, -0.1 - drop]);
    assert_near(
        place(&scene, &Motion { springs: false, ..Motion::default() }, "tip"),
        [0.0, 1.7, -0.2],
    );

    let scene = open(&fixture::legacy_avatar());
    let tail = scene.avatars[0].springs[0].tail;
    assert_near(
        world(&scene, &Motion::default(), "Hair").transform_vector3(tail),
        [0.0, -0.07, 0.0],
    );
    assert_eq!(scene.avatars[0].colliders[0].ends[0].z, -0.25);
}

#[test]
fn relaxed_arms_hang_and_bend_forwards_and_constraints_follow() {
    let relaxed = Motion { relaxed: true, ..Motion::default() };
    for gltf in [fixture::avatar(), fixture::legacy_avatar(), fixture::skeleton([1.0; 3])] {
        let scene = open(&gltf);
        let hand = place(&scene, &relaxed, "LeftHand");
        assert!(hand.y < 0.9 && hand.x.abs() > 0.3 && hand.dot(scene.front) > 0.05, "{hand}");
    }
    let scene = open(&fixture::avatar());
    let [sleeve, arm] = ["sleeve", "LeftArm"].map(|name| world(&scene, &relaxed, name).x_axis);
    assert!(sleeve.abs_diff_eq(arm, 1e-9));
}

/// A rig twice as large, whose arm swings from its left to its front as it walks 2 forwards.
fn swinging() -> Gltf {
    let mut gltf = fixture::skeleton([2.0; 3]);
    let keys = [Quat::IDENTITY, Quat::from_rotation_y(-FRAC_PI_2)].map(|key| key.to_array());
    gltf.animate(node_of("leftUpperArm"), "rotation", &keys);
    gltf.animate(node_of("hips"), "translation", &[[0.0, 2.0, 0.0], [0.0, 2.0, 2.0]]);
    gltf
}

fn with_clips(model: &Gltf, clips: &Gltf) -> crate::Result<Scene> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("wave.vrma");
    std::fs::write(&path, clips.glb()).unwrap();
    let mut scene = open(model);
    scene.add_clips(path).map(|()| scene)
}

#[test]
fn a_clip_is_fitted_to_the_size_and_facing_of_each_avatar() {
    for (model, sign) in [(fixture::avatar(), 1.0), (fixture::legacy_avatar(), -1.0)] {
        let scene = with_clips(&model, &swinging()).unwrap();
        assert_eq!(scene.clips[0].name, "wave");
        assert_near(place(&scene, &at(1.0), "LeftHand"), [0.2 * sign, 1.4, 1.6 * sign]);
    }
}

#[test]
fn a_clip_is_fitted_to_a_rig_that_rests_with_its_arm_down() {
    let mut model = fixture::skeleton([1.0; 3]);
    let lowered = Quat::from_rotation_z(-0.8) * Quat::from_rotation_x(0.5);
    model.json["nodes"][node_of("leftUpperArm")]["rotation"] = json!(lowered.to_array());
    let scene = with_clips(&model, &swinging()).unwrap();
    assert_near(place(&scene, &at(0.0), "LeftHand"), [0.8, 1.4, 0.0]);
    assert_near(place(&scene, &at(1.0), "LeftHand"), [0.2, 1.4, 1.6]);
}

#[test]
fn a_clip_saved_in_mid_stride_is_fitted_from_its_bind_pose() {
    let mut clips = swinging();
    let standing = open(&clips);
    let joints: Vec<usize> = (1..=fixture::BONES.len()).collect();
    let binds = fixture::BONES.map(|(_, name, ..)| world(&standing, &Motion::default(), name));
    let binds = clips.floats(&binds.map(|bind| bind.inverse().as_mat4().to_cols_array()));
    clips.json["skins"][0] = json!({"joints": joints, "inverseBindMatrices": binds});
    clips.json["nodes"][node_of("hips")]["translation"] = json!([0, 1.5, 0.5]);
    clips.json["nodes"][node_of("spine")]["rotation"] =
        json!(Quat::from_rotation_x(FRAC_PI_2).to_array());
    let scene = with_clips(&fixture::avatar(), &clips).unwrap();
    assert_near(place(&scene, &at(0.0), "Head"), [0.0, 1.2, 0.4]);
}

#[test]
fn between_mixamo_rigs_extra_bones_turn_too() {
    let mut clips = swinging();
    clips.animate(node_of("hair"), "rotation", &[Quat::from_rotation_z(FRAC_PI_2).to_array()]);
    let scene = with_clips(&fixture::skeleton([1.0; 3]), &clips).unwrap();
    assert_near(world(&scene, &at(0.0), "Hair").x_axis.truncate(), [0.0, 1.0, 0.0]);
}

#[test]
fn a_bone_that_the_avatar_lacks_is_folded_into_those_below() {
    let mut model = fixture::avatar();
    model.json["extensions"]["VRMC_vrm"]["humanoid"]["humanBones"]["leftUpperArm"].take();
    let scene = with_clips(&model, &swinging()).unwrap();
    assert_near(place(&scene, &at(1.0), "LeftHand"), [0.5, 1.4, 1.3]);
}

#[test]
fn a_vrm_animation_moves_expressions_and_eyes() {
    let mut clips = swinging();
    let [blink, look] = [(); 2].map(|()| clips.push("nodes", json!({})));
    clips.animate(blink, "translation", &[[0.0; 3], [1.0, 0.0, 0.0]]);
    clips.animate(look, "rotation", &[Quat::from_rotation_y(FRAC_PI_2 / 2.0).to_array()]);
    clips.json["meshes"].take();
    clips.json["extensions"]["VRMC_vrm_animation"] = json!({
        "humanoid": {"humanBones": fixture::human_bones()},
        "expressions": {"preset": {"blink": {"node": blink}}},
        "lookAt": {"node": look},
    });
    let scene = with_clips(&fixture::avatar(), &clips).unwrap();
    assert_eq!(pose_at(&scene, &at(0.5)).unwrap().morph_weights[0], [0.25]);
    let (sin, cos) = 5_f64.to_radians().sin_cos();
    assert_near(world(&scene, &at(0.5), "LeftEye").z_axis.truncate(), [sin, 0.0, cos]);
}

#[test]
fn other_rigs_are_matched_by_name_and_no_match_is_an_error() {
    let mut clips = Gltf::triangle();
    clips.json["nodes"][0]["name"] = json!("door");
    let model = clips.clone();
    clips.animate(0, "translation", &[[0.0; 3], [4.0, 0.0, 0.0]]);
    assert_near(place(&with_clips(&model, &clips).unwrap(), &at(0.5), "door"), [2.0, 0.0, 0.0]);
    let error = with_clips(&fixture::avatar(), &clips).unwrap_err().to_string();
    assert!(error.contains("wave.vrma") && error.contains("no bone"), "{error}");
}
