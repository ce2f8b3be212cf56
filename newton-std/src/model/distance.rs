//! How far apart two states are.

/// The number of variables whose levels differ.
#[inline]
pub(crate) fn distance(one: &[u8], other: &[u8]) -> usize {
    one.iter().zip(other).filter(|(a, b)| a != b).count()
}
