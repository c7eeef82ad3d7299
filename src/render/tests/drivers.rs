//! The fallbacks and failures that other drivers bring, forced on this one.

use glam::DMat4;

use super::fixture::*;
use super::scenes::*;
use super::shadows::{lamp, sun};
use crate::error::{ErrorKind, Result};
use crate::geometry::Geometry;
use crate::gpu::Gpu;
use crate::raster::color::Color;
use crate::raster::image::Image;
use crate::render::FrameQueue;
use crate::scene::mesh::{Morph, MorphDelta};
use crate::settings::style::{Shading, Style};
use crate::setup::view::View;

/// With [`style`], it takes every pass and every kind of buffer.
fn busy_scene() -> Geometry {
    let mut morphed = cube();
    let delta = MorphDelta { position: glam::Vec3::splat(0.2), ..MorphDelta::default() };
    morphed.morphs = vec![Morph { name: String::new(), deltas: vec![delta] }];
    let placed = [
        (card(), at(1.5, 0.3, 1.0)),
        (ring(), DMat4::from_rotation_x(0.6)),
        (morphed, at(-1.5, 0.0, -1.5)),
    ];
    let mut scene = scene(placed);
    scene.materials[0] = disc(Color::rgb(40, 160, 60));
    Geometry::new(scene)
}

/// One light is behind the eye, and the other puts it in a shadow.
fn style() -> Style {
    Style {
        ground: true,
        light: vec![sun([0.5, 1.0, 0.7]), lamp([-2.0, 1.5, -3.0])],
        ..Style::default()
    }
}

fn view() -> View {
    view_from([2.0, 3.0, 6.0])
}

fn draw_on(renderer: &mut FrameQueue, style: &Style) -> Result<Image> {
    Fixture::on(renderer, busy_scene())?.draw_on(renderer, view(), style)
}

#[test]
fn each_fallback_gives_the_same_picture() {
    for (forced, msaa) in [("no-d24", 4), ("non-coherent,vulkan-1.2", 4), ("one-sample", 1)] {
        let expected = draw_on(&mut shared_renderer(), &Style { msaa, ..style() }).unwrap();
        let image = draw_on(&mut own_renderer(forced), &style()).unwrap();
        // Where a volume's side meets a surface, the depth format's rounding decides.
        let most = if forced == "no-d24" { 12 } else { 0 };
        assert!(differing(&expected, &image, 0) <= most, "{forced}; {}", kept(&image));
    }
}

#[test]
fn every_allocation_and_every_submit_can_fail_cleanly() {
    let (gpu, expected) = (Gpu::for_test(""), draw_on(&mut shared_renderer(), &style()).unwrap());
    for (word, kind, said, fewest) in [
        ("out-of-memory", ErrorKind::OutOfMemory, "out of memory allocating", 30),
        ("device-lost", ErrorKind::DeviceLost, "the device was lost", 8),
    ] {
        for call in 1.. {
            gpu.forced.replace(&format!("{word}@{call}"));
            let outcome =
                FrameQueue::new(gpu.clone()).and_then(|mut it| draw_on(&mut it, &style()));
            assert_eq!(gpu.live_objects(), 0, "{word}@{call}");
            gpu.check_validation().unwrap();
            match outcome {
                Err(error) => {
                    assert!(error.kind() == kind && error.to_string().contains(said), "{error}")
                }
                Ok(image) => {
                    assert!(call > fewest && image == expected, "{word}@{call}");
                    break;
                }
            }
        }
    }
}

#[test]
fn a_renderer_that_ran_out_of_memory_draws_the_next_picture() {
    let (renderer, style) = (&mut own_renderer(""), style());
    let fixture = Fixture::on(renderer, busy_scene()).unwrap();
    let expected = fixture.draw_on(renderer, view(), &style).unwrap();
    for call in 1.. {
        renderer.gpu().forced.replace(&format!("out-of-memory@{call}"));
        let larger = fixture.draw_on(renderer, View { size: [300, 200], ..view() }, &style);
        renderer.gpu().forced.replace("");
        assert_eq!(fixture.draw_on(renderer, view(), &style).unwrap(), expected);
        if larger.is_ok() {
            return assert!(call > 5);
        }
    }
}

#[test]
fn loads_and_resizes_leak_nothing() {
    let (renderer, style) = (&mut own_renderer(""), style());
    let fixture = Fixture::on(renderer, busy_scene()).unwrap();
    let settle = |renderer: &mut FrameQueue| {
        let image = fixture.draw_on(renderer, view(), &style).unwrap();
        (renderer.gpu().live_objects(), image)
    };
    let tiny = View { size: [16, 12], ..view() };
    // Most frames are simple ones, because the layer takes long over each command.
    let simple = surfaces_only(Shading::Unlit);
    let style_of = |round: u32| if round.is_multiple_of(20) { &style } else { &simple };
    // Pipelines are made once and kept, so they are made before the count.
    fixture.draw_on(renderer, tiny, &simple).unwrap();
    let before = settle(renderer);
    for round in 0..200 {
        Fixture::on(renderer, busy_scene())
            .unwrap()
            .draw_on(renderer, tiny, style_of(round))
            .unwrap();
    }
    assert_eq!(settle(renderer), before);

    let mut rng = fastrand::Rng::with_seed(3);
    for round in 0..1000 {
        let view = View { size: [rng.u32(1..48), rng.u32(1..48)], ..tiny };
        let image = fixture.draw_on(renderer, view, style_of(round)).unwrap();
        assert_eq!([image.width, image.height], view.size);
    }
    assert_eq!(settle(renderer), before);
}

#[test]
fn two_frames_in_flight_do_not_disturb_each_other() {
    let (fixture, styles) = (Fixture::of(busy_scene()), [style(), Style::plain()]);
    let views = [view(), View { size: [300, 80], ..view_from([-4.0, 2.0, 5.0]) }];
    let expected = [0, 1].map(|which| fixture.draw(views[which], &styles[which]));
    let mut renderer = shared_renderer();
    for which in [0, 1] {
        let frame = fixture.frame(views[which], &styles[which]);
        let prepared = renderer.prepare(&fixture.model, &frame).unwrap();
        renderer.submit(&prepared, &frame).unwrap();
    }
    drop(fixture);
    assert_eq!([(); 2].map(|()| renderer.collect().unwrap()), expected);
}
