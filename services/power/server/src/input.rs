//! Range checks whose errors name the thing at fault, and the model's errors as the runtime's.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use aerorel_checks::Invalid;
use aerorel_power_model::{self as model, Limits};
use aerorel_runtime::{Cancel, Error, Result};

pub const PROBABILITY: RangeInclusive<f64> = 0.0..=1.0;
/// A power factor, an efficiency or a derating factor.
pub const FACTOR: RangeInclusive<f64> = 0.05..=1.0;
pub const MAX_NAME_BYTES: usize = 200;
/// About 520 MB.
const MAX_DIAGRAM_NODES: usize = 10_000_000;
const CALCULATION_TIMEOUT: Duration = Duration::from_secs(300);

/// The fields of one message of a request, such as `circuits[2]`.
pub struct Fields<'a> {
    prefix: String,
    name: &'a str,
}

impl<'a> Fields<'a> {
    /// The message whose fields start with `prefix`, such as `network.`.
    pub fn at(prefix: &str) -> Self {
        Self {
            prefix: prefix.into(),
            name: "",
        }
    }

    /// One item of a list in this message. Without a name of its own it goes by this one's.
    pub fn item(&self, list: &str, index: usize, name: &'a str) -> Result<Self> {
        let prefix = format!("{}{list}[{index}].", self.prefix);
        if name.len() > MAX_NAME_BYTES || name.contains(char::is_control) {
            return Err(Error::invalid(
                prefix + "name",
                format!("must be at most {MAX_NAME_BYTES} bytes, without control characters"),
            ));
        }
        Ok(Self {
            prefix,
            name: if name.is_empty() { self.name } else { name },
        })
    }

    /// `why` reads on from the name, as in "needs a bus".
    pub fn refuse(&self, field: &str, why: impl Display) -> Error {
        let reason = if self.name.is_empty() {
            format!("it {why}")
        } else {
            format!("{:?} {why}", self.name)
        };
        Invalid::new(format!("{}{field}", self.prefix), reason).into()
    }

    pub fn within<T: PartialOrd + Display>(
        &self,
        field: &str,
        value: T,
        range: RangeInclusive<T>,
    ) -> Result<T> {
        if range.contains(&value) {
            return Ok(value);
        }
        let (low, high) = range.into_inner();
        Err(self.refuse(field, format!("has {value}, outside {low} to {high}")))
    }

    pub fn optional<T: PartialOrd + Display>(
        &self,
        field: &str,
        value: Option<T>,
        range: RangeInclusive<T>,
    ) -> Result<Option<T>> {
        value
            .map(|value| self.within(field, value, range))
            .transpose()
    }

    pub fn or<T: PartialOrd + Display>(
        &self,
        field: &str,
        value: Option<T>,
        default: T,
        range: RangeInclusive<T>,
    ) -> Result<T> {
        self.within(field, value.unwrap_or(default), range)
    }

    pub fn count(&self, field: &str, count: usize, range: RangeInclusive<usize>) -> Result<()> {
        if range.contains(&count) {
            return Ok(());
        }
        let (low, high) = range.into_inner();
        Err(self.refuse(
            field,
            format!("has {count} entries, but needs {low} to {high}"),
        ))
    }

    /// An enum's value. One from a newer client is refused, where the generated getter would take the default.
    pub fn choice<T: TryFrom<i32>>(&self, field: &str, number: i32) -> Result<T> {
        T::try_from(number)
            .map_err(|_| self.refuse(field, format!("has the unknown value {number}")))
    }

    /// The model's verdict on this message.
    pub fn locate(&self, error: impl Into<model::Error>) -> Error {
        match error.into() {
            model::Error::Invalid { field, why } if self.name.is_empty() => {
                Error::invalid(format!("{}{field}", self.prefix), why)
            }
            model::Error::Invalid { field, why } => self.refuse(&field, why),
            stopped if stopped.is_cancelled() => Error::Cancelled,
            stopped => Error::ResourceExhausted(format!(
                "{stopped}; assess fewer loads or a smaller part of the network"
            )),
        }
    }
}

pub fn limits(cancel: &Cancel) -> Limits {
    Limits {
        nodes: MAX_DIAGRAM_NODES,
        deadline: Some(Instant::now() + CALCULATION_TIMEOUT),
        cancelled: cancel.flag().clone(),
    }
}
