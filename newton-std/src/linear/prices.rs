//! Prices for the rows: Lagrange multipliers of the program whose columns need not be whole.
//!
//! They come from an augmented Lagrangian, minimised one column at a time. They are rough, but any
//! prices at all give a true bound on the cost.

use super::bounds::{Bounds, Contradiction};
use super::interval::Interval;
use super::part::Part;
use super::program::Program;
use super::sparse::{Entry, dot};

/// The first stiffness, in mean costs.
const FIRST_STIFFNESS: f64 = 2.0;

/// After each round the stiffness moves by this power of the imbalance, and by at most that factor.
const ADAPTATION: f64 = 0.2;
const MOST_ADAPTATION: f64 = 1.4;

/// Without costs, prices grow towards a proof that there is no solution. They then take this share of
/// each step and keep their stiffness, or their swings would hide that proof.
const PACE_WITHOUT_COSTS: f64 = 0.05;

/// The sweeps of a round. Every so many go over all columns, and the others over those that may move.
const SWEEPS: usize = 16;
const FULL_EVERY: usize = 8;

/// A column may move if it lacks at most this many times the largest recent step.
const NEAR: f64 = 2.0;

/// The share of the size of its terms that a bound gives away for rounding.
const ROUNDING: f64 = 1e-11;

#[derive(Clone)]
pub(crate) struct Prices {
    /// What a unit of each row's sum costs: above 0 at its upper bound, and below 0 at its lower.
    rows: Vec<f64>,
    /// The relaxed solution.
    pub values: Vec<f64>,
    /// Each column's cost at those prices.
    pub reduced_costs: Vec<f64>,
    /// No solution costs less.
    pub bound: f64,
    /// How far, in cost, prices and values are from agreeing.
    pub error: f64,
    /// The weight of the squared violations.
    stiffness: f64,
    /// The terms that have been read.
    pub work: u64,
}

/// A row's part in the augmented Lagrangian.
#[derive(Clone, Copy)]
struct Spring {
    /// The row's sum, plus its price over its stiffness.
    stretched: f64,
    stiffness: f64,
    bounds: Interval,
    price: f64,
}

impl Spring {
    const SLACK: Self = Self { stretched: 0.0, stiffness: 0.0, bounds: Interval::ALL, price: 0.0 };

    #[inline]
    fn force(&self) -> f64 {
        self.stiffness * (self.stretched - self.bounds.nearest(self.stretched))
    }
}

impl Prices {
    /// All 0, until they are [`improve`](Self::improve)d.
    pub(crate) fn new(program: &Program) -> Self {
        let costs = Vec::from_iter(program.columns.iter().map(|column| column.cost));
        let mean = costs.iter().map(|cost| cost.abs()).sum::<f64>() / costs.len() as f64;
        Self {
            rows: vec![0.0; program.rows.len()],
            values: program.columns.iter().map(|column| column.resting()).collect(),
            reduced_costs: costs,
            bound: f64::NEG_INFINITY,
            error: f64::INFINITY,
            stiffness: if mean > 0.0 { FIRST_STIFFNESS * mean } else { 1.0 },
            work: 0,
        }
    }

    /// The same prices, as a start for a `part` of their program.
    pub(crate) fn of_part(&self, part: &Part) -> Self {
        let rows = part.rows.iter().map(|&row| self.rows[row as usize]).chain([0.0]).collect();
        let (values, stiffness) = (part.restrict(&self.values), self.stiffness);
        Self { rows, values, stiffness, ..Self::new(&part.program) }
    }

    /// One round of sweeps over the columns, within these `bounds`.
    pub(crate) fn improve(&mut self, program: &Program, bounds: &[Interval]) {
        let mut springs = self.springs(program, bounds);
        let with_give = |column: usize| {
            let stiffness = |&(row, a): &Entry| springs[row as usize].stiffness * a * a;
            let curvature: f64 = program.by_column[column].iter().map(stiffness).sum();
            (column, if curvature > 0.0 { curvature } else { self.stiffness }.recip())
        };
        let free = (0..bounds.len()).filter(|&column| !bounds[column].is_point());
        let (free, mut moving) = (Vec::from_iter(free.map(with_give)), Vec::new());
        let pace = if program.has_costs() { 1.0 } else { PACE_WITHOUT_COSTS };
        let mut recent = f64::INFINITY;
        for sweep in 0..SWEEPS {
            let is_full = sweep % FULL_EVERY == 0;
            if is_full {
                moving.clone_from(&free);
            }
            let near = NEAR * std::mem::take(&mut recent);
            moving.retain(|&(column, give)| {
                let terms = &program.by_column[column];
                let pull = |&(row, a): &Entry| a * springs[row as usize].force();
                let slope = program.columns[column].cost + terms.iter().map(pull).sum::<f64>();
                let wanted = self.values[column] - slope * give;
                let value = bounds[column].nearest(wanted);
                let step = value - std::mem::replace(&mut self.values[column], value);
                if step != 0.0 {
                    recent = recent.max(step.abs());
                    terms.iter().for_each(|&(row, a)| springs[row as usize].stretched += a * step);
                }
                self.work += 2 + terms.len() as u64;
                !is_full || (wanted - value).abs() <= near
            });
            for spring in springs.iter_mut().filter(|spring| spring.stiffness > 0.0) {
                let rise = pace * (spring.force() - spring.price);
                spring.stretched += rise / spring.stiffness;
                spring.price += rise;
            }
            self.work += springs.len() as u64;
        }
        self.rows.iter_mut().zip(&springs).for_each(|(price, spring)| *price = spring.price);
        self.assess(program, bounds, &springs);
        self.work += 2 * program.size();
    }

    /// Also brings the values within the `bounds`. Every row is as stiff for its length.
    fn springs(&mut self, program: &Program, bounds: &[Interval]) -> Vec<Spring> {
        let mut sums = vec![(0.0, 0.0); program.rows.len()];
        for (column, value) in self.values.iter_mut().enumerate() {
            *value = bounds[column].nearest(*value);
            let freedom = f64::from(!bounds[column].is_point());
            if freedom > 0.0 || *value != 0.0 {
                for &(row, coefficient) in &program.by_column[column] {
                    let (sum, squares) = &mut sums[row as usize];
                    *sum += coefficient * *value;
                    *squares += freedom * coefficient * coefficient;
                }
            }
        }
        let spring = |(row, (sum, squares)): (usize, (f64, f64))| {
            let (bounds, price) = (program.rows[row].bounds, self.rows[row]);
            if squares == 0.0 || bounds == Interval::ALL {
                return Spring::SLACK;
            }
            let stiffness = self.stiffness / squares;
            Spring { stretched: sum + price / stiffness, stiffness, bounds, price }
        };
        sums.into_iter().enumerate().map(spring).collect()
    }

    /// Works out the reduced costs and the bound. The stiffness rises if more of the error is in rows
    /// that are not met, and falls if more is in columns that are not at their cheap end.
    fn assess(&mut self, program: &Program, bounds: &[Interval], springs: &[Spring]) {
        let (mut bound, mut size, mut of_rows, mut of_columns) = (program.constant, 0.0, 0.0, 0.0);
        for (spring, row) in springs.iter().zip(&program.rows).filter(|pair| pair.0.price != 0.0) {
            let end = row.tolerated().cheap_end(-spring.price);
            let sum = spring.stretched - spring.price / spring.stiffness;
            (bound, size) = (bound - spring.price * end, size + (spring.price * end).abs());
            of_rows += (spring.price * (sum - end)).abs();
        }
        let raised = (0..bounds.len()).filter(|&column| bounds[column] != Interval::point(0.0));
        for column in raised {
            let cost = program.columns[column].cost;
            let reduced = cost + dot(&program.by_column[column], &self.rows);
            if reduced != 0.0 {
                let end = bounds[column].cheap_end(reduced);
                (bound, size) =
                    (bound + reduced * end, size + (cost.abs() + reduced.abs()) * end.abs());
                of_columns +=
                    if end.is_finite() { reduced * (self.values[column] - end) } else { 0.0 };
            }
            self.reduced_costs[column] = reduced;
        }
        let margin = ROUNDING * (size + program.constant.abs());
        // Prices that have overflowed say nothing.
        self.bound = if margin.is_finite() { bound - margin } else { f64::NEG_INFINITY };
        self.error = of_rows + of_columns;
        if program.has_costs() && self.error > if margin.is_finite() { margin } else { 0.0 } {
            let factor = libm::pow(of_rows / of_columns, ADAPTATION);
            self.stiffness *= factor.clamp(MOST_ADAPTATION.recip(), MOST_ADAPTATION);
        }
    }

    /// Narrows the columns whose reduced costs would take the bound above `cutoff`. The `bounds` must
    /// be within those that were priced.
    pub(crate) fn rule_out(
        &self,
        program: &Program,
        bounds: &mut Bounds,
        cutoff: f64,
    ) -> Result<(), Contradiction> {
        let (gap, mark) = (cutoff - self.bound, bounds.mark());
        let mut narrow = |(column, &reduced): (usize, &f64)| {
            let own = bounds.columns[column];
            if reduced.abs() * own.width() <= gap || reduced == 0.0 {
                return Ok(());
            }
            let reach = Interval::point(own.cheap_end(reduced)).widened(gap / reduced.abs());
            bounds.narrow(program, column, reach)
        };
        let outcome = match gap {
            ..0.0 => Err(Contradiction),
            f64::INFINITY => Ok(()),
            _ => self.reduced_costs.iter().enumerate().try_for_each(&mut narrow),
        };
        if outcome.is_err() || bounds.mark() > mark {
            bounds.is_used.iter_mut().zip(&self.rows).for_each(|(is, &price)| *is |= price != 0.0);
        }
        outcome.and_then(|()| bounds.propagate(program))
    }
}
