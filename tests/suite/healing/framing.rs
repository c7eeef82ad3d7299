use inkquad::Export;

use super::*;

fn upright(seed: u64) -> Case {
    let scale = [1.0, 0.003, 250.0][seed as usize];
    Case { seed, to_file: DMat4::from_scale(DVec3::splat(scale)), shot: Shot::default() }
}

fn subject() -> Polygons {
    moved(ball(1.0), [0.0, 1.0, 0.0])
}

/// A level square of `cells` by `cells`.
fn ground(half: f64, cells: u32) -> Polygons {
    let side = 2.0 * half / f64::from(cells);
    let cell = |at: u32| {
        quad(
            [f64::from(at % cells) * side - half, 0.0, f64::from(at / cells) * side - half],
            [0.0, 0.0, side],
            [side, 0.0, 0.0],
        )
    };
    (0..cells * cells).map(cell).collect()
}

/// How much farther the camera stands than it does from the subject alone, and the warnings.
fn framed(renderer: &mut Renderer, case: &Case, scene: Scene) -> (f64, Vec<String>) {
    let distance = |scene: &Scene| {
        let camera = case.shot.camera_matrices(scene).unwrap();
        DVec3::from(camera.eye).distance(camera.target.into())
    };
    let ratio = distance(&scene) / distance(&case.scene([subject()]));
    let (folder, mut shot) = (tempfile::tempdir().unwrap(), case.shot.clone());
    shot.size = [16, 12];
    let model = renderer.upload(scene).unwrap();
    (
        ratio,
        renderer
            .save(&model, &shot, &Export::default(), folder.path().join("a.png"))
            .unwrap()
            .warnings,
    )
}

#[test]
fn what_draws_nothing_is_not_framed() {
    let mut renderer = renderer();
    for case in (0..3).map(upright) {
        let collapsed = vec![vec![DVec3::X * 900.0, DVec3::X * 901.0, DVec3::X * 901.0]];
        let clear = [RED, Color::TRANSPARENT].map(MaterialData::new);
        for scene in [
            case.scene([subject(), collapsed]),
            scene_of(clear, [case.mesh(vec![(subject(), 0), (ground(6.0, 1), 1)])]),
        ] {
            assert_eq!(framed(&mut renderer, &case, scene), (1.0, Vec::new()));
        }
    }
}

#[test]
fn a_far_sliver_or_a_vast_ground_leaves_the_subject_framed_and_is_named() {
    let mut renderer = renderer();
    for case in (0..3).map(upright) {
        let far = 60.0 * 8_f64.powi(case.seed as i32);
        let sliver = vec![quad([far, 0.0, 0.0], [0.1, 0.0, 0.0], [0.0, 0.1, 0.0])];
        let slab = cuboid([-far, -0.5, -far], [far, 0.0, far]);
        for (more, word) in [
            (sliver, "stray"),
            (ground(far, 1), "ground"),
            (slab, "ground"),
            (ground(far, 40), "ground"),
        ] {
            let (ratio, warnings) = framed(&mut renderer, &case, case.scene([subject(), more]));
            assert!(
                (ratio - 1.0).abs() < 0.05 && warnings.len() == 1 && warnings[0].contains(word),
                "{word}: {ratio}, {warnings:?}"
            );
        }
    }
}

#[test]
fn a_modest_ground_or_a_second_model_is_framed_with_the_first() {
    let mut renderer = renderer();
    for case in (0..3).map(upright) {
        for more in [
            ground(5.0, 1),
            ground(5.0, 40),
            moved(subject(), [30.0, 0.0, 0.0]),
            cuboid([-20.0, -30.0, -20.0], [20.0, 0.0, 20.0]),
        ] {
            let (ratio, warnings) = framed(&mut renderer, &case, case.scene([subject(), more]));
            assert!(ratio > 2.0 && warnings.is_empty(), "{ratio}, {warnings:?}");
        }
    }
}

#[test]
fn a_files_own_lines_and_points_are_inked_alone_and_beside_faces_on_request() {
    let (mut renderer, folder) = (renderer(), tempfile::tempdir().unwrap());
    let lines =
        "v -1 0 0\nv 1 0 0\nv 0 0.5 0\nv -0.5 -0.5 1\nv 0.5 -0.5 1\nv 0 0.2 1\nl 1 2\np 3\n";
    for (faces, setting, is_shown) in
        [("", None, true), ("f 4 5 6\n", None, false), ("f 4 5 6\n", Some(true), true)]
    {
        let path = folder.path().join("a.obj");
        std::fs::write(&path, [lines, faces].concat()).unwrap();
        let (scene, mut shot) = (inkquad::open(path).unwrap(), Shot::default());
        (shot.size, shot.style.stored_lines, shot.style.line_width) = (SIZE, setting, Some(3.0));
        (shot.camera.eye, shot.camera.target) = (Some([0.0, 0.0, 6.0]), Some([0.0; 3]));
        let camera = shot.camera_matrices(&scene).unwrap();
        let drawing = Drawing::new(&mut renderer, scene, &shot);
        // The middle of the line is behind the face, if there is one.
        for (point, expected) in
            [([0.8, 0.0, 0.0], is_shown), ([0.0, 0.5, 0.0], is_shown), ([0.0; 3], faces.is_empty())]
        {
            let [x, y] = camera.pixel_of(point).map(|it| it as usize);
            assert_eq!(
                drawing.ink.each_ref().map(|ink| near(y * 240 + x, 1).any(|at| ink[at])),
                [expected; 2],
                "{point:?}"
            );
        }
    }
}
