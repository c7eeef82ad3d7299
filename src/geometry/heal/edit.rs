//! Adding vertices to a mesh and dividing its triangles, with all its lists kept in step.

use glam::{Vec3, Vec4};

use crate::scene::mesh::{Influences, Mesh, MorphDelta};

/// Vertices, each with its share. The shares sum to one.
pub(super) type Blend<'a> = &'a [(u32, f32)];

/// Adds a vertex that is shaded as `paint` is, and lies and moves as `place` does.
pub(super) fn add_vertex(mesh: &mut Mesh, paint: Blend, place: Blend) -> u32 {
    fn mixed<T: std::iter::Sum + std::ops::Mul<f32, Output = T>>(
        blend: Blend,
        value: impl Fn(usize) -> T,
    ) -> T {
        blend.iter().map(|&(vertex, share)| value(vertex as usize) * share).sum()
    }
    let index = mesh.positions.len() as u32;
    mesh.positions.push(mixed(place, |at| mesh.positions[at]));
    if !mesh.normals.is_empty() {
        mesh.normals.push(mixed(paint, |at| mesh.normals[at]).normalize_or_zero());
    }
    for uvs in mesh.uvs.iter_mut().filter(|uvs| !uvs.is_empty()) {
        uvs.push(mixed(paint, |at| uvs[at]));
    }
    if !mesh.colors.is_empty() {
        let color = mixed(paint, |at| Vec4::from_array(mesh.colors[at].map(f32::from)));
        mesh.colors.push(color.round().to_array().map(|channel| channel as u16));
    }
    add_influences(&mut mesh.influences, place);
    for deltas in mesh.morphs.iter_mut().map(|morph| &mut morph.deltas) {
        let delta = |vertex: usize| {
            let found = deltas.binary_search_by_key(&(vertex as u32), |delta| delta.vertex);
            found.map_or(MorphDelta::default(), |at| deltas[at])
        };
        let (position, normal) =
            (mixed(place, |at| delta(at).position), mixed(paint, |at| delta(at).normal));
        if position != Vec3::ZERO || normal != Vec3::ZERO {
            deltas.push(MorphDelta { vertex: index, position, normal });
        }
    }
    index
}

pub(super) fn copy_vertex(mesh: &mut Mesh, vertex: u32) -> u32 {
    add_vertex(mesh, &[(vertex, 1.0)], &[(vertex, 1.0)])
}

/// Keeps the strongest joints, as many as the sets hold.
fn add_influences(sets: &mut [Vec<Influences>], blend: Blend) {
    if let [(only, _)] = *blend {
        return sets.iter_mut().for_each(|set| set.push(set[only as usize]));
    }
    let mut joints: Vec<(u32, f32)> = Vec::new();
    for (set, &(vertex, share)) in sets.iter().flat_map(|set| blend.iter().map(move |it| (set, it)))
    {
        let Influences { joints: own, weights } = set[vertex as usize];
        for (joint, weight) in own.into_iter().zip(weights) {
            match joints.iter_mut().find(|known| known.0 == joint) {
                Some(known) => known.1 += weight * share,
                None => joints.push((joint, weight * share)),
            }
        }
    }
    joints.sort_by(|a, b| b.1.total_cmp(&a.1));
    joints.resize(4 * sets.len(), (0, 0.0));
    let sum: f32 = joints.iter().map(|(_, weight)| weight.max(0.0)).sum();
    for (set, four) in sets.iter_mut().zip(joints.as_chunks::<4>().0) {
        set.push(Influences {
            joints: four.map(|it| it.0),
            weights: four.map(|it| it.1.max(0.0) / sum),
        });
    }
}

/// Puts in each triangle's place whatever `replace` adds to the list, given its index and corners.
pub(super) fn replace_triangles(
    mesh: &mut Mesh,
    mut replace: impl FnMut(usize, [u32; 3], &mut Vec<[u32; 3]>),
) {
    let (mut triangles, mut sources) = (Vec::with_capacity(mesh.triangles.len()), Vec::new());
    for part in &mut mesh.parts {
        let start = triangles.len();
        for index in part.triangles.clone() {
            replace(index, mesh.triangles[index], &mut triangles);
            sources.resize(triangles.len(), index as u32);
        }
        part.triangles = start..triangles.len();
    }
    mesh.triangles = triangles;
    fn follow<T: Copy>(list: &mut Vec<T>, sources: &[u32]) {
        if !list.is_empty() {
            *list = sources.iter().map(|&source| list[source as usize]).collect();
        }
    }
    follow(&mut mesh.roles, &sources);
    follow(&mut mesh.smoothing_groups, &sources);
}

/// A point at which the side of a triangle is to be divided.
#[derive(Clone, Copy)]
pub(super) struct Split {
    pub(super) triangle: u32,
    /// The side that runs from this corner to the next.
    pub(super) corner: u8,
    pub(super) share: f32,
    /// The vertex that the point is to lie at and move with, if it is not just on the side.
    pub(super) place: Option<u32>,
}

impl Split {
    /// At `share` of the way between two of a triangle's vertices.
    pub(super) fn new(
        mesh: &Mesh,
        triangle: u32,
        [from, to]: [u32; 2],
        share: f32,
        place: Option<u32>,
    ) -> Self {
        let corners = mesh.triangles[triangle as usize];
        let side = |a, b| (0..3).find(|&at| (corners[at], corners[(at + 1) % 3]) == (a, b));
        match side(from, to) {
            Some(corner) => Self { triangle, corner: corner as u8, share, place },
            None => Self {
                triangle,
                corner: side(to, from).unwrap_or(0) as u8,
                share: 1.0 - share,
                place,
            },
        }
    }
}

/// Divides triangles at `splits`, and returns the new vertices.
pub(super) fn split_sides(mesh: &mut Mesh, mut splits: Vec<Split>) -> Vec<u32> {
    splits.sort_by(|a, b| {
        (a.triangle, a.corner).cmp(&(b.triangle, b.corner)).then(a.share.total_cmp(&b.share))
    });
    splits.dedup_by_key(|it| (it.triangle, it.corner, it.place.ok_or(it.share.to_bits())));
    let add = |split: &Split| {
        let (corners, corner) =
            (mesh.triangles[split.triangle as usize], usize::from(split.corner));
        let (from, to) = (corners[corner], corners[(corner + 1) % 3]);
        let paint = [(from, 1.0 - split.share), (to, split.share)];
        match split.place {
            Some(vertex) => add_vertex(mesh, &paint, &[(vertex, 1.0)]),
            None => add_vertex(mesh, &paint, &paint),
        }
    };
    let vertices: Vec<u32> = splits.iter().map(add).collect();
    let mut next = 0;
    replace_triangles(mesh, |index, corners, out| {
        let sides = [0, 1, 2].map(|corner| {
            let is_here = |it: &&Split| (it.triangle as usize, it.corner) == (index, corner);
            let first = next;
            next += splits[first..].iter().take_while(is_here).count();
            &vertices[first..next]
        });
        divide(corners, sides, out);
    });
    vertices
}

/// Halves a triangle at the middle vertex of one side until no side has any, so none is left flat.
fn divide([a, b, c]: [u32; 3], [ab, bc, ca]: [&[u32]; 3], out: &mut Vec<[u32; 3]>) {
    if ab.len() < bc.len().max(ca.len()) {
        return divide([b, c, a], [bc, ca, ab], out);
    }
    let (before, after) = ab.split_at(ab.len() / 2);
    let Some((&middle, after)) = after.split_first() else { return out.push([a, b, c]) };
    divide([a, middle, c], [before, &[], ca], out);
    divide([middle, b, c], [after, bc, &[]], out);
}
