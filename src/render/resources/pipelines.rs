//! Descriptor set layouts, pipeline layouts, and the pipelines made on them so far.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use ash::vk::{DescriptorType as Type, ShaderStageFlags as Stage};

use super::uniforms::Matrices;
use crate::error::Result;
use crate::gpu::{Gpu, Pipeline, PipelineLayout, SetLayout};
use crate::shaders::MAP_COUNT;

/// Set 0 is always the frame's. Set 1 is one of the others, by pass.
pub(crate) struct SetLayouts {
    pub(crate) frame: SetLayout,
    pub(crate) material: SetLayout,
    pub(crate) page: SetLayout,
    pub(crate) rig: SetLayout,
    pub(crate) marks: SetLayout,
}

pub(crate) type Bindings = Vec<(Type, Stage)>;

/// In the order of [`SetLayouts`]' fields.
pub(crate) fn bindings() -> [Bindings; 5] {
    let (vertex, compute) = (Stage::VERTEX, Stage::COMPUTE);
    let (graphics, all) = (vertex | Stage::FRAGMENT, vertex | Stage::FRAGMENT | compute);
    let storage = |stages| (Type::STORAGE_BUFFER, stages);
    let texture = |stages| (Type::COMBINED_IMAGE_SAMPLER, stages);
    let frame = [
        // The frame; the search and the material.
        &[(Type::UNIFORM_BUFFER, all)][..],
        &[(Type::UNIFORM_BUFFER_DYNAMIC, all); 2],
        // Placements and pens; joints and morph weights.
        &[storage(vertex | compute); 2],
        &[storage(compute); 2],
        // The ramp, two masks, colour, depth, ink and counts.
        &[texture(all); 7],
        // The frame again; instances and their WorldViews; clusters to search and receivers.
        &[storage(compute)],
        &[storage(vertex); 2],
        &[storage(compute); 2],
    ];
    // Positions, indices, edges, cones, lines, strokes and counters.
    let page =
        [vertex | compute, vertex, compute, compute, vertex | compute, vertex | compute, compute];
    [
        frame.concat(),
        vec![texture(graphics); MAP_COUNT as usize],
        page.map(storage).into(),
        vec![storage(compute); 5],
        vec![storage(vertex), texture(Stage::FRAGMENT)],
    ]
}

impl SetLayouts {
    pub(crate) fn new(gpu: &Arc<Gpu>) -> Result<Self> {
        let [frame, material, page, rig, marks] = bindings();
        Ok(Self {
            frame: SetLayout::new(gpu, "frame", &frame)?,
            material: SetLayout::new(gpu, "material", &material)?,
            page: SetLayout::new(gpu, "page", &page)?,
            rig: SetLayout::new(gpu, "rig", &rig)?,
            marks: SetLayout::new(gpu, "marks", &marks)?,
        })
    }
}

/// A pipeline's name, and every number that tells it from others of that name.
type Key = (&'static str, [u32; 10]);

pub(crate) struct Pipelines {
    pub(crate) sets: SetLayouts,
    pub(crate) with_material: PipelineLayout,
    pub(crate) with_page: PipelineLayout,
    pub(crate) with_rig: PipelineLayout,
    pub(crate) with_marks: PipelineLayout,
    made: Mutex<HashMap<Key, Arc<Pipeline>>>,
}

impl Pipelines {
    pub(crate) fn new(gpu: &Arc<Gpu>) -> Result<Self> {
        let sets = SetLayouts::new(gpu)?;
        let layout = |name, second| {
            let bytes = size_of::<Matrices>() as u32;
            PipelineLayout::new(gpu, name, &[&sets.frame, second], Stage::VERTEX, bytes)
        };
        Ok(Self {
            with_material: layout("frame and material", &sets.material)?,
            with_page: layout("frame and page", &sets.page)?,
            with_rig: layout("frame and rig", &sets.rig)?,
            with_marks: layout("frame and marks", &sets.marks)?,
            sets,
            made: Mutex::default(),
        })
    }

    /// Makes a pipeline the first time that it is needed, so a picture compiles only what it uses.
    pub(crate) fn get(
        &self,
        name: &'static str,
        variant: &[u32],
        make: impl FnOnce(&'static str) -> Result<Pipeline>,
    ) -> Result<Arc<Pipeline>> {
        let mut key: Key = (name, Default::default());
        key.1[..variant.len()].copy_from_slice(variant);
        let mut made = self.made.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(pipeline) = made.get(&key) {
            return Ok(pipeline.clone());
        }
        Ok(made.entry(key).or_insert(Arc::new(make(name)?)).clone())
    }
}
