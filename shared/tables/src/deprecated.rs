//! Released names that have been replaced.

#[deprecated(note = "use `RowIndex`")]
pub type Trail = crate::RowIndex;
