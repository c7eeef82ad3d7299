use glam::{DMat4, DVec2, DVec3};
use inkquad::{Color, MaterialData, NodeData, SceneBuilder};

use super::square;

#[test]
fn a_scene_tells_what_was_put_in_it() {
    let mut builder = SceneBuilder::new();
    let mut paint = MaterialData::new(Color::rgba(10, 120, 250, 200));
    paint.name = "paint".into();
    let mut mesh = square();
    builder.add_material(MaterialData::new(Color::BLACK));
    mesh.material = Some(builder.add_material(paint));
    let mesh = builder.add_mesh(mesh);
    for z in [-3.0, 5.0] {
        builder.add_node(NodeData::instance(mesh).at([0.0, 0.0, z]));
    }
    builder.set_up([0.0, 0.0, 2.0]);
    let scene = builder.build().unwrap();
    let (bounds, counts, materials) = (scene.bounds(), scene.counts(), scene.materials());
    assert_eq!((bounds.min, bounds.max), ([-1.0, -1.0, -3.0], [1.0, 1.0, 5.0]));
    assert_eq!([counts.triangles, counts.vertices, counts.edges, counts.borders], [4, 8, 10, 8]);
    assert_eq!((materials[0].is_used, materials[1].is_used), (false, true));
    assert_eq!((&*materials[1].name, materials[1].color.to_rgba()), ("paint", [10, 120, 250, 200]));
    assert_eq!((scene.nodes().len(), scene.up()), (2, [0.0, 0.0, 1.0]));
}

#[test]
fn each_clip_is_framed_on_its_own_however_often_and_in_whatever_order_it_is_asked_for() {
    let scene = inkquad::open("mascot").unwrap();
    assert_eq!(scene.morphs(), ["blink", "laugh"]);
    let camera = |scene: &inkquad::Scene, clip: &str, time: f64| {
        let mut shot = scene.shot();
        (shot.motion.animation, shot.motion.time) = (Some(clip.to_owned()), Some(time));
        shot.camera_matrices(scene).unwrap()
    };
    let clips = scene.clips();
    for (step, clip) in (0..).zip(clips.iter().chain(clips.iter().rev())) {
        // A copy of a scene remembers nothing.
        assert_eq!(
            camera(&scene, &clip.name, 0.1 * f64::from(step)),
            camera(&scene.clone(), &clip.name, 0.0)
        );
    }
    assert_ne!(camera(&scene, "idle", 0.0), camera(&scene, "jump", 0.0));
}

#[test]
fn the_matrices_put_the_model_in_the_picture_and_between_the_planes() {
    let scene = inkquad::open("box").unwrap();
    for ortho in [false, true] {
        let mut shot = scene.shot();
        shot.camera.ortho = ortho;
        let camera = shot.camera_matrices(&scene).unwrap();
        let [view, projection] =
            [camera.view, camera.projection].map(|it| DMat4::from_cols_array_2d(&it));
        for corner in 0..8 {
            let corner =
                DVec3::from([1, 2, 4].map(|bit| if corner & bit == 0 { -1.0 } else { 1.0 }));
            let clip = (projection * view).project_point3(corner);
            assert!(clip.abs().max_element() < 1.0);
            let pixel = DVec2::new(1.0 + clip.x, 1.0 - clip.y) * DVec2::new(640.0, 480.0);
            assert!(pixel.distance(camera.pixel_of(corner.into()).into()) < 1e-9);
        }
        for (depth, z) in [(camera.near, -1.0), (camera.far, 1.0)] {
            assert!((projection.project_point3(DVec3::NEG_Z * depth).z - z).abs() < 1e-9);
        }
    }
}
