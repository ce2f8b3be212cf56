//! Parallel tempering, with swaps of even and odd pairs in turn and a ladder that equalises their
//! rejection rates (Syed, Bouchard-Côté, Deligiannidis and Doucet, 2022).

use newton_core::internal::{Random, chance};

use crate::Result;
use crate::engine::Engine;
use crate::stats::Trips;

/// One chain's replicas, from the target temperature up. Replicas keep their states and swap
/// their temperatures.
#[derive(Clone, Debug)]
pub(crate) struct Ladder {
    /// The replica at each rung.
    pub replicas: Vec<usize>,
    pub random: Random,
    /// For each rung, the summed chances that a swap with the next was refused.
    pub rejections: Vec<f64>,
}

/// What all chains' ladders share.
#[derive(Clone, Debug)]
pub(crate) struct Rungs {
    /// The inverse temperatures. The first is the target's.
    pub betas: Vec<f64>,
    /// Whether all but the first rung soften the model's zeros.
    pub soft: bool,
}

impl Ladder {
    pub(crate) fn new(replicas: std::ops::Range<usize>, random: Random) -> Self {
        Self { rejections: vec![0.0; replicas.len() - 1], replicas: replicas.collect(), random }
    }

    /// Gives each replica the temperature of its rung.
    pub(crate) fn impose(&self, rungs: &Rungs, engine: &mut dyn Engine) -> Result<()> {
        for (rung, &replica) in self.replicas.iter().enumerate() {
            engine.set_beta(replica, rungs.betas[rung]);
            if rungs.soft {
                engine.soften(replica, rung > 0)?;
            }
        }
        Ok(())
    }

    /// The log density of a `rung` less that of the next, at the state of each.
    pub(crate) fn log_ratios(
        &self,
        rung: usize,
        rungs: &Rungs,
        engine: &mut dyn Engine,
    ) -> Result<[f64; 2]> {
        let (cold, hot) = (self.replicas[rung], self.replicas[rung + 1]);
        let [at_cold, at_hot] = [cold, hot].map(|replica| {
            (rungs.betas[rung] - rungs.betas[rung + 1]) * engine.log_density(replica)
        });
        let is_forbidden = rungs.soft && rung == 0 && !engine.is_allowed(hot)?;
        Ok([at_cold, if is_forbidden { f64::NEG_INFINITY } else { at_hot }])
    }

    /// Swaps neighbours with probability min(1, exp((βᵢ − βᵢ₊₁)(Uᵢ₊₁ − Uᵢ))).
    pub(crate) fn swap(
        &mut self,
        step: u64,
        rungs: &Rungs,
        engine: &mut dyn Engine,
        trips: &mut Trips,
    ) -> Result<()> {
        for rung in ((step % 2) as usize..self.rejections.len()).step_by(2) {
            let (cold, hot) = (self.replicas[rung], self.replicas[rung + 1]);
            let (colder, hotter) = (rungs.betas[rung], rungs.betas[rung + 1]);
            let hardens = rungs.soft && rung == 0;
            let gain = (colder - hotter) * (engine.log_density(hot) - engine.log_density(cold));
            let accept =
                if hardens && !engine.is_allowed(hot)? { 0.0 } else { chance(gain as f32) };
            self.rejections[rung] += f64::from(1.0 - accept);
            if self.random.happens(accept) {
                self.replicas.swap(rung, rung + 1);
                trips.swap(rung);
                engine.set_beta(hot, colder);
                engine.set_beta(cold, hotter);
                if hardens {
                    engine.soften(hot, false)?;
                    engine.soften(cold, true)?;
                }
            }
        }
        Ok(())
    }
}

/// A first guess: `count` shares of the target's β, from 1 down to 0. The last but one is hot enough
/// to cross a `barrier`, in nats at the target's β, so that penalties of any size melt.
pub(crate) fn first_shares(count: usize, barrier: f64) -> Vec<f64> {
    const LEAST_POWER: f64 = 2.0;
    let gaps = (count - 1).max(1) as f64;
    let power = (libm::log(barrier) / libm::log(gaps.max(2.0))).max(LEAST_POWER);
    (0..count).map(|rung| libm::pow(1.0 - rung as f64 / gaps, power)).collect()
}

/// `count` shares with the same ends as `shares`, between which swaps should be refused equally
/// often, given the `rates` at which they were refused between those.
pub(crate) fn respace(shares: &[f64], rates: &[f64], count: usize) -> Vec<f64> {
    // The floor keeps rungs apart where the density is flat.
    let barriers: Vec<f64> = rates.iter().map(|rate| rate.max(1e-3)).collect();
    let total: f64 = barriers.iter().sum();
    let place = |rung: usize| {
        let mut left = total * rung as f64 / (count - 1) as f64;
        for (ends, barrier) in shares.windows(2).zip(&barriers) {
            if left < *barrier {
                // Rungs may be orders of magnitude apart.
                return match ends[1] > 0.0 {
                    true => ends[0] * libm::pow(ends[1] / ends[0], left / barrier),
                    false => ends[0] * (1.0 - left / barrier),
                };
            }
            left -= barrier;
        }
        shares[shares.len() - 1]
    };
    (0..count).map(place).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn rungs_gather_where_swaps_fail() {
        let shares = super::respace(&[1.0, 0.125, 0.0], &[0.75, 0.25], 5);
        let expected = [1.0, 0.5, 0.25, 0.125, 0.0];
        assert!(shares.iter().zip(expected).all(|(found, share)| (found - share).abs() < 1e-12));
    }
}
