//! Searches a model as the linear program that it is, or that its products can be written as.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use newton_core::internal::Random;

use super::incumbent::Incumbent;
use super::strategy::{Outcome, Proposal, Reporter, Search, Strategy, propose_if};
use super::team;
use crate::linear::{Bounds, Part, Solver, greedy};
use crate::presolve::Formulation;
use crate::random::{Purpose, stream};
use crate::starts::StartFinder;
use crate::{Budget, Result};

/// A step is the work of reading the program so often, and so many terms more, which get a small one
/// past its first pricing.
const PASSES_IN_A_STEP: u64 = 16;
const LEAST_STEP: u64 = 1 << 12;

/// A model with more terms in its constraints is large.
const MOST_TERMS: u64 = 400_000;

/// How often in a slice the workers hear of each other's best states.
const ROUNDS: usize = 4;

fn suits(search: &Search) -> bool {
    search.sampler.is_auto()
        && search.model.has_rows()
        && !search.model.calls_user()
        && search.model.structure().sites().is_none()
}

fn is_large(search: &Search) -> bool {
    search.model.constraint_terms() > MOST_TERMS
}

/// An answer at once, however large the model and however short the time.
pub(crate) fn first(search: &Search, _: &mut Incumbent) -> Proposal {
    propose_if(suits(search) && (!search.is_one_of_many || search.model.has_followers()), Greedy)
}

/// No other strategy can move a follower without computing all of them anew. A large model has the time
/// and the memory for only one strategy, and on a large packing annealing does better.
pub(crate) fn alone(search: &Search, best: &mut Incumbent) -> Proposal {
    let is_alone = search.model.has_followers()
        || is_large(search)
            && !search.is_one_of_many
            && search.model.conflicts().is_none()
            && is_first_choice(search, best);
    Linear::propose(search, best, is_alone, true)
}

pub(crate) fn before_annealing(search: &Search, best: &mut Incumbent) -> Proposal {
    Linear::propose(search, best, !is_large(search) && is_first_choice(search, best), false)
}

pub(crate) fn after_annealing(search: &Search, best: &mut Incumbent) -> Proposal {
    let is_second = suits(search) && !is_large(search) && !is_first_choice(search, best);
    // Products on a permutation are for swaps, which the walk can only make in four steps.
    let is_for_swaps =
        || !search.model.formulation().is_complete && search.model.groups().permuted > 0;
    Linear::propose(search, best, is_second && !is_for_swaps(), false)
}

/// Annealing is mostly better at products, and passes more runners-up.
fn is_first_choice(search: &Search, best: &Incumbent) -> bool {
    suits(search) && best.capacity == 1 && search.model.formulation().is_complete
}

struct Greedy;

impl Strategy for Greedy {
    fn name(&self) -> &'static str {
        "greedy"
    }

    fn advance(&mut self, search: &Search, best: &mut Incumbent, slice: Budget) -> Result<Outcome> {
        let (model, formulation) = (search.model, search.model.formulation());
        let (program, evaluator) =
            (&formulation.program, &mut model.evaluator(slice.runtime.isa()));
        model.extremes().iter().try_for_each(|state| best.score(evaluator, state))?;
        if formulation.is_complete {
            best.score(evaluator, &formulation.state(&greedy(program)))?;
        }
        if best.entries().is_empty() && (formulation.is_complete || model.has_followers()) {
            // Without regard to cost, every bin and colour is open.
            let rows = program.constraints();
            let mut state = formulation.state(&greedy(&program.under(&rows)));
            let random = &mut stream(search.seed, Purpose::Linear, 0, 0);
            state = StartFinder::new(model, slice, Vec::new()).find_near(state, random)?;
            best.score(evaluator, &state)?;
        }
        Ok(Outcome::Open)
    }
}

struct Linear {
    formulation: Arc<Formulation>,
    /// What is left of its program once fixed and dominated columns are taken out, unless it is large.
    part: Part,
    workers: Vec<Worker>,
    is_alone: bool,
}

struct Worker {
    solver: Solver,
    random: Random,
    reporter: Reporter,
}

impl Linear {
    fn propose(search: &Search, best: &Incumbent, is_wanted: bool, is_alone: bool) -> Proposal {
        let is_wanted = is_wanted && suits(search) && !best.entries().is_empty();
        let linear = is_wanted.then(|| Self::new(search, is_alone)).flatten();
        Ok(linear.map(|linear| Box::new(linear) as _))
    }

    /// `None` unless the objective is linear, or can be made so.
    fn new(search: &Search, is_alone: bool) -> Option<Self> {
        let plain = search.model.formulation();
        let formulation =
            if plain.is_complete { plain } else { search.model.formulate(true).into() };
        let whole = Some(&formulation.program).filter(|_| formulation.is_complete)?;
        let part = match is_large(search) {
            true => Part::whole(whole.clone()),
            false => Part::undominated(whole, &mut Bounds::new(whole)).ok()?,
        };
        Some(Self { formulation, part, workers: Vec::new(), is_alone })
    }

    fn solution(&self, state: &[u8]) -> Vec<f64> {
        self.part.restrict(&self.formulation.values(state))
    }

    fn state(&self, solver: &Solver) -> Vec<u8> {
        self.formulation.state(&self.part.expand(solver.best()))
    }

    /// The terms that it reads in a step. On products and packings annealing's steps are short and mostly
    /// do better, so there it reads the program only once.
    fn step(&self, search: &Search) -> u64 {
        let is_brief = !self.is_alone
            && (self.formulation.has_products() || search.model.conflicts().is_some());
        LEAST_STEP + self.part.program.size() * if is_brief { 1 } else { PASSES_IN_A_STEP }
    }

    fn work(
        &self,
        worker: &mut Worker,
        search: &Search,
        best: &mut Incumbent,
        (slice, has_ended): (Budget, &AtomicBool),
    ) -> Result<()> {
        let (program, Worker { solver, random, reporter }) = (&self.part.program, worker);
        let evaluator = &mut search.model.evaluator(slice.runtime.isa());
        let step = self.step(search);
        let end = solver
            .work()
            .saturating_add(slice.steps.map_or(u64::MAX, |steps| steps.saturating_mul(step)));
        solver.adopt(program, self.solution(&best.state()));
        let mut has_found = true;
        loop {
            if has_found {
                let state = self.state(solver);
                best.score(evaluator, &state)?;
                // Followers and products may be able to cost less than the solver has them.
                solver.adopt(program, self.solution(&best.state()));
            }
            let left = end.saturating_sub(solver.work());
            let is_done = solver.is_exhausted() || best.peak() >= search.goal;
            // Workers whose steps are counted must not depend on each other's speed.
            let is_over = has_ended.fetch_or(is_done && slice.steps.is_none(), Ordering::Relaxed);
            if left == 0 || is_done || is_over || slice.is_spent() {
                return Ok(());
            }
            reporter.tell(search, best, slice.elapsed(), left / step)?;
            let before = solver.steps();
            has_found = solver.turn(program, left, random, slice);
            search.count(solver.steps() - before);
        }
    }

    /// What it means that a `solver` has nowhere left to look.
    fn verdict(&self, solver: &Solver, search: &Search, best: &Incumbent) -> Result<Outcome> {
        let mut own = Incumbent::new(1, search.budget);
        own.score(&mut search.model.evaluator(search.budget.runtime.isa()), &self.state(solver))?;
        let is_proof = self.formulation.program.has_exact_rows()
            && self.part.program.has_exact_costs()
            && search.model.has_exact_tables()
            && best.capacity == 1
            && best.peak() == own.peak();
        Ok(if is_proof { Outcome::Proven } else { Outcome::Final })
    }
}

impl Strategy for Linear {
    fn name(&self) -> &'static str {
        "linear"
    }

    fn advance(
        &mut self,
        search: &Search,
        best: &mut Incumbent,
        mut slice: Budget,
    ) -> Result<Outcome> {
        let out_of_time = Ok(if self.is_alone { Outcome::Final } else { Outcome::Open });
        if slice.is_spent() {
            return out_of_time;
        }
        for number in self.workers.len()..team::size(slice) {
            // Prices say little about products.
            let dives = !self.formulation.has_products() || self.is_alone;
            let solver = Solver::new(&self.part.program, self.solution(&best.state()), dives);
            let random = stream(search.seed, Purpose::Linear, number + 1, 0);
            self.workers.push(Worker { solver, random, reporter: Reporter::default() });
        }
        let has_ended = AtomicBool::new(false);
        for left in (1..=ROUNDS).rev() {
            let round = slice.share_of_rest((left as f64).recip());
            slice = slice.without(round);
            let mut workers = std::mem::take(&mut self.workers);
            team::work(&mut workers, best, round, |_, worker, best| {
                self.work(worker, search, best, (round, &has_ended))
            })?;
            self.workers = workers;
            if let Some(worker) = self.workers.iter().find(|worker| worker.solver.is_exhausted()) {
                return self.verdict(&worker.solver, search, best);
            }
        }
        out_of_time
    }
}
