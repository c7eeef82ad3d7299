//! Refinement, against the shapes that coarse meshes stand for.

use glam::{DVec3, Vec3};
use hashbrown::HashMap;

use super::rounded_bar;
use crate::animation::deform::posed_positions;
use crate::animation::pose::pose_at;
use crate::builtin::shapes::{cuboid, cylinder, sphere};
use crate::geometry::shaping::{Shaping, shape};
use crate::scene::material::{MToon, Material};
use crate::scene::mesh::Mesh;
use crate::scene::{Node, Scene};
use crate::settings::motion::Motion;
use crate::settings::refine::Refine;

fn alone(mesh: Mesh, material: Material) -> Scene {
    let nodes = vec![Node { mesh: Some(0), ..Node::default() }];
    Scene { meshes: vec![mesh], materials: vec![material], nodes, ..Scene::default() }
}

fn refined(scene: &Scene, refine: Refine) -> Option<Scene> {
    shape(scene, Shaping { refine, ..Shaping::NONE }, |_| (), |_, (), _| ()).0
}

fn refined_mesh(mesh: Mesh, refine: Refine) -> Option<Mesh> {
    Some(refined(&alone(mesh, Material::default()), refine)?.meshes.remove(0))
}

fn centroids(mesh: &Mesh) -> impl Iterator<Item = Vec3> {
    mesh.triangles
        .iter()
        .map(|it| it.map(|vertex| mesh.positions[vertex as usize]).iter().sum::<Vec3>() / 3.0)
}

/// How many edges are not run along as often one way as the other.
fn open_edges(mesh: &Mesh, places: &[DVec3]) -> usize {
    let mut runs = HashMap::<_, i32>::new();
    for corners in mesh.triangles.iter().map(|it| {
        it.map(|vertex| (places[vertex as usize] * 1e5 + 0.37).floor().as_i64vec3().to_array())
    }) {
        for [from, to] in [[0, 1], [1, 2], [2, 0]].map(|ends| ends.map(|end| corners[end])) {
            *runs.entry((from.min(to), from.max(to))).or_default() += from.cmp(&to) as i32;
        }
    }
    runs.values().filter(|&&sum| sum != 0).count()
}

#[test]
fn a_coarse_ball_becomes_round_and_stays_closed() {
    let coarse = sphere(1.0, 12);
    assert!(centroids(&coarse).any(|it| it.length() < 0.95));
    for refine in [Refine::Auto, Refine::Times(3)] {
        let ball = refined_mesh(coarse.clone(), refine).unwrap();
        assert!(centroids(&ball).all(|it| (it.length() - 1.0).abs() < 0.006));
        assert_eq!(
            open_edges(&ball, &Vec::from_iter(ball.positions.iter().map(|it| it.as_dvec3()))),
            0
        );
    }
}

#[test]
fn a_can_gets_round_rims_and_keeps_flat_ends() {
    let can = refined_mesh(cylinder(1.0, 2.0, 10), Refine::Auto).unwrap();
    for (centroid, triangle) in centroids(&can).zip(&can.triangles) {
        let is_on_end =
            triangle.iter().all(|&it| can.positions[it as usize].y == centroid.y.signum());
        assert!(is_on_end || (centroid.with_y(0.0).length() - 1.0).abs() < 0.005, "{centroid}");
    }
    assert_eq!(open_edges(&can, &Vec::from_iter(can.positions.iter().map(|it| it.as_dvec3()))), 0);
}

#[test]
fn flat_faces_stay_flat_and_mtoon_stays_as_it_is() {
    let mut cube = cuboid(Vec3::ONE);
    assert!(refined_mesh(cube.clone(), Refine::Times(2)).is_none());
    cube.normals = cube.positions.iter().map(|it| it.normalize()).collect();
    assert!(refined_mesh(cube, Refine::Times(2)).is_none());

    let bar = refined_mesh(rounded_bar(0.1, 3), Refine::Times(2)).unwrap();
    let from_core = |it: &Vec3| (it.truncate().abs() - 0.4).max(glam::Vec2::ZERO).length();
    assert!(bar.positions.iter().all(|it| (from_core(it) - 0.1).abs() < 0.002));

    let avatar =
        alone(sphere(1.0, 12), Material { mtoon: Some(MToon::default()), ..Material::default() });
    assert!(refined(&avatar, Refine::Times(2)).is_none());
}

#[test]
fn a_refined_skin_opens_no_crack_as_it_moves() {
    let stored = crate::builtin::by_name("mascot").unwrap();
    let pose = pose_at(&stored, &Motion { time: Some(0.3), ..Motion::default() }).unwrap();
    let fine = refined(&stored, Refine::Times(1)).unwrap();
    let count = |scene: &Scene, of: &dyn Fn(&Mesh, usize) -> usize| {
        scene.instances().map(|(node, mesh)| of(&scene.meshes[mesh], node)).sum::<usize>()
    };
    assert!(
        count(&fine, &|mesh, _| mesh.triangles.len())
            > 3 * count(&stored, &|mesh, _| mesh.triangles.len())
    );
    let [before, after] = [&stored, &fine].map(|scene| {
        count(scene, &|mesh, node| open_edges(mesh, &posed_positions(scene, node, &pose)))
    });
    assert_eq!(after, before);
}
