//! Which columns of a solution to let go of, so that a tree can look for better ones.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use newton_core::internal::Random;

use super::prices::Prices;
use super::program::Program;
use crate::random::shuffle;

/// How likely a column that agrees with the relaxed solution is to be disputed, beside one that is 1 off.
const AGREEING: f32 = 0.1;

/// The most that chance adds to the length of a path for a row, and for a column.
const ROW_LENGTH: f32 = 0.1;
const COLUMN_LENGTH: f32 = 0.01;

#[derive(Clone, Copy)]
pub(super) enum Release {
    Random,
    /// Those that rows and cheap columns link to a random one.
    Related,
    /// Those on which the relaxed solution disagrees.
    Disputed,
}

impl Release {
    pub(super) const ALL: [Self; 3] = [Self::Random, Self::Related, Self::Disputed];

    /// The columns that make up a solution, with those to let go of first. Columns at their lower
    /// bound are not among them, nor are integers without a cost, which mostly follow the others.
    pub(super) fn order(
        self,
        program: &Program,
        prices: &Prices,
        values: &[f64],
        random: &mut Random,
    ) -> Vec<usize> {
        let is_chosen = |place: usize| {
            let column = &program.columns[place];
            let counts = column.is_binary() || column.is_whole && column.cost != 0.0;
            counts && values[place] > column.bounds.lower
        };
        let mut chosen = Vec::from_iter((0..values.len()).filter(|&place| is_chosen(place)));
        shuffle(&mut chosen, random);
        // The bits of positive numbers are in their order.
        match (self, chosen.first()) {
            (Self::Disputed, _) => chosen.sort_by_cached_key(|&place| {
                let apart = (values[place] - prices.values[place]).abs() as f32;
                Reverse((random.uniform() * (apart + AGREEING)).to_bits())
            }),
            (Self::Related, Some(&first)) => {
                let costs = &prices.reduced_costs;
                let mean = costs.iter().map(|cost| cost.abs()).sum::<f64>() / costs.len() as f64;
                let length = |place: usize| match is_chosen(place) || mean == 0.0 {
                    true => 0.0,
                    false => (costs[place].abs() / mean) as f32,
                };
                let distances = distances(program, first, length, random);
                chosen.sort_by_key(|&place| distances[place].to_bits());
            }
            _ => {}
        }
        chosen
    }
}

/// Those of all columns from the `first`, by way of the rows that they share (Dijkstra's method).
fn distances(
    program: &Program,
    first: usize,
    length: impl Fn(usize) -> f32,
    random: &mut Random,
) -> Vec<f32> {
    let mut distances = vec![f32::INFINITY; program.columns.len()];
    let mut is_reached = vec![false; program.rows.len()];
    (distances[first], is_reached[program.cost_row()]) = (0.0, true);
    let mut heap = BinaryHeap::from([Reverse((0, first))]);
    while let Some(Reverse((bits, column))) = heap.pop() {
        if bits != distances[column].to_bits() {
            continue;
        }
        for &(row, _) in &program.by_column[column] {
            if std::mem::replace(&mut is_reached[row as usize], true) {
                continue;
            }
            let through = f32::from_bits(bits) + ROW_LENGTH * random.uniform();
            for next in program.by_row[row as usize].iter().map(|term| term.0 as usize) {
                let distance = through + length(next) + COLUMN_LENGTH * random.uniform();
                if distance < distances[next] {
                    distances[next] = distance;
                    heap.push(Reverse((distance.to_bits(), next)));
                }
            }
        }
    }
    distances
}
