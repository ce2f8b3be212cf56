//! Looks for weight that was sighted before the chains started, and that they never visit.
//!
//! A sighting's mass is known only relative to the normalising constant of the region that the chains
//! cover. That constant is at most exp(E\[β U\] + Σ entropies of the marginals), and a sticky state that
//! they often visit gives it too. So a sighting has at least a certain share of all the mass, and its
//! state, and every level that it holds, should come up about that often.

use crate::chains::{Setup, Sighting, Trap};
use crate::stats::Record;

/// Less of the mass than this changes no marginal by much.
const LEAST_SHARE: f64 = 0.01;

/// What comes up this many times too seldom is missing. The margin covers the noise in both figures.
const SHORTFALL: f64 = 5.0;

/// The visits to a state from which its frequency is known to within that margin.
const LEAST_VISITS: u64 = 20;

pub(super) struct Missing {
    /// Of all the mass, at least.
    pub share: f64,
    /// A free variable and its level, if that is what is missing, and not just one state.
    pub level: Option<(usize, u8)>,
}

/// The trap that the chains never visit, and that would hold them longest.
pub(super) fn deepest_trap(setup: &Setup, records: &[&Record]) -> Option<Trap> {
    let traps = &setup.plan.caveats.traps;
    let frequencies = (!traps.is_empty()).then(|| Frequencies::new(setup, records))?;
    // A frequency is a sum in single precision, so less than half a visit is none.
    let draws = (records[0].counts.steps * records.len() as u64) as f64;
    let is_unvisited = |trap: &&Trap| frequencies.of((trap.variable, trap.level)) * draws < 0.5;
    traps.iter().rev().filter(is_unvisited).max_by(|a, b| a.steps.total_cmp(&b.steps)).copied()
}

/// The heaviest sighting that the chains do not account for.
pub(super) fn heaviest(setup: &Setup, records: &[&Record]) -> Option<Missing> {
    let sightings = &setup.plan.sightings;
    if sightings.is_empty() {
        return None;
    }
    let frequencies = Frequencies::new(setup, records);
    let looks = (records[0].steps / Record::BETWEEN_LOOKS * records.len() as u64).max(1) as f64;
    let visits = |place: usize| records.iter().map(|record| record.visits[place]).sum::<u64>();

    let total: f64 = records.iter().map(|record| record.mean_log_density()).sum();
    let most_visited = (0..sightings.len()).max_by_key(|&place| visits(place));
    let by_visits = most_visited
        .filter(|&place| visits(place) >= LEAST_VISITS)
        .map(|place| sightings[place].log_weight - libm::log(visits(place) as f64 / looks));
    let by_entropy = total / records.len() as f64 + frequencies.entropy();
    let log_z = by_entropy.min(by_visits.unwrap_or(f64::INFINITY));

    let missing = |log_mass: f64, frequency: f64, level| {
        let share = 1.0 / (1.0 + libm::exp(log_z - log_mass));
        (share >= LEAST_SHARE && frequency * SHORTFALL < share).then_some(Missing { share, level })
    };
    let check = |(place, sighting): (usize, &Sighting)| {
        let held =
            (0..sighting.state.len()).filter(|&i| sighting.held[i]).map(|i| (i, sighting.state[i]));
        let rarest = held.min_by(|&a, &b| frequencies.of(a).total_cmp(&frequencies.of(b)));
        // Under other labels, a mode has other levels.
        let rarest = rarest.filter(|_| !setup.model.is_exchangeable());
        let level =
            rarest.and_then(|level| missing(sighting.log_mass, frequencies.of(level), Some(level)));
        level.or(missing(sighting.log_weight, visits(place) as f64 / looks, None)
            .filter(|_| sighting.is_sticky))
    };
    sightings.iter().enumerate().filter_map(check).max_by(|a, b| a.share.total_cmp(&b.share))
}

/// How often the chains were at each level.
struct Frequencies<'a> {
    setup: &'a Setup,
    by_column: Vec<f64>,
}

impl<'a> Frequencies<'a> {
    fn new(setup: &'a Setup, records: &[&Record]) -> Self {
        let mut by_column = vec![0.0; setup.columns.width()];
        records.iter().for_each(|record| record.counts.add_sums_to(&mut by_column));
        let draws = (records[0].counts.steps * records.len() as u64) as f64;
        by_column.iter_mut().for_each(|sum| *sum /= draws);
        Self { setup, by_column }
    }

    fn of(&self, (variable, level): (usize, u8)) -> f64 {
        match self.by_column[self.setup.columns.of(variable)] {
            [of_one] if level == 0 => 1.0 - of_one,
            [of_one] => of_one,
            ref all => all[usize::from(level)],
        }
    }

    /// The sum over the variables.
    fn entropy(&self) -> f64 {
        let shape = self.setup.model.shape();
        let levels = (0..shape.variables())
            .flat_map(|i| (0..shape.levels(i)).map(move |level| (i, level as u8)));
        levels.map(|level| self.of(level)).filter(|&p| p > 0.0).map(|p| -p * libm::log(p)).sum()
    }
}
