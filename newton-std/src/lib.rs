#![doc = include_str!("../README.md")]

mod aligned;
mod clock;
mod compare;
mod error;
mod formats;
mod json;
mod kernels;
mod limits;
mod model;
mod optimize;
mod random;
mod replicas;
#[cfg(feature = "plots")]
mod report;
#[cfg(feature = "plots")]
mod reproduce;
mod runtime;
mod sample;
mod sampler;
mod starts;
mod stats;
mod tasks;
mod tempering;
mod text;

/// The manual's Rust code, as tests.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
#[doc = include_str!("../../docs/library.md")]
#[doc = include_str!("../../docs/locate.md")]
#[doc = include_str!("../../docs/summarize.md")]
#[doc = include_str!("../../docs/retrieve.md")]
struct Manual;

pub use compare::{Compare, Comparison, CurvePoint, Reference, Trial};
pub use error::{Error, ErrorKind, Result};
pub use formats::{Format, Reader, Vartype, write_marginals};
pub use model::{Facility, FactorGraph, Model, Program, Quadratic, Sense};
pub use newton_core::{Change, Differences, Encoding, Shape, Target};
pub use optimize::{Optimize, Optimum, Solution};
#[cfg(feature = "plots")]
pub use report::Report;
#[cfg(feature = "plots")]
pub use reproduce::{Claim, Reproduce, Reproduction, Verdict};
pub use runtime::{Progress, Runtime};
pub use sample::{Draw, Ess, Estimates, Estimator, Folder, Sample};
pub use sampler::Sampler;
pub use tasks::{Collection, Match, Query, Ranking, Retrieval, Retrieve};
pub use tasks::{Document, Sentence, Summarize, Summary, Vote};
pub use tasks::{Locate, Location};
