//! The services that run in this process.

use std::ops::Deref;
use std::sync::{Arc, Mutex};

use crate::base::sync::locked;
use crate::{Context, Error, Result, Service};

/// A running service: its context together with its handlers.
#[derive(Clone)]
pub(crate) struct Hosted {
    pub context: Context,
    pub declared: Arc<Service>,
}

/// Each context refers back to the host that holds this list, so the host's owner clears it to break the cycle.
#[derive(Default)]
pub(crate) struct Services(Mutex<Vec<Hosted>>);

impl Deref for Hosted {
    type Target = Context;

    fn deref(&self) -> &Context {
        &self.context
    }
}

impl Services {
    pub fn add(&self, service: Hosted) {
        locked(&self.0).push(service);
    }

    pub fn clear(&self) {
        locked(&self.0).clear();
    }

    pub fn all(&self) -> Vec<Hosted> {
        locked(&self.0).clone()
    }

    pub fn names(&self) -> Vec<String> {
        let services = locked(&self.0);
        services.iter().map(|it| it.name().to_owned()).collect()
    }

    pub fn find(&self, name: &str) -> Option<Hosted> {
        let services = locked(&self.0);
        services.iter().find(|it| it.name() == name).cloned()
    }

    /// The service that a request names.
    pub fn named(&self, name: &str) -> Result<Hosted> {
        self.find(name).ok_or_else(|| {
            let running = self.names().join(", ");
            Error::invalid(
                "service",
                format!("this server runs {running}, not \"{name}\""),
            )
        })
    }

    /// Those that take events of this full name.
    pub fn subscribers(&self, kind: &str) -> Vec<Hosted> {
        let mut services = self.all();
        services.retain(|service| service.declared.subscription(kind).is_some());
        services
    }
}
