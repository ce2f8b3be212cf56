//! Tells whether one picture is a part of another, by laying it over windows of the other.
//!
//! Histograms say that two pictures are alike, but a crop can lose whole colours. The correlation
//! of the edges in the right window is near 1 at any size and brightness.

use newton_core::internal::Isa;
use newton_core::vectorized;
use rayon::prelude::*;

use super::edges::{Edges, Lines, Sums, WHOLE, Window};
use super::sketch::Sketch;

/// The correlation from which two pictures are taken for the same.
const SAME: f32 = 0.8;
/// The correlation of coarse cells below which a window is not worth judging.
const PROMISING: f32 = 0.7;
/// The same, before the window has been adjusted.
const WORTH_ADJUSTING: f32 = 0.5;
/// The smallest crop that is looked for, as a share of the longest that fits.
const SMALLEST: f32 = 0.3;
/// Each size of window that is tried is this share of the one before.
const SCALE_STEP: f32 = 0.88;
/// The most pictures that are tried, since each takes about half a millisecond.
const MOST: usize = 1000;
/// Cells a side for the search, and for the judgement.
const COARSE: usize = 8;
const FINE: usize = 16;
/// How many of the search's best windows are adjusted and judged.
const FINALISTS: usize = 4;

/// Those of the `items` whose sketches show the same picture as `query` or its mirror image, the
/// surest first. Each comes with how sure that is, from 0 at the threshold to 1.
pub(crate) fn copies(
    query: &Sketch,
    sketches: &[Sketch],
    items: &[usize],
    isa: Isa,
) -> Vec<(usize, f32)> {
    let query = Sides::new(query, isa);
    let judge = |&item: &usize| {
        let other = Sides::new(&sketches[item], isa);
        (item, (query.find_in(&other).max(other.find_in(&query)) - SAME) / (1.0 - SAME))
    };
    let mut same: Vec<_> =
        items.par_iter().take(MOST).map(judge).filter(|&(_, sureness)| sureness >= 0.0).collect();
    same.sort_by(|a, b| b.1.total_cmp(&a.1));
    same
}

/// The edges of a whole picture.
struct Pattern {
    coarse: Edges<COARSE>,
    fine: Edges<FINE>,
}

/// A picture to look in, and to look for from either side.
struct Sides {
    sums: Sums,
    /// The picture, and its mirror image.
    patterns: [Pattern; 2],
    isa: Isa,
}

/// A window, and how well the pattern of one side fits it.
#[derive(Clone, Copy)]
struct Fit {
    correlation: f32,
    window: Window,
    side: usize,
}

impl Sides {
    fn new(sketch: &Sketch, isa: Isa) -> Self {
        let (sums, mirrored) = (Sums::new(sketch), Sums::new(&sketch.mirrored()));
        let patterns = [&sums, &mirrored].map(|sums| vectorized!(isa, simd => Pattern { coarse: sums.edges(simd, WHOLE), fine: sums.edges(simd, WHOLE) }));
        Self { sums, patterns, isa }
    }

    /// The best correlation of this whole picture with a window of `other`.
    fn find_in(&self, other: &Self) -> f32 {
        let rough = |side: usize, window| other.correlation(&self.patterns[side].coarse, window);
        let fine = |side: usize, window| other.correlation(&self.patterns[side].fine, window);
        let finalists =
            self.finalists(other).into_iter().filter(|fit| fit.correlation >= WORTH_ADJUSTING);
        // A picture that was stretched has another shape, and still fills the whole of the other.
        let stretched =
            [0, 1].map(|side| Fit { correlation: rough(side, WHOLE), window: WHOLE, side });
        let fits = finalists.map(|fit| adjusted(fit, rough)).chain(stretched);
        let promising = fits.filter(|fit| fit.correlation >= PROMISING);
        promising.map(|fit| adjusted(fit, fine).correlation).fold(0.0, f32::max)
    }

    fn correlation<const N: usize>(&self, pattern: &Edges<N>, window: Window) -> f32 {
        vectorized!(self.isa, simd => pattern.correlation(simd, &self.sums.edges(simd, window)))
    }

    /// The windows of `other` that fit best, among those of this picture's shape on a coarse grid.
    fn finalists(&self, other: &Self) -> [Fit; FINALISTS] {
        let mut best = [Fit { correlation: 0.0, window: WHOLE, side: 0 }; FINALISTS];
        let shape = self.sums.aspect / other.sums.aspect;
        let scales = std::iter::successors(Some(1.0), |scale| Some(scale * SCALE_STEP));
        vectorized!(self.isa, simd => for scale in scales.take_while(|&scale| scale >= SMALLEST) {
            let rows: Vec<_> = spans(scale / shape.max(1.0)).map(|(top, bottom)| (top, bottom, Lines::new(top, bottom))).collect();
            for (left, right) in spans(scale * shape.min(1.0)) {
                let strips = other.sums.strips(&Lines::new(left, right));
                for &(top, bottom, ref lines) in &rows {
                    let edges = Edges::between(simd, &strips, lines);
                    for (side, pattern) in self.patterns.iter().enumerate() {
                        let correlation = pattern.coarse.correlation(simd, &edges);
                        if correlation > best[FINALISTS - 1].correlation {
                            best[FINALISTS - 1] = Fit { correlation, window: [left, top, right, bottom], side };
                            best.sort_by(|a, b| b.correlation.total_cmp(&a.correlation));
                        }
                    }
                }
            }
        });
        best
    }
}

/// Spans of `length` from one side to the other, less than a coarse cell apart.
fn spans(length: f32) -> impl Iterator<Item = (f32, f32)> {
    let gaps = ((1.0 - length) / length * 1.5 * COARSE as f32).ceil().clamp(0.0, 32.0);
    let starts = (0..=gaps as u8).map(move |i| (1.0 - length) * f32::from(i) / gaps.max(1.0));
    starts.map(move |start| (start, start + length))
}

/// Moves one border of the window at a time, in ever smaller steps, while that raises the score.
fn adjusted(Fit { window, side, .. }: Fit, score: impl Fn(usize, Window) -> f32) -> Fit {
    let mut best = Fit { correlation: score(side, window), window, side };
    for share in [0.04, 0.04, 0.02, 0.02, 0.01, 0.005] {
        for border in 0..4 {
            for step in [share, -share] {
                let mut moved = best.window;
                let length = window[border % 2 + 2] - window[border % 2];
                moved[border] = (moved[border] + step * length).clamp(0.0, 1.0);
                let correlation = score(side, moved);
                if correlation > best.correlation {
                    best = Fit { correlation, window: moved, side };
                    break;
                }
            }
        }
    }
    best
}
