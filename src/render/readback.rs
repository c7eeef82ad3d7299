//! The images that a frame ends in, and the buffers that bring them to the host.

use std::sync::Arc;

use ash::vk;

use super::frame::Output;
use super::resources::targets::{self, BYTES_FORMAT, ChannelTargets};
use crate::error::Result;
use crate::gpu::{self, Access, Buffer, Commands, Gpu, ImageInfo};
use crate::raster::channels::Channels;
use crate::raster::image::Image;

/// How much of a frame comes back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wanted {
    Nothing,
    Picture,
    Channels,
}

/// The bytes of a pixel in each image that is read: the picture, and then the channels.
const PIXEL_BYTES: [u64; 4] = [4, 4, 16, 8];

#[derive(Default)]
pub(super) struct Readback {
    picture: Option<Arc<gpu::Image>>,
    channels: Option<ChannelTargets>,
    buffers: [Option<Buffer>; 4],
}

impl Wanted {
    fn image_count(self) -> usize {
        match self {
            Self::Nothing => 0,
            Self::Picture => 1,
            Self::Channels => PIXEL_BYTES.len(),
        }
    }
}

impl Readback {
    /// Makes what is missing to draw a target of `size`, and to read `pixels` of it.
    pub(super) fn fit(
        &mut self,
        gpu: &Arc<Gpu>,
        size: [u32; 2],
        pixels: u64,
        wanted: Wanted,
    ) -> Result<()> {
        let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::TRANSFER_SRC;
        targets::fit(
            gpu,
            "picture",
            &mut self.picture,
            Some(ImageInfo::new(size, BYTES_FORMAT, usage)),
        )?;
        if wanted == Wanted::Channels
            && self.channels.as_ref().is_none_or(|it| it.ink.info.size != size)
        {
            self.channels = None;
            self.channels = Some(ChannelTargets::new(gpu, size)?);
        }
        for (buffer, bytes) in self.buffers.iter_mut().zip(PIXEL_BYTES).take(wanted.image_count()) {
            if buffer.as_ref().is_none_or(|buffer| buffer.size < pixels * bytes) {
                *buffer = Some(Buffer::for_reading(gpu, "pixels", pixels * bytes)?);
            }
        }
        Ok(())
    }

    pub(super) fn output(&self, wanted: Wanted) -> Output<'_> {
        let channels = self.channels.as_ref().filter(|_| wanted == Wanted::Channels);
        Output { picture: targets::fitted(&self.picture), channels }
    }

    /// Copies `area` of each wanted image to its buffer.
    pub(super) fn record(&self, commands: Commands, area: vk::Rect2D, wanted: Wanted) {
        let Output { picture, channels } = self.output(wanted);
        let channels = channels.into_iter().flat_map(|it| [&it.ink, &it.surface, &it.ids]);
        for (image, buffer) in [picture].into_iter().chain(channels).zip(&self.buffers) {
            commands.transition(image, Access::COLOR_TARGET, Access::COPY_SOURCE);
            if let Some(buffer) = buffer.as_ref().filter(|_| wanted != Wanted::Nothing) {
                commands.read_back(image, area, buffer);
            }
        }
    }

    pub(super) fn picture(&self, size: [u32; 2]) -> Result<Image> {
        self.image(0, size)
    }

    pub(super) fn channels(&self, size: [u32; 2]) -> Result<Channels> {
        let surface = self
            .bytes(2, size)?
            .as_chunks::<16>()
            .0
            .iter()
            .map(|&it| bytemuck::cast::<_, [f32; 4]>(it));
        let (normals, depth) = surface.map(|[x, y, z, depth]| ([x, y, z], depth)).unzip();
        let ids = self
            .bytes(3, size)?
            .as_chunks::<8>()
            .0
            .iter()
            .map(|&it| bytemuck::cast::<_, [u32; 2]>(it));
        let (node_ids, material_ids) =
            ids.map(|ids| ids.map(|id| id.wrapping_sub(1)).into()).unzip();
        Ok(Channels {
            color: self.image(0, size)?,
            ink: self.image(1, size)?,
            depth,
            normals,
            node_ids,
            material_ids,
        })
    }

    fn image(&self, index: usize, size @ [width, height]: [u32; 2]) -> Result<Image> {
        Ok(Image { width, height, rgba: self.bytes(index, size)?.to_vec() })
    }

    fn bytes(&self, index: usize, [width, height]: [u32; 2]) -> Result<&[u8]> {
        let bytes = self.buffers[index].as_ref().expect("the frame asked for it").read()?;
        Ok(&bytes[..(u64::from(width) * u64::from(height) * PIXEL_BYTES[index]) as usize])
    }
}
