//! The best states in order, from the messages of a maximum (Lawler, 1972).
//!
//! On the way down the tree, the messages say what each other level of a variable would lose. The next
//! best state follows a known one as far as some variable, takes another level there, and the best
//! levels from then on.

use std::collections::BTreeMap;

use super::descent::MOST_LEVELS;
use super::schedule::Schedule;
use super::tables::Tables;

/// A state that leaves a known one.
struct Detour {
    known: usize,
    bucket: usize,
    level: u8,
}

impl Tables {
    /// The `count` best states, or all that are allowed. The last pass must have been a maximum over
    /// all variables.
    pub(super) fn best_states(&self, schedule: &Schedule, count: usize) -> Vec<Vec<u8>> {
        let buckets = &schedule.buckets;
        let (mut states, mut line) = (Vec::<Vec<u8>>::new(), [0.0; MOST_LEVELS]);
        // By the bits of their loss, which are in its order, and then as they were found.
        let (mut detours, mut found) = (BTreeMap::new(), 0_u64);
        let (mut state, mut loss, mut undecided) = (vec![0; buckets.len()], 0.0, buckets.len());
        loop {
            for (place, bucket) in buckets[..undecided].iter().enumerate().rev() {
                let values = &mut line[..bucket.levels];
                self.combine(schedule, bucket, &state, values);
                let best = (0..values.len()).rev().max_by(|&a, &b| values[a].total_cmp(&values[b]));
                let best = best.expect("a variable has levels");
                state[bucket.variable] = best as u8;
                for level in (0..values.len()).filter(|&l| l != best && values[l].is_finite()) {
                    let total: f64 = loss + (values[best] - values[level]);
                    let detour = Detour { known: states.len(), bucket: place, level: level as u8 };
                    detours.insert((total.to_bits(), found), detour);
                    found += 1;
                    if states.len() + detours.len() >= count {
                        detours.pop_last();
                    }
                }
            }
            states.push(state);
            let Some(((bits, _), detour)) = detours.pop_first() else { return states };
            state = states[detour.known].clone();
            state[buckets[detour.bucket].variable] = detour.level;
            (loss, undecided) = (f64::from_bits(bits), detour.bucket);
        }
    }
}
