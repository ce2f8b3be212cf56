//! The properties of the proposal, from newton-core's tests, which check them on seeded bytes.

#[path = "../../newton-core/tests/it/properties/mod.rs"]
pub mod properties;
#[path = "../../newton-core/tests/it/table.rs"]
pub mod table;
