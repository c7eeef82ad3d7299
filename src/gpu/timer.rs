//! Times the passes of one command buffer with timestamp queries.

use std::cell::RefCell;
use std::sync::Arc;

use ash::vk;

use super::{Commands, Doing, Gpu, Owned};
use crate::error::Result;

const MAX_QUERIES: usize = 64;

pub(crate) struct Timer {
    pool: Owned<vk::QueryPool>,
    /// The pass that each query ends. The first query marks the start; none means not timing.
    passes: RefCell<Vec<&'static str>>,
}

impl Timer {
    pub(crate) fn new(gpu: &Arc<Gpu>) -> Result<Self> {
        let info = vk::QueryPoolCreateInfo::default()
            .query_type(vk::QueryType::TIMESTAMP)
            .query_count(MAX_QUERIES as u32);
        // SAFETY: `info` is complete.
        let pool =
            Owned::new(gpu, "pass times", unsafe { gpu.device.create_query_pool(&info, None) })?;
        Ok(Self { pool, passes: RefCell::default() })
    }

    /// Starts a frame. Where not `enabled`, or on a queue without timestamps, passes are only labelled.
    pub(crate) fn start(&self, commands: Commands, enabled: bool) {
        self.passes.borrow_mut().clear();
        if enabled && self.pool.gpu.adapter.timestamp_bits > 0 {
            commands.reset_queries(self.pool.raw, MAX_QUERIES as u32);
            commands.write_timestamp(self.pool.raw, 0);
            self.passes.borrow_mut().push("");
        }
    }

    /// Labels and times what `record` records.
    pub(crate) fn pass<T>(
        &self,
        commands: Commands,
        name: &'static str,
        record: impl FnOnce() -> T,
    ) -> T {
        let result = commands.labelled(name, record);
        let mut passes = self.passes.borrow_mut();
        if (1..MAX_QUERIES).contains(&passes.len()) {
            commands.write_timestamp(self.pool.raw, passes.len() as u32);
            passes.push(name);
        }
        result
    }

    /// Milliseconds for each pass, in order, once the work is done. Passes of one name add up.
    pub(crate) fn read(&self) -> Result<Vec<(&'static str, f64)>> {
        let (gpu, passes) = (&self.pool.gpu, self.passes.take());
        if passes.is_empty() {
            return Ok(Vec::new());
        }
        let mut ticks = vec![0_u64; passes.len()];
        let flags = vk::QueryResultFlags::TYPE_64;
        // SAFETY: `ticks` has room for just these queries.
        match unsafe { gpu.device.get_query_pool_results(self.pool.raw, 0, &mut ticks, flags) } {
            Err(vk::Result::NOT_READY) => return Ok(Vec::new()),
            other => other.doing("reading pass times")?,
        }
        let valid = u64::MAX >> (64 - gpu.adapter.timestamp_bits);
        let tick_ms = f64::from(gpu.adapter.limits.timestamp_period) / 1e6;
        let mut times: Vec<(&str, f64)> = Vec::new();
        for (pair, name) in ticks.windows(2).zip(&passes[1..]) {
            let ms = (pair[1].wrapping_sub(pair[0]) & valid) as f64 * tick_ms;
            match times.iter_mut().find(|(known, _)| known == name) {
                Some((_, total)) => *total += ms,
                None => times.push((name, ms)),
            }
        }
        Ok(times)
    }
}
