//! What is checked before a port opens.

use std::net::{SocketAddr, ToSocketAddrs};

use crate::host::Links;
use crate::{Config, Error, Result, Service};

/// The gRPC and the HTTP address.
pub(super) fn addresses(config: &Config, links: &Links) -> Result<[SocketAddr; 2]> {
    let may_be_public = links.auth.is_on() || config.allow_unauthenticated;
    let resolve = |name: &str, given: &Option<String>, default: &str| {
        let found = given.as_deref().unwrap_or(default).to_socket_addrs().ok();
        let Some(address) = found.and_then(|found| found.min_by_key(SocketAddr::is_ipv6)) else {
            let why = format!("give an address and port, such as {default}");
            return Err(Error::invalid(name, why));
        };
        if !address.ip().is_loopback() && !may_be_public {
            let why = "an address beyond loopback needs --api-keys or --jwks, or else --allow-unauthenticated";
            return Err(Error::invalid(name, why));
        }
        Ok(address)
    };
    Ok([
        resolve("grpc", &config.grpc, "127.0.0.1:50051")?,
        resolve("http", &config.http, "127.0.0.1:8080")?,
    ])
}

/// Checks that the calls of the services that run here have somewhere to go.
pub(super) fn check_peers(config: &Config, links: &Links, services: &[Service]) -> Result<()> {
    for service in services {
        let name = service.name;
        for peer in service.peers.iter().filter(|peer| !runs(services, peer)) {
            if links.peer(peer).is_none() {
                let why = format!("{name} calls {peer}: run both, or give --peer {peer}=URL");
                return Err(Error::invalid("peer", why));
            }
            if links.auth.is_on() && config.peer_token.is_none() {
                let why = format!("is needed for the background calls of {name} to {peer}");
                return Err(Error::invalid("peer-token", why));
            }
        }
    }
    Ok(())
}

/// Checks that their events reach every service that takes them.
pub(super) fn check_subscribers(
    config: &Config,
    services: &[Service],
    catalogue: &[Service],
) -> Result<()> {
    if config.broker.is_some() {
        return Ok(());
    }
    let is_sent = |kind: &String| services.iter().any(|it| it.published.contains(kind));
    let misses_events = |other: &&Service| {
        !runs(services, other.name) && other.subscriptions.iter().any(|it| is_sent(&it.kind))
    };
    let Some(absent) = catalogue.iter().find(misses_events) else {
        return Ok(());
    };
    let absent = absent.name;
    if config.database.is_some() {
        let why = format!("is needed for events to reach {absent}, which does not run here");
        return Err(Error::invalid("broker", why));
    }
    tracing::warn!("{absent} does not run here and there is no broker, so it will miss events");
    Ok(())
}

fn runs(services: &[Service], name: &str) -> bool {
    services.iter().any(|service| service.name == name)
}
