//! Tasks: each turns the user's data into a model, and what a chain finds on it into an answer.

mod locate;
mod retrieve;
mod settings;
mod summarize;
mod votes;

pub use locate::{Locate, Location};
#[cfg(all(feature = "images", feature = "plots"))]
pub(crate) use retrieve::pictures::decode as decode_picture;
pub use retrieve::{Collection, Match, Query, Ranking, Retrieval, Retrieve};
pub use summarize::{Document, Sentence, Summarize, Summary, SummaryObjective};
pub use votes::Vote;

#[cfg(test)]
mod testing {
    /// A place in the folder of public data.
    pub(super) fn data(path: &str) -> std::path::PathBuf {
        std::path::Path::new(&std::env::var_os("NEWTON_DATA").expect("NEWTON_DATA")).join(path)
    }
}
