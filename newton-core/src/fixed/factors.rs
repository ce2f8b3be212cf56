//! Tables over a few variables each, in fixed point: a Bayesian network or a Markov random field.

use core::convert::Infallible;

use super::{FORBIDDEN, Target};
use crate::entries::{at, frames, put};
use crate::{Invalid, Shape};

/// The tables of a [`Factors`] model, which can stay in flash. `newton export` writes them.
#[derive(Clone, Copy, Debug)]
pub struct FactorTables<'a> {
    /// Each variable's number of levels.
    pub levels: &'a [u16],
    /// Where each factor's variables begin in `scopes`, and then where the last factor's end.
    pub scope_starts: &'a [u32],
    /// The factors' variables, end to end.
    pub scopes: &'a [u16],
    /// Where each factor's table begins in `entries`. Factors may share a table.
    pub table_starts: &'a [u32],
    /// Logarithms in fixed point, or [`Factors::ZERO`]. A factor's last variable runs fastest.
    pub entries: &'a [i32],
    /// Where each variable's factors begin in `members`, and then where the last variable's end.
    /// This and `members` may be empty, and a difference then looks at every factor.
    pub member_starts: &'a [u32],
    /// For each variable in turn, the factors that it has a part in, in ascending order.
    pub members: &'a [u32],
}

impl FactorTables<'_> {
    fn scope(&self, factor: usize) -> &[u16] {
        part(self.scopes, self.scope_starts, factor)
    }

    fn entry(&self, factor: usize, state: &[u8]) -> i32 {
        let place = self.scope(factor).iter().fold(0, |place, &variable| {
            let variable = usize::from(variable);
            place * usize::from(at(self.levels, variable)) + usize::from(at(state, variable))
        });
        at(self.entries, at(self.table_starts, factor) as usize + place)
    }

    fn sum(&self, factors: impl Iterator<Item = usize>, state: &[u8]) -> Sum {
        factors.fold(Sum::default(), |sum, factor| match self.entry(factor, state) {
            Factors::ZERO => Sum { zeros: sum.zeros + 1, ..sum },
            entry => Sum { logarithms: sum.logarithms + i64::from(entry), ..sum },
        })
    }

    fn sum_of_all(&self, state: &[u8]) -> Sum {
        self.sum(0..self.table_starts.len(), state)
    }

    /// The sum over the factors that `variable` has a part in.
    #[inline(never)]
    fn sum_around(&self, variable: usize, state: &[u8]) -> Sum {
        if self.member_starts.is_empty() {
            return self.sum_of_all(state);
        }
        let members = part(self.members, self.member_starts, variable);
        self.sum(members.iter().map(|&factor| factor as usize), state)
    }

    fn has_whole_tables(&self) -> bool {
        let is_whole = |(factor, &start): (usize, &u32)| {
            let size = self.scope(factor).iter().try_fold(1_u32, |size, &variable| {
                size.checked_mul((*self.levels.get(usize::from(variable))?).into())
            });
            let end = size.and_then(|size| size.checked_add(start));
            end.is_some_and(|end| end as usize <= self.entries.len())
        };
        self.scope_starts.len() == self.table_starts.len() + 1
            && frames(self.scope_starts, self.scopes.len())
            && self.table_starts.iter().enumerate().all(is_whole)
    }

    fn has_true_members(&self) -> bool {
        let is_true = |variable| {
            let members = part(self.members, self.member_starts, variable);
            let has_it = |&factor: &u32| {
                self.scope(factor as usize).iter().any(|&other| usize::from(other) == variable)
            };
            members.is_sorted_by(|a, b| a < b) && members.iter().all(has_it)
        };
        self.member_starts.len() == self.levels.len() + 1
            && frames(self.member_starts, self.members.len())
            && self.members.len() == self.scopes.len()
            && (0..self.levels.len()).all(is_true)
    }
}

/// One of the lists that stand end to end in `all`.
fn part<'a, T>(all: &'a [T], starts: &[u32], index: usize) -> &'a [T] {
    all.get(at(starts, index) as usize..at(starts, index.wrapping_add(1)) as usize)
        .unwrap_or_default()
}

/// A product of factors, with those that are zero counted apart.
#[derive(Clone, Copy, Debug, Default)]
struct Sum {
    logarithms: i64,
    zeros: u32,
}

impl Sum {
    fn log_density(self) -> i64 {
        if self.zeros == 0 { self.logarithms } else { FORBIDDEN }
    }
}

/// U(x) = Σ over the factors of each one's entry for x. It needs no RAM that grows with the model.
///
/// Evidence belongs to the [`Problem`](super::Problem), where it can change at any time.
///
/// ```
/// use newton_core::fixed::{FORBIDDEN, FactorTables, Factors, ONE, Target};
///
/// // A fault x₀ is rare, and an alarm x₁ never fails to follow it.
/// static TABLES: FactorTables = FactorTables {
///     levels: &[2, 2],
///     scope_starts: &[0, 1, 3],
///     scopes: &[0, 0, 1],
///     table_starts: &[0, 2],
///     entries: &[0, -7 * ONE, 0, -4 * ONE, Factors::ZERO, 0],
///     member_starts: &[],
///     members: &[],
/// };
/// let mut model = Factors::new(TABLES)?;
/// assert_eq!(model.log_density(&[1, 1]), Ok(i64::from(-7 * ONE)));
/// assert_eq!(model.log_density(&[1, 0]), Ok(FORBIDDEN));
/// # Ok::<(), newton_core::Invalid>(())
/// ```
#[derive(Clone, Debug)]
pub struct Factors<'a> {
    tables: FactorTables<'a>,
    /// At the state that the chain is at.
    sum: Sum,
}

impl<'a> Factors<'a> {
    /// The entry of a factor that is zero, which forbids a state.
    pub const ZERO: i32 = i32::MIN;

    /// Checks the tables, in one pass over the scopes.
    pub fn new(tables: FactorTables<'a>) -> Result<Self, Invalid> {
        if !tables.has_whole_tables() {
            return Err(Invalid("each factor needs variables that exist, and a whole table"));
        }
        let has_members = !tables.member_starts.is_empty() || !tables.members.is_empty();
        if has_members && !tables.has_true_members() {
            return Err(Invalid("each variable's members must be its factors, in ascending order"));
        }
        Ok(Self { tables, sum: Sum::default() })
    }

    /// Moves a variable in `state` alone, and gives the sum there.
    #[inline(never)]
    fn moved(&self, state: &mut [u8], variable: usize, level: u8) -> Sum {
        let before = self.tables.sum_around(variable, state);
        put(state, variable, level);
        let after = self.tables.sum_around(variable, state);
        Sum {
            logarithms: self.sum.logarithms.wrapping_add(after.logarithms - before.logarithms),
            zeros: self.sum.zeros.wrapping_add(after.zeros).wrapping_sub(before.zeros),
        }
    }
}

impl Target for Factors<'_> {
    type Error = Infallible;

    fn shape(&self) -> Shape<'_> {
        Shape::mixed(self.tables.levels)
    }

    fn log_density(&mut self, state: &[u8]) -> Result<i64, Infallible> {
        Ok(self.tables.sum_of_all(state).log_density())
    }

    fn reset(&mut self, state: &[u8]) -> Result<i64, Infallible> {
        self.sum = self.tables.sum_of_all(state);
        Ok(self.sum.log_density())
    }

    fn difference(
        &mut self,
        state: &mut [u8],
        _: i64,
        variable: usize,
        level: u8,
    ) -> Result<i64, Infallible> {
        let present = at(state, variable);
        let moved = self.moved(state, variable, level);
        put(state, variable, present);
        Ok(Sum { logarithms: moved.logarithms - self.sum.logarithms, ..moved }.log_density())
    }

    fn set(&mut self, state: &mut [u8], variable: usize, level: u8) {
        self.sum = self.moved(state, variable, level);
    }

    fn current_log_density(&mut self, _: &[u8]) -> Result<i64, Infallible> {
        Ok(self.sum.log_density())
    }

    fn relaxed(&self) -> Option<(i64, u32)> {
        Some((self.sum.logarithms, self.sum.zeros))
    }
}
