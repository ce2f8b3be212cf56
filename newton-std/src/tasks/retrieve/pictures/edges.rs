//! The edges in any window of a sketch, and how well two sets of them agree.
//!
//! Everything is inlined, so that it is compiled for the caller's vector instructions.

use newton_core::internal::LANES;
use newton_core::internal::fearless_simd::{Simd, f32x16, prelude::*};

use super::sketch::{SIDE, Sketch};

/// Left, top, right and bottom, from 0 to 1.
pub(super) type Window = [f32; 4];
pub(super) const WHOLE: Window = [0.0, 0.0, 1.0, 1.0];

/// Two numbers for each of N cells side by side: one for the way down, and one for the way across.
type Row<const N: usize> = [[f32; N]; 2];

/// For each row of corners and each of N upright strips: the sum of the greys above the corner, and
/// how far that exceeds the sum of the strip to the left.
pub(super) type Strips<const N: usize> = [Row<N>; SIDE + 1];

/// Where the line above each of N cells falls, and the line below the last: a pixel, and how far into it.
pub(super) struct Lines<const N: usize>((usize, f32), [(usize, f32); N]);

impl<const N: usize> Lines<N> {
    pub(super) fn new(from: f32, to: f32) -> Self {
        let line = |i: usize| {
            let at = (from + (to - from) * i as f32 / N as f32) * SIDE as f32;
            let pixel = (at as usize).min(SIDE - 1);
            (pixel, at - pixel as f32)
        };
        Self(line(0), std::array::from_fn(|i| line(i + 1)))
    }
}

/// The sum of the greys above and to the left of each corner of a pixel.
pub(super) struct Sums {
    /// Column by column.
    table: Vec<[f32; SIDE + 1]>,
    pub(super) aspect: f32,
}

impl Sums {
    pub(super) fn new(sketch: &Sketch) -> Self {
        let mut table = vec![[0.0; SIDE + 1]; SIDE + 1];
        for x in 0..SIDE {
            let mut above = 0.0;
            for y in 0..SIDE {
                above += f32::from(sketch.greys[y * SIDE + x]);
                table[x + 1][y + 1] = table[x][y + 1] + above;
            }
        }
        Self { table, aspect: sketch.aspect }
    }

    #[inline(always)]
    fn left_of(&self, (x, across): (usize, f32)) -> [f32; SIDE + 1] {
        let mut sums = self.table[x];
        for (sum, next) in sums.iter_mut().zip(&self.table[x + 1]) {
            *sum += across * (next - *sum);
        }
        sums
    }

    /// The N strips between upright `lines`.
    #[inline(always)]
    pub(super) fn strips<const N: usize>(&self, lines: &Lines<N>) -> Strips<N> {
        let (mut strips, mut before) = ([[[0.0; N]; 2]; SIDE + 1], self.left_of(lines.0));
        for (i, &line) in lines.1.iter().enumerate() {
            let sums = self.left_of(line);
            for (y, [own, excess]) in strips.iter_mut().enumerate() {
                own[i] = sums[y] - before[y];
                excess[i] = own[i] - own[i.saturating_sub(1)];
            }
            before = sums;
        }
        strips
    }

    #[inline(always)]
    pub(super) fn edges<const N: usize>(
        &self,
        simd: impl Simd,
        [left, top, right, bottom]: Window,
    ) -> Edges<N> {
        Edges::between(simd, &self.strips(&Lines::new(left, right)), &Lines::new(top, bottom))
    }
}

/// The steps in brightness between the N × N cells of a window.
pub(super) struct Edges<const N: usize> {
    /// For each cell, the step from the cell above it and the step from the cell to its left.
    steps: [Row<N>; N],
    /// One over the length of the steps as a vector, or 0 if the window is blank.
    scale: f32,
}

#[inline(always)]
fn vectors<const N: usize>(row: &Row<N>) -> &[[f32; LANES]] {
    row.as_flattened().as_chunks().0
}

/// One vector of the row of `strips` that lies at a line.
#[inline(always)]
fn at_line<S: Simd, const N: usize>(
    simd: S,
    strips: &Strips<N>,
    (y, down): (usize, f32),
    part: usize,
) -> f32x16<S> {
    let upper = f32x16::load_array_ref(simd, &vectors(&strips[y])[part]);
    upper + (f32x16::load_array_ref(simd, &vectors(&strips[y + 1])[part]) - upper) * down
}

impl<const N: usize> Edges<N> {
    /// The edges of the `strips` between level `lines`.
    #[inline(always)]
    pub(super) fn between(simd: impl Simd, strips: &Strips<N>, lines: &Lines<N>) -> Self {
        let (mut steps, mut squares) = ([[[0.0; N]; 2]; N], f32x16::splat(simd, 0.0));
        for (part, is_downward) in vectors(&[[1.0; N], [0.0; N]]).iter().enumerate() {
            let is_downward = f32x16::load_array_ref(simd, is_downward);
            let mut above = at_line(simd, strips, lines.0, part);
            let mut cells_above = at_line(simd, strips, lines.1[0], part) - above;
            for (row, &line) in steps.iter_mut().zip(&lines.1) {
                let below = at_line(simd, strips, line, part);
                let step = below - above - cells_above * is_downward;
                // The root keeps one strong edge, such as a horizon, from deciding alone.
                let step = ((step.abs() + 1.0).sqrt() - 1.0).copysign(step);
                step.store_array(&mut row.as_flattened_mut().as_chunks_mut().0[part]);
                squares += step * step;
                (cells_above, above) = (below - above, below);
            }
        }
        let square = squares.reduce_sum();
        Self { steps, scale: if square > 1.0 { square.sqrt().recip() } else { 0.0 } }
    }

    /// The cosine between two sets of edges, or 0 if either is blank.
    #[inline(always)]
    pub(super) fn correlation(&self, simd: impl Simd, other: &Self) -> f32 {
        let mut sums = f32x16::splat(simd, 0.0);
        for (ours, theirs) in self.steps.iter().zip(&other.steps) {
            for (a, b) in vectors(ours).iter().zip(vectors(theirs)) {
                sums += f32x16::load_array_ref(simd, a) * f32x16::load_array_ref(simd, b);
            }
        }
        sums.reduce_sum() * self.scale * other.scale
    }
}
