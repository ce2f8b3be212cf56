//! The fixed-point samplers' long-run behaviour, on the reference models of the floating-point ones.

use newton_core::fixed::internal::{Binary, Categorical, Layout};
use newton_core::fixed::{
    self, BinarySampler, CategoricalSampler, FORBIDDEN, Method, ONE, StepSize,
};
use newton_core::{Shape, Step};
use serde_json::Value;

use super::MANA;
use super::properties::rig::{Problem, Rig};
use crate::estimates::{Estimates, Sampler, enumerate};
use crate::long_run::{check_row, model, rows};
use crate::table::{AnyTarget, Table, states};

/// The nearest fixed-point number. The cast turns −∞ into `FORBIDDEN`.
fn round(number: f64) -> i64 {
    (number * f64::from(ONE)).round() as i64
}

/// Samples a floating-point target, rounded, so that the same estimates serve both kinds.
macro_rules! advance {
    () => {
        fn advance(&mut self, target: &mut AnyTarget) -> (Step, &[u8]) {
            let levels: Vec<_> = (0..D).map(|i| target.shape().levels(i) as u16).collect();
            let rounded = |state: &[u8]| round(target.log_density(state).unwrap());
            let fixed = self.step(&mut fixed::from_fn(Shape::mixed(&levels), rounded)).unwrap();
            assert_ne!(fixed.log_density, FORBIDDEN);
            assert_eq!(fixed.log_density, round(target.log_density(self.state()).unwrap()));
            let mut step = Step::default();
            (step.proposals, step.accepted) = (1, fixed.accepted.into());
            step.changed = fixed.changed as u64;
            (step, self.state())
        }
    };
}

impl<const D: usize> Sampler for BinarySampler<D> {
    advance!();
}

impl<const D: usize, const L: usize> Sampler for CategoricalSampler<D, L> {
    advance!();
}

/// Every sampler that fits a table. A binary model goes through both layouts.
fn samplers(table: &Table, method: Method) -> Vec<Box<dyn Sampler>> {
    match table.levels[..] {
        [_, _, _] => vec![Box::new(CategoricalSampler::<3, 4>::new(method).with_seed(1))],
        [_, _, _, _] => vec![Box::new(CategoricalSampler::<4, 5>::new(method).with_seed(2))],
        _ => vec![
            Box::new(BinarySampler::<6>::new(method).with_seed(3)),
            Box::new(CategoricalSampler::<6, 2>::new(method).with_seed(4)),
        ],
    }
}

/// The one-hot rows of a sampler, with their step sizes.
fn one_hot_rows(name: &str) -> Vec<(Value, StepSize)> {
    let one_hot = rows(name).into_iter().filter(|row| row["encoding"] == "one-hot");
    let alpha = |row: &Value| StepSize::new(round(row["step_size"].as_f64().unwrap()) as i32);
    let rows: Vec<_> = one_hot.map(|row| (row.clone(), alpha(&row).unwrap())).collect();
    assert_eq!(rows.len(), 6);
    rows
}

#[test]
fn mana_matches_its_reference_rows() {
    for (row, alpha) in one_hot_rows("mana") {
        check_row(&row, |table| samplers(table, Method::mana(alpha)));
    }
}

#[test]
fn una_matches_its_reference_rows() {
    for (row, alpha) in one_hot_rows("una") {
        check_row(&row, |table| samplers(table, Method::una(alpha)));
    }
}

/// Σ π(x) q(y | x) a(x, y) over all pairs of states, which has no sampling error.
fn acceptance_rate<L: Layout>(table: &Table, step_size: StepSize) -> f64 {
    let log_density = &|state: &[u8]| round(table.score(state));
    let problem =
        Problem { levels: &table.levels, log_density, method: Method::mana, step_size, beta: ONE };
    let total = table.log_densities.iter().map(|u| u.exp()).sum::<f64>();
    let from = |x: Vec<u8>| {
        let rig = Rig::<L>::new(problem, &x);
        let flows = states(&table.levels).map(|y| rig.log_chance(&y).exp() * rig.acceptance(&y));
        table.score(&x).exp() / total * flows.sum::<f64>()
    };
    states(&table.levels).map(from).sum()
}

#[test]
fn mana_accepts_as_often_as_in_floating_point() {
    for (row, alpha) in one_hot_rows("mana") {
        let table = model(row["model"].as_str().unwrap(), 1);
        let binary = table.levels.iter().all(|&levels| levels == 2);
        let rate = if binary { acceptance_rate::<Binary> } else { acceptance_rate::<Categorical> };
        let gap = rate(&table, alpha) - row["acceptance"].as_f64().unwrap();
        assert!(gap.abs() < 0.01, "{} at {alpha:?} is off by {gap}", row["model"]);
    }
}

#[test]
fn forbidden_states_are_never_visited_and_the_rest_keep_their_odds() {
    for name in ["binary6.uai", "mixed4.uai"] {
        let mut table = model(name, 1);
        table.log_densities.iter_mut().skip(3).step_by(5).for_each(|u| *u = f64::NEG_INFINITY);
        let exact = enumerate(&table, 1.0);
        for mut sampler in samplers(&table, MANA) {
            Estimates::new(&mut *sampler, &mut table, 100_000).assert_marginals(&exact, name);
        }
        // `advance` checks that no state is forbidden.
        for mut sampler in samplers(&table, Method::una(StepSize::DEFAULT)) {
            let estimates = Estimates::new(&mut *sampler, &mut table, 5_000);
            assert!(estimates.changed.mean() > 0.1 && estimates.acceptance.mean() < 1.0);
        }
    }
}

#[test]
fn beta_raises_the_target_to_a_power() {
    let (mut table, mut sampler) = (model("binary6.uai", 1), BinarySampler::<6>::new(MANA));
    for beta in [0, ONE / 2, 3 * ONE / 2, -ONE] {
        sampler.set_beta(beta);
        let exact = enumerate(&table, f64::from(beta) / f64::from(ONE));
        Estimates::new(&mut sampler, &mut table, 50_000).assert_marginals(&exact, "tempered");
    }
}

/// A kept table must never outlive the settings that it was made for.
#[test]
fn a_change_of_settings_gives_the_chain_that_a_fresh_start_does() {
    let table = model("mixed4.uai", 1);
    let mut target = fixed::from_fn(Shape::mixed(&table.levels), |x| round(table.score(x)));
    let (mut sampler, mut moves) = (CategoricalSampler::<4, 4>::new(MANA), 0);
    for step in 0..1_000 {
        match step % 3 {
            0 => sampler.set_beta(ONE / (1 + step % 4)),
            1 => sampler.set_method(Method::mana(StepSize::new(ONE / 2 * (1 + step % 5)).unwrap())),
            _ => {}
        }
        let mut fresh = sampler.clone();
        fresh.start(&mut target, sampler.state()).unwrap();
        let taken = sampler.step(&mut target).unwrap();
        assert_eq!((fresh.step(&mut target), fresh.state()), (Ok(taken), sampler.state()));
        moves += taken.changed;
    }
    assert!(moves > 500);
}
