//! From the chains' sums over each span to log Z.

use serde::Serialize;

use super::spans::{Anchor, Bridge};
use crate::stats::{Average, Averages, Batches};

/// A span's terms must add up to this much on each side, or a few draws decide it.
const LEAST_MEETINGS: f64 = 50.0;

/// Where a model freezes all at once, a ladder keeps about as many frozen rungs as it began with,
/// and chains can agree on a wrong sum. Only states that come all the way down show that it is not
/// so.
const LEAST_TRIPS: u64 = 20;

/// The error is that of a linear approximation, which holds up to here.
const MOST_ERROR: f64 = 0.25;

/// It is known well enough from this many independent batches, on which the chains agree this well.
const LEAST_BATCHES: f64 = 100.0;
const MOST_RHAT: f64 = 1.05;

/// The logarithm of the sum of exp(β U) over all allowed states.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LogZ {
    /// In nats.
    pub value: f64,
    /// 0 if the value is exact, and infinite if the run was too short to tell.
    pub standard_error: f64,
}

/// Why an estimate cannot be trusted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Weakness {
    /// Two rungs hardly share a state.
    RungsApart,
    /// The same for the target and its reference, and for the flat rung and its own.
    Unlike,
    Uncounted,
    FewTrips,
    Unsettled,
}

/// All `chains` have the same steps. For each span they hold the sum on its nearer side, and then
/// that on its farther one. They have made so many `trips` down their ladders.
pub(crate) fn estimate(
    bridge: &Bridge,
    chains: &[&Averages],
    trips: u64,
) -> (LogZ, Option<Weakness>) {
    let draws = (chains[0].steps * chains.len() as u64) as f64;
    let total = |column| chains.iter().map(|chain| chain.total(column)).sum::<f64>();
    let totals = Vec::from_iter((0..chains[0].width).map(|i| total(i).max(f64::MIN_POSITIVE)));
    let (known, draws_of_last) = match bridge.anchor {
        Anchor::Flat(log_count) => (log_count, None),
        Anchor::Reference { draws, .. } => (0.0, Some(draws as f64)),
    };
    let spans = bridge.offsets.iter().zip(totals.chunks(2));
    let ratios = spans.map(|(offset, sides)| offset + libm::log(sides[1]) - libm::log(sides[0]));
    let value = known + ratios.sum::<f64>();

    // To first order, the estimate is the mean of one series. Each batch of that counts as a draw.
    let linearised = |chain: &&Averages| {
        let batches = chain.derived(2, |sums, steps, out| {
            let spans = sums.chunks(2).zip(totals.chunks(2));
            let share: f64 = spans.map(|(own, all)| own[1] / all[1] - own[0] / all[0]).sum();
            out[0] = (share * draws / steps) as f32;
            out[1] = out[0] * out[0];
        });
        let rows = batches.complete_rows();
        let means = batches.means[..2 * rows].to_vec();
        Batches { length: 1, steps: rows as u64, means, ..batches }
    };
    let series = Vec::from_iter(chains.iter().map(linearised));
    let Average { standard_error, ess, rhat, .. } =
        Average::of_batches(&series, &vec![0.0; chains.len()]);
    // No draws can show states that have less weight than one of them.
    let standard_error =
        standard_error.map_or(f64::INFINITY, |error| libm::hypot(error, 1.0 / draws));

    let last = totals.len() - 1;
    let meetings = |i: usize| totals[i] * draws_of_last.filter(|_| i == last).unwrap_or(1.0);
    let weakness = match (0..totals.len()).find(|&column| meetings(column) < LEAST_MEETINGS) {
        Some(_) if draws < 4.0 * LEAST_MEETINGS => Some(Weakness::Unsettled),
        Some(column) if draws_of_last.is_some() && column + 1 >= last => {
            Some(if last == 1 { Weakness::Unlike } else { Weakness::Uncounted })
        }
        Some(_) => Some(Weakness::RungsApart),
        None if bridge.climbs() && trips < LEAST_TRIPS => Some(Weakness::FewTrips),
        None => (standard_error > MOST_ERROR
            || ess.is_some_and(|ess| ess < LEAST_BATCHES)
            || rhat > Some(MOST_RHAT))
        .then_some(Weakness::Unsettled),
    };
    (LogZ { value, standard_error }, weakness)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steady_sums_along_a_ladder_count_only_once_states_have_come_down_it() {
        let mut chain = Averages::new(2, 2);
        for _ in 0..1000 {
            chain.step().iter_mut().zip([0.25, 0.5]).for_each(|(sum, term)| *sum += term);
        }
        let bridge = Bridge { offsets: vec![3.0], anchor: Anchor::Flat(1.0), interval: 1 };
        let [stuck, mixed] =
            [0, LEAST_TRIPS].map(|trips| estimate(&bridge, &[&chain, &chain], trips));
        assert_eq!((stuck.1, mixed.1), (Some(Weakness::FewTrips), None));
        assert!((mixed.0.value - 4.0 - libm::log(2.0)).abs() < 1e-12);
    }
}
