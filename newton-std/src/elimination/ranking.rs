//! The best states in order, from the messages of a maximum (Lawler, 1972).
//!
//! On the way down the tree, the messages say what each other level of a variable would lose. The next
//! best state follows a known one as far as some variable, takes another level there, and the best
//! levels from then on.

use std::collections::BTreeMap;

use super::descent::MOST_LEVELS;
use super::schedule::Schedule;
use super::tables::Tables;

/// A state that leaves a known one at a bucket, where the partial sums are at `node`.
struct Detour {
    known: usize,
    bucket: usize,
    node: usize,
    level: u8,
}

impl Tables {
    /// The `count` best states, or all that are allowed. The last pass must have been a maximum over
    /// all variables.
    pub(super) fn best_states(
        &self,
        schedule: &Schedule,
        count: usize,
    ) -> impl Iterator<Item = Vec<u8>> {
        let buckets = &schedule.buckets;
        let (mut states, mut line) = (Vec::<Vec<u8>>::new(), [0.0; MOST_LEVELS]);
        // By the bits of their loss, which are in its order, and then as they were found.
        let (mut detours, mut found) = (BTreeMap::<_, Detour>::new(), 0_u64);
        std::iter::from_fn(move || {
            let (mut state, mut loss) = (vec![0; buckets.len()], 0.0);
            let (mut undecided, mut node) = (buckets.len(), 0);
            if !states.is_empty() {
                let ((bits, _), detour) = detours.pop_first()?;
                state.copy_from_slice(&states[detour.known]);
                state[buckets[detour.bucket].variable] = detour.level;
                (loss, undecided) = (f64::from_bits(bits), detour.bucket);
                node = buckets[undecided].next_node(detour.node, detour.level);
            }
            let room = count - states.len() - 1;
            for (place, bucket) in buckets[..undecided].iter().enumerate().rev() {
                let values = &mut line[..bucket.levels];
                self.combine(schedule, bucket, (&state, node), values);
                let best = (0..values.len()).rev().max_by(|&a, &b| values[a].total_cmp(&values[b]));
                let best = best.expect("a variable has levels");
                for level in (0..values.len()).filter(|&l| l != best && values[l].is_finite()) {
                    let key = (f64::to_bits(loss + (values[best] - values[level])), found);
                    if detours.len() == room {
                        match detours.last_entry() {
                            Some(last) if key < *last.key() => last.remove(),
                            _ => continue,
                        };
                    }
                    let (known, level) = (states.len(), level as u8);
                    detours.insert(key, Detour { known, bucket: place, node, level });
                    found += 1;
                }
                (state[bucket.variable], node) = (best as u8, bucket.next_node(node, best as u8));
            }
            states.push(state.clone());
            Some(state)
        })
    }
}
