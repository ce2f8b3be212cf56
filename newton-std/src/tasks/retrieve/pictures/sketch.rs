//! A picture in miniature.

use serde::{Deserialize, Serialize};

/// Every picture is squeezed into a square of this many pixels a side.
pub(super) const SIDE: usize = 64;

/// A picture's greys, small enough to keep for a whole collection.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Sketch {
    pub(super) greys: Vec<u8>,
    /// Width over height.
    pub(super) aspect: f32,
}

impl Sketch {
    pub(super) fn new(greys: &[f32], aspect: f32) -> Self {
        let brightest = greys.iter().copied().fold(1e-6, f32::max);
        Self {
            greys: greys.iter().map(|grey| (grey / brightest * 255.0 + 0.5) as u8).collect(),
            aspect,
        }
    }

    /// The same picture, with left and right exchanged.
    pub(super) fn mirrored(&self) -> Self {
        let greys = self.greys.chunks(SIDE).flat_map(|row| row.iter().rev().copied());
        Self { greys: greys.collect(), aspect: self.aspect }
    }
}
