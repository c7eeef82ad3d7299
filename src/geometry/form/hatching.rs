//! Evenly spaced curves that wrap round a surface (Jobard and Lefer, "Creating Evenly-Spaced
//! Streamlines of Arbitrary Density", 1997), along its smoothed direction of strongest curvature
//! (Hertzmann and Zorin, "Illustrating Smooth Surfaces", 2000).
//!
//! They come in levels. Each fills the gaps between all before it, so a darker tone or a closer
//! view only adds curves.

use std::sync::{Arc, Mutex, PoisonError};

use glam::{Mat3, Vec2, Vec3, Vec3A};
use hashbrown::HashMap;

use super::SurfacePoint;
use crate::geometry::chains::cell_key;
use crate::geometry::polyline::weights_in;
use crate::geometry::smooth::SmoothMesh;
use crate::geometry::smooth::proxy::{Proxy, ROUNDS, principal_axes};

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
const AXIS_WEIGHT: f32 = 0.6;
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
    pub(crate) fn levels(
        &self,
        mesh: &SmoothMesh,
        is_crossing: bool,
        spacing: f32,
    ) -> Vec<Arc<Level>> {
        let finest = (spacing / self.radius).max((self.area / MAX_SQUARES).sqrt()).max(1e-4);
        let count = ((WIDEST / finest).log2() + 1.0) as usize;
        // Nothing here waits for other threads, which could be handed another caller.
        let mut levels =
            self.levels[usize::from(is_crossing)].lock().unwrap_or_else(PoisonError::into_inner);
        while levels.len() < count {
            let spacing = WIDEST * self.radius / (1 << levels.len()) as f32;
            let turn = Vec2::from_angle(if is_crossing { CROSSING } else { 0.0 });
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
            let count =
                (pair[0].position.distance(pair[1].position) / (1.01 * spacing)).ceil().min(64.0);
            for step in 0..count as usize {
                self.add(
                    pair[0].position.lerp(pair[1].position, step as f32 / count),
                    pair[0].normal,
                );
            }
        }
    }

    /// The other side of a thin wall does not count.
    fn is_near(&self, point: &SurfacePoint, reach: f32) -> bool {
        let [low, high] =
            [-reach, reach].map(|by| ((point.position + by) / self.cell).floor().as_i64vec3());
        let columns = (low.x..=high.x).flat_map(|x| (low.y..=high.y).map(move |y| (x, y)));
        columns.flat_map(|(x, y)| (low.z..=high.z).map(move |z| cell_key([x, y, z].into()))).any(
            |key| {
                let last = self.cells.get(&key).map(|&at| &self.places[at as usize]);
                std::iter::successors(last, |place| self.places.get(place.2 as usize)).any(
                    |&(at, normal, _)| {
                        ((at - point.position) / reach).length_squared() < 1.0
                            && normal.dot(point.normal) > 0.5
                    },
                )
            },
        )
    }
}

/// A point of a curve, and the way to go from there, or its opposite.
#[derive(Clone, Copy)]
struct Place {
    at: SurfacePoint,
    way: Vec3,
}

struct Tracer<'a> {
    hatching: &'a Hatching,
    mesh: &'a SmoothMesh,
    spacing: f32,
    /// The cosine and sine of the angle between its curves and the direction of the form.
    turn: Vec2,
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
            area += ((b - a) / self.hatching.radius).cross((c - a) / self.hatching.radius).length()
                / 2.0;
            if area >= square {
                area = 0.0;
                curves.extend(self.start(self.place(face, (a + b + c) / 3.0)));
            }
        }
        curves
    }

    fn start_beside(&mut self, curve: &[SurfacePoint], curves: &mut Vec<Vec<SurfacePoint>>) {
        for pair in curve.windows(2).step_by(5) {
            let aside = (pair[1].position - pair[0].position).cross(pair[0].normal);
            for way in [aside, -aside] {
                let (seed, has_arrived) = self.walk(&pair[0], way, self.spacing);
                curves.extend(has_arrived.then(|| self.start(seed)).flatten());
            }
        }
    }

    fn start(&mut self, Place { at: seed, way }: Place) -> Option<Vec<SurfacePoint>> {
        if !seed.position.is_finite() || self.taken.is_near(&seed, START_GAP * self.spacing) {
            return None;
        }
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
        let (first, mut farthest, mut wanted) = (curve[0].position, 0.0_f32, way);
        for _ in 0..MAX_STEPS {
            let from = curve[curve.len() - 1];
            wanted *= wanted.dot(way).signum();
            let swerve = way.cross(wanted).dot(from.normal);
            curl += swerve;
            way = (way.reject_from_normalized(from.normal) + wanted).normalize_or(wanted);
            let (Place { at: to, way: next }, has_arrived) = self.walk(&from, way, step);
            wanted = next;
            let from_first = to.position.distance(first);
            farthest = farthest.max(from_first);
            let has_come_round = from_first < gap.max(step).min(0.5 * farthest);
            if swerve.abs() > 0.6
                || curl.abs() > MAX_CURL
                || has_come_round
                || self.taken.is_near(&to, gap)
            {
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
        let size = self.mesh.shell_of(face).size;
        (2.0 * self.spacing).min(0.03 * size)
    }

    /// Goes straight on over the faces. False if a hard edge stops it short.
    fn walk(&self, from: &SurfacePoint, way: Vec3, distance: f32) -> (Place, bool) {
        const MAX_FACES: usize = 256;
        // Measured from the start, and in units of the whole distance.
        let local =
            |face: u32| self.corners(face).map(|it| Vec3A::from(it - from.position) / distance);
        let (mut face, mut entry, mut left) = (from.face, u32::MAX, 1.0);
        let (mut position, mut way) = (Vec3A::ZERO, Vec3A::from(way.normalize_or_zero()));
        for _ in 0..MAX_FACES {
            let [a, b, c] = local(face);
            let normal = (b - a).cross(c - a);
            way -= normal * (way.dot(normal) / normal.length_squared());
            // For each side: how far inside it the walk is, and how fast that falls.
            let outwards = [(b - a).cross(normal), (c - b).cross(normal), (a - c).cross(normal)];
            let heights = Vec3A::new(
                outwards[0].dot(a - position),
                outwards[1].dot(b - position),
                outwards[2].dot(c - position),
            );
            let speeds =
                Vec3A::new(outwards[0].dot(way), outwards[1].dot(way), outwards[2].dot(way));
            let reaches = Vec3A::select(
                speeds.cmpgt(Vec3A::ZERO),
                heights.max(Vec3A::ZERO) / speeds,
                Vec3A::INFINITY,
            );
            let (side, reach) = (face * 3 + reaches.min_position() as u32, reaches.min_element());
            // A sharp fold can turn it back.
            if !reach.is_finite() || side == entry {
                break;
            }
            position += way * reach.min(left);
            left -= reach;
            let Some(twin) = self.mesh.twin(side).filter(|_| left > 0.0) else { break };
            (face, entry) = (twin / 3, twin);
        }
        (self.place(face, from.position + Vec3::from(position) * distance), left <= 0.0)
    }

    fn corners(&self, face: u32) -> [Vec3; 3] {
        let [a, b, c] = self.mesh.faces[face as usize];
        [
            self.mesh.positions[a as usize],
            self.mesh.positions[b as usize],
            self.mesh.positions[c as usize],
        ]
    }

    fn place(&self, face: u32, position: Vec3) -> Place {
        let (proxy, vertices) = (&self.hatching.proxy, self.mesh.faces[face as usize]);
        // Back onto the face, or rounding on slivers could let curves wander off without end.
        let corners @ [a, b, c] = self.corners(face);
        let weights = weights_in(corners.map(Vec3::as_dvec3), position.into()).as_vec3();
        let position = Mat3::from_cols(a, b, c) * weights;
        let (mut normal, mut tensor) = (Vec3::ZERO, Mat3::ZERO);
        for (vertex, weight) in vertices.into_iter().zip(weights.to_array()) {
            let index = proxy.patch_of[vertex as usize] as usize;
            let patch = &proxy.patches[index];
            normal += (patch.normal
                + patch.shape * (position - patch.centre).clamp_length_max(SCALE * patch.size))
                * weight;
            tensor += self.hatching.directions[index] * weight;
        }
        let (normal, step) = (normal.normalize_or(Vec3::Z), self.step(face));
        let (_, way) = principal_axes(tensor + outer(normal.cross(AXIS)) * AXIS_WEIGHT, normal);
        let lift = 0.2 * step + self.mesh.vertices[vertices[0] as usize].roughness.min(step);
        Place {
            at: SurfacePoint { position, normal, lift, face },
            way: way * self.turn.x + normal.cross(way) * self.turn.y,
        }
    }
}
