//! Flat pieces that lie in the plane of a larger surface, and blocks that are set flush into one. Equal
//! depths would leave it to rounding which is seen, so the smaller piece gets a depth bias.

use glam::{DVec2, DVec3};
use hashbrown::HashMap;
use rayon::prelude::*;

use super::draft::{Draft, Instance};
use crate::geometry::bvh::{Aabb, Bvh};
use crate::geometry::polyline::{corner_areas, double_area};
use crate::geometry::shells::Shell;
use crate::geometry::surface::Surface;
use crate::scene::mesh::{Mesh, Purpose, Role};
use crate::shaders::MAX_DEPTH_BIAS;

/// How far from a wall's plane a decal may lie, as a share of the wall's radius.
const IN_PLANE: f64 = 2e-5;
const PARALLEL_COSINE: f64 = 0.9999;
/// With more triangles than this to compare, as heavy instancing gives, none are.
const MAX_PLACED_TRIANGLES: usize = 32 << 20;
/// A solid with no more faces than this is a block. Blocks are compared only while all the scene's
/// have no more than the second number together.
const MAX_BLOCK_FACES: u32 = 256;
const MAX_PLACED_BLOCK_FACES: usize = 20_000;
/// A triangle is supported if its middle, and a point near each corner, lie on a wall.
const ALL_PROBES: u8 = 0b1111;

/// One shell of one instance. Pieces are ordered as they are stacked: the larger first, and of equal
/// ones the earlier.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Piece {
    smallness: std::cmp::Reverse<u32>,
    instance: u32,
    shell: u32,
}

struct Triangle {
    piece: Piece,
    corners: [DVec3; 3],
    normal: DVec3,
    is_one_sided: bool,
    is_on_solid: bool,
    material: usize,
}

impl Piece {
    fn radius(self) -> f32 {
        f32::from_bits(self.smallness.0)
    }
}

pub(super) fn mark_decals(draft: &mut Draft) {
    let instances = draft.instances();
    let placed: usize = instances.iter().map(|it| it.surface.faces.len()).sum();
    let shells = || instances.iter().flat_map(|it| &it.surface.shells.all);
    let with_blocks = placed <= MAX_PLACED_TRIANGLES
        && draft.stored.materials.len() > 1
        && shells().filter(|it| is_block(it)).map(|it| it.face_count as usize).sum::<usize>()
            <= MAX_PLACED_BLOCK_FACES;
    let candidates: Vec<Vec<u32>> = draft
        .surfaces
        .par_iter()
        .map(|it| it.as_ref().map(|it| candidate_faces(it, with_blocks)).unwrap_or_default())
        .collect();
    if placed > MAX_PLACED_TRIANGLES || candidates.iter().all(Vec::is_empty) {
        return;
    }
    let pieces: Vec<Vec<Piece>> =
        instances.par_iter().enumerate().map(|(at, it)| pieces(at as u32, it)).collect();
    let of_instance = |(at, it): (usize, &Instance)| {
        candidates[it.mesh]
            .iter()
            .filter_map(|&face| triangle(it, &pieces[at], face))
            .collect::<Vec<_>>()
    };
    let decals: Vec<Triangle> =
        instances.par_iter().enumerate().flat_map_iter(of_instance).collect();
    let overlaps = overlaps(&instances, &pieces, &decals);

    let mut supports = vec![0_u8; decals.len()];
    overlaps.iter().for_each(|&(decal, _, probes)| supports[decal] |= probes);
    let mut stacked: Vec<(Piece, Piece)> =
        overlaps.iter().map(|&(decal, wall, _)| (decals[decal].piece, wall)).collect();
    stacked.sort_unstable();
    let mut biases: HashMap<Piece, u8> = HashMap::new();
    for (decal, wall) in stacked {
        let above = (biases.get(&wall).unwrap_or(&0) + 1).min(MAX_DEPTH_BIAS as u8);
        biases.entry(decal).and_modify(|bias| *bias = above.max(*bias)).or_insert(above);
    }
    // For each mesh and shell: its bias, and whether any of it overhangs, for any node.
    let key = |piece: Piece| (instances[piece.instance as usize].mesh, piece.shell);
    let mut marks: HashMap<(usize, u32), (u8, bool)> = HashMap::new();
    for (&piece, &bias) in &biases {
        let mark = marks.entry(key(piece)).or_default();
        mark.0 = mark.0.max(bias);
    }
    for (decal, _) in decals.iter().zip(supports).filter(|(_, probes)| *probes != ALL_PROBES) {
        marks.entry(key(decal.piece)).and_modify(|mark| mark.1 = true);
    }

    let meshes: hashbrown::HashSet<usize> = marks.keys().map(|&(mesh, _)| mesh).collect();
    draft.replace_each(|index, surface| {
        let mut mesh = Mesh::clone(meshes.get(&index).and(Some(&surface.mesh))?);
        mesh.roles.resize(mesh.triangles.len(), Role::default());
        for (role, &shell) in mesh.roles.iter_mut().zip(&surface.shells.shell_of) {
            let Some(&(bias, overhangs)) = marks.get(&(index, shell)) else { continue };
            role.depth_bias = bias;
            if role.purpose == Purpose::Surface && !overhangs {
                role.purpose = Purpose::Decal;
            }
        }
        Some(mesh)
    });
}

fn is_block(shell: &Shell) -> bool {
    !shell.is_open && shell.face_count <= MAX_BLOCK_FACES
}

/// The faces of open shells that lie in one plane, and perhaps those of blocks.
fn candidate_faces(surface: &Surface, with_blocks: bool) -> Vec<u32> {
    let shells = &surface.shells;
    let mut is_flat: Vec<bool> = shells.all.iter().map(|it| it.is_open && it.is_flat()).collect();
    let counts_as_block = |shell: &Shell| with_blocks && is_block(shell);
    if !is_flat.contains(&true) && !shells.all.iter().any(counts_as_block) {
        return Vec::new();
    }
    let normals = &surface.facets.normals;
    for (normal, &shell) in normals.iter().zip(&shells.shell_of) {
        let first = normals[shells.all[shell as usize].first_face as usize];
        is_flat[shell as usize] &=
            f64::from(normal.cross(first).length_squared()) < 1.0 - PARALLEL_COSINE;
    }
    (0..)
        .zip(&shells.shell_of)
        .filter(|&(face, &shell)| is_flat[shell as usize] || counts_as_block(shells.of(face)))
        .map(|(face, _)| face)
        .filter(|&face| surface.topology.is_linked(face))
        .collect()
}

fn pieces(index: u32, instance: &Instance) -> Vec<Piece> {
    let piece = |(shell, it): (u32, &Shell)| {
        // Rounded, so that a copy of a piece counts as equal to it.
        let smallness = std::cmp::Reverse(instance.aabb(it.bounds).radius().to_bits() & !0xfff);
        Piece { smallness, instance: index, shell }
    };
    (0..).zip(&instance.surface.shells.all).map(piece).collect()
}

fn triangle(instance: &Instance, pieces: &[Piece], face: u32) -> Option<Triangle> {
    let surface = instance.surface;
    let corners @ [a, b, c] = surface.positions_from(face * 3).map(|it| instance.place(it));
    Some(Triangle {
        piece: pieces[surface.shells.shell_of[face as usize] as usize],
        corners,
        normal: (b - a).cross(c - a).try_normalize()? * instance.to_world.determinant().signum(),
        is_one_sided: !surface.face(face * 3).double_sided,
        is_on_solid: !surface.shells.of(face).is_open,
        material: surface.material_index(surface.face(face * 3)),
    })
}

/// Each of `decals` with each earlier piece that it lies on, and which of its probes do.
fn overlaps(
    instances: &[Instance],
    pieces: &[Vec<Piece>],
    decals: &[Triangle],
) -> Vec<(usize, Piece, u8)> {
    let bvh = Bvh::new(decals.iter().map(|it| Aabb::around(it.corners)));
    let Some(smallest) = decals.iter().map(|it| it.piece).max() else { return Vec::new() };
    let of_instance = |(instance, pieces): (&Instance, &Vec<Piece>)| {
        let surface = instance.surface;
        let is_near = |(piece, shell): (&Piece, &Shell)| {
            let aabb = instance.aabb(shell.bounds).grown(IN_PLANE as f32 * piece.radius());
            *piece < smallest
                && bvh.any(|it| it.overlaps(&aabb), |decal| decals[decal].piece > *piece)
        };
        let is_near: Vec<bool> = pieces.iter().zip(&surface.shells.all).map(is_near).collect();
        let count = if is_near.contains(&true) { surface.faces.len() as u32 } else { 0 };
        let of_face = |face: u32| {
            let mut found = Vec::new();
            let is_wall = is_near[surface.shells.shell_of[face as usize] as usize]
                && surface.topology.is_linked(face);
            let Some(wall) = is_wall.then(|| triangle(instance, pieces, face)).flatten() else {
                return found;
            };
            // Stored numbers are rounded in proportion to how far they are from their origin.
            let stored =
                f64::from(surface.position(face * 3).length()) * instance.to_world.x_axis.length();
            let slack = IN_PLANE * f64::from(wall.piece.radius()) + 3e-7 * stored;
            let aabb = Aabb::around(wall.corners).grown(slack as f32);
            bvh.each(
                |it| it.overlaps(&aabb),
                |decal| {
                    found.extend(
                        probes_on(&decals[decal], &wall, slack)
                            .map(|probes| (decal, wall.piece, probes)),
                    );
                },
            );
            found
        };
        (0..count).into_par_iter().with_min_len(4096).flat_map_iter(of_face).collect::<Vec<_>>()
    };
    instances.par_iter().zip(pieces).flat_map_iter(of_instance).collect()
}

/// If `decal` belongs over `wall`, and covers part of it in its plane, which probes it has there.
fn probes_on(decal: &Triangle, wall: &Triangle, slack: f64) -> Option<u8> {
    let cosine = decal.normal.dot(wall.normal);
    let never_both_seen = cosine < 0.0 && decal.is_one_sided && wall.is_one_sided;
    // A block that only rests on a surface hides it, and one of the same material looks the same.
    let is_harmless = decal.is_on_solid && (cosine < 0.0 || decal.material == wall.material);
    let is_in_plane = decal
        .corners
        .iter()
        .all(|corner| (corner - wall.corners[0]).dot(wall.normal).abs() <= slack);
    if decal.piece <= wall.piece
        || cosine.abs() < PARALLEL_COSINE
        || never_both_seen
        || is_harmless
        || !is_in_plane
    {
        return None;
    }
    let (x, y) = wall.normal.any_orthonormal_pair();
    let [decal, wall] = [decal, wall].map(|it| {
        it.corners.map(|corner| corner - wall.corners[0]).map(|it| DVec2::new(it.dot(x), it.dot(y)))
    });
    let weights =
        |triangle: [DVec2; 3], point: DVec2| corner_areas(triangle, point) / double_area(triangle);
    // Triangles that only touch have a side between them.
    let is_beyond = |a: [DVec2; 3], b: [DVec2; 3]| {
        b.map(|point| weights(a, point)).into_iter().fold(DVec3::MIN, DVec3::max).min_element()
            < 1e-4
    };
    if is_beyond(decal, wall) || is_beyond(wall, decal) {
        return None;
    }
    let middle = decal.iter().sum::<DVec2>() / 3.0;
    let probes = decal.map(|corner| corner.lerp(middle, 0.01)).into_iter().chain([middle]);
    Some(
        probes
            .enumerate()
            .map(|(bit, it)| u8::from(weights(wall, it).min_element() > -1e-9) << bit)
            .sum(),
    )
}
