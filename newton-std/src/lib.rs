//! Samples and optimises discrete models on vector instructions and all cores.
#![allow(dead_code, unused_imports, reason = "the layers are still being joined")]

mod error;
mod formats;
mod kernels;
mod limits;
mod model;
mod random;
mod runtime;
mod sampler;
mod starts;
mod text;

pub use error::{Error, ErrorKind, Result};
pub use formats::{Format, Reader, Vartype, write_marginals};
pub use model::{Facility, FactorGraph, Model, Quadratic, Sense};
pub use newton_core::{Change, Differences, Encoding, Shape, Target};
pub use runtime::{Progress, Runtime};
pub use sampler::Sampler;
