//! Released names that have been replaced.

use crate::life::{Distribution, Life};

// A type alias would not let a caller import the variants.
#[deprecated(note = "use `Distribution`")]
pub use crate::life::Distribution as Law;

impl Life {
    #[deprecated(note = "use `distribution`")]
    pub fn law(&self) -> Distribution {
        self.distribution()
    }
}
