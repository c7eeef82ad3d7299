use glam::{DMat4, Vec3};

use super::*;
use crate::ErrorKind;
use crate::animation::deform::posed_positions;
use crate::animation::pose::rest_pose;
use crate::scene::material::Material;
use crate::scene::mesh::{Mesh, Part};
use crate::scene::{FileCamera, Node};

fn soup(positions: Vec<Vec3>, local: DMat4) -> Scene {
    let triangles: Vec<_> =
        (0..positions.len() as u32 / 3).map(|n| [3 * n, 3 * n + 1, 3 * n + 2]).collect();
    let parts = vec![Part { triangles: 0..triangles.len(), material: 0 }];
    Scene {
        meshes: vec![Mesh { positions, triangles, parts, ..Mesh::default() }],
        materials: vec![Material::default()],
        nodes: vec![Node { local, mesh: Some(0), ..Node::default() }],
        ..Scene::default()
    }
}

/// A lumpy ball, squashed, turned, scaled and moved at random.
fn blob(random: &mut fastrand::Rng, vertices: usize) -> Scene {
    let mut vector = || Vec3::new(random.f32(), random.f32(), random.f32()) * 2.0 - 1.0;
    let (squash, turn, place) = (vector().abs() + 0.2, vector() * 3.0, vector());
    let points = (0..vertices).map(|_| vector().clamp_length_max(1.0) * squash).collect();
    let scale = 10f64.powf(random.f64() * 8.0 - 3.0);
    let local = DMat4::from_scale_rotation_translation(
        DVec3::splat(scale),
        DQuat::from_scaled_axis(turn.as_dvec3()),
        place.as_dvec3() * scale * 1e5,
    );
    soup(points, local)
}

fn extent_of(scene: &Scene) -> Extent {
    Extent::of(scene, &[rest_pose(scene)])
}

fn view_with(scene: &Scene, camera: Camera) -> Result<View> {
    place_camera(scene, &Shot { camera, ..Shot::default() }, &extent_of(scene))
}

/// The room left of, above, right of and below every vertex, as fractions of the shorter side.
fn borders(scene: &Scene, view: &View) -> [f64; 4] {
    let seen = posed_positions(scene, 0, &rest_pose(scene)).into_iter().map(|point| {
        let point = view.world_to_view().transform_point3(point);
        assert!(point.z < 0.0, "a vertex is behind the eye");
        view.pixel(point).extend(0.0)
    });
    let (min, max) = bounds(&seen.collect::<Vec<_>>());
    let [width, height] = view.size.map(f64::from);
    [min.x, min.y, width - max.x, height - max.y].map(|room| room / width.min(height))
}

#[test]
fn any_model_is_centred_and_tight_at_any_scale_place_and_aspect() {
    let mut random = fastrand::Rng::with_seed(1);
    for case in 0..40 {
        let scene = blob(&mut random, if case < 4 { 30_000 } else { 90 });
        let mut shot =
            Shot { size: [random.u32(200..2000), random.u32(200..2000)], ..scene.shot() };
        shot.camera.ortho = case % 2 == 1;
        shot.camera.fov = 5.0 + 55.0 * random.f64();
        shot.camera.orbit = Some([random.f64() * 720.0 - 360.0, random.f64() * 180.0 - 90.0]);
        let room = borders(&scene, &place_camera(&scene, &shot, &extent_of(&scene)).unwrap());
        let least = room.into_iter().fold(f64::MAX, f64::min);
        assert!((0.035..0.06).contains(&least), "case {case}: {room:?}");
        assert!((room[0] - room[2]).abs() + (room[1] - room[3]).abs() < 0.02, "{room:?}");
    }
}

#[test]
fn a_turning_extent_holds_every_turn() {
    let mut random = fastrand::Rng::with_seed(2);
    for case in 0..10 {
        let scene = blob(&mut random, 60);
        let extent = extent_of(&scene);
        let pivot = if case < 5 { extent.centre() } else { extent.min };
        let view = place_camera(&scene, &Shot::default(), &extent.turning(pivot)).unwrap();
        let rooms = (0..72).flat_map(|n| borders(&scene, &view.turned(pivot, f64::from(n) * 5.0)));
        let least = rooms.fold(f64::MAX, f64::min);
        assert!((0.049..0.08).contains(&least), "case {case}: {least}");
    }
}

#[test]
fn bounds_are_exact_and_leave_out_vertices_that_no_triangle_uses() {
    let mut scene = blob(&mut fastrand::Rng::with_seed(3), 300_000);
    let expected = bounds(&posed_positions(&scene, 0, &rest_pose(&scene)));
    scene.meshes[0].positions.push(Vec3::splat(50.0));
    let extent = extent_of(&scene);
    assert_eq!((extent.min, extent.max), expected);
    assert!(extent.points.len() <= 6144);
}

#[test]
fn an_extent_spans_every_pose() {
    let scene = soup(vec![Vec3::ZERO, Vec3::X, Vec3::Y], DMat4::IDENTITY);
    let mut moved = rest_pose(&scene);
    moved.world[0] = DMat4::from_translation(DVec3::Z * 7.0);
    assert_eq!(Extent::of(&scene, &[rest_pose(&scene), moved]).max, DVec3::new(1.0, 1.0, 7.0));
}

#[test]
fn a_flat_model_is_never_edge_on_and_a_single_sided_one_shows_its_front() {
    let mut random = fastrand::Rng::with_seed(4);
    let axes = [DVec3::X, DVec3::Y, DVec3::Z].into_iter().flat_map(|axis| [axis, -axis]);
    let others = (0..100).map(|_| DVec3::new(random.f64(), random.f64(), random.f64()) - 0.5);
    for normal in axes.chain(others.map(DVec3::normalize)) {
        for (double_sided, mirror) in [(true, 1.0), (false, 1.0), (false, -1.0)] {
            let local = DMat4::from_quat(DQuat::from_rotation_arc(DVec3::Z, normal))
                * DMat4::from_scale(DVec3::new(mirror, 1.0, 1.0));
            let mut scene = soup(vec![Vec3::ZERO, Vec3::X, Vec3::Y], local);
            scene.materials[0].double_sided = double_sided;
            let facing = view_with(&scene, Camera::default()).unwrap().axes().z_axis.dot(normal);
            assert!(facing > 0.55 || double_sided && facing < -0.55, "{normal}: {facing}");
        }
    }
}

#[test]
fn given_settings_are_kept_and_the_rest_are_chosen() {
    let scene = soup(vec![Vec3::ZERO, Vec3::X * 2.0, Vec3::ONE * 2.0], DMat4::IDENTITY);
    let eye_only = Camera { eye: Some([1.0, 1.0, 11.0]), fov: 90.0, ..Camera::default() };
    let view = view_with(&scene, eye_only.clone()).unwrap();
    assert_eq!((view.eye, view.target), (DVec3::new(1.0, 1.0, 11.0), DVec3::ONE));
    let flat = view_with(&scene, Camera { ortho: true, ..eye_only.clone() }).unwrap();
    assert!((flat.focal_px() - 960.0 / 20.0).abs() < 1e-9);
    let zoomed = view_with(&scene, Camera { zoom: 3.0, ..eye_only.clone() }).unwrap();
    assert!((zoomed.focal_px() / view.focal_px() - 3.0).abs() < 1e-9);
    let swung = view_with(&scene, Camera { orbit: Some([90.0, 0.0]), ..eye_only }).unwrap();
    assert!(swung.eye.distance(DVec3::new(11.0, 1.0, 1.0)) < 1e-9);

    let aimed = view_with(&scene, Camera { target: Some([0.0; 3]), ..Camera::default() }).unwrap();
    assert_eq!(aimed.target, DVec3::ZERO);
    assert!(borders(&scene, &aimed).iter().all(|&room| room > 0.049));

    let z_up = Camera { up: Some([0.0, 0.0, 5.0]), orbit: Some([0.0; 2]), ..Camera::default() };
    let axes = view_with(&scene, z_up).unwrap().axes();
    assert!(axes.abs_diff_eq(DMat3::from_cols(DVec3::X, DVec3::Z, -DVec3::Y), 1e-9));
}

#[test]
fn cameras_that_cannot_be_placed_are_usage_errors() {
    let scene = soup(vec![Vec3::ZERO, Vec3::X * 2.0, Vec3::ONE * 2.0], DMat4::IDENTITY);
    let base = Camera::default;
    for (camera, words) in [
        (Camera { eye: Some([3.0; 3]), target: Some([3.0; 3]), ..base() }, "same point"),
        (Camera { eye: Some([1.0; 3]), ..base() }, "give a target"),
        (Camera { eye: Some([1e308; 3]), ..base() }, "too far"),
        (Camera { up: Some([0.0; 3]), ..base() }, "0,0,0"),
        (Camera { orbit: Some([0.0, 91.0]), ..base() }, "elevation"),
        (Camera { file_camera: Some("main".into()), ..base() }, "no camera `main`"),
    ] {
        let error = view_with(&scene, camera).unwrap_err();
        assert!(error.kind() == ErrorKind::Usage && error.to_string().contains(words), "{error}");
    }
}

#[test]
fn a_point_and_an_empty_scene_still_get_a_camera() {
    for scene in [Scene::default(), soup(vec![Vec3::ONE; 3], DMat4::IDENTITY)] {
        for (ortho, portrait) in [(false, false), (true, false), (false, true)] {
            let view = view_with(&scene, Camera { ortho, portrait, ..Camera::default() }).unwrap();
            assert!(view.world_to_view().is_finite() && view.focal_px().is_normal());
        }
    }
}

#[test]
fn a_file_camera_keeps_its_place_roll_and_lens() {
    let mut scene = soup(vec![Vec3::ZERO, Vec3::X, Vec3::Y], DMat4::IDENTITY);
    let local = DMat4::from_translation(DVec3::Z * 5.0) * DMat4::from_rotation_z(0.5);
    scene.nodes.push(Node { local, ..Node::default() });
    let lens = Lens::Orthographic { height: 4.0 };
    scene.cameras.push(FileCamera { name: "tilted".into(), node: 1, lens });
    for name in ["tilted", "0"] {
        let camera = Camera { file_camera: Some(name.into()), ..Camera::default() };
        let view = view_with(&scene, camera).unwrap();
        assert!(view.world_to_view().abs_diff_eq(local.inverse(), 1e-9));
        assert!((view.focal_px() - 240.0).abs() < 1e-9);
    }
}

#[test]
fn a_portrait_shows_the_top_of_a_figure_and_not_its_feet() {
    let figure = vec![Vec3::new(-0.3, 0.0, 0.2), Vec3::new(0.3, 0.0, -0.2), Vec3::Y * 1.7];
    let scene = soup(figure, DMat4::IDENTITY);
    let view = view_with(&scene, Camera { portrait: true, ..Camera::default() }).unwrap();
    let row = |height| view.pixel(view.world_to_view().transform_point3(DVec3::Y * height)).y;
    assert!((0.0..200.0).contains(&row(1.7)) && row(1.3) < 960.0 && row(0.9) > 960.0);
}
