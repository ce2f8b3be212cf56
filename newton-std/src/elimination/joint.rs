//! The joint distribution of a few variables, from an elimination for each setting of all but one.

use super::exact::Eliminated;
use super::narrow::{Narrow, seconds_of};
use super::refusal::Refusal;
use crate::{Budget, Reduced};

impl Eliminated {
    /// After a sum with these `marginals`, that of different `variables`, with the last running
    /// fastest. It is refused if it would take one core more than about `seconds`.
    pub(crate) fn joint(
        &self,
        (model, beta): (&Reduced, f64),
        marginals: &[Vec<f64>],
        variables: &[usize],
        (seconds, budget): (f64, Budget),
    ) -> Result<Vec<f64>, Refusal> {
        let levels = |variable: usize| marginals[variable].len();
        let Some(&open) = variables.iter().max_by_key(|&&variable| levels(variable)) else {
            return Ok(vec![1.0]);
        };
        // Each setting of the others that may occur, with the cell that it has at level 0 of the
        // open one.
        let (mut settings, mut cells, mut open_stride) = (vec![(Vec::new(), 0)], 1, 0);
        for &variable in variables.iter().rev() {
            if variable == open {
                open_stride = cells;
            } else {
                let possible =
                    (0..levels(variable)).filter(|&level| marginals[variable][level] > 0.0);
                let extended = possible.flat_map(|level| {
                    settings.iter().map(move |(evidence, cell): &(Vec<_>, usize)| {
                        ([evidence, &[(variable, level as u8)][..]].concat(), cell + level * cells)
                    })
                });
                settings = extended.collect();
            }
            cells *= levels(variable);
        }
        if settings.len() as f64 * seconds_of(self.size as f64, model.variables()) > seconds {
            return Err(Refusal::Spent);
        }

        let (order, mut joint) = (self.order(), vec![0.0; cells]);
        for (evidence, cell) in settings {
            budget.check()?;
            let narrow = Narrow::given(model, beta, &order, &evidence, budget);
            // Rounding can only be worse than in the whole where the setting has no weight.
            let part = match narrow.and_then(|narrow| narrow.sum_again(beta, budget)) {
                Err(Refusal::Impossible) => continue,
                part => part?,
            };
            let weight = libm::exp(part.log_value - self.log_value);
            for (level, probability) in part.marginals(budget)?[open].iter().enumerate() {
                joint[cell + level * open_stride] = weight * probability;
            }
        }
        let total: f64 = joint.iter().sum();
        Ok(joint.into_iter().map(|weight| weight / total).collect())
    }
}
