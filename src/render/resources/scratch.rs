//! The lists that the searches for edges fill and the ink passes read.

use std::sync::Arc;

use ash::vk::BufferUsageFlags as Usage;

use super::page::Page;
use super::paging::MAX_BYTES;
use super::paging::Resident;
use super::pipelines::SetLayouts;
use super::uniforms::{COUNTERS_OFFSET, Counters, SCRATCH_RECORD_BYTES, WORK_BYTES};
use crate::error::Result;
use crate::geometry::Geometry;
use crate::gpu::{Buffer, Descriptor, DescriptorSet, Gpu};
use crate::shaders::{GROUP_SIZE, MAX_GROUPS};

/// What one search of one page writes. Pages take turns with it.
pub(crate) struct Scratch {
    work: Buffer,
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
        let most = |count: &dyn Fn(&Page) -> usize| pages.iter().map(count).max().unwrap_or(0);
        // An edge can be the side of two shadow volumes.
        let lines = 2 * most(&|page| page.contents.residents.iter().map(placed_edges).sum());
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
            work: Buffer::on_device(
                gpu,
                "clusters to search",
                most(&|page| page.contents.total.items) as u64 * WORK_BYTES,
                Usage::STORAGE_BUFFER,
            )?,
            lines: records("lines", lines)?,
            strokes: records("strokes", lines.max(2 * stored) + SPARE_STROKES)?,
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
        let Page { positions, indices, edges, clusters, items, draws, .. } = page;
        let buffers = [
            positions,
            indices,
            edges,
            clusters,
            items,
            draws,
            &self.work,
            lines,
            &self.strokes,
            &self.counters,
            &page.edge_cones,
        ];
        let mut descriptors = buffers.map(Descriptor::Buffer);
        // The shader counts items by this range, and no buffer is smaller than two of them.
        descriptors[4] = Descriptor::Range(
            items,
            0,
            (page.contents.total.items.max(1) * size_of::<[u32; 2]>()) as u64,
        );
        DescriptorSet::new(&layouts.page, "page", &descriptors)
    }
}
