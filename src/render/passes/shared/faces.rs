//! Draws batches of faces, for the passes that differ only in their pipelines and matrices.

use std::ops::Range;
use std::sync::Arc;

use ash::vk;
use glam::{DMat4, Mat4};

use super::context::PassContext;
use crate::error::Result;
use crate::geometry::chunk::Batch;
use crate::geometry::face::Layer;
use crate::gpu::Pipeline;
use crate::render::plan::material::MaterialPlan;
use crate::render::plan::placement::Placement;
use crate::render::resources::uniforms::{Draw, Matrices};
use crate::scene::material::Alpha;
use crate::scene::mesh::Purpose;
use crate::shaders::{
    BIAS_SUBPIXELS, BIAS_UNITS, PLACED_AROUND_EYE, PLACED_DEFORMED, PLACED_MIRRORED,
};

/// A batch with no more clusters than this is drawn whole: culling would cost more than it saves.
const MAX_UNCULLED: usize = 2;

/// One batch of one placement.
#[derive(Clone, Copy)]
pub(crate) struct Faces<'a> {
    pub(crate) placement: &'a Placement<'a>,
    pub(crate) batch: &'a Batch,
}

impl Faces<'_> {
    pub(crate) fn front_face(&self) -> vk::FrontFace {
        match self.placement.has(PLACED_MIRRORED) {
            true => vk::FrontFace::CLOCKWISE,
            false => vk::FrontFace::COUNTER_CLOCKWISE,
        }
    }

    pub(crate) fn is_double_sided(&self, material: &MaterialPlan) -> bool {
        material.double_sided && !self.batch.role.is_one_sided()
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

/// The faces that are drawn, as casters are not.
pub(crate) fn all_faces<'a>(
    placements: &'a [Placement<'a>],
) -> impl Iterator<Item = Faces<'a>> + Clone {
    placements.iter().flat_map(|placement| {
        let drawn = placement.chunk.batches.iter().filter(|it| it.role.purpose != Purpose::Caster);
        drawn.map(move |batch| Faces { placement, batch })
    })
}

/// A material's alpha mode applies only to the faces whose alpha is not one all over.
pub(crate) fn alpha_of(faces: &Faces, material: &MaterialPlan) -> Alpha {
    if faces.batch.layer == Layer::Sheer { material.alpha } else { Alpha::Opaque }
}

/// Remembers what is bound, so that thousands of nodes cost a push and a draw each.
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

    /// Draws what can be seen of `faces`. `pipeline` gives the pipeline for a cull mode.
    pub(crate) fn draw_visible(
        &mut self,
        faces: Faces,
        pipeline: impl Fn(vk::CullModeFlags) -> Result<Arc<Pipeline>>,
    ) -> Result<()> {
        let Faces { placement, batch } = faces;
        let one_sided = !faces.is_double_sided(&self.context.plan.materials[batch.material]);
        let from_outside = !placement.has(PLACED_AROUND_EYE | PLACED_DEFORMED);
        let some_culled = one_sided || from_outside && batch.has_solids;
        let some_whole = !one_sided && (!from_outside || batch.has_openings);
        // The cull pass knows the sides of materials only.
        if placement.has(PLACED_DEFORMED)
            || batch.clusters.len() <= MAX_UNCULLED
            || batch.role.is_one_sided()
        {
            let cull = if some_whole { vk::CullModeFlags::NONE } else { vk::CullModeFlags::BACK };
            self.draw_all(faces, pipeline(cull)?);
            return Ok(());
        }
        let page = &self.context.model.pages[placement.page];
        let lists = [
            (some_culled, vk::CullModeFlags::BACK, 0),
            (some_whole, vk::CullModeFlags::NONE, page.contents.total.items),
        ];
        for (_, cull, list) in lists.into_iter().filter(|(is_used, ..)| *is_used) {
            self.bind(faces, pipeline(cull)?);
            let offset = (list + placement.first.items + batch.clusters.start) * size_of::<Draw>();
            self.context.commands.draw_indexed_indirect(
                &page.draws,
                offset as u64,
                batch.clusters.len() as u32,
            );
        }
        Ok(())
    }

    pub(crate) fn draw_all(&mut self, faces: Faces, pipeline: Arc<Pipeline>) {
        self.bind(faces, pipeline);
        let first = faces.placement.first.triangles + faces.batch.triangles.start;
        let (count, node) =
            (faces.batch.triangles.len() as u32, faces.batch.node.unwrap_or(faces.placement.node));
        self.context.commands.draw_indexed_as_instance(count * 3, first as u32 * 3, node as u32);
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

    fn bind(&mut self, Faces { placement, batch }: Faces, pipeline: Arc<Pipeline>) {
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

/// Depth state for reversed depth, in which nearer is greater.
pub(crate) fn depth_test(
    compare: vk::CompareOp,
    writes: bool,
) -> vk::PipelineDepthStencilStateCreateInfo<'static> {
    let state = vk::PipelineDepthStencilStateCreateInfo::default();
    state.depth_test_enable(true).depth_write_enable(writes).depth_compare_op(compare)
}
