//! Morphs and skins against the CPU's, and the ink and shadows that follow them.

use fastrand::Rng;
use glam::{DMat4, DVec3, Vec3};

use super::edge_oracle::assert_lines;
use super::fixture::*;
use super::scenes::*;
use super::shadows;
use super::shadows::{lamp, sun};
use crate::animation::deform::posed_positions;
use crate::builtin::shapes::torus;
use crate::raster::color::Color;
use crate::render::plan::posed_node::PosedNode;
use crate::scene::mesh::{Influences, Mesh, Morph, MorphDelta};
use crate::scene::rig::Skin;
use crate::scene::{Node, Scene};
use crate::settings::style::Shading;
use crate::setup::view::View;

/// Skins the first node to new joints, which stand at `places` and were bound at the origin.
fn add_joints(scene: &mut Scene, places: impl Iterator<Item = DMat4>) {
    let first = scene.nodes.len();
    scene.nodes.extend(places.map(|local| Node { local, ..Node::default() }));
    let joints: Vec<usize> = (first..scene.nodes.len()).collect();
    scene.nodes[0].skin = Some(scene.skins.len());
    let inverse_binds = vec![DMat4::IDENTITY; joints.len()];
    scene.skins.push(Skin { joints, inverse_binds, post_transform: None });
}

fn random_rig(rng: &mut Rng, joints: u32, morphs: usize) -> Mesh {
    let mut mesh = soup(rng, 150);
    let count = mesh.positions.len() as u32;
    let mut influences = |_| {
        let weights: [f32; 8] = std::array::from_fn(|_| rng.f32());
        let weights = weights.map(|weight| weight / weights.iter().sum::<f32>());
        [0, 4].map(|first| Influences {
            joints: std::array::from_fn(|_| rng.u32(..joints)),
            weights: std::array::from_fn(|nth| weights[first + nth]),
        })
    };
    let both: Vec<_> = (0..count).map(&mut influences).collect();
    mesh.influences = (0..2).map(|set| both.iter().map(|it| it[set]).collect()).collect();
    for _ in 0..morphs {
        let moved = (rng.u32(..20)..count).step_by(rng.usize(10..40));
        let delta =
            |vertex| MorphDelta { vertex, position: random_vector(rng) * 0.1, normal: Vec3::ZERO };
        mesh.morphs.push(Morph { name: String::new(), deltas: moved.map(delta).collect() });
    }
    mesh
}

#[test]
fn deformed_positions_match_the_cpu_s() {
    for (seed, far) in [(0, DMat4::IDENTITY), (1, at(2e6, 0.0, -1e6))] {
        let rng = &mut Rng::with_seed(seed);
        let mut scene = alone(random_rig(rng, 300, 120));
        // The second node has the same mesh, with weights of its own and no skin.
        scene.nodes.push(Node {
            local: far * random_placement(rng),
            mesh: Some(0),
            ..Node::default()
        });
        for node in &mut scene.nodes {
            node.morph_weights =
                (0..120).map(|_| if rng.bool() { rng.f32() * 2.0 - 0.5 } else { 0.0 }).collect();
        }
        add_joints(&mut scene, (0..300).map(|_| far * random_placement(rng)));
        let fixture = Fixture::new(scene);
        fixture.draw(view_from([0.0, 0.0, 5.0]), &surfaces_only(Shading::Unlit));

        let (geometry, mut checked) = (&fixture.model.geometry, 0);
        for page in &fixture.model.device.pages {
            for resident in &page.contents.residents {
                let (node, sources) = (resident.nodes[0], &resident.chunk(geometry).sources);
                let offset = (resident.first.vertices * size_of::<Vec3>()) as u64;
                let to_world = PosedNode::new(geometry, &fixture.pose, node).matrix;
                let expected = posed_positions(&geometry.drawn, node, &fixture.pose);
                for (position, source) in
                    fixture.read::<Vec3>(&page.positions, offset, sources.len()).iter().zip(sources)
                {
                    let error = to_world.transform_point3(position.as_dvec3())
                        - expected[source.vertex as usize];
                    assert!(error.length() < 2e-5, "node {node}, {source:?}: {error}");
                    checked += 1;
                }
            }
        }
        assert!(checked >= 2 * 450, "{checked}");
    }
}

/// A ring that a morph target swells, and that two joints fold.
fn folded_ring() -> Scene {
    let mut mesh = faceted(corners(&torus(1.0, 0.35, 28)));
    let swell = |(point, vertex): (&Vec3, u32)| MorphDelta {
        vertex,
        position: Vec3::Y * point.y * point.z.max(0.0),
        normal: Vec3::ZERO,
    };
    let deltas = mesh.positions.iter().zip(0..).map(swell).collect();
    mesh.morphs = vec![Morph { name: String::new(), deltas }];
    let influences = |point: &Vec3| {
        let share = (point.x + 0.5).clamp(0.0, 1.0);
        Influences { joints: [0, 1, 0, 0], weights: [1.0 - share, share, 0.0, 0.0] }
    };
    mesh.influences = vec![mesh.positions.iter().map(influences).collect()];
    let mut scene = scene([(mesh, DMat4::IDENTITY), sheet(3.0, -1.5)]);
    scene.nodes[0].morph_weights = vec![0.5];
    add_joints(&mut scene, [DMat4::from_rotation_y(0.2), DMat4::from_rotation_z(0.7)].into_iter());
    scene
}

#[test]
fn ink_and_shadows_follow_each_pose() {
    let (mut fixture, view) = (Fixture::new(folded_ring()), view_from([1.5, 3.5, 5.0]));
    for case in ["first pose", "second pose"] {
        assert_lines(case, &fixture.world(), view, 2.0, &fixture.draw(view, &lines_only(2.0)));
        shadows::check(case, &fixture, view, &[sun([-0.4, 1.0, -0.2]), lamp([-1.0, 5.0, 0.0])]);
        fixture.pose.world[3] = DMat4::from_rotation_x(-0.6);
        fixture.pose.morph_weights[0][0] = -0.3;
    }
}

#[test]
fn faces_that_reach_from_one_joint_to_another_are_drawn_whole() {
    let mut bar = cube();
    let influences = |point: &Vec3| Influences {
        joints: [(point.y > 0.0).into(); 4],
        weights: [1.0, 0.0, 0.0, 0.0],
    };
    bar.influences = vec![bar.positions.iter().map(influences).collect()];
    let mut scene = made_of(bar, paint(Color::BLACK));
    add_joints(&mut scene, [at(-4.0, -8.0, 0.0), at(4.0, 8.0, 0.0)].into_iter());
    let view = View { size: [200, 320], ..orthographic([0.0, 0.0, 9.0], 20.0) };
    let fixture = Fixture::new(scene);
    let image = fixture.draw(view, &surfaces_only(Shading::Unlit));
    fixture.world().assert_shaded(view, &image, |_| Some(DVec3::ZERO));
}

#[test]
fn normals_turn_with_their_joint_even_a_mirrored_one() {
    for scale in [scaled(1.3, 0.6, 1.0), scaled(-1.3, 0.6, 1.0)] {
        let (place, mut mesh) =
            (DMat4::from_axis_angle(DVec3::ONE.normalize(), 1.0) * scale, ball());
        let rigid = Fixture::new(scene([(mesh.clone(), place)]));
        let influence = Influences { joints: [1; 4], weights: [1.0, 0.0, 0.0, 0.0] };
        mesh.influences = vec![vec![influence; mesh.positions.len()]];
        let mut skinned = alone(mesh);
        add_joints(&mut skinned, [DMat4::IDENTITY, place].into_iter());
        let [rigid, skinned] = [rigid, Fixture::new(skinned)].map(|fixture| {
            fixture.draw(view_from([1.0, 1.0, 4.0]), &surfaces_only(Shading::Normal))
        });
        assert!(differing(&rigid, &skinned, 2) <= 3, "{scale}; {}", kept(&skinned));
    }
}
