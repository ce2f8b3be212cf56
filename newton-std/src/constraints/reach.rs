//! The sums that constraints can still come to, while variables are decided one by one.

use newton_core::Shape;

use super::list::Constraints;

pub(crate) struct Reach<'a> {
    constraints: &'a Constraints,
    shape: Shape<'a>,
    /// The least and the most of each sum.
    spans: Vec<[f64; 2]>,
    /// How many variables of each are not decided.
    pub(super) undecided: Vec<usize>,
}

impl<'a> Reach<'a> {
    /// With no variable decided.
    pub(crate) fn new(constraints: &'a Constraints, shape: Shape<'a>) -> Self {
        let mut spans = vec![[0.0; 2]; constraints.list.len()];
        for variable in 0..shape.variables() {
            for (place, coefficient) in constraints.of_variable(variable) {
                let own =
                    constraints.list[place].span(variable, coefficient, shape.levels(variable));
                spans[place] = [spans[place][0] + own[0], spans[place][1] + own[1]];
            }
        }
        let undecided = constraints.list.iter().map(|one| one.terms.len()).collect();
        Self { constraints, shape, spans, undecided }
    }

    /// Whether the constraint at `place` is met at some of the levels left, with this much `extra`.
    #[inline]
    pub(super) fn can_meet(&self, place: usize, extra: f64) -> bool {
        self.overlaps(place, self.spans[place].map(|end| extra + end))
    }

    #[inline]
    fn overlaps(&self, place: usize, [least, most]: [f64; 2]) -> bool {
        let bounds = &self.constraints.list[place].bounds;
        least <= *bounds.end() && most >= *bounds.start()
    }

    /// The same, at all of them.
    #[inline]
    pub(super) fn must_meet(&self, place: usize, extra: f64) -> bool {
        let bounds = &self.constraints.list[place].bounds;
        self.spans[place].iter().all(|end| bounds.contains(&(extra + end)))
    }

    /// Whether each constraint by itself can still be met, with an undecided `variable` at `level`.
    pub(crate) fn admits(&self, variable: usize, level: u8) -> bool {
        let mut terms = self.constraints.of_variable(variable);
        terms.all(|term| self.overlaps(term.0, self.narrowed(term, variable, level)))
    }

    pub(crate) fn decide(&mut self, variable: usize, level: u8) {
        for term in self.constraints.of_variable(variable) {
            self.spans[term.0] = self.narrowed(term, variable, level);
            self.undecided[term.0] -= 1;
        }
    }

    fn narrowed(&self, (place, coefficient): (usize, f64), variable: usize, level: u8) -> [f64; 2] {
        let constraint = &self.constraints.list[place];
        let own = constraint.span(variable, coefficient, self.shape.levels(variable));
        let term = constraint.term(variable, coefficient, level);
        [0, 1].map(|end| self.spans[place][end] - own[end] + term)
    }
}
