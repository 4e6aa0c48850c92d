//! Prometheus metrics.

use std::sync::atomic::AtomicU64;
use std::time::Duration;

use chrono::{DateTime, Utc};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

type Labels = Vec<(&'static str, String)>;

pub(crate) struct Metrics {
    calls: Family<Labels, Counter>,
    call_seconds: Family<Labels, Histogram>,
    events: Family<Labels, Counter>,
    task_runs: Family<Labels, Counter>,
}

/// What a service has yet to do, over all tenants and replicas.
#[derive(Debug)]
pub(crate) struct Backlog {
    pub unsent: i64,
    /// The age of the oldest unsent event.
    pub lag: Duration,
    pub retrying: i64,
    pub dead: i64,
    pub tasks: i64,
    pub oldest_task_age: Duration,
    pub refused: i64,
}

/// The state of this process alone.
pub(crate) struct ProcessHealth {
    pub is_ready: bool,
    /// For each service that takes events from the broker, whether it is connected.
    pub consuming: Vec<(&'static str, bool)>,
    /// For each setting that names certificates, when they expire.
    pub expiries: Vec<(&'static str, DateTime<Utc>)>,
}

impl Metrics {
    pub fn new() -> Self {
        Self {
            calls: Family::default(),
            call_seconds: Family::new_with_constructor(|| {
                Histogram::new(exponential_buckets(0.001, 4.0, 9))
            }),
            events: Family::default(),
            task_runs: Family::default(),
        }
    }

    pub fn call(&self, method: &str, code: tonic::Code, duration: Duration) {
        let mut labels = vec![("method", method.to_owned())];
        self.call_seconds
            .get_or_create(&labels)
            .observe(duration.as_secs_f64());
        labels.push(("code", format!("{code:?}")));
        self.calls.get_or_create(&labels).inc();
    }

    pub fn events(&self, service: &str, outcome: &str, count: usize) {
        let labels = vec![
            ("service", service.to_owned()),
            ("outcome", outcome.to_owned()),
        ];
        self.events.get_or_create(&labels).inc_by(count as u64);
    }

    pub fn task_run(&self, service: &str, task: &str, outcome: &str) {
        let labels = vec![
            ("service", service.to_owned()),
            ("task", task.to_owned()),
            ("outcome", outcome.to_owned()),
        ];
        self.task_runs.get_or_create(&labels).inc();
    }

    /// The OpenMetrics text.
    pub fn render(&self, process: &ProcessHealth, backlogs: &[(&str, Backlog)]) -> String {
        let mut registry = Registry::with_prefix("aerorel");
        let ready = ConstGauge::new(i64::from(process.is_ready));
        registry.register("ready", "Whether this process is ready", ready);
        let (consuming, expiries) = (
            Family::<Labels, Gauge>::default(),
            Family::<Labels, Gauge>::default(),
        );
        for (service, is_consuming) in &process.consuming {
            consuming
                .get_or_create(&vec![("service", (*service).to_owned())])
                .set((*is_consuming).into());
        }
        for (setting, expiry) in &process.expiries {
            expiries
                .get_or_create(&vec![("setting", (*setting).to_owned())])
                .set(expiry.timestamp());
        }
        registry.register("broker_connected", "Whether the broker delivers", consuming);
        registry.register(
            "certificate_expiry_timestamp_seconds",
            "When a certificate expires",
            expiries,
        );
        registry.register("grpc_calls", "Calls answered", self.calls.clone());
        registry.register(
            "grpc_call_seconds",
            "Time to a call's first response",
            self.call_seconds.clone(),
        );
        registry.register(
            "events",
            "Events sent, handled, found duplicate or failed",
            self.events.clone(),
        );
        registry.register(
            "task_runs",
            "Runs of background work",
            self.task_runs.clone(),
        );
        let mut gauge = |name: &str, help: &str, read: fn(&Backlog) -> f64| {
            let family = Family::<Labels, Gauge<f64, AtomicU64>>::default();
            for (service, backlog) in backlogs {
                family
                    .get_or_create(&vec![("service", (*service).to_owned())])
                    .set(read(backlog));
            }
            registry.register(name, help, family);
        };
        gauge("outbox_pending", "Events not yet sent", |b| b.unsent as f64);
        gauge(
            "outbox_lag_seconds",
            "Age of the oldest unsent event",
            |b| b.lag.as_secs_f64(),
        );
        gauge(
            "events_retrying",
            "Events waiting for another attempt",
            |b| b.retrying as f64,
        );
        gauge("dead_letters", "Events given up on", |b| b.dead as f64);
        gauge(
            "tasks_pending",
            "Tasks and operations waiting or running",
            |b| b.tasks as f64,
        );
        gauge(
            "oldest_task_age_seconds",
            "How long a recomputation has been due without success",
            |b| b.oldest_task_age.as_secs_f64(),
        );
        gauge(
            "events_refused",
            "Events that an outside queue has yet to take",
            |b| b.refused as f64,
        );
        let mut text = String::new();
        // Writing to a string cannot fail.
        let _ = prometheus_client::encoding::text::encode(&mut text, &registry);
        text
    }
}
