//! Finding the equal items of a long list, in linear time on all cores.
//!
//! One hash table for millions of items would miss the cache at every step. So items are first
//! dealt into buckets by hash, and each bucket has a small table of its own.

use std::hash::{BuildHasher, Hash};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use hashbrown::{DefaultHashBuilder, HashTable};
use rayon::prelude::*;

use super::counting_sort::Buckets;

/// How many items one thread deals at a time.
const RUN: usize = 1 << 16;
const BUCKET: usize = 1 << 13;
const MAX_BUCKETS: usize = 1 << 10;

#[derive(Clone, Copy, Default)]
struct Item {
    hash: u32,
    index: u32,
}

/// For each of `count` items, the first whose key is equal to its own.
pub(crate) fn first_equal<K: Hash + Eq>(count: usize, key: impl Fn(usize) -> K + Sync) -> Vec<u32> {
    let buckets = count.div_ceil(BUCKET).next_power_of_two().min(MAX_BUCKETS);
    let hasher = DefaultHashBuilder::default();
    let deal = |run: usize| {
        let indices = run * RUN..count.min((run + 1) * RUN);
        let hashes: Vec<u64> = indices.map(|index| hasher.hash_one(key(index))).collect();
        let placed = hashes.iter().zip((run * RUN) as u32..).map(|(&hash, index)| {
            ((hash >> 32) as usize & (buckets - 1), Item { hash: hash as u32, index })
        });
        Buckets::new(buckets, placed)
    };
    let runs: Vec<Buckets<Item>> = (0..count.div_ceil(RUN)).into_par_iter().map(deal).collect();

    let firsts: Vec<AtomicU32> = (0..count as u32).map(AtomicU32::new).collect();
    // The table reads both ends of a hash.
    let widened = |item: &Item| u64::from(item.hash) * 0x1_0000_0001;
    let table = || HashTable::with_capacity(count / buckets);
    (0..buckets).into_par_iter().for_each_init(table, |table, bucket| {
        table.clear();
        for item in runs.iter().flat_map(|run| run.get(bucket)) {
            let is_equal = |known: &Item| {
                known.hash == item.hash && key(known.index as usize) == key(item.index as usize)
            };
            let first = table.entry(widened(item), is_equal, widened).or_insert(*item).get().index;
            if first != item.index {
                firsts[item.index as usize].store(first, Relaxed);
            }
        }
    });
    firsts.into_iter().map(AtomicU32::into_inner).collect()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn each_item_gets_the_first_with_its_key_across_runs_and_buckets() {
        let mut rng = fastrand::Rng::with_seed(3);
        for (count, kinds) in [(0, 1), (1, 1), (900, 300), (RUN + 1, 1), (3 * RUN + 7, 150_000)] {
            let keys: Vec<u32> = (0..count).map(|_| rng.u32(..kinds)).collect();
            let mut seen = BTreeMap::new();
            let firsts = keys.iter().zip(0..).map(|(key, at)| *seen.entry(key).or_insert(at));
            assert!(first_equal(count, |at| keys[at]).into_iter().eq(firsts), "{count} items");
        }
    }

    #[test]
    fn keys_whose_hashes_collide_stay_apart() {
        #[derive(PartialEq, Eq)]
        struct Colliding(usize);
        impl Hash for Colliding {
            fn hash<H: std::hash::Hasher>(&self, _: &mut H) {}
        }
        assert_eq!(first_equal(6, |at| Colliding(at % 3)), [0, 1, 2, 0, 1, 2]);
    }
}
