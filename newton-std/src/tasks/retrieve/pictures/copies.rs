//! Tells whether one picture is a part of another, by laying it over windows of the other.
//!
//! Histograms say that two pictures are alike, but a crop can lose whole colours. The correlation
//! of the edges in the right window is near 1 at any size and brightness.

use rayon::prelude::*;

use super::SIDE;

/// The correlation from which two pictures are taken for the same.
const SAME: f32 = 0.8;
/// The correlation of coarse cells below which a window is not worth judging.
const PROMISING: f32 = 0.7;
/// The smallest crop that is looked for, as a share of the longest that fits.
const SMALLEST: f32 = 0.3;
/// The most pictures that are tried, since each takes a few milliseconds.
const MOST: usize = 1000;
/// Cells a side for the search, and for the judgement.
const COARSE: usize = 8;
const FINE: usize = 16;
/// How many of the search's best windows are adjusted and judged.
const FINALISTS: usize = 4;

/// Left, top, right and bottom, from 0 to 1.
type Window = [f32; 4];
const WHOLE: Window = [0.0, 0.0, 1.0, 1.0];

/// A picture's greys, small enough to keep for a whole collection.
#[derive(Clone, Debug)]
pub(crate) struct Sketch {
    greys: Vec<u8>,
    /// Width over height.
    aspect: f32,
}

impl Sketch {
    pub(super) fn new(greys: &[f32], aspect: f32) -> Self {
        let brightest = greys.iter().copied().fold(1e-6, f32::max);
        Self {
            greys: greys.iter().map(|grey| (grey / brightest * 255.0 + 0.5) as u8).collect(),
            aspect,
        }
    }
}

/// Those of the `items` whose sketches show the same picture as `query`, the surest first.
pub(crate) fn copies(query: &Sketch, sketches: &[Sketch], items: &[usize]) -> Vec<usize> {
    let query = Sums::new(query);
    let judge = |&item: &usize| {
        let other = Sums::new(&sketches[item]);
        (item, query.find_in(&other).max(other.find_in(&query)))
    };
    let mut same: Vec<_> =
        items.par_iter().take(MOST).map(judge).filter(|&(_, fit)| fit >= SAME).collect();
    same.sort_by(|a, b| b.1.total_cmp(&a.1));
    same.into_iter().map(|(item, _)| item).collect()
}

/// The sum of the greys above and to the left of each corner of a pixel.
struct Sums {
    table: Vec<[f32; SIDE + 1]>,
    aspect: f32,
}

impl Sums {
    fn new(sketch: &Sketch) -> Self {
        let mut table = vec![[0.0; SIDE + 1]; SIDE + 1];
        for (y, row) in sketch.greys.chunks(SIDE).enumerate() {
            let mut left = 0.0;
            for (x, &grey) in row.iter().enumerate() {
                left += f32::from(grey);
                table[y + 1][x + 1] = table[y][x + 1] + left;
            }
        }
        Self { table, aspect: sketch.aspect }
    }

    /// The sums above each row of corners, for each of N strips from `left` to `right`.
    fn strips<const N: usize>(&self, left: f32, right: f32) -> Strips<N> {
        let first = line::<N>(left, right, 0);
        let rest: [_; N] = std::array::from_fn(|i| line::<N>(left, right, i + 1));
        let strips = |row: &[f32; SIDE + 1]| {
            let sum = |(x, across): (usize, f32)| row[x] + across * (row[x + 1] - row[x]);
            let mut before = sum(first);
            rest.map(|line| sum(line) - std::mem::replace(&mut before, sum(line)))
        };
        self.table.iter().map(strips).collect()
    }

    fn edges<const N: usize>(&self, [left, top, right, bottom]: Window) -> Edges<N> {
        edges(&self.strips(left, right), top, bottom)
    }

    /// The best correlation of this whole picture with a window of `other`.
    fn find_in(&self, other: &Self) -> f32 {
        let (coarse, fine) = (self.edges::<COARSE>(WHOLE), self.edges::<FINE>(WHOLE));
        let (shape, mut scored) = (self.aspect / other.aspect, Vec::new());
        let scales = std::iter::successors(Some(1.0), |scale| Some(scale * 0.88));
        for scale in scales.take_while(|&scale| scale >= SMALLEST) {
            for (left, right) in spans(scale * shape.min(1.0)) {
                let strips = other.strips(left, right);
                for (top, bottom) in spans(scale / shape.max(1.0)) {
                    let fit = correlation(&coarse, &edges(&strips, top, bottom));
                    scored.push((fit, [left, top, right, bottom]));
                }
            }
        }
        scored.select_nth_unstable_by(FINALISTS, |a, b| b.0.total_cmp(&a.0));
        let rough = |window| correlation(&coarse, &other.edges(window));
        let exact = |window| correlation(&fine, &other.edges(window));
        let finalists = scored[..FINALISTS].iter().map(|&(_, window)| adjusted(window, rough));
        // A picture that was stretched has another shape, and still fills the whole of the other.
        let promising =
            finalists.chain([(rough(WHOLE), WHOLE)]).filter(|&(fit, _)| fit >= PROMISING);
        promising.map(|(_, window)| adjusted(window, exact).0).fold(0.0, f32::max)
    }
}

type Strips<const N: usize> = Vec<[f32; N]>;
/// For each of N × N cells, the steps in brightness from the cell above and the cell to its left.
type Edges<const N: usize> = [[[f32; N]; 2]; N];

/// Where the `i`th line between N cells falls: a pixel, and how far into it.
fn line<const N: usize>(from: f32, to: f32, i: usize) -> (usize, f32) {
    let at = (from + (to - from) * i as f32 / N as f32) * SIDE as f32;
    let pixel = (at as usize).min(SIDE - 1);
    (pixel, at - pixel as f32)
}

fn edges<const N: usize>(strips: &Strips<N>, top: f32, bottom: f32) -> Edges<N> {
    let sums_above = |i: usize| -> [f32; N] {
        let (y, down) = line::<N>(top, bottom, i);
        let (upper, lower) = (&strips[y], &strips[y + 1]);
        std::array::from_fn(|j| upper[j] + down * (lower[j] - upper[j]))
    };
    let (mut edges, mut above, mut cells_above) = ([[[0.0; N]; 2]; N], sums_above(0), None);
    for (i, [down, across]) in edges.iter_mut().enumerate() {
        let below = sums_above(i + 1);
        let cells: [f32; N] = std::array::from_fn(|j| below[j] - above[j]);
        let before = cells_above.replace(cells).unwrap_or(cells);
        *down = std::array::from_fn(|j| cells[j] - before[j]);
        *across = std::array::from_fn(|j| cells[j] - cells[j.max(1) - 1]);
        above = below;
    }
    // The root keeps one strong edge, such as a horizon, from deciding alone.
    for step in edges.as_flattened_mut().as_flattened_mut() {
        *step /= (step.abs() + 1.0).sqrt();
    }
    edges
}

/// Spans of `length` from one side to the other, less than a coarse cell apart.
fn spans(length: f32) -> impl Iterator<Item = (f32, f32)> {
    let gaps = ((1.0 - length) / length * 1.5 * COARSE as f32).ceil().clamp(1.0, 32.0);
    let starts = (0..=gaps as u8).map(move |i| (1.0 - length) * f32::from(i) / gaps);
    starts.map(move |start| (start, start + length))
}

/// Moves one side at a time, in ever smaller steps, while that raises the score.
fn adjusted(window: Window, score: impl Fn(Window) -> f32) -> (f32, Window) {
    let mut best = (score(window), window);
    for share in [0.04, 0.04, 0.02, 0.02, 0.01, 0.005] {
        for side in 0..4 {
            for step in [share, -share] {
                let mut moved = best.1;
                let length = window[side % 2 + 2] - window[side % 2];
                moved[side] = (moved[side] + step * length).clamp(0.0, 1.0);
                let fit = score(moved);
                if fit > best.0 {
                    best = (fit, moved);
                    break;
                }
            }
        }
    }
    best
}

/// The cosine between two sets of edges, or 0 if either is blank.
fn correlation<const N: usize>(a: &Edges<N>, b: &Edges<N>) -> f32 {
    let dot = |a: &Edges<N>, b: &Edges<N>| {
        let add = |sums: [f32; N], (a, b): (&[f32; N], &[f32; N])| {
            std::array::from_fn(|j| sums[j] + a[j] * b[j])
        };
        a.as_flattened().iter().zip(b.as_flattened()).fold([0.0; N], add).iter().sum::<f32>()
    };
    let (aa, bb) = (dot(a, a), dot(b, b));
    if aa.min(bb) > 1.0 { dot(a, b) / (aa * bb).sqrt() } else { 0.0 }
}
