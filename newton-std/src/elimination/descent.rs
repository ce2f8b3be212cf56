//! The passes from the roots to the leaves, which read the messages: a draw, a best state, and the
//! marginals.

use newton_core::internal::Random;
use rayon::prelude::*;

use super::arithmetic::{Arithmetic, exp};
use super::schedule::{Bucket, Input, Schedule, TILE};
use super::tables::{TASK, Tables};
use super::tiles::{Tiles, total};
use crate::budget::{Budget, Spent};

pub(super) const MOST_LEVELS: usize = 256;

/// Entries of a clique whose probabilities are held at once.
const BATCH: usize = 8 * TASK;

impl Tables {
    /// Gives new levels to the variables that the last pass eliminated: an exact draw after a sum,
    /// and after a maximum a best choice, with ties broken at random. That pass must have found a
    /// state that is allowed.
    pub(super) fn draw(&self, schedule: &Schedule, state: &mut [u8], random: &mut Random) {
        let (mut line, mut node) = ([0.0; MOST_LEVELS], 0);
        for bucket in schedule.buckets.iter().rev() {
            let (given, uniform) = ((&*state, node), random.fine_uniform());
            // The usual numbers of levels get loops of their own, unrolled.
            let level = match bucket.levels {
                2 => self.pick(schedule, bucket, given, &mut [0.0; 2], uniform),
                3 => self.pick(schedule, bucket, given, &mut [0.0; 3], uniform),
                4 => self.pick(schedule, bucket, given, &mut [0.0; 4], uniform),
                levels => self.pick(schedule, bucket, given, &mut line[..levels], uniform),
            };
            (state[bucket.variable], node) = (level, bucket.next_node(node, level));
        }
    }

    /// The level at which the running sum of the conditional weights passes a `uniform` share of
    /// their total. Counting takes no branch, and skips every level of weight 0.
    #[inline(always)]
    fn pick(
        &self,
        schedule: &Schedule,
        bucket: &Bucket,
        given: (&[u8], usize),
        weights: &mut [f64],
        uniform: f64,
    ) -> u8 {
        self.combine(schedule, bucket, given, weights);
        if self.arithmetic != Arithmetic::Linear {
            let peak = weights.iter().copied().fold(f64::MIN, f64::max);
            let is_maximum = self.arithmetic == Arithmetic::Maximum;
            for weight in weights.iter_mut() {
                *weight = if is_maximum { f64::from(*weight == peak) } else { exp(*weight - peak) };
            }
        }
        let mut total = 0.0;
        for weight in weights.iter_mut() {
            total += *weight;
            *weight = total;
        }
        weights.iter().filter(|&&sum| sum <= uniform * total).count() as u8
    }

    /// Writes the product of the bucket's inputs at each level of its variable, given its separator
    /// and the node of the partial sums.
    #[inline(always)]
    pub(super) fn combine(
        &self,
        schedule: &Schedule,
        bucket: &Bucket,
        (state, node): (&[u8], usize),
        weights: &mut [f64],
    ) {
        weights.fill(self.arithmetic.one());
        for input in schedule.inputs(bucket) {
            let table = &self.entries[input.start + schedule.state_offset(input, state)..];
            for (level, weight) in weights.iter_mut().enumerate() {
                *weight = self.arithmetic.times(*weight, table[level * input.stride as usize]);
            }
        }
        let Some(carry) = &bucket.carry else { return };
        let start =
            carry.input.as_ref().map(|input| input.start + schedule.state_offset(input, state));
        for (level, weight) in weights.iter_mut().enumerate() {
            *weight = match (carry.offset(node, level), start) {
                (None, _) => self.arithmetic.zero(),
                (Some(offset), Some(start)) => {
                    self.arithmetic.times(*weight, self.entries[start + offset])
                }
                (Some(_), None) => *weight,
            };
        }
    }

    /// After a sum that held no variable, shows each to `receive` with the probabilities of its levels.
    pub(super) fn marginals(
        &self,
        schedule: &Schedule,
        mut budget: Budget,
        receive: &mut dyn FnMut(usize, &[f64]),
    ) -> Result<(), Spent> {
        budget.check()?;
        let Self { isa, arithmetic, entries: ref tables, .. } = *self;
        let factors = self.reduction.network.factors().len();
        let is_message = |input: &&Input| input.table as usize >= factors;
        // The probabilities of each bucket's separator, from its parent's turn until its own.
        let mut separators = vec![Vec::new(); schedule.buckets.len()];
        let (mut joint, mut scratch, mut line) = (Vec::new(), [0.0; TILE], [0.0; MOST_LEVELS]);
        let mut children: Vec<(&Input, Vec<f64>)> = Vec::new();

        for (index, bucket) in schedule.buckets.iter().enumerate().rev() {
            let own = std::mem::take(&mut separators[index]);
            let separator = if bucket.is_root { &[1.0] } else { &own[..] };
            for input in schedule.inputs(bucket).iter().filter(is_message) {
                children.push((input, vec![0.0; bucket.levels * input.stride as usize]));
            }
            let carrier = bucket.carried().map(|input| input.table as usize - factors);
            if let Some(child) = carrier {
                separators[child] = vec![0.0; schedule.buckets[child].message().len()];
            }
            let tiles =
                Tiles { isa, arithmetic, schedule, bucket, tables, state: &[], steady: &[] };
            let tiles = Tiles { steady: &tiles.steady_product(), ..tiles };
            let marginal = &mut line[..bucket.levels];
            marginal.fill(0.0);
            let (rows, per_batch) = (tiles.rows(), BATCH.div_ceil(tiles.rows()));
            for first in (0..bucket.tiles).step_by(per_batch) {
                let count = per_batch.min(bucket.tiles - first);
                if joint.len() < count * rows {
                    joint.resize(count * rows, 0.0);
                }
                let (batch, joint) = (Batch { tiles, first, count }, &mut joint[..count * rows]);
                batch.fill(separator, joint, &mut scratch);
                batch.add(joint, marginal, &mut children);
                if let Some(child) = carrier {
                    batch.hand_down(joint, &mut separators[child]);
                }
                budget.charge((count * rows) as u64)?;
            }
            receive(bucket.variable, marginal);
            for (input, probabilities) in children.drain(..) {
                separators[input.table as usize - factors] = probabilities;
            }
        }
        Ok(())
    }
}

/// A run of a bucket's tiles. Threads first share its tiles, and then its levels, so that no two add
/// to one number and each sum has one order.
struct Batch<'a> {
    tiles: Tiles<'a>,
    first: usize,
    count: usize,
}

impl Batch<'_> {
    fn is_shared(&self) -> bool {
        self.count * self.tiles.rows() > 2 * TASK
    }

    /// Writes the clique's probabilities.
    fn fill(&self, separator: &[f64], joint: &mut [f64], scratch: &mut [f64]) {
        let (tiles, rows) = (self.tiles, self.tiles.rows());
        if self.is_shared() {
            joint.par_chunks_mut(rows).enumerate().for_each_init(
                || [0.0; TILE],
                |scratch, (tile, out)| tiles.joint(self.first + tile, separator, out, scratch),
            );
        } else {
            for (tile, out) in (self.first..).zip(joint.chunks_mut(rows)) {
                tiles.joint(tile, separator, out, scratch);
            }
        }
    }

    /// Adds the clique's probabilities to those of the `message` that brings the partial sums.
    fn hand_down(&self, joint: &[f64], message: &mut [f64]) {
        let bucket = self.tiles.bucket;
        let (Some(carry), Some(input)) = (&bucket.carry, bucket.carried()) else { return };
        for (tile, rows) in (self.first..).zip(joint.chunks(self.tiles.rows())) {
            for (level, row) in rows.chunks(bucket.width).enumerate() {
                if let Some(offset) = carry.offset(bucket.split(tile).0, level) {
                    self.tiles.add_to_child(input, tile, row, &mut message[offset..]);
                }
            }
        }
    }

    /// Adds the clique's probabilities to those of its variable and of its children's separators.
    fn add(&self, joint: &[f64], marginal: &mut [f64], children: &mut [(&Input, Vec<f64>)]) {
        let Bucket { levels, width, .. } = *self.tiles.bucket;
        let row = |tile: usize, level: usize| &joint[(tile * levels + level) * width..][..width];
        let add_to_marginal = |(level, sum): (usize, &mut f64)| {
            (0..self.count).for_each(|tile| *sum += total(row(tile, level)));
        };
        let add_to_child = |input: &Input, (level, part): (usize, &mut [f64])| {
            for tile in 0..self.count {
                self.tiles.add_to_child(input, self.first + tile, row(tile, level), part);
            }
        };
        if self.is_shared() {
            let add_to_separator = |(input, separator): &mut (&Input, Vec<f64>)| {
                let parts = separator.par_chunks_mut(input.stride as usize).enumerate();
                parts.for_each(|part| add_to_child(input, part));
            };
            rayon::join(
                || marginal.par_iter_mut().enumerate().for_each(add_to_marginal),
                || children.par_iter_mut().for_each(add_to_separator),
            );
        } else {
            marginal.iter_mut().enumerate().for_each(add_to_marginal);
            for (input, separator) in children {
                let parts = separator.chunks_mut(input.stride as usize).enumerate();
                parts.for_each(|part| add_to_child(input, part));
            }
        }
    }
}
