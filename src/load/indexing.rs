//! Giving each distinct vertex one index.

use std::hash::{BuildHasher, Hash};

use hashbrown::hash_table::Entry;
use hashbrown::{DefaultHashBuilder, HashTable};

use crate::scene::mesh::Mesh;

/// Distinct keys, numbered as they arrive. The table holds only the numbers, to stay small.
pub(super) struct Pool<K> {
    pub(super) keys: Vec<K>,
    table: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl<K: Hash + Eq> Pool<K> {
    pub(super) fn with_capacity(capacity: usize) -> Self {
        let (keys, table) = (Vec::with_capacity(capacity), HashTable::with_capacity(capacity));
        Self { keys, table, hasher: DefaultHashBuilder::default() }
    }

    #[inline]
    pub(super) fn index(&mut self, key: K) -> u32 {
        let Self { keys, table, hasher } = self;
        let rehash = |&index: &u32| hasher.hash_one(&keys[index as usize]);
        match table.entry(hasher.hash_one(&key), |&index| keys[index as usize] == key, rehash) {
            Entry::Occupied(entry) => *entry.get(),
            Entry::Vacant(entry) => {
                keys.push(key);
                *entry.insert(keys.len() as u32 - 1).get()
            }
        }
    }
}

/// Copies vertices whose corners differ in some attribute `A`. A vertex keeps its index for the
/// first value it is seen with, so only seams cost a hash look-up.
pub(super) struct Splitter<A> {
    first: Vec<Option<A>>,
    copies: Pool<(u32, A)>,
}

impl<A: Copy + Default + Hash + Eq> Splitter<A> {
    pub(super) fn new(vertex_count: usize) -> Self {
        Self { first: vec![None; vertex_count], copies: Pool::with_capacity(0) }
    }

    /// A vertex that is out of range stays so.
    #[inline]
    pub(super) fn index(&mut self, vertex: u32, attribute: A) -> u32 {
        match self.first.get_mut(vertex as usize).map(|first| *first.get_or_insert(attribute)) {
            None => u32::MAX,
            Some(first) if first == attribute => vertex,
            Some(_) => self.first.len() as u32 + self.copies.index((vertex, attribute)),
        }
    }

    /// Adds the copies to each of the mesh's vertex lists that is not empty.
    pub(super) fn add_copies(&self, mesh: &mut Mesh) {
        self.extend(&mut mesh.positions);
        self.extend(&mut mesh.normals);
        self.extend(&mut mesh.uvs[0]);
        self.extend(&mut mesh.colors);
        mesh.influences.iter_mut().for_each(|set| self.extend(set));
    }

    fn extend<T: Copy>(&self, list: &mut Vec<T>) {
        if !list.is_empty() {
            list.reserve_exact(self.copies.keys.len());
            self.copies.keys.iter().for_each(|&(vertex, _)| list.push(list[vertex as usize]));
        }
    }

    /// The attribute of each vertex, copies included.
    pub(super) fn attributes(&self) -> impl Iterator<Item = A> {
        let first = self.first.iter().map(|first| first.unwrap_or_default());
        first.chain(self.copies.keys.iter().map(|&(_, attribute)| attribute))
    }
}
