//! Strokes of shapes whose lines are known by formula.

use std::f64::consts::TAU;

use glam::{DMat4, DVec2, DVec3, Vec3};

use super::stroke::{Nib, Stroke};
use super::*;
use crate::animation::pose::{Pose, rest_pose};
use crate::builtin::shapes::{cuboid, cylinder, sphere, torus};
use crate::geometry::polyline::distance_to_segment;
use crate::geometry::shaping::shape;
use crate::geometry::tests::{groove, halved, rounded_bar};
use crate::scene::material::Material;
use crate::scene::mesh::Mesh;
use crate::scene::{Lens, Node, Scene};
use crate::settings::style::{MaterialStyle, Outline, Style};
use crate::setup::extent::Extent;
use crate::setup::frame::Frame;
use crate::setup::screen::Screen;
use crate::setup::shaping::for_paths;
use crate::setup::view::View;

/// Each mesh has a material that is named by its number.
fn scene(placed: impl IntoIterator<Item = (Mesh, DVec3)>) -> Scene {
    let mut scene = Scene::default();
    for (index, (mut mesh, place)) in placed.into_iter().enumerate() {
        mesh.parts =
            vec![crate::scene::mesh::Part { triangles: 0..mesh.triangles.len(), material: index }];
        scene.meshes.push(mesh);
        scene.materials.push(Material { name: index.to_string(), ..Material::default() });
        scene.nodes.push(Node {
            local: DMat4::from_translation(place),
            mesh: Some(index),
            ..Node::default()
        });
    }
    scene
}

fn alone(mesh: Mesh) -> Scene {
    scene([(mesh, DVec3::ZERO)])
}

/// Without perspective, at 200 pixels to a unit.
fn view_from(eye: [f64; 3]) -> View {
    let lens = Lens::Orthographic { height: 4.0 };
    View {
        eye: DVec3::from(eye).normalize() * 6.0,
        target: DVec3::ZERO,
        up: DVec3::Y,
        lens,
        size: [800; 2],
    }
}

fn even() -> Style {
    Style { line_width: Some(3.0), smooth_contours: true, ..Style::plain() }
}

fn draw_frame(scene: &Scene, view: View, style: &Style, frame: u32) -> Vec<Stroke> {
    let pose = Pose { frame, ..rest_pose(scene) };
    let extent = Extent::of(scene, std::slice::from_ref(&pose));
    let (drawn, _, meshes) = shape(scene, for_paths(style), |_| (), |_, (), _| ());
    let frame = Frame::new(view, style, &pose, &extent);
    draw(&Stage::new(drawn.as_ref().unwrap_or(scene), &meshes, &frame, Medium::Paths).unwrap())
}

fn strokes(scene: &Scene, view: View, style: &Style) -> Vec<Stroke> {
    draw_frame(scene, view, style, 0)
}

fn nibs(strokes: &[Stroke]) -> impl Iterator<Item = &Nib> {
    strokes.iter().flat_map(|stroke| &stroke.nibs)
}

fn places(strokes: &[Stroke]) -> Vec<DVec2> {
    nibs(strokes).map(|nib| nib.at.truncate()).collect()
}

/// Their length, and the area that they ink.
fn measure<'a>(strokes: impl IntoIterator<Item = &'a Stroke>) -> [f64; 2] {
    let steps = strokes.into_iter().flat_map(|stroke| stroke.nibs.windows(2));
    let sums = steps.map(|it| {
        DVec2::new(1.0, it[0].width_px.midpoint(it[1].width_px).into())
            * it[0].at.truncate().distance(it[1].at.truncate())
    });
    sums.sum::<DVec2>().into()
}

fn of_kind(strokes: Vec<Stroke>, kind: LineKind) -> Vec<Stroke> {
    strokes.into_iter().filter(|stroke| stroke.ink.kind == kind).collect()
}

fn distance_to(strokes: &[Stroke], point: DVec2) -> f64 {
    let steps = strokes.iter().flat_map(|stroke| stroke.nibs.windows(2));
    steps
        .map(|it| distance_to_segment(point, [it[0].at.truncate(), it[1].at.truncate()]))
        .fold(f64::MAX, f64::min)
}

#[test]
fn a_balls_contour_is_one_stroke_on_the_circle_of_the_formula() {
    let view = View { lens: Lens::Perspective { fov: 40.0 }, ..view_from([0.3, 0.5, 1.0]) };
    let radius_px = view.focal_px() / 35_f64.sqrt();
    let drawn = strokes(&alone(sphere(1.0, 96)), view, &even());
    assert_eq!(drawn.len(), 1);
    assert!(
        places(&drawn).iter().all(|it| (it.distance(DVec2::splat(400.0)) - radius_px).abs() < 0.3)
    );
    assert!((measure(&drawn)[0] / (TAU * radius_px) - 1.0).abs() < 0.003);
}

#[test]
fn a_rings_contour_is_half_its_thickness_from_its_middle_and_does_not_zigzag() {
    let view = view_from([0.0, 0.55, 1.0]);
    let (screen, drawn) =
        (Screen::new(&view), strokes(&alone(torus(1.0, 0.4, 128)), view, &even()));
    let middle: Vec<DVec2> = (0..=2000)
        .map(|step| DVec2::from_angle(TAU * f64::from(step) / 2000.0))
        .map(|it| screen.project(DVec3::new(it.x, 0.0, it.y)).truncate())
        .collect();
    for nib in nibs(&drawn) {
        // Each point of the contour is where a ball that rolls along the tube is outlined.
        let point = screen.unproject(nib.at);
        let centre = point.with_y(0.0).normalize();
        assert!((point - centre).normalize().dot(view.eye.normalize()).abs() < 0.03, "{point}");
        assert!(middle.iter().any(|it| (it.distance(nib.at.truncate()) - 80.0).abs() < 0.5));
    }
    // The outside, and the two sides of the hole.
    assert_eq!(drawn.iter().filter(|it| measure([*it])[0] > 5.0).count(), 3);
}

#[test]
fn an_edge_that_the_file_shades_as_smooth_is_no_crease() {
    let (view, creases) = (view_from([0.3, 0.5, 1.0]), |scene: &Scene, view, style: &Style| {
        measure(&of_kind(strokes(scene, view, style), LineKind::Crease))[0]
    });
    let ball = alone(sphere(1.0, 6));
    assert_eq!(creases(&ball, view, &even()), 0.0);
    assert!(creases(&ball, view, &Style::plain()) > 500.0);
    assert!(creases(&alone(cuboid(Vec3::ONE)), view, &even()) > 300.0);
}

#[test]
fn a_stroke_tapers_over_the_length_asked_for_however_finely_its_edge_is_divided() {
    let (view, style) =
        (view_from([1.0; 3]), Style { taper: 50.0, line_width: Some(8.0), ..even() });
    let cube = cuboid(Vec3::splat(2.0));
    let [coarse, fine] =
        [cube.clone(), halved(&halved(&halved(&cube)))].map(|it| strokes(&alone(it), view, &style));
    assert_eq!((coarse.len(), fine.len()), (9, 9));
    assert!((measure(&fine)[1] / measure(&coarse)[1] - 1.0).abs() < 0.002);
    for stroke in &coarse {
        let ends = [stroke.nibs[0], stroke.nibs[stroke.nibs.len() - 1]];
        for nib in &stroke.nibs {
            let from_end = ends
                .map(|end| end.at.truncate().distance(nib.at.truncate()))
                .into_iter()
                .fold(f64::MAX, f64::min);
            let share = (from_end / 50.0).min(1.0) as f32;
            assert!(
                (nib.width_px - 8.0 * (0.12 + 0.88 * share * (2.0 - share))).abs() < 0.05,
                "{from_end}: {nib:?}"
            );
        }
    }
}

#[test]
fn pressure_swells_the_side_away_from_the_light() {
    let style = Style { pressure: 1.0, light_dir: vec![[1.0, 0.0, 0.0]], ..even() };
    let drawn = strokes(&alone(sphere(1.0, 96)), view_from([0.0, 0.0, 1.0]), &style);
    let mean = |side: f64| {
        let widths: Vec<f32> = nibs(&drawn)
            .filter(|it| (it.at.x - 400.0) * side > 100.0)
            .map(|it| it.width_px)
            .collect();
        widths.iter().sum::<f32>() / widths.len() as f32
    };
    assert!(mean(-1.0) > 2.0 * mean(1.0), "{} {}", mean(-1.0), mean(1.0));
}

#[test]
fn wobble_stays_on_the_model_and_changes_only_with_the_seed_or_the_boil() {
    let (cube, view) = (alone(cuboid(Vec3::splat(2.0))), view_from([1.0; 3]));
    let (style, exact) = (Style { wobble: 2.0, ..even() }, strokes(&cube, view, &even()));
    let wobbly = places(&strokes(&cube, view, &style));
    let farthest = wobbly.iter().map(|&it| distance_to(&exact, it)).fold(0.0, f64::max);
    assert!((3.0..6.0 * 2_f64.sqrt()).contains(&farthest), "{farthest}");

    let moved = strokes(&cube, view.shifted([13.25, -7.5]), &style);
    assert!(wobbly.iter().all(|&it| distance_to(&moved, it + DVec2::new(13.25, -7.5)) < 0.1));
    let at = |style: &Style, frame| places(&draw_frame(&cube, view, style, frame));
    assert_eq!(at(&style, 77), wobbly);
    assert_ne!(at(&Style { seed: 1, ..style.clone() }, 0), wobbly);
    let boiling = Style { boil: 3, ..style };
    assert_eq!(at(&boiling, 3), at(&boiling, 5));
    assert_ne!(at(&boiling, 5), at(&boiling, 6));
}

#[test]
fn overshoot_gaps_and_repeats_change_the_length_of_one_materials_strokes_alone() {
    let pair = scene([-0.9, 0.9].map(|x| (cuboid(Vec3::ONE), DVec3::new(x, 0.0, -x))));
    let lengths = |own: MaterialStyle| {
        let mut style = even();
        style.materials.insert("1".into(), own);
        let drawn = strokes(&pair, view_from([1.0; 3]), &style);
        [0, 1].map(|pen| measure(drawn.iter().filter(|it| it.ink.pen == pen))[0])
    };
    let [whole, _] = lengths(MaterialStyle::default());
    for (own, range) in [
        // Nine edges, each longer at both ends by between 0.3 and 1 times five widths.
        (
            MaterialStyle { overshoot: Some(5.0), ..Default::default() },
            1.0 + 81.0 / whole..1.0 + 270.0 / whole,
        ),
        (MaterialStyle { gaps: Some(1.0), ..Default::default() }, 0.4..0.85),
        (MaterialStyle { repeats: Some(3), ..Default::default() }, 2.0..3.05),
    ] {
        let [other, changed] = lengths(own.clone());
        assert!(
            (other - whole).abs() < 1e-6 && range.contains(&(changed / whole)),
            "{own:?}: {}",
            changed / whole
        );
    }
}

#[test]
fn a_groove_gets_a_form_line_that_fades_in_with_the_setting_and_a_ball_gets_none() {
    let (plate, view) = (alone(groove(160, 0.0003)), view_from([0.0, 0.0, 1.0]));
    let form = |scene: &Scene, form_lines| {
        of_kind(strokes(scene, view, &Style { form_lines, ..even() }), LineKind::Form)
    };
    let drawn = form(&plate, 0.5);
    assert!(
        (60..=340)
            .step_by(10)
            .all(|x| distance_to(&drawn, DVec2::new(200.0 + f64::from(x), 400.0)) < 1.5)
    );
    assert!(places(&drawn).iter().all(|it| (it.y - 400.0).abs() < 30.0));
    assert!(form(&alone(sphere(1.0, 128)), 1.0).is_empty());

    let plate = alone(groove(80, 0.0));
    let areas: Vec<f64> =
        (0..=16).map(|step| measure(&form(&plate, step as f32 * 0.02))[1]).collect();
    assert!(
        areas[0] == 0.0
            && areas.windows(2).all(|it| it[1] >= it[0] && it[1] - it[0] < 0.6 * areas[16]),
        "{areas:?}"
    );
}

#[test]
fn a_fillet_is_drawn_where_its_crease_would_be() {
    let view = view_from([1.0, 0.8, 0.5]);
    let drawn = of_kind(
        strokes(&alone(rounded_bar(0.02, 5)), view, &Style { form_lines: 0.5, ..even() }),
        LineKind::Form,
    );
    let middle = 0.5 - 0.02 * (1.0 - 0.5_f64.sqrt());
    let ends =
        [-1.0, 1.0].map(|z| Screen::new(&view).project(DVec3::new(middle, middle, z)).truncate());
    assert!(ends.iter().all(|&end| distance_to(&drawn, end) < 0.5));
    // Through its open end, the inside of other fillets shows too.
    let along = drawn
        .iter()
        .filter(|it| it.nibs.iter().all(|nib| distance_to_segment(nib.at.truncate(), ends) < 5.0));
    assert!((measure(along)[0] / ends[0].distance(ends[1]) - 1.0).abs() < 0.03);
}

#[test]
fn parts_are_inked_where_they_join_but_not_where_they_only_fit() {
    let style = Style { join_lines: true, ..even() };
    let joins = |scene: &Scene| {
        measure(&of_kind(
            strokes(scene, view_from([0.0, 0.0, 1.0]), &style),
            LineKind::Intersection,
        ))[0]
    };
    let ball_in_slab = scene([
        (cuboid(Vec3::new(3.0, 3.0, 2.0)), DVec3::NEG_Z),
        (sphere(1.0, 96), DVec3::Z * -0.6),
    ]);
    assert!((joins(&ball_in_slab) / (TAU * 160.0) - 1.0).abs() < 0.005);
    // A coarse ball's faces meet the slab at angles on both sides of the limit.
    for degrees in 14..=30 {
        let (radius, depth) = f64::from(degrees).to_radians().sin_cos();
        let share = joins(&scene([
            (cuboid(Vec3::new(3.0, 3.0, 2.0)), DVec3::NEG_Z),
            (sphere(1.0, 48), DVec3::Z * -depth),
        ])) / (TAU * 200.0 * radius);
        assert!(!(0.001..0.9).contains(&share), "{share} of the ring at {degrees}°");
    }
    assert_eq!(
        joins(&scene([
            (cylinder(1.0, 1.0, 31), DVec3::ZERO),
            (cylinder(1.0, 1.0, 40), DVec3::ZERO)
        ])),
        0.0
    );
}

#[test]
fn hatching_wraps_round_a_cylinder_in_its_shade_and_a_darker_tone_only_adds_strokes() {
    let (can, view) = (alone(cylinder(1.0, 2.5, 96)), view_from([0.0, 0.0, 1.0]));
    let hatch = |hatching, light: f64| {
        strokes(
            &can,
            view,
            &Style {
                hatching,
                outline: Outline::None,
                light_dir: vec![[light, 0.0, 1.0 - light]],
                ..even()
            },
        )
    };
    let (light, dark) = (hatch(0.5, 0.0), hatch(0.8, 0.0));
    // N·L is under 0.53 only where x is past √(1 − 0.53²).
    assert!(
        measure(&light)[0] > 1000.0 && places(&light).iter().all(|it| (it.x - 400.0).abs() > 160.0)
    );
    let unrolled =
        |nib: &Nib| DVec2::new(200.0 * (nib.at.x / 200.0 - 2.0).clamp(-1.0, 1.0).asin(), nib.at.y);
    let spans = light
        .iter()
        .map(|it| (unrolled(&it.nibs[0]) - unrolled(&it.nibs[it.nibs.len() - 1])).abs())
        .sum::<DVec2>();
    assert!(spans.y < 0.15 * spans.x, "{spans}");
    assert!(measure(&dark)[0] > 2.0 * measure(&light)[0]);
    assert!(places(&light).iter().all(|&it| distance_to(&dark, it) < 0.6));
}

#[test]
fn hatching_shows_a_cast_shadow() {
    let floor = (cuboid(Vec3::new(3.0, 3.0, 0.2)), DVec3::ZERO);
    let roofed = scene([floor, (cuboid(Vec3::new(0.6, 0.6, 0.05)), DVec3::new(0.4, 0.0, 2.1))]);
    let style =
        Style { hatching: 0.5, outline: Outline::None, light_dir: vec![[0.5, 0.0, 1.0]], ..even() };
    let view = view_from([0.0, 0.0, 1.0]);
    assert!(strokes(&roofed, view, &style).is_empty());
    let drawn = strokes(&roofed, view, &Style { shadows: Some(true), ..style });
    assert!(measure(&drawn)[0] > 1000.0);
    assert!(
        places(&drawn).iter().all(|it| (*it - DVec2::new(280.0, 400.0)).abs().max_element() < 80.0)
    );
}

#[test]
fn awkward_meshes_give_finite_strokes_that_stay_by_the_model() {
    let mut random = fastrand::Rng::with_seed(9);
    let styles = ["default", "pencil", "brush"]
        .map(|name| Style { hatching: 0.7, ..Style::open(name).unwrap() });
    for case in 0..24 {
        let mut mesh =
            [sphere(1.0, 20), torus(0.7, 0.3, 16), cylinder(0.7, 1.2, 10), groove(12, 0.01)]
                [case % 4]
                .clone();
        if case % 8 >= 4 {
            mesh.normals.clear();
        }
        // Holes, faces wound backwards, fins, slivers and points that coincide.
        let count = mesh.positions.len() as u32;
        for _ in 0..12 {
            let at = random.usize(..mesh.triangles.len());
            let [a, b, _] = mesh.triangles[at];
            match random.u8(..5) {
                0 => _ = mesh.triangles.swap_remove(at),
                1 => mesh.triangles[at].swap(0, 1),
                2 => mesh.triangles.push([a, b, random.u32(..count)]),
                3 => mesh.positions[a as usize] = mesh.positions[b as usize] + 1e-7,
                _ => mesh.triangles.push([a, a, b]),
            }
        }
        let view = View {
            lens: Lens::Perspective { fov: 40.0 },
            size: [300; 2],
            ..view_from([random.f64(), random.f64(), 0.5])
        };
        let drawn = strokes(&alone(mesh), view, &styles[case % 3]);
        assert!(!drawn.is_empty());
        for nib in nibs(&drawn) {
            assert!(
                nib.at.truncate().distance(DVec2::splat(150.0)) < 125.0
                    && (0.0..8.0).contains(&nib.width_px),
                "case {case}: {nib:?}"
            );
        }
    }
}
