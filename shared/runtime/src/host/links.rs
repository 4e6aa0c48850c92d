//! A host's ties to the outside: who may call it, its broker and its peers.

use std::sync::Arc;

use crate::auth::Auth;
use crate::broker::Broker;
use crate::{Channel, Config, Error, FurtherConfig, Remote, Result, Service};

/// By default there is no authentication, no broker and no peer.
#[derive(Default)]
pub(crate) struct Links {
    pub auth: Arc<Auth>,
    pub broker: Option<Arc<Broker>>,
    /// A channel to each service that runs elsewhere.
    pub peers: Vec<(&'static str, Channel)>,
}

impl Links {
    /// `catalogue` is every service of the build, whether or not it runs here.
    pub fn of(config: &Config, further: &FurtherConfig, catalogue: &[Service]) -> Result<Self> {
        let auth = Auth::new(config, further)?;
        Ok(Self {
            peers: peers(config, catalogue)?,
            broker: Broker::new(config, catalogue, auth.is_on())?.map(Arc::new),
            auth: Arc::new(auth),
        })
    }

    pub fn peer(&self, service: &str) -> Option<&Channel> {
        let found = self.peers.iter().find(|(name, _)| *name == service);
        found.map(|(_, channel)| channel)
    }
}

fn peers(config: &Config, catalogue: &[Service]) -> Result<Vec<(&'static str, Channel)>> {
    let mut urls = vec![Vec::new(); catalogue.len()];
    for entry in &config.peer {
        let (name, url) = entry.split_once('=').unwrap_or_default();
        let Some(index) = catalogue.iter().position(|service| service.name == name) else {
            return Err(Error::invalid(
                "peer",
                "must be a service and its URL, such as fleet=http://fleet:50051",
            ));
        };
        urls[index].push(url);
    }
    let mut peers = Vec::new();
    for (service, urls) in catalogue.iter().zip(urls) {
        if !urls.is_empty() {
            let name = service.name;
            let channel = remote(config, urls.join(",")).channel();
            let channel = channel.map_err(|error| Error::invalid(format!("peer {name}"), error))?;
            peers.push((name, channel));
        }
    }
    Ok(peers)
}

fn remote(config: &Config, url: String) -> Remote {
    let mut remote = Remote {
        url,
        token: config.peer_token.clone(),
        ca: config.peer_ca.clone(),
        ..Remote::default()
    };
    if remote.url.starts_with("https:") {
        remote.cert = config.tls_cert.clone();
        remote.key = config.tls_key.clone();
    }
    remote
}
