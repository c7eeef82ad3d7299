//! The times at which a take must be evaluated, where ufbx's baked keys are not enough.

use std::cell::Cell;

/// Hands out times, until a take has asked for more than its file's size can justify.
pub(super) struct Sampler<'a> {
    pub(super) anim: &'a ufbx::Anim,
    /// Samples a second; a multiple of the frame rate, so that keys fall on samples.
    rate: f64,
    samples_left: Cell<usize>,
}

impl<'a> Sampler<'a> {
    pub(super) fn new(file: &ufbx::Scene, anim: &'a ufbx::Anim, memory_limit: usize) -> Self {
        const MIN_RATE: f64 = 100.0;
        const BYTES_A_SAMPLE: usize = 64;
        let fps = Some(file.settings.frames_per_second).filter(|fps| (1.0..=1000.0).contains(fps));
        let rate = fps.map_or(MIN_RATE, |fps| fps * (MIN_RATE / fps).ceil());
        Self { anim, rate, samples_left: Cell::new(memory_limit / BYTES_A_SAMPLE) }
    }

    /// The file's time at which the clip starts.
    pub(super) fn start(&self) -> f64 {
        self.anim.time_begin.max(0.0)
    }

    pub(super) fn spend(&self, samples: usize) -> Result<(), String> {
        let left = self.samples_left.get().checked_sub(samples);
        self.samples_left.set(left.ok_or("it needs too many keys for a file so small")?);
        Ok(())
    }

    /// The clip's times `keys`, in order, and if `is_dense`, evenly spaced ones over the whole take.
    pub(super) fn times(
        &self,
        keys: impl IntoIterator<Item = f64>,
        is_dense: bool,
    ) -> Result<Vec<f64>, String> {
        let mut times: Vec<f64> = keys.into_iter().collect();
        let length = (self.anim.time_end - self.start()).max(0.0);
        let count = if is_dense { (length * self.rate + 1.0).ceil() as usize } else { 0 };
        self.spend(count.saturating_add(times.len()))?;
        times.extend((0..count).map(|sample| (sample as f64 / self.rate).min(length)));
        times.sort_by(f64::total_cmp);
        times.dedup_by(|a, b| *a as f32 == *b as f32);
        Ok(times)
    }

    /// Each curve of the take, with the property that it drives.
    pub(super) fn curves(&self) -> impl Iterator<Item = (&'a ufbx::AnimProp, &'a ufbx::AnimCurve)> {
        let props = (&self.anim.layers).into_iter().flat_map(|layer| layer.anim_props.iter());
        props.flat_map(|prop| prop.anim_value.curves.iter().flatten().map(move |it| (prop, &**it)))
    }

    /// Whether the curve cycles or runs on beyond its keys, within the take. ufbx bakes none of that.
    pub(super) fn is_extrapolated(&self, curve: &ufbx::AnimCurve) -> bool {
        let goes_on = |end: &ufbx::Extrapolation| end.mode != ufbx::ExtrapolationMode::Constant;
        goes_on(&curve.pre_extrapolation) && curve.min_time > self.anim.time_begin
            || goes_on(&curve.post_extrapolation) && curve.max_time < self.anim.time_end
    }
}
