//! The order of blended faces: from back to front, triangle by triangle.

use std::ops::Range;

use glam::DVec3;
use rayon::prelude::*;

use super::material::MaterialPlan;
use super::placement::Placement;
use crate::animation::deform::posed_positions;
use crate::geometry::face::Layer;
use crate::scene::Scene;
use crate::scene::material::Alpha;
use crate::setup::frame::Frame;
use crate::shaders::{PLACED_DEFORMED, PLACED_MIRRORED};

/// With more triangles than this, only whole batches are sorted.
const MAX_TRIANGLES: usize = 1 << 19;
/// If batches interleave in more runs than this, each batch is sorted on its own.
const MAX_RUNS: usize = 2048;

#[derive(Default)]
pub(crate) struct Blended {
    /// Indices into the vertices of each one's page.
    pub(crate) triangles: Vec<[u32; 3]>,
    /// In the order of drawing.
    pub(crate) runs: Vec<Run>,
}

/// Faces of one batch that are drawn together.
pub(crate) struct Run {
    pub(crate) placement: usize,
    pub(crate) batch: usize,
    /// Some of [`Blended::triangles`], or else the whole batch in the file's order.
    pub(crate) sorted: Option<Range<u32>>,
}

/// A triangle, or with none a whole batch.
#[derive(Clone, Copy)]
struct Item {
    /// Into the list of blended batches.
    owner: u32,
    distance: f64,
    triangle: Option<[u32; 3]>,
}

impl Blended {
    pub(super) fn sort(
        scene: &Scene,
        frame: &Frame,
        placements: &[Placement],
        materials: &[MaterialPlan],
    ) -> Self {
        let batch =
            |&(placement, batch): &(usize, usize)| &placements[placement].chunk.batches[batch];
        let all = placements
            .iter()
            .enumerate()
            .flat_map(|(at, it)| (0..it.chunk.batches.len()).map(move |batch| (at, batch)));
        let is_blended = |it: &(usize, usize)| {
            batch(it).layer == Layer::Sheer && materials[batch(it).material].alpha == Alpha::Blend
        };
        let owners: Vec<(usize, usize)> = all.filter(is_blended).collect();
        let is_sorted = |it: &(usize, usize)| !materials[batch(it).material].keeps_order;
        let count: usize =
            owners.iter().filter(|it| is_sorted(it)).map(|it| batch(it).triangles.len()).sum();

        let forward = -frame.view.axes().z_axis;
        let middle = |it: &(usize, usize)| {
            let clusters = &placements[it.0].chunk.clusters[batch(it).clusters.clone()];
            let centre = clusters.iter().map(|it| it.sphere.centre).sum::<glam::Vec3>()
                / clusters.len() as f32;
            placements[it.0].to_world.transform_point3(centre.as_dvec3()).dot(forward)
        };
        let middles: Vec<f64> = owners.iter().map(middle).collect();
        let mut items = Vec::new();
        for (owner, it) in (0..).zip(&owners) {
            if is_sorted(it) && count <= MAX_TRIANGLES {
                items.extend(triangles(scene, frame, &placements[it.0], it.1, owner));
            } else {
                items.push(Item { owner, distance: middles[owner as usize], triangle: None });
            }
        }
        let queue = |item: &Item| materials[batch(&owners[item.owner as usize]).material].queue;
        items.par_sort_by(|a, b| queue(a).cmp(&queue(b)).then(b.distance.total_cmp(&a.distance)));
        if items.chunk_by(|a, b| a.owner == b.owner).count() > MAX_RUNS.max(owners.len()) {
            let middle = |item: &Item| middles[item.owner as usize];
            items.par_sort_by(|a, b| {
                queue(a)
                    .cmp(&queue(b))
                    .then(middle(b).total_cmp(&middle(a)))
                    .then(a.owner.cmp(&b.owner))
            });
        }

        let mut blended = Self::default();
        for run in items.chunk_by(|a, b| a.owner == b.owner) {
            let ((placement, batch), start) =
                (owners[run[0].owner as usize], blended.triangles.len() as u32);
            blended.triangles.extend(run.iter().filter_map(|item| item.triangle));
            let sorted = run[0].triangle.map(|_| start..blended.triangles.len() as u32);
            blended.runs.push(Run { placement, batch, sorted });
        }
        blended
    }
}

fn triangles(
    scene: &Scene,
    frame: &Frame,
    placement: &Placement,
    batch: usize,
    owner: u32,
) -> Vec<Item> {
    let (chunk, view) = (placement.chunk, frame.view);
    let (batch, forward) = (&chunk.batches[batch], -view.axes().z_axis);
    let posed =
        placement.has(PLACED_DEFORMED).then(|| posed_positions(scene, placement.node, frame.pose));
    let place = |vertex: u32| match &posed {
        Some(posed) => posed[chunk.sources[vertex as usize].point as usize] - view.eye,
        None => placement.to_world.transform_point3(chunk.positions[vertex as usize].as_dvec3()),
    };
    let item = |triangle: &[u32; 3]| {
        let corners @ [a, b, c] = triangle.map(place);
        let distances = DVec3::from(corners.map(|corner| corner.dot(forward)));
        let sight = if view.is_orthographic() { forward } else { a };
        // Middles can be in the wrong order where large faces overlap. On a convex solid, the nearest
        // point of a front face is always before the farthest of a back face that it covers.
        let distance =
            match ((b - a).cross(c - a).dot(sight) < 0.0) != placement.has(PLACED_MIRRORED) {
                _ if batch.has_borders => distances.element_sum() / 3.0,
                true => distances.min_element(),
                false => distances.max_element(),
            };
        Item {
            owner,
            distance,
            triangle: Some(triangle.map(|it| it + placement.first.vertices as u32)),
        }
    };
    chunk.triangles[batch.triangles.clone()].par_iter().with_min_len(4096).map(item).collect()
}
