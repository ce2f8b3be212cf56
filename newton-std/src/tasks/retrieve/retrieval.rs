//! The matches that were found.

use std::io::{self, Write};
use std::time::Duration;

use serde::Serialize;

use crate::TableReading;
use crate::json::{self, SCHEMA};

/// The result of [`Retrieve::run`](crate::Retrieve::run).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Retrieval {
    /// One for each query, in order. A run that was stopped has those that it finished.
    pub rankings: Vec<Ranking>,
    /// The time that all queries took.
    pub elapsed: Duration,
    /// What the user should know, the collection's warnings first.
    pub warnings: Vec<String>,
    pub(super) tables: Vec<TableReading>,
    pub(super) seed: u64,
}

/// The answer to one query.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Ranking {
    /// The best first, without the query itself.
    pub matches: Vec<Match>,
    /// The score of the chain's set after each of its first 10,000 steps. It is empty if there was
    /// nothing to choose.
    pub trace: Vec<f64>,
}

/// An item that matches a query.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Match {
    /// Its place in the collection, counting from 0.
    pub index: usize,
    /// Its [name](crate::Collection::name).
    pub name: String,
    /// How like the query it is, from 0 for an unrelated item to 1 for the same one. It can be compared
    /// between queries. A picture that is taken for a copy scores above 0.8, and any other below.
    pub score: f64,
    /// The share of the chain's sets that held it, after a warm-up of a fifth of the steps.
    pub frequency: f64,
}

impl Retrieval {
    /// Writes the JSON that the command prints. Give it a buffered writer.
    pub fn write_json(&self, out: impl Write) -> io::Result<()> {
        let results = self.rankings.iter().map(|ranking| {
            let matches = ranking.matches.iter();
            matches
                .map(|&Match { index, ref name, score, frequency }| Found {
                    index,
                    name,
                    score,
                    frequency,
                })
                .collect()
        });
        let object = Object {
            schema: SCHEMA,
            seed: self.seed,
            seconds: self.elapsed.as_secs_f64(),
            table: self.tables.first(),
            tables: &self.tables,
            results: results.collect(),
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
    /// The first of the tables.
    table: Option<&'a TableReading>,
    tables: &'a [TableReading],
    results: Vec<Vec<Found<'a>>>,
    warnings: &'a [String],
}

#[derive(Serialize)]
struct Found<'a> {
    index: usize,
    name: &'a str,
    score: f64,
    frequency: f64,
}
