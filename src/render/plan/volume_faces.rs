//! The faces that a shadow's count needs besides the volumes' sides: caps, and averted faces.

use glam::{Vec3, Vec3Swizzles, Vec4};
use rayon::prelude::*;

use super::draws::{DrawGroup, Draws, Run, add_run};
use super::placement::Placement;
use super::sight::{SeenCluster, Sight, Viewer};
use crate::geometry::chunk::{Batch, Cluster, Facing};
use crate::geometry::face::Layer;
use crate::occlusion::Hidden;
use crate::scene::mesh::Purpose;
use crate::shaders::{PLACED_DEFORMED, PLACED_SKEWED};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum VolumePart {
    NearCap,
    FarCap,
    /// Facets that are seen from the side away from the light. Each lies in the volume of its own
    /// shape, though its smooth normal may be lit, so that one volume is taken off its count.
    Averted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct VolumeFaces {
    pub(crate) part: VolumePart,
    /// Whether the vertex shader must still pick among them, as it must for those that it moves.
    pub(crate) is_tested: bool,
}

/// Which caps a count needs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Caps {
    None,
    /// Those that a ray from the eye can pass through before it meets a receiver.
    Unseen,
    All,
}

pub(super) struct FacePicker<'a> {
    pub(super) viewer: &'a Viewer<'a>,
    pub(super) light: Vec4,
    pub(super) caps: Caps,
    /// Whether every face casts, and not only those that look at the light.
    pub(super) is_boundary: bool,
}

impl FacePicker<'_> {
    pub(super) fn groups(
        &self,
        placements: &[Placement],
        sights: &[Sight],
        draws: &mut Draws,
    ) -> Vec<DrawGroup<VolumeFaces>> {
        let runs: Vec<_> = placements
            .par_iter()
            .zip(sights)
            .map(|(placement, sight)| self.runs(placement, sight))
            .collect();
        draws.group(placements, |index| &runs[index], |kind| !kind.is_tested)
    }

    fn runs(&self, placement: &Placement, sight: &Sight) -> Vec<Run<VolumeFaces>> {
        let (chunk, source, eye) =
            (placement.chunk, placement.local(self.light), placement.local(self.viewer.eye));
        // Instances share their runs, and need not be turned alike.
        let picks_here = !(placement.is_instanced || placement.has(PLACED_DEFORMED));
        let looks_at = |source, face: usize| {
            faces(source, chunk.triangles[face].map(|it| chunk.positions[it as usize]))
        };
        let mut lists = [Vec::new(), Vec::new(), Vec::new()];
        for (index, batch) in chunk.batches.iter().enumerate() {
            let kind = |part| VolumeFaces { part, is_tested: !picks_here && !self.is_boundary };
            let mut add = |part, triangles| {
                add_run(
                    &mut lists[part as usize],
                    Run { batch: index, kind: kind(part), triangles },
                    0,
                )
            };
            for nth in batch.clusters.clone() {
                let (cluster, seen) = (&chunk.clusters[nth], &sight.clusters[nth]);
                let mut add_those = |part, is_wanted: &dyn Fn(usize) -> bool| match picks_here {
                    true => cluster
                        .triangles()
                        .filter(|&face| is_wanted(face))
                        .for_each(|face| add(part, face..face + 1)),
                    false => add(part, cluster.triangles()),
                };
                if !self.is_boundary
                    && seen.shown.is_some()
                    && self.may_be_averted(placement, batch, cluster, source)
                {
                    add_those(VolumePart::Averted, &|face| {
                        looks_at(source, face) != looks_at(eye, face)
                    });
                }
                let facing = match () {
                    () if self.caps == Caps::None || batch.layer != Layer::Solid => continue,
                    () if self.is_boundary => Facing::Towards,
                    () if placement.has(PLACED_DEFORMED) => Facing::Either,
                    () => cluster.facing(source),
                };
                let casts = |face| facing == Facing::Towards || looks_at(source, face);
                if facing == Facing::Away {
                    continue;
                } else if self.caps == Caps::All {
                    seen.is_in_view.then(|| add_those(VolumePart::NearCap, &casts));
                    add_those(VolumePart::FarCap, &casts);
                } else if self.may_be_unseen(batch, cluster, seen) {
                    let test = self.viewer.cover.triangle_test(placement.to_world);
                    let may_show = |face: usize| {
                        test(chunk.triangles[face].map(|it| chunk.positions[it as usize])).0
                            == Hidden::No
                    };
                    let is_unseen =
                        |face| batch.role.purpose == Purpose::Caster || !looks_at(eye, face);
                    add_those(VolumePart::NearCap, &|face| {
                        casts(face) && is_unseen(face) && may_show(face)
                    });
                }
            }
        }
        lists.concat()
    }

    fn may_be_unseen(&self, batch: &Batch, cluster: &Cluster, seen: &SeenCluster) -> bool {
        let has_unseen_backs = !self.viewer.materials[batch.material].shows_backs_of(batch)
            && cluster.opening_count > 0
            && seen.facing != Facing::Towards
            && !seen.hides_backs;
        seen.hidden == Hidden::No && (batch.role.purpose == Purpose::Caster || has_unseen_backs)
    }

    /// Whether a face of it may look away from the light, and yet be shaded as lit.
    fn may_be_averted(
        &self,
        placement: &Placement,
        batch: &Batch,
        cluster: &Cluster,
        source: Vec4,
    ) -> bool {
        /// Facets whose normals lean less than this are shaded as they lie.
        const MIN_LEAN: f32 = 0.01;
        let wraps = self.viewer.materials[batch.material].is_lit_from_behind();
        // Only a face's back can be averted where all fronts are lit.
        let is_lit = cluster.facing(source) == Facing::Towards && !(wraps && batch.has_openings);
        let is_dark = cluster.facing_within(source, cluster.lean) == Facing::Away && !wraps;
        batch.layer != Layer::Sheer
            && batch.role.purpose != Purpose::Decal
            && (wraps || cluster.lean >= MIN_LEAN)
            && (placement.has(PLACED_DEFORMED | PLACED_SKEWED) || !(is_lit || is_dark))
    }
}

/// Whether a triangle looks at an eye or a light: `faces` in search.glsl, to the bit, since a cap must
/// agree with the sides that edges.comp finds.
fn faces(source: Vec4, [a, b, c]: [Vec3; 3]) -> bool {
    let comes_before = |a: Vec3, b: Vec3| a.to_array() < b.to_array();
    let [first, second, third] = match () {
        () if comes_before(a, b) && comes_before(a, c) => [a, b, c],
        () if comes_before(b, c) => [b, c, a],
        () => [c, a, b],
    };
    let (u, v) = (second - first, third - first);
    let terms = (u.yzx() * v.zxy() - u.zxy() * v.yzx()) * (source.truncate() - first * source.w);
    terms.x + terms.y + terms.z > 0.0
}
