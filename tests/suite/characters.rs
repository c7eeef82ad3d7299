//! Rigged models and avatars, from file to picture, under the validation layer.

#[path = "../../src/load/gltf/fixture.rs"]
mod fixture;

use std::f32::consts::PI;
use std::path::{Path, PathBuf};
use std::process::Command;

use glam::{Quat, Vec3};
use image::RgbaImage;
use serde_json::{Value, json};

use self::fixture::Gltf;

const SIDE: u32 = 96;
/// Looks down −z at the fixtures' triangle, with 48 pixels to a unit.
const HEAD_ON: &str =
    "--ortho --fov=90 --eye=0.5,0.5,1 --target=0.5,0.5,0 --background=transparent";

fn render_file(model: &Path, flags: &str) -> RgbaImage {
    let folder = tempfile::tempdir().unwrap();
    let picture = folder.path().join("picture.png");
    let output = Command::new(env!("CARGO_BIN_EXE_inkquad"))
        .args(["render".as_ref(), model, "-o".as_ref(), &picture])
        .args(["--validate", &format!("--size={SIDE}x{SIDE}")])
        .args(flags.split_whitespace())
        .current_dir(model.parent().unwrap())
        .output()
        .unwrap();
    assert!(output.status.success(), "{model:?} {flags}: {output:?}");
    image::open(picture).unwrap().into_rgba8()
}

/// Draws the first file; `flags` may name the others as `1.glb` and so on.
fn render(files: &[&Gltf], flags: &str) -> RgbaImage {
    let folder = tempfile::tempdir().unwrap();
    for (index, file) in files.iter().enumerate() {
        std::fs::write(folder.path().join(format!("{index}.glb")), file.glb()).unwrap();
    }
    render_file(&folder.path().join("0.glb"), flags)
}

fn covered(picture: &RgbaImage) -> usize {
    picture.pixels().filter(|pixel| pixel[3] > 127).count()
}

fn unlike(a: &RgbaImage, b: &RgbaImage) -> usize {
    let pairs = a.pixels().zip(b.pixels());
    pairs.filter(|(a, b)| a.0.iter().zip(b.0).any(|(a, b)| a.abs_diff(b) > 24)).count()
}

/// Checks a pixel inside the triangle, seen [`HEAD_ON`], against a linear colour.
#[track_caller]
fn assert_color(picture: &RgbaImage, linear: Vec3) {
    let encode =
        |it: f32| if it <= 0.003_130_8 { it * 12.92 } else { 1.055 * it.powf(1.0 / 2.4) - 0.055 };
    let wanted = linear.map(encode) * 255.0;
    let [red, green, blue, alpha] = picture.get_pixel(36, 60).0.map(f32::from);
    let got = Vec3::new(red, green, blue);
    assert!(alpha == 255.0 && got.abs_diff_eq(wanted, 1.5), "{got} is not {wanted}");
}

/// The avatar with its triangle where the file stores it, and these MToon properties.
fn toon(properties: Value) -> Gltf {
    let mut gltf = fixture::avatar();
    gltf.json["nodes"][0]["skin"].take();
    gltf.json["materials"][0]["extensions"]["VRMC_materials_mtoon"] = properties;
    gltf
}

/// A closed tube up the y axis, with each point passed through `place`.
fn tube(place: impl Fn(Vec3) -> Vec3) -> (Gltf, Vec<Vec3>) {
    const AROUND: u16 = 12;
    const RINGS: u16 = 11;
    let point = |index: u16| {
        let (ring, angle) =
            (index / AROUND, f32::from(index % AROUND) * 2.0 * PI / f32::from(AROUND));
        let radius = if ring == 0 || ring == RINGS - 1 { 0.0 } else { 0.25 };
        let (sin, cos) = angle.sin_cos();
        Vec3::new(radius * sin, f32::from(ring) * 0.2, radius * cos) + 0.0
    };
    let points: Vec<Vec3> = (0..AROUND * RINGS).map(point).collect();
    let quad = |a: u16| {
        let b = a / AROUND * AROUND + (a + 1) % AROUND;
        [a, b, b + AROUND, a, b + AROUND, a + AROUND].map(|corner| [corner])
    };
    let corners: Vec<[u16; 1]> = (0..AROUND * (RINGS - 1)).flat_map(quad).collect();
    let placed: Vec<[f32; 3]> = points.iter().map(|&point| place(point).into()).collect();
    let mut gltf = Gltf::triangle();
    *gltf.primitive() = json!({"attributes": {"POSITION": gltf.floats(&placed)}, "indices": gltf.accessor(5123, &corners)});
    (gltf, points)
}

#[test]
fn a_posed_rig_has_the_shape_and_ink_of_a_mesh_modelled_in_that_pose() {
    let swell = |point: Vec3| point.with_y(0.0) * (point.y * 1.5).sin();
    let share = |point: Vec3| (point.y - 0.5).clamp(0.0, 1.0);
    let (modelled, _) = tube(|point| {
        let point = point + 0.5 * swell(point);
        point.lerp(Quat::from_rotation_z(1.2) * (point - Vec3::Y) + Vec3::Y, share(point))
    });

    let (mut rigged, points) = tube(|point| point);
    let weights: Vec<_> = points.iter().map(|&it| [1.0 - share(it), share(it), 0.0, 0.0]).collect();
    let deltas: Vec<[f32; 3]> = points.iter().map(|&it| swell(it).into()).collect();
    let joints = rigged.accessor(5121, &vec![[0_u8, 1, 0, 0]; points.len()]);
    rigged.primitive()["attributes"]["JOINTS_0"] = joints.into();
    rigged.primitive()["attributes"]["WEIGHTS_0"] = rigged.floats(&weights).into();
    rigged.primitive()["targets"] = json!([{"POSITION": rigged.floats(&deltas)}]);
    let bones = [0, 1].map(|y| rigged.push("nodes", json!({"translation": [0, y, 0]})));
    let binds = [0.0, -1.0].map(|y| glam::Mat4::from_translation(Vec3::Y * y).to_cols_array());
    let skin = json!({"joints": bones, "inverseBindMatrices": rigged.floats(&binds)});
    rigged.json["nodes"][0]["skin"] = rigged.push("skins", skin).into();
    rigged.animate(
        bones[1],
        "rotation",
        &[0.0, 2.4].map(|it| Quat::from_rotation_z(it).to_array()),
    );
    rigged.animate(0, "weights", &[[0.0], [1.0]]);

    let flags =
        "--eye=1,2,5 --target=-0.3,0.8,0 --style=plain --shading=unlit --crease=off --line-width=2";
    let wanted = render(&[&modelled], flags);
    assert!(unlike(&render(&[&rigged], &format!("{flags} --time=0.5")), &wanted) <= 4);
    assert!(unlike(&render(&[&rigged], flags), &wanted) > 300);
}

#[test]
fn mtoon_follows_the_formula_from_shade_to_light() {
    let (shade, shift, toony) = (Vec3::new(0.5, 0.25, 0.1), -0.2, 0.4);
    let avatar = toon(
        json!({"shadeColorFactor": shade.to_array(), "shadingShiftFactor": shift, "shadingToonyFactor": toony}),
    );
    for facing in [-0.9_f32, -0.1, 0.3, 1.0] {
        let light = format!("--light-dir={},0,{facing}", (1.0 - facing * facing).sqrt());
        let lit = ((facing + shift - (toony - 1.0)) / (2.0 - 2.0 * toony)).clamp(0.0, 1.0);
        let picture = render(&[&avatar], &format!("{HEAD_ON} {light} --shadows=off"));
        assert_color(&picture, shade.lerp(Vec3::ONE, lit));
    }
}

#[test]
fn rim_and_emission_add_to_the_shade() {
    let mut avatar = toon(json!({
        "parametricRimColorFactor": [0.8, 0, 0],
        "parametricRimLiftFactor": 0.5,
        "parametricRimFresnelPowerFactor": 2,
    }));
    avatar.json["materials"][0]["emissiveFactor"] = json!([0, 0.3, 0]);
    let picture = render(&[&avatar], &format!("{HEAD_ON} --light-dir=0,0,-1"));
    assert_color(&picture, Vec3::new(0.2, 0.3, 0.0));
}

#[test]
fn expressions_and_uv_animation_reach_the_picture() {
    let avatar = toon(json!({"uvAnimationScrollXSpeedFactor": 0.25}));
    let cases = [
        ("", Vec3::ONE),
        ("--expression=happy=0.5", Vec3::new(1.0, 0.5, 0.5)),
        ("--expression=sad", Vec3::Z),
        ("--time=2", Vec3::Z),
    ];
    for (flag, color) in cases {
        assert_color(&render(&[&avatar], &format!("{HEAD_ON} --light-dir=0,0,1 {flag}")), color);
    }
}

#[test]
fn an_outline_has_its_materials_width_in_metres_or_in_screen_heights() {
    let width = |mode: &str, factor: f32| {
        let (mut avatar, _) = tube(|point| point + Vec3::X * 0.5 - Vec3::Y * 0.5);
        let mtoon = json!({"outlineWidthMode": mode, "outlineWidthFactor": factor});
        let material = json!({"extensions": {"VRMC_materials_mtoon": mtoon}});
        avatar.primitive()["material"] = avatar.push("materials", material).into();
        let picture = render(&[&avatar], HEAD_ON);
        (0..SIDE).map(|x| f32::from(picture.get_pixel(x, SIDE / 2)[3]) / 255.0).sum::<f32>()
    };
    let widths =
        [width("none", 0.1), width("worldCoordinates", 0.1), width("screenCoordinates", 0.1)];
    let wanted = Vec3::new(0.0, 4.8, 9.6) * 2.0 + 24.0;
    assert!(Vec3::from(widths).abs_diff_eq(wanted, 0.6), "{widths:?}");
}

#[test]
fn each_version_of_vrm_opens_facing_the_camera() {
    let mut legacy = fixture::legacy_avatar();
    let turned = legacy.floats(&[[0.0, 0.0, 0.0], [-1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]);
    legacy.primitive()["attributes"]["POSITION"] = turned.into();
    // Their triangles have one side only.
    for avatar in [fixture::avatar(), legacy] {
        let flags = "--background=transparent --outline=none";
        assert!(covered(&render(&[&avatar], flags)) > 1000);
        assert_eq!(covered(&render(&[&avatar], &format!("{flags} --orbit=180,0"))), 0);
    }
}

#[test]
fn a_clip_from_another_file_moves_the_avatar() {
    let mut clip = fixture::skeleton([2.0; 3]);
    clip.animate(fixture::node_of("hips"), "translation", &[[0.0, 2.0, 0.0], [0.0; 3]]);
    let flags = format!("{HEAD_ON} --outline=none");
    let lowered = render(&[&fixture::avatar(), &clip], &format!("{flags} --clips=1.glb --time=1"));
    assert_eq!(
        unlike(&lowered, &render(&[&toon(json!({"shadeColorFactor": [0.5, 0.25, 0.25]}))], &flags)),
        0
    );
    assert!(covered(&lowered) > 1000);
}

#[test]
fn packed_ducks_look_like_the_plain_one() {
    let beside = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus");
    let ducks =
        std::env::var_os("INKQUAD_CORPUS").map_or(beside, PathBuf::from).join("khronos/Duck");
    let Ok(ducks) = ducks.canonicalize() else {
        return eprintln!("skipped: there is no corpus; set INKQUAD_CORPUS");
    };
    let duck = |file| render_file(&ducks.join(file), "--shading=unlit --outline=none");
    let plain = duck("Duck.glb");
    for file in ["glTF-Draco/Duck.gltf", "glTF-Quantized/Duck.gltf", "glTF-Embedded/Duck.gltf"] {
        // Quantising moves an edge past a sample here and there.
        let differing = unlike(&duck(file), &plain);
        assert!(differing < (SIDE * SIDE / 100) as usize, "{file}: {differing}");
    }
}
