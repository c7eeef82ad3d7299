use super::*;

/// Open at the top, so that both sides are seen.
fn bowl() -> Polygons {
    lathe(&meridian(1.0, 0..=7), 24)
}

#[test]
fn a_front_and_its_back_show_the_side_that_faces_the_eye_with_one_set_of_lines() {
    let mut renderer = renderer();
    for case in cases([1.0, 2.5, 4.5]) {
        let single = case.draw(&mut renderer, case.scene([bowl()]));
        case.draw(&mut renderer, case.scene([[bowl(), reversed(bowl())].concat()]))
            .assert_same(&single, "one material");
        for double_sided in [true, false] {
            let materials = [RED, BLUE].map(MaterialData::new).map(|mut it| {
                it.double_sided = double_sided;
                it
            });
            let sides = [(bowl(), 0), (reversed(bowl()), 1)];
            for meshes in
                [vec![case.mesh(sides.to_vec())], sides.map(|side| case.mesh(vec![side])).to_vec()]
            {
                let doubled = case.draw(&mut renderer, scene_of(materials.clone(), meshes));
                doubled.assert_same_lines(&single, "two materials");
                // The inside is concave: going right, its normal turns left.
                let Channels { normals, material_ids, color, .. } = &doubled.channels;
                let mut seen = [0; 2];
                for at in (2..material_ids.len() - 2)
                    .filter(|&at| near(at, 2).all(|it| !doubled.ink[0][it] && material_ids[it] < 2))
                {
                    let [red, _, blue, _] = color.rgba().as_chunks::<4>().0[at];
                    let is_inside = normals[at + 2][0] < normals[at - 2][0];
                    assert_eq!(
                        (material_ids[at] == 1, blue > red),
                        (is_inside, is_inside),
                        "{}",
                        doubled.keep(&single)
                    );
                    seen[usize::from(is_inside)] += 1;
                }
                assert!(seen.iter().all(|&count| count > 1000), "{seen:?}");
            }
        }
    }
}

#[test]
fn a_pane_that_fills_a_frame_is_no_inner_wall() {
    let (mut renderer, case) = (renderer(), cases([0.0, 6.0, 1.0]).next().unwrap());
    let frame = lathe(&[[0.6, 0.0], [0.8, -0.1], [1.0, 0.0], [0.8, 0.1], [0.6, 0.0]], 4);
    let pane = vec![
        vec![DVec3::Z, DVec3::X, DVec3::NEG_Z, DVec3::NEG_X]
            .into_iter()
            .map(|it| it * 0.6)
            .collect(),
    ];
    let scene = case.scene([frame, [pane.clone(), reversed(pane)].concat()]);
    assert_eq!(case.draw(&mut renderer, scene).channels.material_ids[90 * 240 + 120], 1);
}

#[test]
fn a_decal_wins_over_its_wall() {
    let mut renderer = renderer();
    for case in cases([4.0, 2.0, 5.0]) {
        let wall = || cuboid([-1.0; 3], [1.0; 3]);
        let decal = |z: f64| vec![quad([-0.6, -0.4, z], [1.1, 0.0, 0.0], [0.0, 0.9, 0.0])];
        let lifted = case.draw(&mut renderer, case.scene([wall(), decal(1.002)]));
        case.draw(&mut renderer, case.scene([wall(), decal(1.0)])).assert_same(&lifted, "one mesh");
        // Drawn first, so that it would lose a tie.
        let meshes = [case.mesh(vec![(decal(1.0), 1)]), case.mesh(vec![(wall(), 0)])];
        let scene = scene_of([RED, BLUE].map(MaterialData::new), meshes);
        let mut options = inkquad::SvgOptions::default();
        options.svg_fill = inkquad::SvgFill::Flat;
        let shapes =
            |scene: &Scene| scene.to_svg(&case.shot, &options).unwrap().matches('M').count();
        assert!(shapes(&scene) <= shapes(&case.scene([wall(), decal(1.002)])) + 2);
        case.draw(&mut renderer, scene).assert_same(&lifted, "two nodes");
    }
}

#[test]
fn a_block_set_flush_into_a_wall_wins_over_it() {
    let mut renderer = renderer();
    for case in cases([4.0, 2.0, 5.0]) {
        let wall = || cuboid([-1.0; 3], [1.0; 3]);
        let mut with_block = |z: f64| {
            case.draw(&mut renderer, case.scene([wall(), cuboid([-0.6, -0.4, 0.8], [0.5, 0.5, z])]))
        };
        with_block(1.0).assert_same(&with_block(1.002), "flush");
    }
}

#[test]
fn a_decal_or_block_just_behind_a_wall_stays_hidden() {
    let mut renderer = renderer();
    for case in cases([4.0, 2.0, 5.0]) {
        let wall = || cuboid([-1.0; 3], [1.0; 3]);
        let bare = case.draw(&mut renderer, case.scene([wall()]));
        let decal = vec![quad([-0.6, -0.4, 0.997], [1.1, 0.0, 0.0], [0.0, 0.9, 0.0])];
        let block = cuboid([-0.6, -0.4, 0.8], [0.5, 0.5, 0.997]);
        for (name, buried) in [("decal", decal), ("block", block)] {
            case.draw(&mut renderer, case.scene([wall(), buried])).assert_same(&bare, name);
        }
    }
}

#[test]
fn a_baked_hull_shows_only_round_its_model_but_a_ball_inside_another_stays_hidden() {
    let mut renderer = renderer();
    for case in cases([1.0, 1.0, 5.0]) {
        let width = 0.03 + 0.02 * case.seed as f64;
        let ids = |renderer: &mut Renderer, outer: Polygons| {
            let ids = case.draw(renderer, case.scene([ball(1.0), outer])).channels.material_ids;
            [0, 1].map(|id| ids.iter().filter(|&&it| it == id).count() as f64)
        };
        let [inner, hull] = ids(&mut renderer, reversed(ball(1.0 + width)));
        assert!((hull / inner / (2.0 * width) - 1.0).abs() < 0.25, "{inner} and {hull}");
        assert_eq!(ids(&mut renderer, ball(1.0 + width))[0], 0.0);
    }
}
