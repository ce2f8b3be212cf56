//! The sentences that were chosen.

use std::io::{self, Write};
use std::ops::Range;
use std::time::Duration;

use serde::Serialize;

use crate::json::{self, SCHEMA};

/// The result of [`Summarize::run`](crate::Summarize::run).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The chosen sentences, in the order of the documents.
    pub sentences: Vec<Sentence>,
    /// How many sentences the documents have.
    pub total_sentences: usize,
    /// The summary's [objective](crate::SummaryObjective).
    pub objective: f64,
    /// The objective of the greedy method's summary.
    pub greedy_objective: f64,
    /// The objective after each of the chain's first 10,000 steps.
    pub trace: Vec<f64>,
    /// The time that the run took.
    pub elapsed: Duration,
    /// What the user should know.
    pub warnings: Vec<String>,
    /// The documents' names.
    pub(super) names: Vec<String>,
    pub(super) seed: u64,
}

/// A sentence of a [`Summary`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sentence {
    /// Which document it is from, counting from 0.
    pub document: usize,
    /// Its place among that document's sentences, counting from 0.
    pub index: usize,
    /// Its bytes in that document's text.
    pub range: Range<usize>,
    /// Those bytes, with any line breaks and markup.
    pub text: String,
    /// The sentence as a reader sees it: on one line, and without markup.
    pub plain: String,
}

impl Summary {
    /// Writes the JSON that the command prints. Give it a buffered writer.
    pub fn write_json(&self, out: impl Write) -> io::Result<()> {
        let sentences = self.sentences.iter().map(|sentence| Chosen {
            file: self.names.get(sentence.document).map_or("", String::as_str),
            index: sentence.index,
            text: &sentence.text,
            plain: &sentence.plain,
        });
        let object = Object {
            schema: SCHEMA,
            seed: self.seed,
            seconds: self.elapsed.as_secs_f64(),
            objective: self.objective,
            greedy_objective: self.greedy_objective,
            sentences: sentences.collect(),
            warnings: &self.warnings,
        };
        json::write(out, &object)
    }
}

#[derive(Serialize)]
struct Object<'a> {
    schema: u32,
    seed: u64,
    seconds: f64,
    objective: f64,
    greedy_objective: f64,
    sentences: Vec<Chosen<'a>>,
    warnings: &'a [String],
}

#[derive(Serialize)]
struct Chosen<'a> {
    file: &'a str,
    index: usize,
    text: &'a str,
    plain: &'a str,
}
