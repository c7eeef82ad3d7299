//! A scene on the device.

use std::fmt;
use std::sync::{Arc, Mutex};

use ash::vk::BufferUsageFlags as Usage;

use super::layouts::SetLayouts;
use super::loose_lines::LooseCache;
use super::page::{self, Page, Resident, paginate};
use super::textures::Textures;
use super::uniforms::{COUNTERS_OFFSET, Counters, SCRATCH_RECORD_BYTES, WORK_BYTES};
use crate::error::Result;
use crate::geometry::Geometry;
use crate::gpu::{Buffer, Descriptor, DescriptorSet, Gpu};
use crate::scene::Scene;
use crate::shaders::{GROUP_SIZE, MOST_GROUPS};

/// A [`Scene`] that a [`Renderer`](super::Renderer) has uploaded, to be drawn any number of times.
#[derive(Clone)]
pub struct Model {
    pub(crate) geometry: Arc<Geometry>,
    pub(super) device: Arc<DeviceModel>,
}

pub(super) struct DeviceModel {
    pub(super) gpu: Arc<Gpu>,
    pub(super) layouts: SetLayouts,
    pub(super) pages: Vec<Page>,
    pub(super) page_sets: Vec<DescriptorSet>,
    pub(super) scratch: Scratch,
    pub(super) textures: Textures,
    pub(super) loose: Mutex<LooseCache>,
}

/// What one search of one page writes. Pages take turns with it.
pub(super) struct Scratch {
    work: Buffer,
    pub(super) lines: Buffer,
    pub(super) strokes: Buffer,
    pub(super) counters: Buffer,
}

impl Model {
    pub(crate) fn new(gpu: &Arc<Gpu>, geometry: Arc<Geometry>) -> Result<Self> {
        let layouts = SetLayouts::new(gpu)?;
        let (mut pages, mut placements) = (Vec::new(), 0);
        for contents in paginate(&geometry, gpu.forced.has("tiny-pages"))? {
            let first = placements;
            placements += contents.residents.iter().map(|it| it.nodes.len()).sum::<usize>();
            pages.push(Page::new(gpu, &layouts, &geometry, contents, first)?);
        }
        let scratch = Scratch::new(gpu, &geometry, &pages)?;
        let page_sets = pages.iter().map(|page| scratch.set(&layouts, page, &scratch.lines));
        let device = DeviceModel {
            gpu: gpu.clone(),
            page_sets: page_sets.collect::<Result<_>>()?,
            textures: Textures::new(gpu, &layouts.material, &geometry.scene.materials)?,
            loose: Mutex::default(),
            layouts,
            pages,
            scratch,
        };
        Ok(Self { geometry, device: Arc::new(device) })
    }

    /// The scene that it was made from.
    pub fn scene(&self) -> &Scene {
        &self.geometry.scene
    }

    pub(crate) fn geometry_bytes(&self) -> u64 {
        self.device.pages.iter().map(Page::geometry_bytes).sum()
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Model")
            .field("sources", &self.scene().sources)
            .finish_non_exhaustive()
    }
}

impl Scratch {
    /// As many lines as one dispatch can take and one buffer can hold.
    pub(super) const MOST_LINES: usize = (MOST_GROUPS * GROUP_SIZE) as usize;

    fn new(gpu: &Arc<Gpu>, geometry: &Geometry, pages: &[Page]) -> Result<Self> {
        const _: () =
            assert!(Scratch::MOST_LINES * SCRATCH_RECORD_BYTES as usize <= page::MOST_BYTES);
        // Long lines make many strokes, however few the edges.
        const SPARE_STROKES: usize = 1 << 19;
        let placed_edges =
            |resident: &Resident| resident.chunk(geometry).edges.len() * resident.nodes.len();
        let most = |count: &dyn Fn(&Page) -> usize| pages.iter().map(count).max().unwrap_or(0);
        // An edge can be the side of two shadow volumes.
        let lines = 2 * most(&|page| page.contents.residents.iter().map(placed_edges).sum());
        let records = |name, count: usize| {
            let bytes = count.clamp(1, Self::MOST_LINES) as u64 * SCRATCH_RECORD_BYTES;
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
            strokes: records("strokes", lines + SPARE_STROKES)?,
            counters: Buffer::on_device(
                gpu,
                "counters",
                COUNTERS_OFFSET + size_of::<Counters>() as u64,
                counted,
            )?,
        })
    }

    /// The set for searching `page` and drawing `lines`.
    pub(super) fn set(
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
            &page.sieves,
        ];
        let mut descriptors = buffers.map(Descriptor::Buffer);
        // The shader counts items by this range, and no buffer is smaller than two of them.
        descriptors[4] =
            Descriptor::Range(items, 0, (page.contents.total.items * size_of::<[u32; 2]>()) as u64);
        DescriptorSet::new(&layouts.page, "page", &descriptors)
    }
}
