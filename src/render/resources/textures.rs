//! Materials' textures on the device, with their mips.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::{Arc, Mutex, PoisonError};

use ash::vk;
use rayon::prelude::*;

use super::mipmaps::{Content, halve};
use crate::error::Result;
use crate::gpu;
use crate::gpu::{Descriptor, DescriptorSet, Gpu, Owned, SetLayout, Upload};
use crate::raster::image::Image;
use crate::scene::material::{MToon, Material, Sampling, Texture, Wrap};
use crate::shaders::MAP_COUNT;

/// A material's textures, in the order of the `MAP_*` constants.
pub(crate) fn maps(material: &Material) -> [Option<&Texture>; MAP_COUNT as usize] {
    let mtoon = |pick: fn(&MToon) -> &Option<Texture>| pick(material.mtoon.as_ref()?).as_ref();
    [
        material.color_texture.as_ref(),
        material.emission_texture.as_ref(),
        material.normal_texture.as_ref(),
        mtoon(|it| &it.shade_texture),
        mtoon(|it| &it.shift_texture),
        mtoon(|it| &it.matcap_texture),
        mtoon(|it| &it.rim_texture),
        mtoon(|it| &it.uv_mask_texture),
        mtoon(|it| &it.outline_width_texture),
    ]
}

pub(crate) struct Textures {
    sets: Vec<DescriptorSet>,
    /// For each material; all those with no texture share one set.
    set_of: Vec<usize>,
    _images: Vec<gpu::Image>,
    _samplers: HashMap<Sampling, Owned<vk::Sampler>>,
}

impl Textures {
    pub(crate) fn new(gpu: &Arc<Gpu>, layout: &SetLayout, materials: &[Material]) -> Result<Self> {
        let white = Texture::new(Arc::new(Image { width: 1, height: 1, rgba: vec![255; 4] }));
        let untextured = [(&white, Content::Data); MAP_COUNT as usize];
        let (mut lists, mut set_of) = (vec![("no textures", untextured)], Vec::new());
        for material in materials {
            let maps = maps(material);
            let is_textured = maps.iter().any(Option::is_some);
            set_of.push(if is_textured { lists.len() } else { 0 });
            let used = |map: usize| {
                maps[map].map_or(untextured[0], |it| (it, Content::of(material, map as u32)))
            };
            lists.extend(is_textured.then(|| (material.name.as_str(), std::array::from_fn(used))));
        }

        let (mut image_of, mut sources, mut samplers) =
            (HashMap::new(), Vec::new(), HashMap::new());
        for (name, list) in &lists {
            for &(texture, content) in list {
                image_of.entry((Arc::as_ptr(&texture.image), content)).or_insert_with(|| {
                    sources.push((format!("texture of {name}"), &*texture.image, content));
                    sources.len() - 1
                });
                if let Entry::Vacant(entry) = samplers.entry(texture.sampling) {
                    entry.insert(sampler(gpu, texture.sampling)?);
                }
            }
        }
        let images =
            sources.par_iter().map(|(name, image, content)| upload(gpu, name, image, *content));
        let images = images.collect::<Result<Vec<_>>>()?;
        let sets = lists.iter().map(|(name, list)| {
            let descriptors = list.map(|(texture, content)| {
                let image = &images[image_of[&(Arc::as_ptr(&texture.image), content)]];
                Descriptor::Texture(image, &samplers[&texture.sampling])
            });
            DescriptorSet::new(layout, &format!("material {name}"), &descriptors)
        });
        let sets = sets.collect::<Result<_>>()?;
        Ok(Self { sets, set_of, _images: images, _samplers: samplers })
    }

    pub(crate) fn set(&self, material: usize) -> &DescriptorSet {
        &self.sets[self.set_of[material]]
    }
}

pub(crate) fn sampler(gpu: &Arc<Gpu>, sampling: Sampling) -> Result<Owned<vk::Sampler>> {
    let filter = |nearest| if nearest { vk::Filter::NEAREST } else { vk::Filter::LINEAR };
    let [u, v] = sampling.wrap.map(|wrap| match wrap {
        Wrap::Repeat => vk::SamplerAddressMode::REPEAT,
        Wrap::Mirror => vk::SamplerAddressMode::MIRRORED_REPEAT,
        Wrap::Clamp => vk::SamplerAddressMode::CLAMP_TO_EDGE,
    });
    let is_smooth =
        !(sampling.nearest_when_magnified || sampling.nearest_when_minified || sampling.no_mips);
    // On a software driver, anisotropy costs many times what the rest of a frame does.
    let anisotropy =
        gpu.adapter.features.sampler_anisotropy != 0 && gpu.adapter.info.kind != "software";
    let mips = if sampling.no_mips {
        vk::SamplerMipmapMode::NEAREST
    } else {
        vk::SamplerMipmapMode::LINEAR
    };
    let info = vk::SamplerCreateInfo::default()
        .mag_filter(filter(sampling.nearest_when_magnified))
        .min_filter(filter(sampling.nearest_when_minified))
        .mipmap_mode(mips)
        .address_mode_u(u)
        .address_mode_v(v)
        .anisotropy_enable(is_smooth && anisotropy)
        .max_anisotropy(gpu.adapter.limits.max_sampler_anisotropy.min(8.0))
        // Not zero, which would leave the minifying filter unused.
        .max_lod(if sampling.no_mips { 0.25 } else { vk::LOD_CLAMP_NONE });
    Owned::sampler(gpu, "sampler", &info)
}

fn upload(gpu: &Arc<Gpu>, name: &str, image: &Image, content: Content) -> Result<gpu::Image> {
    let mut mips: Vec<Image> = Vec::new();
    while let Some(last) = Some(mips.last().unwrap_or(image)).filter(|it| it.width * it.height > 1)
    {
        mips.push(halve(last, content));
    }
    let most = gpu.adapter.limits.max_image_dimension2_d;
    let levels: Vec<_> =
        [image].into_iter().chain(&mips).filter(|it| it.width.max(it.height) <= most).collect();
    let format = if content == Content::Data {
        vk::Format::R8G8B8A8_UNORM
    } else {
        vk::Format::R8G8B8A8_SRGB
    };
    let bytes: Vec<&[u8]> = levels.iter().map(|level| level.rgba()).collect();
    // Only the mipmaps are made in parallel. Debian 12's validation layer corrupts its memory if two
    // threads make images on one device at once.
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
    Upload::one_texture(gpu, name, [levels[0].width, levels[0].height], format, &bytes)
}
