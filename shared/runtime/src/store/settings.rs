//! What a host runs with: the configuration once it is checked, and the defaults.

use std::num::NonZeroU32;
use std::time::Duration;

use crate::db::{DatabaseOptions, Location};
use crate::{Config, Error, FurtherConfig, Result};

const DEFAULT_RATE: NonZeroU32 = NonZeroU32::new(2000).unwrap();

pub(crate) struct Settings {
    pub database: DatabaseOptions,
    /// Whether to relay events and run tasks. Maintenance commands do not.
    pub workers: bool,
    pub compute_threads: usize,
    pub compute_queue: usize,
    pub calls: usize,
    /// Calls a second, for each caller.
    pub rate: NonZeroU32,
    /// How often to look for work left by other replicas.
    pub poll: Duration,
    /// The pause in a burst of marks after which a task runs.
    pub quiet: Duration,
    /// A steady stream of marks postpones a run for no longer than this.
    pub max_delay: Duration,
    pub lease: Duration,
    /// A worker that is at one step for longer makes the process unhealthy.
    pub stall: Duration,
    pub first_retry: Duration,
    pub event_attempts: i64,
    pub retention: Duration,
    /// How long a stopping server goes on serving, unready.
    pub drain: Duration,
}

impl Settings {
    pub fn new(location: Location) -> Self {
        Self {
            database: DatabaseOptions {
                location,
                connections: None,
                migrate: true,
            },
            workers: true,
            compute_threads: std::thread::available_parallelism()
                .map_or(2, usize::from)
                .max(2),
            compute_queue: 64,
            calls: 512,
            rate: DEFAULT_RATE,
            poll: Duration::from_secs(1),
            quiet: Duration::from_millis(50),
            max_delay: Duration::from_millis(250),
            lease: Duration::from_secs(15),
            stall: Duration::from_secs(900),
            first_retry: Duration::from_secs(1),
            event_attempts: 12,
            retention: Duration::from_secs(7 * 86_400),
            drain: Duration::ZERO,
        }
    }

    /// For a single user, who is waiting for the result.
    pub fn interactive(location: Location) -> Self {
        Self {
            poll: Duration::from_millis(400),
            quiet: Duration::from_millis(10),
            ..Self::new(location)
        }
    }

    pub fn of(config: &Config, further: &FurtherConfig) -> Result<Self> {
        let mut settings = Self::new(Location::of(config)?);
        let seconds = |count: u32| Duration::from_secs(count.into());
        settings.database.migrate = !config.no_migrate;
        if let Some(millis) = within("coalesce-ms", config.coalesce_ms, 0, 600_000)? {
            settings.max_delay = Duration::from_millis(millis.into());
            settings.quiet = settings.max_delay / 5;
        }
        settings.database.connections =
            within("database-connections", config.database_connections, 4, 1000)?;
        if let Some(count) = within("compute-threads", config.compute_threads, 1, 100_000)? {
            settings.compute_threads = count as usize;
        }
        if let Some(count) = within("compute-queue", config.compute_queue, 0, 100_000)? {
            settings.compute_queue = count as usize;
        }
        if let Some(count) = within("max-calls", config.max_calls, 1, 100_000)? {
            settings.calls = count as usize;
        }
        if let Some(rate) = within("max-rate", config.max_rate, 1, 1_000_000)? {
            settings.rate = NonZeroU32::new(rate).unwrap_or(DEFAULT_RATE);
        }
        if let Some(count) = within("lease-seconds", config.lease_seconds, 2, 3600)? {
            settings.lease = seconds(count);
        }
        if let Some(count) = within("stall-seconds", further.stall_seconds, 1, 86_400)? {
            settings.stall = seconds(count);
        }
        if let Some(days) = within("retention-days", config.retention_days, 1, 36_500)? {
            settings.retention = seconds(86_400) * days;
        }
        if let Some(count) = within("drain-seconds", config.drain_seconds, 0, 600)? {
            settings.drain = seconds(count);
        }
        Ok(settings)
    }
}

fn within(name: &str, given: Option<u32>, min: u32, max: u32) -> Result<Option<u32>> {
    if given.is_some_and(|value| !(min..=max).contains(&value)) {
        return Err(Error::invalid(name, format!("must be from {min} to {max}")));
    }
    Ok(given)
}
