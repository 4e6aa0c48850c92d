//! Released names that have been replaced.

use tonic::Status;

use crate::Places;

impl Places {
    #[deprecated(note = "use `locate_status`")]
    pub fn blame(&self, prefix: &str, status: Status) -> Status {
        self.locate_status(prefix, status)
    }
}
