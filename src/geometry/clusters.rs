//! Groups faces that lie close together and face the same way, so that one test of a sphere and a
//! cone of normals can reject them all.
//!
//! It is a k-d tree over position and normal, of which only the leaves are kept.

use glam::{Vec3, Vec3A};
use rayon::prelude::*;

use super::face::Layer;
use super::surface::Surface;
use crate::scene::mesh::Role;

const MAX_FACES: usize = 160;
/// Only sets this small are split by normal, which keeps clusters compact in space.
const MAX_SPLIT_BY_NORMAL: usize = 1024;
/// The standard deviation of a normal's component above which that is worth doing.
const NORMAL_SPREAD: f32 = 0.2;
const SAMPLES: usize = 32;
const MIN_FOR_A_THREAD: usize = 4096;

/// What all the faces of a cluster share.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Class {
    pub(super) part: u32,
    pub(super) layer: Layer,
    pub(super) role: Role,
    /// Of the shells.
    pub(super) group: u32,
}

/// The drawn faces in drawing order, and each cluster's class and count of them.
pub(super) fn cluster(surface: &Surface) -> (Vec<u32>, Vec<(Class, usize)>) {
    let class = |face: u32| {
        let (role, group) = (surface.mesh.role(face as usize), surface.shells.of(face).group);
        let face = &surface.faces[face as usize];
        Class { part: face.part, layer: face.layer, role, group }
    };
    let drawn = |&face: &u32| surface.faces[face as usize].layer != Layer::Dropped;
    let mut order: Vec<u32> = (0..surface.faces.len() as u32).filter(drawn).collect();
    if !order.is_sorted_by_key(|&face| class(face)) {
        order.par_sort_by_key(|&face| class(face));
    }
    let runs = order.par_chunk_by_mut(|&a, &b| class(a) == class(b));
    let clusters = runs.flat_map_iter(|faces| {
        let class = class(faces[0]);
        // Blended faces keep the file's order, which an artist may have chosen.
        let sizes = match class.layer {
            Layer::Sheer => faces.chunks(MAX_FACES).map(<[u32]>::len).collect(),
            _ => sort_into_clusters(surface, faces),
        };
        sizes.into_iter().map(move |size| (class, size))
    });
    let clusters = clusters.collect();
    (order, clusters)
}

#[derive(Clone, Copy)]
struct Item {
    /// Three times the centroid.
    place: Vec3,
    normal: [i8; 3],
    face: u32,
}

fn sort_into_clusters(surface: &Surface, faces: &mut [u32]) -> Vec<usize> {
    let (centre, scale) = (surface.bounds.centre(), surface.bounds.radius().recip());
    let item = |&face: &u32| Item {
        place: surface.positions_from(face * 3).iter().map(|&it| (it - centre) * scale).sum(),
        normal: surface.facets.normals[face as usize].to_array().map(|it| (it * 127.0) as i8),
        face,
    };
    let mut items: Vec<Item> = faces.par_iter().with_min_len(MIN_FOR_A_THREAD).map(item).collect();
    let mut sizes = Vec::new();
    split(&mut items, &mut sizes);
    faces.iter_mut().zip(items).for_each(|(face, item)| *face = item.face);
    sizes
}

fn split(items: &mut [Item], sizes: &mut Vec<usize>) {
    let count = items.len();
    if count <= MAX_FACES {
        // The file's order usually suits the vertex cache, and decides ties in depth.
        items.sort_unstable_by_key(|item| item.face);
        return sizes.push(count);
    }
    let normal = |item: &Item| Vec3::from_array(item.normal.map(f32::from));
    let (normal_axis, normal_mean, normal_deviation) = widest_axis(items, normal);
    let middle = if count <= MAX_SPLIT_BY_NORMAL && normal_deviation > NORMAL_SPREAD * 127.0 {
        partition(items, |item| f32::from(item.normal[normal_axis]) < normal_mean)
    } else {
        let (axis, mean, _) = widest_axis(items, |item| item.place);
        partition(items, |item| item.place[axis] < mean)
    };
    // Cutting off a few at a time would make tiny clusters and a deep tree.
    let (low, high) = items.split_at_mut(middle.clamp(count / 8, count - count / 8));
    if count < MIN_FOR_A_THREAD {
        split(low, sizes);
        return split(high, sizes);
    }
    let mut later = Vec::new();
    rayon::join(|| split(low, sizes), || split(high, &mut later));
    sizes.append(&mut later);
}

/// The axis along which a sample of `items` spreads most, with its mean and standard deviation.
fn widest_axis(items: &[Item], vector: impl Fn(&Item) -> Vec3) -> (usize, f32, f32) {
    let samples: [Vec3A; SAMPLES] = std::array::from_fn(|index| {
        vector(&items[index * (items.len() - 1) / (SAMPLES - 1)]).into()
    });
    let mean = samples.iter().sum::<Vec3A>() / SAMPLES as f32;
    let variance =
        samples.iter().map(|&it| (it - mean) * (it - mean)).sum::<Vec3A>() / SAMPLES as f32;
    let axis = variance.max_position();
    (axis, mean[axis], variance[axis].sqrt())
}

/// Moves the items that are `low` to the front, without a branch, and counts them.
fn partition(items: &mut [Item], low: impl Fn(&Item) -> bool) -> usize {
    let mut count = 0;
    for index in 0..items.len() {
        let is_low = low(&items[index]);
        items.swap(count, index);
        count += usize::from(is_low);
    }
    count
}
