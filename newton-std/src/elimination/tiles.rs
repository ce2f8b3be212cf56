//! The inner loops: what one bucket does to a run of tiles. Nothing else in elimination is compiled
//! for each instruction set.

use newton_core::internal::Isa;
use newton_core::vectorized;

use super::arithmetic::{self, Arithmetic, Span};
use super::schedule::{Bucket, Input, Pattern, Schedule, TILE};

/// A bucket, with all that it reads.
#[derive(Clone, Copy)]
pub(super) struct Tiles<'a> {
    pub isa: Isa,
    pub arithmetic: Arithmetic,
    pub schedule: &'a Schedule,
    pub bucket: &'a Bucket,
    /// The tables before the bucket's message.
    pub tables: &'a [f64],
    /// The levels of the held variables.
    pub state: &'a [u8],
    /// The [`steady_product`](Self::steady_product).
    pub steady: &'a [f64],
}

impl Tiles<'_> {
    /// The length of a row for each level, over one tile.
    pub(super) fn rows(&self) -> usize {
        self.bucket.levels * self.bucket.width
    }

    /// The product of the inputs that are the same in every tile, or nothing if there are none.
    #[inline]
    pub(super) fn steady_product(&self) -> Vec<f64> {
        let inputs = self.schedule.split_inputs(self.bucket).0;
        if inputs.is_empty() {
            return Vec::new();
        }
        let mut rows = vec![0.0; self.rows()];
        self.multiply_onto(&[], inputs, 0, &mut rows);
        rows
    }

    /// Writes the part of the message that begins with tile `first`, and returns its span if the
    /// arithmetic is linear.
    pub(super) fn eliminate(
        &self,
        first: usize,
        message: &mut [f64],
        scratch: &mut Vec<f64>,
    ) -> Span {
        if scratch.len() < self.rows() + TILE {
            scratch.resize(self.rows() + TILE, 0.0);
        }
        let (rows, spare) = scratch.split_at_mut(self.rows());
        vectorized!(self.isa, _ => {
            let (mut span, mut rest, mut tile) = (Span::EMPTY, message, first);
            while let Some((out, later)) = rest.split_at_mut_checked(self.bucket.width) {
                self.multiply(tile, rows);
                self.arithmetic.eliminate(rows, out, spare);
                if self.arithmetic == Arithmetic::Linear {
                    span = span.union(Span::of(out));
                }
                (rest, tile) = (later, tile + 1);
            }
            span
        })
    }

    /// Writes the clique's probabilities over `tile`, a row for each level, from those of the
    /// `separator`. `scratch` has room for a tile.
    pub(super) fn joint(
        &self,
        tile: usize,
        separator: &[f64],
        rows: &mut [f64],
        scratch: &mut [f64],
    ) {
        let width = self.bucket.width;
        let (separator, scales) = (&separator[tile * width..][..width], &mut scratch[..width]);
        vectorized!(self.isa, _ => {
            self.multiply(tile, rows);
            if self.arithmetic != Arithmetic::Linear {
                arithmetic::exponentiate(rows, scales);
            }
            arithmetic::sums(rows, scales);
            for (total, probability) in scales.iter_mut().zip(separator) {
                *total = if *total > 0.0 { probability / *total } else { 0.0 };
            }
            for row in rows.chunks_mut(width) {
                Arithmetic::Linear.multiply(row, scales.iter().copied());
            }
        });
    }

    /// Adds `row`, the probabilities at one level over `tile`, to the part of the separator of the
    /// message `input` that has that level.
    #[inline]
    pub(super) fn add_to_child(&self, input: &Input, tile: usize, row: &[f64], part: &mut [f64]) {
        let tile = self.bucket.split(tile).1;
        let part = &mut part[self.schedule.tile_offset(input, tile, self.state)..];
        match input.pattern {
            Pattern::Constant => part[0] += total(row),
            Pattern::Contiguous => part.iter_mut().zip(row).for_each(|(sum, entry)| *sum += entry),
            Pattern::Scattered(first) => {
                let offsets = self.schedule.scattered(first, row.len());
                offsets.iter().zip(row).for_each(|(&offset, entry)| part[offset as usize] += entry);
            }
        }
    }

    /// Writes the product of the inputs over `tile`, a row for each level.
    #[inline(always)]
    fn multiply(&self, tile: usize, rows: &mut [f64]) {
        let (node, tile) = self.bucket.split(tile);
        self.multiply_onto(self.steady, self.schedule.split_inputs(self.bucket).1, tile, rows);
        let Some(carry) = &self.bucket.carry else { return };
        for level in 0..self.bucket.levels {
            let row = &mut rows[level * self.bucket.width..][..self.bucket.width];
            match (carry.offset(node, level), &carry.input) {
                (None, _) => row.fill(self.arithmetic.zero()),
                (Some(offset), Some(input)) => self.multiply_row(row, input, tile, offset),
                (Some(_), None) => {}
            }
        }
    }

    /// Multiplies `row` by the entries of `input` over `tile`, from this `offset` on.
    #[inline(always)]
    fn multiply_row(&self, row: &mut [f64], input: &Input, tile: usize, offset: usize) {
        let Self { arithmetic, schedule, .. } = *self;
        let table =
            &self.tables[input.start + schedule.tile_offset(input, tile, self.state) + offset..];
        match input.pattern {
            Pattern::Constant => arithmetic.multiply(row, std::iter::repeat(table[0])),
            Pattern::Contiguous => arithmetic.multiply(row, table[..row.len()].iter().copied()),
            Pattern::Scattered(first) => {
                let offsets = schedule.scattered(first, row.len()).iter();
                arithmetic.multiply(row, offsets.map(|&offset| table[offset as usize]));
            }
        }
    }

    /// The same for some `inputs`, times the rows of `base` if it has any.
    #[inline(always)]
    fn multiply_onto(&self, base: &[f64], inputs: &[Input], tile: usize, rows: &mut [f64]) {
        let Self { arithmetic, schedule, bucket, .. } = *self;
        let constants =
            inputs.iter().take_while(|input| input.pattern == Pattern::Constant).count();
        let width = bucket.width;

        // The constants are gathered in the first entry of each row, which is then repeated.
        for level in 0..bucket.levels {
            rows[level * width] = arithmetic.one();
        }
        for input in &inputs[..constants] {
            let table = &self.tables[input.start + schedule.tile_offset(input, tile, self.state)..];
            for level in 0..bucket.levels {
                let first = &mut rows[level * width];
                *first = arithmetic.times(*first, table[level * input.stride as usize]);
            }
        }
        for level in 0..bucket.levels {
            let row = &mut rows[level * width..][..width];
            let first = row[0];
            row.fill(first);
            if !base.is_empty() {
                arithmetic.multiply(row, base[level * width..][..width].iter().copied());
            }
        }
        for input in &inputs[constants..] {
            for level in 0..bucket.levels {
                let row = &mut rows[level * width..][..width];
                self.multiply_row(row, input, tile, level * input.stride as usize);
            }
        }
    }
}

/// The sum of `row`, in four running sums so that the additions overlap.
#[inline]
pub(super) fn total(row: &[f64]) -> f64 {
    let (quads, rest) = row.as_chunks::<4>();
    let add = |sums: [f64; 4], quad: &[f64; 4]| std::array::from_fn(|lane| sums[lane] + quad[lane]);
    quads.iter().fold([0.0; 4], add).iter().chain(rest).sum()
}
