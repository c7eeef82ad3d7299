//! Ridges and valleys: the curves along which a surface bends most (Ohtake, Belyaev and Seidel,
//! "Ridge-Valley Lines on Meshes via Implicit Surface Fitting", 2004).

use glam::{Mat3, Vec3};
use rayon::prelude::*;

use super::SurfacePoint;
use crate::geometry::chains::{Chain, chains, edge_key, gradient, zero_crossings};
use crate::geometry::noise::smoothstep;
use crate::geometry::smooth::SmoothMesh;
use crate::geometry::smooth::proxy::{Patch, Proxy, ROUNDS};

/// Smaller features than this share of a shell's size are noise.
pub(crate) const SCALE: f32 = 0.0065;
/// Nor does a refined mesh have any that are smaller than this share of the edges that it was made from.
const REFINED_SCALE: f32 = 0.18;
/// How much a ridge counts for, against a valley as sharp. People draw valleys first.
pub(crate) const RIDGE_SHARE: f32 = 0.5;
/// A fold begins to count, and counts in full, when it is so many times as long as the scale.
const FIRM_LENGTH: [f32; 2] = [4.0, 16.0];
/// One that is five times as long again counts for this much more.
const LONG_BONUS: f32 = 1.3;
/// Gentler folds are not kept at all.
const MIN_SHARPNESS: f32 = 2.0;
/// Edges this long, as shares of the shell's size, begin to hide the form and hide it altogether.
const UNRESOLVED: [f32; 2] = [0.07, 0.12];

/// The surface at the scale of form lines, and its folds.
pub(crate) struct Form {
    pub(crate) proxy: Proxy,
    /// For each patch, the sharpness of the sharpest valley that is within a few patches of it.
    pub(crate) crowding: Vec<f32>,
    pub(crate) folds: Vec<Fold>,
    /// The proxy's faces on which the surface is saddle-shaped enough for a suggestive contour.
    pub(crate) saddles: Vec<([u32; 3], u32)>,
    /// For each patch, from 0 to 1, whether the mesh is fine enough there to have a form.
    pub(crate) resolved: Vec<f32>,
    /// The sharpness of the folds, from the sharpest down, with how long they are together so far
    /// in the measure of [`Form::sharpness_for`].
    ranking: Vec<(f32, f32)>,
}

pub(crate) struct Fold {
    /// A closed one ends with its first point.
    pub(crate) points: Vec<FoldPoint>,
    pub(crate) is_closed: bool,
    pub(crate) is_ridge: bool,
    /// That of its sharpest point.
    pub(crate) sharpness: f32,
}

#[derive(Clone, Copy)]
pub(crate) struct FoldPoint {
    pub(crate) at: SurfacePoint,
    /// How much more the surface bends here than round about, times the size of the shell.
    pub(crate) sharpness: f32,
}

/// What decides whether a patch lies on a fold.
#[derive(Clone, Copy)]
struct Bend {
    curvature: f32,
    direction: Vec3,
    /// How fast the curvature grows along that direction.
    growth: f32,
    sharpness: f32,
}

impl Form {
    pub(in crate::geometry) fn new(mesh: &SmoothMesh) -> Self {
        let mut proxy = Proxy::new(
            mesh,
            (REFINED_SCALE * mesh.stored_edge_length / mesh.bounds().radius())
                .clamp(SCALE, 3.0 * SCALE),
        );
        let shapes: Vec<Mat3> = proxy.blurred(proxy.map(|_, it| it.shape), ROUNDS / 2);
        proxy.patches.iter_mut().zip(shapes).for_each(|(patch, shape)| patch.shape = shape);
        let resolved =
            proxy.map(|_, it| smoothstep(UNRESOLVED[1], UNRESOLVED[0], it.longest_edge / it.size));
        let principals = proxy.map(|_, patch| patch.principal());
        let bends = bends(&proxy, &principals, &resolved);
        let is_saddle = |&patch: &u32| {
            let [strong, weak] =
                principals[patch as usize].0.map(|it| it * proxy.patches[patch as usize].size);
            strong.min(weak) < 0.0 && strong.abs() > MIN_SHARPNESS && resolved[patch as usize] > 0.0
        };
        let are_saddles = proxy.map(|patch, _| is_saddle(&(patch as u32)));
        let saddles = proxy
            .faces
            .par_iter()
            .filter(|(face, _)| face.iter().any(|&it| are_saddles[it as usize]))
            .copied()
            .collect();
        let folds = folds(mesh, &proxy, &bends);
        Self {
            ranking: ranking(mesh, &folds),
            crowding: crowding(mesh, &proxy, &folds),
            proxy,
            folds,
            saddles,
            resolved,
        }
    }

    /// The sharpness from which the folds' length, times the mesh's radius, is `length` times its area.
    pub(crate) fn sharpness_for(&self, length: f32) -> f32 {
        let rank = self.ranking.partition_point(|&(_, so_far)| so_far < length);
        self.ranking.get(rank).map_or(0.0, |&(sharpness, _)| sharpness)
    }

    /// The point `share` of the way from one patch to another.
    pub(crate) fn point(
        proxy: &Proxy,
        mesh: &SmoothMesh,
        ends: [u32; 2],
        share: f32,
        face: u32,
    ) -> SurfacePoint {
        let [a, b] = ends.map(|patch| &proxy.patches[patch as usize]);
        let [from, to] = [a, b].map(|patch| patch.centre + patch.normal * patch.height);
        let roughness = [a, b].map(|patch| mesh.vertices[patch.vertex as usize].roughness);
        SurfacePoint {
            position: from.lerp(to, share),
            normal: a.normal.lerp(b.normal, share).normalize_or(a.normal),
            lift: 0.4 * proxy.scale * a.size + roughness[0].max(roughness[1]),
            face,
        }
    }
}

fn bends(proxy: &Proxy, principals: &[([f32; 2], Vec3)], resolved: &[f32]) -> Vec<Bend> {
    // A limb bends as much all round, and has no fold however thin it is.
    let usual = proxy
        .blurred(principals.iter().map(|([strong, weak], _)| strong + weak).collect(), 4 * ROUNDS);
    proxy.map(|index, patch| {
        let ([strong, weak], direction) = principals[index];
        if strong.abs() * patch.size < 0.5 * MIN_SHARPNESS {
            return Bend { curvature: strong, direction, growth: 0.0, sharpness: 0.0 };
        }
        let slopes = proxy.slopes(index).map(|(other, weight)| {
            let theirs = &proxy.patches[other];
            let along = direction.reject_from_normalized(theirs.normal).normalize_or_zero();
            (along.dot(theirs.shape * along) - strong) * weight.dot(direction)
        });
        // A pit or a knob bends both ways, and has no line either.
        let prominence = (strong + weak - usual[index]) * strong.signum();
        let sharpness = (strong.abs() - 0.5 * weak.abs()).min(2.5 * prominence).max(0.0);
        let sharpness = sharpness * patch.size * resolved[index];
        Bend { curvature: strong, direction, growth: slopes.sum::<f32>() * patch.size, sharpness }
    })
}

/// One face's piece of a fold.
struct Piece {
    keys: [u64; 2],
    ends: [FoldPoint; 2],
    is_ridge: bool,
}

fn folds(mesh: &SmoothMesh, proxy: &Proxy, bends: &[Bend]) -> Vec<Fold> {
    let piece = |&(corners, face): &([u32; 3], u32)| {
        let own = corners.map(|patch| bends[patch as usize]);
        let is_ridge = own[0].curvature > 0.0;
        if own.iter().any(|it| (it.curvature > 0.0) != is_ridge)
            || own.iter().all(|it| it.sharpness < MIN_SHARPNESS)
        {
            return None;
        }
        // A direction has no sign of its own, so the three are made to agree.
        let signs = own.map(|it| it.direction.dot(own[0].direction).signum());
        if own[1].direction.dot(own[2].direction) * signs[1] * signs[2] <= 0.0 {
            return None;
        }
        let growths = [0, 1, 2].map(|corner| own[corner].growth * signs[corner]);
        let crossings = zero_crossings(corners, growths)?;
        let across: Vec3 = (0..3).map(|corner| own[corner].direction * signs[corner]).sum();
        let slope = gradient(corners.map(|patch| proxy.patches[patch as usize].centre), growths);
        let ends = crossings.map(|(ends, share)| {
            let [from, to] = ends.map(|patch| bends[patch as usize].sharpness);
            FoldPoint {
                at: Form::point(proxy, mesh, ends, share, face),
                sharpness: from + (to - from) * share,
            }
        });
        let keys = crossings.map(|([from, to], _)| edge_key(from, to));
        ((slope.dot(across) < 0.0) == is_ridge).then_some(Piece { keys, ends, is_ridge })
    };
    let pieces: Vec<Piece> = proxy.faces.par_iter().with_min_len(1024).filter_map(piece).collect();
    let keys: Vec<_> = pieces.iter().map(|piece| piece.keys).collect();
    let fold = |chain: &Chain| {
        finished(
            mesh,
            proxy.scale,
            chain.points(|piece| pieces[piece].ends),
            chain.is_closed,
            pieces[chain.links[0].segment].is_ridge,
        )
    };
    chains(&keys, |_, _| Some(0.0)).par_iter().filter_map(fold).collect()
}

/// Evens a fold out, and weakens it if it is short, as a scan's noise is.
fn finished(
    mesh: &SmoothMesh,
    scale: f32,
    mut points: Vec<FoldPoint>,
    is_closed: bool,
    is_ridge: bool,
) -> Option<Fold> {
    let step = scale * mesh.shell_of(points[0].at.face).size;
    let length: f32 =
        points.windows(2).map(|it| it[0].at.position.distance(it[1].at.position)).sum();
    let firmness = smoothstep(FIRM_LENGTH[0], FIRM_LENGTH[1], length / step)
        * (1.0 + LONG_BONUS * smoothstep(FIRM_LENGTH[1], 5.0 * FIRM_LENGTH[1], length / step));
    let last = points.len() - 1;
    // Its sharpness is evened out farther than its course.
    for round in 0..12 {
        let before = points.clone();
        for (index, point) in points.iter_mut().enumerate() {
            let is_end = !is_closed && (index == 0 || index == last);
            let around = match is_closed {
                true => [(index + last - 1) % last, (index + 1) % last],
                false => [index.saturating_sub(1), (index + 1).min(last)],
            };
            let [a, b] = around.map(|at| before[at]);
            point.sharpness = (a.sharpness + b.sharpness + point.sharpness) / 3.0;
            if round < 3 && !is_end {
                let shift = (a.at.position.midpoint(b.at.position) - point.at.position) / 2.0;
                point.at.position += shift.reject_from_normalized(point.at.normal);
            }
        }
    }
    points.iter_mut().for_each(|point| point.sharpness *= firmness);
    let sharpness = points.iter().map(|point| point.sharpness).fold(0.0, f32::max);
    // A hand that begins a line goes on with it, so a fold's faint parts borrow from its best.
    points.iter_mut().for_each(|point| {
        point.sharpness += 0.5 * (sharpness.min(3.0 * point.sharpness) - point.sharpness)
    });
    (sharpness >= MIN_SHARPNESS).then_some(Fold { points, is_closed, is_ridge, sharpness })
}

fn crowding(mesh: &SmoothMesh, proxy: &Proxy, folds: &[Fold]) -> Vec<f32> {
    const RINGS: usize = 3;
    let mut best = vec![0.0_f32; proxy.patches.len()];
    for fold in folds.iter().filter(|fold| !fold.is_ridge) {
        for point in &fold.points {
            let patch = proxy.patch_of[mesh.faces[point.at.face as usize][0] as usize] as usize;
            best[patch] = best[patch].max(point.sharpness);
        }
    }
    for _ in 0..RINGS {
        let reach = |patch: &Patch, other: usize| {
            patch.centre.distance(proxy.patches[other].centre) / (proxy.scale * patch.size)
        };
        best = proxy.map(|index, patch| {
            let sharper = proxy.ring(index).filter(|&other| best[other] > best[index]);
            sharper
                .map(|other| best[other] / (1.0 + 0.05 * reach(patch, other).powi(2)))
                .fold(best[index], f32::max)
        });
    }
    best
}

fn ranking(mesh: &SmoothMesh, folds: &[Fold]) -> Vec<(f32, f32)> {
    let area: f32 = mesh.vertices.iter().map(|vertex| vertex.area).sum();
    let radius = mesh.bounds().radius();
    let steps = folds.iter().flat_map(|fold| {
        fold.points.windows(2).map(move |pair| {
            let size = mesh.shell_of(pair[0].at.face).size;
            let length = pair[0].at.position.distance(pair[1].at.position) / radius;
            (
                pair[0].sharpness * if fold.is_ridge { RIDGE_SHARE } else { 1.0 },
                length * size / radius / area,
            )
        })
    });
    let mut ranking: Vec<(f32, f32)> = steps.collect();
    ranking.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.total_cmp(&b.1)));
    let mut so_far = 0.0;
    for (_, length) in &mut ranking {
        so_far += *length;
        *length = so_far;
    }
    ranking
}
