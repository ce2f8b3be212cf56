//! Builds a model from tables over a few variables each.

use super::factors::Factors;
use super::{Clamp, Density, Model, Quadratic, Sense};
use crate::{Error, Result};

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
    pub(super) levels: Vec<u16>,
    pub(super) factors: Vec<Factor>,
    /// Every factor's table, end to end.
    pub(super) entries: Vec<f64>,
}

#[derive(Clone, Debug)]
pub(super) struct Factor {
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
    /// −∞ forbids its combination of levels.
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
        if !log_table.iter().all(|&entry| entry == f64::NEG_INFINITY || entry.abs() < 1e200) {
            return Err(Error::input("a table's logarithms must be -inf or numbers below 1e200"));
        }
        let table = self.entries.len()..self.entries.len() + size;
        if table.end > u32::MAX as usize {
            return Err(Error::input("the tables have more than 2^32 entries"));
        }
        self.entries.extend(log_table);
        self.factors.push(Factor { scope: strided, table });
        Ok(())
    }

    /// Makes the model, whose objective is the sum of the tables and is maximised.
    pub fn build(self) -> Result<Model> {
        if self.levels.is_empty() || !self.levels.iter().all(|levels| (1..=256).contains(levels)) {
            return Err(Error::input("a model needs a variable, and each one 1 to 256 levels"));
        }
        Ok(Model::of_boxed(self.density()?, Sense::Max))
    }

    pub(super) fn density(self) -> Result<Box<dyn Density>> {
        let is_pairwise = self.levels.iter().all(|&levels| levels == 2)
            && self.factors.iter().all(|factor| factor.scope.len() <= 2)
            && self.entries.iter().all(|entry| entry.is_finite());
        if is_pairwise {
            self.quadratic().density(Sense::Max)
        } else {
            Ok(Box::new(Factors::new(self)))
        }
    }

    fn quadratic(&self) -> Quadratic {
        let mut terms = Quadratic::binary(self.levels.len());
        for Factor { scope, table } in &self.factors {
            let table = &self.entries[table.clone()];
            terms.add_constant(table[0]);
            scope.iter().for_each(|&(i, stride)| _ = terms.add_linear(i, table[stride] - table[0]));
            if let [(i, _), (j, _)] = scope[..] {
                terms.add(i, j, (table[3] - table[2]) - (table[1] - table[0]));
            }
        }
        terms
    }

    /// The graph of the free variables, each table cut down to the levels of the fixed ones.
    pub(super) fn sliced(&self, clamp: &Clamp) -> Result<Self> {
        let levels = clamp.free().iter().map(|&i| self.levels[i as usize]).collect();
        let mut sliced = Self::new(levels);
        for factor in &self.factors {
            let (mut scope, mut places) = (Vec::new(), vec![factor.table.start]);
            for &(variable, stride) in &factor.scope {
                let levels = match clamp.place(variable) {
                    Err(level) => usize::from(level)..usize::from(level) + 1,
                    Ok(free) => {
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
