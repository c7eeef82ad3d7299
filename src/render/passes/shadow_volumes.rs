//! Counts the shadow volumes that each pixel's surface lies in: in the stencil buffer, or in a
//! float target where eight bits could wrap.

use std::ops::Range;
use std::sync::Arc;

use ash::vk;
use glam::Mat4;

use super::shared::context::PassContext;
use super::shared::faces::depth_test;
use super::shared::search;
use super::shared::shadow_target::{STENCIL_ZERO, ShadowTarget, stencil_test};
use crate::error::Result;
use crate::geometry::chunk::Batch;
use crate::geometry::face::Layer;
use crate::gpu::{Access, Attachment, Blend, Graphics, Image, Pipeline};
use crate::render::plan::volumes::Volumes;
use crate::render::resources::uniforms::Matrices;
use crate::scene::mesh::Purpose;
use crate::shaders::*;

/// Which volumes to count.
pub(crate) struct Count<'a> {
    pub(crate) volumes: &'a Volumes,
    pub(crate) search: u32,
    pub(crate) page: usize,
    /// Whether this is the search for the faces that face the light.
    pub(crate) is_first_search: bool,
    /// Whether the count starts here.
    pub(crate) starts: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    Sides,
    /// Both ends of the volumes, for depth-fail counting.
    Caps,
    /// The same for a cutout's casters, which lie on its faces only to within rounding.
    CasterCaps,
    /// Facets that are seen from the side away from the light. Each lies in the volume of its own
    /// shape, though its smooth normal may be lit, so that one volume is taken off its count.
    Averted,
}

/// Draws the sides that the edges pass found, and whatever faces the count also needs.
pub(crate) fn record(context: &PassContext, target: &ShadowTarget, count: &Count) -> Result<()> {
    let PassContext { commands, model, plan, targets, .. } = *context;
    let Count { volumes, search, page, is_first_search, starts } = *count;
    let counts = targets.counts.as_deref().filter(|_| volumes.wide);
    let colors = counts
        .map(|it| if starts { Attachment::cleared(it, [0.0; 4]) } else { Attachment::kept(it) });
    target.rendering(context, colors.as_slice(), Attachment::kept(target.stencil), || {
        if starts {
            let depth_stencil = vk::ClearDepthStencilValue { depth: 0.0, stencil: STENCIL_ZERO };
            commands.clear(
                target.area,
                vk::ImageAspectFlags::STENCIL,
                vk::ClearValue { depth_stencil },
            );
        }
        let pipeline = |shape| volume_pipeline(context, target, volumes, counts, shape);
        search::bind(context, &*pipeline(Shape::Sides)?, &model.page_sets[page], search);
        push(context, target, Mat4::IDENTITY);
        search::draw_quads(context, &model.scratch.lines);

        let on_page = || plan.placements.iter().enumerate().filter(|(_, it)| it.page == page);
        for shape in [Shape::Caps, Shape::CasterCaps].into_iter().filter(|_| volumes.depth_fail) {
            let has_shape = |batch: &&Batch| {
                batch.layer == Layer::Solid
                    && (batch.role.purpose == Purpose::Caster) == (shape == Shape::CasterCaps)
            };
            let runs = on_page().flat_map(|(index, it)| {
                it.chunk
                    .batches
                    .iter()
                    .filter(has_shape)
                    .map(move |it| (index, it.triangles.clone()))
            });
            draw_faces(context, target, runs, 6, || pipeline(shape))?;
        }
        let averted = volumes
            .averted
            .iter()
            .filter(|(index, _)| is_first_search && plan.placements[*index].page == page);
        draw_faces(context, target, averted.cloned(), 3, || pipeline(Shape::Averted))?;
        Ok(())
    })?;
    commands.barrier(Access::COLOR_TARGET, Access::COLOR_TARGET);
    Ok(())
}

fn push(context: &PassContext, target: &ShadowTarget, world_view: Mat4) {
    let matrices = Matrices { world_view, proj: target.proj.as_mat4() };
    context.commands.push_constants(&context.pipelines.with_page, &matrices);
}

/// Draws runs of triangles, each given with its placement, with `vertices` for each triangle.
fn draw_faces(
    context: &PassContext,
    target: &ShadowTarget,
    runs: impl Iterator<Item = (usize, Range<usize>)>,
    vertices: u32,
    pipeline: impl Fn() -> Result<Arc<Pipeline>>,
) -> Result<()> {
    let mut pushed = None;
    for (index, triangles) in runs {
        let placement = &context.plan.placements[index];
        if pushed.is_none() {
            context.commands.bind_pipeline(&*pipeline()?);
        }
        if pushed.replace(index) != Some(index) {
            push(context, target, placement.to_world.as_mat4());
        }
        let first = (placement.first.triangles + triangles.start) as u32;
        context.count(0, 1);
        context.commands.draw_as_instance(
            triangles.len() as u32 * vertices,
            first * vertices,
            index as u32,
        );
    }
    Ok(())
}

fn volume_pipeline(
    context: &PassContext,
    target: &ShadowTarget,
    volumes: &Volumes,
    counts: Option<&Image>,
    shape: Shape,
) -> Result<Arc<Pipeline>> {
    // An orthographic view's volumes run on past its near and far planes.
    let clamps = context.plan.frame.view.is_orthographic() && shape != Shape::Averted;
    let variant = [volumes.depth_fail.into(), volumes.wide.into(), shape as u32, clamps.into()];
    target.pipeline(context, "shadow volumes", &context.pipelines.with_page, &variant, || {
        let vertex = match shape {
            Shape::Sides => SHADOW_VOLUMES_VERT,
            Shape::Caps | Shape::CasterCaps => SHADOW_VOLUMES_VERT_CAPS,
            Shape::Averted => SHADOW_VOLUMES_VERT_AVERTED,
        };
        let mut graphics = Graphics::new(vertex, counts.map(|_| SHADOW_VOLUMES_FRAG));
        graphics.raster = graphics.raster.depth_clamp_enable(clamps);
        if matches!(shape, Shape::Caps | Shape::CasterCaps) {
            // A cap lies on its own face, and must count as behind it.
            let units = if shape == Shape::Caps { -4.0 } else { -4.0 * BIAS_UNITS };
            graphics.raster = graphics
                .raster
                .depth_bias_enable(true)
                .depth_bias_constant_factor(units)
                .depth_bias_slope_factor(-0.25);
        }
        // The depths at which it counts, and whether its front and its back faces then add or subtract.
        let (compare, adds): (_, &[u32]) = match shape {
            Shape::Averted => (vk::CompareOp::GREATER_OR_EQUAL, &[0, 0]),
            _ if volumes.depth_fail => (vk::CompareOp::LESS_OR_EQUAL, &[0, 1]),
            _ => (vk::CompareOp::GREATER, &[1, 0]),
        };
        graphics.depth_stencil = depth_test(compare, false);
        if let Some(counts) = counts {
            let add = Blend::with(vk::BlendFactor::ONE, vk::BlendFactor::ONE, vk::BlendOp::ADD);
            (graphics.colors, graphics.constants) = (vec![(counts.info.format, add)], adds);
            return Ok(graphics);
        }
        let side = |adds: u32| {
            let operation = if adds == 1 {
                vk::StencilOp::INCREMENT_AND_WRAP
            } else {
                vk::StencilOp::DECREMENT_AND_WRAP
            };
            stencil_test(vk::CompareOp::ALWAYS).write_mask(0xff).pass_op(operation)
        };
        graphics.depth_stencil = graphics
            .depth_stencil
            .stencil_test_enable(true)
            .front(side(adds[0]))
            .back(side(adds[1]));
        Ok(graphics)
    })
}
