//! Strokes as the device draws them.

use std::f64::consts::TAU;

use glam::{DMat4, DVec2};

use super::fixture::*;
use super::scenes::*;
use crate::builtin::shapes::{cylinder, sphere};
use crate::settings::style::Style;

#[test]
fn strokes_that_no_hand_has_touched_are_the_devices_own_edges() {
    let fixture =
        Fixture::new(scene([(cube(), DMat4::from_rotation_y(0.5)), (ring(), at(0.5, 0.6, 0.8))]));
    let (view, bare) = (view_from([3.0, 2.5, 5.0]), lines_only(3.0));
    // Asking for any form lines at all has the CPU draw the lines.
    let [edges, strokes] =
        [&bare, &Style { form_lines: 1e-6, ..bare.clone() }].map(|style| fixture.draw(view, style));
    assert_near(total_ink(&strokes) / total_ink(&edges), 1.0, 0.02);
    assert!(differing(&edges, &strokes, 100) < 40, "{}", kept(&strokes));
}

#[test]
fn a_step_seen_from_straight_above_has_one_weight_all_round() {
    let fixture = Fixture::new(scene([
        (cylinder(1.4, 0.5, 48), DMat4::IDENTITY),
        (cylinder(0.8, 1.0, 48), at(0.0, 0.75, 0.0)),
    ]));
    let style = Style { calm: true, smooth_contours: true, crease_weight: 0.5, ..lines_only(4.0) };
    let image = fixture.draw(orthographic([0.0, 5.0, 0.0], 3.0), &style);
    let mut sectors = [0.0; 12];
    for pixel in pixels(&image) {
        let offset = centre(pixel) - DVec2::new(64.0, 48.0);
        if (offset.length() - 25.6).abs() < 6.0 {
            sectors[(offset.to_angle().rem_euclid(TAU) / TAU * 12.0) as usize] +=
                ink(&image, pixel);
        }
    }
    let mean = sectors.iter().sum::<f64>() / 12.0;
    assert!(mean > 20.0 && sectors.iter().all(|it| (it / mean - 1.0).abs() < 0.08), "{sectors:?}");
}

#[test]
fn grain_lets_the_paper_through_as_its_tip_says() {
    let (fixture, view) = (Fixture::new(alone(cube())), view_from([3.0, 2.5, 5.0]));
    let grainy = Style { grain: 0.8, ..lines_only(5.0) };
    let share =
        total_ink(&fixture.draw(view, &grainy)) / total_ink(&fixture.draw(view, &lines_only(5.0)));
    let tip = crate::setup::tip::Tip::of(&grainy, &Default::default(), view.size)
        .unwrap()
        .image()
        .unwrap();
    assert!(share < 0.8);
    assert_near(share, tip.mean_coverage().into(), 0.08);
}

#[test]
fn smoothed_bands_on_a_rough_ball_are_those_of_a_true_one() {
    let view = orthographic([0.0, 0.0, 5.0], 2.2);
    let style = Style { outline: crate::settings::style::Outline::None, ..Style::plain() };
    let mut ball = sphere(1.0, 128);
    let perfect = Fixture::new(alone(ball.clone())).draw(view, &style);
    ball.normals.clear();
    ball.positions
        .iter_mut()
        .for_each(|it| *it *= 1.0 + 0.008 * (*it * 30.0).map(f32::sin).element_product());
    let rough = Fixture::new(alone(ball));
    let [blotched, smoothed] = [0.0, 0.05].map(|band_smoothing| {
        differing(&rough.draw(view, &Style { band_smoothing, ..style.clone() }), &perfect, 30)
    });
    assert!(blotched > 200 && smoothed * 4 < blotched, "{smoothed} of {blotched}");
}
