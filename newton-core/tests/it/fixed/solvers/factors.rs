//! A network in tables, with zeros, and evidence that changes.

use newton_core::fixed::{
    Enumerator, FORBIDDEN, FactorTables, Factors, ONE, Optimizer, Problem, Sampler, Target, Verdict,
};

use super::sampler::assert_exact;
use crate::table::states;

const ZERO: i32 = Factors::ZERO;

/// Two causes, their logical or, a copy of that, and a noisy reading of three levels.
#[rustfmt::skip]
const NETWORK: FactorTables = FactorTables {
    levels: &[2, 2, 2, 2, 3],
    scope_starts: &[0, 1, 2, 5, 7, 9],
    scopes: &[0, 1, 0, 1, 2, 2, 3, 3, 4],
    table_starts: &[0, 0, 2, 10, 14],
    entries: &[
        0, -2 * ONE,
        0, ZERO, ZERO, 0, ZERO, 0, ZERO, 0,
        0, ZERO, ZERO, 0,
        0, -ONE, ZERO, -3 * ONE, -ONE, 0,
    ],
    member_starts: &[0, 2, 4, 6, 8, 9],
    members: &[0, 2, 1, 2, 2, 3, 3, 4, 4],
};

#[test]
fn differences_and_running_sums_match_the_tables() {
    for tables in [NETWORK, FactorTables { member_starts: &[], members: &[], ..NETWORK }] {
        let mut model = Factors::new(tables).unwrap();
        assert_eq!(model.log_density(&[1, 0, 1, 1, 1]), Ok(i64::from(-3 * ONE)));
        for mut state in states(tables.levels) {
            let here = model.reset(&state).unwrap();
            for variable in 0..5 {
                let (present, level) = (state[variable], (state[variable] + 1) % 2);
                let difference = model.difference(&mut state, here, variable, level).unwrap();
                model.set(&mut state, variable, level);
                let there = model.log_density(&state).unwrap();
                assert_eq!(model.current_log_density(&state), Ok(there));
                assert!(
                    here == FORBIDDEN
                        || difference == if there == FORBIDDEN { there } else { there - here }
                );
                model.set(&mut state, variable, present);
            }
        }
    }
}

#[test]
fn chains_cross_between_states_that_no_move_joins() {
    let mut evidence = [None; 5];
    let mut problem =
        Problem::new(Factors::new(NETWORK).unwrap()).with_evidence(&mut evidence).unwrap();
    for reading in [None, Some(1), Some(2)] {
        problem.observe(4, reading).unwrap();
        assert_exact(&mut problem, ONE);
    }
}

#[test]
fn new_evidence_drops_the_old_answer_and_repeated_evidence_does_not() {
    let mut evidence = [None, None, None, None, Some(0)];
    let mut problem =
        Problem::new(Factors::new(NETWORK).unwrap()).with_evidence(&mut evidence).unwrap();
    let mut sampler = Sampler::<5, 3>::new();
    for _ in 0..500 {
        problem.observe(4, Some(1)).unwrap();
        sampler.run(&mut problem, 200).unwrap();
    }
    assert_eq!(sampler.verdict(), Verdict::Converged);
    assert_eq!(
        sampler.estimate(4, 1).map(|held| (held.probability, held.standard_error)),
        Some((ONE, 0))
    );

    // A reading of 2 needs a cause.
    for (variable, level) in [(4, 2), (0, 0), (1, 0)] {
        problem.observe(variable, Some(level)).unwrap();
    }
    sampler.run(&mut problem, 20_000).unwrap();
    assert_eq!((sampler.verdict(), sampler.state()), (Verdict::NoneAllowed, None));
    let (mut optimizer, mut enumerator) = (Optimizer::<5>::new(), Enumerator::<5, 3>::new());
    optimizer.run(&mut problem, 1_000).unwrap();
    enumerator.run(&mut problem, 1_000).unwrap();
    assert_eq!(
        (optimizer.best(), enumerator.is_done(), enumerator.probability(2, 0)),
        (None, true, None)
    );
}

#[test]
fn tables_that_do_not_fit_together_are_refused() {
    let broken = [
        FactorTables { levels: &[2, 2, 2, 2, 4], ..NETWORK },
        FactorTables { scope_starts: &[0, 1, 2, 5, 7], ..NETWORK },
        FactorTables { scopes: &[0, 1, 0, 1, 2, 2, 3, 3, 5], ..NETWORK },
        FactorTables { table_starts: &[0, 0, 2, 10, u32::MAX], ..NETWORK },
        FactorTables { members: &[0, 2, 1, 2, 2, 3, 3, 4, 3], ..NETWORK },
        FactorTables { members: &[2, 2, 1, 2, 2, 3, 3, 4, 4], ..NETWORK },
        FactorTables { member_starts: &[], ..NETWORK },
    ];
    for tables in broken {
        assert!(Factors::new(tables).is_err(), "{tables:?}");
    }
}
