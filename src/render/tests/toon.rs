//! Toon shading's bands and options against their formulas.

use glam::{DMat4, DVec3, Vec3, dvec3};

use super::cast::Hit;
use super::fixture::*;
use super::scenes::*;
use crate::raster::color::{Color, srgb_to_linear};
use crate::raster::image::Image;
use crate::scene::material::Material;
use crate::settings::light::Light;
use crate::settings::style::{Fill, Shading, Style};

const EYE: [f64; 3] = [0.5, 0.8, 3.4];
const LIGHT: DVec3 = dvec3(0.6, 0.64, 0.48);
const CLAY: Color = Color::rgb(220, 150, 90);

fn toon() -> Style {
    Style { light_dir: vec![LIGHT.into()], ..surfaces_only(Shading::Toon) }
}

fn draw(style: &Style) -> Image {
    Fixture::new(made_of(ball(), paint(CLAY))).draw(view_from(EYE), style)
}

#[track_caller]
fn check(style: &Style, formula: impl Fn(Hit) -> Option<DVec3>) {
    let world = Fixture::new(alone(ball())).world();
    world.assert_shaded(view_from(EYE), &draw(style), formula);
}

/// Clay in the band that `level` falls in. The bands' tones are evenly spaced in sRGB.
fn banded(level: f64, splits: &[f64], shade: Color) -> DVec3 {
    let share = splits.iter().filter(|&&split| level >= split).count() as f32 / splits.len() as f32;
    let tone = shade.encoded().truncate().lerp(Vec3::ONE, share).map(srgb_to_linear);
    (CLAY.linear() * tone).as_dvec3()
}

fn classic(level: f64) -> DVec3 {
    banded(level, &[0.33, 0.66], Style::plain().shade_color)
}

#[test]
fn the_classic_bands_split_at_033_and_066() {
    check(&toon(), |hit| Some(classic(hit.normal.dot(LIGHT))));
    let fixture = Fixture::new(made_of(card(), paint(CLAY)));
    for level in [0.328, 0.332, 0.658, 0.662_f64] {
        let style = Style { light_dir: vec![[(1.0 - level * level).sqrt(), 0.0, level]], ..toon() };
        let image = fixture.draw(view_from(EYE), &style);
        fixture.world().assert_shaded(view_from(EYE), &image, |_| Some(classic(level)));
    }
}

#[test]
fn other_counts_of_bands_are_of_equal_width_and_take_the_shade_colour() {
    let shade_color = Color::rgb(60, 90, 200);
    for bands in [2, 5] {
        let splits: Vec<f64> = (1..bands).map(|band| f64::from(band) / f64::from(bands)).collect();
        check(&Style { bands, shade_color, ..toon() }, |hit| {
            Some(banded(hit.normal.dot(LIGHT), &splits, shade_color))
        });
    }
    check(&Style { bands: 1, ..toon() }, |_| Some(CLAY.linear().as_dvec3()));
}

#[test]
fn a_ramp_file_multiplies_the_colour() {
    let tones = [[40, 20, 120, 255], [200, 60, 60, 255], [90, 220, 90, 255], [255, 250, 200, 255]];
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("ramp.png");
    Image { width: 4, height: 1, rgba: tones.concat() }.save(&path).unwrap();
    check(&Style { ramp: Some(path), ..toon() }, |hit| {
        let tone = tones[((hit.normal.dot(LIGHT) * 4.0) as usize).min(3)];
        Some((CLAY.linear() * Color(tone).linear()).as_dvec3())
    });
}

#[test]
fn half_lambert_wraps_the_bands_round() {
    let style = Style { half_lambert: true, ..toon() };
    check(&style, |hit| Some(classic((hit.normal.dot(LIGHT) + 1.0) / 2.0)));
}

#[test]
fn softness_blends_across_that_much_of_the_light() {
    check(&Style { bands: 2, softness: 0.4, ..toon() }, |hit| {
        let share = ((hit.normal.dot(LIGHT) - 0.3) / 0.4).clamp(0.0, 1.0);
        Some(classic(0.0).lerp(classic(1.0), share))
    });
}

#[test]
fn smooth_bands_change_only_the_pixels_on_a_band_s_edge() {
    let [hard, smooth] =
        [false, true].map(|smooth_bands| draw(&Style { smooth_bands, msaa: 4, ..toon() }));
    assert!(differing(&hard, &smooth, 4) > 40);
    let (world, view) = (Fixture::new(alone(ball())).world(), view_from(EYE));
    for pixel in pixels(&hard).filter(|&[x, y]| distance(hard.pixel(x, y), smooth.pixel(x, y)) > 1)
    {
        let Some(hit) = world.seen(view, centre(pixel)) else { continue };
        let (level, slant) = (hit.normal.dot(LIGHT), hit.normal.dot(hit.to_eye));
        let to_edge = (level - 0.33).abs().min((level - 0.66).abs());
        assert!(slant < 0.4 || to_edge * slant < 0.03, "{pixel:?}");
    }
}

#[test]
fn the_highlight_is_a_hard_spot_round_the_half_vector() {
    let style = Style { highlight: 0.5, highlight_color: Color::rgb(0, 255, 255), ..toon() };
    let angle = |hit: Hit| hit.normal.angle_between(LIGHT + hit.to_eye);
    check(&style, |hit| {
        Some(if angle(hit) < 0.3 { dvec3(0.0, 1.0, 1.0) } else { classic(hit.normal.dot(LIGHT)) })
    });
}

#[test]
fn the_rim_lies_on_the_grazing_part_of_the_lit_side() {
    let style = Style { rim: 0.6, rim_color: Color::rgb(0, 255, 255), ..toon() };
    assert!(differing(&draw(&style), &draw(&toon()), 50) > 200);
    check(&style, |hit| match (hit.normal.dot(LIGHT), hit.normal.dot(hit.to_eye)) {
        (0.5.., ..0.5) => Some(dvec3(0.0, 1.0, 1.0)),
        (level @ ..-0.3, _) | (level, 0.61..) => Some(classic(level)),
        _ => None,
    });
}

#[test]
fn emission_is_added_in_light_and_in_shade() {
    let material = Material { emission: Vec3::new(0.0, 0.1, 0.4), ..paint(CLAY) };
    let (fixture, view) = (Fixture::new(made_of(ball(), material)), view_from(EYE));
    fixture.world().assert_shaded(view, &fixture.draw(view, &toon()), |hit| {
        Some(classic(hit.normal.dot(LIGHT)) + dvec3(0.0, 0.1, 0.4))
    });
}

#[test]
fn without_saturation_emission_is_grey_too() {
    let material = Material { emission: Vec3::new(0.0, 0.1, 0.4), ..paint(CLAY) };
    let style = Style { saturation: 0.0, ..toon() };
    let image = Fixture::new(made_of(ball(), material)).draw(view_from(EYE), &style);
    assert!(image.pixels().iter().all(|it| it[0] == it[1] && it[1] == it[2]), "{}", kept(&image));
}

#[test]
fn saturation_and_lightening_are_the_same_with_or_without_rows_in_the_ramp() {
    let material = Material { emission: Vec3::new(0.0, 0.1, 0.4), ..paint(CLAY) };
    let (fixture, view) = (Fixture::new(made_of(ball(), material)), view_from(EYE));
    let baked = Style { saturation: 0.4, lighten: 1.5, ..toon() };
    // Any rim at all has the shader do the sums.
    let summed = Style { rim: 1e-6, ..baked.clone() };
    assert!(differing(&fixture.draw(view, &baked), &fixture.draw(view, &summed), 1) < 10);
}

#[test]
fn a_coloured_light_tints_every_material_whether_or_not_it_has_rows_in_the_ramp() {
    const SIDE: usize = 9;
    let color = |nth: usize| Color::rgb(60 + 2 * nth as u8, 250 - 2 * nth as u8, 150);
    let place = |nth: usize| dvec3((nth % SIDE) as f64 - 4.0, (nth / SIDE) as f64 - 4.0, 0.0) * 2.0;
    let mut balls =
        scene((0..SIDE * SIDE).map(|nth| (ball(), DMat4::from_translation(place(nth)))));
    balls.materials = (0..SIDE * SIDE).map(|nth| paint(color(nth))).collect();
    let tint = Color::rgb(255, 200, 120);
    let light = Light { dir: LIGHT.into(), color: tint, strength: 1.5, ..Light::default() };
    let style = Style { light: vec![light], ..surfaces_only(Shading::Toon) };
    let (fixture, view) = (Fixture::new(balls), orthographic([0.0, 0.0, 9.0], 18.0));
    fixture.world().assert_shaded(view, &fixture.draw(view, &style), |hit| {
        let cell = (hit.position / 2.0 + 4.0).round();
        let own = color(cell.y as usize * SIDE + cell.x as usize).linear() / CLAY.linear();
        let (darkest, band) = (classic(0.0), classic(hit.normal.dot(LIGHT)));
        Some((darkest + (band - darkest) * tint.linear().as_dvec3() * 1.5) * own.as_dvec3())
    });
}

#[test]
fn a_normal_map_turns_the_normal_with_red_to_the_right_and_green_up() {
    let view = view_from(EYE);
    for (texel, mirror) in [([230, 128, 204], 1.0), ([128, 230, 204], 1.0), ([230, 128, 204], -1.0)]
    {
        let normal_texture = Some(texture([2, 2], |_, _| [texel[0], texel[1], texel[2], 255]));
        let mut scene = made_of(card(), Material { normal_texture, ..paint(CLAY) });
        scene.nodes[0].local = scaled(mirror, 1.0, 1.0);
        let normal =
            (DVec3::from_array(texel.map(f64::from)) / 127.5 - 1.0) * dvec3(mirror, 1.0, 1.0);
        let (fixture, level) = (Fixture::new(scene), normal.normalize().dot(LIGHT));
        let image = fixture.draw(view, &toon());
        fixture.world().assert_shaded(view, &image, |_| Some(classic(level)));
    }
}

#[test]
fn halftone_and_hatch_repeat_at_their_spacing_and_grow_with_the_shade() {
    let (fixture, view) = (Fixture::new(alone(card())), orthographic([0.0, 0.0, 3.0], 1.0));
    for fill in [Fill::Halftone, Fill::Hatch] {
        // The pattern runs diagonally, so along a row this repeats every 12 pixels.
        let fill_size = Some(12.0 / 2_f32.sqrt());
        let style = Style { fill, fill_size, shade_color: Color::BLACK, ..toon() };
        let images = [[0.0, 0.0, 1.0], [1.0, 0.0, 0.6], [1.0, 0.0, 0.1]]
            .map(|light| fixture.draw(view, &Style { light_dir: vec![light], ..style.clone() }));
        let [lit, middle, dark] = images.each_ref().map(|it| total_ink(it) / (128.0 * 96.0));
        assert!(
            lit == 0.0 && middle > 0.1 && dark > middle + 0.05 && dark < 0.8,
            "{middle} {dark}"
        );
        let inks = || pixels(&images[2]).map(|pixel| ink(&images[2], pixel));
        assert!(inks().any(|ink| ink > 0.95) && inks().any(|ink| ink < 0.01));
        for [x, y] in pixels(&images[2]).filter(|&[x, _]| x >= 12) {
            assert_near(ink(&images[2], [x, y]), ink(&images[2], [x - 12, y]), 0.02);
        }
    }
}
