use std::cell::RefCell;

use super::scheduler::{self, Stage};
use super::strategy::{Proposal, propose_if};
use super::{
    Incumbent, Outcome, Propose, Range, Search, Strategy, anneal, blocks, descent, guided,
};
use crate::enumeration::Enumeration;
use crate::kernels::gradient::tests::qubo;
use crate::plan::Choice;
use crate::random::{Purpose, stream};
use crate::{Budget, Model, Quadratic, Result, Runtime, Sense};

fn searched(model: &Model, steps: u64, line_up: &[(Stage, Propose)]) -> Incumbent {
    let (runtime, reduced) = (Runtime::new(), model.reduced().unwrap());
    let plan_kernel = || Choice::default().for_search(&reduced);
    let search = Search::new(&reduced, Budget::unlimited(&runtime).with_steps(steps), &plan_kernel);
    let mut best = Incumbent::new(1, search.budget);
    scheduler::run(&search, &mut best, line_up).unwrap();
    best
}

thread_local! {
    static TURNS: RefCell<Vec<String>> = RefCell::default();
}

/// Gains in those of its slices whose bits are set, from the lowest.
struct Scripted(&'static str, u8);

impl Strategy for Scripted {
    fn name(&self) -> &'static str {
        self.0
    }

    fn advance(&mut self, _: &Search, best: &mut Incumbent, slice: Budget) -> Result<Outcome> {
        TURNS.with_borrow_mut(|turns| turns.push(format!("{}{}", self.0, slice.steps.unwrap())));
        if self.1 & 1 == 1 {
            let gained = best.peak().max(0.0) + 1.0;
            best.offer(gained, &[gained as u8]);
        }
        self.1 >>= 1;
        Ok(Outcome::Open)
    }
}

fn a<const GAINS: u8>(_: &Search, _: &mut Incumbent) -> Proposal {
    propose_if(true, Scripted("a", GAINS))
}

fn b<const GAINS: u8>(_: &Search, _: &mut Incumbent) -> Proposal {
    propose_if(true, Scripted("b", GAINS))
}

#[test]
fn the_budget_goes_to_the_rival_that_gains() {
    let cases: [(&[Propose], _, _); 4] = [
        (&[a::<0>], "a100", "a"),
        (&[a::<0b11>, b::<0>], "a10 b10 a40 a40", "a"),
        (&[a::<0b1>, b::<0b11>], "a10 b10 b40 b40", "b"),
        (&[a::<0b1>, b::<0b10>], "a10 b10 a40 b10 b30", "b"),
    ];
    for (rivals, turns, method) in cases {
        let line_up = Vec::from_iter(rivals.iter().map(|&rival| (Stage::Rival, rival)));
        let found = searched(&Model::ising(1, 1, 0.0, 0.0).unwrap(), 100, &line_up);
        assert_eq!((TURNS.take().join(" ").as_str(), found.method), (turns, method));
    }
}

#[test]
fn each_rival_alone_finds_the_optimum_where_it_suits() {
    let random = &mut stream(1, Purpose::Pilot, 0, 0);
    let mut integers = Quadratic::integers((0..6).map(|_| -1..=2)).unwrap();
    (0..6).for_each(|i| _ = integers.add(i, (i + 1) % 6, f64::from(random.uniform()) - 0.5));
    let cases: [(_, Propose, _); 3] = [
        (qubo(12, 0.0), anneal::plain, "sweep"),
        (qubo(12, 0.0).with_count(4).unwrap(), guided::propose, "guided"),
        (integers.build(Sense::Min).unwrap(), blocks::propose, "tree"),
    ];
    for (model, rival, method) in cases {
        let found =
            searched(&model, 200, &[(Stage::Opening, descent::first), (Stage::Rival, rival)]);
        let all =
            Enumeration::new(&model.reduced().unwrap(), 1.0, Budget::unlimited(&Runtime::new()));
        let all = all.unwrap();
        assert_eq!(found.method, method);
        assert!((found.peak() - all.log_density(all.likeliest)).abs() < 1e-9);
    }
}

#[test]
fn cooling_goes_from_end_to_end_in_its_steps() {
    let runtime = Runtime::new();
    let betas = Range::geometric(4.0, 0.25).cool(Budget::unlimited(&runtime).with_steps(3));
    assert_eq!(Vec::from_iter(betas), [0.25, 1.0, 4.0]);
}

#[test]
fn a_drifted_sum_cannot_cost_the_best_state() {
    let runtime = Runtime::new();
    let mut best = Incumbent::new(1, Budget::unlimited(&runtime));
    let mut evaluator = Model::ising(2, 1, 0.0, 1.0).unwrap().evaluator(runtime.isa());
    for (claimed, state) in [(2.0, [1, 1]), (99.0, [0, 1])] {
        best.offer(claimed, &state);
        best.verify(&mut evaluator, Budget::unlimited(&runtime)).unwrap();
    }
    assert_eq!((&*best.state(), best.history.len()), (&[1, 1][..], 1));
}
