//! Reading and writing an entry of a slice. Here and throughout the crate a bad index is passed
//! over, so that no panic is linked.

/// Reads an entry.
#[inline(always)]
pub(crate) fn at<T: Copy + Default>(values: &[T], index: usize) -> T {
    values.get(index).copied().unwrap_or_default()
}

/// Writes a level and returns the one it replaces.
#[inline(always)]
pub(crate) fn put(state: &mut [u8], variable: usize, level: u8) -> u8 {
    state.get_mut(variable).map_or(level, |slot| core::mem::replace(slot, level))
}

/// Whether `starts` cuts so many `entries` into lists that stand end to end.
#[inline]
pub(crate) fn frames(starts: &[u32], entries: usize) -> bool {
    starts.first() == Some(&0)
        // Plain `is_sorted` links a panic.
        && starts.is_sorted_by(|a, b| a <= b)
        && starts.last().map(|&end| end as usize) == Some(entries)
}
