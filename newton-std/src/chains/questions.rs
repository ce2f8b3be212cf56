//! What a run is asked beside the marginals.

use std::fmt;
use std::sync::{Arc, OnceLock};

use crate::model::Place;
use crate::text::quoted;
use crate::{Error, Reduced, Result};

/// The most pairs that are watched for a shared label: all those of 128 variables. A larger model
/// still has the second number for each variable.
const MOST_PAIRS: usize = 8128;
const LEAST_PARTNERS: usize = 4;

#[derive(Clone, Debug, Default)]
pub(crate) struct Questions {
    pub log_z: bool,
    /// Each has different variables of the whole model.
    pub joints: Vec<Vec<usize>>,
    pub statistics: Vec<Statistic>,
}

/// Appends the values of each of the states, which stand end to end and have so many variables.
pub(crate) type Measure = dyn Fn(&[u8], usize, &mut Vec<f64>) -> Result<()> + Send + Sync;

#[derive(Clone)]
pub(crate) struct Statistic {
    pub name: String,
    measure: Arc<Measure>,
    /// The values of a state, once one has been measured.
    width: Arc<OnceLock<usize>>,
}

impl Statistic {
    pub(crate) fn new(name: String, measure: Arc<Measure>) -> Self {
        Self { name, measure, width: Arc::default() }
    }

    /// One that a checkpoint names.
    pub(crate) fn absent(name: String) -> Self {
        Self::new(name, Arc::new(|_, _, _| Err(Error::run("a checkpoint does not hold it"))))
    }

    /// The same, for a run that has measured nothing yet.
    pub(crate) fn afresh(&self) -> Self {
        Self::new(self.name.clone(), self.measure.clone())
    }

    /// The values of so many `rows` of `states`. Those of a chain's earlier draws had the `known`
    /// width.
    pub(super) fn of(&self, states: &[u8], rows: usize, known: Option<usize>) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        let measured = (self.measure)(states, states.len() / rows, &mut values).and_then(|()| {
            let width = *self.width.get_or_init(|| known.unwrap_or(values.len() / rows).max(1));
            if values.len() != width * rows || known.is_some_and(|known| known != width) {
                let found = values.len();
                return Err(Error::run(format!(
                    "gave {found} values for {rows} states, expected {width} for each"
                )));
            }
            match values.iter().find(|value| !value.is_finite()) {
                Some(value) => Err(Error::run(format!("gave {value}; expected a finite number"))),
                None => Ok(()),
            }
        });
        measured.map_err(|error| error.at(format!("statistic {}", quoted(&self.name))))?;
        Ok(values)
    }
}

impl fmt::Debug for Statistic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name.fmt(f)
    }
}

/// The cells of a joint distribution of a model's free variables, with the last running fastest.
pub(crate) struct Cells {
    /// Each free variable of the joint, and its levels.
    pub variables: Vec<(usize, usize)>,
}

impl Cells {
    /// For those of the `joint`'s variables that are free.
    pub(crate) fn new(joint: &[usize], model: &Reduced) -> Self {
        let free = joint.iter().filter_map(|&variable| match model.place(variable) {
            Place::Free(free) => Some((free, model.shape().levels(free))),
            Place::Held(_) => None,
        });
        Self { variables: free.collect() }
    }

    pub(crate) fn count(&self) -> usize {
        self.variables.iter().map(|variable| variable.1).product()
    }

    /// The cell in which the joint's variables have these `levels`.
    pub(crate) fn at(&self, levels: impl IntoIterator<Item = u8>) -> usize {
        let pairs = self.variables.iter().zip(levels);
        pairs.fold(0, |cell, (variable, level)| cell * variable.1 + usize::from(level))
    }

    /// The inverse of [`at`](Self::at).
    pub(crate) fn levels(&self, mut cell: usize) -> Vec<u8> {
        let mut levels = vec![0; self.variables.len()];
        for (level, variable) in levels.iter_mut().zip(&self.variables).rev() {
            (*level, cell) = ((cell % variable.1) as u8, cell / variable.1);
        }
        levels
    }
}

/// The pairs of `variables` that are watched for a shared label, each in order.
pub(crate) fn watched_pairs(variables: usize) -> Vec<[usize; 2]> {
    if variables * variables.saturating_sub(1) / 2 <= MOST_PAIRS {
        return (0..variables).flat_map(|b| (0..b).map(move |a| [a, b])).collect();
    }
    // Partners lie near and far, since data are often sorted.
    let partners = (MOST_PAIRS / variables).max(LEAST_PARTNERS);
    let gaps = (0..partners).map(|partner| 1 + partner * ((variables - 1) / 2) / partners);
    let pairs = gaps.flat_map(|gap| (0..variables).map(move |a| (a, (a + gap) % variables)));
    pairs.map(|(a, b)| [a.min(b), a.max(b)]).collect()
}
