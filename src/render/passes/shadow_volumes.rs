//! Counts the shadow volumes that each pixel's surface lies in: in the stencil buffer, or in a
//! float target where eight bits could wrap.

use std::sync::Arc;

use ash::vk;
use glam::Mat4;

use super::shared::context::PassContext;
use super::shared::faces::{Faces, bind_compacted, depth_test};
use super::shared::search;
use super::shared::shadow_target::{STENCIL_ZERO, ShadowTarget, stencil_test};
use crate::error::Result;
use crate::gpu::{Access, Attachment, Blend, Graphics, Image, Pipeline};
use crate::render::plan::culled::Count;
use crate::render::plan::material::when;
use crate::render::plan::volume_faces::{VolumeFaces, VolumePart};
use crate::render::plan::volumes::Volumes;
use crate::render::resources::uniforms::Matrices;
use crate::scene::mesh::Purpose;
use crate::shaders::*;

/// Where one light's volumes are counted.
#[derive(Clone, Copy)]
pub(crate) struct Counter<'a> {
    pub(crate) context: &'a PassContext<'a>,
    pub(crate) target: &'a ShadowTarget<'a>,
    pub(crate) volumes: &'a Volumes,
    pub(crate) search: u32,
}

/// What a pipeline draws, if not sides.
#[derive(Clone, Copy)]
struct Shape {
    kind: VolumeFaces,
    features: u32,
    /// A cutout's casters lie on its faces only to within rounding.
    is_caster: bool,
    is_reversed: bool,
}

impl Counter<'_> {
    /// The float target, if the count is kept there.
    pub(crate) fn counts(&self) -> Option<&Image> {
        self.context.targets.counts.as_deref().filter(|_| self.volumes.wide)
    }

    /// Draws a count's caps and averted faces. The boundary's count goes on from the one before it.
    pub(crate) fn record_faces(&self, count: &Count) -> Result<()> {
        let Self { context, target, .. } = *self;
        let PassContext { commands, model, plan, .. } = *context;
        self.rendering(!count.is_boundary, || {
            for group in &count.faces {
                let faces = Faces::of(plan, group);
                let is_far = group.kind.part == VolumePart::FarCap;
                let shape = Shape {
                    kind: group.kind,
                    features: faces.features() | when(is_far, WITH_FAR_CAP),
                    is_caster: faces.batch.role.purpose == Purpose::Caster,
                    is_reversed: is_far ^ count.is_boundary ^ faces.placement.has(PLACED_MIRRORED),
                };
                let page = faces.placement.page;
                search::bind(
                    context,
                    &*self.pipeline(Some(shape))?,
                    &model.page_sets[page],
                    self.search,
                );
                commands.bind_index_buffer(&model.pages[page].indices, vk::IndexType::UINT32);
                push(context, target, faces.placement.to_world.as_mat4());
                let instances = group
                    .instances
                    .clone()
                    .unwrap_or(group.placement as u32..group.placement as u32 + 1);
                for run in &plan.culled.draws.commands[group.commands.clone()] {
                    context.count(0, 1);
                    let indices = if group.is_compacted {
                        bind_compacted(context, run)
                    } else {
                        run.indices()
                    };
                    match group.kind.is_tested {
                        true => commands.draw_instance_range(indices, instances.clone()),
                        false => commands.draw_indexed_instances(indices, instances.clone()),
                    }
                }
            }
            Ok(())
        })
    }

    /// Draws the sides that the edges pass has just found on a page.
    pub(crate) fn record_sides(&self, page: usize) -> Result<()> {
        let context = self.context;
        self.rendering(false, || {
            search::bind(
                context,
                &*self.pipeline(None)?,
                &context.model.page_sets[page],
                self.search,
            );
            push(context, self.target, Mat4::IDENTITY);
            search::draw_quads(context);
            Ok(())
        })
    }

    fn rendering(&self, starts: bool, draw: impl FnOnce() -> Result<()>) -> Result<()> {
        let (commands, target) = (self.context.commands, self.target);
        let colors = self.counts().map(|it| {
            if starts { Attachment::cleared(it, [0.0; 4]) } else { Attachment::kept(it) }
        });
        target.rendering(
            self.context,
            colors.as_slice(),
            Attachment::kept(target.stencil),
            || {
                if starts {
                    let depth_stencil =
                        vk::ClearDepthStencilValue { depth: 0.0, stencil: STENCIL_ZERO };
                    let area = commands.area_to_clear(
                        target.area,
                        self.counts().into_iter().chain([target.stencil]),
                    );
                    commands.clear(
                        area,
                        vk::ImageAspectFlags::STENCIL,
                        vk::ClearValue { depth_stencil },
                    );
                }
                draw()
            },
        )?;
        commands.barrier(Access::COLOR_TARGET, Access::COLOR_TARGET);
        Ok(())
    }

    fn pipeline(&self, shape: Option<Shape>) -> Result<Arc<Pipeline>> {
        let (Self { context, target, volumes, .. }, counts) = (*self, self.counts());
        let (index, vertex) = match shape.map(|it| it.kind) {
            None => (0, SHADOW_VOLUMES_VERT),
            Some(VolumeFaces { is_tested: false, .. }) => (1, SHADOW_VOLUMES_VERT_FACES),
            Some(VolumeFaces { part: VolumePart::Averted, .. }) => (2, SHADOW_VOLUMES_VERT_AVERTED),
            Some(_) => (3, SHADOW_VOLUMES_VERT_CAPS),
        };
        let is_averted = shape.is_some_and(|it| it.kind.part == VolumePart::Averted);
        let cap = shape.filter(|_| !is_averted);
        // An orthographic view's volumes run on past its near and far planes.
        let clamps = context.plan.frame.view.is_orthographic() && !is_averted;
        // The depths at which it counts, and whether its front and its back faces then add or subtract.
        let (compare, mut adds) = match (is_averted, volumes.depth_fail) {
            (true, _) => (vk::CompareOp::GREATER_OR_EQUAL, [0, 0]),
            (false, true) => (vk::CompareOp::LESS_OR_EQUAL, [0, 1]),
            (false, false) => (vk::CompareOp::GREATER, [1, 0]),
        };
        if cap.is_some_and(|it| it.is_reversed) {
            adds.reverse();
        }
        let is_caster = cap.is_some_and(|it| it.is_caster);
        let constants = [shape.map_or(0, |it| it.features), adds[0], adds[1]];
        let variant =
            [compare.as_raw() as u32, volumes.wide.into(), index, clamps.into(), is_caster.into()];
        target.pipeline(
            context,
            "shadow volumes",
            &context.pipelines.with_page,
            &constants,
            &variant,
            || {
                let mut graphics = Graphics::new(vertex, counts.map(|_| SHADOW_VOLUMES_FRAG));
                graphics.raster = graphics.raster.depth_clamp_enable(clamps);
                if cap.is_some() {
                    // A cap lies on its own face, and must count as behind it.
                    let units = if is_caster { -4.0 * BIAS_UNITS } else { -4.0 };
                    graphics.raster = graphics
                        .raster
                        .depth_bias_enable(true)
                        .depth_bias_constant_factor(units)
                        .depth_bias_slope_factor(-0.25);
                }
                graphics.depth_stencil = depth_test(compare, false);
                if let Some(counts) = counts {
                    let add =
                        Blend::with(vk::BlendFactor::ONE, vk::BlendFactor::ONE, vk::BlendOp::ADD);
                    graphics.colors = vec![(counts.info.format, add)];
                    return Ok(graphics);
                }
                let [front, back] = adds.map(|adds| {
                    let operation = if adds == 1 {
                        vk::StencilOp::INCREMENT_AND_WRAP
                    } else {
                        vk::StencilOp::DECREMENT_AND_WRAP
                    };
                    stencil_test(vk::CompareOp::ALWAYS).write_mask(0xff).pass_op(operation)
                });
                graphics.depth_stencil =
                    graphics.depth_stencil.stencil_test_enable(true).front(front).back(back);
                Ok(graphics)
            },
        )
    }
}

fn push(context: &PassContext, target: &ShadowTarget, world_view: Mat4) {
    let matrices = Matrices { world_view, proj: target.proj.as_mat4() };
    context.commands.push_constants(&context.pipelines.with_page, &matrices);
}
