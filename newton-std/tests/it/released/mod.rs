//! A program written against release 0.1.0, which names everything that was public in it.
//!
//! The check is that it compiles, so nothing calls it. If a change to the library breaks it, that
//! change breaks users too: mend the library, and leave this folder as it is.
#![allow(dead_code, deprecated)]

mod models;
#[cfg(all(feature = "images", feature = "plots"))]
mod optional;
mod runs;
mod tasks;
mod traits;

/// What a program's `main` may return.
type Outcome = Result<(), Box<dyn std::error::Error + Send + Sync>>;
