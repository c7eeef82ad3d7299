//! Gathers runs of faces into draws: few, never empty, and one for all the nodes that share a mesh.

use std::collections::BTreeMap;
use std::ops::Range;

use super::placement::Placement;
use crate::render::resources::uniforms::Draw;
use crate::scene::mesh::Purpose;
use crate::shaders::{PLACED_AROUND_EYE, PLACED_MIRRORED};

/// Runs of fewer triangles than this cost more as commands of their own than as a copy of their indices.
const MIN_MEAN_RUN: usize = 200;

/// Some of a chunk's triangles, all of one batch. `kind` tells apart those that need other pipelines.
#[derive(Clone)]
pub(super) struct Run<K> {
    pub(super) batch: usize,
    pub(super) kind: K,
    pub(super) triangles: Range<usize>,
}

/// Adds `run`, or lengthens the last one if that is alike and ends at most `max_gap` before it.
pub(super) fn add_run<K: PartialEq>(runs: &mut Vec<Run<K>>, run: Run<K>, max_gap: usize) {
    match runs.last_mut() {
        Some(last)
            if (last.batch, &last.kind) == (run.batch, &run.kind)
                && run.triangles.start <= last.triangles.end + max_gap =>
        {
            last.triangles.end = run.triangles.end;
        }
        _ => runs.push(run),
    }
}

/// Faces of one batch that are drawn with the same state.
#[derive(Clone)]
pub(crate) struct DrawGroup<K = ()> {
    /// The first, if there are several.
    pub(crate) placement: usize,
    pub(crate) batch: usize,
    pub(crate) kind: K,
    /// Some of [`Draws::commands`].
    pub(crate) commands: Range<usize>,
    /// Whether those read [`Draws::triangles`], and not the page's own indices.
    pub(crate) is_compacted: bool,
    /// Some of [`Draws::instances`], if it is instanced. It then has one command.
    pub(crate) instances: Option<Range<u32>>,
}

/// What all the groups of a frame refer to.
#[derive(Default)]
pub(crate) struct Draws {
    /// Each for one instance, and relative to its page.
    pub(crate) commands: Vec<Draw>,
    /// Indices of placements.
    pub(crate) instances: Vec<u32>,
    /// Indices into the vertices of each one's page.
    pub(crate) triangles: Vec<[u32; 3]>,
}

impl Draws {
    /// `runs` gives those of each placement, by its index. Only kinds that are `indexed` can be compacted.
    pub(super) fn group<K: Copy + Ord, R: AsRef<[Run<K>]>>(
        &mut self,
        placements: &[Placement],
        runs: impl Fn(usize) -> R,
        indexed: impl Fn(K) -> bool,
    ) -> Vec<DrawGroup<K>> {
        let (mut groups, mut first) = (Vec::new(), 0);
        for alike in placements
            .chunk_by(|a, b| a.is_instanced && std::ptr::eq(a.chunk, b.chunk) && b.is_instanced)
        {
            if alike[0].is_instanced {
                self.group_instances(alike, first, &runs, &mut groups);
            } else {
                let mut own = runs(first).as_ref().to_vec();
                own.sort_by_key(|run| (run.batch, run.kind));
                for runs in own.chunk_by(|a, b| (a.batch, a.kind) == (b.batch, b.kind)) {
                    let ranges = runs.iter().map(|run| run.triangles.clone());
                    let count: usize = ranges.clone().map(|it| it.len()).sum();
                    let is_compacted = runs.len() > 1
                        && count < MIN_MEAN_RUN * runs.len()
                        && indexed(runs[0].kind);
                    let commands = match is_compacted {
                        true => self.add_compacted(&alike[0], ranges),
                        false => self.add_commands(alike[0].first.triangles, ranges),
                    };
                    groups.push(DrawGroup {
                        placement: first,
                        batch: runs[0].batch,
                        kind: runs[0].kind,
                        commands,
                        is_compacted,
                        instances: None,
                    });
                }
            }
            first += alike.len();
        }
        groups
    }

    /// The whole of each batch that is drawn, as casters are not.
    pub(super) fn whole_batches(&mut self, placements: &[Placement]) -> Vec<DrawGroup> {
        self.group(
            placements,
            |index| {
                let drawn = placements[index]
                    .chunk
                    .batches
                    .iter()
                    .enumerate()
                    .filter(|(_, it)| it.role.purpose != Purpose::Caster);
                Vec::from_iter(drawn.map(|(batch, it)| Run {
                    batch,
                    kind: (),
                    triangles: it.triangles.clone(),
                }))
            },
            |()| false,
        )
    }

    /// Every instance draws all that any of them needs of a batch.
    fn group_instances<K: Copy + Ord, R: AsRef<[Run<K>]>>(
        &mut self,
        alike: &[Placement],
        first: usize,
        runs: impl Fn(usize) -> R,
        groups: &mut Vec<DrawGroup<K>>,
    ) {
        let mut shared = BTreeMap::new();
        for (placement, index) in alike.iter().zip(first..) {
            for Run { batch, kind, triangles } in runs(index).as_ref() {
                let key = (placement.flags & (PLACED_MIRRORED | PLACED_AROUND_EYE), *batch, *kind);
                let (all, members) = shared.entry(key).or_insert((triangles.clone(), Vec::new()));
                *all = all.start.min(triangles.start)..all.end.max(triangles.end);
                members.extend(Some(index as u32).filter(|it| members.last() != Some(it)));
            }
        }
        for ((_, batch, kind), (triangles, members)) in shared {
            let start = self.instances.len() as u32;
            self.instances.extend(&members);
            let (commands, instances) = (
                self.add_commands(alike[0].first.triangles, [triangles]),
                Some(start..self.instances.len() as u32),
            );
            groups.push(DrawGroup {
                placement: members[0] as usize,
                batch,
                kind,
                commands,
                is_compacted: false,
                instances,
            });
        }
    }

    /// Copies the runs' indices, end to end, for one command.
    fn add_compacted(
        &mut self,
        placement: &Placement,
        runs: impl Iterator<Item = Range<usize>>,
    ) -> Range<usize> {
        let (start, first_vertex) = (self.triangles.len(), placement.first.vertices as u32);
        for run in runs {
            self.triangles.extend(
                placement.chunk.triangles[run]
                    .iter()
                    .map(|it| it.map(|vertex| vertex + first_vertex)),
            );
        }
        self.add_commands(0, std::iter::once(start..self.triangles.len()))
    }

    fn add_commands(
        &mut self,
        first: usize,
        runs: impl IntoIterator<Item = Range<usize>>,
    ) -> Range<usize> {
        let start = self.commands.len();
        self.commands.extend(runs.into_iter().map(|triangles| Draw {
            index_count: 3 * triangles.len() as u32,
            instance_count: 1,
            first_index: 3 * (first + triangles.start) as u32,
            vertex_offset: 0,
            first_instance: 0,
        }));
        start..self.commands.len()
    }
}
