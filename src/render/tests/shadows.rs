//! Shadow volumes against a ray cast.

use fastrand::Rng;
use glam::{DMat4, DVec2, DVec3, dvec2, vec3};

use super::cast::World;
use super::fixture::*;
use super::scenes::*;
use crate::builtin::shapes::sphere;
use crate::geometry::Geometry;
use crate::raster::color::Color;
use crate::raster::image::Image;
use crate::scene::mesh::Mesh;
use crate::scene::{Lens, Scene};
use crate::settings::light::Light;
use crate::settings::style::{DebugView, Shading, Style};
use crate::setup::view::View;

const EYE: [f64; 3] = [2.5, 4.5, 6.0];

pub(super) fn sun(dir: [f64; 3]) -> Light {
    Light { dir, ..Light::default() }
}

pub(super) fn lamp(at: [f64; 3]) -> Light {
    Light { at: Some(at), ..Light::default() }
}

fn both_kinds() -> [Light; 2] {
    [sun([-0.5, 1.0, -0.2]), lamp([-1.5, 5.0, -0.5])]
}

/// The way to the light, and how far it is.
fn towards(light: &Light, point: DVec3) -> (DVec3, f64) {
    let to_lamp = light.at.map(|at| (DVec3::from(at) - point).normalize_and_length());
    to_lamp.unwrap_or((DVec3::from(light.dir).normalize(), f64::INFINITY))
}

fn is_shadowed(world: &World, light: &Light, point: DVec3) -> bool {
    let (way, limit) = towards(light, point);
    world.cast(point, way, limit).is_some()
}

/// What `probe` says of a pixel, if it says the same all round it.
fn all_round(pixel: [u32; 2], probe: impl Fn(DVec2) -> Option<bool>) -> Option<bool> {
    let answer = probe(centre(pixel))?;
    let around = [-0.5, 0.5].into_iter().flat_map(|x| [dvec2(x, -0.5), dvec2(x, 0.5)]);
    around.map(|step| probe(centre(pixel) + step)).all(|it| it == Some(answer)).then_some(answer)
}

fn shadowed(lights: &[Light]) -> Style {
    let style = surfaces_only(Shading::Lambert);
    Style { light: lights.to_vec(), shadows: Some(true), ambient: 0.0, msaa: 4, ..style }
}

/// Holds the red of a picture to `light`, which must be all that gives any.
#[track_caller]
fn assert_cast(case: &str, world: &World, view: View, light: &Light, image: &Image) {
    let (mut counts, mut wrong) = ([0; 2], 0);
    for pixel in pixels(image) {
        let expected = all_round(pixel, |point| {
            let hit = world.seen(view, point)?;
            let is_facing = hit.face_normal.dot(towards(light, hit.position).0) > 0.25;
            is_facing.then(|| is_shadowed(world, light, hit.position))
        });
        if let Some(expected) = expected {
            counts[usize::from(expected)] += 1;
            wrong += usize::from(expected != (linear(image, pixel).x < 0.1));
        }
    }
    assert!(counts[0].min(counts[1]) > 20, "{case}: too few lit or shadowed, {counts:?}");
    let checked = counts[0] + counts[1];
    assert!(
        wrong * 1000 <= checked,
        "{case}, {light:?}: {wrong} of {counts:?} wrong; {}",
        kept(image)
    );
}

#[track_caller]
pub(super) fn check(case: &str, fixture: &Fixture, view: View, lights: &[Light]) {
    for light in lights {
        let image = fixture.draw(view, &shadowed(std::slice::from_ref(light)));
        assert_cast(case, &fixture.world(), view, light, &image);
    }
}

fn over_a_floor(mesh: Mesh, local: DMat4) -> Scene {
    scene([(mesh, local), sheet(4.0, -1.7)])
}

fn ring_over_a_floor() -> Fixture {
    Fixture::new(over_a_floor(ring(), DMat4::from_rotation_x(0.4)))
}

#[test]
fn directional_and_point_lights_in_both_projections() {
    let fixture = ring_over_a_floor();
    check("perspective", &fixture, view_from(EYE), &both_kinds());
    check("orthographic", &fixture, orthographic(EYE, 6.0), &both_kinds());
    let against = [sun([-0.8, 0.6, -1.0]), lamp([0.0, 1.2, 0.0])];
    check("against the light", &fixture, orthographic(EYE, 7.0), &against);
    check("against the light", &fixture, view_from([4.0, 7.0, 9.5]), &against);
}

#[test]
fn closed_meshes_alone_need_no_boundary() {
    let slab = (cube(), at(0.0, -2.0, 0.0) * scaled(4.0, 0.3, 4.0));
    let fixture = Fixture::new(scene([(ring(), DMat4::IDENTITY), slab]));
    check("perspective", &fixture, view_from(EYE), &both_kinds());
    check("orthographic", &fixture, orthographic(EYE, 6.0), &both_kinds());
    let room = Fixture::new(scene([(ring(), DMat4::IDENTITY), (cube(), scaled(7.0, 5.5, 7.0))]));
    check("in a room", &room, view_from([1.0, 5.0, 3.0]), &[lamp([-0.5, 4.0, -0.5])]);
}

#[test]
fn the_camera_may_be_inside_a_volume_or_on_its_side() {
    let lights = [sun([0.0, 1.0, 0.0]), lamp([0.0, 6.0, 0.0])];
    for roof in [(cube(), at(0.0, 1.5, 0.0) * scaled(1.0, 0.2, 1.0)), sheet(1.0, 1.5)] {
        let fixture = Fixture::new(scene([roof, sheet(4.0, -1.7)]));
        for eye in [[0.2, 0.5, 0.6], [1.0, 0.5, 0.3], [0.3, 1.29, 0.9]] {
            let (target, lens) = (DVec3::new(-0.3, -1.7, -1.0), Lens::Perspective { fov: 90.0 });
            check(&format!("{eye:?}"), &fixture, View { target, lens, ..view_from(eye) }, &lights);
        }
    }
}

#[test]
fn open_mirrored_miswound_and_non_manifold_meshes_cast_truly() {
    let mut rng = Rng::with_seed(2);
    let bowl = corners(&sphere(1.2, 16)).into_iter().filter(|face| face[0].y < 0.0);
    let twice = [corners(&cube()), corners(&cube()), corners(&ring())].concat();
    for (case, mesh) in [
        ("bowl", faceted(bowl)),
        ("fins", fins()),
        ("miswound", wound_at_random(&ring(), &mut rng)),
        ("doubled and overlapping", faceted(twice)),
    ] {
        for local in
            [DMat4::from_rotation_z(0.5), DMat4::from_rotation_x(0.7) * scaled(-1.2, 0.7, 1.0)]
        {
            check(
                case,
                &Fixture::new(over_a_floor(mesh.clone(), local)),
                view_from(EYE),
                &both_kinds(),
            );
        }
    }
}

#[test]
fn one_sided_faces_cast_from_either_side_even_where_they_are_not_seen() {
    for flip in [1.0, -1.0] {
        let (mesh, level) = sheet(1.0, 0.0);
        let mut scene = over_a_floor(mesh, DMat4::from_rotation_x(1.57 - 1.57 * flip) * level);
        scene.materials[0].double_sided = false;
        let fixture = Fixture::new(scene);
        let (view, world) = (view_from(EYE), fixture.world());
        for light in both_kinds() {
            let image = fixture.draw(view, &shadowed(std::slice::from_ref(&light)));
            for point in [[0.6, -1.7, 1.1], [-2.0, -1.7, -2.0], [-1.2, -1.7, -1.5]] {
                let is_dark = linear(&image, pixel_of(view, point)).x < 0.1;
                assert_eq!(is_dark, is_shadowed(&world, &light, point.into()), "{flip} {point:?}");
            }
        }
    }
}

#[test]
fn random_soups_cast_truly() {
    for seed in 0..8 {
        let mut rng = Rng::with_seed(seed);
        let fixture = Fixture::new(over_a_floor(soup(&mut rng, 30), random_placement(&mut rng)));
        let view = if seed % 3 == 2 { orthographic(EYE, 6.0) } else { view_from(EYE) };
        check(&format!("soup {seed}"), &fixture, view, &both_kinds());
    }
}

#[test]
fn faces_exactly_edge_on_to_the_light_leak_nothing() {
    let step = |x, y, z| (cube(), at(x, y, z) * scaled(0.5, 0.5, 0.5));
    let floor = (cube(), at(0.0, -2.5, 0.0) * scaled(3.0, 0.5, 3.0));
    let fixture =
        Fixture::new(scene([step(0.0, 0.0, 0.0), step(1.0, 0.0, 0.0), step(0.5, 1.5, 0.5), floor]));
    let lights = [sun([0.0, 1.0, 0.0]), sun([0.0, 1.0, 1.0]), lamp([0.5, 4.0, 0.5])];
    for view in [view_from(EYE), view_from([0.5, 4.0, 8.0]), orthographic([0.0, 4.0, 6.0], 7.0)] {
        check("boxes", &fixture, view, &lights);
    }
}

#[test]
fn exactly_256_or_512_sheets_do_not_wrap_to_light() {
    for count in [256, 512] {
        let level = |index: u16| f32::from(index) / f32::from(count) * 0.5;
        let sheets = (0..count).flat_map(|index| {
            corners(&card())
                .into_iter()
                .map(move |face| face.map(|it| vec3(it.x, level(index), -it.y)))
        });
        let fixture = Fixture::new(over_a_floor(faceted(sheets), DMat4::IDENTITY));
        let lights = [sun([0.05, 1.0, 0.0]), lamp([0.0, 9.0, 0.2])];
        for light in &lights {
            for view in [
                view_from([0.5, 2.0, 7.0]),
                View { target: DVec3::NEG_Y, ..view_from([0.1, -0.3, 0.5]) },
            ] {
                let image = fixture.draw(view, &shadowed(std::slice::from_ref(light)));
                let under = linear(&image, pixel_of(view, [0.0, -1.7, -0.4]));
                assert!(under.x < 0.01, "{count} sheets, {light:?}; {}", kept(&image));
            }
        }
        let view = View { size: [64, 48], ..view_from([0.5, 2.0, 7.0]) };
        check(&format!("{count} sheets"), &fixture, view, &lights[..1]);
    }
}

/// Lights all round, of which only the `red` one has any red.
fn circle_of_lights(count: u8, red: u8) -> Vec<Light> {
    let light = |index: u8| {
        let (x, z) = f64::from(index).sin_cos();
        let light =
            if index.is_multiple_of(2) { sun([x, 2.0, z]) } else { lamp([2.0 * x, 5.0, 2.0 * z]) };
        Light { color: if index == red { Color::WHITE } else { Color::rgb(0, 90, 90) }, ..light }
    };
    (0..count).map(light).collect()
}

#[test]
fn each_of_several_lights_loses_only_its_own_light() {
    let (fixture, view) = (ring_over_a_floor(), view_from(EYE));
    for (count, red) in [(2, 0), (2, 1), (8, 3), (8, 4), (8, 7)] {
        let lights = circle_of_lights(count, red);
        let image = fixture.draw(view, &shadowed(&lights));
        assert_cast(
            &format!("{red} of {count}"),
            &fixture.world(),
            view,
            &lights[usize::from(red)],
            &image,
        );
    }
}

#[test]
fn a_fifth_light_is_right_after_a_larger_picture_with_fewer() {
    let (fixture, view, lights) = (ring_over_a_floor(), view_from(EYE), circle_of_lights(8, 4));
    let renderer = &mut *shared_renderer();
    fixture.draw_on(renderer, View { size: [200, 150], ..view }, &shadowed(&lights[..1])).unwrap();
    let image = fixture.draw_on(renderer, view, &shadowed(&lights)).unwrap();
    assert_cast("fifth light", &fixture.world(), view, &lights[4], &image);
}

#[test]
fn a_light_that_does_not_cast_still_shines() {
    let (fixture, view) = (ring_over_a_floor(), view_from(EYE));
    let mut lights = circle_of_lights(2, 0);
    lights[0].casts = false;
    let on = fixture.draw(view, &shadowed(&lights));
    let off = fixture.draw(view, &Style { shadows: Some(false), ..shadowed(&lights) });
    assert!(differing(&on, &off, 5) > 100);
    assert!(pixels(&on).all(|[x, y]| on.pixel(x, y)[0].abs_diff(off.pixel(x, y)[0]) <= 1));
}

#[test]
fn a_cutout_card_does_not_cast_its_quad() {
    let (mesh, level) = sheet(1.0, 0.0);
    let mut scene = over_a_floor(mesh, level);
    scene.materials[0] = disc(Color::WHITE);
    let view = view_from(EYE);
    let image = Fixture::new(scene).draw(view, &shadowed(&[sun([0.0, 1.0, 0.0])]));
    for corner in [[0.8, -1.7, 0.8], [-0.8, -1.7, 0.8], [0.8, -1.7, -0.8]] {
        assert_near(linear(&image, pixel_of(view, corner)).x, 0.8, 0.02);
    }
}

#[test]
fn over_a_transparent_background_the_ground_leaves_only_its_shadow() {
    let fixture = Fixture::new(scene([(ring(), DMat4::from_rotation_x(1.0))]));
    let (world, floor, ground_shadow) =
        (fixture.world(), fixture.extent.min.y, Color::rgba(40, 20, 90, 120));
    for (view, light) in [view_from(EYE), orthographic(EYE, 5.0)].into_iter().zip(both_kinds()) {
        let style = shadowed(std::slice::from_ref(&light));
        let style = Style { ground: true, background: Color::TRANSPARENT, ground_shadow, ..style };
        let (image, mut dark, mut wrong) = (fixture.draw(view, &style), 0, 0);
        for [x, y] in pixels(&image) {
            let expected = all_round([x, y], |point| {
                let (from, along) = world.ray(view, point);
                let landing = from + along * (floor - from.y) / along.y;
                world.seen(view, point).is_none().then(|| is_shadowed(&world, &light, landing))
            });
            let Some(is_dark) = expected else { continue };
            dark += usize::from(is_dark);
            let expected = if is_dark { ground_shadow } else { Color::TRANSPARENT };
            wrong += usize::from(distance(image.pixel(x, y), expected.0) > 2);
        }
        assert!(dark > 100 && wrong <= 3, "{wrong} wrong, {dark} dark; {}", kept(&image));
    }
}

#[test]
fn a_toon_shadow_is_the_very_tone_of_the_shade_band() {
    let (fixture, view) =
        (Fixture::new(over_a_floor(cube(), scaled(0.7, 0.7, 0.7))), view_from(EYE));
    let style = Style {
        shading: Shading::Toon,
        shade_color: Color::rgb(90, 70, 160),
        ..shadowed(&[sun([-0.5, 1.0, -0.4])])
    };
    let image = fixture.draw(view, &style);
    let [side, floor, open] = [[0.0, 0.0, 0.7], [1.0, -1.7, 0.9], [-2.0, -1.7, 1.0]]
        .map(|point| pixel_of(view, point))
        .map(|[x, y]| image.pixel(x, y));
    assert!(distance(side, style.shade_color.0) <= 1, "{side:?}");
    assert_eq!((floor, open), (side, [255; 4]));
}

#[test]
fn the_terminator_of_a_coarse_ball_has_no_saw_teeth() {
    let (fixture, view) = (Fixture::new(alone(sphere(1.0, 14))), view_from([0.3, 0.5, 3.4]));
    let light = DVec3::new(0.8, 0.6, 0.0);
    let style =
        Style { shading: Shading::Toon, half_lambert: true, ..shadowed(&[sun(light.into())]) };
    let (image, world) = (fixture.draw(view, &Style { msaa: 1, ..style }), fixture.world());
    // With teeth, the light would end anywhere from N·L = 0 to a facet's lean, which is 0.3.
    let (mut darkest_lit, mut lightest_dark) = (1.0_f64, -1.0_f64);
    for pixel in pixels(&image) {
        let Some(hit) = world.seen(view, centre(pixel)) else { continue };
        match (hit.normal.dot(hit.to_eye) > 0.3, linear(&image, pixel).x > 0.3) {
            (true, true) => darkest_lit = darkest_lit.min(hit.normal.dot(light)),
            (true, false) => lightest_dark = lightest_dark.max(hit.normal.dot(light)),
            (false, _) => {}
        }
    }
    assert!(
        lightest_dark - darkest_lit < 0.1,
        "{darkest_lit} to {lightest_dark}; {}",
        kept(&image)
    );
}

#[test]
fn fine_shadows_are_closer_to_the_true_coverage() {
    let (fixture, view, light) = (ring_over_a_floor(), view_from(EYE), sun([0.0, 1.0, 0.0]));
    let (world, floor) = (fixture.world(), DVec3::splat(0.8));
    let lit_share = |pixel| {
        let steps = (0..16).map(|step| (dvec2((step % 4).into(), (step / 4).into()) - 1.5) / 4.0);
        let on_floor =
            |step| world.seen(view, centre(pixel) + step).filter(|it| it.position.y < -1.69);
        let lit = steps
            .map(|step| Some(f64::from(!is_shadowed(&world, &light, on_floor(step)?.position))));
        lit.sum::<Option<f64>>().map(|lit| lit / 16.0).filter(|share| (0.01..0.99).contains(share))
    };
    let images = [false, true].map(|fine_shadows| {
        fixture.draw(view, &Style { fine_shadows, ..shadowed(std::slice::from_ref(&light)) })
    });
    assert_cast("fine", &world, view, &light, &images[1]);
    let rim: Vec<_> = pixels(&images[0]).filter_map(|it| Some((it, lit_share(it)?))).collect();
    let [coarse, fine] = images.map(|image| {
        let errors =
            rim.iter().map(|&(pixel, share)| ((linear(&image, pixel) / floor).x - share).abs());
        errors.sum::<f64>() / rim.len() as f64
    });
    assert!(rim.len() > 50 && fine < coarse && coarse < 0.2, "{fine} and {coarse}");
}

#[test]
fn shadows_hold_at_any_scale_and_in_small_chunks() {
    for place in [scaled(1e-4, 1e-4, 1e-4), scaled(1e5, 1e5, 1e5), at(3e7, -2e7, 1e7)] {
        let mut scene = over_a_floor(ring(), DMat4::from_rotation_x(0.4));
        scene.nodes.iter_mut().for_each(|node| node.local = place * node.local);
        let [eye, target, bulb] =
            [EYE, [0.0; 3], [-1.5, 5.0, -0.5]].map(|it| place.transform_point3(it.into()));
        let (fixture, view) = (
            Fixture::of(Geometry::in_chunks_of(scene, 200)),
            View { eye, target, ..view_from(EYE) },
        );
        check(&place.to_string(), &fixture, view, &[sun([-0.5, 1.0, -0.2]), lamp(bulb.into())]);
    }
}

#[test]
fn the_debug_view_tints_the_volumes_and_nothing_else() {
    let (fixture, view) =
        (Fixture::new(over_a_floor(cube(), scaled(0.5, 0.5, 0.5))), view_from(EYE));
    let style = Style { debug: DebugView::ShadowVolumes, ..shadowed(&[sun([0.0, 1.0, 0.0])]) };
    let image = fixture.draw(view, &style);
    let [side, open] =
        [[0.0, -1.1, 0.5], [-2.0, -1.7, 1.0]].map(|it| linear(&image, pixel_of(view, it)));
    assert!(side.x > side.y + 0.05 && open.x == open.y, "{side} {open}");
}
