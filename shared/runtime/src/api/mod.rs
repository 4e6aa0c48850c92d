//! The runtime's own RPCs, which every process serves for the services that it runs.

mod admin;
mod events;
mod operations;

use std::sync::Arc;

use aerorel_contracts::runtime::v1::admin_service_server::{self, AdminServiceServer};
use aerorel_contracts::runtime::v1::event_service_server::{self, EventServiceServer};
use aerorel_contracts::runtime::v1::operation_service_server::{self, OperationServiceServer};

use crate::broker::Broker;
use crate::service::Services;
use crate::service::route::{Route, route_to};
use crate::sized;
use crate::store::Process;

/// Each route with the name of its gRPC service.
pub(crate) fn routes(
    process: &Arc<Process>,
    services: &Arc<Services>,
    broker: Option<Arc<Broker>>,
) -> Vec<(&'static str, Route)> {
    let operations = OperationServiceServer::new(operations::Api(services.clone()));
    let events = EventServiceServer::new(events::Api::new(process.clone(), services.clone()));
    let services = services.clone();
    let admin = AdminServiceServer::new(admin::Api { services, broker });
    vec![
        (
            operation_service_server::SERVICE_NAME,
            route_to(sized!(operations)),
        ),
        (event_service_server::SERVICE_NAME, route_to(sized!(events))),
        (admin_service_server::SERVICE_NAME, route_to(sized!(admin))),
    ]
}
