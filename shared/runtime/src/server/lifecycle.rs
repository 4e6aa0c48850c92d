//! Checks everything, opens the ports, serves, and drains.

use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use futures::future::{BoxFuture, Either, select};
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use super::telemetry::Telemetry;
use super::tls::Tls;
use super::{checks, grpc, probes};
use crate::base::certificates::install_crypto;
use crate::base::sync::Opaque;
use crate::host::Links;
use crate::store::Settings;
use crate::{Config, Error, FurtherConfig, Host, Result, Service};

/// How long running calls, and then the workers, get to finish.
const CALL_GRACE: Duration = Duration::from_secs(20);
const WORKER_GRACE: Duration = Duration::from_secs(5);

/// Migrated services whose ports are bound.
pub struct Server {
    host: Host,
    urls: [String; 2],
    ports: Opaque<Ports>,
}

struct Ports {
    grpc: TcpListener,
    tls: Arc<Tls>,
    http: TcpListener,
    telemetry: Telemetry,
}

impl Server {
    /// Runs those services of the catalogue that are `chosen`.
    pub async fn start(config: Config, catalogue: &[Service], chosen: &[&str]) -> Result<Self> {
        Self::open(config, FurtherConfig::default(), catalogue, chosen).await
    }

    /// As [`Self::start`], with the further settings too.
    pub async fn start_with(
        config: Config,
        further: FurtherConfig,
        catalogue: &[Service],
        chosen: &[&str],
    ) -> Result<Self> {
        Self::open(config, further, catalogue, chosen).await
    }

    /// Of gRPC, and of HTTP.
    pub fn urls(&self) -> &[String; 2] {
        &self.urls
    }

    pub fn host(&self) -> &Host {
        &self.host
    }

    /// Serves, with `pages` beside the probes on the HTTP port, until `stop` completes.
    pub async fn serve(self, pages: axum::Router, stop: impl Future<Output = ()>) -> Result<()> {
        let leaving = CancellationToken::new();
        match select(self.serve_until(pages, leaving.clone()), pin!(stop)).await {
            Either::Left((outcome, _)) => outcome,
            Either::Right(((), serving)) => {
                leaving.cancel();
                serving.await
            }
        }
    }

    fn open<'a>(
        config: Config,
        further: FurtherConfig,
        catalogue: &'a [Service],
        chosen: &'a [&'a str],
    ) -> BoxFuture<'a, Result<Self>> {
        Box::pin(async move {
            install_crypto();
            let (config, further) = config.with_file_and(further)?;
            let settings = Settings::of(&config, &further)?;
            let links = Links::of(&config, &further, catalogue)?;
            let [grpc_address, http_address] = checks::addresses(&config, &links)?;
            let tls = Arc::new(Tls::new(&config, &further)?);
            let telemetry = Telemetry::start(&config, chosen)?;
            let mut services = catalogue.to_vec();
            services.retain(|service| chosen.contains(&service.name));
            checks::check_peers(&config, &links, &services)?;
            checks::check_subscribers(&config, &services, catalogue)?;
            links.auth.prepare().await?;
            let host = Host::open(services, settings, links).await?;

            let (grpc, grpc_address) = bind(grpc_address).await?;
            let (http, http_address) = bind(http_address).await?;
            let scheme = if tls.is_on() { "https" } else { "http" };
            Ok(Self {
                host,
                urls: [
                    format!("{scheme}://{grpc_address}"),
                    format!("http://{http_address}"),
                ],
                ports: Opaque::new(Ports {
                    grpc,
                    tls,
                    http,
                    telemetry,
                }),
            })
        })
    }

    fn serve_until(
        self,
        pages: axum::Router,
        leaving: CancellationToken,
    ) -> BoxFuture<'static, Result<()>> {
        let Self { host, urls, ports } = self;
        Box::pin(async move {
            let ports = ports.into_inner();
            let ports = ports.ok_or_else(|| Error::internal("the ports are in use"))?;
            let (shared, process) = (host.shared(), &host.shared().process);
            let readiness = probes::Readiness::new(shared.clone(), leaving.clone());
            let routes = pages.merge(probes::routes(readiness.clone(), ports.tls.clone()));
            let http = axum::serve(ports.http, routes)
                .with_graceful_shutdown(process.draining.clone().cancelled_owned());
            let http = async { http.await.map_err(Error::internal) };
            let grpc = grpc::serve(ports.grpc, ports.tls, shared, readiness);
            let grace = async {
                leaving.cancelled().await;
                tracing::info!("draining");
                tokio::time::sleep(process.settings.drain).await;
                process.draining.cancel();
                tokio::time::sleep(CALL_GRACE).await;
            };
            tracing::info!(grpc = urls[0], http = urls[1], "serving");
            let outcome = tokio::select! {
                outcome = futures::future::try_join(grpc, http) => outcome.map(drop),
                () = grace => Ok(()),
            };
            // Whatever is left is in the database, for the next replica.
            let _ = tokio::time::timeout(WORKER_GRACE, host.stop()).await;
            ports.telemetry.flush().await;
            outcome
        })
    }
}

async fn bind(address: SocketAddr) -> Result<(TcpListener, SocketAddr)> {
    let problem = |error| Error::Unavailable(format!("cannot listen on {address}: {error}"));
    let listener = TcpListener::bind(address).await.map_err(problem)?;
    let bound = listener.local_addr().map_err(problem)?;
    Ok((listener, bound))
}
