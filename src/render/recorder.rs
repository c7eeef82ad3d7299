//! Turns a plan into commands: writes the frame's buffer and descriptors, then runs the passes.

use std::cell::Cell;
use std::sync::Arc;

use ash::vk::{self, BufferUsageFlags as Usage};
use bytemuck::Zeroable;
use glam::{Mat4, Vec3, Vec4};

use super::frame::{self, Output};
use super::passes::shared::context::{Calls, Offsets, PassContext};
use super::plan::Plan;
use super::plan::culled::Culled;
use super::plan::ramp::{BakedRamps, upload_ramp};
use super::plan::uniform::frame_uniform;
use super::resources::arena::{Arena, ArenaRange};
use super::resources::loose_lines::LooseLines;
use super::resources::model::{DeviceModel, Model};
use super::resources::pipelines::Pipelines;
use super::resources::targets::{BYTES_FORMAT, Targets};
use super::resources::textures;
use super::resources::tips::Tips;
use super::resources::uniforms::{MaterialUniform, SearchUniform};
use super::resources::vertices::{UNIT_SQUARE, quad_draws, quad_indices};
use crate::error::{Error, Result};
use crate::gpu::{
    Buffer, Commands, Descriptor, DescriptorSet, FRAMES_IN_FLIGHT, Gpu, Image, Owned, Timer, Upload,
};
use crate::scene::material::{Sampling, Wrap};
use crate::setup::ramp::RampKey;
use crate::shaders::{SEARCH_BOUNDARY, SEARCH_INK, SEARCH_LIT_FACES};

pub(super) struct Recorder {
    pub(super) gpu: Arc<Gpu>,
    pipelines: Pipelines,
    targets: Targets,
    slots: Vec<Slot>,
    ramp: Option<(RampKey, BakedRamps, Arc<Image>)>,
    quad_indices: Buffer,
    unit_square: Buffer,
    /// Stands in every binding whose image a frame does not have.
    nothing: Image,
    point_sampler: Owned<vk::Sampler>,
    linear_sampler: Owned<vk::Sampler>,
    tip_sampler: Owned<vk::Sampler>,
}

/// What one frame in flight has to itself.
struct Slot {
    set: DescriptorSet,
    marks_set: DescriptorSet,
    buffer: Option<Buffer>,
    held: Option<InUse>,
}

/// Whatever a frame's commands use that could otherwise be dropped while they run.
type InUse = (Arc<DeviceModel>, Targets, Arc<Image>, Option<Arc<LooseLines>>, Option<Arc<Tips>>);

impl Recorder {
    pub(super) fn new(gpu: Arc<Gpu>) -> Result<Self> {
        let pipelines = Pipelines::new(&gpu)?;
        let slot = |_| {
            Ok(Slot {
                set: DescriptorSet::new(&pipelines.sets.frame, "frame", &[])?,
                marks_set: DescriptorSet::new(&pipelines.sets.marks, "marks", &[])?,
                buffer: None,
                held: None,
            })
        };
        let sampler = |nearest| {
            let clamped = Sampling { wrap: [Wrap::Clamp; 2], no_mips: true, ..Sampling::default() };
            textures::sampler(
                &gpu,
                Sampling {
                    nearest_when_magnified: nearest,
                    nearest_when_minified: nearest,
                    ..clamped
                },
            )
        };
        Ok(Self {
            targets: Targets::default(),
            slots: (0..FRAMES_IN_FLIGHT).map(slot).collect::<Result<_>>()?,
            ramp: None,
            quad_indices: Upload::one_buffer(
                &gpu,
                "edge-quad indices",
                Usage::INDEX_BUFFER,
                &quad_indices(),
            )?,
            unit_square: Upload::one_buffer(&gpu, "ground", Usage::VERTEX_BUFFER, &UNIT_SQUARE)?,
            nothing: Upload::one_texture(&gpu, "nothing", [1, 1], BYTES_FORMAT, &[&[0; 4]])?,
            point_sampler: sampler(true)?,
            linear_sampler: sampler(false)?,
            tip_sampler: textures::sampler(
                &gpu,
                Sampling { no_mips: true, ..Sampling::default() },
            )?,
            pipelines,
            gpu,
        })
    }

    /// The last work recorded in `slot` must be done.
    pub(super) fn record(
        &mut self,
        commands: Commands,
        slot: usize,
        model: &Model,
        plan: &Plan,
        output: Output,
        timer: &Timer,
    ) -> Result<Calls> {
        if !Arc::ptr_eq(&model.device.gpu, &self.gpu) {
            return Err(Error::usage("a model can be drawn only by the renderer that uploaded it"));
        }
        self.slots[slot].held = None;
        self.targets.fit(&self.gpu, plan.target().size, plan.samples, plan.needs(&self.gpu)?)?;
        let ramp = self.ramp(plan)?;
        let loose_lines =
            plan.loose_lines().map_or(Ok(None), |it| model.loose_lines(&plan.frame, it))?;
        let offsets = self.write_frame(slot, plan, &ramp, loose_lines.as_deref())?;
        self.slots[slot].held = Some((
            model.device.clone(),
            self.targets.clone(),
            ramp,
            loose_lines.clone(),
            plan.marks.and_then(|it| it.tips.clone()),
        ));

        let calls = Cell::default();
        let context = PassContext {
            commands,
            timer,
            pipelines: &self.pipelines,
            model: &model.device,
            plan,
            targets: &self.targets,
            frame_set: &self.slots[slot].set,
            marks_set: &self.slots[slot].marks_set,
            frame_buffer: self.slots[slot].buffer.as_ref().expect("the frame was written"),
            offsets: &offsets,
            loose_lines: loose_lines.as_deref(),
            quad_indices: &self.quad_indices,
            unit_square: &self.unit_square,
            calls: &calls,
        };
        frame::record(&context, output)?;
        Ok(calls.get())
    }

    /// Lets go of the model and images of a frame that is done.
    pub(super) fn release(&mut self, slot: usize) {
        self.slots[slot].held = None;
    }

    fn ramp(&mut self, plan: &Plan) -> Result<Arc<Image>> {
        let key = RampKey::of(plan.frame.style);
        if let Some((made, baked, image)) = &self.ramp
            && (made, baked) == (&key, &plan.baked)
        {
            return Ok(image.clone());
        }
        let image = Arc::new(upload_ramp(&key, &self.gpu, &plan.baked)?);
        self.ramp = Some((key, plan.baked.clone(), image.clone()));
        Ok(image)
    }

    fn write_frame(
        &mut self,
        slot: usize,
        plan: &Plan,
        ramp: &Image,
        loose: Option<&LooseLines>,
    ) -> Result<Offsets> {
        let mut arena = Arena::default();
        let mask_size = self.targets.masks[0].as_ref().map_or([1, 1], |mask| mask.info.size);
        let frame = arena.add(&[frame_uniform(plan, mask_size)]);
        let marks = plan.marks.map_or(Ok(Vec::new()), |marks| marks.within(plan.target()))?;
        let draws = quad_draws(marks.len() as u32);
        let mark_draws = [arena.add(&draws).offset, draws.len() as u32];
        let offsets = Offsets { mark_draws, ..add_dynamic_uniforms(&mut arena, plan, loose) };
        let marks = arena.add(&marks);
        let storage: [ArenaRange; 4] = [
            arena.add(&plan.placements.iter().map(|it| it.record()).collect::<Vec<_>>()),
            arena.add(&plan.pen_records()),
            arena.add(&plan.posed.iter().flat_map(|node| node.joint_rows()).collect::<Vec<_>>()),
            arena.add(&plan.frame.pose.morph_weights.concat()),
        ];
        let Culled { draws, searches, receivers, .. } = &plan.culled;
        let world_to_view = plan.world_to_view();
        let instanced = if draws.instances.is_empty() { &[] } else { &plan.placements[..] };
        let lists = [
            frame,
            arena.add(&draws.instances),
            arena.add(&Vec::from_iter(
                instanced.iter().map(|it| (world_to_view * it.to_world).as_mat4()),
            )),
            arena.add(&searches.work),
            arena.add(receivers.as_ref().map_or(&[], |it| &it.nearness[..])),
        ];

        let Slot { set, marks_set, buffer, .. } = &mut self.slots[slot];
        let buffer = match buffer.take().filter(|buffer| buffer.size >= arena.bytes.len() as u64) {
            Some(kept) => buffer.insert(kept),
            None => {
                let (size, usage) = (
                    arena.bytes.len().next_power_of_two(),
                    Usage::UNIFORM_BUFFER
                        | Usage::STORAGE_BUFFER
                        | Usage::INDEX_BUFFER
                        | Usage::INDIRECT_BUFFER,
                );
                buffer.insert(Buffer::for_writing(
                    &self.gpu,
                    "frame constants",
                    size as u64,
                    usage,
                )?)
            }
        };
        buffer.write(0, &arena.bytes)?;

        let mut descriptors = vec![frame.of(buffer)];
        descriptors.extend(
            [size_of::<SearchUniform>(), size_of::<MaterialUniform>()]
                .map(|size| Descriptor::Range(buffer, 0, size as u64)),
        );
        descriptors.extend(storage.map(|range| range.of(buffer)));
        descriptors.push(Descriptor::Texture(ramp, &self.point_sampler));
        let Targets { masks, color, depth, ink, counts, .. } = &self.targets;
        let filtered = masks.iter().map(|mask| (mask, &self.linear_sampler));
        let images =
            filtered.chain([color, depth, ink, counts].map(|image| (image, &self.point_sampler)));
        descriptors.extend(images.map(|(image, sampler)| {
            Descriptor::Texture(image.as_deref().unwrap_or(&self.nothing), sampler)
        }));
        descriptors.extend(lists.map(|range| range.of(buffer)));
        set.write(&descriptors);
        let tips = plan.marks.and_then(|it| it.tips.as_ref()).map_or(&self.nothing, |it| &it.image);
        marks_set.write(&[marks.of(buffer), Descriptor::Texture(tips, &self.tip_sampler)]);
        Ok(offsets)
    }
}

fn add_dynamic_uniforms(arena: &mut Arena, plan: &Plan, loose: Option<&LooseLines>) -> Offsets {
    let materials = (0..)
        .zip(&plan.materials)
        .map(|(id, it)| arena.add(&[MaterialUniform { id, ..it.uniform }]).offset)
        .collect();
    let mut add = |search: SearchUniform| arena.add(&[search]).offset;
    let from_eye = |purpose| SearchUniform {
        source: plan.projection.eye(),
        purpose,
        ..SearchUniform::zeroed()
    };
    let line_offset =
        loose.map_or(Vec3::ZERO, |lines| (lines.origin - plan.frame.view.eye).as_vec3());
    let ink = add(from_eye(SEARCH_INK));
    let loose_lines = add(SearchUniform { line_offset, ..from_eye(SEARCH_INK) });
    let lights =
        plan.lights.iter().zip(&plan.volumes).enumerate().map(|(index, (light, volumes))| {
            let receivers = plan
                .culled
                .receivers
                .as_ref()
                .filter(|_| volumes.as_ref().is_some_and(|it| !it.depth_fail));
            [SEARCH_LIT_FACES, SEARCH_BOUNDARY].map(|purpose| {
                add(SearchUniform {
                    source: light.place.as_vec4(),
                    end_plane: volumes
                        .as_ref()
                        .map_or(Vec4::ZERO, |volumes| volumes.end_plane.as_vec4()),
                    channel: Vec4::AXES[index % 4],
                    to_cells: receivers.map_or(Mat4::ZERO, |it| it.to_cells),
                    pyramid_side: receivers.map_or(0, |it| it.side),
                    margin_cells: receivers.map_or(0.0, |it| it.margin_cells),
                    ..from_eye(purpose)
                })
            })
        });
    let (lights, sorted_triangles) = (lights.collect(), arena.add(&plan.blended.triangles).offset);
    let commands = arena.add(&plan.culled.draws.commands).offset;
    let compacted_triangles = arena.add(&plan.culled.draws.triangles).offset;
    Offsets {
        materials,
        commands,
        compacted_triangles,
        ink,
        loose_lines,
        sorted_triangles,
        lights,
        mark_draws: [0; 2],
    }
}
