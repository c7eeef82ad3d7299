//! Draws the surfaces again, with one sample, as data: normals, depth, nodes and materials.

use std::sync::Arc;

use ash::vk;

use super::shared::context::PassContext;
use super::shared::faces::{FaceBatcher, Faces, all_faces, alpha_of, depth_test};
use crate::error::Result;
use crate::gpu::{Access, Attachment, Blend, Graphics, Pipeline};
use crate::render::plan::material::ALPHA_FEATURES;
use crate::render::resources::targets::{ChannelTargets, DEPTH_FORMAT};
use crate::render::resources::vertices::{DECLARATION, NORMAL, PAINT, POSITION};
use crate::scene::material::Alpha;
use crate::shaders::*;

pub(crate) fn record(context: &PassContext, targets: &ChannelTargets) -> Result<()> {
    let PassContext { commands, plan, .. } = *context;
    let ChannelTargets { surface, ids, depth, .. } = targets;
    for image in [surface, ids] {
        commands.transition(image, Access::COPY_SOURCE.discarded(), Access::COLOR_TARGET);
    }
    commands.transition(depth, Access::DEPTH_TARGET.discarded(), Access::DEPTH_TARGET);
    let colors = [
        Attachment::cleared(surface, [0.0, 0.0, 0.0, f32::INFINITY]),
        Attachment::cleared(ids, [0.0; 4]),
    ];
    commands.rendering(
        surface.info.area(),
        &colors,
        Some(Attachment::cleared_depth(depth, 0.0)),
        || {
            context.set_surface_viewport(0);
            let mut batcher = FaceBatcher::for_camera(context);
            all_faces(plan).try_for_each(|faces| {
                batcher.draw(faces, pipeline(context, faces, targets)?);
                Ok(())
            })
        },
    )
}

fn pipeline(
    context: &PassContext,
    faces: Faces,
    targets: &ChannelTargets,
) -> Result<Arc<Pipeline>> {
    let PassContext { pipelines, plan, model, .. } = *context;
    let material = &plan.materials[faces.batch.material];
    let is_painted = model.pages[faces.placement.page].contents.is_painted;
    let features = material.features & (ALPHA_FEATURES | 1 << MAP_NORMAL)
        | faces.features()
        | match alpha_of(&faces, material) {
            Alpha::Opaque => 0,
            Alpha::Cutout(_) => WITH_CUTOUT,
            Alpha::Blend => WITH_BLEND,
        };
    let cull = faces.cull_mode(material);
    let variant = [features, cull.as_raw(), faces.raster_key(), is_painted.into()];
    pipelines.get("channels", &variant, |name| {
        let mut graphics = match is_painted {
            true => Graphics::new(CHANNELS_VERT_PAINTED, Some(CHANNELS_FRAG_PAINTED)),
            false => Graphics::new(CHANNELS_VERT, Some(CHANNELS_FRAG)),
        };
        let paint = PAINT.into_iter().filter(|_| is_painted);
        graphics.constants = &variant[..1];
        graphics.input =
            DECLARATION.bind(&Vec::from_iter([POSITION, NORMAL].into_iter().chain(paint)))?;
        graphics.raster = faces.raster(context, graphics.raster.cull_mode(cull));
        graphics.depth_stencil = depth_test(vk::CompareOp::GREATER_OR_EQUAL, true);
        graphics.colors =
            [&targets.surface, &targets.ids].map(|it| (it.info.format, Blend::replace())).into();
        graphics.depth_format = DEPTH_FORMAT;
        Pipeline::graphics(&pipelines.with_material, name, &graphics)
    })
}
