//! Welding, edges, winding and normals, on meshes small enough to count by hand.

mod refine;
mod shapes;

pub(crate) use self::shapes::{groove, halved, rounded_bar};
use glam::{Vec3, vec3};

use super::Geometry;
use super::chunk::Chunk;
use crate::builtin::shapes::{cuboid, cylinder, sphere};
use crate::scene::material::Material;
use crate::scene::mesh::{Influences, Mesh, Morph, MorphDelta, Part};
use crate::scene::{Node, Scene};
use crate::shaders::{EDGE_BORDER, EDGE_JUNCTION, EDGE_SAME_WAY, EDGE_SHADOW_ONLY};

fn prepared_as(mesh: Mesh, double_sided: bool) -> Geometry {
    let parts = vec![Part { triangles: 0..mesh.triangles.len(), material: 0 }];
    Geometry::new(Scene {
        meshes: vec![Mesh { parts, ..mesh }],
        materials: vec![Material { double_sided, ..Material::default() }],
        nodes: vec![Node { mesh: Some(0), ..Node::default() }],
        ..Scene::default()
    })
}

fn prepared(mesh: Mesh) -> Geometry {
    prepared_as(mesh, true)
}

fn chunk(geometry: &Geometry) -> &Chunk {
    &geometry.meshes[0].chunks[0]
}

/// As an STL file has them: no vertex is shared.
fn loose(faces: &[[Vec3; 3]]) -> Mesh {
    let triangles = (0..faces.len() as u32).map(|face| [0, 1, 2].map(|it| face * 3 + it)).collect();
    Mesh { positions: faces.concat(), triangles, ..Mesh::default() }
}

const LOWER: [Vec3; 3] = [Vec3::NEG_X, Vec3::NEG_Y, Vec3::X];
const UPPER: [Vec3; 3] = [Vec3::NEG_X, Vec3::X, Vec3::Y];

fn cube() -> Mesh {
    Mesh { normals: Vec::new(), ..cuboid(Vec3::splat(2.0)) }
}

/// Each vertex's position, shading normal and welded normal.
fn normals(chunk: &Chunk) -> impl Iterator<Item = [Vec3; 3]> {
    chunk.positions.iter().zip(&chunk.normals).map(|(&position, normals)| {
        let shading = Vec3::from_slice(&normals.shading.map(f32::from)) / 32767.0;
        [position, shading, Vec3::from_slice(&normals.welded.map(f32::from)) / 127.0]
    })
}

fn count_flagged(geometry: &Geometry, flag: u32) -> usize {
    let flags = chunk(geometry).edges.iter().map(|edge| edge.flags());
    flags.filter(|flags| flags & (flag | EDGE_SHADOW_ONLY) == flag).count()
}

/// How many edges the device is given to ink, and how many of those are borders.
fn edges_and_borders(geometry: &Geometry) -> [usize; 2] {
    let chunks = geometry.meshes.iter().flat_map(|mesh| &mesh.chunks);
    let flags = chunks.flat_map(|chunk| &chunk.edges).map(|edge| edge.flags());
    let inked: Vec<u32> = flags.filter(|flags| flags & EDGE_SHADOW_ONLY == 0).collect();
    [inked.len(), inked.iter().filter(|&flags| flags & EDGE_BORDER != 0).count()]
}

#[test]
fn a_cube_has_eighteen_edges_each_with_a_wing_on_both_faces() {
    let geometry = prepared(cube());
    assert_eq!(edges_and_borders(&geometry), [18, 0]);
    let chunk = chunk(&geometry);
    assert!(!chunk.is_open);
    for edge in &chunk.edges {
        let [a, b, wing, other] = edge.vertices().map(|vertex| chunk.positions[vertex]);
        let faces = [(b - a).cross(wing - a), (a - b).cross(other - b)];
        assert!(faces.iter().all(|normal| normal.dot(a) == 4.0), "{a} {b} {wing} {other}");
    }
}

#[test]
fn a_lone_triangle_is_all_borders_and_nothing_has_no_edges() {
    let geometry = prepared(loose(&[UPPER]));
    assert_eq!(edges_and_borders(&geometry), [3, 3]);
    assert!(chunk(&geometry).is_open);
    assert_eq!(edges_and_borders(&prepared(loose(&[]))), [0, 0]);
    assert_eq!(edges_and_borders(&prepared(loose(&[[Vec3::X, Vec3::X, Vec3::Y]]))), [0, 0]);
}

#[test]
fn seams_are_welded_across_uvs_signed_zeros_and_rounding_but_not_gaps() {
    let ball = sphere(1.0, 16);
    let edges = ball.triangles.len() * 3 / 2;
    assert_eq!(edges_and_borders(&prepared(ball)), [edges, 0]);
    for (height, expected) in [(-0.0, [5, 4]), (1e-7, [5, 4]), (1e-3, [6, 6])] {
        let upper = [vec3(-1.0, height, 0.0), vec3(1.0, height, 0.0), Vec3::Y];
        assert_eq!(edges_and_borders(&prepared(loose(&[LOWER, upper]))), expected, "{height}");
    }
}

#[test]
fn lips_that_only_touch_at_rest_stay_apart() {
    let morphed = |vertices: &[u32]| {
        let delta = |&vertex| MorphDelta { vertex, position: Vec3::Y * 0.1, normal: Vec3::ZERO };
        let morph = Morph { name: String::new(), deltas: vertices.iter().map(delta).collect() };
        edges_and_borders(&prepared(Mesh { morphs: vec![morph], ..loose(&[LOWER, UPPER]) }))
    };
    assert_eq!(morphed(&[3, 4]), [6, 6]);
    assert_eq!(morphed(&[0, 2, 3, 4]), [5, 4]);

    let skinned = |upper: Influences| {
        let lower = Influences { joints: [0, 1, 0, 0], weights: [0.25, 0.75, 0.0, 0.0] };
        let influences = vec![[[lower; 3], [upper; 3]].concat()];
        edges_and_borders(&prepared(Mesh { influences, ..loose(&[LOWER, UPPER]) }))
    };
    assert_eq!(
        skinned(Influences { joints: [0, 2, 0, 0], weights: [0.25, 0.75, 0.0, 0.0] }),
        [6, 6]
    );
    assert_eq!(
        skinned(Influences { joints: [1, 0, 5, 5], weights: [0.75, 0.25, 0.0, 0.0] }),
        [5, 4]
    );
}

#[test]
fn doubled_faces_add_no_edges_and_are_drawn_only_as_a_one_sided_back() {
    let mut mesh = cube();
    mesh.triangles.extend(mesh.triangles.clone().into_iter().map(|[a, b, c]| [a, c, b]));
    for (double_sided, drawn) in [(true, 12), (false, 24)] {
        let geometry = prepared_as(mesh.clone(), double_sided);
        assert_eq!(edges_and_borders(&geometry), [18, 0]);
        assert_eq!(chunk(&geometry).triangles.len(), drawn);
    }
}

#[test]
fn three_faces_on_one_edge_make_one_junction() {
    let geometry = prepared(loose(&[LOWER, UPPER, [Vec3::NEG_X, Vec3::X, Vec3::Z]]));
    assert_eq!(edges_and_borders(&geometry), [7, 6]);
    assert_eq!(count_flagged(&geometry, EDGE_JUNCTION), 1);
}

#[test]
fn a_solid_is_wound_outwards_unless_its_winding_has_a_meaning() {
    for flipped in [0..1, 3..9, 0..12] {
        let mut mesh = cube();
        mesh.triangles[flipped].iter_mut().for_each(|triangle| triangle.swap(0, 1));
        let geometry = prepared(mesh);
        for triangle in &chunk(&geometry).triangles {
            let [a, b, c] = triangle.map(|vertex| chunk(&geometry).positions[vertex as usize]);
            assert!((b - a).cross(c - a).dot(a) > 0.0);
        }
        assert_eq!(count_flagged(&geometry, EDGE_SAME_WAY), 0);
    }
    let mut mesh = cube();
    mesh.triangles[0].swap(0, 1);
    assert_eq!(count_flagged(&prepared_as(mesh, false), EDGE_SAME_WAY), 3);
}

#[test]
fn a_cube_s_normals_are_split_and_its_welded_ones_point_along_the_diagonals() {
    let geometry = prepared(cube());
    assert_eq!(chunk(&geometry).positions.len(), 24);
    for [position, shading, welded] in normals(chunk(&geometry)) {
        assert_eq!((shading.abs().element_sum(), shading.dot(position)), (1.0, 1.0));
        assert!(welded.abs_diff_eq(position.normalize(), 0.01), "{welded}");
    }
}

#[test]
fn made_normals_are_smooth_round_a_cylinder_and_flat_on_its_ends() {
    let geometry = prepared(Mesh { normals: Vec::new(), ..cylinder(1.0, 2.0, 24) });
    let mut counts = [0, 0];
    for [position, shading, _] in normals(chunk(&geometry)) {
        let is_end = shading.y.abs() > 0.5;
        let expected = position * if is_end { Vec3::Y } else { vec3(1.0, 0.0, 1.0) };
        assert!(shading.abs_diff_eq(expected, 0.005), "{shading} at {position}");
        counts[usize::from(is_end)] += 1;
    }
    assert!(counts.iter().all(|&count| count >= 48), "{counts:?}");
}

#[test]
fn a_file_s_normals_are_kept_and_zero_ones_are_made() {
    let leaning = vec3(0.6, 0.0, 0.8);
    let geometry =
        prepared(Mesh { normals: vec![leaning, leaning * 3.0, Vec3::ZERO], ..loose(&[UPPER]) });
    for [position, shading, _] in normals(chunk(&geometry)) {
        assert!(shading.abs_diff_eq(if position == Vec3::Y { Vec3::Z } else { leaning }, 1e-3));
    }
}
