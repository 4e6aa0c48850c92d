//! The way in for another protocol, such as HTTP with JSON.

use futures::future::BoxFuture;
use http::HeaderMap;

use crate::{Caller, Channel, Error, Host, Result};

/// Passes requests to the services, here or among the peers, under the checks and limits of gRPC.
#[derive(Clone)]
pub struct HostHandle(Host);

impl Host {
    pub fn handle(&self) -> HostHandle {
        HostHandle(self.clone())
    }
}

impl HostHandle {
    pub fn has_auth(&self) -> bool {
        self.0.shared().links.auth.is_on()
    }

    /// The services that can be reached, in name order.
    pub fn services(&self) -> Vec<String> {
        let shared = self.0.shared();
        let mut names = shared.services.names();
        for (peer, _) in &shared.links.peers {
            names.push((*peer).to_owned());
        }
        names.sort();
        names.dedup();
        names
    }

    /// Reads the headers `authorization` and `aerorel-tenant`.
    pub async fn identify(&self, headers: &HeaderMap) -> Result<Caller> {
        self.0.shared().links.auth.identify(headers).await
    }

    /// A channel to the process that runs the service, with the caller's own credential and no other.
    pub fn channel(&self, service: &str, caller: &Caller) -> Result<Channel> {
        let shared = self.0.shared();
        if shared.services.find(service).is_some() {
            return shared.gate.channel(None, None).as_outsider(caller);
        }
        let Some(peer) = shared.links.peer(service) else {
            return Err(Error::FailedPrecondition(format!(
                "{service} does not run here; give --peer {service}=URL"
            )));
        };
        let metrics = shared.process.metrics.clone();
        Ok(peer.as_outsider(caller)?.counted_in(metrics))
    }

    /// Completes when the server begins to stop, which is when an endless response must end.
    pub async fn draining(&self) {
        self.until_draining().await;
    }

    fn until_draining(&self) -> BoxFuture<'_, ()> {
        Box::pin(self.0.shared().process.draining.cancelled())
    }
}
