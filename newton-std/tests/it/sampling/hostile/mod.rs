//! Models that are made to fool a sampler, and trials of the verdict on them. The test
//! `calibration` and the benchmark of that name share this module.

pub mod dice;
mod intervals;
mod large;
mod problem;
mod small;

use std::path::Path;

use newton_std::{
    Convergence, ErrorKind, Estimates, Model, Optimize, Relation, Runtime, Sample, Sampler,
};

use dice::Dice;
pub use intervals::Intervals;
use problem::Problem;
use small::Case;

/// A marginal is wrong if it is this many standard errors, and this far, from the truth.
const WRONG_ERRORS: f64 = 5.0;
const WRONG_DISTANCE: f64 = 0.02;

/// The same for an exact marginal or a proven objective. The truth is itself rounded beside a penalty.
const WRONG_IF_CERTAIN: f64 = 1e-5;

/// The steps of a run: enough that the easier models converge with room to spare.
pub const STEPS: u64 = 3000;

const RUNGS: usize = 8;

#[derive(Clone, Copy, Debug)]
pub enum Family {
    /// One-hot groups and tied pairs, under a penalty from 1 to 10⁹.
    Penalties,
    /// Tables with zeros, which may split the allowed states.
    Zeros,
    /// Spins that pull towards one pattern or its opposite.
    MirroredModes,
    /// A class that many sharp features depend on.
    HiddenClass,
    /// Rare causes, of which one must explain what was observed.
    RareEvidence,
    /// Tables with entries from −10⁸ to −10³⁰⁰ in place of zeros.
    HugeEntries,
    /// Mirrored modes, small or large, with a start in one of them.
    GivenStart,
    /// Items that fill a load exactly, or fit it, of which up to three are large.
    Equality,
    Capacity,
    /// A hidden Markov chain of 30 to 200 variables.
    StickyChain,
    /// Mirrored modes of 30 to 200 spins.
    Symmetric,
}

impl Family {
    pub const ALL: [Self; 11] = [
        Self::Penalties,
        Self::Zeros,
        Self::MirroredModes,
        Self::HiddenClass,
        Self::RareEvidence,
        Self::HugeEntries,
        Self::GivenStart,
        Self::Equality,
        Self::Capacity,
        Self::StickyChain,
        Self::Symmetric,
    ];

    fn draw(self, seed: u64, scratch: &Path) -> Problem {
        let dice = &mut Dice::new(seed);
        match self {
            Self::Penalties => Case::penalties(dice).problem(scratch),
            Self::Zeros => Case::zeros(dice).problem(scratch),
            Self::MirroredModes => Case::mirrored_modes(dice).problem(scratch),
            Self::HiddenClass => Case::hidden_class(dice).problem(scratch),
            Self::RareEvidence => Case::rare_evidence(dice).problem(scratch),
            Self::HugeEntries => Case::zeros(dice).masked(dice),
            Self::GivenStart if seed.is_multiple_of(2) => {
                Case::mirrored_modes(dice).problem(scratch).started()
            }
            Self::GivenStart => large::symmetric(dice).started(),
            Self::Equality => large::large_items(Relation::Equal, dice),
            Self::Capacity => large::large_items(Relation::AtMost, dice),
            Self::StickyChain => large::sticky_chain(dice),
            Self::Symmetric => large::symmetric(dice),
        }
    }
}

#[derive(Debug, Default)]
pub struct Tally {
    /// The runs of chains, and those that said `converged`.
    pub runs: usize,
    pub converged: usize,
    /// A line for each of those with a wrong marginal.
    pub wrong: Vec<String>,
    /// The results that were called exact or proven, and a line for each wrong one.
    pub certain: usize,
    pub wrongly_certain: Vec<String>,
}

impl Tally {
    /// Draws a model, and tries it in each of its forms.
    pub fn try_model(&mut self, family: Family, seed: u64, steps: u64, scratch: &Path) {
        let problem = family.draw(seed, scratch);
        for (form, model) in &problem.forms {
            let label = format!("{family:?} {seed} as a {form}");
            let runtime = Runtime::new().seed(seed).threads(1);
            let sample = Sample::new().steps(steps).starts(problem.start.clone());
            self.try_chains(&problem, model, &label, sample.runtime(runtime.clone().memory(0)));
            self.try_certainty(&problem, model, &label, &runtime);
        }
    }

    /// Runs every sampler without bias, with and without a ladder. A large model gets only those
    /// that users would choose, and a ladder only where `auto` decides on one.
    fn try_chains(&mut self, problem: &Problem, model: &Model, label: &str, sample: Sample) {
        const LARGE: usize = 30;
        const USUAL: [Sampler; 5] =
            [Sampler::Auto, Sampler::Gibbs, Sampler::Mana, Sampler::Block, Sampler::Series];
        let (samplers, ladders) = match model.variables() < LARGE {
            true => (Sampler::ALL, &[None, Some(RUNGS)][..]),
            false => (&USUAL[..], &[None][..]),
        };
        let is_chain = |sampler: &&Sampler| !sampler.is_biased() && **sampler != Sampler::Exact;
        for &sampler in samplers.iter().filter(is_chain) {
            for &rungs in ladders {
                let sample = sample.clone().sampler(sampler).temperatures(rungs);
                let Some(found) = unless_refused(sample.run(model), sampler) else { continue };
                self.runs += 1;
                self.converged += usize::from(found.converged);
                let miss = first_miss(&found, problem, WRONG_DISTANCE).filter(|_| found.converged);
                let line = |miss| format!("{label}, {sampler}, rungs {rungs:?}: {miss}");
                self.wrong.extend(miss.map(line));
            }
        }
    }

    /// Asks for exact marginals and a proven optimum, and checks any that it gets.
    fn try_certainty(&mut self, problem: &Problem, model: &Model, label: &str, runtime: &Runtime) {
        const FEW_STEPS: u64 = 10;
        let best = model.objective(&problem.best).unwrap();
        for sampler in [Sampler::Auto, Sampler::Exact] {
            let sample = Sample::new().sampler(sampler).steps(FEW_STEPS).runtime(runtime.clone());
            let search = Optimize::new().sampler(sampler).steps(FEW_STEPS).runtime(runtime.clone());
            let found = unless_refused(sample.run(model), sampler);
            let exact = found.filter(|found| found.verdict == Convergence::Exact);
            let proven = unless_refused(search.run(model), sampler).filter(|found| found.proven);
            self.certain += usize::from(exact.is_some()) + usize::from(proven.is_some());
            let line = |miss| format!("{label}, {sampler}: {miss}");
            let miss = exact.and_then(|found| first_miss(&found, problem, WRONG_IF_CERTAIN));
            let worse = proven.filter(|found| (found.objective - best).abs() > WRONG_IF_CERTAIN);
            let worse =
                worse.map(|found| format!("the optimum is {best}, not {}", found.objective));
            self.wrongly_certain.extend(miss.into_iter().chain(worse).map(line));
        }
    }
}

/// A sampler that cannot run on a model refuses it by name. A closure may also forbid too much for
/// a start to be found.
fn unless_refused<T>(result: newton_std::Result<T>, sampler: Sampler) -> Option<T> {
    let is_refusal = |error: &newton_std::Error| {
        let signs = [&format!("`{sampler}`"), "no state to start from"];
        error.kind() == ErrorKind::Input
            && signs.iter().any(|sign| error.to_string().contains(sign))
    };
    if result.as_ref().is_err_and(is_refusal) { None } else { Some(result.unwrap()) }
}

fn first_miss(found: &Estimates, problem: &Problem, distance: f64) -> Option<String> {
    let truth = &problem.marginals;
    let mut levels =
        truth.iter().enumerate().flat_map(|(i, all)| (0..all.len()).map(move |level| (i, level)));
    levels.find_map(|(i, level)| {
        let (estimate, truth) = (found.marginal(i)[level], truth[i][level]);
        let error = found.standard_error(i, level).unwrap_or(0.0);
        ((estimate - truth).abs() > distance.max(WRONG_ERRORS * error))
            .then(|| format!("P(x{i} = {level}) is {truth:.4}, not {estimate:.4} ± {error:.4}"))
    })
}
