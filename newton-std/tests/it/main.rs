//! Tests of the public interface.

mod formats;
mod locate;
mod optimize;
mod sampling;
