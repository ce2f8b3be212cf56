//! Which levels can still meet the constraints, while variables are decided in order.

use crate::Reduced;

/// It judges each constraint by itself, so it never closes a level of an allowed state, but may
/// lead to a dead end.
pub(super) struct Outlook {
    /// For each variable, the constraints that it is in.
    parts: Vec<Vec<Part>>,
    sums: Vec<f64>,
}

struct Part {
    constraint: usize,
    /// What the variable adds at each level.
    terms: Vec<f64>,
    /// The sums after it that the later variables can bring within the bounds.
    hopeful: [f64; 2],
}

impl Outlook {
    pub(super) fn new(model: &Reduced) -> Self {
        let list = model.constraint_list();
        let mut parts = Vec::from_iter((0..model.variables()).map(|_| Vec::new()));
        for (place, constraint) in list.iter().enumerate() {
            let mut own = constraint.terms.clone();
            own.sort_by_key(|term| term.0);
            let mut hopeful = [*constraint.bounds.start(), *constraint.bounds.end()];
            for (variable, coefficient) in own.iter().rev().map(|term| (term.0 as usize, term.1)) {
                let levels = model.shape().levels(variable);
                let term = |level| constraint.term(variable, coefficient, level as u8);
                let terms = (0..levels).map(term).collect();
                parts[variable].push(Part { constraint: place, terms, hopeful });
                let [least, most] = constraint.span(variable, coefficient, levels);
                hopeful = [hopeful[0] - most, hopeful[1] - least];
            }
        }
        Self { parts, sums: vec![0.0; list.len()] }
    }

    /// The operations of a pass through all variables.
    pub(super) fn work(&self) -> usize {
        self.parts.iter().flatten().map(|part| part.terms.len()).sum()
    }

    pub(super) fn restart(&mut self) {
        self.sums.fill(0.0);
    }

    /// Gives −∞ to the `logits` of the levels that are closed.
    pub(super) fn close(&self, variable: usize, logits: &mut [f32]) {
        for Part { constraint, terms, hopeful: [least, most] } in &self.parts[variable] {
            for (logit, term) in logits.iter_mut().zip(terms) {
                let is_open = (*least..=*most).contains(&(self.sums[*constraint] + term));
                *logit = if is_open { *logit } else { f32::NEG_INFINITY };
            }
        }
    }

    pub(super) fn decide(&mut self, variable: usize, level: u8) {
        for part in &self.parts[variable] {
            self.sums[part.constraint] += part.terms[usize::from(level)];
        }
    }
}
