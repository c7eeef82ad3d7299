//! Draws the depth of everything that can receive a shadow.

use std::sync::Arc;

use ash::vk;
use glam::DMat4;

use super::shared::context::PassContext;
use super::shared::faces::{FaceBatcher, alpha_of, depth_test, visible_faces};
use super::shared::shadow_target::ShadowTarget;
use crate::error::Result;
use crate::gpu::{Access, Attachment, Graphics, Pipeline};
use crate::render::resources::uniforms::Matrices;
use crate::render::resources::vertices::{DECLARATION, PAINT, POSITION};
use crate::scene::material::Alpha;
use crate::scene::mesh::Purpose;
use crate::shaders::*;

pub(crate) fn record(context: &PassContext, target: &ShadowTarget) -> Result<()> {
    let PassContext { commands, plan, pipelines, .. } = *context;
    commands.transition(target.stencil, Access::DEPTH_TARGET.discarded(), Access::DEPTH_TARGET);
    target.rendering(context, &[], Attachment::cleared_depth(target.stencil, 0.0), || {
        let mut batcher = FaceBatcher::new(context, DMat4::IDENTITY, target.proj);
        for (faces, cull) in
            visible_faces(plan).filter(|(it, _)| it.batch.role.purpose != Purpose::Decal)
        {
            let material = &plan.materials[faces.batch.material];
            let cutout = match alpha_of(&faces, material) {
                Alpha::Blend => continue,
                Alpha::Cutout(_) => WITH_CUTOUT | material.features & 1 << MAP_COLOR,
                Alpha::Opaque => 0,
            };
            batcher.draw(
                faces,
                receiver_pipeline(
                    context,
                    target,
                    cull,
                    faces.front_face(),
                    cutout | faces.features(),
                )?,
            );
        }
        if let Some(ground) = &plan.ground {
            let pipeline = receiver_pipeline(
                context,
                target,
                vk::CullModeFlags::NONE,
                vk::FrontFace::COUNTER_CLOCKWISE,
                0,
            )?;
            commands.bind_pipeline(&pipeline);
            commands.bind_vertex_buffer(0, context.unit_square, 0);
            commands.bind_index_buffer(context.quad_indices, vk::IndexType::UINT16);
            let matrices =
                Matrices { world_view: ground.square.as_mat4(), proj: target.proj.as_mat4() };
            commands.push_constants(&pipelines.with_material, &matrices);
            commands.draw_indexed(6, 0, 0);
        }
        Ok(())
    })
}

fn receiver_pipeline(
    context: &PassContext,
    target: &ShadowTarget,
    cull: vk::CullModeFlags,
    front_face: vk::FrontFace,
    features: u32,
) -> Result<Arc<Pipeline>> {
    let variant = [cull.as_raw(), front_face.as_raw() as u32];
    target.pipeline(
        context,
        "shadow depth",
        &context.pipelines.with_material,
        &[features],
        &variant,
        || {
            let mut graphics = Graphics::new(SHADOW_DEPTH_VERT, None);
            graphics.input = DECLARATION.bind(&[POSITION])?;
            if features & WITH_CUTOUT != 0 {
                graphics = Graphics::new(SHADOW_DEPTH_VERT_CUTOUT, Some(SHADOW_DEPTH_FRAG));
                graphics.input = DECLARATION.bind(&[&[POSITION], &PAINT[..]].concat())?;
            }
            graphics.raster = graphics.raster.cull_mode(cull).front_face(front_face);
            graphics.depth_stencil = depth_test(vk::CompareOp::GREATER_OR_EQUAL, true);
            Ok(graphics)
        },
    )
}
