//! What the fuzz targets check. The properties of the proposal come from newton-core's tests, which
//! check them on seeded bytes.

#[path = "../../newton-core/tests/it/fixed/properties/mod.rs"]
pub mod fixed_properties;
#[path = "../../newton-core/tests/it/properties/mod.rs"]
pub mod properties;
pub mod readers;
#[path = "../../newton-core/tests/it/table.rs"]
pub mod table;
