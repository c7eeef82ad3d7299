//! Lists the clusters in which edges.comp can find edges, from the eye or from a light.

use std::ops::Range;

use glam::Vec4;
use rayon::prelude::*;

use super::material::{MaterialPlan, when};
use super::placement::Placement;
use super::sight::Sight;
use crate::geometry::chunk::{Cluster, Facing};
use crate::occlusion::Hidden;
use crate::render::resources::uniforms::WorkRecord;
use crate::settings::style::{DebugView, HiddenLines, Style};
use crate::shaders::*;

/// One dispatch: clusters of one page, so few that the lines buffer could hold all their edges.
#[derive(Clone)]
pub(crate) struct Round {
    pub(crate) page: usize,
    /// Some of [`Searches::work`].
    pub(crate) work: Range<u32>,
}

pub(crate) struct Searches {
    pub(crate) work: Vec<WorkRecord>,
    /// The room in the lines buffer.
    max_lines: usize,
}

impl Searches {
    pub(super) fn new(max_lines: usize) -> Self {
        Self { work: Vec::new(), max_lines }
    }

    /// For the silhouettes, borders and creases that the eye may see.
    pub(super) fn add_ink(
        &mut self,
        placements: &[Placement],
        sights: &[Sight],
        materials: &[MaterialPlan],
        style: &Style,
        eye: Vec4,
    ) -> Vec<Round> {
        let shows_hidden = style.hidden_lines != HiddenLines::Off;
        self.add(placements, eye, 1, |index, nth, _| {
            let (placement, seen) = (&placements[index], sights[index].clusters[nth]);
            let material = &materials[placement.chunk.clusters[nth].material as usize];
            if !(seen.is_in_view
                && material.is_inked()
                && (shows_hidden || seen.hidden < Hidden::FacesAndLines))
            {
                return None;
            }
            let is_gentle =
                |degrees: f32| degrees < SHARP_DEGREES as f32 + 1.0 || placement.has(PLACED_SKEWED);
            let has_gentle_creases =
                style.crease.is_some_and(is_gentle) || style.debug == DebugView::Wireframe;
            let hides_backs = seen.hides_backs && !shows_hidden;
            let flags = when(hides_backs, WORK_BACKS_HIDDEN)
                | when(material.is_replaced, WORK_REPLACED)
                | when(!material.is_replaced && !shows_hidden, WORK_ONE_SIDED);
            Some((
                seen.facing == Facing::Either
                    || has_gentle_creases && !(seen.facing == Facing::Away && hides_backs),
                flags,
            ))
        })
    }

    /// For the sides of a light's volumes: those of the faces that look at it, or those of the boundary.
    pub(super) fn add_shadow(
        &mut self,
        placements: &[Placement],
        light: Vec4,
        is_boundary: bool,
    ) -> Vec<Round> {
        // An edge can be the side of two volumes.
        self.add(placements, light, 2 * SIDE_SEGMENTS as usize, |index, nth, source| {
            let (placement, cluster) = (&placements[index], &placements[index].chunk.clusters[nth]);
            match is_boundary {
                true => cluster.is_on_boundary.then_some((false, 0)),
                false => Some((
                    placement.has(PLACED_DEFORMED) || cluster.facing(source) == Facing::Either,
                    0,
                )),
            }
        })
    }

    /// `pick` is given the indices of a placement and a cluster, and the source in the mesh's space. If
    /// the cluster matters, it says whether its smooth edges do too, and gives its `WORK_*` flags.
    fn add(
        &mut self,
        placements: &[Placement],
        source: Vec4,
        lines_an_edge: usize,
        pick: impl Fn(usize, usize, Vec4) -> Option<(bool, u32)> + Sync,
    ) -> Vec<Round> {
        let pick = &pick;
        let first = self.work.len();
        self.work.par_extend(placements.par_iter().enumerate().flat_map_iter(
            |(index, placement)| {
                let source = placement.local(source);
                placement.chunk.clusters.iter().enumerate().filter_map(move |(nth, cluster)| {
                    let (has_smooth_edges, flags) = pick(index, nth, source)?;
                    let edge_count =
                        if has_smooth_edges { cluster.edge_count } else { cluster.sharp_count };
                    (edge_count > 0).then(|| WorkRecord {
                        towards: direction(placement, cluster, source),
                        placement: index as u32,
                        first_edge: placement.first.edges as u32 + cluster.first_edge,
                        edge_count: edge_count.into(),
                        flags: placement.flags | flags | cluster.material << LINE_MATERIAL_SHIFT,
                    })
                })
            },
        ));
        let (mut rounds, mut lines) = (Vec::<Round>::new(), 0);
        for (job, index) in self.work[first..].iter().zip(first as u32..) {
            let (page, own) =
                (placements[job.placement as usize].page, job.edge_count as usize * lines_an_edge);
            lines += own;
            match rounds.last_mut() {
                Some(last)
                    if last.page == page
                        && lines <= self.max_lines
                        && last.work.len() < MAX_GROUPS as usize =>
                {
                    last.work.end += 1
                }
                _ => {
                    rounds.push(Round { page, work: index..index + 1 });
                    lines = own;
                }
            }
        }
        rounds
    }
}

/// [`WorkRecord::towards`].
fn direction(placement: &Placement, cluster: &Cluster, source: Vec4) -> Vec4 {
    let (towards, radius) = (cluster.towards(source), cluster.sphere.radius * source.w);
    if !placement.has(PLACED_DEFORMED) && radius < 0.5 * towards.length() {
        towards.extend(1.05 * radius) / towards.length()
    } else {
        Vec4::W * 2.0
    }
}
