//! Spreads calls over the replicas behind one or more URLs.
//!
//! gRPC keeps one connection, so a plain client sticks to one replica, even behind a headless name.

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::pin::{Pin, pin};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::task::Poll;
use std::time::Duration;

use futures::future::BoxFuture;
use http::{Request, Response, Uri};
use tokio::time::{Instant, timeout, timeout_at};
use tokio_util::sync::CancellationToken;
use tonic::Status;
use tonic::body::Body;
use tonic::transport::{Channel, ClientTlsConfig, Endpoint};
use tower::ServiceExt;

use crate::base::certificates::Renewable;
use crate::base::error::causes;
use crate::base::sync::{locked, spawn};
use crate::{Error, Result};

const RESOLVE_AFTER: Duration = Duration::from_secs(2);
/// How long a call waits for a connection or for the name service, while it has another way. The
/// address of a deleted pod or a lost machine does not refuse connections; it never answers.
const FAILOVER_TIMEOUT: Duration = Duration::from_secs(1);
/// How long a replica that could not be reached stays the last choice.
const DEMOTION_TIME: Duration = Duration::from_secs(5);

pub(crate) struct Replicas {
    urls: Vec<Uri>,
    tls: Option<Renewable<ClientTlsConfig>>,
    /// The system's resolver, except in tests. A failure gives no addresses.
    pub(crate) resolver: fn(String, u16) -> BoxFuture<'static, Vec<SocketAddr>>,
    known: Mutex<Vec<Arc<Replica>>>,
    lookup: Mutex<Option<Lookup>>,
    turn: AtomicUsize,
}

struct Replica {
    address: SocketAddr,
    /// What the channel was made with.
    tls: Option<Arc<ClientTlsConfig>>,
    channel: Channel,
    demoted_until: Mutex<Instant>,
}

/// The latest look-up of the names.
#[derive(Clone)]
struct Lookup {
    started: Instant,
    ended: CancellationToken,
}

impl Replicas {
    pub fn new(urls: Vec<Uri>, tls: Option<Renewable<ClientTlsConfig>>) -> Result<Self> {
        let replicas = Self {
            urls,
            tls,
            resolver: |host, port| {
                Box::pin(async move {
                    let found = tokio::net::lookup_host((host, port)).await;
                    found.into_iter().flatten().collect()
                })
            },
            known: Mutex::default(),
            lookup: Mutex::default(),
            turn: usize::from(rand::random::<u16>()).into(),
        };
        let tls = replicas.tls.as_ref().map(Renewable::current);
        for url in &replicas.urls {
            endpoint(url, SocketAddr::from(([127, 0, 0, 1], 1)), tls.as_deref())
                .map_err(|error| Error::invalid("tls", causes(&error)))?;
        }
        Ok(replicas)
    }

    /// Tries the next replica whenever one fails, or is slow to connect, before any of the request has
    /// been sent. The slow ones get their full time once all the others have failed.
    pub async fn call(self: &Arc<Self>, request: Request<Body>) -> Result<Response<Body>, Status> {
        let (head, mut body) = request.into_parts();
        self.refresh().await;
        let mut queue: VecDeque<_> = self.in_turn().map(|replica| (replica, false)).collect();
        let mut failure = Status::unavailable("cannot reach the server: its name has no address");
        while let Some((replica, was_slow)) = queue.pop_front() {
            let unsent = Arc::new(Mutex::new(Some(body)));
            let claimed = Body::new(Claimed {
                unsent: unsent.clone(),
                body: None,
            });
            let request = Request::from_parts(head.clone(), claimed);
            let mut attempt = pin!(replica.channel.clone().oneshot(request));
            let outcome = match timeout(FAILOVER_TIMEOUT, &mut attempt).await {
                Ok(outcome) => outcome,
                Err(_) => {
                    let may_move = !was_slow && !queue.is_empty();
                    let taken_back = locked(&unsent).take_if(|_| may_move);
                    if let Some(taken_back) = taken_back {
                        body = taken_back;
                        replica.demote();
                        queue.push_back((replica, true));
                        continue;
                    }
                    attempt.await
                }
            };
            failure = match outcome {
                Ok(response) => return Ok(response),
                Err(error) => transport_status(&error),
            };
            if failure.code() != tonic::Code::Unavailable {
                break;
            }
            replica.demote();
            let Some(taken_back) = locked(&unsent).take() else {
                break;
            };
            body = taken_back;
        }
        Err(failure)
    }

    /// The replicas in the order in which one call should try them.
    fn in_turn(&self) -> impl Iterator<Item = Arc<Replica>> + use<> {
        let (known, now) = (locked(&self.known).clone(), Instant::now());
        let (mut fit, demoted): (Vec<_>, _) = known
            .into_iter()
            .partition(|replica| *locked(&replica.demoted_until) <= now);
        let first = self.turn.fetch_add(1, Ordering::Relaxed) % fit.len().max(1);
        fit.rotate_left(first);
        fit.into_iter().chain(demoted)
    }

    /// Looks the names up if that is due, in a task of its own, so that a slow answer is still used.
    async fn refresh(self: &Arc<Self>) {
        let knows_none = locked(&self.known).is_empty();
        let lookup = {
            let mut latest = locked(&self.lookup);
            latest.take_if(|it| {
                it.ended.is_cancelled() && (knows_none || it.started.elapsed() > RESOLVE_AFTER)
            });
            let start = || {
                let (started, ended) = (Instant::now(), CancellationToken::new());
                let (replicas, on_end) = (self.clone(), ended.clone().drop_guard());
                spawn(Box::pin(async move {
                    replicas.resolve().await;
                    drop(on_end);
                }));
                Lookup { started, ended }
            };
            latest.get_or_insert_with(start).clone()
        };
        if knows_none {
            lookup.ended.cancelled().await;
        } else {
            let _ = timeout_at(lookup.started + FAILOVER_TIMEOUT, lookup.ended.cancelled()).await;
        }
    }

    async fn resolve(&self) {
        let (old, mut found) = (locked(&self.known).clone(), Vec::new());
        let tls = self.tls.as_ref().map(Renewable::current);
        let is_current = |replica: &Replica| {
            replica.tls.as_ref().map(Arc::as_ptr) == tls.as_ref().map(Arc::as_ptr)
        };
        for url in &self.urls {
            let usual = if self.tls.is_some() { 443 } else { 80 };
            let port = url.port_u16().unwrap_or(usual);
            for address in (self.resolver)(host(url).to_owned(), port).await {
                let kept = old
                    .iter()
                    .find(|it| it.address == address && is_current(it));
                if let Some(replica) = kept {
                    found.push(replica.clone());
                    continue;
                }
                // `new` has checked the endpoint's settings.
                if let Ok(endpoint) = endpoint(url, address, tls.as_deref()) {
                    found.push(Arc::new(Replica {
                        address,
                        tls: tls.clone(),
                        channel: endpoint.connect_lazy(),
                        demoted_until: Mutex::new(Instant::now()),
                    }));
                }
            }
        }
        // The last addresses outlast a failure of the name service.
        if !found.is_empty() {
            *locked(&self.known) = found;
        }
    }
}

impl Replica {
    fn demote(&self) {
        *locked(&self.demoted_until) = Instant::now() + DEMOTION_TIME;
    }
}

fn endpoint(
    url: &Uri,
    address: SocketAddr,
    tls: Option<&ClientTlsConfig>,
) -> Result<Endpoint, tonic::transport::Error> {
    let endpoint = Endpoint::from_shared(format!(
        "{}://{address}",
        url.scheme_str().unwrap_or_default()
    ))?
    .origin(url.clone())
    .connect_timeout(Duration::from_secs(5))
    .http2_keep_alive_interval(Duration::from_secs(30))
    .http2_adaptive_window(true);
    match tls {
        Some(tls) => endpoint.tls_config(tls.clone().domain_name(host(url))),
        None => Ok(endpoint),
    }
}

fn host(url: &Uri) -> &str {
    url.host().unwrap_or_default().trim_matches(['[', ']'])
}

/// tonic reports an expired deadline as CANCELLED, and a connection lost in mid-call as UNKNOWN.
fn transport_status(error: &tonic::transport::Error) -> Status {
    let mut chain = std::iter::successors(Some(error as &dyn std::error::Error), |error| {
        error.source()
    });
    if chain.any(|cause| cause.is::<tonic::TimeoutExpired>()) {
        return Status::deadline_exceeded("the deadline passed");
    }
    Status::unavailable(format!("cannot reach the server: {}", causes(error)))
}

/// A body that takes the real one when it is first read, and so leaves it for a retry until then.
struct Claimed {
    unsent: Arc<Mutex<Option<Body>>>,
    body: Option<Body>,
}

impl http_body::Body for Claimed {
    type Data = bytes::Bytes;
    type Error = Status;

    fn poll_frame(
        self: Pin<&mut Self>,
        context: &mut std::task::Context<'_>,
    ) -> Poll<Option<Result<http_body::Frame<Self::Data>, Status>>> {
        let Self { unsent, body } = self.get_mut();
        if body.is_none() {
            *body = locked(unsent).take();
        }
        match body {
            Some(body) => Pin::new(body).poll_frame(context),
            None => Poll::Ready(Some(Err(Status::unavailable(
                "the request went to another replica",
            )))),
        }
    }
}
