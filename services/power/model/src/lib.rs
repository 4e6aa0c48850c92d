//! Series circuits, low-voltage cables and the reliability of supply.
//!
//! Callers check that each number lies in its range. This crate checks how the parts fit together.

pub mod cable;
pub mod circuit;
pub mod conductor;
mod deprecated;
pub mod network;
pub mod records;

use std::collections::BTreeMap;

use aerorel_checks::{Finding, Invalid};
pub use aerorel_logic::Limits;

pub const HOURS_PER_YEAR: f64 = 8760.0;

/// So that the findings of a very large input fit in a message.
const MAX_LIKE_FINDINGS: usize = 100;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a calculation gave no answer: its input is refused, or it met one of its [`Limits`].
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    /// The field is a path within the calculation's own input, such as `loads[2].bus`.
    #[error("{field}: {why}")]
    Invalid { field: String, why: String },
    #[error(transparent)]
    Stopped(#[from] aerorel_logic::Error),
}

impl From<Invalid> for Error {
    fn from(Invalid { field, reason }: Invalid) -> Self {
        Self::Invalid { field, why: reason }
    }
}

impl Error {
    pub fn is_cancelled(&self) -> bool {
        *self == Self::Stopped(aerorel_logic::Error::Cancelled)
    }
}

/// The first findings of each kind, and one more that counts the rest.
pub fn abridged(findings: Vec<Finding>) -> Vec<Finding> {
    let (mut kept, mut counts) = (Vec::new(), BTreeMap::new());
    for finding in findings {
        let count = counts
            .entry((finding.code.clone(), finding.severity))
            .or_insert(0);
        *count += 1;
        if *count <= MAX_LIKE_FINDINGS {
            kept.push(finding);
        }
    }
    for ((code, severity), count) in counts {
        if count > MAX_LIKE_FINDINGS {
            let message = format!(
                "{} more findings of the kind {code} are not listed",
                count - MAX_LIKE_FINDINGS
            );
            kept.push(Finding::new(severity, "more_findings", message).about(code));
        }
    }
    kept
}

#[cfg(test)]
#[track_caller]
fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!(
        (found - expected).abs() <= relative * expected.abs(),
        "{found} is not {expected}"
    );
}
