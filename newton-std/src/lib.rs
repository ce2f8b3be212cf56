//! Samples and optimises discrete models on vector instructions and all cores.
#![allow(dead_code, reason = "the layers are still being joined")]

mod error;

pub use error::{Error, ErrorKind, Result};
