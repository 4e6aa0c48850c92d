//! What every call passes through: tracing, authentication, roles, limits and the deadline.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use futures::future::BoxFuture;
use http::{HeaderMap, Request, Response};
use tonic::body::Body;
use tonic::{Code, Status};
use tracing::Instrument;

use crate::auth::Auth;
use crate::auth::rate::RateLimit;
use crate::auth::stream::{Direction, guard};
use crate::base::error::contained;
use crate::base::methods::{self, Method};
use crate::base::metrics::Metrics;
use crate::base::sync::locked;
use crate::base::trace::Trace;
use crate::service::route::Route;
use crate::store::Process;
use crate::store::context::CURRENT_CALL;
use crate::{Caller, Channel, Error, FairLimit, Portion, Result};

pub(crate) struct Gate {
    auth: Arc<Auth>,
    calls: FairLimit,
    rate: RateLimit,
    metrics: Arc<Metrics>,
    /// Each with the name of its gRPC service. They refer back to this value, so the host's owner clears them.
    routes: Mutex<Vec<(&'static str, Route)>>,
}

impl Gate {
    pub fn new(process: &Process, auth: Arc<Auth>) -> Self {
        Self {
            auth,
            calls: FairLimit::new(process.settings.calls),
            rate: RateLimit::new(process.settings.rate),
            metrics: process.metrics.clone(),
            routes: Mutex::default(),
        }
    }

    pub fn set_routes(&self, routes: Vec<(&'static str, Route)>) {
        *locked(&self.routes) = routes;
    }

    pub fn route_names(&self) -> Vec<&'static str> {
        locked(&self.routes).iter().map(|(name, _)| *name).collect()
    }

    /// A channel within the process. Without a caller, its calls are checked like any from outside.
    /// It holds `keep_alive` for as long as it lives.
    pub fn channel(
        self: &Arc<Self>,
        caller: Option<Caller>,
        keep_alive: Option<Box<dyn Send + Sync>>,
    ) -> Channel {
        let gate = self.clone();
        Channel::new(Arc::new(move |request| {
            let _captured = &keep_alive;
            let response = gate.clone().answer(caller.clone(), request);
            Box::pin(async move { Ok(response.await) })
        }))
    }

    /// Answers a request. `known` is the caller of a call from inside the process.
    pub fn answer(
        self: Arc<Self>,
        known: Option<Caller>,
        request: Request<Body>,
    ) -> BoxFuture<'static, Response<Body>> {
        Box::pin(async move {
            let Some(method) = methods::find(request.uri()) else {
                return Status::unimplemented("there is no such RPC").into_http();
            };
            let span = span_of(method, request.headers());
            let started = Instant::now();
            let limit = time_limit(request.headers()).unwrap_or(Duration::MAX);
            let work = contained(Box::pin(self.admit(method, known, request)));
            let work = tokio::time::timeout(limit, work);
            let response = match work.instrument(span.clone()).await {
                Ok(Ok(response)) => response,
                Ok(Err(error)) => span.in_scope(|| Status::from(error)).into_http(),
                Err(_) => Status::deadline_exceeded("the deadline passed").into_http(),
            };
            let code = methods::code_of(&response);
            if matches!(
                code,
                Code::Internal | Code::Unknown | Code::Unavailable | Code::DeadlineExceeded
            ) {
                span.record("otel.status_code", "error");
            }
            tracing::debug!(parent: &span, ?code, "answered");
            self.metrics.call(&method.name, code, started.elapsed());
            response
        })
    }

    async fn admit(
        &self,
        method: &'static Method,
        known: Option<Caller>,
        mut request: Request<Body>,
    ) -> Result<Response<Body>> {
        let (mut caller, _place) = match known {
            Some(caller) => (caller, None),
            None => {
                let caller = self.auth.identify(request.headers()).await?;
                let place = self.take_place(&caller)?;
                (caller, Some(place))
            }
        };
        tracing::Span::current().record("tenant", caller.tenant());
        if caller.role() < method.role {
            let why = format!("{} needs the {} role", method.name, method.role);
            return Err(Status::permission_denied(why).into());
        }
        (caller.method, caller.fingerprint) = (Some(method), Vec::new());
        request.extensions_mut().insert(caller.clone());
        let guarded = |body, direction| guard(body, direction, self.auth.clone(), caller.clone());
        if method.streams_requests {
            request = request.map(|body| guarded(body, Direction::Request));
        }
        let route = self.route(method)?;
        let call = (method.name.as_str(), caller.tenant().to_owned());
        let response = CURRENT_CALL.scope(call, route(request)).await;
        if method.streams_responses {
            return Ok(response.map(|body| guarded(body, Direction::Response)));
        }
        Ok(response)
    }

    /// Applies the limits on an outside caller's rate, and on the calls in progress.
    fn take_place(&self, caller: &Caller) -> Result<Portion> {
        self.rate.admit(caller)?;
        self.calls.take(caller.tenant(), 1).ok_or_else(|| {
            Error::ResourceExhausted("too many calls are in progress; try again later".into())
        })
    }

    fn route(&self, method: &Method) -> Result<Route> {
        let service = method.name.split('/').next().unwrap_or_default();
        match locked(&self.routes)
            .iter()
            .rfind(|(name, _)| *name == service)
        {
            Some((_, route)) => Ok(route.clone()),
            None => {
                Err(Status::unimplemented(format!("this server does not run {service}")).into())
            }
        }
    }
}

/// The span of a call, within the caller's trace.
fn span_of(method: &Method, headers: &HeaderMap) -> tracing::Span {
    let span = tracing::info_span!(
        parent: None,
        "call",
        otel.name = method.name,
        otel.kind = "server",
        otel.status_code = tracing::field::Empty,
        tenant = tracing::field::Empty,
    );
    Trace::from_headers(&|name| Some(header(headers, name)?.to_owned())).adopt(span)
}

fn header<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name)?.to_str().ok()
}

/// A little less than the `grpc-timeout`, at which tonic would answer CANCELLED.
fn time_limit(headers: &HeaderMap) -> Option<Duration> {
    let text = header(headers, "grpc-timeout")?;
    let (count, unit) = text.split_at_checked(text.len().checked_sub(1)?)?;
    let unit = match unit {
        "H" => Duration::from_secs(3600),
        "M" => Duration::from_secs(60),
        "S" => Duration::from_secs(1),
        "m" => Duration::from_millis(1),
        "u" => Duration::from_micros(1),
        "n" => Duration::from_nanos(1),
        _ => return None,
    };
    Some(
        unit.checked_mul(count.parse().ok()?)?
            .saturating_sub(Duration::from_millis(2)),
    )
}
