//! A model's structure as the tables of one of newton-core's whole-number models, before rounding.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use crate::model::{FactorTables, IntegerTables, PairwiseTables, PottsTables, Structure};
use crate::{Error, Model, Result};

/// No chip has the flash for more entries than this.
const MOST_ENTRIES: usize = 1 << 24;

/// U(x) = `constant` + the terms.
pub(super) struct Tables {
    pub constant: f64,
    /// The linear weights and then the others, or the factors' entries.
    pub numbers: Vec<f64>,
    pub layout: Layout,
    /// The largest sum of sizes that must fit in 32 bits, and a variable that has it.
    pub reach: (f64, usize),
    /// The most numbers in such a sum.
    pub longest_sum: usize,
}

pub(super) enum Layout {
    /// Binary variables, with a full matrix.
    Dense,
    /// The same, in compressed rows.
    Sparse {
        starts: Vec<u32>,
        neighbours: Vec<u32>,
    },
    Factors(Scopes),
}

/// As in newton-core's `FactorTables`.
pub(super) struct Scopes {
    pub scope_starts: Vec<u32>,
    pub scopes: Vec<u16>,
    pub table_starts: Vec<u32>,
    pub member_starts: Vec<u32>,
    pub members: Vec<u32>,
}

impl Tables {
    pub(super) fn of(model: &Model) -> Result<Self> {
        let refuse = |kind: &str| {
            Err(Error::input(format!(
                "{kind} cannot be exported, since it has no tables of weights; export takes networks, \
                 QUBOs, cuts, lattices and LP files"
            )))
        };
        let mut factors = FactorList::new(model.variables());
        match model.density().structure() {
            Structure::Pairwise(tables) => return of_pairs(tables),
            Structure::Integers(tables) => factors.add_integers(tables)?,
            Structure::Potts(tables) => factors.add_potts(tables)?,
            Structure::Factors(tables) => factors.add_graph(tables)?,
            Structure::Facility(_) => return refuse("a facility problem"),
            Structure::Opaque(_) => return refuse("a program or a function"),
        }
        Ok(factors.finish())
    }
}

fn check_size(entries: usize) -> Result<()> {
    if entries > MOST_ENTRIES {
        return Err(Error::input(format!(
            "the model's tables have more than {MOST_ENTRIES} entries, too many to export"
        )));
    }
    Ok(())
}

fn of_pairs(tables: &PairwiseTables) -> Result<Tables> {
    let (rows, variables) = (&tables.rows, tables.linear.len());
    check_size(rows.entries())?;
    let mut numbers = tables.linear.clone();
    let layout = if variables * variables <= variables + 2 * rows.entries() {
        numbers.extend(
            (0..variables * variables)
                .map(|place| rows.weight(place / variables, place % variables)),
        );
        Layout::Dense
    } else {
        let (mut starts, mut neighbours) = (vec![0], Vec::new());
        for variable in 0..variables {
            neighbours.extend(rows.edges(variable).map(|edge| edge.0 as u32));
            numbers.extend(rows.edges(variable).map(|edge| edge.1));
            starts.push(neighbours.len() as u32);
        }
        Layout::Sparse { starts, neighbours }
    };
    let sum = |i: usize| rows.bound(i, tables.linear[i]);
    let reach =
        (0..variables).map(|i| (sum(i), i)).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
    let longest_sum = 1 + (0..variables).map(|i| rows.edges(i).len()).max().unwrap_or(0);
    Ok(Tables { constant: tables.constant, numbers, layout, reach, longest_sum })
}

/// Factors as they are collected. Those with equal tables share one.
struct FactorList {
    constant: f64,
    entries: Vec<f64>,
    known: HashMap<Vec<u64>, u32>,
    factors: Vec<(Vec<usize>, u32)>,
    members: Vec<Vec<u32>>,
    reach: (f64, usize),
}

impl FactorList {
    fn new(variables: usize) -> Self {
        let (entries, known, factors, reach) = Default::default();
        Self { constant: 0.0, entries, known, factors, members: vec![Vec::new(); variables], reach }
    }

    fn add(&mut self, scope: Vec<usize>, table: impl IntoIterator<Item = f64>) -> Result<()> {
        let table = Vec::from_iter(table);
        if table.iter().all(|&entry| entry == table[0] && entry.is_finite()) {
            self.constant += table[0];
        } else {
            let start = self.store(table, scope.first().copied().unwrap_or(0))?;
            self.add_stored(scope, start);
        }
        Ok(())
    }

    /// Where a table of `variable` begins, once it is among the entries.
    fn store(&mut self, table: Vec<f64>, variable: usize) -> Result<u32> {
        let next = self.entries.len() as u32;
        let bits = table.iter().map(|entry| entry.to_bits()).collect();
        let start = *self.known.entry(bits).or_insert(next);
        if start == next {
            for size in table.iter().map(|entry| entry.abs()).filter(|size| size.is_finite()) {
                if size > self.reach.0 {
                    self.reach = (size, variable);
                }
            }
            self.entries.extend(table);
        }
        check_size(self.entries.len()).map(|()| start)
    }

    fn add_stored(&mut self, scope: Vec<usize>, start: u32) {
        scope.iter().for_each(|&variable| self.members[variable].push(self.factors.len() as u32));
        self.factors.push((scope, start));
    }

    fn add_graph(&mut self, tables: &FactorTables) -> Result<()> {
        tables.graph.factors.iter().try_for_each(|factor| {
            let mut scope = factor.scope.clone();
            scope.sort_by_key(|&(_, stride)| std::cmp::Reverse(stride));
            let table = tables.graph.entries[factor.table.clone()].iter().copied();
            self.add(scope.iter().map(|member| member.0).collect(), table)
        })
    }

    fn add_potts(&mut self, tables: &PottsTables) -> Result<()> {
        self.constant += tables.constant;
        // A lattice has few weights, and each one's table can be large.
        let (levels, mut starts) = (usize::from(tables.levels), HashMap::new());
        for site in 0..tables.sites {
            self.add(vec![site], tables.fields_of(site).iter().copied())?;
            for (other, weight) in tables.rows.earlier(site) {
                let entry = |place| if place / levels == place % levels { weight } else { 0.0 };
                let start = match starts.entry(weight.to_bits()) {
                    Entry::Occupied(known) => *known.get(),
                    Entry::Vacant(new) => {
                        *new.insert(self.store((0..levels * levels).map(entry).collect(), site)?)
                    }
                };
                self.add_stored(vec![other, site], start);
            }
        }
        Ok(())
    }

    fn add_integers(&mut self, tables: &IntegerTables) -> Result<()> {
        self.constant += tables.constant;
        let values = |variable: usize| (0..tables.levels[variable]).map(f64::from);
        (0..tables.levels.len()).try_for_each(|i| {
            self.add(vec![i], values(i).map(|x| tables.linear[i] * x + tables.squares[i] * x * x))?;
            tables.rows.earlier(i).try_for_each(|(j, weight)| {
                self.add(vec![j, i], values(j).flat_map(|y| values(i).map(move |x| weight * x * y)))
            })
        })
    }

    fn finish(self) -> Tables {
        let scopes = Scopes {
            scope_starts: starts(self.factors.iter().map(|factor| factor.0.len())),
            scopes: self
                .factors
                .iter()
                .flat_map(|factor| &factor.0)
                .map(|&variable| variable as u16)
                .collect(),
            table_starts: self.factors.iter().map(|factor| factor.1).collect(),
            member_starts: starts(self.members.iter().map(Vec::len)),
            members: self.members.concat(),
        };
        let Self { constant, entries: numbers, reach, .. } = self;
        Tables { constant, numbers, layout: Layout::Factors(scopes), reach, longest_sum: 1 }
    }
}

/// Where each of some lists begins when they stand end to end, and where the last one ends.
fn starts(lengths: impl Iterator<Item = usize>) -> Vec<u32> {
    let mut starts = vec![0];
    lengths.for_each(|length| starts.push(starts[starts.len() - 1] + length as u32));
    starts
}
