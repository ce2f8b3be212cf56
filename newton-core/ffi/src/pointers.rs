//! The caller's pointers, checked as far as they can be.

use crate::status::{NEWTON_MISALIGNED, NEWTON_NULL_POINTER, Status};

/// Refuses a pointer that is null or misaligned.
pub(crate) fn check<T>(pointer: *const T) -> Result<(), Status> {
    match (pointer.is_null(), pointer.is_aligned()) {
        (true, _) => Err(NEWTON_NULL_POINTER),
        (_, false) => Err(NEWTON_MISALIGNED),
        _ => Ok(()),
    }
}

/// A table of the caller's. One without entries may be null.
///
/// # Safety
///
/// Unless `first` is null or misaligned, it points to `len` entries that outlive their use.
pub(crate) unsafe fn table<T>(first: *const T, len: usize) -> Result<&'static [T], Status> {
    if len == 0 {
        return Ok(&[]);
    }
    check(first)?;
    // SAFETY: by this function's contract.
    Ok(unsafe { core::slice::from_raw_parts(first, len) })
}

/// The same for a table that may be left out.
///
/// # Safety
///
/// As for `table`.
pub(crate) unsafe fn table_if_any<T>(
    first: *const T,
    len: usize,
) -> Result<Option<&'static [T]>, Status> {
    // SAFETY: by this function's contract.
    (!first.is_null()).then(|| unsafe { table(first, len) }).transpose()
}

/// Writes a result, unless the caller passed null for it.
///
/// # Safety
///
/// `out` is null, misaligned or writable.
pub(crate) unsafe fn write_if_wanted<T>(out: *mut T, value: T) -> Result<(), Status> {
    if !out.is_null() {
        check(out)?;
        // SAFETY: by this function's contract.
        unsafe { out.write(value) };
    }
    Ok(())
}
