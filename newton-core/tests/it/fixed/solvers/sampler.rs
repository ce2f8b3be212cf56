//! The sampler's marginals against the enumerator's, within its own standard errors, and its doubts.

use newton_core::Shape;
use newton_core::fixed::{
    Constraint, Enumerator, FORBIDDEN, ONE, Problem, Sampler, Target, Verdict, from_fn,
};

use super::{SHEDDING, rugged, sheds_enough, thrift};

type Roomy = Sampler<12, 10, 2>;

/// Runs a sampler, and checks that its errors are as large as it says: the mean square of a
/// t-statistic with seven degrees of freedom is 1.4, and the floor under the error lowers it.
pub(super) fn assert_exact<T: Target<Error: std::fmt::Debug>>(problem: &mut Problem<T>, beta: i32) {
    let mut exact = Enumerator::<12, 10, 2>::new();
    exact.set_beta(beta);
    exact.run(problem, u32::MAX).unwrap();
    let mut squares = Vec::new();
    for seed in 0..3 {
        let mut sampler = Roomy::new().with_seed(seed);
        sampler.run(problem, 5_000).unwrap();
        sampler.set_beta(beta);
        sampler.run(problem, 400_000).unwrap();
        assert_eq!(sampler.verdict(), Verdict::Converged);
        for (variable, level) in (0..12).flat_map(|i| (0..10).map(move |level| (i, level))) {
            let Some(truth) = exact.probability(variable, level) else { continue };
            let found = sampler.estimate(variable, level).unwrap();
            let error = (found.probability - truth).abs();
            assert!(
                error <= 6 * found.standard_error && error < ONE / 30,
                "{found:?}, not {truth}"
            );
            if truth % ONE != 0 {
                squares.push((f64::from(error) / f64::from(found.standard_error)).powi(2));
            }
        }
    }
    let mean = squares.iter().sum::<f64>() / squares.len() as f64;
    assert!((0.1..2.5).contains(&mean), "{mean}");
}

#[test]
fn mixed_levels_are_sampled_exactly_at_any_beta() {
    for beta in [ONE, ONE / 3, -ONE] {
        assert_exact(&mut Problem::new(from_fn(Shape::mixed(&[2, 10, 3, 1, 4, 2]), rugged)), beta);
    }
}

#[test]
fn constraints_are_sampled_exactly_whether_declared_or_forbidden() {
    assert_exact(
        &mut Problem::new(from_fn(Shape::binary(12), thrift)).with_constraints(&SHEDDING).unwrap(),
        ONE,
    );
    let hidden = |x: &[u8]| if sheds_enough(x) { thrift(x) } else { FORBIDDEN };
    assert_exact(&mut Problem::new(from_fn(Shape::binary(12), hidden)), ONE);
}

#[test]
fn integers_under_an_equation_are_sampled_exactly() {
    let constraints = [Constraint::linear(&[2, 3, 1], 14..=14).among(&[0, 1, 3])];
    let problem = Problem::new(from_fn(Shape::uniform(4, 6), rugged));
    assert_exact(&mut problem.with_constraints(&constraints).unwrap(), ONE);
}

#[test]
fn two_rare_faults_that_explain_the_same_alarms_are_equally_likely() {
    let fixed = |probability: f64| (probability.ln() * f64::from(ONE)) as i64;
    let explained = |x: &[u8]| {
        let faults = i64::from(x[0] + x[1]);
        faults * fixed(0.001 / 0.999) + 4 * fixed(if faults > 0 { 0.99 } else { 0.01 })
    };
    for seed in 0..8 {
        let mut sampler = Sampler::<2>::new().with_seed(seed);
        sampler.run(&mut Problem::new(from_fn(Shape::binary(2), explained)), 20_000).unwrap();
        let found = sampler.estimate(0, 1).unwrap();
        assert!((found.probability - ONE / 2).abs() < 4 * found.standard_error, "{found:?}");
        assert!(found.standard_error < ONE / 40 && found.verdict == Verdict::Converged);
    }
}

fn verdict_on(variables: usize, seed: u64, work: u32, score: impl Fn(&[u8]) -> i64) -> Verdict {
    let mut sampler = Sampler::<32>::new().with_seed(seed);
    sampler.run(&mut Problem::new(from_fn(Shape::binary(variables), score)), work).unwrap();
    sampler.verdict()
}

#[test]
fn each_kind_of_trouble_is_flagged() {
    let ones = |x: &[u8]| x.iter().map(|&bit| i64::from(bit)).sum::<i64>();
    for seed in 0..8 {
        let two_modes = |x: &[u8]| i64::from(ONE) * (ones(x) - 6).pow(2);
        assert_eq!(verdict_on(12, seed, 100_000, two_modes), Verdict::Disagree);
        assert_eq!(verdict_on(12, seed, 5_000, |_| 0), Verdict::TooFew);
        assert_eq!(verdict_on(12, seed, 5_000, |_| FORBIDDEN), Verdict::NoneAllowed);
    }

    // The first variable is free. The rest make two islands, too small for a chain to come upon.
    let [here, there] = [[0, 1], [1, 0]].map(|pair| pair.repeat(15));
    let islands = |x: &[u8]| if x[1..] == here || x[1..] == there { 0 } else { FORBIDDEN };
    let mut sampler = Sampler::<31>::new();
    sampler.start(&[&[0], &here[..]].concat()).unwrap();
    sampler.run(&mut Problem::new(from_fn(Shape::binary(31), islands)), 200_000).unwrap();
    let verdicts = [0, 1].map(|variable| sampler.estimate(variable, 1).unwrap().verdict);
    assert_eq!(
        (verdicts, sampler.verdict()),
        ([Verdict::Converged, Verdict::Stuck], Verdict::Stuck)
    );
}

#[test]
fn chains_that_seldom_cross_agree_in_the_end() {
    // They cross about once in 7,000 sweeps, so the latest 65,535 of each would never be enough.
    let together = |x: &[u8]| if x[0] == x[1] { 0 } else { -i64::from(ONE) * 17 / 2 };
    assert_eq!(verdict_on(2, 1, 1_000_000, together), Verdict::Disagree);
    assert_eq!(verdict_on(2, 1, 40_000_000, together), Verdict::Converged);
}

#[test]
fn draws_follow_the_joint_distribution() {
    // Flips that are always accepted would keep the two bits' parity for ever.
    let mut problem = Problem::new(from_fn(Shape::binary(2), |_| 0));
    let (mut sampler, mut counts) = (Sampler::<2>::new().with_seed(1), [0_u32; 4]);
    while sampler.draws() < 40_000 {
        let before = sampler.draws();
        sampler.run(&mut problem, 1).unwrap();
        if let Some(&[a, b]) = sampler.state().filter(|_| sampler.draws() > before) {
            counts[usize::from(2 * a + b)] += 1;
        }
    }
    // Independent draws would have a standard error of 87.
    assert!(counts.iter().all(|count| count.abs_diff(10_000) < 500), "{counts:?}");
}
