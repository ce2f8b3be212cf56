//! Finds out whether the variables that are left follow the others, as a makespan does.
//!
//! Each is turned so that less of it is better. They follow if no bound of a row pushes more than one
//! of them up, since all can then be at their least at once.

use super::problem::{Problem, Refusal};
use crate::linear::{Column, Entry, Interval, Row};
use crate::model::{FOLLOWER_ROUNDINGS, FollowedRow, Follower, Followers, Push};
use crate::text::quoted;

/// A sum with fractions may miss its bound by this share of a follower's coefficient, and by its roundings.
const TOLERANCE: f64 = 1e-9;

/// One bound of a row, as "at least": the row, and the sign that makes it so.
type Side = (usize, f64);

impl Problem<'_> {
    /// The open variables, with the rows that they are in. They start from their `implied` bounds.
    pub(super) fn followers(&self, implied: &[Interval]) -> Result<Followers, Refusal> {
        let (costs, factors) = (self.costs(), self.factors());
        let open = Vec::from_iter((0..costs.len()).filter(|&i| self.variables[i].is_open()));
        let rows = Vec::from_iter(
            (0..self.rows.len()).filter(|&row| self.open_terms(row).next().is_some()),
        );
        let signs = self.signs(&open, &rows, &costs);
        // Whole numbers alone, with followers that count once, leave the followers whole.
        let is_whole = |number: f64| number.fract() == 0.0 || number.is_infinite();
        let has_whole_ends = |bounds: Interval| is_whole(bounds.lower) && is_whole(bounds.upper);
        let is_exact = |&row: &usize| {
            has_whole_ends(self.rows[row].bounds)
                && self.rows[row].terms.iter().all(|term| is_whole(term.1))
        };
        let are_whole = open.iter().all(|&i| has_whole_ends(self.variables[i].bounds))
            && rows
                .iter()
                .all(|row| is_exact(row) && self.open_terms(*row).all(|term| term.1.abs() == 1.0));

        let follower = |&variable: &usize| {
            let (own, sign) = (&self.variables[variable], signs[variable]);
            let (mut bounds, least) = (own.bounds.times(sign), implied[variable].times(sign).lower);
            bounds.lower = bounds.lower.max(least.floor()).min(bounds.upper);
            let column = Column {
                bounds,
                cost: sign * costs[variable],
                is_whole: are_whole || own.is_whole(),
            };
            match () {
                () if factors[variable] => Err(own.unsupported("it is in a product")),
                () if bounds.lower.is_infinite() => Err(own.unsupported("no constraint stops it")),
                () => Ok(Follower { variable, sign, column }),
            }
        };
        let list = open.iter().map(follower).collect::<Result<Vec<_>, _>>()?;
        let followed = |row: &usize| {
            let is_exact = is_exact(row)
                && (are_whole
                    || self.open_terms(*row).all(|term| self.variables[term.0].is_whole()));
            self.followed(*row, &signs, is_exact)
        };
        let (pushes, is_ring) = self.pushes(&open, &rows, &signs)?;
        Ok(Followers { list, rows: rows.iter().map(followed).collect(), pushes, is_ring })
    }

    fn open_terms(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.rows[row].terms.iter().copied().filter(|term| self.variables[term.0].is_open())
    }

    fn sides(&self, row: usize) -> impl Iterator<Item = Side> {
        let Interval { lower, upper } = self.rows[row].bounds;
        [(lower, 1.0), (upper, -1.0)]
            .into_iter()
            .filter(|end| end.0.is_finite())
            .map(move |end| (row, end.1))
    }

    /// 1 for a variable that is to be small, and −1 for one that is to be large. Its cost says which.
    /// Failing that, it is turned so as to hold back a variable that one of its rows pushes.
    fn signs(&self, open: &[usize], rows: &[usize], costs: &[f64]) -> Vec<f64> {
        let mut memberships = vec![Vec::new(); costs.len()];
        for &row in rows {
            self.open_terms(row).for_each(|(i, weight)| memberships[i].push((row, weight)));
        }
        let mut signs =
            Vec::from_iter(costs.iter().map(|&cost| if cost == 0.0 { 0.0 } else { cost.signum() }));
        let mut is_taken = vec![[false; 2]; self.rows.len()];
        let mut turned = Vec::from_iter(open.iter().copied().filter(|&i| signs[i] != 0.0));
        let mut later = open.iter().copied();
        loop {
            while let Some(variable) = turned.pop() {
                for &(row, weight) in &memberships[variable] {
                    let side = (weight * signs[variable]).signum();
                    let is_pushed = self.sides(row).any(|own| own.1 == side);
                    if is_pushed
                        && !std::mem::replace(&mut is_taken[row][usize::from(side > 0.0)], true)
                    {
                        for (other, weight) in self.open_terms(row) {
                            if signs[other] == 0.0 {
                                signs[other] = -(weight * side).signum();
                                turned.push(other);
                            }
                        }
                    }
                }
            }
            let Some(next) = later.find(|&i| signs[i] == 0.0) else { return signs };
            let Interval { lower, upper } = self.variables[next].bounds;
            signs[next] = if lower.is_infinite() && upper.is_finite() { -1.0 } else { 1.0 };
            turned.push(next);
        }
    }

    /// Every side that pushes a follower, after those that push the others in it. Also says whether
    /// some push each other in a ring, which settles only if they do so by their differences.
    fn pushes(
        &self,
        open: &[usize],
        rows: &[usize],
        signs: &[f64],
    ) -> Result<(Vec<Push>, bool), Refusal> {
        let place = |variable: usize| open.partition_point(|&other| other < variable);
        let (mut pushes, mut waits) = (Vec::new(), vec![0; open.len()]);
        let mut later = vec![Vec::new(); open.len()];
        for (number, &row) in rows.iter().enumerate() {
            for (_, side) in self.sides(row) {
                let mut pushed =
                    self.open_terms(row).filter(|&(i, weight)| weight * signs[i] * side > 0.0);
                let Some((variable, weight)) = pushed.next() else { continue };
                if let Some((rival, _)) = pushed.next() {
                    let (row, rival) = (self.row_name(row), quoted(self.variables[rival].name));
                    let why = format!("constraint {row} leaves a choice between it and {rival}");
                    return Err(self.variables[variable].unsupported(&why));
                }
                let follower = place(variable);
                for (other, _) in self.open_terms(row).filter(|term| term.0 != variable) {
                    later[place(other)].push(follower);
                    waits[follower] += 1;
                }
                pushes.push(Push { row: number, follower, coefficient: weight * signs[variable] });
            }
        }

        let mut ready = Vec::from_iter((0..open.len()).filter(|&follower| waits[follower] == 0));
        let (mut ranks, mut rank) = (vec![usize::MAX; open.len()], 0);
        while let Some(follower) = ready.pop() {
            (ranks[follower], rank) = (rank, rank + 1);
            for &next in &later[follower] {
                waits[next] -= 1;
                ready.extend((waits[next] == 0).then_some(next));
            }
        }
        pushes.sort_by_key(|push| ranks[push.follower]);
        // Only a follower that pushes others can be in a ring.
        let is_in_ring = |follower: usize| waits[follower] > 0 && !later[follower].is_empty();
        for push in pushes.iter().filter(|push| is_in_ring(push.follower)) {
            let own = &self.variables[open[push.follower]];
            let mut terms =
                self.open_terms(rows[push.row]).filter(|term| is_in_ring(place(term.0)));
            let is_alike = |(i, weight): (usize, f64)| {
                weight.abs() == push.coefficient.abs()
                    && self.variables[i].is_whole() == own.is_whole()
            };
            if terms.clone().count() > 2 || !terms.all(is_alike) {
                return Err(own.unsupported(&format!(
                    "constraint {} makes it depend on itself",
                    self.row_name(rows[push.row])
                )));
            }
        }
        Ok((pushes, rank < open.len()))
    }

    /// The `row` on the levels of searched variables and on the followers as they are turned.
    fn followed(&self, row: usize, signs: &[f64], is_exact: bool) -> FollowedRow {
        let (mut terms, mut held, mut size) = (Vec::<Entry>::new(), 0.0, 0.0);
        for &(place, weight) in &self.rows[row].terms {
            let variable = &self.variables[place];
            if variable.is_open() {
                terms.push((place as u32, weight * signs[place]));
            } else {
                terms.push((place as u32, weight));
                held += weight * variable.bounds.lower;
                size += weight.abs() * variable.bounds.size();
            }
        }
        let own = self.open_terms(row).map(|term| term.1.abs()).fold(0.0, f64::max);
        let tolerance =
            if is_exact { 0.0 } else { TOLERANCE * own + FOLLOWER_ROUNDINGS * f64::EPSILON * size };
        let bounds = self.rows[row].bounds.plus(-held);
        FollowedRow { name: self.row_name(row), terms, row: Row { bounds, tolerance } }
    }
}
