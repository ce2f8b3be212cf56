//! Choosing a few of many things to draw.

/// At most `most` of the numbers below `count`, evenly spread.
pub(super) fn thinned(count: usize, most: usize) -> impl Iterator<Item = usize> + Clone {
    (0..count).step_by(stride(count, most))
}

/// It is odd, and so seldom falls in step with the rows of a lattice.
pub(super) fn stride(count: usize, most: usize) -> usize {
    count.div_ceil(most) | 1
}
