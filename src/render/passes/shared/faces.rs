//! Draws batches of faces, for the passes that differ only in their pipelines and matrices.

use std::ops::Range;
use std::sync::Arc;

use ash::vk;
use glam::{DMat4, Mat4};

use super::context::{Calls, PassContext};
use crate::geometry::chunk::Batch;
use crate::geometry::face::Layer;
use crate::gpu::Pipeline;
use crate::render::plan::Plan;
use crate::render::plan::draws::DrawGroup;
use crate::render::plan::material::{MaterialPlan, when};
use crate::render::plan::placement::Placement;
use crate::render::plan::sight::Sides;
use crate::render::resources::uniforms::{Draw, Matrices};
use crate::scene::material::Alpha;
use crate::shaders::{BIAS_SUBPIXELS, BIAS_UNITS, PLACED_MIRRORED, WITH_INSTANCES};

/// One batch of one placement, or of several that share it.
#[derive(Clone, Copy)]
pub(crate) struct Faces<'a> {
    /// The first, if there are several.
    pub(crate) placement: &'a Placement<'a>,
    pub(crate) batch: &'a Batch,
    /// Those of its faces that are drawn, as some of the plan's commands; none for all.
    commands: Option<&'a Range<usize>>,
    is_compacted: bool,
    instances: Option<&'a Range<u32>>,
}

impl<'b> Faces<'b> {
    pub(crate) fn of<K>(plan: &'b Plan, group: &'b DrawGroup<K>) -> Self {
        let whole = Self::whole(plan, group.placement, group.batch);
        Self {
            commands: Some(&group.commands),
            is_compacted: group.is_compacted,
            instances: group.instances.as_ref(),
            ..whole
        }
    }

    pub(crate) fn whole(plan: &'b Plan, placement: usize, batch: usize) -> Self {
        let placement = &plan.placements[placement];
        Self {
            placement,
            batch: &placement.chunk.batches[batch],
            commands: None,
            is_compacted: false,
            instances: None,
        }
    }

    /// What its pipeline's features must include.
    pub(crate) fn features(&self) -> u32 {
        when(self.instances.is_some(), WITH_INSTANCES)
    }

    pub(crate) fn front_face(&self) -> vk::FrontFace {
        match self.placement.has(PLACED_MIRRORED) {
            true => vk::FrontFace::CLOCKWISE,
            false => vk::FrontFace::COUNTER_CLOCKWISE,
        }
    }

    /// For drawing all of it.
    pub(crate) fn cull_mode(&self, material: &MaterialPlan) -> vk::CullModeFlags {
        cull_mode(if material.shows_backs_of(self.batch) { Sides::Both } else { Sides::Front })
    }

    /// `raster` with this batch's winding and depth bias.
    pub(crate) fn raster<'a>(
        &self,
        context: &PassContext,
        raster: vk::PipelineRasterizationStateCreateInfo<'a>,
    ) -> vk::PipelineRasterizationStateCreateInfo<'a> {
        let bias = f32::from(self.batch.role.depth_bias);
        let raster = raster.front_face(self.front_face()).depth_bias_enable(bias > 0.0);
        raster
            .depth_bias_constant_factor(bias * BIAS_UNITS)
            .depth_bias_slope_factor(bias * BIAS_SUBPIXELS * context.plan.subpixel_px)
    }

    /// A number that tells the states that [`Self::raster`] gives apart.
    pub(crate) fn raster_key(&self) -> u32 {
        self.front_face().as_raw() as u32 | u32::from(self.batch.role.depth_bias) << 1
    }
}

pub(crate) fn cull_mode(sides: Sides) -> vk::CullModeFlags {
    match sides {
        Sides::Front => vk::CullModeFlags::BACK,
        Sides::Both => vk::CullModeFlags::NONE,
    }
}

/// Every batch that is drawn, with nothing culled.
pub(crate) fn all_faces<'a>(plan: &'a Plan) -> impl Iterator<Item = Faces<'a>> {
    plan.culled.whole.iter().map(|group| Faces::of(plan, group))
}

/// The faces that may show, and the cull mode for each.
pub(crate) fn visible_faces<'a>(
    plan: &'a Plan,
) -> impl Iterator<Item = (Faces<'a>, vk::CullModeFlags)> {
    plan.culled.visible.iter().map(|group| (Faces::of(plan, group), cull_mode(group.kind)))
}

/// A material's alpha mode applies only to the faces whose alpha is not one all over.
pub(crate) fn alpha_of(faces: &Faces, material: &MaterialPlan) -> Alpha {
    if faces.batch.layer == Layer::Sheer { material.alpha } else { Alpha::Opaque }
}

/// Remembers what is bound, so that thousands of meshes cost a push and a draw each.
pub(crate) struct FaceBatcher<'a> {
    context: &'a PassContext<'a>,
    /// What each placement's matrix is multiplied by to give WorldView.
    world_to_view: DMat4,
    proj: Mat4,
    pipeline: Option<Arc<Pipeline>>,
    page: Option<usize>,
    material: Option<usize>,
}

impl<'a> FaceBatcher<'a> {
    pub(crate) fn for_camera(context: &'a PassContext<'a>) -> Self {
        let plan = context.plan;
        Self::new(context, plan.world_to_view(), plan.projection.surface_matrix(0, 0.0))
    }

    pub(crate) fn new(context: &'a PassContext<'a>, world_to_view: DMat4, proj: DMat4) -> Self {
        Self {
            context,
            world_to_view,
            proj: proj.as_mat4(),
            pipeline: None,
            page: None,
            material: None,
        }
    }

    pub(crate) fn draw(&mut self, faces: Faces, pipeline: Arc<Pipeline>) {
        let PassContext { commands, plan, offsets, frame_buffer, .. } = *self.context;
        let Faces { placement, batch, .. } = faces;
        self.bind(faces, pipeline);
        let all = &plan.culled.draws.commands;
        let each = faces.commands.map_or(batch.triangles.len(), |runs| {
            all[runs.clone()].iter().map(|it| it.index_count as usize / 3).sum()
        });
        self.context.calls.update(|it| Calls {
            triangles: it.triangles + each * faces.instances.map_or(1, Range::len),
            ..it
        });
        let indices = match faces.commands {
            Some(runs) if runs.len() > 1 => {
                let offset = u64::from(offsets.commands) + (runs.start * size_of::<Draw>()) as u64;
                return commands.draw_indexed_indirect(frame_buffer, offset, runs.len() as u32);
            }
            Some(runs) if faces.is_compacted => {
                self.page = None;
                bind_compacted(self.context, &all[runs.start])
            }
            Some(runs) => all[runs.start].indices(),
            None => {
                let index = |triangle: usize| 3 * (placement.first.triangles + triangle) as u32;
                index(batch.triangles.start)..index(batch.triangles.end)
            }
        };
        let node = batch.node.unwrap_or(placement.node) as u32;
        commands
            .draw_indexed_instances(indices, faces.instances.cloned().unwrap_or(node..node + 1));
    }

    /// Draws these of the frame's sorted triangles, which are all of `faces`' batch.
    pub(crate) fn draw_sorted(
        &mut self,
        faces: Faces,
        triangles: Range<u32>,
        pipeline: Arc<Pipeline>,
    ) {
        let PassContext { commands, offsets, frame_buffer, .. } = *self.context;
        self.bind(faces, pipeline);
        // The page's own indices must be bound again after this.
        self.page = None;
        commands.bind_index_buffer(frame_buffer, vk::IndexType::UINT32);
        commands.draw_indexed(
            triangles.len() as u32 * 3,
            offsets.sorted_triangles / 4 + triangles.start * 3,
            0,
        );
    }

    fn bind(&mut self, Faces { placement, batch, .. }: Faces, pipeline: Arc<Pipeline>) {
        let PassContext { commands, pipelines, model, .. } = *self.context;
        if self.material.replace(batch.material) != Some(batch.material) {
            let sets = [self.context.frame_set, model.textures.set(batch.material)];
            let offsets = [0, self.context.offsets.materials[batch.material]];
            commands.bind_sets(&pipeline, &pipelines.with_material, 0, &sets, &offsets);
        }
        if !self.pipeline.as_ref().is_some_and(|bound| Arc::ptr_eq(bound, &pipeline)) {
            commands.bind_pipeline(self.pipeline.insert(pipeline));
        }
        if self.page.replace(placement.page) != Some(placement.page) {
            model.pages[placement.page].bind_geometry(commands);
        }
        let world_view = (self.world_to_view * placement.to_world).as_mat4();
        commands
            .push_constants(&pipelines.with_material, &Matrices { world_view, proj: self.proj });
        self.context.count(0, 1);
    }
}

/// Binds the frame's compacted indices in place of a page's, and gives those that `command` means.
pub(crate) fn bind_compacted(context: &PassContext, command: &Draw) -> Range<u32> {
    context.commands.bind_index_buffer(context.frame_buffer, vk::IndexType::UINT32);
    Draw { first_index: context.offsets.compacted_triangles / 4 + command.first_index, ..*command }
        .indices()
}

/// Depth state for reversed depth, in which nearer is greater.
pub(crate) fn depth_test(
    compare: vk::CompareOp,
    writes: bool,
) -> vk::PipelineDepthStencilStateCreateInfo<'static> {
    let state = vk::PipelineDepthStencilStateCreateInfo::default();
    state.depth_test_enable(true).depth_write_enable(writes).depth_compare_op(compare)
}
