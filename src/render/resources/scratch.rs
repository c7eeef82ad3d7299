//! The lists that the searches for edges fill and the ink passes read.

use std::sync::Arc;

use ash::vk::BufferUsageFlags as Usage;

use super::page::Page;
use super::paging::MAX_BYTES;
use super::paging::Resident;
use super::pipelines::SetLayouts;
use super::uniforms::{COUNTERS_OFFSET, Counters, SCRATCH_RECORD_BYTES};
use crate::error::Result;
use crate::geometry::Geometry;
use crate::gpu::{Buffer, Descriptor, DescriptorSet, Gpu};
use crate::shaders::{GROUP_SIZE, MAX_GROUPS, SIDE_SEGMENTS};

/// What one round of a search writes. Rounds take turns with it.
pub(crate) struct Scratch {
    pub(crate) lines: Buffer,
    pub(crate) strokes: Buffer,
    pub(crate) counters: Buffer,
}

impl Scratch {
    /// As many lines as one dispatch can take and one buffer can hold.
    pub(crate) const MAX_LINES: usize = (MAX_GROUPS * GROUP_SIZE) as usize;

    pub(crate) fn new(gpu: &Arc<Gpu>, geometry: &Geometry, pages: &[Page]) -> Result<Self> {
        const _: () = assert!(Scratch::MAX_LINES * SCRATCH_RECORD_BYTES as usize <= MAX_BYTES);
        // Long lines make many strokes, however few the edges.
        const SPARE_STROKES: usize = 1 << 19;
        let placed_edges =
            |resident: &Resident| resident.chunk(geometry).edges.len() * resident.nodes.len();
        let most_edges =
            pages.iter().map(|page| page.contents.residents.iter().map(placed_edges).sum()).max();
        // A search that could find more lines takes several rounds. Each must hold a whole cluster.
        let most_lines = if gpu.forced.has("tiny-rounds") { 1 << 13 } else { Self::MAX_LINES / 2 };
        let edges: usize = most_edges.unwrap_or(0);
        let stored: usize = geometry
            .drawn
            .instances()
            .map(|(_, mesh)| geometry.drawn.meshes[mesh].lines.len())
            .sum();
        let records = |name, count: usize| {
            let bytes = count.clamp(1, Self::MAX_LINES) as u64 * SCRATCH_RECORD_BYTES;
            Buffer::on_device(gpu, name, bytes, Usage::STORAGE_BUFFER)
        };
        let counted = Usage::STORAGE_BUFFER | Usage::INDIRECT_BUFFER;
        Ok(Self {
            lines: records("lines", (2 * SIDE_SEGMENTS as usize * edges).min(most_lines))?,
            strokes: records(
                "strokes",
                if gpu.forced.has("few-strokes") {
                    4
                } else {
                    2 * edges.max(stored) + SPARE_STROKES
                },
            )?,
            counters: Buffer::on_device(
                gpu,
                "counters",
                COUNTERS_OFFSET + size_of::<Counters>() as u64,
                counted,
            )?,
        })
    }

    /// The set for searching `page` and drawing `lines`.
    pub(crate) fn set(
        &self,
        layouts: &SetLayouts,
        page: &Page,
        lines: &Buffer,
    ) -> Result<DescriptorSet> {
        let Page { positions, indices, edges, edge_cones, .. } = page;
        let buffers = [positions, indices, edges, edge_cones, lines, &self.strokes, &self.counters];
        DescriptorSet::new(&layouts.page, "page", &buffers.map(Descriptor::Buffer))
    }

    pub(crate) fn line_capacity(&self) -> usize {
        (self.lines.size / SCRATCH_RECORD_BYTES) as usize
    }
}
