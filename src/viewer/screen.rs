//! The pass that puts a finished picture into the window.

use std::sync::Arc;

use ash::vk;

use crate::error::Result;
use crate::gpu::{
    Blend, Commands, Descriptor, DescriptorSet, FRAMES_IN_FLIGHT, Gpu, Graphics, Image, Owned,
    Pipeline, PipelineLayout, SetLayout,
};
use crate::shaders;

/// The side of a chequerboard square, in points.
const SQUARE: f64 = 10.0;

pub(super) struct ScreenPass {
    pipeline: Pipeline,
    layout: PipelineLayout,
    sampler: Owned<vk::Sampler>,
    /// One for each frame in flight.
    sets: Vec<DescriptorSet>,
    _set_layout: SetLayout,
}

impl ScreenPass {
    pub(super) fn new(gpu: &Arc<Gpu>, format: vk::Format, is_srgb: bool) -> Result<Self> {
        let fragment = vk::ShaderStageFlags::FRAGMENT;
        let picture = (vk::DescriptorType::COMBINED_IMAGE_SAMPLER, fragment);
        let set_layout = SetLayout::new(gpu, "screen", &[picture])?;
        let layout = PipelineLayout::new(gpu, "screen", &[&set_layout], fragment, 4)?;
        let spec = Graphics {
            constants: &[is_srgb.into()],
            colors: vec![(format, Blend::replace())],
            ..Graphics::new(shaders::SCREEN_VERT, Some(shaders::SCREEN_FRAG))
        };
        let sets = (0..FRAMES_IN_FLIGHT).map(|_| DescriptorSet::new(&set_layout, "screen", &[]));
        Ok(Self {
            pipeline: Pipeline::graphics(&layout, "screen", &spec)?,
            sampler: Owned::sampler(gpu, "screen", &Default::default())?,
            sets: sets.collect::<Result<_>>()?,
            layout,
            _set_layout: set_layout,
        })
    }

    /// Draws `picture` at the top left, pixel for pixel. The last frame in `slot` must be done.
    pub(super) fn record(&self, commands: Commands, slot: usize, picture: &Image, scale: f64) {
        self.sets[slot].write(&[Descriptor::Texture(picture, &self.sampler)]);
        commands.set_viewport([0.0; 2], picture.info.size.map(|side| side as f32));
        commands.bind_pipeline(&self.pipeline);
        commands.bind_sets(&self.pipeline, &self.layout, 0, &[&self.sets[slot]], &[]);
        commands.push_constants(&self.layout, &((SQUARE * scale).ceil() as i32));
        commands.draw(3, 0);
    }
}
