//! Tables of scored states: a run folder's `evaluations.csv`, or one of the user's.
//!
//! Version 1 of the former has the line `# newton evaluations 1`, a line of headings, and a line for each
//! evaluation: the level of every variable, from 0, and then the objective. A last line that has no
//! end was cut off, and does not count.

use std::borrow::Cow;
use std::path::Path;

use crate::text::{
    Content, Input, Source, counted, csv_cell, finite, for_each_line, push_levels, quoted,
};
use crate::{Error, Model, Result};

pub(crate) const TAG: &str = "# newton evaluations ";
const VERSION: u32 = 1;

/// States of all variables, each with its objective.
pub(crate) type Scores = Vec<(Vec<u8>, f64)>;

impl Model {
    /// [`with_known`](Self::with_known), from a run folder's `evaluations.csv`, or from any table with a
    /// column for each variable and then the objective.
    ///
    /// Headings that are the variables' names may come in any order. A cell holds a level's name, or
    /// else its number from 0.
    pub fn read_known(mut self, path: impl AsRef<Path>) -> Result<Self> {
        let scores = read(&mut self, Input::read(path.as_ref())?)?;
        self.with_known_from(scores, path.as_ref().canonicalize().ok())
    }
}

/// The first two lines of a run's own table.
pub(crate) fn head(model: &Model) -> String {
    let cell = |i| csv_cell(&model.name(i).replace(char::is_control, " ")).into_owned();
    format!(
        "{TAG}{VERSION}\n{},objective\n",
        Vec::from_iter((0..model.variables()).map(cell)).join(",")
    )
}

pub(crate) fn line(state: &[u8], objective: f64) -> Vec<u8> {
    let mut line = Vec::new();
    push_levels(&mut line, state.iter().copied(), b',');
    line.extend(format!(",{objective:?}\n").bytes());
    line
}

/// The length of the lines of a run's own table that are whole. Without its head, none is.
pub(crate) fn whole_length(bytes: &[u8]) -> usize {
    let mut ends = bytes.iter().enumerate().filter(|(_, byte)| **byte == b'\n').skip(1);
    ends.by_ref().last().map_or(0, |(place, _)| place + 1)
}

/// What had to be guessed becomes a warning of the `model`.
pub(crate) fn read(model: &mut Model, mut input: Input) -> Result<Scores> {
    let version = input.bytes.strip_prefix(TAG.as_bytes()).map(|rest| {
        let digits = rest.iter().take_while(|byte| byte.is_ascii_digit());
        String::from_iter(digits.map(|&digit| char::from(digit))).parse().unwrap_or(VERSION)
    });
    if let Some(later) = version.filter(|&version| version > VERSION) {
        let why = format!(
            "it has version {later}, and this release reads up to {VERSION}; upgrade newton"
        );
        return Err(Error::input(why).at(input.name));
    }
    if version.is_some() {
        input.bytes.truncate(whole_length(&input.bytes));
    }
    let (content, _) = Content::new(input, None)?;
    let mut reader = Rows {
        model,
        source: content.text()?,
        is_own: version.is_some(),
        columns: None,
        guess: None,
    };
    let mut scores = Vec::new();
    for_each_line(reader.source, |line, cells| {
        reader.take(line, cells).map(|row| scores.extend(row))
    })?;
    if scores.is_empty() && version.is_none() {
        return Err(reader
            .source
            .refuse("expected a row for each state that was scored, but found none"));
    }
    let guess = reader.guess.map(|guess| format!("{}: {guess}", content.name()).into());
    content.warning().into_iter().chain(guess).for_each(|warning| model.warn(warning));
    Ok(scores)
}

struct Rows<'a> {
    model: &'a Model,
    source: &'a Source,
    /// Whether a run wrote it, so that it has headings and its levels are numbers.
    is_own: bool,
    /// The column of each variable, and then that of the objective. `None` before the first line.
    columns: Option<Vec<usize>>,
    guess: Option<String>,
}

impl Rows<'_> {
    /// The state and its objective, unless the line has the headings.
    fn take(&mut self, line: usize, cells: &[Cow<'_, str>]) -> Result<Option<(Vec<u8>, f64)>> {
        if self.columns.is_none() {
            let last = cells.iter().rfind(|cell| !cell.is_empty());
            let has_headings = self.is_own || last.is_some_and(|cell| objective(cell).is_none());
            self.columns = Some(
                self.find_columns(cells, has_headings)
                    .map_err(|why| self.source.error(line, why))?,
            );
            if has_headings {
                return Ok(None);
            }
        }
        let (model, columns) = (self.model, self.columns.as_deref().unwrap_or_default());
        let cell = |place: usize| cells.get(columns[place]).map_or("", |cell| cell.trim());
        let refusal = |what: &str, found: &str| {
            self.source.error(line, format!("expected {what}, found {}", quoted(found)))
        };
        if let Some(extra) = cells
            .iter()
            .skip(columns.iter().max().map_or(0, |last| last + 1))
            .find(|cell| !cell.is_empty())
        {
            return Err(refusal("the row to end after its score", extra));
        }
        let level = |i: usize| {
            let what = || format!("a level of variable {}", quoted(&model.name(i)));
            self.level(i, cell(i)).ok_or_else(|| refusal(&what(), cell(i)))
        };
        let state = (0..model.variables()).map(level).collect::<Result<_>>()?;
        let score = cell(model.variables());
        Ok(Some((state, objective(score).ok_or_else(|| refusal("a score", score))?)))
    }

    fn find_columns(
        &mut self,
        cells: &[Cow<'_, str>],
        has_headings: bool,
    ) -> Result<Vec<usize>, String> {
        let count = self.model.variables();
        let width = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        // pandas writes its index first, under no heading.
        let first = usize::from(has_headings && width == count + 2 && cells[0].is_empty());
        if width != first + count + 1 {
            let (variables, found) = (counted(count, "variable"), counted(width, "column"));
            return Err(format!(
                "expected a column for each of {variables} and one for the score, found {found}"
            ));
        }
        let mut named = vec![None; count];
        for column in (first..first + count).filter(|_| has_headings) {
            self.model.find(&cells[column]).into_iter().for_each(|i| named[i] = Some(column));
        }
        let in_order = || Vec::from_iter(first..first + count);
        let is_numbered = self.model.name(0).parse::<usize>().is_ok();
        if has_headings && !is_numbered && !self.is_own && named.contains(&None) {
            self.guess = Some(
                "its headings are not the variables' names, so its columns were taken in order"
                    .into(),
            );
        }
        let columns: Option<Vec<usize>> = named.into_iter().collect();
        Ok([columns.unwrap_or_else(in_order), vec![first + count]].concat())
    }

    fn level(&self, variable: usize, cell: &str) -> Option<u8> {
        let truth = ["false", "true"].iter().position(|word| cell.eq_ignore_ascii_case(word));
        let (number, levels) = (finite(cell), self.model.levels(variable));
        let names = self.model.level_names(variable).filter(|_| !self.is_own).unwrap_or_default();
        let is_it = |name: &String| name == cell || number.is_some() && finite(name) == number;
        // Among names that are numbers, a number that is none of them is a mistake.
        let is_position = !names.iter().any(|name| finite(name).is_some());
        let whole = number.filter(|number| is_position && *number >= 0.0 && number.fract() == 0.0);
        let level = names.iter().position(is_it).or(whole.map(|number| number as usize));
        level
            .or(truth.filter(|_| levels == 2))
            .filter(|&level| level < levels)
            .map(|level| level as u8)
    }
}

/// A number, or an infinity.
fn objective(cell: &str) -> Option<f64> {
    finite(cell).or_else(|| cell.parse().ok().filter(|number: &f64| number.is_infinite()))
}
