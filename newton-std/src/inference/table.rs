//! Answers a table of cases a batch at a time, as CSV or JSON.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

use rayon::prelude::*;
use serde::Serialize;

use super::answers::{Case, Inference};
use super::columns::{Columns, Headings};
use crate::json::{Each, SCHEMA};
use crate::text::{RowStream, counted, csv_cell, finite};
use crate::{Convergence, Error, LogZ, Result, Warning, WarningKind};

/// A case of the table, and its answer or else what is wrong with it.
struct Row {
    /// From 1.
    number: usize,
    copied: Vec<String>,
    answer: Result<Case, String>,
}

impl Row {
    fn verdict(&self) -> &'static str {
        self.answer
            .as_ref()
            .map_or("invalid", |case| case.verdict.map_or("impossible", Convergence::name))
    }

    fn note(&self) -> String {
        self.answer.as_ref().map_or_else(Clone::clone, |case| case.warnings.join("; "))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Csv,
    Json,
}

impl Inference {
    /// Answers the table at `path`, which has a heading for each variable that was observed, and a
    /// blank where it was not. It writes a row for each case as it goes, and returns the warnings.
    /// A case that is impossible or misspelt is reported in its row.
    pub fn write_csv(
        &self,
        path: impl AsRef<Path>,
        sheet: Option<&str>,
        mut out: impl Write,
    ) -> Result<Vec<Warning>> {
        self.write(path.as_ref(), sheet, Form::Csv, &mut out)
    }

    /// The same, as one JSON object.
    pub fn write_json(
        &self,
        path: impl AsRef<Path>,
        sheet: Option<&str>,
        mut out: impl Write,
    ) -> Result<Vec<Warning>> {
        self.write(path.as_ref(), sheet, Form::Json, &mut out)
    }

    fn write(
        &self,
        path: &Path,
        sheet: Option<&str>,
        form: Form,
        out: &mut dyn Write,
    ) -> Result<Vec<Warning>> {
        let known = Headings::new(&self.model);
        let Some((mut stream, headings)) =
            RowStream::open(path, sheet, |cell| known.find(cell).is_some())?
        else {
            let first = crate::text::quoted(&self.model.name(0));
            let why = format!("expected headings that name the model's variables, such as {first}");
            return Err(Error::input(why).at(path.display()));
        };
        let mut columns = Columns::new(&self.model, &known, headings)
            .map_err(|error| error.at(path.display()))?;
        let copied =
            Vec::from_iter(columns.copied().map(|column| columns.headings[column].clone()));
        let unwritten = |why| Error::run("cannot write the result").because(why);
        self.open(form, &copied, out).map_err(unwritten)?;

        // For each verdict that the user should hear of, its cases and the first of them.
        let (mut troubles, mut done) = (BTreeMap::new(), 0);
        let outcome = (|| loop {
            let rows = self.next_rows(&mut stream, &mut columns, done)?;
            let Some(last) = rows.last() else { return Ok(()) };
            done = last.number;
            for row in rows.iter().filter(|row| !["exact", "converged"].contains(&row.verdict())) {
                troubles.entry(row.verdict()).or_insert_with(|| (0, row.number, row.note())).0 += 1;
            }
            let text = |rows: &[Row]| {
                let mut text = Vec::new();
                rows.iter()
                    .try_for_each(|row| self.write_row(form, row, &copied, &mut text))
                    .map(|()| text)
            };
            let texts: Vec<_> =
                self.runtime().install(|| Ok(rows.par_chunks(64).map(text).collect()))?;
            texts.into_iter().try_for_each(|text| out.write_all(&text?)).map_err(unwritten)?;
            out.flush().map_err(unwritten)?;
        })();

        let mut warnings = self.warnings.clone();
        let guesses = stream.warning().into_iter().chain(columns.warnings());
        warnings.extend(guesses.map(|guess| WarningKind::Model.of(guess)));
        warnings.extend(troubles.into_iter().map(|(verdict, (count, first, note))| {
            let kind = if verdict == "not_converged" {
                WarningKind::NotConverged
            } else {
                WarningKind::Incomplete
            };
            let note = if note.is_empty() { note } else { format!(": {note}") };
            kind.of(format!(
                "{verdict}: {count} of {}; the first is case {first}{note}",
                counted(done, "case")
            ))
        }));
        if outcome.is_err() {
            warnings.push(
                WarningKind::Incomplete.of(format!("stopped after {}", counted(done, "case"))),
            );
        }
        let warnings =
            Vec::from_iter(warnings.iter().map(|one| one.worded(self.runtime().words())));
        outcome.and(close(form, &warnings, out).map_err(unwritten)).map(|()| warnings)
    }

    /// The batch that follows so many `earlier` cases.
    fn next_rows(
        &self,
        stream: &mut RowStream,
        columns: &mut Columns,
        earlier: usize,
    ) -> Result<Vec<Row>> {
        let (mut cases, mut read, variables) = (Vec::new(), Vec::new(), self.model.variables());
        stream.read(self.batch(), |cells| {
            let first = cases.len();
            cases.resize(first + variables, None);
            let fault = columns.read(cells, &mut cases[first..]).err();
            cases.truncate(first + if fault.is_some() { 0 } else { variables });
            let cell = |column| cells.get(column).map_or(String::new(), ToString::to_string);
            read.push((columns.copied().map(cell).collect(), fault));
        })?;
        let mut answers = self.answer(&cases)?.into_iter();
        let row = |(number, (copied, fault)): (_, (_, Option<String>))| {
            Some(Row {
                number,
                copied,
                answer: fault.map_or_else(|| answers.next().map(Ok), |fault| Some(Err(fault)))?,
            })
        };
        Ok((earlier + 1..).zip(read).filter_map(row).collect())
    }

    fn open(&self, form: Form, copied: &[String], out: &mut dyn Write) -> io::Result<()> {
        let model = &self.model;
        if form == Form::Json {
            let names = Vec::from_iter((0..model.variables()).map(|variable| model.name(variable)));
            write!(
                out,
                "{{\"schema\":{SCHEMA},\"input_format\":{}",
                serde_json::json!(model.format())
            )?;
            let [names, levels] =
                [serde_json::json!(names), serde_json::json!(model.all_level_names())];
            return write!(out, ",\"variables\":{names},\"level_names\":{levels},\"cases\":[");
        }
        let error = self.settings.estimates_log_z().then_some("log_z_standard_error");
        let own = ["verdict", "log_z"].into_iter().chain(error).map(String::from);
        let levels = self
            .levels()
            .map(|(i, level)| format!("{}={}", model.name(i), model.level_name(i, level)));
        write!(out, "case")?;
        for heading in copied.iter().cloned().chain(own).chain(levels) {
            write!(out, ",{}", csv_cell(&heading))?;
        }
        writeln!(out, ",note")
    }

    fn write_row(
        &self,
        form: Form,
        row: &Row,
        headings: &[String],
        out: &mut Vec<u8>,
    ) -> io::Result<()> {
        let case = row.answer.as_ref().ok().filter(|case| case.verdict.is_some());
        let log_z = case.and_then(|case| case.log_z);
        if form == Form::Json {
            out.extend(if row.number > 1 { &b",\n"[..] } else { b"\n" });
            let marginals = case.map(|case| {
                Each((0..self.model.variables()).scan(&case.probabilities[..], |rest, i| {
                    rest.split_off(..self.model.levels(i))
                }))
            });
            let object = Object {
                verdict: row.verdict(),
                log_z: log_z.filter(|known| known.standard_error == 0.0).map(|known| known.value),
                log_z_estimate: log_z,
                marginals,
                copied: headings.iter().zip(&row.copied).collect(),
                note: Some(row.note()).filter(|note| !note.is_empty()),
            };
            return Ok(serde_json::to_writer(out, &object)?);
        }
        write!(out, "{}", row.number)?;
        for cell in &row.copied {
            // A negative number is no formula.
            let is_number = cell.parse::<f64>().is_ok() && finite(cell).is_some();
            write!(out, ",{}", if is_number { cell.into() } else { csv_cell(cell) })?;
        }
        write!(out, ",{}", row.verdict())?;
        let [value, error] =
            log_z.map_or([f64::NAN; 2], |known| [known.value, known.standard_error]);
        let figures = [value].into_iter().chain(self.settings.estimates_log_z().then_some(error));
        let blanks =
            std::iter::repeat_n(f64::NAN, if case.is_some() { 0 } else { self.levels().count() });
        for number in figures
            .chain(case.iter().flat_map(|case| case.probabilities.iter().copied()))
            .chain(blanks)
        {
            out.push(b',');
            if number.is_finite() {
                serde_json::to_writer(&mut *out, &number)?;
            }
        }
        writeln!(out, ",{}", csv_cell(&row.note()))
    }
}

#[derive(Serialize)]
struct Object<'a, M> {
    verdict: &'a str,
    log_z: Option<f64>,
    log_z_estimate: Option<LogZ>,
    marginals: Option<M>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    copied: BTreeMap<&'a String, &'a String>,
    note: Option<String>,
}

fn close(form: Form, warnings: &[Warning], out: &mut dyn Write) -> io::Result<()> {
    if form == Form::Json {
        let texts = Vec::from_iter(warnings.iter().map(|warning| &warning.message));
        writeln!(out, "\n],\"warnings\":{}}}", serde_json::json!(texts))?;
    }
    out.flush()
}
