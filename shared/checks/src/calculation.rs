//! The two reasons for which a calculation gives no answer: its input is refused, or it is cancelled.

use std::fmt::Display;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::{Invalid, Within};

/// Why a calculation that can be cancelled gave no answer. One that cannot returns [`Invalid`].
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum CalculationError {
    #[error("{field}: {problem}")]
    Invalid { field: String, problem: String },
    #[error("the calculation was cancelled")]
    Cancelled,
}

impl CalculationError {
    pub fn invalid(field: impl Into<String>, problem: impl Into<String>) -> Self {
        Invalid::new(field, problem).into()
    }

    /// Puts the path of the enclosing value before the field's name.
    pub fn within(self, parent: &str) -> Self {
        match self {
            Self::Invalid { field, problem } => Invalid::new(field, problem).inside(parent).into(),
            Self::Cancelled => Self::Cancelled,
        }
    }
}

impl From<Invalid> for CalculationError {
    fn from(Invalid { field, reason }: Invalid) -> Self {
        Self::Invalid {
            field,
            problem: reason,
        }
    }
}

impl<T> Within for Result<T, CalculationError> {
    fn within(self, outer: impl Display) -> Self {
        self.map_err(|error| error.within(&outer.to_string()))
    }
}

/// Fails once another thread has set `cancel`. A long calculation calls it between its steps, and
/// passes the failure on, so that no partial result is ever returned.
pub fn stop_if_cancelled(cancel: &AtomicBool) -> Result<(), CalculationError> {
    if cancel.load(Ordering::Relaxed) {
        return Err(CalculationError::Cancelled);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refusal_gains_its_path_and_a_cancellation_stays_one() {
        let refused: Result<(), CalculationError> = Err(Invalid::new("rate", "is needed").into());
        assert_eq!(
            refused.within("parts[1]").unwrap_err().to_string(),
            "parts[1].rate: is needed"
        );
        assert_eq!(stop_if_cancelled(&AtomicBool::new(false)), Ok(()));
        assert_eq!(
            stop_if_cancelled(&AtomicBool::new(true)).within("parts[1]"),
            Err(CalculationError::Cancelled)
        );
    }
}
