//! Released names that have been replaced.

use crate::model::{ModelError, Place};

#[deprecated(note = "use `ModelError`")]
pub type Flaw = ModelError;

impl Place {
    #[deprecated(note = "use `error`")]
    pub fn flaw(&self, reason: impl Into<String>) -> ModelError {
        self.error(reason)
    }
}
