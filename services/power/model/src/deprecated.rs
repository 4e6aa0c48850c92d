//! Released names that have been replaced.

#[deprecated(note = "use `MAX_UNITS`")]
pub const MOST_UNITS: u32 = crate::network::MAX_UNITS;
