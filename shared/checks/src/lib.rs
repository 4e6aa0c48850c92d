//! What is said about an input: its refusal, the findings beside an answer, and the account of a file.

mod calculation;
mod finding;
mod listed;
mod quantities;
mod reading;

use std::ops::RangeInclusive;

pub use calculation::{CalculationError, stop_if_cancelled};
pub use finding::{Finding, Remedy, Severity, WithFindings, shell_word};
pub use listed::listed;
pub use quantities::{Hours, Probability};
pub use reading::{ColumnRead, Reading, RowsLeftOut};

/// What is wrong with an input. The runtime turns one into `INVALID_ARGUMENT`.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{field}: {reason}")]
pub struct Invalid {
    /// A path such as `elements[1].condition`.
    pub field: String,
    pub reason: String,
}

impl Invalid {
    pub fn new(field: impl Into<String>, reason: impl Into<String>) -> Self {
        Self {
            field: field.into(),
            reason: reason.into(),
        }
    }

    /// Refuses `field` for `reason`, unless the input is `sound`.
    pub fn unless(sound: bool, field: &str, reason: &str) -> Result<(), Self> {
        if sound {
            Ok(())
        } else {
            Err(Self::new(field, reason))
        }
    }

    fn inside(self, outer: impl std::fmt::Display) -> Self {
        if self.field.is_empty() {
            return Self::new(outer.to_string(), self.reason);
        }
        Self::new(format!("{outer}.{}", self.field), self.reason)
    }
}

/// Lengthens the path of an [`Invalid`] on its way out.
pub trait Within {
    fn within(self, outer: impl std::fmt::Display) -> Self;
}

impl<T> Within for Result<T, Invalid> {
    fn within(self, outer: impl std::fmt::Display) -> Self {
        self.map_err(|invalid| invalid.inside(outer))
    }
}

/// `value`, if it lies in `range`. NaN never does.
pub fn within(field: &str, value: f64, range: RangeInclusive<f64>) -> Result<f64, Invalid> {
    if range.contains(&value) {
        return Ok(value);
    }
    let (low, high) = range.into_inner();
    Err(Invalid::new(
        field,
        format!("must be from {low} to {high}, not {value:?}"),
    ))
}

/// Refuses an empty or repeated name in the list `field`.
pub fn check_names<'a>(
    field: &str,
    names: impl IntoIterator<Item = &'a str>,
) -> Result<(), Invalid> {
    let mut seen = std::collections::BTreeSet::new();
    for (index, name) in names.into_iter().enumerate() {
        if name.is_empty() || !seen.insert(name) {
            let reason = if name.is_empty() {
                "is required".into()
            } else {
                format!("{name:?} is given twice")
            };
            return Err(Invalid::new(format!("{field}[{index}].name"), reason));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_holds_its_ends_and_no_nan_and_the_path_grows_outwards() {
        let check = |value| within("share", value, 0.0..=1.0);
        assert_eq!([0.0, 1.0].map(check), [Ok(0.0), Ok(1.0)]);
        assert!(check(1f64.next_up()).is_err());
        assert!(check(0f64.next_down()).is_err());
        let refusal = check(f64::NAN)
            .within("parts[2]")
            .within("kit")
            .unwrap_err();
        assert_eq!(
            refusal.to_string(),
            "kit.parts[2].share: must be from 0 to 1, not NaN"
        );
    }
}
