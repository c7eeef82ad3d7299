//! A command buffer with the fence that says when it may be used again.

use std::sync::Arc;

use ash::vk;

use super::{Commands, Doing, Gpu, Owned};
use crate::error::Result;

pub(crate) const FRAMES_IN_FLIGHT: usize = 2;

pub(crate) struct Submission {
    pool: Owned<vk::CommandPool>,
    buffer: vk::CommandBuffer,
    fence: Owned<vk::Fence>,
    /// Set only by a good submit, so that no failure leaves a wait that never ends.
    pending: bool,
}

impl Submission {
    pub(crate) fn new(gpu: &Arc<Gpu>, name: &str) -> Result<Self> {
        let info = vk::CommandPoolCreateInfo::default()
            .flags(vk::CommandPoolCreateFlags::TRANSIENT)
            .queue_family_index(gpu.adapter.queue_family);
        // SAFETY: the infos are complete, and the pool is this device's.
        unsafe {
            let pool = Owned::new(gpu, name, gpu.device.create_command_pool(&info, None))?;
            let info = vk::CommandBufferAllocateInfo::default().command_pool(pool.raw);
            let buffers = gpu.device.allocate_command_buffers(&info.command_buffer_count(1));
            let buffer = buffers.doing("making a command buffer")?[0];
            gpu.name(buffer, name);
            let fence = Owned::new(gpu, name, gpu.device.create_fence(&Default::default(), None))?;
            Ok(Self { pool, buffer, fence, pending: false })
        }
    }

    /// Waits for the last submit, if it is still running.
    pub(crate) fn wait(&mut self) -> Result<()> {
        if !std::mem::take(&mut self.pending) {
            return Ok(());
        }
        // SAFETY: the fence was submitted.
        unsafe { self.pool.gpu.device.wait_for_fences(&[self.fence.raw], true, u64::MAX) }
            .doing("waiting for a frame")
    }

    /// Waits for the last submit, records anew and submits. With `semaphores`, colour output waits
    /// for the first, and the second is signalled at the end.
    pub(crate) fn run<T>(
        &mut self,
        semaphores: Option<[vk::Semaphore; 2]>,
        record: impl FnOnce(Commands) -> Result<T>,
    ) -> Result<T> {
        self.wait()?;
        let gpu = &*self.pool.gpu;
        let once = vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT;
        let begin = vk::CommandBufferBeginInfo::default().flags(once);
        // SAFETY: the last submit is done.
        unsafe {
            gpu.device.reset_command_pool(self.pool.raw, Default::default()).doing("recording")?;
            gpu.device.begin_command_buffer(self.buffer, &begin).doing("recording")?;
        }
        let result = record(Commands { gpu, raw: self.buffer })?;

        let at = |which: usize, stage| {
            let info = vk::SemaphoreSubmitInfo::default().stage_mask(stage);
            semaphores.map(|semaphores| info.semaphore(semaphores[which]))
        };
        let wait = at(0, vk::PipelineStageFlags2::COLOR_ATTACHMENT_OUTPUT);
        let signal = at(1, vk::PipelineStageFlags2::ALL_COMMANDS);
        let buffers = [vk::CommandBufferSubmitInfo::default().command_buffer(self.buffer)];
        let submit = vk::SubmitInfo2::default()
            .wait_semaphore_infos(wait.as_slice())
            .command_buffer_infos(&buffers)
            .signal_semaphore_infos(signal.as_slice());
        // SAFETY: the buffer is recording, the fence is not in use, and the queue is locked.
        unsafe {
            gpu.device.end_command_buffer(self.buffer).doing("recording")?;
            if gpu.forced.fails("device-lost") {
                return Err(vk::Result::ERROR_DEVICE_LOST).doing("submitting work");
            }
            gpu.device.reset_fences(&[self.fence.raw]).doing("submitting work")?;
            gpu.device
                .queue_submit2(*gpu.queue(), &[submit], self.fence.raw)
                .doing("submitting work")?;
        }
        self.pending = true;
        Ok(result)
    }
}

impl Drop for Submission {
    fn drop(&mut self) {
        // After a lost device the wait fails at once, and the objects may still be destroyed.
        let _ = self.wait();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::ErrorKind;
    use crate::gpu::Buffer;

    fn outcome(record: impl FnOnce(Commands, &Buffer)) -> Result<()> {
        let gpu = Gpu::for_test("");
        let buffer = Buffer::on_device(&gpu, "scratch", 64, vk::BufferUsageFlags::empty())?;
        let mut submission = Submission::new(&gpu, "test")?;
        submission.run(None, |commands| {
            record(commands, &buffer);
            Ok(())
        })?;
        submission.wait()?;
        gpu.check_validation()
    }

    #[test]
    fn the_layer_fails_a_deliberate_mistake() {
        outcome(|commands, buffer| commands.update_buffer(buffer, 0, &1_u32)).unwrap();
        let error =
            outcome(|commands, buffer| commands.update_buffer(buffer, 2, &1_u32)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Validation);
        assert!(error.to_string().contains("VUID-vkCmdUpdateBuffer"), "{error}");
    }

    #[test]
    fn the_layer_fails_a_missing_barrier() {
        let error = outcome(|commands, buffer| {
            commands.update_buffer(buffer, 0, &1_u32);
            commands.update_buffer(buffer, 0, &2_u32);
        });
        // Older layers write it with hyphens.
        assert!(error.unwrap_err().to_string().replace('-', "_").contains("WRITE_AFTER_WRITE"));
    }
}
