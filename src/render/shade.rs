//! Shades the surfaces: opaque ones, then hulls, then blended ones from back to front.

use std::sync::Arc;

use ash::vk;

use super::look::Look;
use super::passes::Recording;
use super::surfaces::{Faces, Painter, all_faces, depth_test};
use super::targets::{DEPTH_FORMAT, fitted};
use super::vertices::{DECLARATION, NORMAL, PAINT, POSITION, WELDED_NORMAL};
use super::when;
use crate::error::Result;
use crate::geometry::surface::Layer;
use crate::gpu::{Access, Attachment, Blend, Graphics, Pipeline};
use crate::scene::material::Alpha;
use crate::shaders::*;

pub(super) fn record(recording: &Recording) -> Result<()> {
    let Recording { commands, plan, targets, .. } = *recording;
    let (color, depth) = (fitted(&targets.color), fitted(&targets.depth));
    commands.transition(color, Access::SAMPLED.discarded(), Access::COLOR_TARGET);
    commands.transition(depth, Access::SAMPLED.discarded(), Access::DEPTH_TARGET);
    let (color, depth) =
        (Attachment::cleared(color, [0.0; 4]), Attachment::cleared_depth(depth, 0.0));
    commands.rendering(plan.area, &[color], Some(depth), || {
        recording.set_viewport();
        let mut painter = Painter::new(recording, plan.world_to_view(), plan.projection.matrix());
        let look = |faces: &Faces| &plan.looks[faces.batch.material];
        let (mut blended, opaque): (Vec<_>, Vec<_>) = all_faces(&plan.placements)
            .partition(|faces| alpha_of(faces, look(faces)) == Alpha::Blend);
        for &faces in &opaque {
            painter.draw_visible(faces, |cull| pipeline(recording, faces, cull, None))?;
        }
        let draw_hull = |painter: &mut Painter, faces: Faces| {
            if let Some(shading) = look(&faces)
                .hull
                .filter(|&it| it == SHADING_MTOON || faces.batch.layer == Layer::Solid)
            {
                painter.draw_all(
                    faces,
                    pipeline(recording, faces, vk::CullModeFlags::FRONT, Some(shading))?,
                );
            }
            Ok(())
        };
        if plan.looks.iter().any(|look| look.hull.is_some()) {
            commands.labelled("hull", || {
                opaque.iter().try_for_each(|&faces| draw_hull(&mut painter, faces))
            })?;
        }

        let forward = -plan.frame.view.axes().z_axis;
        let distance = |faces: &Faces| {
            let clusters = &faces.placement.chunk.clusters[faces.batch.clusters.clone()];
            let centre = clusters.iter().map(|it| it.sphere.centre).sum::<glam::Vec3>()
                / clusters.len() as f32;
            faces.placement.to_world.transform_point3(centre.as_dvec3()).dot(forward)
        };
        blended.sort_by(|a, b| {
            look(a).queue.cmp(&look(b).queue).then(distance(b).total_cmp(&distance(a)))
        });
        for &faces in &blended {
            // The far side of a glass goes under its near side.
            let sides = [vk::CullModeFlags::FRONT, vk::CullModeFlags::BACK];
            for &cull in &sides[usize::from(!look(&faces).double_sided)..] {
                painter.draw_all(faces, pipeline(recording, faces, cull, None)?);
            }
            draw_hull(&mut painter, faces)?;
        }
        Ok(())
    })
}

/// Hands colour and depth to the passes that read them.
pub(super) fn finish(recording: &Recording) {
    recording.commands.transition(
        fitted(&recording.targets.color),
        Access::COLOR_TARGET,
        Access::SAMPLED,
    );
    recording.commands.transition(
        fitted(&recording.targets.depth),
        Access::DEPTH_TARGET,
        Access::SAMPLED,
    );
}

/// A material's alpha mode applies only to the faces whose alpha is not one all over.
pub(super) fn alpha_of(faces: &Faces, look: &Look) -> Alpha {
    if faces.batch.layer == Layer::Sheer { look.alpha } else { Alpha::Opaque }
}

/// The pipeline for a surface, or with `hull` for its hull in that shading.
fn pipeline(
    recording: &Recording,
    faces: Faces,
    cull: vk::CullModeFlags,
    hull: Option<u32>,
) -> Result<Arc<Pipeline>> {
    let Recording { pipelines, plan, .. } = *recording;
    let look = &plan.looks[faces.batch.material];
    let is_painted = recording.model.pages[faces.placement.page].contents.is_painted;
    let alpha = alpha_of(&faces, look);
    let blends = alpha == Alpha::Blend;
    // The textbook's hull leaves depth alone; MToon's is a surface like any other.
    let writes_depth = hull != Some(SHADING_HULL) && (!blends || look.blend_writes_depth);
    let drops_samples = alpha != Alpha::Opaque && writes_depth;

    let surface = look.features
        | when(look.uniform.ramp_v > 0.0 && !is_painted, WITH_OWN_RAMP)
        | when(blends, WITH_BLEND)
        | when(hull.is_some(), WITH_OUTLINE)
        | when(hull.is_none() && cull != vk::CullModeFlags::BACK, WITH_BACK_FACES)
        | when(plan.lights.iter().any(|light| light.is_point()), WITH_POINT_LIGHTS)
        // The masks know only the nearest opaque surface.
        | when(plan.has_shadows() && look.is_lit() && hull.is_none() && !blends, WITH_SHADOWS);
    let features = plan.srgb_feature()
        | when(hull != Some(SHADING_HULL), surface)
        | when(plan.has_fog() && look.is_color(), WITH_FOG);
    let constants =
        [features, plan.samples, plan.lights.len() as u32, hull.unwrap_or(look.shading)];
    let front_face = faces.front_face();
    let state = [
        cull.as_raw(),
        front_face.as_raw() as u32,
        is_painted.into(),
        writes_depth.into(),
        drops_samples.into(),
    ];

    let name = match (hull, look.shading) {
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
        graphics.raster = graphics.raster.cull_mode(cull).front_face(front_face);
        graphics.depth_stencil = depth_test(vk::CompareOp::GREATER_OR_EQUAL, writes_depth);
        graphics.colors = vec![(
            fitted(&recording.targets.color).info.format,
            if blends { Blend::over() } else { Blend::replace() },
        )];
        graphics.depth_format = DEPTH_FORMAT;
        graphics.samples = plan.samples;
        Pipeline::graphics(&pipelines.with_material, name, &graphics)
    })
}
