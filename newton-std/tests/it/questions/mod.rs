//! What is asked beside the marginals, against sums over every state.

mod cases;
mod joints;
mod labels;
mod log_z;
mod statistics;

use newton_std::{Estimates, Model, Sample, Sense};

use crate::sampling::no_tables;

/// Every allowed state with its probability, and log Z, from the model's objective alone.
struct Truth {
    states: Vec<(Vec<u8>, f64)>,
    log_z: f64,
}

impl Truth {
    fn of(model: &Model) -> Self {
        Self::weighted(model, |_| 1.0)
    }

    /// With each state's probability multiplied by a `weight`.
    fn weighted(model: &Model, weight: impl Fn(&[u8]) -> f64) -> Self {
        let mut states = vec![Vec::new()];
        for variable in 0..model.variables() {
            let levels = (0..model.levels(variable)).map(|level| level as u8);
            let levels =
                levels.filter(|&level| model.fixed(variable).is_none_or(|own| own == level));
            states = levels
                .flat_map(|level| states.iter().map(move |state| [state, &[level][..]].concat()))
                .collect();
        }
        let sign = if model.sense() == Sense::Min { -1.0 } else { 1.0 };
        let scored = states.into_iter().map(|state| {
            let log_weight =
                sign * model.beta() * model.objective(&state).unwrap() + weight(&state).ln();
            (state, log_weight)
        });
        let mut states = Vec::from_iter(scored.filter(|one| one.1.is_finite()));
        let peak = states.iter().map(|one| one.1).fold(f64::NEG_INFINITY, f64::max);
        let log_z = peak + states.iter().map(|one| (one.1 - peak).exp()).sum::<f64>().ln();
        states.iter_mut().for_each(|one| one.1 = (one.1 - log_z).exp());
        Self { states, log_z }
    }

    fn mean(&self, value: impl Fn(&[u8]) -> f64) -> f64 {
        self.states.iter().map(|(state, probability)| probability * value(state)).sum()
    }

    /// Every variable's marginal, end to end.
    fn marginals(&self, model: &Model) -> Vec<f64> {
        let levels =
            (0..model.variables()).flat_map(|i| (0..model.levels(i)).map(move |level| (i, level)));
        levels
            .map(|(i, level)| self.mean(|state| f64::from(usize::from(state[i]) == level)))
            .collect()
    }

    #[track_caller]
    fn assert_log_z(&self, found: &Estimates) {
        let estimate = found.log_z_estimate.unwrap();
        assert!(found.converged && estimate.standard_error < 0.05, "{:?}", found.warnings);
        let miss = (estimate.value - self.log_z).abs();
        assert!(miss <= 4.0 * estimate.standard_error + 1e-9, "{estimate:?}, not {}", self.log_z);
    }

    #[track_caller]
    fn assert_joints(&self, found: &Estimates, count: usize) {
        assert_eq!(found.joints.len(), count);
        for joint in &found.joints {
            assert!((joint.probabilities.iter().sum::<f64>() - 1.0).abs() < 1e-6);
            for (place, (found_one, error)) in
                joint.probabilities.iter().zip(&joint.standard_errors).enumerate()
            {
                let levels = joint.levels(found.model(), place);
                let holds = |state: &[u8]| {
                    joint.variables.iter().zip(&levels).all(|(&i, &level)| state[i] == level)
                };
                let truth = self.mean(|state| f64::from(holds(state)));
                assert!(
                    *error < 0.01 && (found_one - truth).abs() <= 5.0 * error + 1e-9,
                    "{levels:?}: {found_one} ± {error}, not {truth}"
                );
            }
        }
    }
}

fn by_chains() -> Sample {
    Sample::new().steps(6000).runtime(no_tables())
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    assert!(
        found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9),
        "{found:?}, not {expected:?}"
    );
}
