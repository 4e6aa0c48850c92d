//! What a service reports to the overview.

use super::widgets::Tone;

/// A service's part of the overview.
#[derive(Default)]
pub struct ServiceStatus {
    /// What it watches, such as "2 fleets". Empty when it has no data.
    pub watching: String,
    pub concerns: Vec<Concern>,
}

/// Something that needs attention, and the page that shows it.
pub struct Concern {
    pub tone: Tone,
    pub subject: String,
    pub finding: String,
    pub page: String,
}
