//! Tests of the `newton` command, as users run it.
#![cfg(unix)]

mod answers;
mod docs;
mod folders;
mod locate;
mod models;
mod programs;
mod reports;
mod results;
mod shards;
mod support;
