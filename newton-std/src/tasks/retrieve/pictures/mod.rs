//! Reads pictures, describes them, and finds the copies of one.

mod album;
mod cache;
mod copies;
mod decode;
mod descriptors;
mod edges;
mod listing;
mod picture;
mod sketch;
#[cfg(test)]
mod tests;

pub(super) use album::Album;
pub(super) use copies::copies;
#[cfg(feature = "plots")]
pub(crate) use decode::decode;
pub(super) use picture::Picture;
pub(super) use sketch::Sketch;
