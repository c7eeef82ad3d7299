//! What of a scene the camera frames. It leaves out what draws nothing, and what would shrink the
//! rest to a speck: a stray face far away, or a vast ground.

use std::collections::HashMap;

use glam::DVec3;
use rayon::prelude::*;

use crate::animation::deform::{mesh_to_world, posed_positions};
use crate::animation::pose::{Pose, rest_pose};
use crate::geometry::bounds::Bounds;
use crate::geometry::cutout::{Opacities, Opacity};
use crate::scene::Scene;
use crate::scene::mesh::Mesh;

/// How many triangles tell where most of them are.
const SAMPLES: usize = 1024;
/// With more triangles than this, as heavy instancing gives, all are framed.
const MAX_PLACED_TRIANGLES: usize = 32 << 20;
/// Strays lie at least so many times as far out as the subject reaches, and a ground so many.
const STRAY_RATIO: f64 = 10.0;
const GROUND_RATIO: f64 = 16.0;
/// Strays have less area than this share of the square of their distance.
const STRAY_AREA: f64 = 1e-3;
/// Distances are counted in bins, so many to a doubling.
const BINS_AN_OCTAVE: f64 = 4.0;

const VAST_GROUND: &str = "the ground is far larger than what stands on it";

pub(crate) struct Subject {
    /// For each mesh, the vertices of what it draws.
    drawn: Vec<Vec<bool>>,
    /// The same for each node, if some of that is left out.
    trimmed: HashMap<usize, Vec<bool>>,
    /// What was left out, for the user.
    pub(crate) remark: Option<&'static str>,
}

/// The triangles that draw something, in the world at rest.
struct Placed<'a> {
    scene: &'a Scene,
    pose: Pose,
    /// For each mesh and triangle.
    draws: Vec<Vec<bool>>,
}

/// Which triangles are the subject.
type Keep = Box<dyn Fn([DVec3; 3]) -> bool + Sync>;

impl Subject {
    /// Every triangle, line and point, whether or not it shows.
    pub(crate) fn everything(scene: &Scene) -> Self {
        let drawn = scene.meshes.par_iter().map(|mesh| vertices(mesh, |_| true, true)).collect();
        Self { drawn, trimmed: HashMap::new(), remark: None }
    }

    pub(crate) fn of(scene: &Scene, with_lines: bool) -> Self {
        let opacities = Opacities::new(&scene.materials);
        let draws =
            scene.meshes.par_iter().map(|mesh| drawing_triangles(mesh, &opacities)).collect();
        let placed = Placed { scene, pose: rest_pose(scene), draws };
        if !with_lines && !scene.instances().any(|(_, mesh)| placed.draws[mesh].contains(&true)) {
            return Self::everything(scene);
        }
        let meshes = scene.meshes.par_iter().zip(&placed.draws);
        let drawn =
            meshes.map(|(mesh, draws)| vertices(mesh, |it| draws[it], with_lines)).collect();
        let Some((keep, remark)) = placed.outliers() else {
            return Self { drawn, trimmed: HashMap::new(), remark: None };
        };
        let trim = |(node, index): (usize, usize)| {
            let (mesh, points) = (&scene.meshes[index], posed_positions(scene, node, &placed.pose));
            let is_kept = |it: usize| {
                placed.draws[index][it]
                    && keep(mesh.triangles[it].map(|vertex| points[vertex as usize]))
            };
            (node, vertices(mesh, is_kept, with_lines))
        };
        Self { drawn, trimmed: scene.instances().map(trim).collect(), remark: Some(remark) }
    }

    /// For each vertex of a node's mesh, whether it is framed.
    pub(crate) fn vertices(&self, node: usize, mesh: usize) -> &[bool] {
        self.trimmed.get(&node).unwrap_or(&self.drawn[mesh])
    }
}

fn vertices(mesh: &Mesh, counts: impl Fn(usize) -> bool, with_lines: bool) -> Vec<bool> {
    let mut used = vec![false; mesh.positions.len()];
    for (_, corners) in mesh.triangles.iter().enumerate().filter(|(index, _)| counts(*index)) {
        corners.iter().for_each(|&vertex| used[vertex as usize] = true);
    }
    mesh.lines
        .as_flattened()
        .iter()
        .filter(|_| with_lines)
        .for_each(|&vertex| used[vertex as usize] = true);
    used
}

/// Whether each triangle has an area, and an alpha that shows.
fn drawing_triangles(mesh: &Mesh, opacities: &Opacities) -> Vec<bool> {
    // A morph or a skin may open what is collapsed at rest.
    let may_open = !mesh.morphs.is_empty() || !mesh.influences.is_empty();
    let draws = |(corners, opacity): (&[u32; 3], Opacity)| {
        let at = |corner: usize| mesh.positions[corners[corner] as usize].as_dvec3();
        opacity != Opacity::Clear
            && (may_open || (at(1) - at(0)).cross(at(2) - at(0)) != DVec3::ZERO)
    };
    mesh.triangles
        .par_iter()
        .zip(opacities.triangle_opacity(mesh))
        .with_min_len(1 << 14)
        .map(draws)
        .collect()
}

fn area([a, b, c]: [DVec3; 3]) -> DVec3 {
    (b - a).cross(c - a) / 2.0
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}

impl Placed<'_> {
    /// Gives `visit` every `step`th triangle.
    fn each(&self, step: usize, mut visit: impl FnMut([DVec3; 3])) {
        let mut skipped = 0;
        for (node, index) in self.scene.instances() {
            let mesh = &self.scene.meshes[index];
            let posed =
                self.scene.deforms(node).then(|| posed_positions(self.scene, node, &self.pose));
            let place = |vertex: u32| match &posed {
                Some(posed) => posed[vertex as usize],
                None => self.pose.world[node]
                    .transform_point3(mesh.positions[vertex as usize].as_dvec3()),
            };
            let chosen = (skipped..mesh.triangles.len()).step_by(step);
            skipped = (skipped + chosen.len() * step) - mesh.triangles.len();
            chosen
                .filter(|&it| self.draws[index][it])
                .for_each(|it| visit(mesh.triangles[it].map(place)));
        }
    }

    /// How far from `centre` the scene's meshes can lie.
    fn radius(&self, centre: DVec3) -> f64 {
        let bounds: Vec<_> = self
            .scene
            .meshes
            .par_iter()
            .map(|it| Bounds::of(it.positions.iter().copied()))
            .collect();
        let corners = self.scene.instances().flat_map(|(node, mesh)| {
            let to_world = mesh_to_world(self.scene, node, &self.pose);
            bounds[mesh].corners().map(|corner| to_world.transform_point3(corner.as_dvec3()))
        });
        corners.map(|corner| corner.distance(centre)).fold(0.0, f64::max)
    }

    fn outliers(&self) -> Option<(Keep, &'static str)> {
        let count: usize = self.scene.instances().map(|(_, mesh)| self.draws[mesh].len()).sum();
        let mut samples = Vec::new();
        self.each(count / SAMPLES + 1, |triangle| samples.push(triangle));
        if samples.is_empty() || count > MAX_PLACED_TRIANGLES {
            return None;
        }
        let centre = DVec3::from(
            [0, 1, 2].map(|axis| median(samples.iter().map(|[a, b, c]| (a + b + c)[axis] / 3.0))),
        );
        let farthest = move |triangle: [DVec3; 3]| {
            triangle.iter().map(|it| it.distance(centre)).fold(0.0, f64::max)
        };
        let (usual, radius) = (median(samples.iter().map(|&it| farthest(it))), self.radius(centre));
        let beyond_a_gap = || self.beyond_a_gap(farthest, usual);
        (usual > 0.0 && radius >= STRAY_RATIO * usual)
            .then(beyond_a_gap)
            .flatten()
            .or_else(|| self.off_the_ground(&samples, centre, radius))
    }

    /// Looks for a distance at which most triangles have ended, and the next lie much farther out.
    fn beyond_a_gap(
        &self,
        farthest: impl Fn([DVec3; 3]) -> f64 + Sync + 'static,
        usual: f64,
    ) -> Option<(Keep, &'static str)> {
        #[derive(Clone, Copy, Default)]
        struct Bin {
            count: usize,
            farthest: f64,
            area: f64,
            /// Their area as seen square to the largest face.
            level_area: f64,
        }
        let mut largest = DVec3::ZERO;
        self.each(1, |it| {
            largest = if area(it).length() > largest.length() { area(it) } else { largest }
        });
        let mut bins = std::collections::BTreeMap::<u32, Bin>::new();
        self.each(1, |triangle| {
            let bin = bins
                .entry(((farthest(triangle) / usual).log2() * BINS_AN_OCTAVE) as u32)
                .or_default();
            (bin.count, bin.farthest) = (bin.count + 1, bin.farthest.max(farthest(triangle)));
            bin.area += area(triangle).length();
            bin.level_area += area(triangle).dot(largest.normalize_or_zero()).abs();
        });
        let bins: Vec<Bin> = bins.into_values().collect();
        let (total, radius) =
            (bins.iter().map(|it| it.count).sum::<usize>(), bins.last()?.farthest);
        (1..bins.len())
            .find_map(|first| {
                let (limit, outer) = (bins[first - 1].farthest, &bins[first..]);
                let sum = |of: fn(&Bin) -> f64| outer.iter().map(of).sum::<f64>();
                let is_few = 4.0 * sum(|it| it.count as f64) <= total as f64;
                let is_ground = sum(|it| it.level_area) >= 0.9 * sum(|it| it.area);
                let remark = match sum(|it| it.area) < STRAY_AREA * radius * radius {
                    true if is_few && outer[0].farthest >= STRAY_RATIO * limit => {
                        "a few stray faces lie far from the model"
                    }
                    false
                        if is_ground
                            && radius >= GROUND_RATIO * limit
                            && outer[0].farthest >= 4.0 * limit =>
                    {
                        VAST_GROUND
                    }
                    _ => return None,
                };
                Some((limit, remark))
            })
            .map(|(limit, remark)| (Box::new(move |it| farthest(it) <= limit) as Keep, remark))
    }

    /// Looks for a level ground that is divided so finely that most triangles are its own.
    fn off_the_ground(
        &self,
        samples: &[[DVec3; 3]],
        centre: DVec3,
        radius: f64,
    ) -> Option<(Keep, &'static str)> {
        let up = self.scene.up;
        let level = median(samples.iter().map(|triangle| triangle[0].dot(up)));
        let is_off = move |triangle: [DVec3; 3]| {
            triangle.iter().any(|it| (it.dot(up) - level).abs() > 1e-6 * radius)
        };
        if 2 * samples.iter().filter(|&&it| is_off(it)).count() > samples.len() {
            return None;
        }
        let (mut off, mut ground_area) = (Bounds::EMPTY, 0.0);
        self.each(1, |triangle| match is_off(triangle) {
            true => {
                off = triangle.iter().fold(off, |bounds, it| bounds.with((it - centre).as_vec3()))
            }
            false => ground_area += area(triangle).length(),
        });
        let is_vast =
            !off.is_empty() && ground_area.sqrt() >= 2.0 * GROUND_RATIO * f64::from(off.radius());
        is_vast.then(|| (Box::new(is_off) as Keep, VAST_GROUND))
    }
}
