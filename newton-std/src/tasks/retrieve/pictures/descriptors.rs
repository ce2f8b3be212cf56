//! Histograms of a picture's colours and gradients. Neither changes with its size or brightness.

use std::f32::consts::PI;

use super::sketch::SIDE;

const COLOUR_BINS: [usize; 3] = [7, 7, 4];
const DIRECTIONS: usize = 8;
/// The numbers in the histogram of colours, and in that of gradients.
pub(super) const LENGTHS: [usize; 2] =
    [COLOUR_BINS[0] * COLOUR_BINS[1] * COLOUR_BINS[2], 9 * (DIRECTIONS + 1)];

/// The usual distances between the histograms of two unrelated photographs.
pub(super) const UNRELATED: [f32; 2] = [1.0, 0.4];

/// The two bins around `position`, from 0 to 1 across `bins`, and the share of each. Sharing keeps
/// a small change of a value from being a jump in the histogram.
fn shared(position: f32, bins: usize) -> [(usize, f32); 2] {
    let scaled = position.clamp(0.0, 1.0) * (bins - 1) as f32;
    let below = (scaled as usize).min(bins - 2);
    [(below, 1.0 - (scaled - below as f32)), (below + 1, scaled - below as f32)]
}

/// A histogram over three axes of `bins`, from weighted points between 0 and 1 on each.
fn histogram(bins: [usize; 3], points: impl Iterator<Item = ([f32; 3], f32)>) -> Vec<f32> {
    let mut counts = vec![0.0; bins.iter().product()];
    for (point, weight) in points {
        for (i, first) in shared(point[0], bins[0]) {
            for (j, second) in shared(point[1], bins[1]) {
                for (k, third) in shared(point[2], bins[2]) {
                    counts[(i * bins[1] + j) * bins[2] + k] += weight * first * second * third;
                }
            }
        }
    }
    counts
}

/// The square roots of the shares, between which Euclidean distance is Hellinger's.
fn roots(counts: Vec<f32>) -> Vec<f32> {
    let total = counts.iter().sum::<f32>().max(f32::MIN_POSITIVE);
    counts.into_iter().map(|count| (count / total).sqrt()).collect()
}

/// Red against green, yellow against blue, and brightness against the picture's mean.
pub(super) fn colours(pixels: &[[f32; 3]]) -> Vec<f32> {
    let mean = (pixels.iter().flatten().sum::<f32>() / pixels.len() as f32).max(1e-6);
    let point = |&[r, g, b]: &[f32; 3]| {
        // The hue of a nearly black pixel is noise, so it is drawn towards grey.
        let light = r + g + b + 0.1 * mean;
        let brightness = (r + g + b) / (2.0 * mean);
        ([0.5 + (r - g) / light, 0.5 + (0.5 * (r + g) - b) / light, brightness], 1.0)
    };
    roots(histogram(COLOUR_BINS, pixels.iter().map(point)))
}

/// The directions of edges, by their strength, in each ninth of the picture.
pub(super) fn gradients(greys: &[f32]) -> Vec<f32> {
    let inner = (1..SIDE - 1).flat_map(|y| (1..SIDE - 1).map(move |x| (x, y)));
    let point = |(x, y): (usize, usize)| {
        let at = y * SIDE + x;
        let (across, down) = (greys[at + 1] - greys[at - 1], greys[at + SIDE] - greys[at - SIDE]);
        let direction = (libm::atan2f(down, across) / PI).rem_euclid(1.0);
        let strength = (across * across + down * down).sqrt();
        ([y as f32 / SIDE as f32, x as f32 / SIDE as f32, direction], strength)
    };
    let mut counts = histogram([3, 3, DIRECTIONS + 1], inner.map(point));
    // Half a turn is the same direction again.
    for ninth in counts.chunks_mut(DIRECTIONS + 1) {
        ninth[0] += std::mem::take(&mut ninth[DIRECTIONS]);
    }
    roots(counts)
}
