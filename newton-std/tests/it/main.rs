//! Tests of the public interface.

mod constraints;
mod evaluations;
mod formats;
mod locate;
mod networks;
mod optimize;
mod questions;
mod released;
mod sampling;
