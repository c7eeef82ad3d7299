//! The clustered search against looking at every edge, and the ways of storing a mesh.

use std::mem::offset_of;

use fastrand::Rng;
use glam::{DMat4, DVec3};

use super::edge_oracle::edges;
use super::fixture::*;
use super::scenes::*;
use crate::builtin::by_name;
use crate::builtin::shapes::{sphere, torus};
use crate::geometry::Geometry;
use crate::geometry::chunk::CLUSTER_OPEN;
use crate::render::resources::uniforms::{COUNTERS_OFFSET, Counters, Line};
use crate::scene::mesh::Mesh;
use crate::scene::{Node, Scene};
use crate::settings::style::{HiddenLines, Shading, Style};
use crate::setup::view::View;
use crate::shaders::CONE_ALWAYS;

fn random_case(seed: u64) -> (Scene, View) {
    let rng = &mut Rng::with_seed(seed);
    let mesh = match seed % 4 {
        0 => roughened(sphere(1.0, 64), 0.003, seed),
        1 => roughened(torus(1.0, 0.4, 64), 0.01, seed),
        2 => {
            let holed = corners(&sphere(1.0, 64)).into_iter().filter(|face| face[0].x < 0.96);
            roughened(faceted(holed), 0.002, seed)
        }
        _ => faceted(
            [corners(&wound_at_random(&torus(1.0, 0.4, 48), rng)), corners(&soup(rng, 60))]
                .concat(),
        ),
    };
    let mut scene = scene([(mesh, random_placement(rng))]);
    let local = at(1.5, 0.0, 0.0) * random_placement(rng);
    scene.nodes.push(Node { local, mesh: Some(0), ..Node::default() });
    let way = random_vector(rng).as_dvec3().normalize();
    let view = match seed % 3 {
        0 => view_from((way * 6.0).into()),
        1 => orthographic((way * 6.0).into(), 4.0),
        _ => View { target: DVec3::X * 1.5, ..view_from((way * 0.7).into()) },
    };
    (scene, view)
}

/// With bounds that say nothing, the device looks at every edge and draws every face.
fn unculled(scene: Scene) -> Geometry {
    let mut geometry = Geometry::new(scene);
    geometry.meshes.iter_mut().for_each(|mesh| mesh.largest_face_size = 0.0);
    for chunk in geometry.meshes.iter_mut().flat_map(|mesh| &mut mesh.chunks) {
        for cluster in &mut chunk.clusters {
            (cluster.sphere.radius, cluster.spread) = (1e6, 2.0);
            (cluster.sharp_count, cluster.opening_count) = (cluster.edge_count, CLUSTER_OPEN);
        }
        chunk.edge_cones.fill([0, 0, 0, CONE_ALWAYS as i8]);
        for batch in &mut chunk.batches {
            (batch.has_solids, batch.has_openings) = (false, true);
        }
    }
    geometry
}

/// The middle of each line that the device picks, sorted by x.
fn picked(fixture: &Fixture, view: View, style: &Style) -> Vec<DVec3> {
    fixture.draw(view, style);
    let device = &fixture.model.device;
    assert_eq!(device.pages.len(), 1, "pages take turns with the buffer");
    let offset = COUNTERS_OFFSET + offset_of!(Counters, line_count) as u64;
    let count = fixture.read::<u32>(&device.scratch.counters, offset, 1)[0];
    let lines = fixture.read::<Line>(&device.scratch.lines, 0, count as usize);
    let mut middles: Vec<_> =
        lines.iter().map(|line| view.eye + line.start.midpoint(line.end).as_dvec3()).collect();
    middles.sort_by(|a, b| a.x.total_cmp(&b.x));
    middles
}

fn count_at(middles: &[DVec3], point: DVec3) -> usize {
    let from = middles.partition_point(|middle| middle.x < point.x - 1e-5);
    let near = middles[from..].iter().take_while(|middle| middle.x < point.x + 1e-5);
    near.filter(|middle| middle.distance(point) < 1e-5).count()
}

#[test]
fn clusters_give_exactly_the_edges_that_brute_force_does() {
    for seed in 0..12 {
        let (scene, view) = random_case(seed);
        let crease = [Some(40.0), Some(8.0), None, Some(30.5), Some(75.0)][seed as usize % 5];
        // Otherwise edges that are provably hidden are dropped.
        let style = Style { crease, hidden_lines: HiddenLines::Faint, ..lines_only(2.0) };
        let stages = [Fixture::new(scene.clone()), Fixture::of(unculled(scene))];
        let [clustered, brute] = stages.each_ref().map(|fixture| picked(fixture, view, &style));
        let (mut matched, mut in_view) = ([0, 0], 0);
        for edge in edges(&stages[0].world()) {
            let (middle, inkedness) =
                (edge.ends[0].midpoint(edge.ends[1]), edge.inkedness(view, crease));
            let counts = [&clustered, &brute].map(|lines| count_at(lines, middle));
            matched = [matched[0] + counts[0], matched[1] + counts[1]];
            if inkedness.abs() > 1e-4 {
                assert_eq!(
                    counts[1],
                    usize::from(inkedness > 0.0),
                    "seed {seed}, {middle}, {inkedness}"
                );
            }
            if counts[0] != counts[1] {
                assert!(
                    counts[0] == 0 && edge.samples(view, 1.0).is_empty(),
                    "seed {seed}, {middle}"
                );
            }
            in_view += counts[0];
        }
        assert_eq!(matched, [clustered.len(), brute.len()], "seed {seed}: a line is no edge");
        assert!(in_view > 0 || seed % 3 == 2, "seed {seed} shows nothing");
    }
}

#[test]
fn culling_faces_and_dropping_hidden_edges_changes_no_picture() {
    let mut dropped = 0;
    for seed in 0..24 {
        let (scene, view) = random_case(seed);
        let stages = [Fixture::new(scene.clone()), Fixture::of(unculled(scene))];
        let [culled, whole] =
            stages.each_ref().map(|it| it.draw(view, &surfaces_only(Shading::Normal)));
        // On a silhouette, a back face and a front one can tie in depth.
        assert!(differing(&culled, &whole, 0) <= 2, "seed {seed}; {}", kept(&culled));

        let style = lines_only(2.0);
        let [culled, whole] = stages.each_ref().map(|fixture| fixture.draw(view, &style));
        // A hidden edge within a pixel of an outline passes the depth test, and thickens it a little.
        let thinned = differing(&culled, &whole, 128);
        assert!(
            thinned as f64 <= 0.03 * total_ink(&whole),
            "seed {seed}: {thinned}; {}",
            kept(&culled)
        );
        let [fewer, all] = stages.each_ref().map(|fixture| picked(fixture, view, &style).len());
        dropped += all - fewer;
    }
    assert!(dropped > 200, "{dropped}");
}

#[test]
fn chunks_and_pages_change_no_picture() {
    let (scene, view) = (by_name("demo").unwrap(), view_from([1.0, 4.0, 7.0]));
    let style = Style { ground: true, ..Style::plain() };
    let whole = Fixture::new(scene.clone()).draw(view, &style);
    let chunked = Fixture::of(Geometry::in_chunks_of(scene.clone(), 300));
    assert!(chunked.model.geometry.meshes[0].chunks.len() > 5);
    // Other chunks have other bounds, and so another range of depth, which rounds differently.
    assert!(differing(&whole, &chunked.draw(view, &style), 0) <= 10);

    let renderer = &mut own_renderer("tiny-pages");
    let paged = Fixture::on(renderer, Geometry::in_chunks_of(scene, 2000)).unwrap();
    assert!(paged.model.device.pages.len() > 5);
    assert!(differing(&whole, &paged.draw_on(renderer, view, &style).unwrap(), 0) <= 10);
}

fn crowd(mesh: Mesh, count: u32) -> Fixture {
    let mut scene = alone(mesh);
    let place = |index: u32| at(f64::from(index % 100) * 3.0, f64::from(index / 100) * 3.0, 0.0);
    let node = |index| Node {
        local: place(index) * DMat4::from_rotation_y(0.5),
        mesh: Some(0),
        ..Node::default()
    };
    scene.nodes = (0..count).map(node).collect();
    Fixture::new(scene)
}

#[test]
fn five_thousand_nodes_share_their_geometry_and_their_dispatches() {
    let (one, many) = (crowd(cube(), 1), crowd(cube(), 5000));
    assert_eq!(one.model.geometry_bytes(), many.model.geometry_bytes());
    let target = DVec3::new(297.0, 147.0, 0.0);
    let (view, style) = (View { target, ..view_from([297.0, 148.0, 9.0]) }, lines_only(2.0));
    let [few, more] = [(&one, view_from([0.0, 1.0, 9.0])), (&many, view)].map(|(fixture, view)| {
        let cost = shared_renderer().measure(&fixture.model, &fixture.frame(view, &style), false);
        cost.unwrap().calls.dispatches
    });
    assert!(few == more && more <= 6, "{few} and {more}");
    let corner = DMat4::from_rotation_y(0.5).transform_point3(DVec3::ONE) + target;
    assert!(ink(&many.draw(view, &style), pixel_of(view, corner.into())) > 0.5);
}
