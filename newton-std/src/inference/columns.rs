//! Reads the cells of a table of cases as levels.

use std::borrow::Cow;
use std::collections::HashMap;

use crate::text::{counted, finite, quoted};
use crate::{Error, Message, Model, Result};

/// What programs write for a value that is missing, in lower case. A level's own name comes first.
const MISSING: [&str; 9] = ["", "na", "n/a", "#n/a", "<na>", "nan", "null", "?", "."];

/// The most headings that a warning lists.
const LISTED: usize = 8;

/// Finds variables by their headings: as they are written, or else in any case.
pub(super) struct Headings(HashMap<String, usize>);

impl Headings {
    pub(super) fn new(model: &Model) -> Self {
        let names = || (0..model.variables()).rev().map(|i| (model.name(i).into_owned(), i));
        Self(names().map(|(name, i)| (name.to_lowercase(), i)).chain(names()).collect())
    }

    pub(super) fn find(&self, heading: &str) -> Option<usize> {
        self.0.get(heading).or_else(|| self.0.get(&heading.to_lowercase())).copied()
    }
}

pub(super) struct Columns<'a> {
    model: &'a Model,
    /// The variable of each column. One without is copied to the result.
    variables: Vec<Option<usize>>,
    /// For each column, the name of each level.
    names: Vec<Vec<String>>,
    pub headings: Vec<String>,
    /// The first guess at what a number means in each column.
    guesses: Vec<Option<String>>,
}

impl<'a> Columns<'a> {
    pub(super) fn new(model: &'a Model, known: &Headings, headings: Vec<String>) -> Result<Self> {
        let variables = Vec::from_iter(headings.iter().map(|heading| known.find(heading)));
        let mut has_column = vec![false; model.variables()];
        for &variable in variables.iter().flatten() {
            model.check_has_levels(variable, ", and cannot be observed")?;
            if std::mem::replace(&mut has_column[variable], true) {
                let name = quoted(&model.name(variable));
                return Err(Error::input(format!("variable {name} has two columns")));
            }
        }
        let names =
            |i| (0..model.levels(i)).map(|level| model.level_name(i, level as u8).into()).collect();
        let names = variables.iter().map(|variable| variable.map_or(Vec::new(), names)).collect();
        Ok(Self { model, guesses: vec![None; variables.len()], variables, names, headings })
    }

    /// The columns that name no variable.
    pub(super) fn copied(&self) -> impl Iterator<Item = usize> {
        (0..self.variables.len()).filter(|&column| self.variables[column].is_none())
    }

    /// Writes a row's levels into `case`, or says what is wrong with it.
    pub(super) fn read(
        &mut self,
        cells: &[Cow<str>],
        case: &mut [Option<u8>],
    ) -> Result<(), String> {
        if cells.iter().skip(self.variables.len()).any(|cell| !cell.is_empty()) {
            let expected = counted(self.variables.len(), "heading");
            return Err(format!("the row has {} cells for {expected}", cells.len()));
        }
        for (column, cell) in cells.iter().enumerate().take(self.variables.len()) {
            if let Some(variable) = self.variables[column].filter(|_| !cell.is_empty()) {
                case[variable] = self.level(column, variable, cell)?.map(|level| level as u8);
            }
        }
        Ok(())
    }

    /// By its name, its value, its name in another case, or else its number from 0.
    fn level(
        &mut self,
        column: usize,
        variable: usize,
        cell: &str,
    ) -> Result<Option<usize>, String> {
        let (model, names) = (self.model, &self.names[column]);
        if let Some(level) = names.iter().position(|name| name == cell) {
            return Ok(Some(level));
        }
        let (lower, number) = (cell.to_lowercase(), finite(cell));
        let values = || (0..names.len()).map(|level| model.value(variable, level as u8).number());
        let valued = values().position(|value| value.is_some() && value == number);
        let alike =
            Vec::from_iter((0..names.len()).filter(|&level| names[level].to_lowercase() == lower));
        let has_words =
            model.level_names(variable).is_some() && values().all(|value| value.is_none());
        let is_place = |place: &usize| Some(*place as f64) == number;
        match (valued, &alike[..], (0..names.len()).find(is_place)) {
            (Some(level), ..) | (_, &[level], _) => Ok(Some(level)),
            _ if MISSING.contains(&&*lower) => Ok(None),
            (.., Some(level)) if has_words || model.has_spins() => {
                let guess = || {
                    format!(
                        "counting from 0, {cell} for {} is {}",
                        quoted(&model.name(variable)),
                        quoted(&names[level])
                    )
                };
                self.guesses[column].get_or_insert_with(guess);
                Ok(Some(level))
            }
            _ => {
                let (name, levels) = (quoted(&model.name(variable)), listed(names.iter()));
                Err(format!("{name} has the levels {levels}, not {}", quoted(cell)))
            }
        }
    }

    /// What was guessed so far.
    pub(super) fn warnings(&self) -> Vec<Message> {
        let copied = listed(self.copied().map(|column| &self.headings[column]));
        let copied = (!copied.is_empty())
            .then(|| format!("no variable is called {copied}, so that is copied and not used"));
        let guess = self
            .guesses
            .iter()
            .flatten()
            .next()
            .map(|first| format!("levels are given by their numbers: {first}"));
        copied.into_iter().chain(guess).map(Message::from).collect()
    }
}

fn listed<'a>(names: impl Iterator<Item = &'a String>) -> String {
    let mut shown = Vec::from_iter(names.take(LISTED + 1).map(|name| quoted(name)));
    shown.iter_mut().skip(LISTED).for_each(|name| *name = "…".into());
    shown.join(", ")
}
