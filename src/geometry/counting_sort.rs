//! Sorting items into numbered buckets by counting, in linear time.

/// Items by bucket, and within each in the order in which they came.
pub(crate) struct Buckets<T> {
    items: Vec<T>,
    starts: Vec<u32>,
}

impl<T> Buckets<[T; 2]> {
    /// With each pair as two items.
    pub(crate) fn flattened(mut self) -> Buckets<T> {
        self.starts.iter_mut().for_each(|start| *start *= 2);
        Buckets { items: self.items.into_flattened(), starts: self.starts }
    }
}

impl<T: Copy + Default> Buckets<T> {
    /// Each item comes after its bucket's number, which is below `count`. They are read twice.
    pub(crate) fn new(count: usize, placed: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut starts = vec![0_u32; count + 2];
        placed.clone().for_each(|(bucket, _)| starts[bucket + 2] += 1);
        for bucket in 1..starts.len() {
            starts[bucket] += starts[bucket - 1];
        }
        let mut items = vec![T::default(); starts[count + 1] as usize];
        // Filling a bucket moves its cursor on to where the next one starts.
        placed.for_each(|(bucket, item)| {
            let cursor = &mut starts[bucket + 1];
            items[*cursor as usize] = item;
            *cursor += 1;
        });
        Self { items, starts }
    }

    pub(crate) fn sort_each_by(&mut self, compare: impl Fn(&T, &T) -> std::cmp::Ordering) {
        for bounds in self.starts[..self.starts.len() - 1].windows(2) {
            self.items[bounds[0] as usize..bounds[1] as usize].sort_unstable_by(&compare);
        }
    }

    /// With each bucket sorted, and each item in it once.
    pub(crate) fn deduplicated(mut self) -> Self
    where
        T: Ord,
    {
        let (mut kept, mut start) = (0, 0);
        for bucket in 0..self.starts.len() - 2 {
            let end = self.starts[bucket + 1] as usize;
            self.items[start..end].sort_unstable();
            let first = kept;
            for at in start..end {
                if kept == first || self.items[kept - 1] != self.items[at] {
                    self.items[kept] = self.items[at];
                    kept += 1;
                }
            }
            (self.starts[bucket + 1], start) = (kept as u32, end);
        }
        self.items.truncate(kept);
        self.items.shrink_to_fit();
        self
    }

    pub(crate) fn get(&self, bucket: usize) -> &[T] {
        &self.items[self.starts[bucket] as usize..self.starts[bucket + 1] as usize]
    }
}
