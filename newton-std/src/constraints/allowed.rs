//! Lists the states that meet some constraints.

use super::constraint::Constraint;
use crate::budget::Budget;

/// The terms that it reads for each state that it may list, before it gives up.
const PATIENCE_FOR_A_STATE: usize = 400;
const LEAST_PATIENCE: usize = 1 << 18;
const MOST_BYTES: usize = 1 << 26;

/// A variable's part in a constraint, with the least and the most that later variables add to that.
struct Part<'a> {
    place: usize,
    constraint: &'a Constraint,
    coefficient: f64,
    later: [f64; 2],
}

/// All the states of variables with these `levels` that meet the `constraints`, end to end. `None` if
/// they are more than `most`, or take too long to find.
pub(crate) fn allowed_states(
    constraints: &[Constraint],
    levels: &[u16],
    most: usize,
    mut budget: Budget,
) -> Option<Vec<u8>> {
    let all: f64 = levels.iter().map(|&levels| f64::from(levels)).product();
    if constraints.is_empty() && all > most as f64 {
        return None;
    }
    let mut parts: Vec<Vec<Part>> = levels.iter().map(|_| Vec::new()).collect();
    for (place, constraint) in constraints.iter().enumerate() {
        let (mut terms, mut later) = (constraint.terms.clone(), [0.0; 2]);
        terms.sort_by_key(|term| std::cmp::Reverse(term.0));
        for (variable, coefficient) in terms.into_iter().map(|term| (term.0 as usize, term.1)) {
            parts[variable].push(Part { place, constraint, coefficient, later });
            let [least, most] = constraint.span(variable, coefficient, levels[variable].into());
            later = [later[0] + least, later[1] + most];
        }
    }
    let bytes = (most * levels.len()).min(MOST_BYTES);
    let (mut states, mut state, mut sums) = (Vec::new(), Vec::new(), vec![0.0; constraints.len()]);
    // Adds the last variable of `state` to the sums or takes it off, and says whether they can be met.
    let mut shift = |state: &[u8], sign: f64| {
        let (variable, level) = (state.len() - 1, state[state.len() - 1]);
        parts[variable].iter().fold(true, |can_be_met, part| {
            let (sum, bounds) = (&mut sums[part.place], &part.constraint.bounds);
            *sum += sign * part.constraint.term(variable, part.coefficient, level);
            can_be_met
                && *sum + part.later[0] <= *bounds.end()
                && *sum + part.later[1] >= *bounds.start()
        })
    };
    let (mut level, mut reads) = (0, 0);
    while reads <= LEAST_PATIENCE + PATIENCE_FOR_A_STATE * most && states.len() <= bytes {
        if level < levels[state.len()] {
            reads += 1 + parts[state.len()].len();
            budget.charge(1 + parts[state.len()].len() as u64).ok()?;
            state.push(level as u8);
            match shift(&state, 1.0) {
                true if state.len() < levels.len() => {
                    level = 0;
                    continue;
                }
                true => states.extend(&state),
                false => {}
            }
        }
        let Some(&last) = state.last() else { return Some(states) };
        shift(&state, -1.0);
        state.pop();
        level = u16::from(last) + 1;
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn subsets_and_orders_are_counted_without_visiting_the_rest() {
        let count = |all: &[Constraint], levels: &[u16], most| {
            allowed_states(all, levels, most, Budget::unlimited(&crate::Runtime::new()))
                .map(|states| states.len() / levels.len())
        };
        assert_eq!(count(&[], &[2, 3, 256], 1536), Some(1536));
        assert_eq!(count(&[Constraint::count(40, 2)], &[2; 40], 780), Some(780));
        assert_eq!(count(&[Constraint::count(40, 2)], &[2; 40], 779), None);
        let orders = Vec::from_iter((0..6).map(|level| Constraint::taken_once(6, level)));
        assert_eq!(count(&orders, &[6; 6], 1000), Some(720));
    }
}
