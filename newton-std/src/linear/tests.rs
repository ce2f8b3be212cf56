//! Every method against enumeration, on small random programs.

use newton_core::internal::Random;

use super::prices::Prices;
use super::violations::Violations;
use super::*;
use crate::random::{Purpose, stream};
use crate::{Budget, Runtime};

const PROGRAMS: u64 = 300;

/// Up to eight integers under rows of all kinds. Many have no solution.
fn random_program(seed: u64) -> (Program, Random) {
    let mut random = stream(seed, Purpose::Linear, 0, 0);
    let mut whole =
        |least: i32, most: i32| f64::from(least + random.below((most - least + 1) as usize) as i32);
    let column = |_| {
        let (lower, width) = (whole(-1, 0), whole(-2, 3).max(1.0));
        Column { bounds: Interval::new(lower, lower + width), cost: whole(-9, 9), is_whole: true }
    };
    let mut program = Program::new((0..4 + seed % 5).map(column).collect(), 0.5);
    for _ in 0..2 + seed % 4 {
        let terms =
            (0..program.columns.len() as u32).map(|place| (place, whole(0, 1) * whole(-6, 9)));
        let mut terms = Vec::from_iter(terms.filter(|term| term.1 != 0.0));
        let bound = whole(-4, 6);
        let kinds = [
            Interval::at_most(bound),
            Interval::at_least(bound),
            Interval::point(bound).widened(whole(0, 1)),
        ];
        program.add_row(&mut terms, Row { bounds: kinds[whole(0, 2) as usize], tolerance: 0.0 });
    }
    (program.indexed(), random)
}

/// All solutions, the cheapest first.
fn solutions(program: &Program) -> Vec<Vec<f64>> {
    let mut all = program.columns.iter().fold(vec![Vec::new()], |starts, column| {
        let values =
            (0..=column.bounds.width() as u8).map(|level| column.bounds.lower + f64::from(level));
        starts
            .iter()
            .flat_map(|start| values.clone().map(|value| [&start[..], &[value]].concat()))
            .collect()
    });
    all.retain(|values| program.allows(values));
    all.sort_by(|a, b| program.cost(a).total_cmp(&program.cost(b)));
    all
}

#[test]
fn a_solver_ends_at_the_optimum_and_knows_it() {
    let (runtime, mut solved) = (Runtime::new(), 0);
    for (whole, mut random) in (0..PROGRAMS).map(random_program) {
        let all = solutions(&whole);
        let Some(worst) = all.last() else { continue };
        let part = Part::undominated(&whole, &mut Bounds::new(&whole)).unwrap();
        let mut solver = Solver::new(&part.program, part.restrict(worst), true);
        for _ in 0..1000 {
            if !solver.is_exhausted() {
                solver.turn(&part.program, 1 << 16, &mut random, Budget::unlimited(&runtime));
            }
        }
        let best = part.expand(solver.best());
        assert!(solver.is_exhausted() && whole.allows(&best), "{whole:?}");
        assert_eq!(whole.cost(&best), whole.cost(&all[0]), "{whole:?}");
        solved += 1;
    }
    assert!(solved > PROGRAMS / 4);
}

#[test]
fn prices_never_bound_the_cost_above_the_optimum() {
    for (program, _) in (0..PROGRAMS).map(random_program) {
        let Some(least) = solutions(&program).first().map(|best| program.cost(best)) else {
            continue;
        };
        let (mut prices, bounds) = (Prices::new(&program), Bounds::new(&program));
        for _ in 0..20 {
            prices.improve(&program, &bounds.columns);
            assert!(prices.bound <= least, "{} against {least}", prices.bound);
        }
    }
}

#[test]
fn a_conflict_is_found_just_where_there_is_one_and_has_no_row_to_spare() {
    let (runtime, mut conflicts) = (Runtime::new(), 0);
    for (program, mut random) in (0..PROGRAMS).map(random_program) {
        let all = program.constraints();
        let found = conflict(&program, &all, 1 << 22, &mut random, Budget::unlimited(&runtime));
        assert_eq!(found.is_some(), solutions(&program).is_empty(), "{program:?}");
        let Some(rows) = found else { continue };
        assert!(solutions(&program.under(&rows)).is_empty());
        for spared in 0..rows.len() {
            let rest = [&rows[..spared], &rows[spared + 1..]].concat();
            assert!(!solutions(&program.under(&rest)).is_empty(), "{rows:?} of {program:?}");
        }
        conflicts += 1;
    }
    assert!(conflicts > PROGRAMS / 10);
}

#[test]
fn gains_that_are_kept_up_to_date_are_the_true_ones() {
    for (program, mut random) in (0..PROGRAMS).map(random_program) {
        let mut violations = Violations::new(&program);
        violations.load(&program, program.columns.iter().map(Column::resting).collect());
        let step = |violations: &Violations, column: usize| {
            if violations.values[column] > program.columns[column].bounds.lower {
                -1.0
            } else {
                1.0
            }
        };
        for _ in 0..50 {
            let column = random.below(program.columns.len());
            violations.apply(&program, column, step(&violations, column));
            violations.stress(&program, random.below(program.cost_row()));
        }
        let gains = |violations: &mut Violations| {
            Vec::from_iter(
                (0..program.columns.len())
                    .map(|column| violations.gain(&program, column, step(violations, column))),
            )
        };
        let kept = gains(&mut violations);
        violations.load(&program, violations.values.clone());
        assert!(
            kept.iter()
                .zip(gains(&mut violations))
                .all(|(kept, fresh)| (kept - fresh).abs() < 1e-9)
        );
    }
}

#[test]
fn the_greedy_pass_packs_a_knapsack_by_ratio() {
    let items = [(6.0, 5.0), (10.0, 7.0), (4.0, 2.0), (1.0, 1.0), (9.0, 9.5)];
    let column = |item: (f64, f64)| Column {
        bounds: Interval::new(0.0, 1.0),
        cost: -item.0,
        is_whole: true,
    };
    let mut program = Program::new(items.map(column).into(), 0.0);
    let mut terms = Vec::from_iter((0..).zip(items.map(|item| item.1)));
    program.add_row(&mut terms, Row { bounds: Interval::at_most(10.0), tolerance: 0.0 });
    assert_eq!(greedy(&program.indexed()), [0.0, 1.0, 1.0, 1.0, 0.0]);
}
