//! The images that a frame draws into on its way.

use std::sync::Arc;

use ash::vk::{Format, FormatFeatureFlags as Feature, ImageUsageFlags as Usage};

use crate::error::Result;
use crate::gpu::{Gpu, Image, ImageInfo};

/// For frames that blend, which must happen in linear light.
pub(crate) const SRGB_FORMAT: Format = Format::R8G8B8A8_SRGB;
/// For ink, shadow masks and the finished picture.
pub(crate) const BYTES_FORMAT: Format = Format::R8G8B8A8_UNORM;
pub(crate) const DEPTH_FORMAT: Format = Format::D32_SFLOAT;
const COLOR_USAGE: Usage =
    Usage::from_raw(Usage::COLOR_ATTACHMENT.as_raw() | Usage::SAMPLED.as_raw());
const DEPTH_USAGE: Usage =
    Usage::from_raw(Usage::DEPTH_STENCIL_ATTACHMENT.as_raw() | Usage::SAMPLED.as_raw());

pub(crate) fn sample_count(gpu: &Gpu, wanted: u32) -> u32 {
    // Past 16, the places of samples are not standard.
    gpu.sample_count(
        wanted.min(16),
        &[(SRGB_FORMAT, COLOR_USAGE), (BYTES_FORMAT, COLOR_USAGE), (DEPTH_FORMAT, DEPTH_USAGE)],
    )
}

/// Which images a frame needs.
#[derive(Clone, Copy, Default)]
pub(crate) struct Needs {
    pub(crate) color: Format,
    pub(crate) ink: bool,
    /// A mask serves four lights.
    pub(crate) masks: usize,
    /// The shadow passes' depth format and sample count.
    pub(crate) stencil: Option<(Format, u32)>,
    pub(crate) counts: bool,
}

/// Frames in flight share these, ordered by barriers. Each frame keeps those it uses alive.
#[derive(Clone, Default)]
pub(crate) struct Targets {
    pub(crate) color: Option<Arc<Image>>,
    pub(crate) depth: Option<Arc<Image>>,
    pub(crate) ink: Option<Arc<Image>>,
    pub(crate) stencil: Option<Arc<Image>>,
    pub(crate) masks: [Option<Arc<Image>>; 2],
    /// Drawn to and resolved into a mask, when shadows have several samples.
    pub(crate) fine_mask: Option<Arc<Image>>,
    pub(crate) counts: Option<Arc<Image>>,
}

impl Targets {
    /// Makes what is needed and missing, and lets go of the rest.
    pub(crate) fn fit(
        &mut self,
        gpu: &Arc<Gpu>,
        size: [u32; 2],
        samples: u32,
        needs: Needs,
    ) -> Result<()> {
        let info = |size, format, usage, samples| ImageInfo {
            samples,
            ..ImageInfo::new(size, format, usage)
        };
        fit(gpu, "colour", &mut self.color, Some(info(size, needs.color, COLOR_USAGE, samples)))?;
        fit(gpu, "depth", &mut self.depth, Some(info(size, DEPTH_FORMAT, DEPTH_USAGE, samples)))?;
        fit(
            gpu,
            "ink",
            &mut self.ink,
            needs.ink.then(|| info(size, BYTES_FORMAT, COLOR_USAGE, 1)),
        )?;

        // A mask with one sample has a texel on each corner of each pixel.
        let size = size.map(|side| side + 1);
        let stencil = needs
            .stencil
            .map(|(format, samples)| info(size, format, Usage::DEPTH_STENCIL_ATTACHMENT, samples));
        fit(gpu, "shadow depth and stencil", &mut self.stencil, stencil)?;
        let mask = |samples| info(size, BYTES_FORMAT, COLOR_USAGE, samples);
        // Shaders read both masks at one place, so the first may not stay larger than a new second.
        if needs.masks > 1 && self.masks[1].is_none() {
            self.masks[0] = None;
        }
        for (index, held) in self.masks.iter_mut().enumerate() {
            fit(gpu, "shadow mask", held, (index < needs.masks).then(|| mask(1)))?;
        }
        let fine =
            stencil.filter(|stencil| stencil.samples > 1).map(|stencil| mask(stencil.samples));
        fit(gpu, "shadow mask samples", &mut self.fine_mask, fine)?;
        let floats = [Format::R32_SFLOAT, Format::R16_SFLOAT];
        let format =
            needs.counts.then(|| gpu.first_format(&floats, Feature::COLOR_ATTACHMENT_BLEND));
        let counts = format.transpose()?.map(|format| info(size, format, COLOR_USAGE, 1));
        fit(gpu, "shadow counts", &mut self.counts, counts)
    }
}

/// Has `held` be an image as `wanted`. A somewhat larger one will do, which spares a window that
/// shrinks, and a poster's last tiles, from making new ones.
pub(crate) fn fit(
    gpu: &Arc<Gpu>,
    name: &str,
    held: &mut Option<Arc<Image>>,
    wanted: Option<ImageInfo>,
) -> Result<()> {
    let will_do = held.as_ref().zip(wanted).is_some_and(|(held, wanted)| {
        let roomy = |axis: usize| {
            (wanted.size[axis]..wanted.size[axis] * 2).contains(&held.info.size[axis])
        };
        roomy(0) && roomy(1) && held.info == ImageInfo { size: held.info.size, ..wanted }
    });
    if !will_do {
        *held = None;
        *held = wanted.map(|info| Image::new(gpu, name, info)).transpose()?.map(Arc::new);
    }
    Ok(())
}

/// An image that [`Targets::fit`] was asked for.
pub(crate) fn fitted(image: &Option<Arc<Image>>) -> &Image {
    image.as_deref().expect("the plan's needs name every image that its passes use")
}

/// What a frame with channels draws into besides, each with one sample.
pub(crate) struct ChannelTargets {
    /// The normal, and the depth in the file's units.
    pub(crate) surface: Image,
    /// The node and the material, each plus one.
    pub(crate) ids: Image,
    pub(crate) ink: Image,
    pub(crate) depth: Image,
}

impl ChannelTargets {
    pub(crate) fn new(gpu: &Arc<Gpu>, size: [u32; 2]) -> Result<Self> {
        let image =
            |name, format, usage| Image::new(gpu, name, ImageInfo::new(size, format, usage));
        let read_back = Usage::COLOR_ATTACHMENT | Usage::TRANSFER_SRC;
        Ok(Self {
            surface: image("normals and depth", Format::R32G32B32A32_SFLOAT, read_back)?,
            ids: image("nodes and materials", Format::R32G32_UINT, read_back)?,
            ink: image("ink alone", BYTES_FORMAT, read_back)?,
            depth: image("channels' depth buffer", DEPTH_FORMAT, Usage::DEPTH_STENCIL_ATTACHMENT)?,
        })
    }
}
