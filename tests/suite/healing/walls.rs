use super::*;

#[test]
fn ribs_do_not_show_through_a_thin_sheet_but_show_in_front_of_it() {
    let mut renderer = renderer();
    for case in cases([2.0, 1.0, 5.0]) {
        let thickness = 0.001 * (1 + case.seed) as f64;
        let sheet = || cuboid([-1.0, -0.7, -thickness], [1.0, 0.7, 0.0]);
        let ribs = |from: f64, to: f64| {
            [-0.6, 0.1].map(|x| cuboid([x, -0.4, from], [x + 0.2, 0.4, to])).concat()
        };
        let bare = case.draw(&mut renderer, case.scene([sheet()]));
        case.draw(&mut renderer, case.scene([sheet(), ribs(-0.1, -thickness)]))
            .assert_same(&bare, "behind");
        case.draw(&mut renderer, case.scene([sheet(), ribs(0.0, thickness)]))
            .assert_more_lines(&bare, "in front");
    }
}

#[test]
fn a_hollow_ball_has_the_outline_of_a_solid_one() {
    let mut renderer = renderer();
    for mut case in cases([1.0, 1.0, 5.0]) {
        case.shot.style.line_width = Some(3.0);
        let cavity = reversed(ball(0.998 - 0.002 * case.seed as f64));
        let [solid, hollow] = [ball(1.0), [ball(1.0), cavity].concat()]
            .map(|it| case.draw(&mut renderer, case.scene([it])));
        let alphas =
            solid.channels.ink.rgba().iter().zip(hollow.channels.ink.rgba()).skip(3).step_by(4);
        assert!(
            alphas.filter(|(a, b)| a.abs_diff(**b) > 12).count() <= 3,
            "{}",
            hollow.keep(&solid)
        );
    }
}

#[test]
fn lines_reach_the_very_edge_of_the_picture() {
    let mut renderer = renderer();
    for mut case in cases([3.0, 2.0, 3.5]) {
        (case.shot.camera.zoom, case.shot.style.line_width) = (1.2, Some(4.0));
        let scene =
            || case.scene([cuboid([-1.0; 3], [1.0; 3]), moved(ball(0.7), [-1.4, 0.0, 1.4])]);
        let cropped = case.draw(&mut renderer, scene()).channels.ink;
        // The same view, with twenty more pixels all round.
        let mut wide = case.shot.clone();
        (wide.size, wide.camera.zoom) = ([280, 220], 1.2 * 180.0 / 220.0);
        let model = renderer.upload(scene()).unwrap();
        let wide = renderer.render_channels(&model, &wide).unwrap().ink;
        let rim = (0..240)
            .flat_map(|x| [[x, 0], [x, 179]])
            .chain((0..180).flat_map(|y| [[0, y], [239, y]]));
        let alphas: Vec<[u8; 2]> =
            rim.map(|[x, y]| [cropped.pixel(x, y)[3], wide.pixel(x + 20, y + 20)[3]]).collect();
        assert!(alphas.iter().filter(|[_, wide]| *wide > 200).count() > 10);
        assert!(
            alphas.iter().all(|&[cropped, wide]| wide < 250 || cropped > 100),
            "case {}: {alphas:?}",
            case.seed
        );
    }
}

#[test]
fn a_line_whose_spine_is_just_outside_the_picture_still_shows_its_half() {
    let mut renderer = renderer();
    for (offset, slope) in [(-1.0, 0.0), (-0.3, 2.0), (0.4, -2.0), (0.4, 2.0)] {
        // The picture spans 2.4 units at 100 pixels each, and the border is `offset` pixels inside it.
        let x = -1.2 + offset / 100.0;
        let corners =
            [[x, -2.0, 0.0], [x + 1.0, -2.0, slope], [x + 1.0, 2.0, slope], [x, 2.0, 0.0]];
        let scene = Scene::from_triangles(corners.to_vec(), vec![[0, 1, 2], [0, 2, 3]]).unwrap();
        let mut shot = Shot::default();
        (shot.size, shot.style.line_width, shot.camera.ortho, shot.camera.fov) =
            (SIZE, Some(6.0), true, 90.0);
        (shot.camera.eye, shot.camera.target) = (Some([0.0, 0.0, 0.9]), Some([0.0; 3]));
        let ink = Drawing::new(&mut renderer, scene, &shot).channels.ink;
        assert!((0..180).all(|y| ink.pixel(0, y)[3] == 255), "{offset} and {slope}");
    }
}
