//! Makes one mesh of nodes that are one surface: they never move apart, and share a seam or a face.

use std::collections::BTreeMap;

use glam::{DMat3, DVec3};
use hashbrown::HashMap;
use rayon::prelude::*;

use super::borders::{borders, seams};
use super::draft::{Draft, Instance};
use crate::animation::humanoid::find_humanoids;
use crate::geometry::bvh::{Aabb, Bvh};
use crate::geometry::duplicates::first_equal;
use crate::geometry::topology::BORDER;
use crate::geometry::union_find::DisjointSets;
use crate::scene::Scene;
use crate::scene::mesh::{BY_ANGLE, Mesh, Part};
use crate::scene::rig::Property;

/// Merging gives up instancing. So it is not tried where it could add more triangles than this.
const MAX_COPIED_TRIANGLES: usize = 2 << 20;
/// Vertices of two nodes are one if they agree to this share of the radius of all that is compared.
const SAME_POINT: f64 = 1e-5;

/// What a node moves with.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Carrier {
    Node(Option<usize>),
    Skin(usize),
}

/// Returns, for each mesh, the vertices that were on the borders of its pieces.
pub(super) fn merge_touching(draft: &mut Draft) -> Vec<Vec<u32>> {
    let (scene, carriers) = (draft.stored, carriers(draft.stored));
    let mut rigid: BTreeMap<Carrier, Vec<Instance>> = BTreeMap::new();
    for instance in draft.instances() {
        if instance.surface.mesh.morphs.is_empty() && instance.to_world.determinant().is_normal() {
            let skin = scene.skin_of(instance.node).map(Carrier::Skin);
            rigid
                .entry(skin.unwrap_or(Carrier::Node(carriers[instance.node])))
                .or_default()
                .push(instance);
        }
    }
    let groups: Vec<Vec<Instance>> = rigid.values().flat_map(|together| joined(together)).collect();
    let (meshes, on_borders): (Vec<_>, Vec<_>) =
        groups.par_iter().map(|group| merged(scene, group)).unzip();
    let nodes: Vec<Vec<usize>> =
        groups.iter().map(|group| group.iter().map(|it| it.node).collect()).collect();

    let mut on_seams = vec![Vec::new(); draft.surfaces.len()];
    on_seams.extend(on_borders);
    nodes.iter().flatten().for_each(|&node| draft.mesh_of[node] = None);
    draft.add(meshes.into_iter().zip(nodes.iter().map(|nodes| vec![nodes[0]])).collect());
    on_seams
}

/// For each node, the nearest at or above it that anything can move.
fn carriers(scene: &Scene) -> Vec<Option<usize>> {
    let channels = scene.clips.iter().flat_map(|clip| &clip.channels);
    let mut moved: Vec<usize> =
        channels.filter(|it| it.property != Property::MorphWeights).map(|it| it.node).collect();
    moved.extend(find_humanoids(scene).iter().flat_map(|humanoid| humanoid.0.values()));
    for avatar in &scene.avatars {
        moved.extend(
            avatar
                .springs
                .iter()
                .map(|it| it.node)
                .chain(avatar.constraints.iter().map(|it| it.node)),
        );
    }
    let mut carriers = vec![None; scene.nodes.len()];
    moved.into_iter().for_each(|node| carriers[node] = Some(node));
    for (index, node) in scene.nodes.iter().enumerate() {
        carriers[index] = carriers[index].or(node.parent.and_then(|parent| carriers[parent]));
    }
    carriers
}

/// The sets of two or more of `instances` that are one surface.
fn joined<'a>(instances: &[Instance<'a>]) -> Vec<Vec<Instance<'a>>> {
    let boxes: Vec<Aabb> = instances.iter().map(|it| it.aabb(it.surface.bounds)).collect();
    let grown = |aabb: &Aabb| aabb.grown(2e-3 * aabb.radius());
    let bvh = Bvh::new(boxes.iter().map(grown));
    let touches = |at: &usize| bvh.any(|other| other.overlaps(&boxes[*at]), |other| other != *at);
    let near: Vec<Instance> =
        (0..instances.len()).into_par_iter().filter(touches).map(|at| instances[at]).collect();
    let mut seen = hashbrown::HashSet::new();
    let copies = near.iter().filter(|it| !seen.insert(it.mesh));
    if near.is_empty()
        || copies.map(|it| it.surface.faces.len()).sum::<usize>() > MAX_COPIED_TRIANGLES
    {
        return Vec::new();
    }

    let mut sets = DisjointSets::new(near.len());
    let (by_seams, by_faces) = rayon::join(|| sharing_seams(&near), || sharing_faces(&near));
    by_seams.into_iter().chain(by_faces).for_each(|[a, b]| sets.join(a, b));
    let mut groups = vec![Vec::new(); near.len()];
    near.iter().enumerate().for_each(|(at, &instance)| groups[sets.root(at)].push(instance));
    groups.retain(|group| group.len() > 1);
    groups
}

fn sharing_seams(instances: &[Instance]) -> Vec<[usize; 2]> {
    let of_instance = |(at, it): (usize, &Instance)| {
        borders(it.surface, it.to_world).into_iter().map(move |border| (at, border))
    };
    let (owners, borders): (Vec<_>, Vec<_>) =
        instances.par_iter().enumerate().flat_map_iter(of_instance).unzip();
    let seams = seams(&borders, |a, b| owners[a] != owners[b]);
    seams.into_iter().map(|seam| seam.map(|border| owners[border])).collect()
}

/// Those that have three points in common, and so perhaps a face: blocks of one material side by
/// side, or a surface's front and its back.
fn sharing_faces(instances: &[Instance]) -> Vec<[usize; 2]> {
    let boxes: Vec<Aabb> = instances.iter().map(|it| it.aabb(it.surface.bounds)).collect();
    let cell =
        SAME_POINT * f64::from(boxes.iter().copied().fold(Aabb::EMPTY, Aabb::union).radius());
    let of_instance = |(at, it): (usize, &Instance)| {
        let points = it
            .surface
            .mesh
            .positions
            .iter()
            .map(|&point| (it.place(point) / cell + 0.37).floor().as_ivec3());
        points.map(|point| (point, at as u32)).collect::<Vec<_>>()
    };
    let points: Vec<_> = instances.par_iter().enumerate().flat_map_iter(of_instance).collect();
    let firsts = first_equal(points.len(), |at| points[at].0);
    let mut shared = Vec::new();
    for (&first, &(_, owner)) in firsts.iter().zip(&points) {
        let first_owner = points[first as usize].1;
        if first_owner != owner {
            shared.extend([(first, first_owner), (first, owner)]);
        }
    }
    shared.sort_unstable();
    shared.dedup();
    /// Eight blocks meet at a corner. Where more nodes do, only these are compared.
    const MAX_AT_A_POINT: usize = 8;
    let mut counts: HashMap<[usize; 2], usize> = HashMap::new();
    for owners in shared.chunk_by(|a, b| a.0 == b.0) {
        let owners = &owners[..owners.len().min(MAX_AT_A_POINT)];
        for (nth, &(_, a)) in owners.iter().enumerate() {
            owners[nth + 1..]
                .iter()
                .for_each(|&(_, b)| *counts.entry([a as usize, b as usize]).or_default() += 1);
        }
    }
    let is_one = |&[a, b]: &[usize; 2]| {
        let parts = |at: usize| instances[at].surface.mesh.parts.iter().map(|part| part.material);
        let apart = (boxes[a].min - boxes[b].min).abs().max((boxes[a].max - boxes[b].max).abs());
        f64::from(apart.max_element()) <= cell || parts(a).eq(parts(b))
    };
    counts
        .into_iter()
        .filter(|&(_, count)| count >= 3)
        .map(|(pair, _)| pair)
        .filter(is_one)
        .collect()
}

/// One mesh in the space of the first instance, and the vertices on its pieces' borders.
fn merged(scene: &Scene, group: &[Instance]) -> (Mesh, Vec<u32>) {
    fn append<T: Clone>(
        list: &mut Vec<T>,
        more: impl ExactSizeIterator<Item = T>,
        start: usize,
        filler: T,
    ) {
        if more.len() > 0 {
            list.resize(start, filler);
            list.extend(more);
        }
    }
    let (mut whole, mut on_borders, mut places) = (Mesh::default(), Vec::new(), Vec::new());
    let to_first = group[0].to_world.inverse();
    let is_skinned = scene.skin_of(group[0].node).is_some();
    let has_second = group.iter().any(|it| !it.surface.mesh.uvs[1].is_empty());
    for instance in group {
        let (mesh, start) = (&*instance.surface.mesh, places.len());
        // Meshes of one skin are in one space already.
        let matrix = if is_skinned || instance.to_world == group[0].to_world {
            glam::DMat4::IDENTITY
        } else {
            to_first * instance.to_world
        };
        let turn = DMat3::from_mat4(matrix).inverse().transpose();
        places.extend(mesh.positions.iter().map(|point| matrix.transform_point3(point.as_dvec3())));
        let normals =
            mesh.normals.iter().map(|it| (turn * it.as_dvec3()).normalize_or_zero().as_vec3());
        append(&mut whole.normals, normals, start, glam::Vec3::ZERO);
        append(&mut whole.colors, mesh.colors.iter().copied(), start, [u16::MAX; 4]);
        for (set, uvs) in whole.uvs.iter_mut().enumerate() {
            // A mesh with one set of UVs reads it for both.
            let own =
                if mesh.uvs[set].is_empty() && has_second { &mesh.uvs[0] } else { &mesh.uvs[set] };
            append(uvs, own.iter().copied(), start, glam::Vec2::ZERO);
        }
        for (nth, set) in mesh.influences.iter().enumerate().filter(|_| is_skinned) {
            whole.influences.resize_with(whole.influences.len().max(nth + 1), Vec::new);
            append(&mut whole.influences[nth], set.iter().copied(), start, Default::default());
        }

        let (first, shift) = (whole.triangles.len(), |vertex: u32| vertex + start as u32);
        let is_mirrored = matrix.determinant() < 0.0;
        whole.triangles.extend(
            mesh.triangles
                .iter()
                .map(|&[a, b, c]| if is_mirrored { [a, c, b] } else { [a, b, c] }.map(shift)),
        );
        append(&mut whole.smoothing_groups, mesh.smoothing_groups.iter().copied(), first, BY_ANGLE);
        whole.lines.extend(mesh.lines.iter().map(|line| line.map(shift)));
        for Part { triangles, material } in &mesh.parts {
            whole.parts.push(Part {
                triangles: first + triangles.start..first + triangles.end,
                material: *material,
            });
            whole.part_nodes.push(instance.node);
        }
        let sides =
            (0..).zip(&instance.surface.topology.twins).filter(|(_, twin)| **twin == BORDER);
        on_borders.extend(sides.map(|(side, _)| shift(instance.surface.vertex(side))));
    }
    let count = places.len();
    whole.positions = rounded_alike(&places);
    fill_up(&mut whole, count);
    (whole, on_borders)
}

/// Lengthens the lists that only the earlier pieces had.
fn fill_up(mesh: &mut Mesh, count: usize) {
    fn fill<T: Clone>(list: &mut Vec<T>, count: usize, filler: T) {
        if !list.is_empty() {
            list.resize(count, filler);
        }
    }
    fill(&mut mesh.normals, count, glam::Vec3::ZERO);
    fill(&mut mesh.smoothing_groups, mesh.triangles.len(), BY_ANGLE);
    fill(&mut mesh.colors, count, [u16::MAX; 4]);
    mesh.uvs.iter_mut().for_each(|uvs| fill(uvs, count, glam::Vec2::ZERO));
    mesh.influences.iter_mut().for_each(|set| fill(set, count, Default::default()));
}

/// In single precision, with points that only the nodes' rounding set apart made equal.
fn rounded_alike(places: &[DVec3]) -> Vec<glam::Vec3> {
    let origin = places[0];
    let cell = 0.1
        * SAME_POINT
        * f64::from(Aabb::around(places.iter().map(|place| place - origin)).radius());
    let firsts =
        first_equal(places.len(), |at| ((places[at] - origin) / cell + 0.37).floor().as_ivec3());
    firsts.into_iter().map(|first| places[first as usize].as_vec3()).collect()
}
