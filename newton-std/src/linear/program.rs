//! A linear cost to minimise, over columns within bounds and under rows within bounds.

use super::interval::Interval;
use super::sparse::{Entry, Sparse, dot};

/// Where costs are not whole, a solution counts as better by this share.
const LEAST_GAIN: f64 = 1e-7;

/// It must always be better by so many roundings.
const ROUNDINGS: f64 = 4.0;

/// Where costs are whole, it need only be better by 1 less this, for the rounding of a constant.
const MARGIN: f64 = 1e-3;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Column {
    pub bounds: Interval,
    pub cost: f64,
    pub is_whole: bool,
}

impl Column {
    #[inline]
    pub(crate) fn is_binary(&self) -> bool {
        self.is_whole && self.bounds.width() == 1.0
    }

    /// A value that it can take: its lower bound, if it has one.
    pub(crate) fn resting(&self) -> f64 {
        if self.bounds.lower.is_finite() { self.bounds.lower } else { self.bounds.nearest(0.0) }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Row {
    pub bounds: Interval,
    /// By how much its sum may miss those: 0 if all its sums are exact.
    pub tolerance: f64,
}

impl Row {
    #[inline]
    pub(crate) fn tolerated(&self) -> Interval {
        self.bounds.widened(self.tolerance)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    /// Each row's terms, with those that can move its sum the most first.
    pub by_row: Sparse,
    pub by_column: Sparse,
    pub constant: f64,
    /// Whether the costs of all solutions differ by whole numbers.
    has_whole_costs: bool,
    /// The size of the least cost that is not 0.
    least_cost: f64,
}

impl Program {
    /// One without rows. After the last [`add_row`](Self::add_row) it must be [`indexed`](Self::indexed).
    pub(crate) fn new(columns: Vec<Column>, constant: f64) -> Self {
        Self { columns, constant, ..Self::default() }
    }

    pub(crate) fn add_row(&mut self, terms: &mut [Entry], row: Row) {
        terms.sort_by(|&a, &b| self.swing(b).total_cmp(&self.swing(a)));
        self.by_row.push(terms.iter().copied());
        self.rows.push(row);
    }

    pub(crate) fn indexed(mut self) -> Self {
        let costs = (0..).zip(self.columns.iter().map(|column| column.cost));
        let mut terms = Vec::from_iter(costs.filter(|term| term.1 != 0.0));
        let is_whole =
            |&(place, cost): &Entry| self.columns[place as usize].is_whole && cost.fract() == 0.0;
        self.has_whole_costs = terms.iter().all(is_whole);
        self.least_cost = terms.iter().map(|term| term.1.abs()).fold(f64::INFINITY, f64::min);
        self.add_row(&mut terms, Row { bounds: Interval::ALL, tolerance: 0.0 });
        self.by_row.shrink();
        Self { by_column: self.by_row.transposed(self.columns.len()), ..self }
    }

    /// The same columns without their costs, under only some of the `rows`.
    pub(crate) fn under(&self, rows: &[u32]) -> Self {
        let free = |column: &Column| Column { cost: 0.0, ..*column };
        let mut program = Self::new(self.columns.iter().map(free).collect(), 0.0);
        for &row in rows {
            program.by_row.push(self.by_row[row as usize].iter().copied());
            program.rows.push(self.rows[row as usize]);
        }
        program.indexed()
    }

    /// The last row, which has no bounds, and whose sum is the cost but for the constant.
    pub(crate) fn cost_row(&self) -> usize {
        self.rows.len() - 1
    }

    pub(crate) fn has_costs(&self) -> bool {
        !self.by_row[self.cost_row()].is_empty()
    }

    /// The numbers of all other rows.
    pub(crate) fn constraints(&self) -> Vec<u32> {
        (0..self.cost_row() as u32).collect()
    }

    /// The sums of that row at which the cost is at most `cutoff`.
    pub(crate) fn costing(&self, cutoff: f64) -> Interval {
        Interval::at_most(cutoff - self.constant)
    }

    /// The most by which a term can move its sum.
    #[inline]
    pub(crate) fn swing(&self, (column, coefficient): Entry) -> f64 {
        coefficient.abs() * self.columns[column as usize].bounds.width()
    }

    /// The work of reading it once.
    pub(crate) fn size(&self) -> u64 {
        (self.by_row.size() + self.rows.len() + self.columns.len()) as u64
    }

    pub(crate) fn cost(&self, values: &[f64]) -> f64 {
        let terms = self.columns.iter().zip(values).map(|(column, value)| column.cost * value);
        self.constant + terms.sum::<f64>()
    }

    /// Twice the tolerance is allowed, since propagation leaves sums at its very edge.
    pub(crate) fn allows(&self, values: &[f64]) -> bool {
        let mut rows = self.rows.iter().zip(self.by_row.lines());
        rows.all(|(row, terms)| row.bounds.excess(dot(terms, values)) <= 2.0 * row.tolerance)
    }

    /// The most that a better solution costs than one with this `cost`.
    pub(crate) fn cutoff(&self, cost: f64) -> f64 {
        let gain = match self.has_whole_costs {
            _ if cost.is_infinite() => return cost,
            true => 1.0 - MARGIN,
            false => LEAST_GAIN * (cost - self.constant).abs().max(self.least_cost),
        };
        // Beside a huge constant, a smaller gain would be rounded away.
        cost - gain.max(ROUNDINGS * f64::EPSILON * (cost.abs() + self.constant.abs()))
    }

    /// Whether no rounding can make one solution seem better than another.
    pub(crate) fn has_exact_costs(&self) -> bool {
        let reach = |column: &Column| match column.cost {
            0.0 => 0.0,
            cost => cost.abs() * column.bounds.size(),
        };
        let reach = self.constant.abs() + self.columns.iter().map(reach).sum::<f64>();
        self.has_whole_costs && reach * f64::EPSILON < MARGIN / 2.0
    }

    /// Whether none can make one seem allowed.
    pub(crate) fn has_exact_rows(&self) -> bool {
        self.rows.iter().all(|row| row.tolerance == 0.0)
    }
}
