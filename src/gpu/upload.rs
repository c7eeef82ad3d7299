//! Fills device-local buffers and images through one staging buffer of fixed size.

use std::sync::Arc;

use ash::vk;
use bytemuck::Pod;

use super::{Access, Buffer, Commands, Gpu, Image, ImageInfo, Submission};
use crate::error::Result;

const STAGING_BYTES: usize = 8 << 20;

type Copy<'a> = Box<dyn FnOnce(Commands, &Buffer) + 'a>;

/// Gathers copies, and runs them whenever the staging buffer is full and on [`finish`](Self::finish).
/// It borrows their targets until then.
pub(crate) struct Upload<'a> {
    submission: Submission,
    staging: Buffer,
    used: usize,
    copies: Vec<Copy<'a>>,
}

impl<'a> Upload<'a> {
    pub(crate) fn new(gpu: &Arc<Gpu>) -> Result<Self> {
        let usage = vk::BufferUsageFlags::TRANSFER_SRC;
        Ok(Self {
            submission: Submission::new(gpu, "upload")?,
            staging: Buffer::for_writing(gpu, "staging", STAGING_BYTES as u64, usage)?,
            used: 0,
            copies: Vec::new(),
        })
    }

    /// A device-local buffer holding `items`, at once.
    pub(crate) fn one_buffer<T: Pod>(
        gpu: &Arc<Gpu>,
        name: &str,
        usage: vk::BufferUsageFlags,
        items: &[T],
    ) -> Result<Buffer> {
        let buffer = Buffer::on_device(gpu, name, size_of_val(items) as u64, usage)?;
        let mut upload = Upload::new(gpu)?;
        upload.buffer(&buffer, 0, items)?;
        upload.finish()?;
        Ok(buffer)
    }

    /// A sampled image holding the mip `levels`, largest first, at once.
    pub(crate) fn one_texture(
        gpu: &Arc<Gpu>,
        name: &str,
        size: [u32; 2],
        format: vk::Format,
        levels: &[&[u8]],
    ) -> Result<Image> {
        let usage = vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::TRANSFER_DST;
        let info = ImageInfo { mips: levels.len() as u32, ..ImageInfo::new(size, format, usage) };
        let image = Image::new(gpu, name, info)?;
        let mut upload = Upload::new(gpu)?;
        upload.image(&image, levels)?;
        upload.finish()?;
        Ok(image)
    }

    /// Writes `items` to `target`, from the item numbered `first` on.
    pub(crate) fn buffer<T: Pod>(
        &mut self,
        target: &'a Buffer,
        first: usize,
        items: &[T],
    ) -> Result<()> {
        let mut dst_offset = (first * size_of::<T>()) as u64;
        for piece in bytemuck::cast_slice::<T, u8>(items).chunks(STAGING_BYTES) {
            let size = piece.len() as u64;
            let region = vk::BufferCopy { src_offset: self.stage(piece)?, dst_offset, size };
            self.later(move |commands, staging| commands.copy_buffer(staging, target, region));
            dst_offset += size;
        }
        Ok(())
    }

    /// Fills every mip level of `target`, and leaves it ready to be sampled.
    fn image(&mut self, target: &'a Image, levels: &[&[u8]]) -> Result<()> {
        let writing = Access::COPY_TARGET;
        self.later(move |commands, _| commands.transition(target, writing.discarded(), writing));
        for (level, mip) in levels.iter().zip(0..) {
            let [width, height] = target.info.size.map(|side| (side >> mip).max(1));
            let row_bytes = level.len() / height as usize;
            let mut y = 0;
            for rows in level.chunks(STAGING_BYTES / row_bytes * row_bytes) {
                let offset = self.stage(rows)?;
                let extent = vk::Extent2D { width, height: (rows.len() / row_bytes) as u32 };
                let area = vk::Rect2D { offset: vk::Offset2D { x: 0, y }, extent };
                self.later(move |commands, from| {
                    commands.copy_to_image(from, offset, target, mip, area)
                });
                y += extent.height as i32;
            }
        }
        self.later(move |commands, _| commands.transition(target, writing, Access::SAMPLED));
        Ok(())
    }

    /// Runs what is left, and waits for it.
    pub(crate) fn finish(mut self) -> Result<()> {
        self.flush()
    }

    fn later(&mut self, copy: impl FnOnce(Commands, &Buffer) + 'a) {
        self.copies.push(Box::new(copy));
    }

    fn stage(&mut self, bytes: &[u8]) -> Result<u64> {
        if self.used + bytes.len() > STAGING_BYTES {
            self.flush()?;
        }
        let offset = self.used;
        self.staging.write(offset, bytes)?;
        // Copies to an image start on a whole texel, and none of ours is larger than this.
        self.used = (offset + bytes.len()).next_multiple_of(16);
        Ok(offset as u64)
    }

    fn flush(&mut self) -> Result<()> {
        self.submission.run(None, |commands| {
            commands.labelled("upload", || {
                self.copies.drain(..).for_each(|copy| copy(commands, &self.staging));
                commands.barrier(Access::COPY_TARGET, Access::DRAW.and(Access::COMPUTE));
            });
            Ok(())
        })?;
        self.used = 0;
        self.submission.wait()
    }
}
