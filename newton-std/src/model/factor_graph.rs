//! Builds a model from tables over a few variables each.

use super::clamp::{Clamp, Place};
use crate::{Error, Result};

/// Between these, sums of entries are far from overflow.
const LEAST_ENTRY: f64 = -1e300;
const LARGEST_ENTRY: f64 = 1e200;

/// A log density that is a sum of tables: a Markov random field or a Bayesian network.
///
/// ```
/// use newton_std::FactorGraph;
///
/// let mut graph = FactorGraph::new(vec![2, 3]);
/// graph.add(&[0, 1], vec![0.0, 1.0, 2.0, 3.0, 4.0, f64::NEG_INFINITY])?;
/// assert_eq!(graph.build()?.objective(&[1, 0])?, 3.0);
/// # Ok::<(), newton_std::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct FactorGraph {
    pub(crate) levels: Vec<u16>,
    pub(crate) factors: Vec<Factor>,
    /// Every factor's table, end to end.
    pub(crate) entries: Vec<f64>,
}

#[derive(Clone, Debug)]
pub(crate) struct Factor {
    /// Each variable with the distance between its levels in the table.
    pub scope: Vec<(usize, usize)>,
    pub table: std::ops::Range<usize>,
}

impl FactorGraph {
    /// A graph without factors, whose variables have these numbers of levels.
    pub fn new(levels: Vec<u16>) -> Self {
        Self { levels, factors: Vec::new(), entries: Vec::new() }
    }

    /// Adds a table of logarithms, in which the last variable of `scope` runs fastest. An entry of
    /// −∞ forbids its combination of levels, and so does any below −10³⁰⁰.
    pub fn add(&mut self, scope: &[usize], log_table: Vec<f64>) -> Result<()> {
        let (mut strided, mut size) = (Vec::with_capacity(scope.len()), 1_usize);
        for &variable in scope.iter().rev() {
            let levels = self.levels.get(variable).ok_or_else(|| {
                let count = self.levels.len();
                Error::input(format!("a factor names variable {variable} of only {count}"))
            })?;
            strided.push((variable, size));
            size = size.saturating_mul((*levels).into());
        }
        strided.sort_unstable();
        if let Some(twice) = strided.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(Error::input(format!("a factor names variable {} twice", twice[0].0)));
        }
        if log_table.len() != size {
            let found = log_table.len();
            return Err(Error::input(format!("a table has {found} entries, expected {size}")));
        }
        if !log_table.iter().all(|&entry| entry < LARGEST_ENTRY) {
            return Err(Error::input("a table's logarithms must be -inf or numbers below 1e200"));
        }
        let table = self.entries.len()..self.entries.len() + size;
        if table.end > u32::MAX as usize {
            return Err(Error::input("the tables have more than 2^32 entries"));
        }
        let floored = |entry| if entry < LEAST_ENTRY { f64::NEG_INFINITY } else { entry };
        self.entries.extend(log_table.into_iter().map(floored));
        self.factors.push(Factor { scope: strided, table });
        Ok(())
    }

    /// Where each factor's entry for `state` lies.
    pub(super) fn places<'a>(&'a self, state: &'a [u8]) -> impl Iterator<Item = usize> {
        let advance =
            move |place, &(i, stride): &(usize, usize)| place + usize::from(state[i]) * stride;
        self.factors.iter().map(move |factor| factor.scope.iter().fold(factor.table.start, advance))
    }

    /// The graph of the free variables, each table cut down to the levels of the fixed ones.
    pub(crate) fn sliced(&self, clamp: &Clamp) -> Result<Self> {
        let levels = clamp.free().iter().map(|&i| self.levels[i as usize]).collect();
        let mut sliced = Self::new(levels);
        for factor in &self.factors {
            let (mut scope, mut places) = (Vec::new(), vec![factor.table.start]);
            for &(variable, stride) in &factor.scope {
                let levels = match clamp.place(variable) {
                    Place::Held(level) => usize::from(level)..usize::from(level) + 1,
                    Place::Free(free) => {
                        scope.push(free);
                        0..usize::from(self.levels[variable])
                    }
                };
                let widen = |&place| levels.clone().map(move |level| place + level * stride);
                places = places.iter().flat_map(widen).collect();
            }
            sliced.add(&scope, places.iter().map(|&place| self.entries[place]).collect())?;
        }
        Ok(sliced)
    }
}
