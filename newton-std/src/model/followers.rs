//! Variables that take the least value that the rows leave them, given all the others.

use std::sync::Arc;

use newton_core::internal::Isa;
use newton_core::{Shape, Target};

use super::density::Density;
use crate::linear::{Column, Entry, Row, dot};
use crate::{Error, Result};

/// A sum may miss its bound by this many roundings of a follower's term, beside its row's tolerance.
pub(crate) const FOLLOWER_ROUNDINGS: f64 = 16.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Follower {
    pub variable: usize,
    /// What the variable is multiplied by, so that less of it is better. All else here is of that product.
    pub sign: f64,
    pub column: Column,
}

/// A constraint with a follower in it. Its other variables count as their levels.
#[derive(Clone, Debug)]
pub(crate) struct FollowedRow {
    pub name: String,
    pub terms: Vec<Entry>,
    pub row: Row,
}

/// A bound of a row that a follower can rise to meet.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Push {
    pub row: usize,
    pub follower: usize,
    pub coefficient: f64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Followers {
    /// In the order of their variables.
    pub list: Vec<Follower>,
    pub rows: Vec<FollowedRow>,
    /// In an order in which one pass settles all followers, unless they push each other in a ring.
    pub pushes: Vec<Push>,
    pub is_ring: bool,
}

impl Followers {
    /// The levels of `state` with the followers' least values among them, and a row that those
    /// break, if any. A ring is settled as longest paths are, by the method of Bellman and Ford.
    pub(crate) fn settle(&self, state: &[u8]) -> (Vec<f64>, Option<&FollowedRow>) {
        let mut values = Vec::from_iter(state.iter().map(|&level| f64::from(level)));
        self.list.iter().for_each(|one| values[one.variable] = one.column.bounds.lower);
        for _ in 0..if self.is_ring { self.list.len() + 1 } else { 1 } {
            let mut has_risen = false;
            for &Push { row, follower, coefficient } in &self.pushes {
                let (row, Follower { variable, column, .. }) =
                    (&self.rows[row], self.list[follower]);
                let (gap, tolerance) = row.gap(&values);
                if gap * coefficient > 0.0 {
                    let least = ((gap.abs() - tolerance) / coefficient.abs()).ceil();
                    let wanted =
                        values[variable] + if column.is_whole { least } else { gap / coefficient };
                    has_risen |= values[variable] < column.bounds.upper;
                    values[variable] = wanted.min(column.bounds.upper);
                }
            }
            if !has_risen {
                break;
            }
        }
        let broken = self.rows.iter().find(|row| row.gap(&values).0 != 0.0);
        (values, broken)
    }
}

impl FollowedRow {
    /// What its sum lacks of its nearer bound, or 0 if that is within the tolerance, which comes second.
    fn gap(&self, values: &[f64]) -> (f64, f64) {
        let sum = dot(&self.terms, values);
        let mut tolerance = self.row.tolerance;
        if tolerance > 0.0 {
            let sizes =
                self.terms.iter().map(|&(place, weight)| (weight * values[place as usize]).abs());
            tolerance += FOLLOWER_ROUNDINGS * f64::EPSILON * sizes.sum::<f64>();
        }
        let gap = self.row.bounds.nearest(sum) - sum;
        (if gap.abs() <= tolerance { 0.0 } else { gap }, tolerance)
    }
}

/// The density of some `tables`, less what the followers cost. It is −∞ where they cannot follow.
pub(crate) struct Followed {
    pub tables: Box<dyn Density>,
    pub followers: Arc<Followers>,
}

impl Target for Followed {
    type Error = Error;

    fn shape(&self) -> Shape<'_> {
        self.tables.shape()
    }

    fn log_density(&mut self, state: &[u8]) -> Result<f64> {
        let (values, None) = self.followers.settle(state) else { return Ok(f64::NEG_INFINITY) };
        let costs = self.followers.list.iter().map(|one| one.column.cost * values[one.variable]);
        let plain = self.tables.log_density(state)?;
        Ok(self.tables.structure().corrected(state, plain) - costs.sum::<f64>())
    }
}

impl Density for Followed {
    fn fork(&self, isa: Isa) -> Box<dyn Density> {
        Box::new(Self { tables: self.tables.fork(isa), followers: self.followers.clone() })
    }

    fn work(&self) -> u64 {
        let terms: usize = self.followers.rows.iter().map(|row| row.terms.len()).sum();
        self.shape().variables() as u64 * (self.tables.work() + terms as u64)
    }
}
