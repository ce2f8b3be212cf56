//! Numbers that start on a cache line.

use std::ops::{Deref, DerefMut, Range};

const LINE_BYTES: usize = 64;

/// Zeros to begin with. A vector that straddles two lines cannot be read straight back after it is
/// written, which a small model's step does all the time.
pub(crate) struct Aligned<T> {
    room: Vec<T>,
    used: Range<usize>,
}

impl<T: Copy + Default> Aligned<T> {
    pub(crate) fn new(len: usize) -> Self {
        let spare = LINE_BYTES / size_of::<T>();
        let room = vec![T::default(); len + spare];
        let first = room.as_ptr().align_offset(LINE_BYTES).min(spare);
        Self { room, used: first..first + len }
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.room[self.used.clone()]
    }
}

impl<T> DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.room[self.used.clone()]
    }
}
