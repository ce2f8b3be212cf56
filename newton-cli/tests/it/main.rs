//! Tests of the `newton` command, as users run it.
#![cfg(unix)]

mod answers;
mod cases;
mod claims;
mod constraints;
mod dialects;
mod docs;
mod evaluations;
mod exports;
mod folders;
mod integer_programs;
mod locate;
mod models;
mod networks;
mod programs;
mod questions;
mod released;
mod reports;
mod results;
mod searches;
mod shards;
mod stored;
mod support;
mod verdicts;
