//! Where the chains of the learning begin, and where those after them do.

use newton_core::internal::Random;
use newton_core::{Error as Fault, Target};

use super::crew::Member;
use crate::chains::{Sighting, Starts};
use crate::model::{align_labels, distance};
use crate::plan::pilot::Pilot;
use crate::random::{Purpose, shuffle, stream};
use crate::{Error, Result};

/// A start is hopeless if it lies so many variables from the best, and loses so many nats for each. That
/// is more than the entropy of a bit. Such are the dense states of a sparse posterior, where a regression
/// is also slow to score.
const FAR: usize = 128;
const NATS_FOR_A_VARIABLE: f64 = 1.0;

/// The differences from the best start that a hopeless one keeps.
const KEPT_DIFFERENCES: usize = 8;

/// The mass around states is weighed if that takes no more than this share of a limit, each time.
const WEIGHING_SHARE: f64 = 0.02;

/// A mode that is more nats below the heaviest holds under 1% of the mass.
const LIGHTEST_MODE: f64 = 4.6;

impl Pilot<'_> {
    /// So many chains, beside one for each of the user's starts but the first.
    pub(super) fn members(&mut self, count: usize) -> Result<Vec<Member>> {
        self.sight_cheaply(self.settings.starts.clone())?;
        let (given, runtime) = (&self.settings.starts, self.budget.runtime);
        let mut evaluator = self.setup.model.evaluator(runtime.isa());
        let mut score = |state: &[u8]| Fault::<Error>::check(evaluator.log_density(state));
        let mut members = Vec::new();
        for number in 0..count + given.len().saturating_sub(1) {
            let mut random = stream(runtime.seed, Purpose::Learning, number, 0);
            let state = match given.get(number) {
                Some(state) => state.clone(),
                None if number == 0 => self.setup.plan.starts.states[0].clone(),
                None => self.scouts_start(number, &mut random)?,
            };
            members.push(Member { score: score(&state)?, state, random });
        }

        let beta = self.setup.beta;
        let best = members.iter().max_by(|a, b| (beta * a.score).total_cmp(&(beta * b.score)));
        let Some((best, highest)) = best.map(|best| (best.state.clone(), best.score)) else {
            return Ok(members);
        };
        for member in members.iter_mut().skip(given.len()) {
            let apart = distance(&member.state, &best);
            if apart > FAR && beta * (highest - member.score) > NATS_FOR_A_VARIABLE * apart as f64 {
                let nearer = towards(&best, &member.state, &mut member.random);
                let its_score = score(&nearer)?;
                if its_score.is_finite() {
                    (member.state, member.score) = (nearer, its_score);
                }
            }
        }
        Ok(members)
    }

    /// Keeps so many of the `members`, which stand for the most different modes.
    pub(super) fn keep_most_different(
        &mut self,
        members: &mut Vec<Member>,
        count: usize,
    ) -> Result<()> {
        self.sight_cheaply(members.iter().map(|one| one.state.clone()).collect())?;
        members.sort_by_cached_key(|one| self.place_among_sightings(&one.state));
        members.truncate(count);
        Ok(())
    }

    /// Lets all later chains start at the `ends` of some that are warm, and in the heavy modes that those
    /// may have left. The most different come first.
    pub(in crate::plan) fn go_on_from(&mut self, mut ends: Vec<Vec<u8>>) -> Result<()> {
        if ends.is_empty() {
            return Ok(());
        }
        self.sight_cheaply(ends.clone())?;
        let is_end = |one: &&Sighting| ends.contains(&one.state);
        let heaviest = self.sightings.iter().map(|one| one.log_mass).fold(f64::MIN, f64::max);
        let is_start = |one: &&Sighting| is_end(one) || one.log_mass > heaviest - LIGHTEST_MODE;
        let mut starts =
            Vec::from_iter(self.sightings.iter().filter(is_start).map(|one| one.state.clone()));
        let pattern = ends[0].clone();
        ends.retain(|state| !starts.contains(state));
        starts.append(&mut ends);
        if self.setup.model.is_exchangeable() {
            starts.iter_mut().for_each(|state| align_labels(state, &pattern));
        }
        self.setup.plan.starts = Starts::shared(starts, true);
        Ok(())
    }

    fn sight_cheaply(&mut self, states: Vec<Vec<u8>>) -> Result<()> {
        let (rows, share) =
            (states.len() * self.setup.model.differences(), self.run.slice(WEIGHING_SHARE));
        let is_cheap = rows as f64 <= share.evaluations_left()
            && rows as f64 * self.probe.row_seconds <= share.left();
        self.add_sightings(states, is_cheap)
    }

    fn place_among_sightings(&self, state: &[u8]) -> usize {
        self.sightings.iter().position(|one| one.state == state).unwrap_or(usize::MAX)
    }
}

/// The state `from`, with a few of the levels in which `to` differs from it.
fn towards(from: &[u8], to: &[u8], random: &mut Random) -> Vec<u8> {
    let mut differing = Vec::from_iter((0..from.len()).filter(|&i| from[i] != to[i]));
    shuffle(&mut differing, random);
    let mut state = from.to_vec();
    differing.into_iter().take(KEPT_DIFFERENCES).for_each(|i| state[i] = to[i]);
    state
}
