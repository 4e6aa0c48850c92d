//! Released names that have been replaced.

#[deprecated(note = "use `MAX_LIGHTS_PER_RUNWAY`")]
pub const MOST_LIGHTS_PER_RUNWAY: usize = crate::aerodrome::MAX_LIGHTS_PER_RUNWAY;
