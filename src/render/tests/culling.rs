//! Culling, instancing and the ways that hardware is drawn on, against drawing everything one by one.

use fastrand::Rng;
use glam::{DMat4, DVec3, Vec3};

use super::fixture::*;
use super::scenes::*;
use super::shadows::{lamp, sun};
use crate::builtin::by_name;
use crate::builtin::shapes::{sphere, torus};
use crate::geometry::Geometry;
use crate::raster::color::Color;
use crate::raster::image::Image;
use crate::render::tiles::{Tiler, draw_channels};
use crate::render::{FrameQueue, Model};
use crate::scene::material::{Alpha, Material};
use crate::scene::mesh::{Morph, MorphDelta};
use crate::scene::{Node, Scene};
use crate::settings::style::{HiddenLines, Outline, Shading, Style};
use crate::setup::frame::Frame;
use crate::setup::view::View;

const NOTHING_SPARED: &str = "no-culling,no-instancing";
const SIZE: [u32; 2] = [240, 180];

/// Walls with a gap, a closed case, glass and a cutout, among a crowd and a part that bends.
fn yard(seed: u64) -> Scene {
    let rng = &mut Rng::with_seed(seed);
    let mut somewhere = |reach: f64, size: f64| {
        DMat4::from_translation(random_vector(rng).as_dvec3() * reach)
            * scaled(size, size, size)
            * random_placement(rng)
    };
    let gap = 0.002 * 4_f64.powi(seed as i32 % 4);
    let mut bent = torus(1.0, 0.4, 16);
    let deltas = (0..40).map(|vertex| MorphDelta { vertex, position: Vec3::Y, normal: Vec3::ZERO });
    bent.morphs = vec![Morph { name: String::new(), deltas: deltas.collect() }];
    let mut scene = scene([
        (card(), at(-1.5 - gap, 0.0, 2.0) * scaled(1.5, 2.0, 1.0)),
        (cube(), at(1.0 + gap, 0.0, 2.0) * scaled(1.0, 1.5, 0.01)),
        (sphere(1.0, 12), somewhere(1.0, 1.6)),
        (roughened(sphere(1.0, 48), 0.02, seed), somewhere(0.5, 0.6)),
        (ring(), somewhere(2.0, 0.8)),
        (bent, somewhere(1.5, 0.5)),
        (ball(), somewhere(2.5, 0.9)),
        (card(), somewhere(2.5, 1.5)),
        (
            faceted(corners(&sphere(1.0, 16)).into_iter().filter(|face| face[0].y < 0.5)),
            somewhere(2.0, 1.0),
        ),
    ]);
    for mesh in [1, 4, 7, 8] {
        scene.nodes.extend((0..17).map(|_| Node {
            local: somewhere(2.5, 0.2),
            mesh: Some(mesh),
            ..Node::default()
        }));
    }
    for material in &mut scene.materials {
        (material.color, material.double_sided) =
            ((random_vector(rng) * 0.4 + 0.5).extend(1.0), rng.bool());
    }
    scene.materials[6] = Material { alpha: Alpha::Blend, ..paint(Color([90, 160, 220, 100])) };
    scene.materials[7] = disc(Color::rgb(40, 160, 60));
    scene
}

/// From outside, through the gap, without perspective, and from inside the case.
fn view_of(seed: u64, scene: &Scene) -> View {
    let way = (random_vector(&mut Rng::with_seed(seed + 100)).as_dvec3() + DVec3::Z).normalize();
    let view = match seed % 4 {
        0 => view_from((way * 9.0).into()),
        1 => view_from([0.0, 0.3, 7.0]),
        2 => orthographic((way * 9.0).into(), 6.0),
        _ => View {
            target: DVec3::X,
            ..view_from(scene.nodes[2].local.transform_point3(way * 0.7).into())
        },
    };
    View { size: SIZE, ..view }
}

fn styles() -> [Style; 6] {
    let light = vec![sun([0.5, 1.0, 0.7]), lamp([-2.0, 3.5, 4.0])];
    [
        Style::plain(),
        Style::default(),
        Style { ground: true, light: light.clone(), ..Style::plain() },
        Style { ground: true, ground_color: Color::TRANSPARENT, light, ..Style::default() },
        Style { hidden_lines: HiddenLines::Dashed, ..Style::plain() },
        Style { outline: Outline::Hull, ..Style::plain() },
    ]
}

/// The same scene on each of several renderers.
struct Rivals<const N: usize>([FrameQueue; N]);

impl<const N: usize> Rivals<N> {
    fn fixtures(&self, scene: &Scene) -> [Fixture; N] {
        self.0.each_ref().map(|it| Fixture::on(it, Geometry::new(scene.clone())).unwrap())
    }

    /// Gives the triangles that the first two drew.
    fn assert_alike(
        &mut self,
        fixtures: &[Fixture; N],
        view: View,
        style: &Style,
        what: &str,
    ) -> [usize; 2] {
        let drawn: Vec<Image> = fixtures
            .iter()
            .zip(&mut self.0)
            .map(|(it, on)| it.draw_on(on, view, style).unwrap())
            .collect();
        for (nth, image) in drawn.iter().enumerate().skip(1) {
            let pairs =
                pixels(image).map(|[x, y]| ([x, y], drawn[0].pixel(x, y), image.pixel(x, y)));
            let changed: Vec<_> =
                pairs.filter(|(_, before, after)| before != after).take(9).collect();
            assert!(changed.is_empty(), "{what}, renderer {nth}: {changed:?}; {}", kept(image));
        }
        [0, 1].map(|nth| {
            let cost =
                self.0[nth].measure(&fixtures[nth].model, &fixtures[nth].frame(view, style), false);
            cost.unwrap().calls.triangles
        })
    }
}

#[test]
fn no_first_frame_and_no_later_one_is_changed() {
    let mut rivals = Rivals([NOTHING_SPARED, "", "as-hardware,tiny-rounds"].map(own_renderer));
    let mut totals = [0, 0];
    for seed in 0..8 {
        let scene = yard(seed);
        let (mut fixtures, view) = (rivals.fixtures(&scene), view_of(seed, &scene));
        for (nth, style) in styles().iter().enumerate() {
            let counts =
                rivals.assert_alike(&fixtures, view, style, &format!("seed {seed}, style {nth}"));
            totals = [totals[0] + counts[0], totals[1] + counts[1]];
            for fixture in &mut fixtures {
                fixture.pose.world[1] *= at(0.0, 0.3, 0.0);
                fixture.pose.world[20] *= at(1.0, 0.0, 0.0);
                fixture.pose.morph_weights[5][0] += 0.4;
            }
        }
    }
    assert!(totals[1] * 10 < totals[0] * 9, "too little was culled: {totals:?}");
}

#[test]
fn a_skinned_figure_walks_out_from_behind_a_wall_unchanged() {
    let mut scene = by_name("mascot").unwrap();
    let wall = super::scenes::scene([(card(), DMat4::IDENTITY)]).meshes.remove(0);
    scene.nodes.push(Node { mesh: Some(scene.meshes.len()), ..Node::default() });
    scene.meshes.push(wall);
    let mut rivals = Rivals([NOTHING_SPARED, ""].map(own_renderer));
    let (mut fixtures, wall) = (rivals.fixtures(&scene), scene.nodes.len() - 1);
    let (centre, radius) = (fixtures[0].extent.centre(), fixtures[0].extent.radius());
    let view =
        View { target: centre, size: SIZE, ..view_from((centre + DVec3::Z * 9.0 * radius).into()) };
    let counts = [0.0, 1.5, 2.0, 4.0].map(|shift| {
        for fixture in &mut fixtures {
            let motion =
                crate::settings::motion::Motion { time: Some(shift / 5.0), ..Default::default() };
            fixture.pose = crate::animation::pose::pose_at(&scene, &motion).unwrap();
            fixture.pose.world[wall] = DMat4::from_translation(centre)
                * scaled(radius, radius, radius)
                * at(shift, 0.0, 2.0)
                * scaled(2.0, 2.0, 1.0);
        }
        let counts = [0, 1, 3].map(|nth| {
            rivals.assert_alike(&fixtures, view, &styles()[nth], &format!("{shift}, style {nth}"))
        });
        counts[0][1]
    });
    assert!(counts[0] == 2 && counts[3] > 1000, "{counts:?}");
}

#[test]
fn tiles_and_channels_are_not_changed() {
    let mut renderers = [NOTHING_SPARED, ""].map(own_renderer);
    for (seed, style) in (0..4).zip(styles()) {
        let scene = yard(seed);
        let view = view_of(seed, &scene);
        let [whole, culled] = renderers.each_mut().map(|renderer| {
            let fixture = Fixture::on(renderer, Geometry::new(scene.clone())).unwrap();
            let frame = fixture.frame(view, &style);
            (
                in_tiles(renderer, &fixture.model, &frame),
                draw_channels(renderer, &fixture.model, &frame, None).unwrap(),
            )
        });
        assert_eq!(differing(&whole.0, &culled.0, 0), 0, "seed {seed}; {}", kept(&culled.0));
        assert!(
            whole.1.node_ids == culled.1.node_ids
                && whole.1.depth == culled.1.depth
                && whole.1.ink == culled.1.ink,
            "seed {seed}"
        );
        assert!(
            culled.1.node_ids.iter().any(|&node| (9..u32::MAX).contains(&node)),
            "seed {seed} shows no instance"
        );
    }
}

fn in_tiles(renderer: &mut FrameQueue, model: &Model, frame: &Frame) -> Image {
    let mut picture = None;
    let mut keep = |drawn: crate::render::tiles::Drawn<()>| {
        picture = drawn.image;
        true
    };
    let mut tiler = Tiler::new(renderer, model, Some(100));
    tiler.submit(frame, false, (), &mut keep).unwrap();
    tiler.finish(&mut keep).unwrap();
    picture.unwrap()
}

#[test]
fn a_slit_narrower_than_a_pixel_still_shows_what_is_behind_it() {
    // One unit is 20 pixels, so the slit is 0.3 of one, and each step moves it by 0.37.
    for step in 0..12 {
        let middle = f64::from(step) * 0.0185;
        let wall =
            |side: f64| (card(), at(middle + side * 2.0075, 0.0, 1.0) * scaled(2.0, 2.0, 1.0));
        let mut scene = scene([wall(-1.0), wall(1.0), (ball(), DMat4::IDENTITY)]);
        scene.materials[2] = paint(Color::rgb(255, 0, 0));
        let view = orthographic([0.0, 0.0, 5.0], 4.8);
        let image =
            Fixture::new(scene).draw(view, &Style { msaa: 4, ..surfaces_only(Shading::Unlit) });
        assert!((0..128).any(|x| image.pixel(x, 48)[1] < 240), "step {step}; {}", kept(&image));
    }
}

#[test]
fn what_is_shut_in_a_case_is_not_drawn() {
    let calls = |contents: usize, style: &Style, view: View| {
        let parts = [(cube(), scaled(2.0, 2.0, 2.0)), (sphere(1.0, 96), DMat4::IDENTITY)];
        let fixture = Fixture::new(scene(parts.into_iter().take(1 + contents)));
        let frame = fixture.frame(view, style);
        shared_renderer().measure(&fixture.model, &frame, false).unwrap().calls.triangles
    };
    for style in &styles()[..4] {
        // From the second, an edge of the case runs through the centres of cells.
        for view in
            [view_from([5.0, 4.0, 9.0]), View { size: [132, 100], ..view_from([7.0, 3.0, 7.0]) }]
        {
            assert_eq!(calls(1, style, view), calls(0, style, view));
        }
    }
}

#[test]
fn twenty_thousand_nodes_of_one_mesh_take_a_few_draws() {
    let mut scene = alone(faceted(corners(&sphere(1.0, 4))));
    let place = |index: u32| {
        at(f64::from(index % 200) * 3.0 - 300.0, f64::from(index / 200) * 3.0 - 150.0, 0.0)
            * scaled(if index.is_multiple_of(7) { -1.0 } else { 1.0 }, 1.0, 1.0)
    };
    scene.nodes = (0..20_000)
        .map(|index| Node { local: place(index), mesh: Some(0), ..Node::default() })
        .collect();
    let triangles = 20_000 * scene.meshes[0].triangles.len();
    let fixture = Fixture::new(scene);

    for style in [Style::plain(), Style { outline: Outline::Hull, ground: true, ..Style::plain() }]
    {
        let frame = fixture.frame(view_from([0.0, 100.0, 900.0]), &style);
        let calls = shared_renderer().measure(&fixture.model, &frame, false).unwrap().calls;
        assert!(calls.draws <= 20 && calls.triangles >= triangles, "{calls:?}");
    }
}
