//! What the eye can see of each cluster: frustum, back-face and occlusion culling.

use std::ops::Range;

use glam::{Vec3, Vec4};

use super::draws::{Run, add_run};
use super::material::MaterialPlan;
use super::placement::Placement;
use crate::geometry::bounds::Sphere;
use crate::geometry::chunk::{Batch, CLUSTER_OPEN, Cluster, Facing};
use crate::occlusion::{Cover, Hidden, ScreenBox};
use crate::scene::mesh::Purpose;
use crate::shaders::{PLACED_AROUND_EYE, PLACED_DEFORMED};

/// A batch with no more clusters than this is drawn with one cull mode.
const MAX_UNSPLIT: usize = 2;

/// Which sides of its faces a draw shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Sides {
    Front,
    Both,
}

/// What is seen of one placement.
pub(super) struct Sight {
    pub(super) clusters: Vec<SeenCluster>,
    /// The faces that may show.
    pub(super) runs: Vec<Run<Sides>>,
}

#[derive(Clone, Copy)]
pub(super) struct SeenCluster {
    pub(super) is_in_view: bool,
    /// Whether its back faces lie behind its solid's front faces.
    pub(super) hides_backs: bool,
    pub(super) facing: Facing,
    pub(super) hidden: Hidden,
    /// Holds those of its faces that may show, if any may.
    pub(super) shown: Option<ScreenBox>,
}

pub(super) struct Viewer<'a> {
    pub(super) cover: &'a Cover,
    pub(super) materials: &'a [MaterialPlan],
    /// As frame.glsl has it.
    pub(super) eye: Vec4,
    /// The sides of what is drawn, facing in.
    pub(super) planes: [Vec4; 4],
    /// Up to so many hidden faces are drawn, to join two runs.
    pub(super) max_gap: usize,
}

impl Viewer<'_> {
    pub(super) fn sight(&self, placement: &Placement) -> Sight {
        let (chunk, eye) = (placement.chunk, placement.local(self.eye));
        let mut sight =
            Sight { clusters: Vec::with_capacity(chunk.clusters.len()), runs: Vec::new() };
        // Once vertices have moved, clusters say nothing.
        let deformed = placement.has(PLACED_DEFORMED).then(|| {
            let bounds = self.cover.box_of(placement.corners.iter().copied());
            let hidden = self.cover.hides(&bounds);
            SeenCluster {
                is_in_view: true,
                hides_backs: false,
                facing: Facing::Either,
                hidden,
                shown: Some(bounds),
            }
        });
        for (index, batch) in chunk.batches.iter().enumerate() {
            let is_double_sided = self.materials[batch.material].shows_backs_of(batch);
            let has_one_mode =
                placement.is_in_crowd || deformed.is_some() || batch.clusters.len() <= MAX_UNSPLIT;
            let (mut last_sides, mut may_join) = (None, false);
            for cluster in &chunk.clusters[batch.clusters.clone()] {
                let mut seen = deformed.unwrap_or_else(|| self.rigid(placement, cluster, eye));
                let may_show_backs = match has_one_mode {
                    true => {
                        batch.has_openings || placement.has(PLACED_AROUND_EYE | PLACED_DEFORMED)
                    }
                    false => !seen.hides_backs,
                };
                let sides =
                    if is_double_sided && may_show_backs { Sides::Both } else { Sides::Front };
                may_join &= last_sides.replace(sides) == Some(sides);
                let looks_away = sides == Sides::Front && seen.facing == Facing::Away;
                let is_drawn = seen.is_in_view
                    && seen.hidden == Hidden::No
                    && !looks_away
                    && batch.role.purpose != Purpose::Caster;
                let mut add = |triangles| {
                    add_run(
                        &mut sight.runs,
                        Run { batch: index, kind: sides, triangles },
                        if may_join { self.max_gap } else { 0 },
                    );
                    may_join = true;
                };
                match seen.shown.take().filter(|_| is_drawn) {
                    Some(bounds) if self.tests_faces(placement, batch, cluster, &bounds) => {
                        (seen.hidden, seen.shown) = self.test_faces(placement, cluster, add);
                    }
                    Some(bounds) => {
                        add(cluster.triangles());
                        seen.shown = Some(bounds);
                    }
                    None => {}
                }
                sight.clusters.push(seen);
            }
        }
        sight
    }

    fn rigid(&self, placement: &Placement, cluster: &Cluster, eye: Vec4) -> SeenCluster {
        let (centre, radius) = placement.place_sphere(cluster.sphere);
        let is_in_view =
            self.planes.iter().all(|plane| plane.as_dvec4().dot(centre.extend(1.0)) > -radius);
        let bounds = is_in_view.then(|| self.cover.box_of_sphere(centre, radius));
        let openings = || {
            &placement.chunk.openings[cluster.first_opening as usize..]
                [..cluster.opening_count.into()]
        };
        SeenCluster {
            is_in_view,
            hides_backs: cluster.opening_count != CLUSTER_OPEN
                && !placement.has(PLACED_AROUND_EYE)
                && !openings().iter().any(|&opening| shows_through(eye, opening, cluster.sphere)),
            facing: cluster.facing(eye),
            hidden: bounds.map_or(Hidden::FacesAndLines, |it| self.cover.hides(&it)),
            shown: bounds,
        }
    }

    /// A biased face is drawn nearer than it is, by as much as its slope says.
    fn tests_faces(
        &self,
        placement: &Placement,
        batch: &Batch,
        cluster: &Cluster,
        bounds: &ScreenBox,
    ) -> bool {
        !(placement.is_instanced || placement.has(PLACED_DEFORMED))
            && batch.role.depth_bias == 0
            && self.cover.are_worth_testing(cluster.triangle_count.into(), bounds)
    }

    /// Gives `shown` each face of a rigid cluster that may show, and returns a box round those.
    fn test_faces(
        &self,
        placement: &Placement,
        cluster: &Cluster,
        mut shown: impl FnMut(Range<usize>),
    ) -> (Hidden, Option<ScreenBox>) {
        let (chunk, test) = (placement.chunk, self.cover.triangle_test(placement.to_world));
        let (mut least, mut all) = (Hidden::FacesAndLines, ScreenBox::EMPTY);
        for face in cluster.triangles() {
            let (hidden, bounds) =
                test(chunk.triangles[face].map(|vertex| chunk.positions[vertex as usize]));
            least = least.min(hidden);
            if hidden == Hidden::No {
                all = all.union(bounds);
                shown(face..face + 1);
            }
        }
        (least, (least == Hidden::No).then_some(all))
    }
}

/// Whether some ray from the eye can pass through `opening` and go on into `sphere`.
fn shows_through(eye: Vec4, opening: Sphere, sphere: Sphere) -> bool {
    let to_opening: Vec3 = opening.centre * eye.w - eye.truncate();
    let (along, apart) = (to_opening.normalize_or_zero(), sphere.centre - opening.centre);
    // The cone of rays through the opening widens with distance, unless the eye is at infinity.
    let sine = (opening.radius * eye.w / to_opening.length()).min(1.0);
    let ahead = apart.dot(along);
    let gap = (apart - along * ahead).length() * (1.0 - sine * sine).sqrt()
        - ahead * sine
        - opening.radius;
    sine == 1.0 || gap < sphere.radius && ahead > -(opening.radius + sphere.radius)
}
