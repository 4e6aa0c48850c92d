//! What every handler shares.

use std::sync::Arc;

use aerorel_runtime::{HostHandle, Service};

use crate::body::Budget;
use crate::failure::{Failure, Result};

#[derive(Clone)]
pub struct Gateway {
    pub runtime: HostHandle,
    /// The services that can be reached, here or among the peers.
    pub services: Arc<[Service]>,
    pub bodies: Budget,
    pub is_demo: bool,
}

impl Gateway {
    /// The service that a request's `field` names.
    pub fn service(&self, field: &str, name: &str) -> Result<&Service> {
        if let Some(service) = self.services.iter().find(|it| it.name() == name) {
            return Ok(service);
        }
        let names: Vec<_> = self.services.iter().map(Service::name).collect();
        let why = format!("must name one of the services {}", names.join(", "));
        Err(Failure::invalid(field, why))
    }
}
