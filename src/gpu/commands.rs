//! A command buffer being recorded. Each method is the Vulkan call of the same name.

use std::ffi::CString;
use std::ops::Range;

use ash::vk::{
    self, AccessFlags2 as Flags, ImageLayout as Layout, PipelineStageFlags2 as PipelineStage,
};
use bytemuck::Pod;

use super::image::aspects;
use super::{Buffer, DescriptorSet, Gpu, Image, Pipeline, PipelineLayout};

/// One side of a barrier: who touches a resource, how, and for an image in which layout.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Access {
    stages: PipelineStage,
    flags: Flags,
    layout: Layout,
}

impl Access {
    pub(crate) const COLOR_TARGET: Self = Self::new(
        &[PipelineStage::COLOR_ATTACHMENT_OUTPUT],
        &[Flags::COLOR_ATTACHMENT_READ, Flags::COLOR_ATTACHMENT_WRITE],
        Layout::COLOR_ATTACHMENT_OPTIMAL,
    );
    pub(crate) const DEPTH_TARGET: Self = Self::new(
        &[PipelineStage::EARLY_FRAGMENT_TESTS, PipelineStage::LATE_FRAGMENT_TESTS],
        &[Flags::DEPTH_STENCIL_ATTACHMENT_READ, Flags::DEPTH_STENCIL_ATTACHMENT_WRITE],
        Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL,
    );
    pub(crate) const SAMPLED: Self = Self::new(
        &[
            PipelineStage::VERTEX_SHADER,
            PipelineStage::FRAGMENT_SHADER,
            PipelineStage::COMPUTE_SHADER,
        ],
        &[Flags::SHADER_READ],
        Layout::SHADER_READ_ONLY_OPTIMAL,
    );
    pub(crate) const COPY_SOURCE: Self = Self::new(
        &[PipelineStage::TRANSFER],
        &[Flags::TRANSFER_READ],
        Layout::TRANSFER_SRC_OPTIMAL,
    );
    pub(crate) const COPY_TARGET: Self = Self::new(
        &[PipelineStage::TRANSFER],
        &[Flags::TRANSFER_WRITE],
        Layout::TRANSFER_DST_OPTIMAL,
    );
    pub(crate) const HOST_READ: Self =
        Self::new(&[PipelineStage::HOST], &[Flags::HOST_READ], Layout::GENERAL);
    /// A dispatch, which may be indirect, reading and writing buffers.
    pub(crate) const COMPUTE: Self = Self::new(
        &[PipelineStage::DRAW_INDIRECT, PipelineStage::COMPUTE_SHADER],
        &[Flags::INDIRECT_COMMAND_READ, Flags::SHADER_READ, Flags::SHADER_WRITE],
        Layout::GENERAL,
    );
    /// Every way in which a draw reads a buffer.
    pub(crate) const DRAW: Self = Self::new(
        &[
            PipelineStage::DRAW_INDIRECT,
            PipelineStage::VERTEX_INPUT,
            PipelineStage::VERTEX_SHADER,
            PipelineStage::FRAGMENT_SHADER,
        ],
        &[
            Flags::INDIRECT_COMMAND_READ,
            Flags::INDEX_READ,
            Flags::VERTEX_ATTRIBUTE_READ,
            Flags::UNIFORM_READ,
            Flags::SHADER_READ,
        ],
        Layout::GENERAL,
    );

    pub(crate) const fn new(stages: &[PipelineStage], flags: &[Flags], layout: Layout) -> Self {
        match (stages, flags) {
            ([stage, rest @ ..], _) => Self::new(rest, flags, layout).with(*stage, Flags::NONE),
            ([], [flag, rest @ ..]) => {
                Self::new(stages, rest, layout).with(PipelineStage::NONE, *flag)
            }
            ([], []) => Self { stages: PipelineStage::NONE, flags: Flags::NONE, layout },
        }
    }

    /// Both accesses, in this one's layout.
    pub(crate) const fn and(self, other: Self) -> Self {
        self.with(other.stages, other.flags)
    }

    /// As a barrier's source: waits for this access, but keeps nothing of the image's contents.
    pub(crate) const fn discarded(self) -> Self {
        Self { layout: Layout::UNDEFINED, ..self }
    }

    const fn with(self, stages: PipelineStage, flags: Flags) -> Self {
        Self {
            stages: PipelineStage::from_raw(self.stages.as_raw() | stages.as_raw()),
            flags: Flags::from_raw(self.flags.as_raw() | flags.as_raw()),
            layout: self.layout,
        }
    }
}

/// An image to render to, already in its attachment layout. Its contents are always stored.
#[derive(Clone, Copy)]
pub(crate) struct Attachment<'a> {
    image: &'a Image,
    load: vk::AttachmentLoadOp,
    clear: vk::ClearValue,
    resolve: Option<&'a Image>,
}

impl<'a> Attachment<'a> {
    pub(crate) fn kept(image: &'a Image) -> Self {
        Self { image, load: vk::AttachmentLoadOp::LOAD, clear: Default::default(), resolve: None }
    }

    pub(crate) fn cleared(image: &'a Image, float32: [f32; 4]) -> Self {
        let clear = vk::ClearValue { color: vk::ClearColorValue { float32 } };
        Self { load: vk::AttachmentLoadOp::CLEAR, clear, ..Self::kept(image) }
    }

    /// Stencil, if there is any, is cleared to zero.
    pub(crate) fn cleared_depth(image: &'a Image, depth: f32) -> Self {
        let clear =
            vk::ClearValue { depth_stencil: vk::ClearDepthStencilValue { depth, stencil: 0 } };
        Self { load: vk::AttachmentLoadOp::CLEAR, clear, ..Self::kept(image) }
    }

    /// Averages the samples into `target`, a colour attachment, as rendering ends.
    pub(crate) fn resolved_to(self, target: &'a Image) -> Self {
        Self { resolve: Some(target), ..self }
    }

    fn info(&self, layout: Layout) -> vk::RenderingAttachmentInfo<'static> {
        let info = vk::RenderingAttachmentInfo::default()
            .image_view(self.image.view.raw)
            .image_layout(layout)
            .load_op(self.load)
            .store_op(vk::AttachmentStoreOp::STORE)
            .clear_value(self.clear);
        self.resolve.map_or(info, |target| {
            let info = info.resolve_mode(vk::ResolveModeFlags::AVERAGE);
            info.resolve_image_view(target.view.raw).resolve_image_layout(layout)
        })
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Commands<'a> {
    pub(crate) gpu: &'a Gpu,
    pub(crate) raw: vk::CommandBuffer,
}

/// Calls a `cmd_*` function of the device on this command buffer.
macro_rules! record {
    ($commands:ident.$function:ident($($argument:expr),*)) => {
        // SAFETY: the buffer is recording, and each handle is borrowed from a live wrapper. The
        // rules of order and state are checked by the validation layer in every test.
        unsafe { $commands.gpu.device.$function($commands.raw, $($argument),*) }
    };
}

impl Commands<'_> {
    /// Groups what `record` records under a name, for RenderDoc and the validation layer.
    pub(crate) fn labelled<T>(&self, name: &str, record: impl FnOnce() -> T) -> T {
        let (Some(debug), Ok(name)) = (&self.gpu.debug, CString::new(name)) else {
            return record();
        };
        let label = vk::DebugUtilsLabelEXT::default().label_name(&name);
        // SAFETY: the buffer is recording.
        unsafe { debug.cmd_begin_debug_utils_label(self.raw, &label) };
        let result = record();
        // SAFETY: a label is open.
        unsafe { debug.cmd_end_debug_utils_label(self.raw) };
        result
    }

    /// A barrier for all buffers.
    pub(crate) fn barrier(&self, before: Access, after: Access) {
        let barriers = [vk::MemoryBarrier2::default()
            .src_stage_mask(before.stages)
            .src_access_mask(before.flags)
            .dst_stage_mask(after.stages)
            .dst_access_mask(after.flags)];
        record!(
            self.cmd_pipeline_barrier2(&vk::DependencyInfo::default().memory_barriers(&barriers))
        );
    }

    /// A barrier for a whole image, with its change of layout.
    pub(crate) fn transition(&self, image: &Image, before: Access, after: Access) {
        let barriers = [vk::ImageMemoryBarrier2::default()
            .src_stage_mask(before.stages)
            .src_access_mask(before.flags)
            .old_layout(before.layout)
            .dst_stage_mask(after.stages)
            .dst_access_mask(after.flags)
            .new_layout(after.layout)
            .src_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
            .dst_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
            .image(image.raw)
            .subresource_range(image.info.range())];
        let info = vk::DependencyInfo::default().image_memory_barriers(&barriers);
        record!(self.cmd_pipeline_barrier2(&info));
    }

    /// Runs `record` between begin and end of rendering, with the scissor set to `area`.
    pub(crate) fn rendering<T>(
        &self,
        area: vk::Rect2D,
        colors: &[Attachment],
        depth: Option<Attachment>,
        record: impl FnOnce() -> T,
    ) -> T {
        let render_area = self.area_to_clear(
            area,
            colors.iter().chain(&depth).flat_map(|it| [it.image].into_iter().chain(it.resolve)),
        );
        let colors: Vec<_> = colors.iter().map(|it| it.info(Access::COLOR_TARGET.layout)).collect();
        let depth_info = depth.map(|depth| depth.info(Access::DEPTH_TARGET.layout));
        let mut info = vk::RenderingInfo::default()
            .render_area(render_area)
            .layer_count(1)
            .color_attachments(&colors);
        if let Some((depth, depth_info)) = depth.zip(depth_info.as_ref()) {
            info = info.depth_attachment(depth_info);
            if aspects(depth.image.info.format).contains(vk::ImageAspectFlags::STENCIL) {
                info = info.stencil_attachment(depth_info);
            }
        }
        record!(self.cmd_begin_rendering(&info));
        self.set_scissor(area);
        let result = record();
        record!(self.cmd_end_rendering());
        result
    }

    /// What to clear of `images`, of which only `needed` will be used. In software every pixel costs, but
    /// a GPU has a quick way to clear only a whole image.
    pub(crate) fn area_to_clear<'a>(
        &self,
        needed: vk::Rect2D,
        images: impl IntoIterator<Item = &'a Image>,
    ) -> vk::Rect2D {
        let sizes = images.into_iter().map(|image| image.info.size);
        let shared = sizes
            .reduce(|a, b| [a[0].min(b[0]), a[1].min(b[1])])
            .filter(|_| !self.gpu.is_software());
        shared.map_or(needed, |[width, height]| vk::Extent2D { width, height }.into())
    }

    /// Clears `area` of the first colour attachment or of the depth attachment, while rendering.
    pub(crate) fn clear(
        &self,
        area: vk::Rect2D,
        aspects: vk::ImageAspectFlags,
        to: vk::ClearValue,
    ) {
        let attachment =
            vk::ClearAttachment { aspect_mask: aspects, color_attachment: 0, clear_value: to };
        let rect = vk::ClearRect { rect: area, base_array_layer: 0, layer_count: 1 };
        record!(self.cmd_clear_attachments(&[attachment], &[rect]));
    }

    pub(crate) fn set_viewport(&self, [x, y]: [f32; 2], [width, height]: [f32; 2]) {
        let viewport = vk::Viewport { x, y, width, height, min_depth: 0.0, max_depth: 1.0 };
        record!(self.cmd_set_viewport(0, &[viewport]));
    }

    pub(crate) fn set_scissor(&self, area: vk::Rect2D) {
        record!(self.cmd_set_scissor(0, &[area]));
    }

    pub(crate) fn bind_pipeline(&self, pipeline: &Pipeline) {
        record!(self.cmd_bind_pipeline(pipeline.bind_point, pipeline.handle.raw));
    }

    /// Binds `sets` from number `first` on, for pipelines of the same kind as `pipeline`.
    pub(crate) fn bind_sets(
        &self,
        pipeline: &Pipeline,
        layout: &PipelineLayout,
        first: u32,
        sets: &[&DescriptorSet],
        dynamic_offsets: &[u32],
    ) {
        let sets: Vec<_> = sets.iter().map(|set| set.raw).collect();
        let (point, layout) = (pipeline.bind_point, layout.handle.raw);
        record!(self.cmd_bind_descriptor_sets(point, layout, first, &sets, dynamic_offsets));
    }

    pub(crate) fn push_constants(&self, layout: &PipelineLayout, value: &impl Pod) {
        let bytes = bytemuck::bytes_of(value);
        record!(self.cmd_push_constants(layout.handle.raw, layout.push_stages, 0, bytes));
    }

    pub(crate) fn bind_vertex_buffer(&self, stream: u32, buffer: &Buffer, offset: u64) {
        record!(self.cmd_bind_vertex_buffers(stream, &[buffer.raw()], &[offset]));
    }

    pub(crate) fn bind_index_buffer(&self, buffer: &Buffer, index_type: vk::IndexType) {
        record!(self.cmd_bind_index_buffer(buffer.raw(), 0, index_type));
    }

    pub(crate) fn draw(&self, vertex_count: u32, first_vertex: u32) {
        record!(self.cmd_draw(vertex_count, 1, first_vertex, 0));
    }

    pub(crate) fn draw_instances(&self, vertex_count: u32, instance_count: u32) {
        record!(self.cmd_draw(vertex_count, instance_count, 0, 0));
    }

    pub(crate) fn draw_instance_range(&self, vertices: Range<u32>, instances: Range<u32>) {
        record!(self.cmd_draw(
            vertices.len() as u32,
            instances.len() as u32,
            vertices.start,
            instances.start
        ));
    }

    pub(crate) fn draw_indexed(&self, index_count: u32, first_index: u32, vertex_offset: i32) {
        record!(self.cmd_draw_indexed(index_count, 1, first_index, vertex_offset, 0));
    }

    pub(crate) fn draw_indexed_instances(&self, indices: Range<u32>, instances: Range<u32>) {
        record!(self.cmd_draw_indexed(
            indices.len() as u32,
            instances.len() as u32,
            indices.start,
            0,
            instances.start
        ));
    }

    /// Draws `count` tightly packed commands, in as many calls as the device's limit needs.
    pub(crate) fn draw_indexed_indirect(&self, buffer: &Buffer, offset: u64, count: u32) {
        let stride = size_of::<vk::DrawIndexedIndirectCommand>() as u32;
        let most = self.gpu.adapter.limits.max_draw_indirect_count;
        for first in (0..count).step_by(most as usize) {
            let offset = offset + u64::from(first) * u64::from(stride);
            record!(self.cmd_draw_indexed_indirect(
                buffer.raw(),
                offset,
                most.min(count - first),
                stride
            ));
        }
    }

    pub(crate) fn dispatch(&self, groups: u32) {
        record!(self.cmd_dispatch(groups, 1, 1));
    }

    pub(crate) fn dispatch_indirect(&self, buffer: &Buffer, offset: u64) {
        record!(self.cmd_dispatch_indirect(buffer.raw(), offset));
    }

    /// For at most 64 KiB.
    pub(crate) fn update_buffer(&self, buffer: &Buffer, offset: u64, value: &impl Pod) {
        record!(self.cmd_update_buffer(buffer.raw(), offset, bytemuck::bytes_of(value)));
    }

    pub(crate) fn copy_buffer(&self, from: &Buffer, to: &Buffer, region: vk::BufferCopy) {
        record!(self.cmd_copy_buffer(from.raw(), to.raw(), &[region]));
    }

    /// Fills `area` of one mip level from tightly packed rows at `offset`.
    pub(super) fn copy_to_image(
        &self,
        from: &Buffer,
        offset: u64,
        to: &Image,
        mip: u32,
        area: vk::Rect2D,
    ) {
        let region = image_region(area, mip).buffer_offset(offset);
        record!(self.cmd_copy_buffer_to_image(
            from.raw(),
            to.raw,
            Access::COPY_TARGET.layout,
            &[region]
        ));
    }

    /// Copies `area` of a colour image in [`Access::COPY_SOURCE`] to tightly packed rows, and makes
    /// them visible to the host.
    pub(crate) fn read_back(&self, from: &Image, area: vk::Rect2D, to: &Buffer) {
        let region = image_region(area, 0);
        record!(self.cmd_copy_image_to_buffer(
            from.raw,
            Access::COPY_SOURCE.layout,
            to.raw(),
            &[region]
        ));
        self.barrier(Access::COPY_TARGET, Access::HOST_READ);
    }

    pub(super) fn reset_queries(&self, pool: vk::QueryPool, count: u32) {
        record!(self.cmd_reset_query_pool(pool, 0, count));
    }

    pub(super) fn write_timestamp(&self, pool: vk::QueryPool, query: u32) {
        record!(self.cmd_write_timestamp2(PipelineStage::ALL_COMMANDS, pool, query));
    }
}

fn image_region(area: vk::Rect2D, mip: u32) -> vk::BufferImageCopy {
    let layers = vk::ImageSubresourceLayers::default().aspect_mask(vk::ImageAspectFlags::COLOR);
    vk::BufferImageCopy::default()
        .image_subresource(layers.mip_level(mip).layer_count(1))
        .image_offset(vk::Offset3D { x: area.offset.x, y: area.offset.y, z: 0 })
        .image_extent(area.extent.into())
}
