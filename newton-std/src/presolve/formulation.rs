//! A model as a linear program: its constraints and, if that is linear or can be made so, its cost.

use std::sync::Arc;

use newton_core::Shape;

use crate::constraints::Constraint;
use crate::linear::{Column, Entry, Interval, Program, Row};
use crate::model::{Clamp, Followers, Place, Structure};

/// The most products that get a column each.
const MOST_PRODUCTS: usize = 1 << 18;

/// What a formulation is made from. All but the followers are of the free variables.
#[derive(Clone, Copy)]
pub(crate) struct Parts<'a> {
    pub shape: Shape<'a>,
    pub constraints: &'a [Constraint],
    /// That of the objective, but for what the followers cost.
    pub structure: Structure<'a>,
    pub followers: Option<(&'a Arc<Followers>, &'a Arc<Clamp>)>,
}

/// Its rows are the model's constraints, then those with followers, and then its own.
pub(crate) struct Formulation<P = Arc<Program>> {
    pub program: P,
    /// Whether its cost is the negative of the log density, but for a constant and rounding.
    pub is_complete: bool,
    /// Where each variable's columns start, and where the last one's end. A variable has one for its
    /// level or, if some constraint has a table for it, a binary one for each level.
    starts: Vec<u32>,
    /// Their columns come next.
    followers: Option<(Arc<Followers>, Arc<Clamp>)>,
    /// The factors of the last columns.
    products: Vec<[u32; 2]>,
}

impl Formulation {
    /// With `products`, each product of two binary variables gets a column, unless there are too many.
    pub(crate) fn new(parts: Parts, products: bool) -> Self {
        let Parts { shape, constraints, structure, .. } = parts;
        let mut has_table = vec![false; shape.variables()];
        constraints
            .iter()
            .flat_map(|one| &one.tables)
            .for_each(|table| has_table[table.0 as usize] = true);
        let (mut starts, mut columns) = (vec![0], Vec::new());
        for (variable, &has_table) in has_table.iter().enumerate() {
            let levels = shape.levels(variable);
            let (count, top) = if has_table { (levels, 1) } else { (1, levels - 1) };
            columns.extend(std::iter::repeat_n(whole(top as f64, 0.0), count));
            starts.push(columns.len() as u32);
        }
        let followers =
            parts.followers.map(|(followers, clamp)| (followers.clone(), clamp.clone()));
        columns.extend(followers.iter().flat_map(|(all, _)| &all.list).map(|one| Column {
            bounds: Interval { upper: one.column.bounds.opened().upper, ..one.column.bounds },
            ..one.column
        }));
        let program = Program::new(columns, 0.0);
        let mut this =
            Formulation { program, is_complete: false, starts, followers, products: Vec::new() };

        constraints.iter().for_each(|constraint| this.add_constraint(constraint));
        this.add_followed_rows();
        for own in this.starts.windows(2).filter(|own| own[1] > own[0] + 1) {
            let mut terms = Vec::from_iter((own[0]..own[1]).map(|column| (column, 1.0)));
            this.program.add_row(&mut terms, exact(Interval::point(1.0)));
        }
        this.is_complete = this.add_costs(structure, products && !has_table.contains(&true));
        let Formulation { program, is_complete, starts, followers, products } = this;
        Self { program: program.indexed().into(), is_complete, starts, followers, products }
    }

    pub(crate) fn has_products(&self) -> bool {
        !self.products.is_empty()
    }

    /// The columns' values at a `state`, which need not be allowed.
    pub(crate) fn values(&self, state: &[u8]) -> Vec<f64> {
        let mut values = Vec::with_capacity(self.program.columns.len());
        for (own, &level) in self.starts.windows(2).zip(state) {
            match own[1] - own[0] {
                1 => values.push(f64::from(level)),
                levels => {
                    values.extend((0..levels).map(|other| f64::from(other == u32::from(level))))
                }
            }
        }
        if let Some((followers, clamp)) = &self.followers {
            let settled = followers.settle(&Vec::from_iter(clamp.expand(state))).0;
            values.extend(followers.list.iter().map(|one| settled[one.variable]));
        }
        let product =
            |pair: &[u32; 2]| f64::from(state[pair[0] as usize] & state[pair[1] as usize]);
        values.extend(self.products.iter().map(product));
        values
    }

    pub(crate) fn state(&self, values: &[f64]) -> Vec<u8> {
        let level = |own: &[u32]| match &values[own[0] as usize..own[1] as usize] {
            &[level] => level as u8,
            levels => levels.iter().position(|&is_taken| is_taken > 0.0).unwrap_or(0) as u8,
        };
        self.starts.windows(2).map(level).collect()
    }
}

/// While it is being made.
impl Formulation<Program> {
    /// The terms in which `variable` adds `term(level)` to a sum.
    fn terms(&self, variable: usize, term: impl Fn(u8) -> f64) -> impl Iterator<Item = Entry> {
        let columns = self.starts[variable]..self.starts[variable + 1];
        let first = usize::from(columns.len() == 1);
        columns
            .zip(first..)
            .map(move |(column, level)| (column, term(level as u8)))
            .filter(|term| term.1 != 0.0)
    }

    fn add_constraint(&mut self, constraint: &Constraint) {
        let terms = constraint.terms.iter().flat_map(|&(variable, coefficient)| {
            self.terms(variable as usize, move |level| {
                constraint.term(variable as usize, coefficient, level)
            })
        });
        let mut terms = Vec::from_iter(terms);
        let bounds = Interval::new(*constraint.bounds.start(), *constraint.bounds.end());
        let is_whole = terms.iter().all(|term| term.1.fract() == 0.0);
        match if is_whole { bounds.whole(0.0) } else { bounds } {
            // No sum lies within such bounds, as none of no terms is 1.
            bounds if bounds.width() < 0.0 => {
                self.program.add_row(&mut [], exact(Interval::point(1.0)))
            }
            bounds => self.program.add_row(&mut terms, exact(bounds)),
        }
    }

    fn add_followed_rows(&mut self) {
        let Some((followers, clamp)) = self.followers.clone() else { return };
        let first = self.starts[self.starts.len() - 1];
        for followed in &followers.rows {
            let (mut terms, mut held) = (Vec::new(), 0.0);
            for &(variable, weight) in &followed.terms {
                let follower =
                    followers.list.binary_search_by_key(&(variable as usize), |one| one.variable);
                match (follower, clamp.place(variable as usize)) {
                    (Ok(place), _) => terms.push((first + place as u32, weight)),
                    (_, Place::Free(free)) => {
                        terms.extend(self.terms(free, |level| weight * f64::from(level)))
                    }
                    (_, Place::Held(level)) => held += weight * f64::from(level),
                }
            }
            // A search may use up twice the tolerance that it is given.
            let Row { bounds, tolerance } = followed.row;
            self.program.add_row(
                &mut terms,
                Row { bounds: bounds.plus(-held), tolerance: tolerance / 2.0 },
            );
        }
    }

    /// Returns whether those are all the costs.
    fn add_costs(&mut self, structure: Structure, products: bool) -> bool {
        let (linear, rows, has_squares) = match structure {
            Structure::Pairwise(tables) => (&tables.linear, &tables.rows, false),
            Structure::Integers(tables) => {
                (&tables.linear, &tables.rows, tables.squares.iter().any(|&square| square != 0.0))
            }
            _ => return false,
        };
        for (variable, &gain) in linear.iter().enumerate() {
            for (column, cost) in
                Vec::from_iter(self.terms(variable, |level| -gain * f64::from(level)))
            {
                self.program.columns[column as usize].cost = cost;
            }
        }
        let pairs = || {
            (0..linear.len())
                .flat_map(|i| rows.earlier(i).map(move |(j, gain)| ([i as u32, j as u32], gain)))
        };
        let is_binary = |column: &u32| self.program.columns[*column as usize].is_binary();
        let suits = products
            && !has_squares
            && pairs().nth(MOST_PRODUCTS).is_none()
            && pairs().all(|(pair, _)| pair.iter().all(is_binary));
        if !suits {
            return !has_squares && pairs().next().is_none();
        }
        for ([i, j], gain) in pairs() {
            let product = self.program.columns.len() as u32;
            self.program.columns.push(whole(1.0, -gain));
            self.products.push([i, j]);
            // Only the bound that its cost presses it against is needed.
            if gain < 0.0 {
                self.program.add_row(
                    &mut [(i, 1.0), (j, 1.0), (product, -1.0)],
                    exact(Interval::at_most(1.0)),
                );
            } else {
                for factor in [i, j] {
                    self.program.add_row(
                        &mut [(product, 1.0), (factor, -1.0)],
                        exact(Interval::at_most(0.0)),
                    );
                }
            }
        }
        true
    }
}

fn whole(top: f64, cost: f64) -> Column {
    Column { bounds: Interval::new(0.0, top), cost, is_whole: true }
}

fn exact(bounds: Interval) -> Row {
    Row { bounds, tolerance: 0.0 }
}
