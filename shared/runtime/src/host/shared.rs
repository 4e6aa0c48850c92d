//! Puts a host's parts together.

use std::sync::Arc;

use super::{Gate, Links, workers};
use crate::service::{Hosted, Services};
use crate::store::context::Hosting;
use crate::store::{Process, Settings};
use crate::{Caller, Channel, Context, Result, Service, api};

pub(crate) struct Shared {
    pub process: Arc<Process>,
    pub services: Arc<Services>,
    pub gate: Arc<Gate>,
    pub links: Links,
}

impl Shared {
    pub fn new(services: Vec<Service>, settings: Settings, links: Links) -> Arc<Self> {
        let process = Arc::new(Process::new(settings));
        let shared = Arc::new(Self {
            gate: Arc::new(Gate::new(&process, links.auth.clone())),
            process,
            services: Arc::default(),
            links,
        });
        let broker = shared.links.broker.clone();
        let mut routes = api::routes(&shared.process, &shared.services, broker);
        for service in services {
            let context = Context::new(service.outline(), shared.process.clone(), shared.clone());
            for (name, make_route) in &service.routes {
                routes.push((*name, make_route(context.clone())));
            }
            let declared = Arc::new(service);
            shared.services.add(Hosted { context, declared });
        }
        shared.gate.set_routes(routes);
        shared
    }

    /// Stops everything, and lets go of the contexts, which refer back to this value.
    pub fn dismantle(&self) {
        self.process.draining.cancel();
        self.process.stopping.cancel();
        self.gate.set_routes(Vec::new());
        self.services.clear();
    }
}

impl Hosting for Shared {
    fn channel_to(&self, service: &str, caller: &Caller) -> Option<Result<Channel>> {
        if self.services.find(service).is_some() {
            return Some(Ok(self.gate.channel(Some(caller.clone()), None)));
        }
        Some(self.links.peer(service)?.on_behalf_of(caller))
    }

    fn start_workers(&self, service: &str) {
        if self.process.settings.workers
            && let Some(service) = self.services.find(service)
        {
            workers::start(&service, &self.services, self.links.broker.as_ref());
        }
    }
}
