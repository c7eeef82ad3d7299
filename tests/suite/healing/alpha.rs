use std::sync::Arc;

use inkquad::AlphaMode;

use super::*;

/// Blue, and opaque at the texels for which `is_opaque` holds.
fn masked(side: u32, alpha_mode: AlphaMode, is_opaque: impl Fn(u32, u32) -> bool) -> MaterialData {
    let texels = (0..side * side)
        .flat_map(|at| [255, 255, 255, 255 * u8::from(is_opaque(at % side, at / side))]);
    let mut material = MaterialData::new(BLUE);
    material.texture = Some(Arc::new(Image::from_rgba(side, side, texels.collect()).unwrap()));
    material.alpha_mode = alpha_mode;
    material
}

/// A rectangle at `z`, given by its least and greatest shares of the card that spans ±0.8.
fn card(z: f64, [left, bottom]: [f64; 2], [right, top]: [f64; 2]) -> Polygons {
    vec![quad(
        [1.6 * left - 0.8, 1.6 * bottom - 0.8, z],
        [1.6 * (right - left), 0.0, 0.0],
        [0.0, 1.6 * (top - bottom), 0.0],
    )]
}

/// `others` in red, and a whole card of `material`, whose image is upside down.
fn with_card(case: &Case, others: Polygons, z: f64, material: MaterialData) -> Scene {
    let mut mesh = case.mesh(vec![(card(z, [0.0; 2], [1.0; 2]), 1)]);
    mesh.uvs = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]]
        .map(|uv| uv.map(|it| 0.01 + 0.98 * it))
        .to_vec();
    scene_of([MaterialData::new(RED), material], [case.mesh(vec![(others, 0)]), mesh])
}

/// Where the texels from 16 to 48 of 64 lie on the card.
const MIDDLE: [[f64; 2]; 2] = [[0.24 / 0.98; 2], [0.74 / 0.98; 2]];

fn middle(alpha_mode: AlphaMode) -> MaterialData {
    masked(64, alpha_mode, |x, y| (16..48).contains(&x) && (16..48).contains(&y))
}

#[test]
fn a_cutout_on_a_wall_is_lined_only_where_it_is_drawn() {
    let mut renderer = renderer();
    for case in cases([2.0, 1.0, 6.0]) {
        let (wall, z) = (|| cuboid([-1.0; 3], [1.0; 3]), 1.0 + 0.002 * case.seed as f64);
        let twin =
            case.draw(&mut renderer, case.scene([wall(), card(1.002, MIDDLE[0], MIDDLE[1])]));
        case.draw(&mut renderer, with_card(&case, wall(), z, middle(AlphaMode::Cutout(0.5))))
            .assert_same_lines(&twin, "inside");
        // The part of the card's border that is drawn keeps its line.
        let left = masked(64, AlphaMode::Cutout(0.5), |x, _| x < 32);
        let twin =
            case.draw(&mut renderer, case.scene([wall(), card(1.002, [0.0; 2], [0.5, 1.0])]));
        case.draw(&mut renderer, with_card(&case, wall(), z, left))
            .assert_same_lines(&twin, "to the border");
    }
}

#[test]
fn square_texels_have_square_rims() {
    let mut renderer = renderer();
    for case in cases([1.0, 1.0, 4.0]) {
        let mut material =
            masked(4, AlphaMode::Cutout(0.5), |x, y| (1..3).contains(&x) && (1..3).contains(&y));
        material.nearest = true;
        let far = || moved(ball(0.1), [0.0, 0.0, -9.0]);
        let twin = case.draw(&mut renderer, case.scene([far(), card(0.0, MIDDLE[0], MIDDLE[1])]));
        case.draw(&mut renderer, with_card(&case, far(), 0.0, material))
            .assert_same(&twin, "four texels");
    }
}

#[test]
fn the_opaque_texels_of_a_blended_texture_hide_lines_and_glass_hides_none() {
    let mut renderer = renderer();
    for case in cases([1.0, 1.0, 6.0]) {
        let behind = || cuboid([-0.1, -1.0, -1.0], [0.2, 1.0, -0.5]);
        let bare = case.draw(&mut renderer, case.scene([behind()]));
        let covered =
            case.draw(&mut renderer, case.scene([behind(), card(0.0, MIDDLE[0], MIDDLE[1])]));
        let blended =
            case.draw(&mut renderer, with_card(&case, behind(), 0.0, middle(AlphaMode::Blend)));
        assert!(blended.stray(&covered).iter().all(|&it| it <= 6), "{}", blended.keep(&covered));
        let glass = case.draw(
            &mut renderer,
            with_card(&case, behind(), 0.0, MaterialData::new(Color::rgba(0, 0, 255, 150))),
        );
        assert_eq!(bare.stray(&glass), [0, 0]);
    }
}

#[test]
fn blended_parts_of_one_mesh_are_drawn_from_back_to_front() {
    let mut renderer = renderer();
    for mut case in cases([0.0, 0.0, 9.0]) {
        case.shot.style.shading = inkquad::Shading::Unlit;
        case.shot.style.background = Color::BLACK;
        // Red and blue take turns, from the front.
        let sheets = (0..6).map(|nth| (card(-0.1 * nth as f64, [0.0; 2], [1.0; 2]), nth % 2));
        let materials =
            [Color::rgba(255, 0, 0, 128), Color::rgba(0, 0, 255, 128)].map(MaterialData::new);
        let drawing = case.draw(&mut renderer, scene_of(materials, [case.mesh(sheets.collect())]));
        let [red, _, blue, _] = drawing.channels.color.pixel(132, 90);
        let encoded = |linear: f64| 255.0 * (1.055 * linear.powf(1.0 / 2.4) - 0.055);
        for (seen, shares) in [(red, [2.0, 8.0, 32.0]), (blue, [4.0, 16.0, 64.0])] {
            let expected = encoded(shares.map(f64::recip).iter().sum());
            assert!((f64::from(seen) - expected).abs() < 3.0, "{seen} is not {expected}");
        }
    }
}

#[test]
fn parts_that_cross_and_are_all_but_opaque_hide_each_other() {
    let mut renderer = renderer();
    for case in cases([3.0, 2.0, 5.0]) {
        let parts = || [ball(0.8), cuboid([-1.4, -0.2, -0.2], [1.4, 0.2, 0.2])].concat();
        let nearly = scene_of(
            [MaterialData::new(Color::rgba(220, 50, 40, 252))],
            [case.mesh(vec![(parts(), 0)])],
        );
        let opaque = case.draw(&mut renderer, case.scene([parts()]));
        case.draw(&mut renderer, nearly).assert_same(&opaque, "alpha 0.99");
    }
}

#[test]
fn a_cutout_casts_the_shadow_of_what_is_drawn_of_it() {
    let mut renderer = renderer();
    for mut case in cases([3.0, 1.0, 6.0]) {
        // A traced rim is a fraction of a pixel off the card's edge, which fine shadows show.
        (case.shot.style.shadows, case.shot.style.fine_shadows) = (Some(true), false);
        case.shot.style.light_dir =
            vec![case.to_file.transform_vector3(DVec3::new(-0.4, 0.3, 1.0)).into()];
        let wall = || cuboid([-1.5, -1.2, -0.2], [1.5, 1.2, 0.0]);
        let twin = case.draw(&mut renderer, case.scene([wall(), card(1.0, MIDDLE[0], MIDDLE[1])]));
        let cutout =
            case.draw(&mut renderer, with_card(&case, wall(), 1.0, middle(AlphaMode::Cutout(0.5))));
        cutout.assert_same(&twin, "a leaf");
        case.shot.style.shadows = Some(false);
        let unshadowed =
            case.draw(&mut renderer, with_card(&case, wall(), 1.0, middle(AlphaMode::Cutout(0.5))));
        assert!(cutout.recolored(&unshadowed) > 300);
    }
}
