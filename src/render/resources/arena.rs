//! All that the host writes for one frame, gathered for one buffer.

use bytemuck::Pod;

use crate::gpu::{Buffer, Descriptor};

/// No device needs uniform or storage offsets aligned to more.
const ALIGNMENT: usize = 256;

#[derive(Default)]
pub(crate) struct Arena {
    pub(crate) bytes: Vec<u8>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ArenaRange {
    pub(crate) offset: u32,
    length: u32,
}

impl Arena {
    pub(crate) fn add<T: Pod>(&mut self, items: &[T]) -> ArenaRange {
        let offset = self.bytes.len();
        self.bytes.extend_from_slice(bytemuck::cast_slice(items));
        // A descriptor cannot be empty.
        let length = size_of_val(items).max(size_of::<T>());
        self.bytes.resize((offset + length).next_multiple_of(ALIGNMENT), 0);
        ArenaRange { offset: offset as u32, length: length as u32 }
    }
}

impl ArenaRange {
    pub(crate) fn of(self, buffer: &Buffer) -> Descriptor<'_> {
        Descriptor::Range(buffer, self.offset.into(), self.length.into())
    }
}
