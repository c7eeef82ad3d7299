//! Estimates, from above, how many faces one ray from a light can cross.
//!
//! The stencil buffer counts modulo 256, so a point behind exactly 256 faces would seem lit.

use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3};

use super::placement::Placement;
use crate::geometry::face::Layer;
use crate::setup::lights::PlacedLight;

const MAX_IN_STENCIL: f32 = 254.0;
const GRID: usize = 192;

pub(crate) fn may_wrap(light: &PlacedLight, placements: &[Placement]) -> bool {
    let clusters = placements.iter().flat_map(|placement| {
        let solid = placement.chunk.batches.iter().filter(|batch| batch.layer == Layer::Solid);
        solid
            .flat_map(move |batch| &placement.chunk.clusters[batch.clusters.clone()])
            .map(move |it| (placement, it))
    });
    if clusters.clone().map(|(_, cluster)| cluster.layers).sum::<f32>() <= MAX_IN_STENCIL {
        return false;
    }
    let toward_first =
        placements.first().map_or(DVec3::Z, |first| light.seen_from(first.sphere().0));
    let ahead = -toward_first.normalize_or(DVec3::Z);
    let (x, y) = ahead.any_orthonormal_pair();
    let footprints: Vec<_> = clusters
        .map(|(placement, cluster)| {
            let (centre, radius) = placement.place_sphere(cluster.sphere);
            let from_light = centre - light.place.truncate() * light.place.w;
            let local = DVec3::new(from_light.dot(x), from_light.dot(y), from_light.dot(ahead));
            let [min, max] = match light.is_point() {
                true => angles(local, radius),
                false => [local.truncate() - radius, local.truncate() + radius],
            };
            (min, max, cluster.layers)
        })
        .collect();
    deepest(&footprints) > MAX_IN_STENCIL
}

/// The longitudes and latitudes that a sphere covers, seen from the origin.
fn angles(centre: DVec3, radius: f64) -> [DVec2; 2] {
    let spread = if radius < centre.length() { (radius / centre.length()).asin() } else { TAU };
    let (longitude, latitude) = (centre.x.atan2(centre.z), centre.normalize_or_zero().y.asin());
    let sideways = spread / (latitude.abs() + spread).min(PI / 2.0).cos();
    let [west, east] = if longitude.abs() + sideways < PI {
        [longitude - sideways, longitude + sideways]
    } else {
        [-PI, PI]
    };
    [DVec2::new(west, (latitude - spread).max(-PI)), DVec2::new(east, (latitude + spread).min(PI))]
}

/// The greatest sum of weights over a grid, each rectangle counting in every cell that it touches.
fn deepest(rectangles: &[(DVec2, DVec2, f32)]) -> f32 {
    let empty = (DVec2::INFINITY, DVec2::NEG_INFINITY);
    let (low, high) =
        rectangles.iter().fold(empty, |(low, high), it| (low.min(it.0), high.max(it.1)));
    let cell = |point: DVec2| {
        ((point - low) / (high - low) * GRID as f64)
            .to_array()
            .map(|it| (it as usize).min(GRID - 1))
    };
    // Each rectangle marks only its corners; running sums along both axes fill it in.
    let mut changes = vec![[0.0_f32; GRID + 1]; GRID + 1];
    for &(min, max, weight) in rectangles {
        let ([left, top], [right, bottom]) = (cell(min), cell(max).map(|it| it + 1));
        changes[top][left] += weight;
        changes[top][right] -= weight;
        changes[bottom][left] -= weight;
        changes[bottom][right] += weight;
    }
    let (mut sums, mut deepest) = ([0.0_f32; GRID + 1], 0.0_f32);
    for row in &changes {
        let mut along = 0.0;
        for (sum, change) in sums.iter_mut().zip(row) {
            along += change;
            *sum += along;
            deepest = deepest.max(*sum);
        }
    }
    deepest
}
