//! Plain lines against a ray cast.

use fastrand::Rng;
use glam::{DMat4, DVec2, DVec3, Vec3, vec3};

use super::edge_oracle::assert_lines;
use super::fixture::*;
use super::scenes::*;
use crate::builtin::shapes::cylinder;
use crate::scene::{Lens, Scene};
use crate::settings::style::Style;
use crate::setup::view::View;

const EYE: [f64; 3] = [3.1, 2.3, 4.7];

#[track_caller]
fn check(case: &str, scene: Scene, view: View) {
    let fixture = Fixture::new(scene);
    assert_lines(case, &fixture.world(), view, 3.0, &fixture.draw(view, &lines_only(3.0)));
}

fn still_life(place: DMat4) -> Scene {
    let small = scaled(0.6, 0.6, 0.6);
    scene([(ring(), place * at(0.6, 0.0, 0.8)), (cube(), place * at(-0.9, 0.0, -1.1) * small)])
}

#[test]
fn silhouettes_creases_and_borders_are_found_and_hidden_ones_are_not() {
    let shapes = [("cube", cube()), ("ball", ball()), ("ring", ring()), ("card", card())];
    for (name, mesh) in shapes.into_iter().chain([("cylinder", cylinder(0.8, 2.0, 32))]) {
        check(name, alone(mesh), view_from(EYE));
    }
}

#[test]
fn lines_are_right_at_any_width_with_or_without_msaa() {
    let (fixture, view) = (Fixture::new(still_life(DMat4::IDENTITY)), view_from(EYE));
    for (width, msaa) in [(2.0, 4), (3.5, 1), (9.0, 4)] {
        let image = fixture.draw(view, &Style { msaa, ..lines_only(width) });
        assert_lines(&format!("{width} px"), &fixture.world(), view, width.into(), &image);
    }
}

#[test]
fn a_line_holds_as_much_ink_as_its_width_even_below_a_pixel() {
    let fixture = Fixture::new(scene([(card(), DMat4::from_rotation_z(0.3))]));
    for width in [0.25, 0.5, 1.0, 1.5, 6.0] {
        let image = fixture.draw(orthographic([0.0, 0.0, 5.0], 3.0), &lines_only(width));
        assert_near(total_ink(&image) / (4.0 * 64.0 * f64::from(width)), 1.0, 0.03);
    }
}

#[test]
fn width_holds_at_any_distance_and_aspect() {
    let far = View { lens: Lens::Perspective { fov: 0.4 }, ..view_from(EYE.map(|it| it * 100.0)) };
    let near = View { lens: Lens::Perspective { fov: 120.0 }, ..view_from([1.5, 1.2, 2.2]) };
    let [wide, tall] = [[400, 60], [50, 200]].map(|size| View { size, ..view_from(EYE) });
    for (case, view) in [("far", far), ("near", near), ("wide", wide), ("tall", tall)] {
        check(case, still_life(DMat4::IDENTITY), view);
    }
}

#[test]
fn any_scale_and_any_distance_from_the_origin_will_do() {
    for place in [scaled(1e-4, 1e-4, 1e-4), scaled(1e5, 1e5, 1e5), at(3e7, -2e7, 1e7)] {
        let [eye, target] = [EYE.into(), DVec3::ZERO].map(|it| place.transform_point3(it));
        check(&place.to_string(), still_life(place), View { eye, target, ..view_from(EYE) });
    }
    for (scale, offset) in [(1e-4, 0.0), (1e5, 0.0), (1.0, 5e4)] {
        let mut mesh = cube();
        mesh.positions.iter_mut().for_each(|point| *point = *point * scale + offset);
        let place = |point: DVec3| point * f64::from(scale) + f64::from(offset);
        let view = View { eye: place(EYE.into()), target: place(DVec3::ZERO), ..view_from(EYE) };
        check(&format!("vertices × {scale} + {offset}"), alone(mesh), view);
    }
}

#[test]
fn lines_that_pass_the_eye_are_clipped() {
    let view = View { lens: Lens::Perspective { fov: 100.0 }, ..view_from([0.3, 0.2, 2.0]) };
    check("inside a corridor", scene([(cube(), scaled(1.0, 1.0, 6.0))]), view);
    check("beside a beam", scene([(cube(), at(0.0, -0.2, 0.0) * scaled(0.2, 0.2, 50.0))]), view);
}

#[test]
fn an_orthographic_view_has_its_own_silhouettes_and_cuts_nothing_off() {
    check("outside", still_life(DMat4::IDENTITY), orthographic(EYE, 4.0));
    check("among", still_life(DMat4::IDENTITY), orthographic([0.3, 0.2, 0.4], 4.0));
}

#[test]
fn corners_are_round_and_overlaps_add_no_ink() {
    let (fixture, view) = (Fixture::new(alone(card())), orthographic([0.0, 0.0, 5.0], 3.0));
    let image = fixture.draw(view, &lines_only(12.0));
    for pixel in pixels(&image) {
        let beyond = (centre(pixel) - DVec2::new(64.0, 48.0)).abs() - 32.0;
        let away = (beyond.max(DVec2::ZERO).length() + beyond.max_element().min(0.0)).abs();
        assert_near(ink(&image, pixel), (6.5 - away).clamp(0.0, 1.0), 0.02);
    }
}

#[test]
fn winding_junctions_and_mirrors_do_not_matter() {
    let mut rng = Rng::with_seed(1);
    for double_sided in [true, false] {
        let mut mixed = alone(wound_at_random(&ring(), &mut rng));
        mixed.materials[0].double_sided = double_sided;
        check("mixed winding", mixed, view_from(EYE));
    }
    let inside_out = faceted(corners(&ring()).into_iter().map(|[a, b, c]| [a, c, b]));
    check("inside out", alone(inside_out), view_from(EYE));
    check("fins", alone(fins()), view_from(EYE));
    check("mirrored", still_life(scaled(-1.2, 0.5, 0.9)), view_from(EYE));
    for seed in 0..4 {
        let mut rng = Rng::with_seed(seed);
        let placed = (soup(&mut rng, 12), random_placement(&mut rng));
        check(
            &format!("soup {seed}"),
            scene([placed]),
            View { size: [256, 192], ..view_from(EYE) },
        );
    }
}

#[test]
fn slivers_and_collapsed_faces_add_no_line_and_lose_none() {
    let mut faces = corners(&cube());
    // On a diagonal and on a crease of the side that faces +Z, a sliver fills a T-junction.
    for (face, first) in [(8, 2), (9, 1)] {
        let [a, b, c] = [0, 1, 2].map(|corner| faces[face][(first + corner) % 3]);
        let middle = a.midpoint(b);
        faces[face] = [a, middle, c];
        faces.extend([[middle, b, c], [a, b, middle]]);
    }
    faces.extend([[Vec3::ONE; 3], [Vec3::ONE, Vec3::ONE, vec3(-1.0, 1.0, -1.0)], faces[0]]);
    let (view, clean) = (view_from(EYE), Fixture::new(alone(cube())));
    let image = Fixture::new(alone(faceted(faces))).draw(view, &lines_only(3.0));
    assert_lines("slivers", &clean.world(), view, 3.0, &image);
}
