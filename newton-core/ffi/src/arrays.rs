//! The arrays of a sampler: their sizes, and how they are cut from the caller's memory.

use core::slice;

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
