//! Numbers that are checked once, and then cross between crates with their meaning in their type.
//!
//! An instant crosses as `chrono::DateTime<Utc>`. Numerical kernels work on bare `f64`.

use crate::{Invalid, within};

/// From 0 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Probability(f64);

/// A span of operating or calendar time, finite and not negative.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Hours(f64);

impl Probability {
    /// `field` names the value in a refusal.
    pub fn new(field: &str, value: f64) -> Result<Self, Invalid> {
        within(field, value, 0.0..=1.0).map(Self)
    }

    pub fn get(self) -> f64 {
        self.0
    }
}

impl Hours {
    /// `field` names the value in a refusal.
    pub fn new(field: &str, value: f64) -> Result<Self, Invalid> {
        if !value.is_finite() || value < 0.0 {
            let reason = format!("must be a finite number of hours, zero or more, not {value:?}");
            return Err(Invalid::new(field, reason));
        }
        Ok(Self(value))
    }

    pub fn get(self) -> f64 {
        self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_holds_the_ends_of_its_range_and_nothing_beyond() {
        for value in [0.0, 1.0] {
            assert_eq!(
                Probability::new("p", value).map(Probability::get),
                Ok(value)
            );
        }
        for value in [0f64.next_down(), 1f64.next_up(), f64::NAN] {
            assert_eq!(Probability::new("p", value).unwrap_err().field, "p");
        }
        for value in [0.0, f64::MAX] {
            assert_eq!(Hours::new("age", value).map(Hours::get), Ok(value));
        }
        for value in [0f64.next_down(), f64::INFINITY, f64::NAN] {
            assert_eq!(Hours::new("age", value).unwrap_err().field, "age");
        }
    }
}
