//! The samplers' long-run behaviour. `reference/long-run.json` has it from exact transition
//! matrices, which a sampler that is valid but proposes differently does not match.

use std::fs::read_to_string;
use std::num::NonZeroUsize;

use newton_core::{BinarySampler, CategoricalSampler, Encoding, JumpRate, Method, StepSize, Tuner};
use serde_json::{Value, from_value};

use crate::estimates::{Estimates, Sampler, enumerate};
use crate::table::{AnyTarget, Table};

const MANA: Method = Method::mana(StepSize::DEFAULT);

fn reference(name: &str) -> String {
    read_to_string(format!("{}/tests/reference/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Copies of a UAI model.
pub fn model(name: &str, copies: usize) -> Table {
    fn counted(numbers: &mut impl Iterator<Item = f64>) -> Vec<f64> {
        let count = numbers.next().unwrap() as usize;
        numbers.take(count).collect()
    }
    let text = reference(name);
    let numbers = &mut text.split_whitespace().skip(1).map(|word| word.parse().unwrap());
    let levels: Vec<_> = counted(numbers).into_iter().map(|count| count as u16).collect();
    let scopes: Vec<_> = (0..numbers.next().unwrap() as usize).map(|_| counted(numbers)).collect();
    let factors: Vec<_> = scopes.into_iter().map(|scope| (scope, counted(numbers))).collect();
    Table::new(&levels, copies, |x| {
        let entry = |index, &v: &f64| index * levels[v as usize] as usize + x[v as usize] as usize;
        factors.iter().map(|(scope, table)| table[scope.iter().fold(0, entry)].ln()).sum()
    })
}

fn block(rate: f32, size: usize) -> Method {
    Method::block(JumpRate::new(rate).unwrap(), NonZeroUsize::new(size).unwrap())
}

/// Every sampler that fits a table. A binary model goes through both layouts.
fn samplers(table: &Table, method: Method) -> Vec<Box<dyn Sampler>> {
    match table.levels.len() {
        3 => vec![Box::new(CategoricalSampler::<3, 4>::new(method).with_seed(3))],
        4 => vec![Box::new(CategoricalSampler::<4, 4>::new(method).with_seed(4))],
        6 => vec![
            Box::new(BinarySampler::<6>::new(method).with_seed(6)),
            Box::new(CategoricalSampler::<6, 3>::new(method).with_seed(7)),
        ],
        20 => vec![Box::new(CategoricalSampler::<20, 4>::new(method).with_seed(20))],
        36 => vec![Box::new(BinarySampler::<36>::new(method).with_seed(36))],
        other => panic!("no sampler of {other} variables"),
    }
}

/// The reference rows of a sampler.
pub fn rows(name: &str) -> Vec<Value> {
    let mut rows: Vec<Value> = serde_json::from_str(&reference("long-run.json")).unwrap();
    rows.retain(|row| row["sampler"] == name);
    assert!(rows.len() >= 4);
    rows
}

/// Checks the `samplers` of a row's model against the row.
pub fn check_row(row: &Value, samplers: impl Fn(&Table) -> Vec<Box<dyn Sampler>>) {
    let what =
        ["model", "sampler", "step_size", "encoding"].map(|key| row[key].to_string()).join(" ");
    let number = |key: &str| row[key].as_f64().unwrap();
    let mut table = model(row["model"].as_str().unwrap(), 1);
    let marginals: Vec<_> = from_value(row["marginals"].clone()).unwrap();
    for mut sampler in samplers(&table) {
        let estimates = Estimates::new(&mut *sampler, &mut table, 100_000);
        estimates.assert_marginals(&marginals, &what);
        estimates.acceptance.assert_near(number("acceptance"), &format!("{what}: acceptance"));
        estimates.changed.assert_near(number("changed_per_step"), &format!("{what}: changed"));
    }
}

fn check_rows(name: &str, method: impl Fn(f32, Encoding) -> Method) {
    for row in rows(name) {
        let encoding = match row["encoding"].as_str().unwrap() {
            "one-hot" => Encoding::OneHot,
            "multilinear" => Encoding::Multilinear,
            "ordinal" => Encoding::Ordinal,
            other => panic!("unknown encoding {other}"),
        };
        let method = method(row["step_size"].as_f64().unwrap() as f32, encoding);
        check_row(&row, |table| samplers(table, method));
    }
}

#[test]
fn mana_matches_its_reference_rows() {
    check_rows("mana", |alpha, code| {
        Method::mana(StepSize::new(alpha).unwrap()).with_encoding(code)
    });
}

#[test]
fn una_matches_its_reference_rows() {
    check_rows("una", |alpha, code| Method::una(StepSize::new(alpha).unwrap()).with_encoding(code));
}

#[test]
fn one_block_matches_its_reference_rows() {
    check_rows("block", |tau, _| block(tau, usize::MAX));
}

fn assert_exact(mut table: Table, method: Method, steps: usize) {
    for mut sampler in samplers(&table, method) {
        let estimates = Estimates::new(&mut *sampler, &mut table, steps);
        estimates.assert_marginals(&enumerate(&table, 1.0), &format!("{method:?}"));
    }
}

#[test]
fn small_blocks_are_exact_whether_or_not_they_divide_the_variables() {
    for size in 1..=4 {
        assert_exact(model("binary6.uai", 1), block(0.8, size), 20_000);
        assert_exact(model("mixed4.uai", 1), block(0.8, size), 20_000);
    }
}

#[test]
fn a_block_of_independent_variables_is_always_accepted() {
    let mut sampler = CategoricalSampler::<3, 4>::new(block(0.9, 2));
    let estimates = Estimates::new(&mut sampler, &mut model("independent3.uai", 1), 10_000);
    estimates.acceptance.assert_near(1.0, "acceptance");
}

#[test]
fn models_wider_than_a_vector_are_exact() {
    for method in [Method::mana(StepSize::new(0.4).unwrap()), block(0.5, 17)] {
        assert_exact(model("binary6.uai", 6), method, 20_000);
        assert_exact(model("mixed4.uai", 5), method, 20_000);
    }
}

#[test]
fn forbidden_states_are_never_visited_and_the_rest_keep_their_odds() {
    let ordinal = MANA.with_encoding(Encoding::Ordinal);
    for name in ["binary6.uai", "mixed4.uai"] {
        let mut table = model(name, 1);
        table.log_densities.iter_mut().skip(3).step_by(5).for_each(|u| *u = f64::NEG_INFINITY);
        for method in [MANA, ordinal, block(0.8, 2)] {
            assert_exact(table.clone(), method, 100_000);
        }
        for mut sampler in samplers(&table, Method::una(StepSize::DEFAULT)) {
            for _ in 0..5_000 {
                let (step, state) = sampler.advance(&mut table);
                assert!(step.log_density.is_finite() && step.log_density == table.score(state));
            }
        }
    }
}

#[test]
fn beta_raises_the_target_to_a_power() {
    let mut table = model("mixed4.uai", 1);
    let mut sampler = CategoricalSampler::<4, 4>::new(MANA);
    for beta in [0.0, 0.5, 1.5, -1.0] {
        sampler.set_beta(beta).unwrap();
        let exact = enumerate(&table, beta.into());
        Estimates::new(&mut sampler, &mut table, 50_000).assert_marginals(&exact, "tempered");
    }
}

/// Kept tables must never outlive the settings that they were made for.
#[test]
fn a_chain_stays_exact_while_its_method_changes() {
    struct Fickle(CategoricalSampler<4, 4>, Vec<Method>);
    impl Sampler for Fickle {
        fn advance(&mut self, target: &mut AnyTarget) -> (newton_core::Step, &[u8]) {
            self.1.rotate_left(1);
            self.0.propose(target).unwrap();
            self.0.set_method(self.1[0]);
            self.0.advance(target)
        }
    }
    let (mut table, bold) = (model("mixed4.uai", 1), Method::mana(StepSize::new(5.0).unwrap()));
    let methods = vec![MANA, bold, bold.with_encoding(Encoding::Ordinal), MANA, block(0.5, 3)];
    let mut sampler = Fickle(CategoricalSampler::new(MANA), methods);
    let estimates = Estimates::new(&mut sampler, &mut table, 100_000);
    estimates.assert_marginals(&enumerate(&table, 1.0), "changing methods");
}

#[test]
fn tuning_reaches_its_acceptance_rate_from_either_side() {
    let mut table = model("binary6.uai", 6);
    for first in [0.01, 100.0] {
        let mut tuner = Tuner::new(StepSize::new(first).unwrap());
        let mut sampler = BinarySampler::<36>::new(Method::mana(tuner.tuned()));
        for _ in 0..2_000 {
            let step = sampler.advance(&mut table).0;
            sampler.set_method(Method::mana(tuner.update(&step)));
        }
        sampler.set_method(Method::mana(tuner.tuned()));
        let acceptance = Estimates::new(&mut sampler, &mut table, 5_000).acceptance.mean();
        assert!((acceptance - 0.574).abs() < 0.06, "{acceptance} from {first}");
    }
}
