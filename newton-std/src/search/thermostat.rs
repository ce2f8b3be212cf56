//! Learns from one run to the next where annealing under constraints should start and end.
//!
//! The costs of moves at one local optimum say little of the heat that melts it, nor of where it freezes.

use super::cooling::Range;
use super::incumbent::exceeds;

/// Runs start this many times as hot if that has done better, and one of so many tries the other way.
const HOTTER: f64 = 16.0;
const CONTRARY_EVERY: usize = 3;

/// A run should end this many times colder than its last gain. The end moves by this power of the miss.
const BEYOND_THE_LAST_GAIN: f64 = 2.0;
const ADAPTATION: f64 = 0.3;

/// A run cools by at least this factor.
const LEAST_COOLING: f64 = 4.0;

/// What a run came to.
#[derive(Clone, Copy)]
pub(super) struct Report {
    pub log_density: f64,
    /// The temperature at which it last did better than before.
    pub last_gain: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Thermostat {
    /// What the costs suggest, and whether the model may need more heat than they show.
    range: Range,
    may_hide_heat: bool,
    runs: usize,
    /// How much more often the hotter of two runs in a row has done better than the other.
    lead_of_heat: i32,
    is_hotter: bool,
    /// The same of the run before, and its log density.
    previous: Option<(bool, f64)>,
    cold: f64,
}

impl Thermostat {
    pub(super) fn new(range: Range, may_hide_heat: bool) -> Self {
        let (runs, lead_of_heat, is_hotter, previous) = Default::default();
        Self { range, may_hide_heat, runs, lead_of_heat, is_hotter, previous, cold: range.cold }
    }

    /// The temperatures of the next run. The last one is no time for an experiment.
    pub(super) fn next(&mut self, is_last: bool) -> Range {
        let Range { hot, cold, .. } = self.range;
        let is_contrary = self.may_hide_heat && !is_last && self.runs % CONTRARY_EVERY == 1;
        self.is_hotter = (self.lead_of_heat > 0) != is_contrary;
        self.cold = self.cold.min(hot / LEAST_COOLING).max(cold);
        Range::geometric(if self.is_hotter { HOTTER * hot } else { hot }, self.cold)
    }

    pub(super) fn hear(&mut self, Report { log_density, last_gain }: Report) {
        if let Some((_, previous)) = self.previous.filter(|run| run.0 != self.is_hotter) {
            let lead = i32::from(exceeds(log_density, previous))
                - i32::from(exceeds(previous, log_density));
            self.lead_of_heat += if self.is_hotter { lead } else { -lead };
        }
        self.cold *= libm::pow(last_gain / BEYOND_THE_LAST_GAIN / self.cold, ADAPTATION);
        (self.runs, self.previous) = (self.runs + 1, Some((self.is_hotter, log_density)));
    }
}
