//! The room that a model takes up, as a few thousand points that a camera can be fitted to.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use glam::{DVec2, DVec3, Vec3Swizzles};
use rayon::prelude::*;

use super::subject::Subject;
use crate::animation::deform::posed_positions;
use crate::animation::humanoid::head_position;
use crate::animation::pose::{Pose, framing_poses};
use crate::error::Result;
use crate::scene::Scene;
use crate::settings::motion::Motion;
use crate::settings::shot::Shot;

/// Thinning keeps both ends of each column of a grid this many cells wide, along each axis.
const GRID: usize = 32;
/// About how many vertices one thread thins at a time.
const BATCH: usize = 1 << 18;
/// A model is flat if it is thinner than this fraction of its width.
const FLAT: f64 = 0.06;

/// Points that span a model's drawn triangles, over one or more poses.
#[derive(Clone, Debug)]
pub(crate) struct Extent {
    /// Never empty: a scene that draws nothing spans the origin.
    pub(crate) points: Vec<DVec3>,
    /// The exact bounds.
    pub(crate) min: DVec3,
    pub(crate) max: DVec3,
    pub(super) plane: Option<Plane>,
    /// Where the head is in each pose, for a model that says so.
    pub(super) heads: Vec<DVec3>,
    pub(super) pivot: Option<DVec3>,
    /// What it leaves out that is drawn, for the user.
    pub(crate) remark: Option<&'static str>,
}

/// How a flat model lies.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plane {
    pub(super) normal: DVec3,
    /// Whether it is seen only from where `normal` points.
    pub(super) one_sided: bool,
}

/// Some vertices of one node's mesh, in one pose.
struct VertexRun<'a> {
    node: usize,
    mesh: usize,
    pose: &'a Pose,
    vertices: Range<usize>,
}

impl Extent {
    pub(crate) fn of(scene: &Scene, poses: &[Pose]) -> Self {
        Self::of_subject(scene, &Subject::of(scene, !scene.has_faces()), poses)
    }

    pub(crate) fn of_subject(scene: &Scene, subject: &Subject, poses: &[Pose]) -> Self {
        let thinned = batches(scene, poses).into_par_iter().flat_map_iter(|batch| {
            let mut points = Vec::new();
            batch.iter().for_each(|run| {
                run.add_to(&mut points, scene, subject.vertices(run.node, run.mesh))
            });
            thin(points)
        });
        let mut points = thin(thinned.collect());
        if points.is_empty() {
            points.push(DVec3::ZERO);
        }
        let (min, max) = bounds(&points);
        let plane = flat_normal(&points).zip(poses.first());
        let plane = plane.map(|(normal, pose)| Plane::facing(normal, scene, pose));
        let heads = poses.iter().filter_map(|pose| head_position(scene, &pose.world)).collect();
        Self { points, min, max, plane, heads, pivot: None, remark: subject.remark }
    }

    /// Spans all that `shot` can show, whatever its time. The scene keeps the last few, so a loop
    /// of frames measures it once.
    pub(crate) fn spanning(scene: &Scene, shot: &Shot) -> Result<Arc<Self>> {
        const MAX_KEPT: usize = 4;
        /// The motion, and whether stored lines are framed.
        type Key = (Motion, bool);
        #[derive(Default)]
        struct Kept(Mutex<VecDeque<(Key, Arc<Extent>)>>);
        let (kept, key) =
            (scene.cache.get::<Kept>(), (shot.motion.timeless(), scene.shows_lines(&shot.style)));
        let lock = || kept.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, extent)) = lock().iter().find(|(other, _)| *other == key) {
            return Ok(extent.clone());
        }
        // Measured without the lock: a thread that waits for its helpers may be handed another caller.
        let extent = Arc::new(Self::of_subject(
            scene,
            &Subject::of(scene, key.1),
            &framing_poses(scene, &key.0)?,
        ));
        let mut kept = lock();
        kept.truncate(MAX_KEPT - 1);
        kept.push_front((key, extent.clone()));
        Ok(extent)
    }

    /// The same extent, for a view that must still hold the model after any `View::turned(pivot)`.
    pub(crate) fn turning(&self, pivot: DVec3) -> Self {
        Self { pivot: Some(pivot), ..self.clone() }
    }

    pub(crate) fn corners(&self) -> [DVec3; 8] {
        std::array::from_fn(|it| {
            DVec3::select([1, 2, 4].map(|axis| it & axis != 0).into(), self.max, self.min)
        })
    }

    pub(crate) fn centre(&self) -> DVec3 {
        self.min.midpoint(self.max)
    }

    /// Half the diagonal of the bounds, and 1 for a single point.
    pub(crate) fn radius(&self) -> f64 {
        let radius = self.min.distance(self.max) / 2.0;
        if radius > 0.0 { radius } else { 1.0 }
    }
}

impl VertexRun<'_> {
    fn add_to(&self, points: &mut Vec<DVec3>, scene: &Scene, drawn: &[bool]) {
        let vertices = self.vertices.clone().filter(|&vertex| drawn[vertex]);
        let finite = |point: &DVec3| point.is_finite();
        if scene.deforms(self.node) {
            let posed = posed_positions(scene, self.node, self.pose);
            points.extend(vertices.map(|vertex| posed[vertex]).filter(finite));
        } else {
            let (world, local) = (self.pose.world[self.node], &scene.meshes[self.mesh].positions);
            let posed = vertices.map(|vertex| world.transform_point3(local[vertex].as_dvec3()));
            points.extend(posed.filter(finite));
        }
    }
}

impl Plane {
    /// Turns `normal` to the side that the single-sided triangles face, if most agree on one.
    fn facing(normal: DVec3, scene: &Scene, pose: &Pose) -> Self {
        let (mut signed_area, mut area) = (0.0, 0.0);
        for (node, mesh) in scene.instances() {
            let mesh = &scene.meshes[mesh];
            let points = posed_positions(scene, node, pose);
            let mirror = pose.world[node].determinant().signum();
            for part in &mesh.parts {
                let sign = if scene.materials[part.material].double_sided { 0.0 } else { mirror };
                for triangle in &mesh.triangles[part.triangles.clone()] {
                    let [a, b, c] = triangle.map(|vertex| points[vertex as usize]);
                    let projected = (b - a).cross(c - a).dot(normal);
                    signed_area += sign * projected;
                    area += projected.abs();
                }
            }
        }
        let normal = if signed_area < 0.0 { -normal } else { normal };
        Self { normal, one_sided: signed_area.abs() > area / 2.0 }
    }
}

/// Splits the work by size alone, so that the result does not depend on the number of threads.
fn batches<'a>(scene: &Scene, poses: &'a [Pose]) -> Vec<Vec<VertexRun<'a>>> {
    let mut batches = vec![Vec::new()];
    let mut load = 0;
    for (node, mesh) in scene.instances() {
        let count = scene.meshes[mesh].positions.len();
        let deforms = scene.deforms(node);
        let step = if deforms { count.max(1) } else { BATCH };
        for (index, pose) in poses.iter().enumerate() {
            if index > 0 && !deforms && pose.world[node] == poses[index - 1].world[node] {
                continue;
            }
            for start in (0..count).step_by(step) {
                let vertices = start..count.min(start + step);
                if load >= BATCH {
                    batches.push(Vec::new());
                    load = 0;
                }
                load += vertices.len();
                let last = batches.len() - 1;
                batches[last].push(VertexRun { node, mesh, pose, vertices });
            }
        }
    }
    batches
}

pub(crate) fn bounds(points: &[DVec3]) -> (DVec3, DVec3) {
    let empty = (DVec3::INFINITY, DVec3::NEG_INFINITY);
    points.iter().fold(empty, |(min, max), &point| (min.min(point), max.max(point)))
}

/// Keeps the outermost points. The bounds stay exact, and no dropped point lies more than a cell
/// outside the hull of the rest.
fn thin(points: Vec<DVec3>) -> Vec<DVec3> {
    if points.len() <= 6 * GRID * GRID {
        return points;
    }
    let (min, max) = bounds(&points);
    let scale = GRID as f64 / (max - min).max(DVec3::splat(1e-300));
    let empty = [(f64::INFINITY, usize::MAX), (f64::NEG_INFINITY, usize::MAX)];
    let mut columns = vec![empty; 3 * GRID * GRID];
    for (index, point) in points.iter().enumerate() {
        let [x, y, z] = ((point - min) * scale).to_array().map(|at| (at as usize).min(GRID - 1));
        let along = [(y, z, point.x), (GRID + x, z, point.y), (2 * GRID + x, y, point.z)];
        for (row, cell, value) in along {
            let [low, high] = &mut columns[row * GRID + cell];
            if value < low.0 {
                *low = (value, index);
            }
            if value > high.0 {
                *high = (value, index);
            }
        }
    }
    let mut kept: Vec<usize> = columns.as_flattened().iter().map(|&(_, index)| index).collect();
    kept.sort_unstable();
    kept.dedup();
    kept.into_iter().filter_map(|index| points.get(index).copied()).collect()
}

/// The normal of the plane through three far-apart points, if all the others lie near it.
fn flat_normal(points: &[DVec3]) -> Option<DVec3> {
    let farthest = |distance: &dyn Fn(DVec3) -> f64| {
        points.iter().copied().max_by(|&a, &b| distance(a).total_cmp(&distance(b)))
    };
    let a = farthest(&|point| point.distance_squared(points[0]))?;
    let b = farthest(&|point| point.distance_squared(a))?;
    let length = (b - a).try_normalize()?;
    let c = farthest(&|point| (point - a).cross(length).length_squared())?;
    let across = (c - a).reject_from_normalized(length).try_normalize()?;
    let normal = length.cross(across);
    let flattened = |point: &DVec3| DVec2::new(across.dot(point - a), normal.dot(point - a));
    let (min, max) = bounds(&points.iter().map(|p| flattened(p).extend(0.0)).collect::<Vec<_>>());
    let [width, thickness] = (max - min).xy().to_array();
    (thickness < FLAT * width).then_some(normal)
}
