//! Tests of the public interface.

mod formats;
mod optimize;
mod sampling;
