//! Materials' textures on the device, with their mips.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::{Arc, LazyLock};

use ash::vk;
use rayon::prelude::*;

use crate::error::Result;
use crate::gpu::{self, Descriptor, DescriptorSet, Gpu, Owned, SetLayout, Upload};
use crate::scene::color::{linear_to_srgb, srgb_to_linear};
use crate::scene::image::Image;
use crate::scene::material::{Alpha, MToon, Material, Sampling, Texture, Wrap};
use crate::shaders::{MAP_COLOR, MAP_COUNT, MAP_NORMAL, MAP_SHIFT, MAP_UV_MASK, MAP_WIDTH};

/// A material's textures, in the order of the `MAP_*` constants.
pub(super) fn maps(material: &Material) -> [Option<&Texture>; MAP_COUNT as usize] {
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

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Content {
    Data,
    Color,
    /// Colour that counts only as far as its alpha, so that clear texels stain no mip.
    Coverage,
}

impl Content {
    fn of(material: &Material, map: u32) -> Self {
        match map {
            MAP_NORMAL | MAP_SHIFT | MAP_UV_MASK | MAP_WIDTH => Self::Data,
            MAP_COLOR if material.alpha != Alpha::Opaque => Self::Coverage,
            _ => Self::Color,
        }
    }
}

pub(super) struct Textures {
    sets: Vec<DescriptorSet>,
    /// For each material; all those with no texture share one set.
    set_of: Vec<usize>,
    _images: Vec<gpu::Image>,
    _samplers: HashMap<Sampling, Owned<vk::Sampler>>,
}

impl Textures {
    pub(super) fn new(gpu: &Arc<Gpu>, layout: &SetLayout, materials: &[Material]) -> Result<Self> {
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

    pub(super) fn set(&self, material: usize) -> &DescriptorSet {
        &self.sets[self.set_of[material]]
    }
}

pub(super) fn sampler(gpu: &Arc<Gpu>, sampling: Sampling) -> Result<Owned<vk::Sampler>> {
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
    Upload::one_texture(gpu, name, [levels[0].width, levels[0].height], format, &bytes)
}

const LINEAR_STEPS: usize = 8191;
static DECODED: LazyLock<[u32; 256]> = LazyLock::new(|| {
    std::array::from_fn(|byte| {
        (srgb_to_linear(byte as f32 / 255.0) * LINEAR_STEPS as f32).round() as u32
    })
});
static ENCODED: LazyLock<[u8; LINEAR_STEPS + 1]> = LazyLock::new(|| {
    std::array::from_fn(|step| {
        (linear_to_srgb(step as f32 / LINEAR_STEPS as f32) * 255.0).round() as u8
    })
});

/// The next mip level, averaged in linear light.
fn halve(image: &Image, content: Content) -> Image {
    let [width, height] = [image.width, image.height].map(|side| (side as usize / 2).max(1));
    let (texels, stride) = (image.rgba.as_chunks::<4>().0, image.width as usize);
    let (decoded, encoded) = (&*DECODED, &*ENCODED);
    let mut rgba = vec![0; width * height * 4];
    rgba.par_chunks_mut(width * 4).with_min_len(32).enumerate().for_each(|(y, row)| {
        let rows =
            [y * 2, (y * 2 + 1).min(image.height as usize - 1)].map(|y| &texels[y * stride..]);
        for (x, texel) in row.as_chunks_mut::<4>().0.iter_mut().enumerate() {
            let (left, right) = (x * 2, (x * 2 + 1).min(stride - 1));
            let block = [rows[0][left], rows[0][right], rows[1][left], rows[1][right]];
            let mean = |channel: usize| {
                ((block.iter().map(|it| u32::from(it[channel])).sum::<u32>() + 2) / 4) as u8
            };
            let linear = |channel: usize| block.map(|it| decoded[usize::from(it[channel])]);
            let is_even = block.iter().all(|it| it[3] == block[0][3]);
            *texel = std::array::from_fn(|channel| match content {
                _ if channel == 3 => mean(channel),
                Content::Data => mean(channel),
                Content::Coverage if !is_even => {
                    let weights = block.map(|it| u32::from(it[3]));
                    let sum: u32 =
                        linear(channel).iter().zip(weights).map(|(it, weight)| it * weight).sum();
                    encoded[(sum / weights.iter().sum::<u32>()) as usize]
                }
                _ => encoded[(linear(channel).iter().sum::<u32>() as usize + 2) / 4],
            });
        }
    });
    Image { width: width as u32, height: height as u32, rgba }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn halved(texels: [[u8; 4]; 2], content: Content) -> Vec<u8> {
        halve(&Image { width: 2, height: 1, rgba: texels.concat() }, content).rgba
    }

    #[test]
    fn colour_is_averaged_in_linear_light_and_data_as_it_is() {
        let black_and_white = [[0, 0, 0, 255], [255; 4]];
        assert_eq!(halved(black_and_white, Content::Color), [188, 188, 188, 255]);
        assert_eq!(halved(black_and_white, Content::Data), [128, 128, 128, 255]);
    }

    #[test]
    fn a_clear_texel_does_not_stain_its_neighbour() {
        assert_eq!(halved([[200, 0, 0, 255], [0, 255, 0, 0]], Content::Coverage), [200, 0, 0, 128]);
    }
}
