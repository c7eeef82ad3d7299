//! glTF's versions, and the textures that are folded into a material's colour.

use serde_json::{Value, json};

use super::*;
use crate::load::gltf::fixture::Gltf;
use crate::scene::material::Alpha;

const BLACK: [u8; 4] = [0, 0, 0, 255];
const GOLD: [u8; 4] = [255, 200, 60, 255];
/// The specular colour of all that is not metal.
const DULL: [u8; 4] = [56, 56, 56, 255];

fn loaded(mut gltf: Gltf, material: Value) -> Material {
    gltf.primitive()["material"] = gltf.push("materials", material).into();
    open("m.glb", gltf.glb()).materials.swap_remove(0)
}

fn glossy(gltf: Gltf, surface: Value) -> Material {
    loaded(gltf, json!({"extensions": {"KHR_materials_pbrSpecularGlossiness": surface}}))
}

#[test]
fn only_the_metal_texels_take_their_specular_colour() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..8 {
        let [paint, metal] =
            [(); 2].map(|()| [random.u8(..), random.u8(120..), random.u8(..), 255]);
        let mut gltf = Gltf::triangle();
        let diffuse = gltf.texture(&[BLACK, paint]);
        let specular = gltf.texture(&[metal, DULL, DULL, [255; 4]]);
        let surface = json!({
            "diffuseTexture": {"index": diffuse},
            "specularGlossinessTexture": {"index": specular},
        });
        assert_eq!(color_image(&glossy(gltf, surface)).pixels(), [metal, BLACK, paint, paint]);
    }
}

#[test]
fn a_factor_may_stand_for_either_texture() {
    let mut gltf = Gltf::triangle();
    let [gold, black, mixed] = [&[GOLD][..], &[BLACK], &[BLACK, GOLD]].map(|it| gltf.texture(it));
    let surface =
        json!({"diffuseFactor": [0, 0, 0, 1], "specularGlossinessTexture": {"index": gold}});
    let metal = glossy(gltf.clone(), surface);
    assert_eq!((color_image(&metal).pixels(), metal.color.x), (&[GOLD][..], 1.0));

    let surface =
        |index| json!({"diffuseTexture": {"index": index}, "specularFactor": [1, 0.5, 0]});
    let metal = glossy(gltf.clone(), surface(black));
    assert!(metal.color_texture.is_none() && metal.color.to_array() == [1.0, 0.5, 0.0, 1.0]);
    assert_eq!(color_image(&glossy(gltf, surface(mixed))).pixels(), [BLACK, GOLD]);
}

#[test]
fn a_transmission_texture_says_where_the_glass_is() {
    let glass = |map: &[[u8; 4]], factor: f32, moved: Value| {
        let mut gltf = Gltf::triangle();
        // An opaque material's alpha means nothing.
        let color = gltf.texture(&[[255, 200, 60, 9]]);
        let map =
            json!({"index": gltf.texture(map), "extensions": {"KHR_texture_transform": moved}});
        let transmission = json!({"transmissionFactor": factor, "transmissionTexture": map});
        let material = json!({
            "pbrMetallicRoughness": {"baseColorTexture": {"index": color}},
            "extensions": {"KHR_materials_transmission": transmission},
        });
        let material = loaded(gltf, material);
        let alphas = color_image(&material).pixels().iter().map(|it| it[3]).collect::<Vec<_>>();
        assert!(material.color.w == 1.0 && color_image(&material).rgba[..3] == GOLD[..3]);
        (material.alpha, alphas)
    };
    let window = [[0, 255, 255, 255], [200, 0, 0, 255]];
    assert_eq!(glass(&window, 1.0, json!({})), (Alpha::Blend, vec![255, 115]));
    assert_eq!(glass(&window, 0.5, json!({})), (Alpha::Blend, vec![255, 185]));
    assert_eq!(glass(&window, 1.0, json!({"scale": [9, 9]})), (Alpha::Blend, vec![185]));
    assert_eq!(glass(&window[..1], 1.0, json!({})).0, Alpha::Opaque);
}

#[test]
fn a_later_version_is_refused_only_if_the_file_needs_it() {
    let file = |asset: Value| {
        let mut gltf = Gltf::triangle();
        gltf.json["asset"] = asset;
        gltf.glb()
    };
    assert_refused("m.glb", file(json!({"version": "2.1", "minVersion": "2.1"})), "needs glTF 2.1");
    assert_refused("m.glb", file(json!({"version": "3.0"})), "needs glTF 3.0");
    let later = open("m.glb", file(json!({"version": "2.4", "minVersion": "2.0"})));
    assert!(later.warnings[0].starts_with("it is glTF 2.4"));
    assert!(
        open("m.glb", file(json!({"version": "2.0", "minVersion": "2.0"}))).warnings.is_empty()
    );
}
