//! Polygons that are stored twice, facing opposite ways. Between two solids, as in a model built of
//! blocks, both go. Anywhere else they are the front and the back of one surface.

use std::hash::BuildHasher;

use glam::{DVec3, Vec3};
use hashbrown::{DefaultHashBuilder, HashMap};

use super::edit::{copy_vertex, replace_triangles};
use crate::geometry::surface::Surface;
use crate::geometry::topology::next;
use crate::geometry::union_find::DisjointSets;
use crate::scene::material::Alpha;
use crate::scene::mesh::{Mesh, Purpose, Role};

/// Faces whose normals' cosine is below this are folded back onto each other.
const FOLD_COSINE: f32 = -0.8;

/// The triangles of a polygon, and of the same polygon wound the other way. They may be divided
/// along different diagonals.
type Pair = [Vec<u32>; 2];

/// A triangle's side on the rim of a pair, or beside one.
#[derive(Clone, Copy)]
struct Side {
    /// Its two points, the lower first.
    edge: [u32; 2],
    runs_upwards: bool,
    triangle: u32,
    /// None for a face that is stored once.
    pair: Option<u32>,
}

pub(super) fn separate_sides(surface: &Surface) -> Option<Mesh> {
    let is_on_rim = rim_points(surface)?;
    let mut pairs = pairs(surface, &is_on_rim);
    pairs.first()?;
    let sides = sides(surface, &pairs, &is_on_rim);
    let is_wall = inner_walls(surface, &pairs, &sides);
    put_fronts_first(surface, &mut pairs, &sides);

    let mut mesh = Mesh::clone(&surface.mesh);
    mesh.roles.resize(mesh.triangles.len(), Role::default());
    let (mut is_kept, mut copies) = (vec![true; mesh.triangles.len()], HashMap::new());
    for ([front, back], is_wall) in pairs.iter().zip(is_wall) {
        if is_wall || look_alike(surface, front[0], back[0]) {
            front
                .iter()
                .filter(|_| is_wall)
                .chain(back)
                .for_each(|&it| is_kept[it as usize] = false);
            continue;
        }
        // The back gets vertices of its own, and the front's diagonals.
        let corners = back.iter().flat_map(|&it| surface.mesh.triangles[it as usize]);
        let mut own =
            |vertex: u32| *copies.entry(vertex).or_insert_with(|| copy_vertex(&mut mesh, vertex));
        let vertex_at: HashMap<u32, u32> =
            corners.map(|it| (surface.point_of[it as usize], own(it))).collect();
        for (&front, &back) in front.iter().zip(back) {
            let [a, b, c] = points(surface, front);
            mesh.triangles[back as usize] = [a, c, b].map(|point| vertex_at[&point]);
            mesh.roles[front as usize].purpose = Purpose::Front;
            mesh.roles[back as usize].purpose = Purpose::Back;
        }
    }
    replace_triangles(&mut mesh, |index, corners, out| {
        out.extend(is_kept[index].then_some(corners))
    });
    Some(mesh)
}

/// In the file's winding.
fn points(surface: &Surface, triangle: u32) -> [u32; 3] {
    surface.mesh.triangles[triangle as usize].map(|vertex| surface.point_of[vertex as usize])
}

fn edges(surface: &Surface, triangle: u32) -> [[u32; 2]; 3] {
    let [a, b, c] = points(surface, triangle);
    [[a, b], [b, c], [c, a]]
}

fn is_fold(surface: &Surface, side: u32, twin: u32) -> bool {
    let cosine = surface.normal(side).dot(surface.normal(twin));
    (if surface.topology.same_way(side, twin) { -cosine } else { cosine }) < FOLD_COSINE
}

/// Marks the points that can lie on a doubled polygon's rim: there its two faces fold onto each
/// other, or meet their neighbours in a junction. None if there are no such points.
fn rim_points(surface: &Surface) -> Option<Vec<bool>> {
    let topology = &surface.topology;
    let mut sides: Vec<u32> = topology.junctions.iter().flatten().copied().collect();
    sides.extend(topology.repeats.iter().flat_map(|&(_, first)| first * 3..first * 3 + 3));
    if surface.shells.all.iter().any(|shell| shell.is_flat()) {
        let flat =
            (0..surface.faces.len() as u32).filter(|&face| surface.shells.of(face).is_flat());
        let folds =
            |&side: &u32| topology.twin(side).is_some_and(|twin| is_fold(surface, side, twin));
        sides.extend(flat.flat_map(|face| face * 3..face * 3 + 3).filter(folds));
    }
    sides.first()?;
    let mut is_on_rim = vec![false; surface.mesh.positions.len()];
    for corner in sides.into_iter().flat_map(|side| [side, next(side)]) {
        is_on_rim[topology.point(corner) as usize] = true;
    }
    Some(is_on_rim)
}

fn pairs(surface: &Surface, is_on_rim: &[bool]) -> Vec<Pair> {
    let is_candidate = |face: u32| {
        let [a, b, c] = points(surface, face);
        a != b && b != c && c != a && [a, b, c].iter().all(|&point| is_on_rim[point as usize])
    };
    let (hasher, mut is_taken) = (DefaultHashBuilder::default(), vec![false; surface.faces.len()]);
    let (mut waiting, mut pairs) = (HashMap::<_, Vec<u32>>::new(), Vec::new());
    for seed in (0..surface.faces.len() as u32).filter(|&face| is_candidate(face)) {
        if std::mem::replace(&mut is_taken[seed as usize], true) {
            continue;
        }
        let (mut polygon, mut done) = (vec![seed], 0);
        while let Some(&face) = polygon.get(done) {
            for side in face * 3..face * 3 + 3 {
                let Some(twin) = surface.topology.twin(side) else { continue };
                let goes_on = !surface.face(side).backed
                    && !surface.face(twin).backed
                    && !is_fold(surface, side, twin);
                if goes_on
                    && is_candidate(twin / 3)
                    && !std::mem::replace(&mut is_taken[twin as usize / 3], true)
                {
                    polygon.push(twin / 3);
                }
            }
            done += 1;
        }
        // Each inner edge runs both ways and cancels, so this tells the rim and its direction.
        let directed =
            |[a, b]: [u32; 2]| hasher.hash_one([a, b]).wrapping_sub(hasher.hash_one([b, a]));
        let rim = polygon
            .iter()
            .flat_map(|&it| edges(surface, it))
            .map(directed)
            .fold(0, u64::wrapping_add);
        let mut corners: Vec<u32> = polygon.iter().flat_map(|&it| points(surface, it)).collect();
        corners.sort_unstable();
        corners.dedup();
        let key = |rim: u64| (rim, hasher.hash_one(&corners), polygon.len());
        match waiting.remove(&key(rim.wrapping_neg())).filter(|_| rim != 0) {
            Some(earlier) => pairs.push([earlier, polygon]),
            None => drop(waiting.insert(key(rim), polygon.clone())),
        }
    }
    pairs
}

/// The rim of each pair's first polygon, and the single faces that may meet one there, by edge.
fn sides(surface: &Surface, pairs: &[Pair], is_on_rim: &[bool]) -> Vec<Side> {
    let side = |[a, b]: [u32; 2], triangle, pair| Side {
        edge: [a.min(b), a.max(b)],
        runs_upwards: a < b,
        triangle,
        pair,
    };
    let (mut sides, mut is_paired) = (Vec::new(), vec![false; surface.faces.len()]);
    for (index, pair) in (0..).zip(pairs) {
        pair.iter().flatten().for_each(|&face| is_paired[face as usize] = true);
        let of_face = |&face: &u32| edges(surface, face).map(|edge| side(edge, face, Some(index)));
        let mut own: Vec<Side> = pair[0].iter().flat_map(of_face).collect();
        own.sort_unstable_by_key(|side| side.edge);
        sides.extend(
            own.chunk_by(|a, b| a.edge == b.edge).filter(|it| it.len() == 1).map(|it| it[0]),
        );
    }
    for face in (0..surface.faces.len() as u32)
        .filter(|&it| !is_paired[it as usize] && surface.topology.is_linked(it))
    {
        let on_rims = edges(surface, face)
            .into_iter()
            .filter(|edge| edge.iter().all(|&it| is_on_rim[it as usize]));
        sides.extend(on_rims.map(|edge| side(edge, face, None)));
    }
    sides.sort_by_key(|side| (side.edge, side.pair.is_none()));
    sides
}

/// For each pair, whether it parts two solids. Such walls have no free edge, and the single faces
/// that they meet turn their backs on them.
fn inner_walls(surface: &Surface, pairs: &[Pair], sides: &[Side]) -> Vec<bool> {
    let position = |point: u32| surface.mesh.positions[point as usize];
    let corners = |side: &Side| points(surface, side.triangle).map(position);
    let inwards = |side: &Side| {
        let [start, end] = side.edge.map(position);
        (corners(side).into_iter().sum::<Vec3>() / 3.0 - start)
            .reject_from(end - start)
            .normalize_or_zero()
    };
    let (mut walls, mut votes) = (DisjointSets::new(pairs.len()), vec![0_i64; pairs.len()]);
    for on_edge in sides.chunk_by(|a, b| a.edge == b.edge) {
        let (paired, single) =
            on_edge.split_at(on_edge.partition_point(|side| side.pair.is_some()));
        let is_free = on_edge.len() == 1 || single.len() % 2 == 1;
        for (side, pair) in paired.iter().filter_map(|side| Some((side, side.pair? as usize))) {
            walls.join(pair, paired[0].pair.unwrap_or(0) as usize);
            let is_opaque = |side: &Side| {
                surface.materials[surface.material_index(surface.face(side.triangle * 3))].alpha
                    == Alpha::Opaque
            };
            let way = inwards(side);
            let nearest =
                single.iter().max_by(|a, b| inwards(a).dot(way).total_cmp(&inwards(b).dot(way)));
            let is_inside = |[a, b, c]: [Vec3; 3]| (b - a).cross(c - a).dot(way) < 0.0;
            votes[pair] += match nearest {
                _ if is_free || !is_opaque(side) => i64::from(i32::MIN),
                Some(nearest) => {
                    if is_inside(corners(nearest)) {
                        1
                    } else {
                        -1
                    }
                }
                None => 0,
            };
        }
    }
    let mut totals = vec![0_i64; pairs.len()];
    votes.iter().enumerate().for_each(|(pair, &votes)| {
        totals[walls.root(pair)] = totals[walls.root(pair)].saturating_add(votes)
    });
    (0..pairs.len()).map(|pair| totals[walls.root(pair)] > 0).collect()
}

/// Orders each pair so that neighbouring fronts are wound alike, and outwards round a solid.
fn put_fronts_first(surface: &Surface, pairs: &mut [Pair], sides: &[Side]) {
    let mut neighbours = vec![Vec::new(); pairs.len()];
    for on_edge in sides.chunk_by(|a, b| a.edge == b.edge) {
        if let [Side { pair: Some(a), runs_upwards, .. }, other @ Side { pair: Some(b), .. }] =
            *on_edge
        {
            let disagree = runs_upwards == other.runs_upwards;
            neighbours[a as usize].push((b as usize, disagree));
            neighbours[b as usize].push((a as usize, disagree));
        }
    }
    let mut swaps: Vec<Option<bool>> = vec![None; pairs.len()];
    for seed in 0..pairs.len() {
        if swaps[seed].is_some() {
            continue;
        }
        swaps[seed] = Some(false);
        let place = |point: u32| surface.mesh.positions[point as usize].as_dvec3();
        let origin = place(points(surface, pairs[seed][0][0])[0]);
        let cone = |&face: &u32| {
            let [a, b, c]: [DVec3; 3] = points(surface, face).map(|point| place(point) - origin);
            a.cross(b).dot(c)
        };
        let (mut members, mut done, mut volume) = (vec![(seed, false)], 0, 0.0);
        while let Some(&(pair, swap)) = members.get(done) {
            volume += pairs[pair][usize::from(swap)].iter().map(cone).sum::<f64>();
            for &(other, disagree) in &neighbours[pair] {
                if swaps[other].is_none() {
                    swaps[other] = Some(swap != disagree);
                    members.push((other, swap != disagree));
                }
            }
            done += 1;
        }
        members
            .iter()
            .filter(|(_, swap)| *swap != (volume < 0.0))
            .for_each(|&(pair, _)| pairs[pair].swap(0, 1));
    }
}

/// Whether the front, seen from behind, looks just as the back does.
fn look_alike(surface: &Surface, front: u32, back: u32) -> bool {
    let [front, back] = [front, back].map(|face| surface.material_index(surface.face(face * 3)));
    let material = &surface.materials[front];
    front == back
        && material.double_sided
        && material.color_texture.is_none()
        && surface.mesh.colors.is_empty()
}
