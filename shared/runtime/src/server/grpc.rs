//! The gRPC port. Health and reflection are open to all; every other call passes the gate.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use tokio::net::TcpListener;
use tonic::body::Body;
use tonic::transport::Server;
use tonic::transport::server::TcpIncoming;
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;

use super::probes::Readiness;
use super::socket::SocketInfo;
use super::tls::Tls;
use crate::host::Shared;
use crate::service::route::{Route, route_to};
use crate::{Error, Result};

pub(super) async fn serve(
    listener: TcpListener,
    tls: Arc<Tls>,
    host: &Shared,
    readiness: Readiness,
) -> Result<()> {
    let (gate, names) = (host.gate.clone(), host.gate.route_names());
    let (reporter, open) = open_routes(&names)?;
    let open = Arc::new(open);
    let service = tower::service_fn(move |mut request: http::Request<Body>| {
        if let Some(SocketInfo(info)) = request.extensions_mut().remove() {
            request.extensions_mut().extend(info);
        }
        let path = request.uri().path();
        let response = match open.iter().find(|(prefix, _)| path.starts_with(prefix)) {
            Some((_, route)) => route(request),
            None => gate.clone().answer(None, request),
        };
        async move { Ok::<_, Infallible>(response.await) }
    });
    let incoming = TcpIncoming::from(listener).with_nodelay(Some(true));
    report(&reporter, &names, &readiness).await;
    let reporting = async {
        loop {
            tokio::time::sleep(Duration::from_secs(2)).await;
            report(&reporter, &names, &readiness).await;
        }
    };
    let server = Server::builder()
        .http2_adaptive_window(Some(true))
        .http2_keepalive_interval(Some(Duration::from_secs(60)))
        // Clients that keep one connection move to new replicas in time. Running calls go on.
        .max_connection_age(Duration::from_secs(300));
    let stop = host.process.draining.cancelled();
    let serving = server.serve_with_incoming_shutdown(service, tls.accept(incoming), stop);
    tokio::select! {
        outcome = serving => outcome.map_err(Error::internal),
        never = reporting => never,
    }
}

/// Health and reflection, each with the start of its paths. `names` are those of the other gRPC services.
fn open_routes(names: &[&str]) -> Result<(HealthReporter, [(&'static str, Route); 3])> {
    let (reporter, health) = tonic_health::server::health_reporter();
    let reflection = || {
        let mut builder = tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(aerorel_contracts::DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
            .with_service_name("grpc.health.v1.Health");
        for name in names {
            builder = builder.with_service_name(*name);
        }
        builder
    };
    let v1 = reflection().build_v1().map_err(Error::internal)?;
    let v1alpha = reflection().build_v1alpha().map_err(Error::internal)?;
    let routes = [
        ("/grpc.health.v1.Health/", route_to(health)),
        ("/grpc.reflection.v1.ServerReflection/", route_to(v1)),
        (
            "/grpc.reflection.v1alpha.ServerReflection/",
            route_to(v1alpha),
        ),
    ];
    Ok((reporter, routes))
}

async fn report(reporter: &HealthReporter, names: &[&str], readiness: &Readiness) {
    let status = if readiness.problems().await.is_empty() {
        ServingStatus::Serving
    } else {
        ServingStatus::NotServing
    };
    for name in names.iter().chain(&[""]) {
        reporter.set_service_status(name, status).await;
    }
}
