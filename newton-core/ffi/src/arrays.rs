//! The arrays of a sampler: their sizes, and how they are cut from the caller's memory.

use core::slice;

use crate::status::{NEWTON_BAD_SHAPE, Status};

/// The sizes of a sampler's arrays.
#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub variables: usize,
    /// A table's entries for each variable: one if every variable is binary, else the most levels.
    pub width: usize,
    pub binary: bool,
}

/// The memory that has yet to be divided into arrays.
pub(crate) struct Arena(pub *mut u8);

impl Arena {
    /// # Safety
    ///
    /// The next bytes are aligned and initialised, nothing else refers to them, they are enough for
    /// `len` of `T`, and any bytes are a valid `T`.
    pub unsafe fn take<'a, T>(&mut self, len: usize) -> &'a mut [T] {
        let first = self.0.cast::<T>();
        self.0 = first.wrapping_add(len).cast();
        // SAFETY: by this function's contract.
        unsafe { slice::from_raw_parts_mut(first, len) }
    }
}

/// The most levels that a variable has, unless one has none or more than 256.
#[inline]
pub(crate) fn most_levels(levels: &[u16]) -> Result<u16, Status> {
    let are_valid = levels.iter().all(|count| (1..=256).contains(count));
    are_valid.then(|| levels.iter().copied().fold(1, u16::max)).ok_or(NEWTON_BAD_SHAPE)
}
