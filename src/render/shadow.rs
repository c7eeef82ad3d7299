//! Stencil shadow volumes. Each light's count becomes one channel of a mask, so that the surfaces
//! are shaded once, however many lights there are.

use std::sync::Arc;

use ash::vk;
use glam::{DMat4, Mat4};

use super::edges;
use super::passes::Recording;
use super::shade::alpha_of;
use super::surfaces::{Faces, Painter, all_faces, depth_test};
use super::targets::{BYTES_FORMAT, fitted};
use super::uniforms::Matrices;
use super::vertices::{DECLARATION, PAINT, POSITION};
use super::volumes::Volumes;
use crate::error::Result;
use crate::geometry::surface::Layer;
use crate::gpu::{Access, Attachment, Blend, Graphics, Image, Pipeline};
use crate::scene::material::Alpha;
use crate::shaders::*;

struct Shadows<'a> {
    recording: &'a Recording<'a>,
    stencil: &'a Image,
    area: vk::Rect2D,
    size: [u32; 2],
    /// From the world to clip space. Receivers and volumes both take this one way, to the bit.
    proj: DMat4,
}

pub(super) fn record(recording: &Recording) -> Result<()> {
    let Recording { commands, plan, targets, .. } = *recording;
    let size = plan.target().size.map(|side| side + 1);
    let proj = plan.projection.matrix_for(size, plan.mask_shift_px().into()) * plan.world_to_view();
    let shadows = Shadows {
        recording,
        stencil: fitted(&targets.stencil),
        area: plan.shadow_area(),
        size,
        proj,
    };
    recording.pass("shadow depth", || shadows.draw_receivers())?;

    // Every light's mask pass names this image, whether or not that light counts in it.
    if let Some(counts) = &targets.counts {
        commands.transition(counts, Access::SAMPLED.discarded(), Access::SAMPLED);
    }
    let lights: Vec<_> = plan.volumes.iter().zip(&recording.offsets.lights).collect();
    let mut is_stencil_clear = true;
    for (mask, lights) in targets.masks.iter().flatten().zip(lights.chunks(4)) {
        let clear = |image: &Image, last_use: Access| {
            commands.transition(image, last_use.discarded(), Access::COLOR_TARGET);
            let cleared = Attachment::cleared(image, [0.0; 4]);
            commands.rendering(image.info.area(), &[cleared], None, || ());
        };
        clear(mask, Access::SAMPLED);
        let mut marked = Attachment::kept(mask);
        if let Some(samples) = &targets.fine_mask {
            // All of it, since SwiftShader resolves past the render area.
            clear(samples, Access::COLOR_TARGET);
            marked = Attachment::kept(samples).resolved_to(mask);
        }
        for (volumes, searches) in
            lights.iter().filter_map(|(volumes, searches)| Some((volumes.as_ref()?, searches)))
        {
            for (step, &search) in
                searches[..1 + usize::from(volumes.needs_boundary)].iter().enumerate()
            {
                shadows.count(
                    volumes,
                    search,
                    step == 0,
                    !std::mem::take(&mut is_stencil_clear),
                )?;
                commands.barrier(Access::COLOR_TARGET, Access::COLOR_TARGET);
                recording.pass("shadow mask", || shadows.mark(volumes, search, marked))?;
            }
        }
        commands.transition(mask, Access::COLOR_TARGET, Access::SAMPLED);
    }
    Ok(())
}

impl Shadows<'_> {
    fn rendering(
        &self,
        colors: &[Attachment],
        depth: Attachment,
        draw: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        let commands = self.recording.commands;
        commands.rendering(self.area, colors, Some(depth), || {
            commands.set_viewport([0.0; 2], self.size.map(|side| side as f32));
            draw()
        })?;
        commands.transition(self.stencil, Access::DEPTH_TARGET, Access::DEPTH_TARGET);
        Ok(())
    }

    /// Completes a pipeline that draws to the stencil image, and names the variant that it is.
    fn pipeline(
        &self,
        name: &'static str,
        variant: &[u32],
        describe: impl FnOnce() -> Result<Graphics<'static>>,
    ) -> Result<Arc<Pipeline>> {
        let (info, pipelines) = (self.stencil.info, self.recording.pipelines);
        let layout =
            if name == RECEIVERS { &pipelines.with_material } else { &pipelines.with_page };
        pipelines.get(
            name,
            &[variant, &[info.format.as_raw() as u32, info.samples]].concat(),
            |name| {
                Pipeline::graphics(
                    layout,
                    name,
                    &Graphics { depth_format: info.format, samples: info.samples, ..describe()? },
                )
            },
        )
    }

    fn draw_receivers(&self) -> Result<()> {
        let Recording { commands, plan, pipelines, .. } = *self.recording;
        commands.transition(self.stencil, Access::DEPTH_TARGET.discarded(), Access::DEPTH_TARGET);
        self.rendering(&[], Attachment::cleared_depth(self.stencil, 0.0), || {
            let mut painter = Painter::new(self.recording, DMat4::IDENTITY, self.proj);
            for faces in all_faces(&plan.placements) {
                let look = &plan.looks[faces.batch.material];
                let cutout = match alpha_of(&faces, look) {
                    Alpha::Blend => continue,
                    Alpha::Cutout(_) => Some(look.features & 1 << MAP_COLOR != 0),
                    Alpha::Opaque => None,
                };
                painter.draw_visible(faces, |cull| {
                    self.receiver_pipeline(cull, faces.front_face(), cutout)
                })?;
            }
            if let Some(ground) = &plan.ground {
                let pipeline = self.receiver_pipeline(
                    vk::CullModeFlags::NONE,
                    vk::FrontFace::COUNTER_CLOCKWISE,
                    None,
                )?;
                commands.bind_pipeline(&pipeline);
                commands.bind_vertex_buffer(0, self.recording.unit_square, 0);
                commands.bind_index_buffer(self.recording.quad_indices, vk::IndexType::UINT16);
                let matrices =
                    Matrices { world_view: ground.square.as_mat4(), proj: self.proj.as_mat4() };
                commands.push_constants(&pipelines.with_material, &matrices);
                commands.draw_indexed(6, 0, 0);
            }
            Ok(())
        })
    }

    /// `cutout` says, for a cutout, whether it has a texture.
    fn receiver_pipeline(
        &self,
        cull: vk::CullModeFlags,
        front_face: vk::FrontFace,
        cutout: Option<bool>,
    ) -> Result<Arc<Pipeline>> {
        let variant = [cull.as_raw(), front_face.as_raw() as u32, cutout.map_or(2, u32::from)];
        self.pipeline(RECEIVERS, &variant, || {
            let mut graphics = Graphics::new(SHADOW_DEPTH_VERT, None);
            graphics.input = DECLARATION.bind(&[POSITION])?;
            if let Some(is_textured) = cutout {
                graphics = Graphics::new(SHADOW_DEPTH_VERT_CUTOUT, Some(SHADOW_DEPTH_FRAG));
                graphics.input = DECLARATION.bind(&[&[POSITION], &PAINT[..]].concat())?;
                graphics.constants = if is_textured { &[1 << MAP_COLOR] } else { &[0] };
            }
            graphics.raster = graphics.raster.cull_mode(cull).front_face(front_face);
            graphics.depth_stencil = depth_test(vk::CompareOp::GREATER_OR_EQUAL, true);
            Ok(graphics)
        })
    }

    /// Adds one search's volumes to the count, which `starts` from zero or goes on.
    fn count(
        &self,
        volumes: &Volumes,
        search: u32,
        starts: bool,
        is_stencil_used: bool,
    ) -> Result<()> {
        let Recording { commands, model, plan, .. } = *self.recording;
        let counts = self.recording.targets.counts.as_deref().filter(|_| volumes.wide);
        if let Some(counts) = counts {
            commands.transition(counts, Access::SAMPLED, Access::COLOR_TARGET);
        }
        for (page, set) in model.page_sets.iter().enumerate() {
            self.recording
                .pass("shadow edges", || edges::find_from_light(self.recording, page, search))?;
            let clears = starts && page == 0;
            let colors = counts.map(|it| {
                if clears { Attachment::cleared(it, [0.0; 4]) } else { Attachment::kept(it) }
            });
            let draw = || {
                if clears && is_stencil_used {
                    commands.clear(
                        self.area,
                        vk::ImageAspectFlags::STENCIL,
                        vk::ClearValue::default(),
                    );
                }
                edges::bind(
                    self.recording,
                    &*self.volume_pipeline(volumes, counts, false)?,
                    set,
                    search,
                );
                self.push(Mat4::IDENTITY);
                edges::draw_quads(self.recording, &model.scratch.lines);
                if volumes.depth_fail {
                    commands.bind_pipeline(&*self.volume_pipeline(volumes, counts, true)?);
                    let placements =
                        plan.placements.iter().enumerate().filter(|(_, it)| it.page == page);
                    placements.for_each(|(index, _)| self.draw_caps(index));
                }
                Ok(())
            };
            self.recording.pass("shadow volumes", || {
                self.rendering(colors.as_slice(), Attachment::kept(self.stencil), draw)
            })?;
            commands.barrier(Access::COLOR_TARGET, Access::COLOR_TARGET);
        }
        counts.inspect(|counts| commands.transition(counts, Access::COLOR_TARGET, Access::SAMPLED));
        Ok(())
    }

    fn push(&self, world_view: Mat4) {
        let matrices = Matrices { world_view, proj: self.proj.as_mat4() };
        self.recording.commands.push_constants(&self.recording.pipelines.with_page, &matrices);
    }

    fn draw_caps(&self, index: usize) {
        let placements = &self.recording.plan.placements[index..=index];
        self.push(placements[0].to_world.as_mat4());
        for Faces { placement, batch } in
            all_faces(placements).filter(|it| it.batch.layer == Layer::Solid)
        {
            let first = (placement.first.triangles + batch.triangles.start) as u32;
            self.recording.count(0, 1);
            self.recording.commands.draw_as_instance(
                batch.triangles.len() as u32 * 6,
                first * 6,
                index as u32,
            );
        }
    }

    fn volume_pipeline(
        &self,
        volumes: &Volumes,
        counts: Option<&Image>,
        caps: bool,
    ) -> Result<Arc<Pipeline>> {
        // An orthographic view's volumes run on past its near and far planes.
        let clamps = self.recording.plan.frame.view.is_orthographic();
        let variant = [volumes.depth_fail, volumes.wide, caps, clamps].map(u32::from);
        self.pipeline("shadow volumes", &variant, || {
            let vertex = if caps { SHADOW_VOLUME_VERT_CAPS } else { SHADOW_VOLUME_VERT };
            let mut graphics = Graphics::new(vertex, counts.map(|_| SHADOW_COUNT_FRAG));
            graphics.raster = graphics.raster.depth_clamp_enable(clamps);
            if caps {
                // A cap lies on its own face, and must count as behind it. Any small bias will do.
                graphics.raster = graphics
                    .raster
                    .depth_bias_enable(true)
                    .depth_bias_constant_factor(-4.0)
                    .depth_bias_slope_factor(-0.25);
            }
            graphics.depth_stencil = depth_test(vk::CompareOp::GREATER, false);
            if let Some(counts) = counts {
                let add = Blend::with(vk::BlendFactor::ONE, vk::BlendFactor::ONE, vk::BlendOp::ADD);
                graphics.colors = vec![(counts.info.format, add)];
                if volumes.depth_fail {
                    graphics.depth_stencil.depth_compare_op = vk::CompareOp::LESS_OR_EQUAL;
                }
                return Ok(graphics);
            }
            let side = |operation| {
                let state = stencil_test(vk::CompareOp::ALWAYS).write_mask(0xff);
                if volumes.depth_fail {
                    state.depth_fail_op(operation)
                } else {
                    state.pass_op(operation)
                }
            };
            let (front, back) =
                (side(vk::StencilOp::INCREMENT_AND_WRAP), side(vk::StencilOp::DECREMENT_AND_WRAP));
            graphics.depth_stencil =
                graphics.depth_stencil.stencil_test_enable(true).front(front).back(back);
            Ok(graphics)
        })
    }

    /// Marks the light's channel wherever there is a receiver and the count is not zero.
    fn mark(&self, volumes: &Volumes, search: u32, mask: Attachment) -> Result<()> {
        let pipeline = self.pipeline("shadow mask", &[volumes.wide.into()], || {
            let counted = stencil_test(vk::CompareOp::NOT_EQUAL);
            let mut graphics = Graphics::new(SCREEN_VERT, Some(SHADOW_MASK_FRAG));
            graphics.constants = if volumes.wide { &[1] } else { &[0] };
            graphics.depth_stencil = depth_test(vk::CompareOp::LESS, false)
                .stencil_test_enable(!volumes.wide)
                .front(counted)
                .back(counted);
            graphics.colors = vec![(
                BYTES_FORMAT,
                Blend::with(vk::BlendFactor::ONE, vk::BlendFactor::ONE, vk::BlendOp::MAX),
            )];
            Ok(graphics)
        })?;
        self.rendering(&[mask], Attachment::kept(self.stencil), || {
            edges::bind(self.recording, &pipeline, &self.recording.model.page_sets[0], search);
            self.recording.commands.draw(3, 0);
            Ok(())
        })
    }
}

const RECEIVERS: &str = "shadow depth";

/// Compares with zero, and changes nothing.
fn stencil_test(compare: vk::CompareOp) -> vk::StencilOpState {
    vk::StencilOpState::default().compare_op(compare).compare_mask(0xff)
}

/// Tints the shaded picture wherever the side of a volume is in front.
pub(super) fn show_volumes(recording: &Recording) -> Result<()> {
    let Recording { commands, pipelines, model, plan, targets, .. } = *recording;
    let (color, depth) = (fitted(&targets.color), fitted(&targets.depth));
    let pipeline = pipelines.get("show volumes", &[plan.samples], |name| {
        let mut graphics = Graphics::new(SHADOW_VOLUME_VERT, Some(SHADOW_DEBUG_FRAG));
        graphics.depth_stencil = depth_test(vk::CompareOp::GREATER, false);
        graphics.colors = vec![(color.info.format, Blend::over())];
        let graphics =
            Graphics { depth_format: depth.info.format, samples: plan.samples, ..graphics };
        Pipeline::graphics(&pipelines.with_page, name, &graphics)
    })?;
    let matrices = Matrices {
        world_view: Mat4::IDENTITY,
        proj: (plan.projection.matrix() * plan.world_to_view()).as_mat4(),
    };
    for (_, &[search, _]) in
        plan.volumes.iter().zip(&recording.offsets.lights).filter(|(it, _)| it.is_some())
    {
        for (page, set) in model.page_sets.iter().enumerate() {
            edges::find_from_light(recording, page, search)?;
            let attachments = Access::COLOR_TARGET.and(Access::DEPTH_TARGET);
            commands.barrier(attachments, attachments);
            commands.rendering(
                plan.area,
                &[Attachment::kept(color)],
                Some(Attachment::kept(depth)),
                || {
                    recording.set_viewport();
                    edges::bind(recording, &pipeline, set, search);
                    commands.push_constants(&pipelines.with_page, &matrices);
                    edges::draw_quads(recording, &model.scratch.lines);
                },
            );
        }
    }
    Ok(())
}
