//! One channel type for a service in this process or behind a URL.

use std::sync::Arc;
use std::task::Poll;
use std::time::Instant;

use futures::future::BoxFuture;
use http::{HeaderValue, Request, Response};
use tonic::Status;
use tonic::body::Body;

use crate::base::caller::TENANT_HEADER;
use crate::base::methods;
use crate::base::metrics::Metrics;
use crate::base::names::check_tenant;
use crate::base::trace::Trace;
use crate::{Caller, Error, Result};

type Reply = BoxFuture<'static, Result<Response<Body>, Status>>;
/// Takes a request to its service. In process this is a plain function call, with no HTTP/2 between.
type Transport = Arc<dyn Fn(Request<Body>) -> Reply + Send + Sync>;

/// What a generated client's `new` takes. Cheap to clone.
#[derive(Clone)]
pub struct Channel {
    transport: Transport,
    credential: Option<HeaderValue>,
    tenant: Option<HeaderValue>,
}

impl Channel {
    pub(crate) fn new(transport: Transport) -> Self {
        Self {
            transport,
            credential: None,
            tenant: None,
        }
    }

    /// The same connections, with these values of the headers `authorization` and `aerorel-tenant`.
    pub(super) fn presenting(
        &self,
        credential: Option<HeaderValue>,
        tenant: Option<HeaderValue>,
    ) -> Self {
        Self {
            transport: self.transport.clone(),
            credential,
            tenant,
        }
    }

    /// The same connections with the caller's tenant and credential.
    pub(crate) fn as_outsider(&self, caller: &Caller) -> Result<Self> {
        let tenant = tenant_header(caller.tenant())?;
        Ok(self.presenting(caller.credential.clone(), Some(tenant)))
    }

    /// As [`Self::as_outsider`], except that background work, which has no credential, keeps the channel's own.
    pub(crate) fn on_behalf_of(&self, caller: &Caller) -> Result<Self> {
        let mut channel = self.as_outsider(caller)?;
        if caller.method.is_none() {
            channel.credential = self.credential.clone();
        }
        Ok(channel)
    }

    /// Has the calls to a peer count among those that this process answers.
    pub(crate) fn counted_in(self, metrics: Arc<Metrics>) -> Self {
        let uncounted = self.transport;
        let transport: Transport = Arc::new(move |request| {
            let (method, metrics) = (methods::find(request.uri()), metrics.clone());
            let reply = uncounted(request);
            Box::pin(async move {
                let started = Instant::now();
                let outcome = reply.await;
                if let Some(method) = method {
                    let code = outcome.as_ref().map_or_else(Status::code, methods::code_of);
                    metrics.call(&method.name, code, started.elapsed());
                }
                outcome
            })
        });
        Self { transport, ..self }
    }
}

impl tower::Service<Request<Body>> for Channel {
    type Response = Response<Body>;
    type Error = Status;
    type Future = BoxFuture<'static, Result<Self::Response, Status>>;

    fn poll_ready(&mut self, _: &mut std::task::Context<'_>) -> Poll<Result<(), Status>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, mut request: Request<Body>) -> Self::Future {
        let headers = request.headers_mut();
        for (name, value) in Trace::current().headers() {
            if let Ok(value) = value.parse() {
                headers.insert(name, value);
            }
        }
        if let Some(credential) = &self.credential {
            headers.insert("authorization", credential.clone());
        }
        if let Some(tenant) = &self.tenant {
            headers.insert(TENANT_HEADER, tenant.clone());
        }
        (self.transport)(request)
    }
}

pub(super) fn tenant_header(tenant: &str) -> Result<HeaderValue> {
    check_tenant(tenant)?;
    tenant.parse().map_err(Error::internal)
}
