//! Each style of ink, measured in pixels.

use std::f64::consts::{PI, TAU};

use glam::{DMat4, DVec3, Vec3};

use super::fixture::*;
use super::scenes::*;
use crate::builtin::shapes::sphere;
use crate::geometry::bounds::Bounds;
use crate::raster::color::Color;
use crate::raster::image::Image;
use crate::scene::mesh::Part;
use crate::settings::style::{DebugView, HiddenLines, MaterialStyle, Outline, Style};
use crate::setup::view::View;

/// From the front, with 32 pixels to a unit.
fn front() -> View {
    orthographic([0.0, 0.0, 5.0], 3.0)
}

/// The width of an upright line through `point`.
fn width_at(image: &Image, view: View, point: [f64; 3]) -> f64 {
    let [x, y] = pixel_of(view, point);
    (x - 8..x + 8).map(|x| ink(image, [x, y])).sum()
}

fn color_at(image: &Image, view: View, point: [f64; 3]) -> [u8; 4] {
    let [x, y] = pixel_of(view, point);
    image.pixel(x, y)
}

/// Seen from the front, its outline is at x = ±√2, and its nearest and farthest edges at x = 0.
fn cube_on_edge() -> Fixture {
    Fixture::new(scene([(cube(), DMat4::from_rotation_y(PI / 4.0))]))
}

const OUTLINE: [f64; 3] = [std::f64::consts::SQRT_2, 0.0, 0.0];

fn hull(width: f32) -> Style {
    Style { outline: Outline::Hull, ..lines_only(width) }
}

#[test]
fn a_hull_is_as_wide_as_asked_in_pixels_or_in_units() {
    let fixture = Fixture::new(alone(sphere(1.0, 96)));
    for (distance, hull_width) in [(4.0, None), (9.0, None), (4.0, Some(0.1)), (9.0, Some(0.1_f32))]
    {
        let view = view_from([0.0, 0.0, distance]);
        let radius_px = view.focal_px() / (distance * distance - 1.0).sqrt();
        let in_units = |units| f64::from(units) * view.focal_px() / (distance - 1.0 / distance);
        let outer = radius_px + hull_width.map_or(4.0, in_units);
        let image = fixture.draw(view, &Style { hull_width, ..hull(4.0) });
        assert_near(total_ink(&image) / (PI * (outer * outer - radius_px * radius_px)), 1.0, 0.06);
    }
}

#[test]
fn a_cube_s_hull_is_unbroken_at_its_corners_and_takes_its_strength() {
    let (fixture, view) = (Fixture::new(alone(cube())), view_from([3.0, 2.5, 5.0]));
    let style = Style { line_color: Color::rgb(255, 0, 0), hull_strength: 0.25, ..hull(6.0) };
    let image = fixture.draw(view, &style);
    for step in 0..360 {
        let way = glam::DVec2::from_angle(TAU * f64::from(step) / 360.0);
        let pixel = |reach: u32| (centre([64, 48]) + way * f64::from(reach)).as_uvec2().to_array();
        let is_hull = |pixel| linear(&image, pixel).abs_diff_eq(DVec3::X * 0.25, 0.01);
        assert!((0..47).any(|reach| is_hull(pixel(reach))), "{step}°; {}", kept(&image));
    }
}

#[test]
fn silhouettes_creases_and_the_contour_each_have_a_weight() {
    let style = Style { silhouette_weight: 1.5, crease_weight: 0.5, ..lines_only(4.0) };
    let image = cube_on_edge().draw(front(), &style);
    assert_near(width_at(&image, front(), OUTLINE), 6.0, 0.1);
    assert_near(width_at(&image, front(), [0.0; 3]), 2.0, 0.1);

    // The small card's left side has the large card behind it, and its right side nothing.
    let fixture = Fixture::new(scene([
        (card(), at(-0.5, 0.0, 0.0)),
        (card(), at(0.6, 0.0, 1.0) * scaled(0.7, 0.5, 1.0)),
    ]));
    let image = fixture.draw(front(), &Style { contour_weight: 2.0, ..lines_only(3.0) });
    for (x, width) in [(-1.5, 6.0), (-0.1, 3.0), (1.3, 6.0)] {
        assert_near(width_at(&image, front(), [x, 0.0, 0.0]), width, 0.1);
    }
}

#[test]
fn falloff_thins_lines_as_perspective_shrinks_objects() {
    let fixture = Fixture::new(scene([(card(), at(-2.0, 0.0, 0.0)), (card(), at(3.0, 0.0, -5.0))]));
    let view = view_from([0.0, 0.0, 5.0]);
    for (line_falloff, far) in [(1.0, 3.0), (2.0, 1.5)] {
        let image = fixture.draw(view, &Style { line_falloff, ..lines_only(6.0) });
        assert_near(width_at(&image, view, [-1.0, 0.0, 0.0]), 6.0, 0.1);
        assert_near(width_at(&image, view, [2.0, 0.0, -5.0]), far, 0.1);
    }
}

#[test]
fn tinted_lines_are_a_dark_shade_of_their_own_surface() {
    let mut scene = scene([-1.0, 1.0].map(|x| (card(), at(x, 0.0, 0.0) * scaled(0.6, 1.0, 1.0))));
    scene.materials = vec![paint(Color::rgb(250, 60, 60)), paint(Color::rgb(60, 60, 250))];
    let image = Fixture::new(scene)
        .draw(front(), &Style { color: None, line_tint: 1.0, ..lines_only(4.0) });
    for (x, channel) in [(-1.6, 0), (-0.4, 0), (0.4, 2), (1.6, 2)] {
        let color = color_at(&image, front(), [x, 0.0, 0.0]);
        assert!((60..160).contains(&color[channel]) && color[1] < 30, "{x}: {color:?}");
    }
}

#[test]
fn a_material_has_its_own_width_and_colour_or_no_lines() {
    let fixture = Fixture::new(scene(
        [-1.2, 0.0, 1.2].map(|x| (card(), at(x, 0.0, 0.0) * scaled(0.3, 1.0, 1.0))),
    ));
    let (mut style, red) = (lines_only(2.0), Color::rgb(200, 0, 0));
    let own =
        MaterialStyle { line_width: Some(6.0), line_color: Some(red), ..MaterialStyle::default() };
    style.materials.insert("1".into(), own);
    style.materials.insert("2".into(), MaterialStyle { lines: false, ..MaterialStyle::default() });
    let image = fixture.draw(front(), &style);
    for (x, width) in [(-1.5, 2.0), (0.3, 6.0), (1.5, 0.0)] {
        assert_near(width_at(&image, front(), [x, 0.0, 0.0]), width, 0.1);
    }
    assert_eq!(color_at(&image, front(), [0.3, 0.0, 0.0]), red.0);
}

/// The ink that `with` has and `without` lacks, in pixels' length of a line 2 wide.
fn added_length(fixture: &Fixture, view: View, without: &Style, with: &Style) -> f64 {
    (total_ink(&fixture.draw(view, with)) - total_ink(&fixture.draw(view, without))) / 2.0
}

#[test]
fn material_lines_run_between_materials() {
    let mut scene = alone(card());
    scene.materials.push(paint(Color::WHITE));
    scene.meshes[0].parts = (0..2).map(|it| Part { triangles: it..it + 1, material: it }).collect();
    let with = Style { material_lines: true, ..lines_only(2.0) };
    let length = added_length(&Fixture::new(scene), front(), &lines_only(2.0), &with);
    // Its ends run into the border.
    assert_near(length, 64.0 * 2_f64.sqrt() - 4.0, 4.0);
}

#[test]
fn intersection_lines_run_where_a_ball_passes_through_a_card() {
    let fixture =
        Fixture::new(scene([(card(), DMat4::IDENTITY), (sphere(1.0, 64), at(0.0, 0.0, -0.8))]));
    let with = Style { intersection_lines: true, ..lines_only(2.0) };
    assert_near(added_length(&fixture, front(), &lines_only(2.0), &with), TAU * 0.6 * 32.0, 4.0);
    assert_near(width_at(&fixture.draw(front(), &with), front(), [0.6, 0.0, 0.0]), 2.0, 0.2);
}

#[test]
fn a_cutout_s_rim_is_inked_and_its_quad_is_not() {
    let fixture = Fixture::new(made_of(card(), disc(Color::WHITE)));
    let without = Style { color: None, ..lines_only(2.0) };
    assert_eq!(total_ink(&fixture.draw(front(), &without)), 0.0);
    let image = fixture.draw(front(), &Style { cutout_lines: true, ..without });
    assert_near(total_ink(&image) / 2.0, TAU * 16.0, 5.0);
    assert_near(width_at(&image, front(), [0.5, 0.0, 0.0]), 2.0, 0.2);
}

#[test]
fn hidden_lines_are_dashed_or_faint() {
    let fixture = Fixture::new(scene([(cube(), DMat4::from_rotation_y(0.4))]));
    let far_edge = DMat4::from_rotation_y(0.4).transform_point3(DVec3::new(1.0, 0.0, -1.0));
    let [x, _] = pixel_of(front(), far_edge.into());
    let [off, dashed, faint] =
        [HiddenLines::Off, HiddenLines::Dashed, HiddenLines::Faint].map(|hidden_lines| {
            let image = fixture.draw(front(), &Style { hidden_lines, ..lines_only(4.0) });
            (22..74).map(|y| ink(&image, [x, y])).collect::<Vec<_>>()
        });
    assert!(off.iter().all(|&ink| ink == 0.0));
    assert!(faint.iter().all(|ink| (0.2..0.8).contains(ink)), "{faint:?}");
    let dashes =
        dashed.chunk_by(|a, b| (*a > 0.5) == (*b > 0.5)).filter(|run| run[0] > 0.5).count();
    assert!(
        (3..8).contains(&dashes) && dashed.contains(&1.0) && dashed.contains(&0.0),
        "{dashed:?}"
    );
}

/// A rough ball, divided from an octahedron, because a lathe's long thin faces make true ridges.
fn noisy_scan() -> Fixture {
    const STEPS: u8 = 32;
    let mut octant = Vec::new();
    for (x, y) in (0..STEPS).flat_map(|x| (0..STEPS - x).map(move |y| (x, y))) {
        octant.push([[x, y], [x + 1, y], [x, y + 1]]);
        octant.extend((x + y + 1 < STEPS).then_some([[x + 1, y], [x + 1, y + 1], [x, y + 1]]));
    }
    let point =
        |[x, y]: [u8; 2]| Vec3::from_array([x, y, STEPS - x - y].map(f32::from)).normalize();
    let signs = Bounds { min: Vec3::NEG_ONE, max: Vec3::ONE }.corners();
    let faces =
        signs.iter().flat_map(|sign| octant.iter().map(move |it| it.map(|it| point(it) * sign)));
    Fixture::new(alone(roughened(faceted(faces), 0.012, 1)))
}

fn inner_ink(image: &Image) -> f64 {
    let inner = pixels(image).filter(|&pixel| centre(pixel).distance(centre([64, 48])) < 27.0);
    inner.map(|pixel| ink(image, pixel)).sum()
}

#[test]
fn calm_clears_a_scan_s_speckle_and_keeps_its_outline_and_real_creases() {
    let (scan, calm) = (noisy_scan(), Style { calm: true, ..lines_only(2.0) });
    let [plain, calmed] = [&lines_only(2.0), &calm].map(|style| scan.draw(front(), style));
    let (speckle, left) = (inner_ink(&plain), inner_ink(&calmed));
    assert!(speckle > 60.0 && left <= 0.05 * speckle, "{left} of {speckle}; {}", kept(&calmed));
    assert_near((total_ink(&calmed) - left) / (TAU * 32.0), 2.5, 0.6);

    let image = cube_on_edge().draw(front(), &calm);
    assert_near(width_at(&image, front(), OUTLINE), 2.0, 0.1);
    assert_near(width_at(&image, front(), [0.0; 3]), 2.0, 0.1);
}

#[test]
fn calm_lines_are_steady_in_a_slow_orbit() {
    let scan = noisy_scan();
    let style = Style { calm: true, ..lines_only(2.0) };
    // Each step moves the surface by a tenth of a pixel.
    let turned = |step| front().turned(DVec3::ZERO, 0.18 * f64::from(step));
    let images: Vec<_> = (0..12).map(|step| scan.draw(turned(step), &style)).collect();
    for pair in images.windows(2) {
        let jumps =
            pixels(&pair[0]).filter(|&it| (ink(&pair[0], it) - ink(&pair[1], it)).abs() > 0.5);
        let (jumps, total) = (jumps.count(), total_ink(&pair[0]));
        assert!(jumps as f64 <= 0.02 * total, "{jumps} pixels of {total} jump; {}", kept(&pair[1]));
        assert_near(total_ink(&pair[1]) / total, 1.0, 0.03);
    }
}

#[test]
fn the_debug_views_show_every_edge_and_each_kind() {
    let wireframe =
        Style { debug: DebugView::Wireframe, outline: Outline::None, ..lines_only(1.0) };
    let image = Fixture::new(alone(card())).draw(front(), &wireframe);
    assert_near(total_ink(&image), 64.0 * (4.0 + 2_f64.sqrt()), 12.0);

    let kinds = Style { debug: DebugView::EdgeKinds, ..lines_only(4.0) };
    let strongest = |fixture: Fixture, point| {
        let color = color_at(&fixture.draw(front(), &kinds), front(), point);
        Vec3::from_array([0, 1, 2].map(|channel| f32::from(color[channel]))).max_position()
    };
    let [red, green, blue] = [0, 1, 2];
    assert_eq!(strongest(Fixture::new(alone(card())), [1.0, 0.0, 0.0]), red);
    assert_eq!(strongest(cube_on_edge(), [0.0; 3]), green);
    assert_eq!(strongest(cube_on_edge(), OUTLINE), blue);
}
