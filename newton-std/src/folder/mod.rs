//! Run folders: draws streamed to disk, a checkpoint to go on from, and shards to merge.

mod chain_file;
mod checkpoint;
mod claim;
pub(crate) mod disk;
mod envelope;
mod evaluations;
mod identity;
mod merge;
mod merge_search;
mod own_files;
mod reading;
mod run_writer;
mod search_writer;
mod settings;
mod shards;
mod stored;
mod stored_answers;
mod stored_chain;
mod stored_moves;
mod stored_search;

pub(crate) use identity::SWITCHED_ON;
pub(crate) use run_writer::RunWriter;
pub(crate) use search_writer::SearchWriter;
pub use settings::Folder;
pub(crate) use stored_chain::SavedChain;
