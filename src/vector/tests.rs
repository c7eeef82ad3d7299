//! Strokes against rays cast at every triangle in the world, and against known drawings.

use std::sync::Arc;

use glam::{DMat4, DQuat, DVec2, DVec3, Vec3};

use super::World;
use super::line_art::line_art;
use crate::animation::pose::rest_pose;
use crate::builtin::shapes::{cuboid, cylinder, sphere, torus};
use crate::geometry::polyline::{distance_to_segment, length};
use crate::ink::stroke::Ink;
use crate::ink::{LineKind, Medium};
use crate::raster::color::Color;
use crate::raster::image::Image;
use crate::scene::material::{Alpha, Material, Texture, Wrap};
use crate::scene::mesh::{Mesh, Part};
use crate::scene::{Lens, Node, Scene};
use crate::settings::style::{HiddenLines, MaterialStyle, Style};
use crate::setup::extent::Extent;
use crate::setup::frame::Frame;
use crate::setup::screen::Screen;
use crate::setup::view::View;

fn scene_of(placed: impl IntoIterator<Item = (Mesh, DMat4)>) -> Scene {
    let mut scene = Scene { materials: vec![Material::default()], ..Scene::default() };
    for (mesh, local) in placed {
        scene.nodes.push(Node { local, mesh: Some(scene.meshes.len()), ..Node::default() });
        scene.meshes.push(mesh);
    }
    scene
}

fn block(size: [f32; 3], place: [f64; 3]) -> (Mesh, DMat4) {
    (cuboid(size.into()), DMat4::from_translation(place.into()))
}

/// Without perspective, at 100 pixels to a unit.
fn view_from(eye: [f64; 3]) -> View {
    let lens = Lens::Orthographic { height: 4.0 };
    View { eye: eye.into(), target: DVec3::ZERO, up: DVec3::Y, lens, size: [400; 2] }
}

#[derive(Debug)]
struct Stroke {
    ink: Ink,
    width_px: f32,
    path: Vec<DVec2>,
}

fn strokes(scene: &Scene, view: &View, style: &Style) -> Vec<Stroke> {
    let pose = rest_pose(scene);
    let extent = Extent::of(scene, std::slice::from_ref(&pose));
    let art = line_art(scene, &Frame::new(*view, style, &pose, &extent), Medium::Paths).unwrap();
    art.even
        .iter()
        .map(|it| Stroke { ink: it.ink, width_px: it.width_px, path: it.flat() })
        .collect()
}

/// The silhouettes, and the creases of over 40°, of closed solids, by trying every pair of triangles.
fn inked_edges(triangles: &[[DVec3; 3]], screen: &Screen) -> Vec<[DVec3; 2]> {
    let normal = |[a, b, c]: [DVec3; 3]| (b - a).cross(c - a).try_normalize();
    let sides = triangles.iter().filter_map(|&it| Some((it, normal(it)?)));
    let sides: Vec<_> = sides
        .flat_map(|([a, b, c], normal)| [[a, b], [b, c], [c, a]].map(|ends| (ends, normal)))
        .collect();
    let is_inked = |&(index, &([a, b], own)): &(usize, &([DVec3; 2], DVec3))| {
        let twin =
            sides[index + 1..].iter().find(|([c, d], _)| a.distance(*d) + b.distance(*c) < 1e-5);
        let sight = screen.towards_eye(a);
        twin.is_some_and(|(_, other)| {
            own.dot(sight) * other.dot(sight) < 0.0 || own.dot(*other) < 40_f64.to_radians().cos()
        })
    };
    sides.iter().enumerate().filter(is_inked).map(|(_, side)| side.0).collect()
}

fn hidden_total(strokes: &[Stroke]) -> f64 {
    strokes.iter().filter(|stroke| stroke.ink.is_hidden).map(|stroke| length(&stroke.path)).sum()
}

fn total(strokes: &[Stroke], kind: LineKind) -> f64 {
    let alike = strokes.iter().filter(|stroke| stroke.ink.kind == kind && !stroke.ink.is_hidden);
    alike.map(|stroke| length(&stroke.path)).sum()
}

/// How far along the ray Möller and Trumbore's test finds the triangle.
fn cast(from: DVec3, way: DVec3, [a, b, c]: [DVec3; 3]) -> Option<f64> {
    let (p, q) = (way.cross(c - a), (from - a).cross(b - a));
    let [u, v, t] = [(from - a).dot(p), way.dot(q), (c - a).dot(q)].map(|x| x / (b - a).dot(p));
    (u >= 0.0 && v >= 0.0 && u + v <= 1.0 && t > 0.0).then_some(t)
}

#[test]
fn strokes_are_what_rays_reach_among_solids_that_pierce_each_other() {
    let mut random = fastrand::Rng::with_seed(6);
    let mut vector = || DVec3::new(random.f64(), random.f64(), random.f64()) * 2.0 - 1.0;
    let (mut seen_count, mut hidden_count) = (0, 0);
    for case in 0..9 {
        let meshes = [cuboid(Vec3::ONE), torus(0.7, 0.2, 8), cylinder(0.3, 2.5, 7), sphere(0.6, 6)];
        let scene = scene_of(meshes.map(|mesh| {
            // Half of these are mirrored.
            let scale = (vector() * 0.4 + 1.0) * vector().signum();
            let turn = DQuat::from_scaled_axis(vector() * 3.0);
            (mesh, DMat4::from_scale_rotation_translation(scale, turn, vector() * 0.7))
        }));
        let away = vector().normalize();
        let view = match case % 3 {
            0 => view_from(away.into()),
            1 => View { lens: Lens::Perspective { fov: 40.0 }, ..view_from((away * 5.0).into()) },
            // From among the solids, so that lines and triangles pass behind the eye.
            _ => View { lens: Lens::Perspective { fov: 110.0 }, ..view_from(away.into()) },
        };
        let style = Style::plain();
        let pose = rest_pose(&scene);
        let world = World::new(&scene, &pose, &style, view.size);
        let (screen, strokes) = (Screen::new(&view), strokes(&scene, &view, &style));
        let pieces = || strokes.iter().flat_map(|stroke| stroke.path.windows(2));

        let triangles: Vec<_> = (0..world.triangles.len()).map(|at| world.corners(at)).collect();
        let mut reached = Vec::new();
        for ends in inked_edges(&triangles, &screen) {
            for share in (0..100).map(|step| (f64::from(step) + 0.5) / 100.0) {
                let point = ends[0].lerp(ends[1], share);
                let in_view = view.world_to_view().transform_point3(point);
                let pixel = view.pixel(in_view);
                let (way, reach) = match view.lens {
                    Lens::Orthographic { .. } => (away, f64::MAX),
                    Lens::Perspective { .. } if in_view.z > 0.0 => continue,
                    Lens::Perspective { .. } => (view.eye - point).normalize_and_length(),
                };
                if pixel.min_element() < -20.0 || pixel.max_element() > 420.0 {
                    continue;
                }
                let hits = triangles.iter().filter_map(|&corners| cast(point, way, corners));
                let depth = hits.filter(|&hit| hit < reach).fold(0.0, f64::max);
                if depth < 1e-9 && screen.holds(pixel) {
                    let near =
                        |pair: &[DVec2]| distance_to_segment(pixel, [pair[0], pair[1]]) < 0.25;
                    assert!(pieces().any(near), "case {case}: no ink at {pixel}");
                    seen_count += 1;
                }
                // Lines within a quarter of a pixel of the surface may show.
                if depth < 0.005 {
                    let step = ends[0].distance(ends[1]) / 100.0;
                    let depth = if view.is_orthographic() { 1.0 } else { -in_view.z };
                    reached.push((pixel, 0.6 + 2.0 * step * view.focal_px() / depth));
                } else {
                    hidden_count += 1;
                }
            }
        }
        for pair in pieces() {
            for ink in [0.0, 0.3, 0.7, 1.0].map(|share| pair[0].lerp(pair[1], share)) {
                let is_reached =
                    reached.iter().any(|(pixel, spacing)| pixel.distance(ink) < *spacing);
                assert!(is_reached, "case {case}: stray ink at {ink}");
            }
        }
    }
    assert!(seen_count > 10_000 && hidden_count > 10_000, "{seen_count} {hidden_count}");
}

#[test]
fn a_cube_seen_face_on_is_one_square_however_it_was_turned_or_repeated() {
    let style = Style { hidden_lines: HiddenLines::Dashed, ..Style::plain() };
    for turn in [DQuat::IDENTITY, DQuat::from_scaled_axis(DVec3::new(0.3, -1.1, 0.6))] {
        let mut cube = cuboid(Vec3::splat(2.0));
        cube.positions.iter_mut().for_each(|point| *point = turn.as_quat() * *point);
        let scene = scene_of([(); 2].map(|()| (cube.clone(), DMat4::IDENTITY)));
        let view = View { up: turn * DVec3::Y, ..view_from((turn * DVec3::Z).into()) };
        let strokes = strokes(&scene, &view, &style);
        assert_eq!(strokes.len(), 1, "{strokes:?}");
        assert_eq!(strokes[0].path.first(), strokes[0].path.last());
        assert!((total(&strokes, LineKind::Silhouette) - 800.0).abs() < 0.01);
    }
}

#[test]
fn a_cube_seen_from_a_corner_has_six_silhouettes_three_creases_and_three_hidden_edges() {
    let mut scene = scene_of([block([2.0; 3], [0.0; 3])]);
    scene.materials[0].double_sided = false;
    let side = 200.0 * (2.0_f64 / 3.0).sqrt();
    for (hidden_lines, hidden) in [(HiddenLines::Off, 0.0), (HiddenLines::Faint, 3.0)] {
        let strokes =
            strokes(&scene, &view_from([1.0; 3]), &Style { hidden_lines, ..Style::plain() });
        assert!((hidden_total(&strokes) - hidden * side).abs() < 0.01);
        for (kind, sides) in [(LineKind::Silhouette, 6.0), (LineKind::Crease, 3.0)] {
            assert!((total(&strokes, kind) - sides * side).abs() < 0.01, "{kind:?}");
        }
    }
    let style = Style { hidden_lines: HiddenLines::Dashed, ..Style::plain() };
    let dashed = hidden_total(&strokes(&scene, &view_from([1.0; 3]), &style));
    assert!((dashed / (3.0 * side) - 0.5).abs() < 0.02, "{dashed}");
}

#[test]
fn an_edge_ends_exactly_where_it_enters_a_solid() {
    // The bar lies along x and sinks into a face that is turned 45°, at x = √2 − 0.1.
    let wedge = (cuboid(Vec3::splat(2.0)), DMat4::from_rotation_y(45_f64.to_radians()));
    let scene = scene_of([wedge, block([1.8, 0.2, 0.2], [0.9, 0.0, 0.0])]);
    let strokes = strokes(&scene, &view_from([0.0, 0.0, 1.0]), &Style::plain());
    let points = strokes.iter().flat_map(|stroke| &stroke.path);
    let on_bar = points.filter(|point| (point.y - 190.0).abs() < 1e-3).map(|point| point.x);
    let expected = 200.0 + 100.0 * (2.0_f64.sqrt() - 0.1);
    assert!((on_bar.fold(f64::MAX, f64::min) - expected).abs() < 1e-3);
}

#[test]
fn a_cutout_card_hides_and_is_inked_only_where_it_is_opaque() {
    // The card's left half is opaque. The bar behind it runs from x = −0.5 to 0.5.
    let (mut card, place) = block([2.0; 3], [0.0; 3]);
    card.triangles = card.triangles[8..10].to_vec();
    card.parts[0] = Part { triangles: 0..2, material: 1 };
    let mut scene = scene_of([(card, place), block([1.0, 0.2, 0.2], [0.0; 3])]);
    let rgba = (0..64).flat_map(|x| [255, 255, 255, if x < 32 { 255 } else { 0 }]).collect();
    let mut texture = Texture::new(Arc::new(Image { width: 64, height: 1, rgba }));
    texture.sampling.wrap = [Wrap::Clamp; 2];
    let (color_texture, alpha) = (Some(texture), Alpha::Cutout(0.5));
    scene.materials.push(Material { color_texture, alpha, ..Material::default() });

    let style = Style { cutout_lines: true, ..Style::plain() };
    let strokes = strokes(&scene, &view_from([0.0, 0.0, 1.0]), &style);
    let kinds = [LineKind::Silhouette, LineKind::Border, LineKind::Cutout];
    for (kind, expected) in kinds.into_iter().zip([120.0, 400.0, 200.0]) {
        assert!(
            (total(&strokes, kind) - expected).abs() < 0.1,
            "{kind:?} {}",
            total(&strokes, kind)
        );
    }
}

#[test]
fn pens_follow_the_weights_and_each_materials_own_style() {
    let mut scene = scene_of([block([2.0; 3], [0.0; 3]), block([1.0; 3], [1.0, 0.0, 2.0])]);
    scene.meshes[1].parts[0].material = 1;
    scene.materials.push(Material { name: "red".into(), ..Material::default() });
    let red = Color::rgb(255, 0, 0);
    let mut style = Style { line_width: Some(2.0), contour_weight: 2.0, ..Style::plain() };
    let own = MaterialStyle { line_color: Some(red), line_width: Some(3.0), ..Default::default() };
    style.materials.insert("red".into(), own);
    let view = view_from([0.0, 0.0, 1.0]);
    let drawn = strokes(&scene, &view, &style);
    // Half of the small square lies over the large one, and half over the background.
    for (color, width_px, expected) in
        [(red, 3.0, 200.0), (red, 6.0, 200.0), (Color::BLACK, 4.0, 700.0)]
    {
        let alike = drawn.iter().filter(|it| (it.ink.color, it.width_px) == (color, width_px));
        let found: f64 = alike.map(|stroke| length(&stroke.path)).sum();
        assert!((found - expected).abs() < 4.0, "{color} {width_px}: {found}");
    }
    style.materials.insert("red".into(), MaterialStyle { lines: false, ..Default::default() });
    assert!((total(&strokes(&scene, &view, &style), LineKind::Silhouette) - 700.0).abs() < 0.01);
}

#[test]
fn calm_lines_drop_a_speck_on_a_surface_but_not_a_small_thing_alone() {
    let speck = |x| block([0.01; 3], [x, 0.0, 1.0]);
    let scene = scene_of([block([2.0; 3], [0.0; 3]), speck(0.0), speck(1.5)]);
    for (calm, count) in [(false, 3), (true, 2)] {
        let style = Style { calm, ..Style::plain() };
        assert_eq!(strokes(&scene, &view_from([0.0, 0.0, 1.0]), &style).len(), count);
    }
}

#[test]
fn crossing_surfaces_get_a_line_on_request() {
    let scene = scene_of([
        block([3.0, 3.0, 2.0], [0.0, 0.0, -1.0]),
        (sphere(1.0, 96), DMat4::from_translation(DVec3::Z * -0.6)),
    ]);
    let style = Style { intersection_lines: true, ..Style::plain() };
    let strokes = strokes(&scene, &view_from([0.0, 0.0, 1.0]), &style);
    let circle = std::f64::consts::TAU * 80.0;
    assert!((total(&strokes, LineKind::Intersection) / circle - 1.0).abs() < 0.005);
    assert_eq!(strokes.len(), 2);
}

#[test]
fn a_translucent_cube_keeps_all_its_edges_and_a_clear_one_has_none() {
    let side = 200.0 * (2.0_f64 / 3.0).sqrt();
    for (factor, vertex_alpha, sides) in [(0.7, u16::MAX, 12.0), (1.0, 9000, 12.0), (0.0, 0, 0.0)] {
        let mut scene = scene_of([block([2.0; 3], [0.0; 3])]);
        (scene.materials[0].alpha, scene.materials[0].color.w) = (Alpha::Blend, factor);
        scene.meshes[0].colors = vec![[vertex_alpha; 4]; 24];
        let strokes = strokes(&scene, &view_from([1.0; 3]), &Style::plain());
        let drawn = total(&strokes, LineKind::Silhouette) + total(&strokes, LineKind::Crease);
        assert!((drawn - sides * side).abs() < 0.01, "{factor} {vertex_alpha}: {drawn}");
    }
}
