//! Constraints with coefficients of 32 bits.

use crate::constraints::Constraint;
use crate::constraints::linear::gcd;
use crate::{Error, Model, Result};

pub(super) struct WholeConstraint {
    /// Ascending, or `None` for all of them.
    pub variables: Option<Vec<u16>>,
    /// `None` for ones.
    pub coefficients: Option<Vec<i32>>,
    pub lower: i64,
    pub upper: i64,
}

impl WholeConstraint {
    /// If it must be rounded, its bounds are tightened so that it allows no state that the model
    /// forbids, and a warning says so.
    pub(super) fn new(
        constraint: &Constraint,
        model: &Model,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let refuse = |why: &str| {
            Err(Error::input(format!("{} cannot be exported: {why}", constraint.label())))
        };
        if !constraint.tables.is_empty() {
            return refuse("it is not linear in the levels");
        }
        let mut terms = constraint.terms.clone();
        terms.retain(|term| term.1 != 0.0);
        terms.sort_by_key(|term| term.0);

        let largest = terms.iter().fold(0.0, |largest, term| term.1.abs().max(largest));
        let is_whole = terms.iter().all(|term| term.1.fract() == 0.0);
        let common = terms.iter().map(|term| term.1.abs() as i128).reduce(gcd).unwrap_or(1) as f64;
        let divisor =
            match [1.0, common].into_iter().find(|divisor| largest / divisor <= i32::MAX.into()) {
                Some(divisor) if is_whole => divisor,
                _ => (largest / f64::from(i32::MAX)).log2().ceil().exp2(),
            };
        let coefficients: Vec<_> =
            terms.iter().map(|term| (term.1 / divisor).round() as i32).collect();
        // What rounding can take from a sum at most, and add to it.
        let (mut taken, mut added) = (0.0, 0.0);
        for (&(variable, exact), &rounded) in terms.iter().zip(&coefficients) {
            let error = (f64::from(rounded) - exact / divisor)
                * (model.levels(variable as usize) - 1) as f64;
            *(if error < 0.0 { &mut taken } else { &mut added }) += error.abs();
        }
        let lower = (constraint.bounds.start() / divisor + added).ceil() as i64;
        let upper = (constraint.bounds.end() / divisor - taken).floor() as i64;
        if taken + added > 0.0 {
            if lower > upper {
                return refuse(
                    "its coefficients have too many digits for 32 bits, and an equation cannot be rounded",
                );
            }
            warnings.push(format!(
                "{} has coefficients of more than 32 bits, so it was rounded and tightened by up to {:.0e} of \
                 the largest; a state that close to its bound may be left out",
                constraint.label(),
                (taken + added + 1.0) * divisor / largest
            ));
        }
        let variables = (terms.len() < model.variables())
            .then(|| terms.iter().map(|term| term.0 as u16).collect());
        let coefficients =
            Some(coefficients).filter(|all| all.iter().any(|&coefficient| coefficient != 1));
        Ok(Self { variables, coefficients, lower, upper })
    }
}
