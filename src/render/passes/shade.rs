//! Shades the surfaces: opaque ones, then hulls, then blended ones from back to front.

use std::sync::Arc;

use ash::vk;

use super::shared::context::PassContext;
use super::shared::faces::{FaceBatcher, Faces, all_faces, alpha_of, depth_test, visible_faces};
use crate::error::Result;
use crate::geometry::face::Layer;
use crate::gpu::{Access, Attachment, Blend, Graphics, Pipeline};
use crate::render::plan::blended::Run;
use crate::render::plan::material::{ALPHA_FEATURES, when};
use crate::render::resources::targets::{DEPTH_FORMAT, fitted};
use crate::render::resources::vertices::{DECLARATION, NORMAL, PAINT, POSITION, WELDED_NORMAL};
use crate::scene::material::Alpha;
use crate::shaders::*;

pub(crate) fn record(context: &PassContext) -> Result<()> {
    let PassContext { commands, plan, targets, .. } = *context;
    let (color, depth) = (fitted(&targets.color), fitted(&targets.depth));
    commands.transition(color, Access::SAMPLED.discarded(), Access::COLOR_TARGET);
    commands.transition(depth, Access::SAMPLED.discarded(), Access::DEPTH_TARGET);
    let (color, depth) =
        (Attachment::cleared(color, [0.0; 4]), Attachment::cleared_depth(depth, 0.0));
    commands.rendering(plan.area, &[color], Some(depth), || {
        context.set_surface_viewport(0);
        let mut batcher = FaceBatcher::for_camera(context);
        let material = |faces: &Faces| &plan.materials[faces.batch.material];
        let (blended, opaque): (Vec<_>, Vec<_>) =
            all_faces(plan).partition(|faces| alpha_of(faces, material(faces)) == Alpha::Blend);
        for (faces, cull) in
            visible_faces(plan).filter(|(it, _)| alpha_of(it, material(it)) != Alpha::Blend)
        {
            batcher.draw(faces, pipeline(context, faces, cull, None)?);
        }
        if plan.has_hulls() {
            commands.labelled("hull", || {
                opaque.iter().try_for_each(|&faces| draw_hull(context, &mut batcher, faces))
            })?;
        }

        // Where a blended face is all but opaque, depth decides what is in front, as sorting cannot
        // for faces that cross.
        for &faces in blended.iter().filter(|it| !material(it).keeps_order) {
            draw_blended_depth(context, &mut batcher, faces, Cutoff::NearlyOpaque)?;
        }
        for Run { placement, batch, sorted } in &plan.blended.runs {
            let faces = Faces::whole(plan, *placement, *batch);
            let cull = faces.cull_mode(material(&faces));
            let is_double_sided = cull == vk::CullModeFlags::NONE;
            if let Some(triangles) = sorted {
                batcher.draw_sorted(
                    faces,
                    triangles.clone(),
                    pipeline(context, faces, cull, None)?,
                );
                continue;
            }
            // The far side of a glass goes under its near side.
            for &cull in &[vk::CullModeFlags::FRONT, vk::CullModeFlags::BACK]
                [usize::from(!is_double_sided)..]
            {
                batcher.draw(faces, pipeline(context, faces, cull, None)?);
            }
            draw_hull(context, &mut batcher, faces)?;
        }
        // Last, so that it hides lines and nothing else.
        for &faces in blended.iter().filter(|_| plan.has_ink()) {
            draw_blended_depth(context, &mut batcher, faces, Cutoff::Hiding)?;
        }
        Ok(())
    })
}

/// Leaves only the hulls in the colour target, hidden as [`record`] left the depth buffer.
pub(crate) fn record_hulls_alone(context: &PassContext) -> Result<()> {
    let PassContext { commands, plan, targets, .. } = *context;
    let (color, depth) = (fitted(&targets.color), fitted(&targets.depth));
    commands.transition(color, Access::SAMPLED.discarded(), Access::COLOR_TARGET);
    commands.transition(depth, Access::SAMPLED, Access::DEPTH_TARGET);
    commands.rendering(
        plan.area,
        &[Attachment::cleared(color, [0.0; 4])],
        Some(Attachment::kept(depth)),
        || {
            context.set_surface_viewport(0);
            let mut batcher = FaceBatcher::for_camera(context);
            all_faces(plan).try_for_each(|faces| draw_hull(context, &mut batcher, faces))
        },
    )
}

/// The alpha from which a blended face writes depth.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Cutoff {
    NearlyOpaque,
    /// The material's own.
    Hiding,
}

fn draw_blended_depth(
    context: &PassContext,
    batcher: &mut FaceBatcher,
    faces: Faces,
    cutoff: Cutoff,
) -> Result<()> {
    let PassContext { pipelines, plan, targets, .. } = *context;
    let material = &plan.materials[faces.batch.material];
    let least = if cutoff == Cutoff::Hiding { material.uniform.cutoff } else { NEARLY_OPAQUE };
    let is_drawn_already =
        cutoff == Cutoff::Hiding && least == NEARLY_OPAQUE && !material.keeps_order;
    if material.uniform.color.w < least || is_drawn_already {
        return Ok(());
    }
    let cull = faces.cull_mode(material);
    let features = material.features & ALPHA_FEATURES
        | faces.features()
        | when(cutoff == Cutoff::Hiding, WITH_CUTOUT);
    let variant = [features, plan.samples, cull.as_raw(), faces.raster_key()];
    let pipeline = pipelines.get("blended depth", &variant, |name| {
        let mut graphics = Graphics::new(SHADE_VERT_PAINTED, Some(SHADE_DEPTH_FRAG));
        graphics.constants = &variant[..2];
        graphics.input = DECLARATION.bind(&[&[POSITION, NORMAL], &PAINT[..]].concat())?;
        graphics.raster = faces.raster(context, graphics.raster.cull_mode(cull));
        graphics.depth_stencil = depth_test(vk::CompareOp::GREATER_OR_EQUAL, true);
        // A default state writes no channel.
        graphics.colors = vec![(fitted(&targets.color).info.format, Default::default())];
        graphics.depth_format = DEPTH_FORMAT;
        graphics.samples = plan.samples;
        Pipeline::graphics(&pipelines.with_material, name, &graphics)
    })?;
    batcher.draw(faces, pipeline);
    Ok(())
}

fn draw_hull(context: &PassContext, batcher: &mut FaceBatcher, faces: Faces) -> Result<()> {
    let hull =
        context.plan.materials[faces.batch.material].hull.filter(|_| faces.batch.role.is_lined());
    if let Some(shading) =
        hull.filter(|&it| it == SHADING_MTOON || faces.batch.layer == Layer::Solid)
    {
        batcher.draw(faces, pipeline(context, faces, vk::CullModeFlags::FRONT, Some(shading))?);
    }
    Ok(())
}

/// The pipeline for a surface, or with `hull` for its hull in that shading.
fn pipeline(
    context: &PassContext,
    faces: Faces,
    cull: vk::CullModeFlags,
    hull: Option<u32>,
) -> Result<Arc<Pipeline>> {
    let PassContext { pipelines, plan, .. } = *context;
    let material = &plan.materials[faces.batch.material];
    let is_painted = context.model.pages[faces.placement.page].contents.is_painted;
    let alpha = alpha_of(&faces, material);
    let blends = alpha == Alpha::Blend;
    // The textbook's hull leaves depth alone; MToon's is a surface like any other.
    let writes_depth = hull != Some(SHADING_HULL) && (!blends || material.blend_writes_depth);
    let drops_samples = alpha != Alpha::Opaque && writes_depth;

    let surface = material.features
        | when(material.uniform.ramp_v > 0.0 && !is_painted, WITH_OWN_RAMP)
        | when(blends, WITH_BLEND)
        | when(hull.is_some(), WITH_OUTLINE)
        | when(hull.is_none() && cull != vk::CullModeFlags::BACK, WITH_BACK_FACES)
        | when(plan.lights.iter().any(|light| light.is_point()), WITH_POINT_LIGHTS)
        // The masks know only the nearest opaque surface.
        | when(plan.has_shadows() && material.is_lit() && hull.is_none() && !blends, WITH_SHADOWS);
    let features = plan.srgb_feature()
        | faces.features()
        | when(hull != Some(SHADING_HULL), surface)
        | when(plan.has_fog() && material.is_color(), WITH_FOG);
    let constants =
        [features, plan.samples, plan.lights.len() as u32, hull.unwrap_or(material.shading)];

    let state = [
        cull.as_raw(),
        faces.raster_key(),
        is_painted.into(),
        writes_depth.into(),
        drops_samples.into(),
    ];

    let name = match (hull, material.shading) {
        (Some(_), _) => "hull",
        (None, SHADING_TOON) => "toon",
        (None, _) => "surface",
    };
    pipelines.get(name, &[&constants[..], &state].concat(), |name| {
        let vertex = match (hull, is_painted) {
            (None, false) => SHADE_VERT,
            (None, true) => SHADE_VERT_PAINTED,
            (Some(_), false) => HULL_VERT,
            (Some(_), true) => HULL_VERT_PAINTED,
        };
        let fragment = if drops_samples {
            SHADE_FRAG_CUTOUT
        } else if is_painted {
            SHADE_FRAG_PAINTED
        } else {
            SHADE_FRAG
        };
        let mut inputs = vec![POSITION, NORMAL];
        inputs.extend(PAINT.iter().filter(|_| is_painted));
        inputs.extend(hull.map(|_| WELDED_NORMAL));

        let mut graphics = Graphics::new(vertex, Some(fragment));
        graphics.constants = &constants;
        graphics.input = DECLARATION.bind(&inputs)?;
        graphics.raster = faces.raster(context, graphics.raster.cull_mode(cull));
        graphics.depth_stencil = depth_test(vk::CompareOp::GREATER_OR_EQUAL, writes_depth);
        graphics.colors = vec![(
            fitted(&context.targets.color).info.format,
            if blends { Blend::over() } else { Blend::replace() },
        )];
        graphics.depth_format = DEPTH_FORMAT;
        graphics.samples = plan.samples;
        Pipeline::graphics(&pipelines.with_material, name, &graphics)
    })
}
