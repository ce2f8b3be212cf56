#![doc = include_str!("../README.md")]
//!
//! # A tour of the layers
//!
//! A *state* is a slice of bytes, one for each variable, and a variable's value is its *level*. Each
//! layer below uses only those before it. The names in brackets are its private modules.
//!
//! 1. **Files** (`text`, `formats`). A [`Reader`] turns a file of any [`Format`] into a model, and
//!    says what it had to guess.
//! 2. **Models** (`model`, `constraints`, `presolve`, `linear`, `scorer`, `series`). A [`Model`] scores states, and knows
//!    its structure and its constraints. A run sees only its free variables, and calls your own code
//!    through one door, which keeps to the run's budget and remembers dear scores. A series that is
//!    fitted to those is a model again.
//! 3. **Moves** (`kernels`, `elimination`). Each [`Sampler`] is a kernel that takes a state one step,
//!    from the structure that it asks for. Elimination solves narrow models, and blocks of wide ones.
//! 4. **Chains and searches** (`engine`, `chains`, `stats`, `bridging`, `search`). An engine steps many states: one
//!    at a time, in the lanes of a vector, or sharing calls to your function. Chains add tempering,
//!    statistics and log Z, and a search shares its budget among strategies. A [`Runtime`] gives both their seed
//!    and threads.
//! 5. **The plan** (`plan`). One planner picks and tunes all that, by structure and short trial runs.
//! 6. **Runs** (`sample`, `optimize`, `folder`, `inference`). [`Sample`] begins a [`Run`], whose [`Estimates`] come
//!    with a verdict. [`Optimize`] finds an [`Optimum`]. A [`Folder`] keeps either on disk, and an
//!    [`Inference`] answers many cases. Start here.
//! 7. **Tasks** (`tasks`, `compare`, `report`, `reproduce`, `export`). [`Locate`], [`Summarize`],
//!    [`Retrieve`] and [`Compare`] are built on those runs. An [`Export`] writes a model for firmware.

#[macro_use]
mod message;

mod aligned;
mod bridging;
mod budget;
mod chains;
mod compare;
mod constraints;
mod elimination;
mod engine;
mod enumeration;
mod error;
mod exact;
mod export;
mod folder;
mod formats;
mod grid;
mod inference;
mod json;
mod kernels;
mod limits;
mod linear;
mod meter;
mod model;
mod optimize;
mod plan;
mod presolve;
mod random;
#[cfg(feature = "plots")]
mod report;
#[cfg(feature = "plots")]
mod reproduce;
mod runtime;
mod sample;
mod sampler;
mod scorebook;
mod scorer;
mod search;
mod series;
mod starts;
mod stats;
mod tasks;
mod text;
mod warning;

/// The manual's Rust code, as tests.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
#[doc = include_str!("../../docs/library.md")]
#[doc = include_str!("../../docs/locate.md")]
#[doc = include_str!("../../docs/summarize.md")]
#[doc = include_str!("../../docs/retrieve.md")]
struct Manual;

// What nearly every layer works with, beside the public types.
use budget::Budget;
use message::Message;
use presolve::Reduced;

pub use bridging::LogZ;
pub use compare::{Compare, Comparison, CurvePoint, Reference, Trial};
pub use error::{Error, ErrorKind, Result};
pub use export::{Example, Export, Exported, Language};
pub use folder::Folder;
pub use formats::{Format, Reader, Vartype, write_marginals};
pub use inference::{Case, Inference};
#[cfg(fuzzing)]
#[doc(hidden)]
pub use kernels::{
    lanes::properties::lanes_are_normalised,
    series::properties::{walks_are_balanced, walks_are_normalised},
};
pub use message::{Setting, Wording};
pub use model::{Facility, FactorGraph, Metric, Model, Quadratic, Relation, Sense, Value};
pub use newton_core::{Change, Differences, Encoding, Shape, Target};
pub use optimize::{Improvement, Optimize, Optimum, Solution};
#[cfg(feature = "plots")]
pub use report::Report;
#[cfg(feature = "plots")]
pub use reproduce::{Claim, Reproduce, Reproduction, Verdict};
pub use runtime::{Progress, Runtime};
pub use sample::{
    Convergence, Draw, Draws, Ess, Estimates, Estimator, Joint, Run, Sample, SingleChain,
};
pub use sampler::Sampler;
pub use scorer::Program;
pub use series::SeriesFit;
pub use stats::Average;
pub use tasks::{Collection, Match, Query, Ranking, Retrieval, Retrieve};
pub use tasks::{Document, Sentence, Summarize, Summary, SummaryObjective, Vote};
pub use tasks::{Locate, Location};
pub use text::{Layout, TableReading};
pub use warning::{Warning, WarningKind};
