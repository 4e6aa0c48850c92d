//! Liveness, readiness and metrics, over plain HTTP. None of them shows a tenant's data.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::State;
use axum::response::IntoResponse;
use axum::routing::get;
use futures::future::BoxFuture;
use http::StatusCode;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;

use super::tls::Tls;
use crate::base::metrics::ProcessHealth;
use crate::broker::BrokerState;
use crate::host::Shared;
use crate::work::backlog;

const PROBE_TIMEOUT: Duration = Duration::from_secs(2);

#[derive(Clone)]
pub(super) struct Readiness {
    host: Arc<Shared>,
    leaving: CancellationToken,
}

pub(super) fn routes(readiness: Readiness, tls: Arc<Tls>) -> axum::Router {
    axum::Router::new()
        .route("/healthz", get(alive))
        .route("/readyz", get(ready))
        .route(
            "/metrics",
            get(async move |State(readiness)| metrics(readiness, &tls).await),
        )
        .with_state(readiness)
}

impl Readiness {
    pub fn new(host: Arc<Shared>, leaving: CancellationToken) -> Self {
        Self { host, leaving }
    }

    /// Peers are left out, or one service's outage would take its callers' other RPCs with it. So is a broker that is
    /// away, since events wait in the outbox.
    pub fn problems(&self) -> BoxFuture<'_, Vec<String>> {
        Box::pin(async move {
            if self.leaving.is_cancelled() {
                return vec!["the server is stopping".into()];
            }
            let mut problems = Vec::new();
            for service in self.host.services.all() {
                let name = service.name();
                let probe = async { service.database().await?.is_writable().await };
                match timeout(PROBE_TIMEOUT, probe).await {
                    Ok(Ok(true)) => {}
                    Ok(Ok(false)) => problems.push(format!("the database of {name} is read-only")),
                    _ => problems.push(format!("{name} cannot reach its database")),
                }
                match self.broker_state(name) {
                    Some(BrokerState::Untried) => {
                        problems.push(format!("{name} is connecting to the broker"))
                    }
                    Some(BrokerState::Unusable) => {
                        problems.push(format!("{name} cannot use the broker; see the log"))
                    }
                    _ => {}
                }
            }
            problems
        })
    }

    /// `None` for a service that takes nothing from a broker.
    fn broker_state(&self, service: &str) -> Option<BrokerState> {
        self.host.links.broker.as_ref()?.state_of(service)
    }
}

fn verdict(problems: &[String]) -> (StatusCode, String) {
    match problems {
        [] => (StatusCode::OK, "ok\n".into()),
        _ => (StatusCode::SERVICE_UNAVAILABLE, problems.join("\n") + "\n"),
    }
}

/// A database or a broker that is away fails each step soon, so it does not fail this.
async fn alive(State(readiness): State<Readiness>) -> impl IntoResponse {
    let process = &readiness.host.process;
    verdict(&process.liveness.problems(process.settings.stall))
}

async fn ready(State(readiness): State<Readiness>) -> impl IntoResponse {
    verdict(&readiness.problems().await)
}

/// A backlog that cannot be read is left out, and not shown as zero.
async fn metrics(readiness: Readiness, tls: &Tls) -> impl IntoResponse + use<> {
    let host = &readiness.host;
    let mut health = ProcessHealth {
        is_ready: readiness.problems().await.is_empty(),
        consuming: Vec::new(),
        expiries: tls.expiries(),
    };
    let mut backlogs = Vec::new();
    for service in host.services.all() {
        let name = service.name();
        if let Some(state) = readiness.broker_state(name) {
            health
                .consuming
                .push((name, state == BrokerState::Consuming));
        }
        if let Ok(Ok(backlog)) = timeout(PROBE_TIMEOUT, backlog::read(&service)).await {
            backlogs.push((name, backlog));
        }
    }
    (
        [(
            http::header::CONTENT_TYPE,
            "application/openmetrics-text; version=1.0.0; charset=utf-8",
        )],
        host.process.metrics.render(&health, &backlogs),
    )
}
