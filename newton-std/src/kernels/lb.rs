//! `lb`: one change a step, drawn in proportion to exp(δ/2) and then tested (Zanella, 2020).

use newton_core::internal::fearless_simd::{f32x16, prelude::*};
use newton_core::internal::{LANES, Variables, chance, exp};
use newton_core::{Change, Differences, Error as Fault, Target, vectorized};

use super::estimated::Estimated;
use super::step::Move;
use super::walker::{Sums, Walker};
use crate::Result;

pub(super) struct Balanced {
    /// Whether the differences are the gradient's estimates.
    estimated: bool,
    current: MoveWeights,
    proposed: MoveWeights,
    /// The β that `current` is weighed for, or `None` if it is not that of the walker's state.
    beta: Option<f64>,
    /// The conditional probabilities in the order of their sums, or nothing once the state moves.
    conditionals: Vec<f32>,
}

/// Every change from one state: a flip a variable, or a row a level with a column a variable.
#[derive(Clone)]
struct MoveWeights {
    /// Each variable's highest level, or nothing if all are binary.
    tops: Vec<u8>,
    /// Padded to whole vectors, with −∞ for whatever is no allowed change.
    differences: Vec<f32>,
    /// exp(βδ/2), over the largest of them.
    weights: Vec<f32>,
    /// The sum of the weights in each lane.
    totals: [f64; LANES],
}

impl MoveWeights {
    fn new(levels: &[u16]) -> Self {
        let most = levels.iter().copied().max().filter(|&most| most > 2);
        let tops = levels.iter().filter(|_| most.is_some()).map(|n| (n - 1) as u8).collect();
        let size = (levels.len() * usize::from(most.unwrap_or(1))).next_multiple_of(LANES);
        let differences = vec![f32::NEG_INFINITY; size];
        Self { tops, differences, weights: vec![0.0; size], totals: [0.0; LANES] }
    }

    fn ask(&mut self, walker: &mut Walker, log_density: f64, estimated: bool) -> Result<()> {
        let Walker { model, target, state, kernel, .. } = walker;
        let (count, all) = (state.len(), Variables::Run { first: 0, len: state.len() });
        let (mut request, evaluations) = if self.tops.is_empty() {
            (Differences::of_flips(all, &mut self.differences[..count]), count as u64)
        } else {
            let evaluations = self.tops.iter().map(|&top| u64::from(top)).sum();
            (Differences::of_levels(all, &self.tops, &mut self.differences), evaluations)
        };
        kernel.step.evaluations += evaluations;
        if estimated {
            Estimated(target, model).differences(state, log_density, &mut request)?;
        } else {
            target.differences(state, log_density, &mut request)?;
        }
        for (level, row) in self.differences.chunks_mut(count).enumerate() {
            for ((difference, &top), &present) in row.iter_mut().zip(&self.tops).zip(&*state) {
                let is_change = level <= usize::from(top) && level != usize::from(present);
                *difference = if is_change { *difference } else { f32::NEG_INFINITY };
            }
        }
        Ok(())
    }

    /// No allowed change gets a weight of 0, since its reverse could then never be accepted.
    fn weigh(&mut self, walker: &Walker) -> Result<()> {
        let half = (walker.beta() / 2.0).clamp(-1e30, 1e30) as f32;
        let valid = vectorized!(walker.isa, simd => {
            let tiles = self.differences.as_chunks::<LANES>().0;
            let (mut largest, mut valid) = (f32x16::splat(simd, -1e30), true);
            for tile in tiles {
                let difference = f32x16::load_array_ref(simd, tile);
                valid &= difference.simd_lt(f32::INFINITY).all_true();
                let allowed = difference.simd_gt(f32::NEG_INFINITY);
                largest = allowed.select(logit(difference, half).max(largest), largest);
            }
            let (largest, mut totals) = (largest.reduce_max(), [0.0; LANES]);
            for (tile, weights) in tiles.iter().zip(self.weights.as_chunks_mut::<LANES>().0) {
                let difference = f32x16::load_array_ref(simd, tile);
                let weight = exp((logit(difference, half) - largest).min(0.0));
                let allowed = difference.simd_gt(f32::NEG_INFINITY);
                *weights = allowed.select(weight, f32x16::splat(simd, 0.0)).to_array();
                totals.iter_mut().zip(*weights).for_each(|(sum, weight)| *sum += f64::from(weight));
            }
            self.totals = totals;
            valid
        });
        if valid { Ok(()) } else { Err(Fault::NotANumber.into()) }
    }

    fn total(&self) -> f64 {
        self.totals.iter().sum()
    }

    /// The place on which `share` of the total weight falls: first its lane, then down the lane.
    fn find(&self, share: f64) -> Option<usize> {
        let mut left = share * self.total();
        let mut reaches = |weight: f64| {
            let holds = left < weight;
            left -= if holds { 0.0 } else { weight };
            holds
        };
        let lane = self.totals.iter().position(|&total| reaches(total))?;
        (lane..self.weights.len()).step_by(LANES).find(|&place| reaches(self.weights[place].into()))
    }
}

#[inline(always)]
fn logit<S: Simd>(difference: f32x16<S>, half_beta: f32) -> f32x16<S> {
    (difference.max(f32::MIN) * half_beta).max(-1e30).min(1e30)
}

impl Balanced {
    pub(super) fn new(walker: &Walker, estimated: bool) -> Self {
        let (current, conditionals) = (MoveWeights::new(&walker.levels), Vec::new());
        Self { estimated, proposed: current.clone(), current, beta: None, conditionals }
    }

    fn find_conditionals(&mut self, walker: &Walker) {
        let (MoveWeights { tops, differences, .. }, state) = (&self.current, &walker.state);
        let beta = walker.beta() as f32;
        let tempered = |d: f32| if d.is_finite() { (beta * d).clamp(-1e30, 1e30) } else { d };
        if tops.is_empty() {
            self.conditionals.resize(state.len(), 0.0);
            let flips = self.conditionals.iter_mut().zip(differences).zip(state);
            return vectorized!(walker.isa, _ => for ((of_one, &difference), &level) in flips {
                let odds = tempered(difference) * (1.0 - 2.0 * f32::from(level));
                let small = chance(-odds.abs());
                *of_one = if odds > 0.0 { 1.0 } else { small } / (1.0 + small);
            });
        }
        for (variable, (&top, &present)) in tops.iter().zip(state).enumerate() {
            let logits = (0..=top).map(|level| match level == present {
                true => 0.0,
                false => tempered(differences[usize::from(level) * state.len() + variable]),
            });
            let (first, largest) = (self.conditionals.len(), logits.clone().fold(0.0, f32::max));
            self.conditionals.extend(logits.map(|logit| chance(logit - largest)));
            let total: f32 = self.conditionals[first..].iter().sum();
            self.conditionals[first..].iter_mut().for_each(|weight| *weight /= total);
            if top == 1 {
                self.conditionals.swap_remove(first);
            }
        }
    }
}

impl Move for Balanced {
    fn step(&mut self, walker: &mut Walker, out: Sums) -> Result<()> {
        if self.beta != Some(walker.beta()) {
            if self.beta.take().is_none() {
                self.current.ask(walker, walker.log_density(), self.estimated)?;
            }
            self.current.weigh(walker)?;
            self.conditionals.clear();
            self.beta = Some(walker.beta());
        }
        if let Some(out) = out.filter(|_| !self.estimated) {
            if self.conditionals.is_empty() {
                self.find_conditionals(walker);
            }
            out.sums.iter_mut().zip(&self.conditionals).for_each(|(sum, p)| *sum += p);
        }

        walker.kernel.step.proposals += 1;
        let Some(place) = self.current.find(walker.kernel.random.fine_uniform()) else {
            walker.kernel.step.accepted += 1;
            return Ok(());
        };
        let count = walker.state.len();
        let (variable, from) = (place % count, walker.state[place % count]);
        let (to, back) = match self.current.tops.is_empty() {
            true => (from ^ 1, variable),
            false => ((place / count) as u8, usize::from(from) * count + variable),
        };
        let accepted = walker.attempt(&[Change::new(variable, from, to)], |walker, after| {
            self.proposed.ask(walker, after, self.estimated)?;
            self.proposed.weigh(walker)?;
            let forth = f64::from(self.current.weights[place]) / self.current.total();
            let back = f64::from(self.proposed.weights[back]) / self.proposed.total();
            let gain = libm::exp(walker.beta() * (after - walker.log_density()));
            Ok(walker.kernel.random.happens((gain * back / forth).min(1.0) as f32))
        })?;
        if accepted {
            walker.kernel.step.accepted += 1;
            std::mem::swap(&mut self.current, &mut self.proposed);
            self.conditionals.clear();
        }
        Ok(())
    }

    fn restart(&mut self, _: &mut Walker) -> Result<()> {
        self.beta = None;
        Ok(())
    }
}
