//! NumPy's arrays as bytes, in the machine's order.

/// The items of a `float64` array.
pub fn doubles(bytes: &[u8]) -> impl Iterator<Item = f64> {
    bytes.as_chunks().0.iter().map(|&bytes| f64::from_ne_bytes(bytes))
}

/// The items of a `uintp` array.
pub fn indices(bytes: &[u8]) -> impl Iterator<Item = usize> {
    bytes.as_chunks().0.iter().map(|&bytes| usize::from_ne_bytes(bytes))
}

/// A `float64` array.
pub fn bytes_of(values: impl IntoIterator<Item = f64>) -> Vec<u8> {
    values.into_iter().flat_map(f64::to_ne_bytes).collect()
}
