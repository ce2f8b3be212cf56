//! What the chains have shown of the marginals and of each move, and the list of moves that follows.

use super::fitting::nat;
use super::pairs::{Pairs, Tries};
use crate::kernels::KernelSpec;
use crate::kernels::series::{Guide, Shift, Stage};
use crate::{Reduced, Result};

/// What a round of learning leaves of the weight of those before it.
const REMEMBERED: f64 = 0.7;

/// The tries of the levels that seem ruled out are about this share of those of the others. Such levels
/// of one variable count as at most the second figure likely.
const CURIOSITY: f64 = 0.5;
const MOST_DOUBT: f64 = 0.1;

/// The least rate of a flip, and of an exchange with a random partner.
const LEAST_RATE: f64 = 0.05;

/// A flip is tried less often once an exchange is accepted this many times as often. Only flips change how
/// many variables have each level.
const FLIP_ALLOWANCE: f64 = 4.0;

/// The powers of the marginals that guide flips and exchanges. Partners are seldom independent, and the
/// full power would count the same evidence twice.
const GUIDE_POWERS: [f64; 2] = [1.0, 0.5];

/// The kernel of `series` before it has learnt anything: flips, and exchanges with random partners.
pub(in crate::plan) fn unlearnt(model: &Reduced) -> Result<KernelSpec> {
    Tally::new(model.levels()).plain_stages(model, 0.0).map(KernelSpec::series)
}

pub(super) struct Tally {
    /// For each level of each variable, the states that had it, and the flips to it as a test without a
    /// guide would have taken them.
    visits: Vec<Vec<f64>>,
    inflows: Vec<Vec<Tries>>,
    states: f64,
    flips: Vec<Tries>,
    with_any: Tries,
    pub pairs: Pairs,
}

impl Tally {
    pub(super) fn new(levels: Vec<u16>) -> Self {
        Self {
            visits: levels.iter().map(|&count| vec![0.0; count.into()]).collect(),
            inflows: levels.iter().map(|&count| vec![Tries::default(); count.into()]).collect(),
            states: 0.0,
            flips: vec![Tries::default(); levels.len()],
            with_any: Tries::default(),
            pairs: Pairs::new(levels),
        }
    }

    pub(super) fn visit(&mut self, state: &[u8]) {
        self.visits.iter_mut().zip(state).for_each(|(all, &level)| all[usize::from(level)] += 1.0);
        self.states += 1.0;
    }

    /// Notes the chance of `acceptance` of a move that led to `state`, and what it is `unguided`.
    pub(super) fn note(&mut self, shift: Shift, state: &[u8], acceptance: f64, unguided: f64) {
        match shift {
            Shift::Flip(variable) => {
                let variable = variable as usize;
                self.flips[variable].add(acceptance);
                self.inflows[variable][usize::from(state[variable])].add(unguided);
            }
            Shift::Exchange(a, b) => self.pairs.note([a, b], acceptance),
            Shift::ExchangeWithAny(_) => self.with_any.add(acceptance),
        }
    }

    /// Lets what has been seen so far count for less, since the chains were still on their way.
    pub(super) fn fade(&mut self) {
        self.visits.iter_mut().flatten().for_each(|visits| *visits *= REMEMBERED);
        self.states *= REMEMBERED;
        let all = self.inflows.iter_mut().flatten().chain(&mut self.flips);
        all.chain([&mut self.with_any]).for_each(|tries| tries.fade(REMEMBERED));
        self.pairs.fade(REMEMBERED);
    }

    /// The variables in which two independent states differ, on average.
    pub(super) fn spread(&self) -> f64 {
        let shares = self.visits.iter().flatten().map(|visits| visits / self.states.max(1.0));
        shares.map(|share| share * (1.0 - share)).sum::<f64>().max(1.0)
    }

    /// Each variable's distribution, in which its rare levels have at least `least_doubt`. As much flows
    /// out of a level as into it, so the flips to one that was never visited bound its probability.
    pub(super) fn marginals(&self, least_doubt: f64) -> Vec<Vec<f64>> {
        let mode = |all: &Vec<f64>| (0..all.len()).max_by(|&a, &b| all[a].total_cmp(&all[b]));
        let modes = Vec::from_iter(self.visits.iter().flat_map(mode));
        let mut holders = [0.0; 256];
        modes.iter().for_each(|&level| holders[level] += 1.0);
        let curiosity = CURIOSITY * self.spread();

        let marginal = |variable: usize| {
            // The few variables that a sparse state holds are tried as often as all the rest.
            let doubt = (curiosity / holders[modes[variable]]).min(MOST_DOUBT);
            let least = doubt.max(least_doubt);
            let others = (self.visits[variable].len() - 1) as f64;
            let weight = |(visits, inflow): (&f64, &Tries)| {
                let share = visits / self.states.max(1.0);
                share.max((inflow.mean() * (1.0 - share)).max(least) / others)
            };
            let levels = self.visits[variable].iter().zip(&self.inflows[variable]);
            let weights = Vec::from_iter(levels.map(weight));
            let total: f64 = weights.iter().sum();
            weights.into_iter().map(|weight| weight / total).collect()
        };
        (0..modes.len()).map(marginal).collect()
    }

    /// The stages that test each move by itself: the flips, if any can be allowed, and the exchanges.
    pub(super) fn plain_stages(&mut self, model: &Reduced, beta: f64) -> Result<Vec<Stage>> {
        // No level is rarer than the chains can tell.
        let marginals = self.marginals(1.0 / (self.states + 1.0));
        // A chain whose groups have changed labels would be led astray by marginals, as it is by the series.
        let trust = if model.is_exchangeable() { 0.0 } else { 1.0 };
        let guide = |power: f64| {
            let table = |(variable, marginal): (usize, &Vec<f64>)| {
                (
                    vec![variable],
                    marginal.iter().map(|&p| power * nat(beta) * libm::log(p)).collect(),
                )
            };
            Guide::new(&model.levels(), marginals.iter().enumerate().map(table).collect())
        };
        let lists = self.moves(!model.is_permutation() && !model.is_counted());
        let stages = lists.iter().zip(GUIDE_POWERS).filter(|(moves, _)| !moves.is_empty());
        stages.map(|(moves, power)| Ok(Stage::plain(moves, guide(trust * power)?))).collect()
    }

    /// The share of all flips that is accepted.
    pub(super) fn flip_acceptance(&self) -> f64 {
        self.flips.iter().copied().sum::<Tries>().mean()
    }

    /// Every flip if the model `has_flips`, and the exchanges that do better than the flips of one of their
    /// variables. A move is tried the less often the more another outdoes it.
    fn moves(&mut self, has_flips: bool) -> [Vec<(Shift, f32)>; 2] {
        let hopeful = |tries: &Tries| if has_flips { tries.hopeful_mean() } else { 0.0 };
        let of_flips = Vec::from_iter(self.flips.iter().map(hopeful));
        let pairs = self.pairs.choose(&of_flips);
        let mut best = Vec::from_iter(of_flips.iter().map(|flip| flip.max(self.with_any.mean())));
        for &(pair, acceptance) in &pairs {
            pair.into_iter().for_each(|i| best[i as usize] = best[i as usize].max(acceptance));
        }

        let flips_of = |variable: usize| {
            let rate =
                (FLIP_ALLOWANCE * of_flips[variable] / best[variable]).clamp(LEAST_RATE, 1.0);
            let repeats = if has_flips { self.visits[variable].len().div_ceil(2) } else { 0 };
            std::iter::repeat_n((Shift::Flip(variable as u32), rate as f32), repeats)
        };
        let exchange = |([a, b], acceptance): ([u32; 2], f64)| {
            (Shift::Exchange(a, b), (acceptance / best[a as usize].min(best[b as usize])) as f32)
        };
        let any_is_needed = !has_flips || self.with_any.mean() > self.flip_acceptance();
        let rate = if any_is_needed { 1.0 } else { LEAST_RATE as f32 };
        let with_any =
            (0..best.len() as u32).map(|variable| (Shift::ExchangeWithAny(variable), rate));
        let exchanges = pairs.into_iter().map(exchange).chain(with_any);
        [(0..best.len()).flat_map(flips_of).collect(), exchanges.collect()]
    }
}
