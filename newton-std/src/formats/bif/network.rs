//! From the blocks of a BIF file to a model.

use std::collections::HashMap;

use super::syntax::{Block, Text, after, name, numbers, split_names};
use crate::text::{Source, counted, quoted};
use crate::{FactorGraph, Model, Result, limits};

/// A row whose sum is within this of 1 was only rounded.
const ROUNDING: f64 = 0.02;

struct Variable<'a> {
    name: &'a str,
    levels: Vec<&'a str>,
}

struct Network<'a> {
    text: &'a Text<'a>,
    variables: Vec<Variable<'a>>,
    numbers: HashMap<&'a str, usize>,
}

pub(in crate::formats) fn parse(source: &Source) -> Result<Model> {
    let text = Text::new(source);
    let blocks = text.blocks()?;
    let of_kind =
        |kind| blocks.iter().filter(move |block| block.keyword.eq_ignore_ascii_case(kind));
    let mut network = Network { text: &text, variables: Vec::new(), numbers: HashMap::new() };
    of_kind("variable").try_for_each(|block| network.declare(block))?;
    if network.variables.is_empty() {
        return Err(source.refuse("expected a network with variables, found none"));
    }
    let variables = &network.variables;
    let mut graph = FactorGraph::new(variables.iter().map(|v| v.levels.len() as u16).collect());
    let (mut parents, mut warning) = (vec![None; variables.len()], None);
    let mut room = source.text().len() + limits::DEFAULT_CELLS;
    for block in of_kind("probability") {
        let (child, mut scope) = network.family(block)?;
        let shown = quoted(variables[child].name);
        if parents[child].replace(scope.clone()).is_some() {
            return Err(text.error(block.head, format!("{shown} has two probability blocks")));
        }
        let mut table = network.table(block, child, &scope, &mut room)?;
        if let Some(sum) = normalise(&mut table, variables[child].levels.len()) {
            let outcome = match (sum, &scope[..]) {
                (0.0, _) => "its parents' levels cannot occur",
                (_, []) => "it is rescaled",
                _ => "it is rescaled; in a `table`, check that the child runs slowest",
            };
            let doubt = format!("a row of {shown} adds up to {sum:.3}, not 1, so {outcome}");
            warning.get_or_insert_with(|| text.note(block.head, doubt));
        }
        scope.push(child);
        table.iter_mut().for_each(|entry| *entry = libm::log(*entry));
        graph.add(&scope, table).map_err(|error| text.error(block.head, error))?;
    }
    network.check_ancestry(&parents)?;
    let names = variables.iter().map(|variable| variable.name.into()).collect();
    let levels = |variable: &Variable| variable.levels.iter().map(|&level| level.into()).collect();
    let model = graph.build().map_err(|error| source.refuse(error))?.with_names(names)?;
    let mut model = model.with_level_names(variables.iter().map(levels).collect())?;
    warning.into_iter().for_each(|warning| model.warn(warning));
    Ok(model)
}

impl<'a> Network<'a> {
    /// Reads `variable NAME { type discrete [ N ] { LEVELS }; }`.
    fn declare(&mut self, block: &Block<'a>) -> Result<()> {
        const TYPE: &str = "type discrete [ N ] { LEVELS };";
        let (text, name) = (self.text, name(block.head));
        if name.is_empty() || name.contains(char::is_control) {
            return Err(text.expected("a variable's name, then {", block.head));
        }
        let shown = quoted(name);
        let [statement] = block.statements[..] else {
            return Err(text.error(name, format!("{shown} needs one line of the form {TYPE}")));
        };
        let parts = after(statement, "type").and_then(|rest| {
            let (count, rest) = after(rest, "discrete")?.strip_prefix('[')?.split_once(']')?;
            Some((count.trim(), rest.trim_start().strip_prefix('{')?.strip_suffix('}')?))
        });
        let (count, list) = parts.ok_or_else(|| text.expected(TYPE, statement))?;
        let range = 1..=limits::LEVELS;
        let what = format!("the number of levels of {shown} (from 1 to {})", range.end());
        let parsed = count.parse().ok().filter(|count| range.contains(count));
        let count = parsed.ok_or_else(|| text.expected(what, count))?;
        let mut levels = Vec::new();
        split_names(list, &mut levels, |levels| levels.len() == count);
        if levels.len() != count {
            let (expected, found) = (counted(count, "level"), levels.len());
            return Err(text.error(list, format!("expected {expected} of {shown}, found {found}")));
        }
        for (place, level) in levels.iter().enumerate() {
            if level.contains(char::is_control) {
                return Err(text.expected(format_args!("a level of {shown}"), level));
            } else if levels[..place].contains(level) {
                let cause = format!("{shown} has two levels called {}", quoted(level));
                return Err(text.error(level, cause));
            }
        }
        if self.numbers.insert(name, self.variables.len()).is_some() {
            return Err(text.error(name, format!("{shown} is declared twice")));
        }
        self.variables.push(Variable { name, levels });
        Ok(())
    }

    /// Reads `( CHILD | PARENTS )`, in which JavaBayes leaves out the bar.
    fn family(&self, block: &Block<'a>) -> Result<(usize, Vec<usize>)> {
        let malformed = || self.text.expected("( CHILD | PARENTS ), then {", block.head);
        let list = block.head.strip_prefix('(').and_then(|head| head.strip_suffix(')'));
        let (mut family, mut names) = (Vec::new(), Vec::new());
        for part in list.ok_or_else(malformed)?.splitn(2, '|') {
            split_names(part, &mut names, |names| {
                names.iter().all(|&name| self.numbers.contains_key(name))
            });
            for &name in &names {
                let unknown = || self.text.expected("a declared variable", name);
                family.push(*self.numbers.get(name).ok_or_else(unknown)?);
            }
        }
        let (&child, parents) = family.split_first().ok_or_else(malformed)?;
        Ok((child, parents.to_vec()))
    }

    /// The probabilities of `child`, a row for each combination of `parents`. They use up `room`.
    fn table(
        &self,
        block: &Block<'a>,
        child: usize,
        parents: &[usize],
        room: &mut usize,
    ) -> Result<Vec<f64>> {
        let (text, shown) = (self.text, quoted(self.variables[child].name));
        let width = self.variables[child].levels.len();
        let levels = parents.iter().map(|&parent| self.variables[parent].levels.len());
        let size = levels.fold(width, usize::saturating_mul);
        let refuse = |cause: String| Err(text.error(block.head, cause));
        if size > limits::TABLE_CELLS.min(*room) {
            return refuse(format!("the table of {shown} is far larger than the file"));
        }
        *room -= size;
        let (mut table, mut default) = (vec![f64::NAN; size], None);
        let (mut names, mut values) = (Vec::new(), Vec::new());
        for &statement in &block.statements {
            let given_twice = || text.error(statement, format!("a row of {shown} is given twice"));
            if let Some((levels, list)) =
                statement.strip_prefix('(').and_then(|rest| rest.rsplit_once(')'))
            {
                let row = &mut table[self.row(levels, parents, &mut names)? * width..][..width];
                self.probabilities(list, width, &mut values)?;
                if !row[0].is_nan() {
                    return Err(given_twice());
                }
                row.copy_from_slice(&values);
            } else if let Some(list) = after(statement, "table") {
                self.probabilities(list, size, &mut values)?;
                // In a whole table the child runs slowest.
                for (place, &value) in values.iter().enumerate() {
                    let (level, row) = (place / (size / width), place % (size / width));
                    if !std::mem::replace(&mut table[row * width + level], value).is_nan() {
                        return Err(given_twice());
                    }
                }
            } else if let Some(list) = after(statement, "default") {
                self.probabilities(list, width, default.insert(Vec::new()))?;
            } else {
                let what = "( LEVELS ), table or default, then probabilities";
                return Err(text.expected(what, statement));
            }
        }
        for (index, row) in table.chunks_mut(width).enumerate().filter(|(_, row)| row[0].is_nan()) {
            let Some(default) = &default else {
                let condition = self.condition(index, parents);
                return refuse(format!("{shown} has no probabilities{condition}"));
            };
            row.copy_from_slice(default);
        }
        if table.iter().all(|&entry| entry == 0.0) {
            return refuse(format!("every probability of {shown} is 0"));
        }
        Ok(table)
    }

    /// The number of the row for the levels in `list`.
    fn row(&self, list: &'a str, parents: &[usize], names: &mut Vec<&'a str>) -> Result<usize> {
        let is_level =
            |(name, &parent): (&&str, &usize)| self.variables[parent].levels.contains(name);
        let has_length = |names: &[&str]| names.len() == parents.len();
        split_names(list, names, |names| {
            has_length(names) && names.iter().zip(parents).all(is_level)
        });
        if !has_length(names) {
            split_names(list, names, has_length);
        }
        if names.len() != parents.len() {
            let what = format!("a level for each of {}", counted(parents.len(), "parent"));
            return Err(self.text.expected(what, list));
        }
        names.iter().zip(parents).try_fold(0, |row, (name, &parent)| {
            let Variable { name: parent, levels } = &self.variables[parent];
            let level = levels.iter().position(|level| level == name);
            let unknown =
                || self.text.expected(format_args!("a level of {}", quoted(parent)), name);
            Ok(row * levels.len() + level.ok_or_else(unknown)?)
        })
    }

    /// The inverse of [`row`](Self::row), for a message.
    fn condition(&self, mut row: usize, parents: &[usize]) -> String {
        let mut names = Vec::new();
        for levels in parents.iter().rev().map(|&parent| &self.variables[parent].levels) {
            names.insert(0, levels[row % levels.len()]);
            row /= levels.len();
        }
        let list = names.join(", ");
        if names.is_empty() { String::new() } else { format!(" for the row ({list})") }
    }

    fn probabilities(&self, list: &str, count: usize, values: &mut Vec<f64>) -> Result<()> {
        /// Percentages and counts are rescaled, and sums of numbers below this cannot overflow.
        const LARGEST: f64 = 1e300;
        values.clear();
        for word in numbers(list) {
            if values.len() == count {
                let what = format!("; after {}", counted(count, "probability"));
                return Err(self.text.expected(what, word));
            }
            let value = word.parse().ok().filter(|value| (0.0..LARGEST).contains(value));
            values.push(value.ok_or_else(|| self.text.expected("a probability", word))?);
        }
        if values.len() < count {
            let (expected, found) = (counted(count, "probability"), values.len());
            return Err(self.text.error(list, format!("expected {expected}, found {found}")));
        }
        Ok(())
    }

    /// Refuses a variable that has no table, or is its own ancestor.
    fn check_ancestry(&self, parents: &[Option<Vec<usize>>]) -> Result<()> {
        let refuse = |variable: usize, fault| {
            let name = self.variables[variable].name;
            self.text.error(name, format!("{} {fault}", quoted(name)))
        };
        let listed = parents.iter().enumerate().map(|(v, parents)| {
            parents.as_ref().ok_or_else(|| refuse(v, "has no probability block"))
        });
        let parents = listed.collect::<Result<Vec<_>>>()?;
        // Depth first, with each variable's parents that are still to be visited.
        let (mut is_begun, mut is_done) = (vec![false; parents.len()], vec![false; parents.len()]);
        for start in 0..parents.len() {
            is_begun[start] = true;
            let mut path = vec![(start, parents[start].iter())];
            while let Some((variable, unvisited)) = path.last_mut() {
                match unvisited.find(|&&parent| !is_done[parent]) {
                    Some(&parent) if is_begun[parent] => {
                        let fault = "is its own ancestor; a Bayesian network has no cycle";
                        return Err(refuse(parent, fault));
                    }
                    Some(&parent) => {
                        is_begun[parent] = true;
                        path.push((parent, parents[parent].iter()));
                    }
                    None => {
                        is_done[*variable] = true;
                        path.pop();
                    }
                }
            }
        }
        Ok(())
    }
}

/// Makes each row add up to 1, and returns the first sum that rounding does not explain.
fn normalise(table: &mut [f64], width: usize) -> Option<f64> {
    let mut stray = None;
    for row in table.chunks_mut(width) {
        let sum: f64 = row.iter().sum();
        stray = stray.or(((sum - 1.0).abs() > ROUNDING).then_some(sum));
        if sum > 0.0 {
            row.iter_mut().for_each(|entry| *entry /= sum);
        }
    }
    stray
}
