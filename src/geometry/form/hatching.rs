//! Evenly spaced curves that wrap round a surface (Jobard and Lefer, "Creating Evenly-Spaced
//! Streamlines of Arbitrary Density", 1997), along its smoothed direction of strongest curvature
//! (Hertzmann and Zorin, "Illustrating Smooth Surfaces", 2000).
//!
//! They come in levels. Each fills the gaps between all before it, so a darker tone or a closer
//! view only adds curves.

use std::sync::{Arc, Mutex, PoisonError};

use glam::{Mat3, Vec3};
use hashbrown::HashMap;

use super::SurfacePoint;
use crate::geometry::chains::cell_key;
use crate::geometry::polyline::weights_in;
use crate::geometry::smooth::SmoothMesh;
use crate::geometry::smooth::proxy::{Proxy, ROUNDS};

/// The scale of the forms that curves follow, as a share of each shell's size.
const SCALE: f32 = 0.03;
/// The first level's spacing, as a share of the mesh's radius.
const WIDEST: f32 = 0.32;
/// No level is made that would have more squares of its spacing on the mesh than this.
const MAX_SQUARES: f32 = 400_000.0;
/// In spacings: a curve starts no nearer to another than this, and stops when it comes that near.
const START_GAP: f32 = 0.8;
const STOP_GAP: f32 = 0.55;
/// Where nothing else gives a direction, curves circle this axis.
const AXIS: Vec3 = Vec3::new(-0.66, 0.66, 0.36);
/// Crossing curves are turned from the others by this angle, in radians.
const CROSSING: f32 = 1.05;

/// The curves of one level.
pub(crate) struct Level {
    /// Between its curves and those of all the levels before.
    pub(crate) spacing: f32,
    pub(crate) curves: Vec<Vec<SurfacePoint>>,
}

pub(crate) struct Hatching {
    proxy: Proxy,
    /// For each patch, a tensor whose long axis is the way to go.
    directions: Vec<Mat3>,
    /// Those made so far: along the form, and crossing it.
    levels: [Mutex<Vec<Arc<Level>>>; 2],
    radius: f32,
    /// On the scale where the radius is 1.
    area: f32,
}

impl Hatching {
    pub(in crate::geometry) fn new(mesh: &SmoothMesh) -> Self {
        let proxy = Proxy::new(mesh, SCALE);
        let directions = proxy.map(|_, patch| {
            let ([strong, weak], way) = patch.principal();
            outer(way) * ((strong.abs() - weak.abs()) * patch.size).min(4.0)
        });
        Self {
            directions: proxy.blurred(directions, 8 * ROUNDS),
            proxy,
            levels: Default::default(),
            radius: mesh.bounds().radius(),
            area: mesh.vertices.iter().map(|vertex| vertex.area).sum(),
        }
    }

    /// Every level whose spacing is at least `spacing`, as far as there is room for them.
    pub(crate) fn levels(&self, mesh: &SmoothMesh, is_crossing: bool, spacing: f32) -> Vec<Arc<Level>> {
        let finest = (spacing / self.radius).max((self.area / MAX_SQUARES).sqrt()).max(1e-4);
        let count = ((WIDEST / finest).log2() + 1.0) as usize;
        // Nothing here waits for other threads, which could be handed another caller.
        let mut levels = self.levels[usize::from(is_crossing)].lock().unwrap_or_else(PoisonError::into_inner);
        while levels.len() < count {
            let spacing = WIDEST * self.radius / (1 << levels.len()) as f32;
            let turn = if is_crossing { CROSSING } else { 0.0 };
            let tracer = Tracer { hatching: self, mesh, spacing, turn, taken: Taken::new(spacing) };
            let curves = tracer.fill(&levels);
            levels.push(Arc::new(Level { spacing, curves }));
        }
        levels[..count].to_vec()
    }
}

fn outer(way: Vec3) -> Mat3 {
    Mat3::from_cols(way * way.x, way * way.y, way * way.z)
}

/// The places that curves have passed, in a grid.
struct Taken {
    cell: f32,
    /// The last place added to each cell.
    cells: HashMap<u64, u32>,
    /// Each has its position, its normal, and the one before it in its cell.
    places: Vec<(Vec3, Vec3, u32)>,
}

impl Taken {
    fn new(spacing: f32) -> Self {
        Self { cell: 3.0 * spacing, cells: HashMap::new(), places: Vec::new() }
    }

    fn add(&mut self, position: Vec3, normal: Vec3) {
        let key = cell_key((position / self.cell).floor().as_i64vec3());
        let before = self.cells.insert(key, self.places.len() as u32).unwrap_or(u32::MAX);
        self.places.push((position, normal, before));
    }

    /// Adds places all along a curve, near enough together that no other slips between them.
    fn add_curve(&mut self, curve: &[SurfacePoint], spacing: f32) {
        for pair in curve.windows(2) {
            let count = (pair[0].position.distance(pair[1].position) / (0.8 * spacing)).ceil().min(64.0);
            for step in 0..count as usize {
                self.add(pair[0].position.lerp(pair[1].position, step as f32 / count), pair[0].normal);
            }
        }
    }

    /// The other side of a thin wall does not count.
    fn is_near(&self, point: &SurfacePoint, reach: f32) -> bool {
        let [low, high] = [-reach, reach].map(|by| ((point.position + by) / self.cell).floor().as_i64vec3());
        let columns = (low.x..=high.x).flat_map(|x| (low.y..=high.y).map(move |y| (x, y)));
        columns.flat_map(|(x, y)| (low.z..=high.z).map(move |z| cell_key([x, y, z].into()))).any(|key| {
            let last = self.cells.get(&key).map(|&at| &self.places[at as usize]);
            std::iter::successors(last, |place| self.places.get(place.2 as usize)).any(|&(at, normal, _)| {
                ((at - point.position) / reach).length_squared() < 1.0 && normal.dot(point.normal) > 0.5
            })
        })
    }
}

struct Tracer<'a> {
    hatching: &'a Hatching,
    mesh: &'a SmoothMesh,
    spacing: f32,
    turn: f32,
    taken: Taken,
}

impl Tracer<'_> {
    fn fill(mut self, earlier: &[Arc<Level>]) -> Vec<Vec<SurfacePoint>> {
        let earlier = || earlier.iter().flat_map(|level| &level.curves);
        earlier().for_each(|curve| self.taken.add_curve(curve, self.spacing));
        let mut curves = Vec::new();
        earlier().for_each(|curve| self.start_beside(curve, &mut curves));
        // No curve leads across a hard edge, so faces all over the mesh are tried as well.
        let (mut done, mut area) = (0, 0.0);
        let square = (2.0 * self.spacing / self.hatching.radius).powi(2);
        for face in 0..=self.mesh.faces.len() as u32 {
            while let Some(curve) = curves.get(done).cloned() {
                self.start_beside(&curve, &mut curves);
                done += 1;
            }
            if face as usize == self.mesh.faces.len() {
                break;
            }
            let [a, b, c] = self.corners(face);
            area += ((b - a) / self.hatching.radius).cross((c - a) / self.hatching.radius).length() / 2.0;
            if area >= square {
                area = 0.0;
                curves.extend(self.start(self.point(face, (a + b + c) / 3.0)));
            }
        }
        curves
    }

    fn start_beside(&mut self, curve: &[SurfacePoint], curves: &mut Vec<Vec<SurfacePoint>>) {
        for pair in curve.windows(2).step_by(3) {
            let aside = (pair[1].position - pair[0].position).cross(pair[0].normal);
            for way in [aside, -aside] {
                let (seed, has_arrived) = self.walk(&pair[0], way, self.spacing);
                curves.extend(has_arrived.then(|| self.start(seed)).flatten());
            }
        }
    }

    fn start(&mut self, seed: SurfacePoint) -> Option<Vec<SurfacePoint>> {
        if !seed.position.is_finite() || self.taken.is_near(&seed, START_GAP * self.spacing) {
            return None;
        }
        let way = self.direction(&seed);
        let mut curve = vec![seed];
        self.follow(&mut curve, -way);
        curve.reverse();
        self.follow(&mut curve, way);
        self.taken.add_curve(&curve, self.spacing);
        // No other can start here now, however this one turned out, so the filling comes to an end.
        self.taken.add(seed.position, seed.normal);
        (curve.len() > 2).then_some(curve)
    }

    /// Goes on from a curve's last point, until it meets a hard edge or nears a curve.
    fn follow(&self, curve: &mut Vec<SurfacePoint>, mut way: Vec3) {
        const MAX_STEPS: usize = 400;
        /// A hand draws no tighter curl in one stroke than this many radians.
        const MAX_CURL: f32 = 2.0;
        let (step, gap, mut curl) = (self.step(curve[0].face), STOP_GAP * self.spacing, 0.0_f32);
        let (first, mut farthest) = (curve[0].position, 0.0_f32);
        for _ in 0..MAX_STEPS {
            let from = curve[curve.len() - 1];
            let wanted = self.direction(&from);
            let wanted = wanted * wanted.dot(way).signum();
            let swerve = way.cross(wanted).dot(from.normal);
            curl += swerve;
            way = (way.reject_from_normalized(from.normal) + wanted).normalize_or(wanted);
            let (to, has_arrived) = self.walk(&from, way, step);
            let from_first = to.position.distance(first);
            farthest = farthest.max(from_first);
            let has_come_round = from_first < self.spacing && farthest > 1.5 * self.spacing;
            if swerve.abs() > 0.6 || curl.abs() > MAX_CURL || has_come_round || self.taken.is_near(&to, gap) {
                return;
            }
            curve.extend((to.position != from.position).then_some(to));
            if !has_arrived {
                return;
            }
        }
    }

    /// Even the widest level is seen from close by, where it must be as smooth as the rest.
    fn step(&self, face: u32) -> f32 {
        let size = self.mesh.shell_at(self.mesh.faces[face as usize][0]).size;
        (1.2 * self.spacing).min(0.015 * size)
    }

    /// Goes straight on over the faces. False if a hard edge stops it short.
    fn walk(&self, from: &SurfacePoint, mut way: Vec3, mut distance: f32) -> (SurfacePoint, bool) {
        const MAX_FACES: usize = 256;
        let (mut face, mut position, mut entry) = (from.face, from.position, u32::MAX);
        for _ in 0..MAX_FACES {
            let corners @ [a, b, c] = self.corners(face);
            let normal = ((b - a) / self.spacing).cross((c - a) / self.spacing).normalize_or_zero();
            way = way.reject_from_normalized(normal).normalize_or_zero();
            let exits = (0..3).filter_map(|side| {
                let outwards = (corners[(side + 1) % 3] - corners[side]).cross(normal);
                let speed = way.dot(outwards);
                (speed > 0.0).then(|| (((corners[side] - position).dot(outwards) / speed).max(0.0), side))
            });
            let exit = exits.min_by(|a, b| a.0.total_cmp(&b.0));
            // A sharp fold can turn it back.
            let Some((reach, side)) = exit.filter(|&(_, side)| face * 3 + side as u32 != entry) else { break };
            position += way * reach.min(distance);
            distance -= reach;
            if distance <= 0.0 {
                return (self.point(face, position), true);
            }
            let Some(twin) = self.mesh.twin(face * 3 + side as u32) else { break };
            (face, entry) = (twin / 3, twin);
        }
        (self.point(face, position), false)
    }

    fn corners(&self, face: u32) -> [Vec3; 3] {
        self.mesh.faces[face as usize].map(|vertex| self.mesh.positions[vertex as usize])
    }

    /// The patches at a face's corners, and their weights at a position on it.
    fn patches(&self, face: u32, position: Vec3) -> impl Iterator<Item = (usize, f32)> {
        let weights = weights_in(self.corners(face).map(Vec3::as_dvec3), position.into()).as_vec3();
        let patches = self.mesh.faces[face as usize].map(|it| self.hatching.proxy.patch_of[it as usize] as usize);
        patches.into_iter().zip(weights.to_array())
    }

    fn point(&self, face: u32, position: Vec3) -> SurfacePoint {
        // Back onto the face, or rounding on slivers could let curves wander off without end.
        let corners @ [a, b, c] = self.corners(face);
        let position = Mat3::from_cols(a, b, c) * weights_in(corners.map(Vec3::as_dvec3), position.into()).as_vec3();
        let normals = self.patches(face, position).map(|(patch, weight)| {
            let patch = &self.hatching.proxy.patches[patch];
            let step = (position - patch.centre).clamp_length_max(SCALE * patch.size);
            (patch.normal + patch.shape * step) * weight
        });
        let roughness = self.mesh.vertices[self.mesh.faces[face as usize][0] as usize].roughness;
        let lift = 0.2 * self.step(face) + roughness.min(self.step(face));
        SurfacePoint { position, normal: normals.sum::<Vec3>().normalize_or(Vec3::Z), lift, face }
    }

    fn direction(&self, point: &SurfacePoint) -> Vec3 {
        let tensors = self.patches(point.face, point.position).map(|(patch, weight)| self.hatching.directions[patch] * weight);
        let tensor = tensors.sum::<Mat3>() + outer(point.normal.cross(AXIS)) * crate::tune("AXISW", 0.6);
        let (x, y) = point.normal.any_orthonormal_pair();
        let [xx, xy, yy] = [(x, x), (x, y), (y, y)].map(|(a, b)| a.dot(tensor * b));
        let (sine, cosine) = ((2.0 * xy).atan2(xx - yy) / 2.0 + self.turn).sin_cos();
        x * cosine + y * sine
    }
}
