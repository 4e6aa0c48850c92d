//! The limit on how often one caller may call.

use std::num::NonZeroU32;
use std::sync::atomic::{AtomicU32, Ordering};

use governor::clock::{Clock, DefaultClock};
use governor::middleware::NoOpMiddleware;
use governor::state::keyed::HashMapStateStore;
use governor::{Quota, RateLimiter};

use crate::{Caller, Error, Result};

const BURST_SECONDS: NonZeroU32 = NonZeroU32::new(10).unwrap();
/// Callers that have gone quiet are forgotten after so many calls, which bounds the memory.
const CALLS_BETWEEN_SWEEPS: u32 = 4096;

/// A tenant and a subject.
type Key = (String, String);

pub(crate) struct RateLimit<C: Clock = DefaultClock> {
    limiter: RateLimiter<Key, HashMapStateStore<Key>, C, NoOpMiddleware<C::Instant>>,
    rate: NonZeroU32,
    calls: AtomicU32,
}

impl<C: Clock + Default> RateLimit<C> {
    /// `rate` is in calls a second.
    pub fn new(rate: NonZeroU32) -> Self {
        let quota = Quota::per_second(rate).allow_burst(rate.saturating_mul(BURST_SECONDS));
        Self {
            limiter: RateLimiter::hashmap_with_clock(quota, C::default()),
            rate,
            calls: AtomicU32::new(0),
        }
    }

    pub fn admit(&self, caller: &Caller) -> Result<()> {
        let count = self.calls.fetch_add(1, Ordering::Relaxed);
        if count.is_multiple_of(CALLS_BETWEEN_SWEEPS) {
            self.limiter.retain_recent();
        }
        let key = (caller.tenant().to_owned(), caller.subject().to_owned());
        self.limiter.check_key(&key).map_err(|_| {
            Error::ResourceExhausted(format!(
                "this caller is past the limit of {} calls a second; slow down, or send records in bulk",
                self.rate
            ))
        })
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use governor::clock::FakeRelativeClock;

    use super::*;
    use crate::Role;

    #[test]
    fn each_caller_has_a_burst_and_then_the_rate_and_is_forgotten_when_quiet() {
        let limit = RateLimit::<FakeRelativeClock>::new(NonZeroU32::new(5).unwrap());
        let admitted = |tenant, subject, tries| {
            let caller = Caller::new(tenant, subject, Role::Reader);
            (0..tries).filter(|_| limit.admit(&caller).is_ok()).count()
        };
        assert_eq!(admitted("a", "ann", 100), 50);
        assert_eq!(admitted("a", "bob", 100), 50);
        assert_eq!(admitted("b", "ann", 100), 50);
        limit.limiter.clock().advance(Duration::from_secs(2));
        assert_eq!(admitted("a", "ann", 100), 10);
        limit.limiter.clock().advance(Duration::from_secs(60));
        assert_eq!(admitted("a", "ann", CALLS_BETWEEN_SWEEPS), 50);
        assert_eq!(limit.limiter.len(), 1);
    }
}
