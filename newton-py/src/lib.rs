//! `newton_sampler._native`: newton-std's calls, for the Python sources in `python/`.
//!
//! Arrays cross as bytes, and results as the command's JSON, so that nothing here depends on a
//! version of NumPy. `python/newton_sampler/_native.pyi` has the signatures.

mod answer;
mod arrays;
mod chain;
mod command;
mod errors;
mod function;
mod infer;
mod keywords;
mod model;
mod optimize;
mod reader;
mod sample;
mod statistic;
mod supervisor;
mod tasks;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        answer::Answer,
        chain::Chain,
        command::command,
        infer::infer,
        model::Model,
        optimize::{optimize, optimize_many},
        sample::sample,
        tasks::{locate, retrieve, summarize},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
