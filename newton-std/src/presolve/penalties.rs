//! Recognises constraints that a QUBO holds as penalties.
//!
//! The penalty P (Σx − 1)² makes a one-hot group a clique of large costs, each of whose variables
//! gains by itself. What is found here only chooses moves. A wrong guess costs time, since every
//! state is scored by the model as it was given.

use super::reduced::Reduced;
use crate::constraints::Constraint;
use crate::model::PairwiseTables;

/// The variables that are looked at before all are.
const SAMPLE: usize = 16;

/// A pair in a group costs at least this share of what either variable gains alone, and this share
/// of what the group's dearest pair costs.
const MIN_PENALTY_TO_GAIN: f64 = 0.25;
const MIN_PENALTY_TO_MAX: f64 = 0.7;

/// Smaller cliques arise by chance.
const LEAST_MEMBERS: usize = 3;

/// The dearest pairs of a variable that a clique is grown from, in case the first is no penalty.
const SEEDS: usize = 3;

/// At a local optimum at least this share of true groups has exactly one variable at 1.
const HELD_SHARE: f64 = 0.8;

/// A model is stiff if a flip's neighbours win back all but this share of what it costs.
const LEFT_OF_A_PENALTY: f64 = 0.25;

/// More conflicts would take too much memory as constraints.
const MOST_CONFLICTS: usize = 1 << 20;

type Clique = Vec<u32>;

/// What the penalties in a model seem to be.
#[derive(Debug)]
pub(crate) enum Penalties {
    For(Vec<Constraint>),
    /// Not known, but single flips pay them.
    Stiff,
}

impl Penalties {
    pub(crate) fn of(model: &Reduced, local_optimum: &[u8]) -> Option<Self> {
        let tables = model.structure().pairwise().filter(|_| model.constraints().is_none())?;
        let guessed = groups(tables, local_optimum).or_else(|| conflicts(tables));
        guessed.map(Self::For).or_else(|| is_stiff(tables, local_optimum).then_some(Self::Stiff))
    }
}

/// The one-hot groups that most variables seem to be in, given a `local_optimum`. If they form an
/// assignment, its columns follow.
fn groups(tables: &PairwiseTables, local_optimum: &[u8]) -> Option<Vec<Constraint>> {
    let count = local_optimum.len();
    let raised =
        |clique: &Clique| clique.iter().filter(|&&i| local_optimum[i as usize] == 1).count();
    let is_in_one = |&i: &usize| clique(tables, i, &[]).is_some_and(|found| raised(&found) <= 1);
    if 3 * sample(count).filter(is_in_one).count() < SAMPLE.min(count) {
        return None;
    }
    let is_held = |family: &Vec<Clique>| {
        let held = family.iter().filter(|clique| raised(clique) == 1).count();
        held as f64 >= HELD_SHARE * family.len() as f64
            && 2 * family.iter().map(Vec::len).sum::<usize>() > count
    };
    let [rows, columns] = families(tables);
    let cliques = if is_grid(&rows, &columns) {
        [rows, columns].concat()
    } else {
        [rows, columns].into_iter().filter(is_held).min_by_key(Vec::len)?
    };
    let one_hot = |clique: Clique| clique.into_iter().map(|i| (i, 1.0)).collect();
    Some(cliques.into_iter().map(|clique| Constraint::new(one_hot(clique), 1.0..=1.0)).collect())
}

/// The pairs that exclude each other, if every pair costs at least what one of its variables gains.
fn conflicts(tables: &PairwiseTables) -> Option<Vec<Constraint>> {
    let PairwiseTables { linear, rows, .. } = tables;
    let pairs =
        || (0..linear.len()).flat_map(|i| rows.edges(i).map(move |(j, weight)| (i, j, weight)));
    let is_packing = (1..=MOST_CONFLICTS).contains(&(rows.entries() / 2))
        && pairs().all(|(i, j, weight)| weight < 0.0 && -weight >= linear[i].min(linear[j]));
    let conflict = |(i, j, _)| Constraint::new(vec![(i as u32, 1.0), (j as u32, 1.0)], 0.0..=1.0);
    is_packing.then(|| pairs().filter(|pair| pair.0 < pair.1).map(conflict).collect())
}

/// Whether single flips from `state`, a local optimum, mostly pay a penalty that other flips take
/// away again, as under a capacity with slack variables.
fn is_stiff(tables: &PairwiseTables, state: &[u8]) -> bool {
    let sign = |level: u8| 1.0 - 2.0 * f64::from(level);
    let gain = |i: usize| sign(state[i]) * (tables.linear[i] + tables.rows.pull(state, i));
    let mut known = vec![f64::NAN; state.len()];
    let is_won_back = |&i: &usize| {
        let cost = -gain(i);
        let mut best = 0.0;
        for (j, weight) in tables.rows.edges(i) {
            let together = sign(state[i]) * sign(state[j]) * weight;
            // At a local optimum no flip gains by itself.
            if together > (1.0 - LEFT_OF_A_PENALTY) * cost {
                if known[j].is_nan() {
                    known[j] = gain(j);
                }
                best = f64::max(best, known[j] + together);
            }
        }
        cost > 0.0 && best > (1.0 - LEFT_OF_A_PENALTY) * cost
    };
    2 * sample(state.len()).filter(is_won_back).count() > SAMPLE
}

fn sample(count: usize) -> impl Iterator<Item = usize> {
    (0..count).step_by(count.div_ceil(SAMPLE).max(1))
}

/// Two sets of cliques, within each of which no two share a variable.
fn families(tables: &PairwiseTables) -> [Vec<Clique>; 2] {
    let count = tables.linear.len();
    let (mut families, mut places) = ([vec![], vec![]], [vec![None; count], vec![None; count]]);
    for variable in (0..count).flat_map(|variable| [variable; 2]) {
        let own = |side: usize| places[side][variable].map(|place: usize| &families[side][place]);
        let known: Vec<&Clique> = [own(0), own(1)].into_iter().flatten().collect();
        let found = (known.len() < 2).then(|| clique(tables, variable, &known));
        let Some(found) = found.flatten() else { continue };
        let has_room = |side: &usize| found.iter().all(|&i| places[*side][i as usize].is_none());
        if let Some(side) = (0..2).find(has_room) {
            found.iter().for_each(|&i| places[side][i as usize] = Some(families[side].len()));
            families[side].push(found);
        }
    }
    families
}

/// A clique of dear pairs around `variable`, in order, that avoids the `known` ones.
fn clique(tables: &PairwiseTables, variable: usize, known: &[&Clique]) -> Option<Clique> {
    let least = MIN_PENALTY_TO_GAIN * tables.linear[variable];
    let is_new = |j: usize| known.iter().all(|clique| clique.binary_search(&(j as u32)).is_err());
    let is_dear = |&(j, weight): &(usize, f64)| least > 0.0 && -weight >= least && is_new(j);
    let mut edges = Vec::from_iter(tables.rows.edges(variable).filter(is_dear));
    edges.sort_by(|a, b| a.1.total_cmp(&b.1));
    (0..SEEDS.min(edges.len())).find_map(|seed| {
        let bound = MIN_PENALTY_TO_MAX * edges[seed].1;
        let mut members = vec![variable as u32];
        for &(j, _) in edges[seed..].iter().take_while(|edge| edge.1 <= bound) {
            if members.iter().all(|&i| tables.rows.weight(j, i as usize) <= bound) {
                members.push(j as u32);
            }
        }
        members.sort_unstable();
        (members.len() >= LEAST_MEMBERS).then_some(members)
    })
}

/// Whether each of n rows has one variable in each of n columns.
fn is_grid(rows: &[Clique], columns: &[Clique]) -> bool {
    let crosses = |row: &Clique, column: &Clique| {
        column.iter().filter(|i| row.binary_search(i).is_ok()).count() == 1
    };
    !rows.is_empty()
        && columns.len() == rows.len()
        && rows.iter().chain(columns).all(|line| line.len() == rows.len())
        && rows.iter().all(|row| columns.iter().all(|column| crosses(row, column)))
}
