//! Stored times, and waits between retries.

use std::time::Duration;

use prost_types::Timestamp;
use sea_orm::sea_query::Nullable;
use sea_orm::{ColIdx, QueryResult, TryGetError, TryGetable, Value};

/// An instant as the runtime's tables hold it: a `BIGINT` of milliseconds since 1970 in UTC.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct StoredTime {
    unix_millis: i64,
}

impl StoredTime {
    /// Before any time that is stored.
    pub const EPOCH: Self = Self { unix_millis: 0 };
    /// After any time that is stored.
    pub const NEVER: Self = Self {
        unix_millis: i64::MAX,
    };

    pub fn now() -> Self {
        let unix_millis = chrono::Utc::now().timestamp_millis();
        Self { unix_millis }
    }

    /// The time when `wait` will have passed.
    pub fn after(wait: Duration) -> Self {
        let unix_millis = Self::now().unix_millis + millis(wait);
        Self { unix_millis }
    }

    /// The time that is `age` old.
    pub fn ago(age: Duration) -> Self {
        let unix_millis = Self::now().unix_millis - millis(age);
        Self { unix_millis }
    }

    /// Zero if `earlier` is in fact later.
    pub fn since(self, earlier: Self) -> Duration {
        let millis = self.unix_millis.saturating_sub(earlier.unix_millis);
        Duration::from_millis(millis.max(0).unsigned_abs())
    }

    pub fn timestamp(self) -> Timestamp {
        Timestamp {
            seconds: self.unix_millis.div_euclid(1000),
            nanos: self.unix_millis.rem_euclid(1000) as i32 * 1_000_000,
        }
    }
}

impl From<StoredTime> for Value {
    fn from(time: StoredTime) -> Self {
        time.unix_millis.into()
    }
}

impl Nullable for StoredTime {
    fn null() -> Value {
        Value::BigInt(None)
    }
}

impl TryGetable for StoredTime {
    fn try_get_by<I: ColIdx>(row: &QueryResult, column: I) -> Result<Self, TryGetError> {
        let unix_millis = i64::try_get_by(row, column)?;
        Ok(Self { unix_millis })
    }
}

/// Small enough to add to the present without overflow.
fn millis(duration: Duration) -> i64 {
    duration.as_millis().min(i64::MAX as u128 / 2) as i64
}

/// The wait after the given number of failures: doubling up to a ceiling, less up to a quarter so
/// that replicas do not retry in step.
pub(crate) fn backoff(first: Duration, ceiling: Duration, failures: i64) -> Duration {
    let doubled = first.saturating_mul(1 << failures.saturating_sub(1).clamp(0, 20));
    doubled.min(ceiling).mul_f64(rand::random_range(0.75..=1.0))
}
