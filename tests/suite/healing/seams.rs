use inkquad::Style;

use super::*;

/// A ball whose upper half has `sides` sides and is lifted by `gap`.
fn halves(sides: u32, gap: f64) -> [Polygons; 2] {
    [lathe(&meridian(1.0, 0..=6), 24), moved(lathe(&meridian(1.0, 6..=12), sides), [0.0, gap, 0.0])]
}

#[test]
fn a_ball_in_pieces_is_one_ball_unless_the_gap_can_be_seen() {
    let mut renderer = renderer();
    for case in cases([1.0, 1.5, 5.0]) {
        let whole = case.draw(&mut renderer, case.scene([ball(1.0)]));
        let gap = 10_f64.powf(-5.0 + 0.8 * case.seed as f64);
        case.draw(&mut renderer, case.nodes(halves(24, 0.0))).assert_same(&whole, "two nodes");
        case.draw(&mut renderer, case.nodes(halves(24, gap)))
            .assert_same(&whole, "two nodes apart");
        case.draw(&mut renderer, case.scene([halves(24, gap).concat()]))
            .assert_same(&whole, "a gap");
        for sides in [36, 48] {
            case.draw(&mut renderer, case.scene([halves(sides, 0.0).concat()]))
                .assert_same_lines(&whole, "more sides");
        }
        for sides in [24, 48] {
            case.draw(&mut renderer, case.nodes(halves(sides, 0.008)))
                .assert_more_lines(&whole, "a panel gap");
        }
    }
}

#[test]
fn plain_inks_every_border_and_the_same_model_can_be_drawn_both_ways() {
    let (mut renderer, mut case) = (renderer(), cases([1.0, 1.5, 5.0]).next().unwrap());
    let model = renderer.upload(case.nodes(halves(24, 0.0))).unwrap();
    let healed = renderer.render(&model, &case.shot).unwrap();
    let shot = case.shot.clone();
    case.shot.style = Style::plain();
    let [split, whole] = [case.nodes(halves(24, 0.0)), case.scene([ball(1.0)])]
        .map(|it| case.draw(&mut renderer, it));
    split.assert_more_lines(&whole, "plain");
    assert!(renderer.render(&model, &case.shot).unwrap() == split.channels.color);
    assert!(renderer.render(&model, &shot).unwrap() == healed);
}

#[test]
fn merged_nodes_keep_their_ids() {
    let (mut renderer, case) = (renderer(), cases([0.0, 0.0, 5.0]).next().unwrap());
    let ids = case.draw(&mut renderer, case.nodes(halves(24, 0.0))).channels.node_ids;
    assert_eq!([60, 120].map(|row| ids[row * 240 + 120]), [1, 0]);
}

#[test]
fn t_junctions_leave_no_line_but_a_slot_does() {
    let mut renderer = renderer();
    for case in cases([1.0, 1.0, 6.0]) {
        let split = Rng::with_seed(case.seed).f64() + 0.3;
        let wall = |slot: f64| {
            vec![
                quad([-1.0, -1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 2.0, 0.0]),
                quad([slot, -1.0, 0.0], [1.0 - slot, 0.0, 0.0], [0.0, split, 0.0]),
                quad([slot, split - 1.0, 0.0], [1.0 - slot, 0.0, 0.0], [0.0, 2.0 - split, 0.0]),
            ]
        };
        let whole = case.draw(
            &mut renderer,
            case.scene([vec![quad([-1.0, -1.0, 0.0], [2.0, 0.0, 0.0], [0.0, 2.0, 0.0])]]),
        );
        case.draw(&mut renderer, case.scene([wall(0.0)])).assert_same(&whole, "one mesh");
        case.draw(&mut renderer, case.nodes(wall(0.0).into_iter().map(|it| vec![it])))
            .assert_same(&whole, "three nodes");
        case.draw(&mut renderer, case.scene([wall(0.01)])).assert_more_lines(&whole, "a slot");
    }
}

#[test]
fn blocks_side_by_side_are_one_block_unless_they_stand_apart() {
    let mut renderer = renderer();
    for case in cases([3.0, 3.5, 6.0]) {
        let blocks = |gap: f64| {
            (0..12).map(move |at| {
                let min =
                    [f64::from(at % 3) - 1.5, f64::from(at / 3 % 2) - 1.0, f64::from(at / 6) - 1.0];
                cuboid(min, min.map(|it| it + 1.0 - gap))
            })
        };
        let whole =
            case.draw(&mut renderer, case.scene([cuboid([-1.5, -1.0, -1.0], [1.5, 1.0, 1.0])]));
        case.draw(&mut renderer, case.scene([blocks(0.0).flatten().collect()]))
            .assert_same(&whole, "one mesh");
        case.draw(&mut renderer, case.nodes(blocks(0.0))).assert_same(&whole, "twelve nodes");
        case.draw(&mut renderer, case.nodes(blocks(0.02))).assert_more_lines(&whole, "apart");
    }
}

#[test]
fn a_narrow_strip_is_not_zipped_shut() {
    let (mut renderer, case) = (renderer(), cases([0.0, 0.0, 6.0]).next().unwrap());
    let mut shot = case.shot.clone();
    shot.camera.zoom = 200.0;
    let strip = case.scene([vec![quad([-1.0, -0.0004, 0.0], [2.0, 0.0, 0.0], [0.0, 0.0008, 0.0])]]);
    assert!(Drawing::new(&mut renderer, strip, &shot).channels.depth[90 * 240 + 120].is_finite());
}

#[test]
fn normals_that_each_piece_made_alone_are_blended_across_the_seam() {
    let mut renderer = renderer();
    for case in cases([0.0, 0.0, 5.0]) {
        // Each half's normals lean away from the equator, as its own faces do.
        let meshes = halves(24, 0.0).into_iter().zip([-0.13, 0.13]).map(|(half, lean)| {
            let mut mesh = case.mesh(vec![(half, 0)]);
            let normal = |&point: &[f32; 3]| {
                let point = case.to_file.inverse().transform_point3(point.map(f64::from).into());
                let normal = if point.y.abs() < 1e-3 { point.with_y(lean) } else { point };
                case.to_file.transform_vector3(normal).as_vec3().to_array()
            };
            mesh.normals = mesh.positions.iter().map(normal).collect();
            mesh
        });
        let normals =
            case.draw(&mut renderer, scene_of([MaterialData::new(RED)], meshes)).channels.normals;
        let steps = (60..120)
            .map(|row| (normals[row * 240 + 120][1] - normals[(row + 1) * 240 + 120][1]).abs());
        assert!(steps.fold(0.0, f32::max) < 0.03);
    }
}
