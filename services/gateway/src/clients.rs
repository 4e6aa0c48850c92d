//! Typed clients of the services.

use aerorel_contracts::fleet::v1::fleet_service_client::FleetServiceClient;
use aerorel_contracts::lighting::v1::lighting_service_client::LightingServiceClient;
use aerorel_contracts::maintenance::v1::maintenance_service_client::MaintenanceServiceClient;
use aerorel_contracts::maintenance::v1::recommendation_service_client::RecommendationServiceClient;
use aerorel_contracts::maintenance::v1::work_order_service_client::WorkOrderServiceClient;
use aerorel_contracts::maintenance::v1::{GetPlanSettingsRequest, PlanSettings};
use aerorel_contracts::power::v1::power_service_client::PowerServiceClient;
use aerorel_contracts::protection::v1::protection_service_client::ProtectionServiceClient;
use aerorel_contracts::runtime::v1::operation_service_client::OperationServiceClient;
use aerorel_contracts::spares::v1::spares_service_client::SparesServiceClient;
use aerorel_contracts::spares::v1::stock_service_client::StockServiceClient;
use aerorel_runtime::{Caller, Channel, HostHandle, sized};

use crate::failure::Result;

/// A list stops at the end of the page that brings it to this many, which a browser still sorts at once.
pub const MAX_LISTED: usize = 5000;

#[derive(Clone)]
pub enum Clients {
    /// With a user's own credential.
    ForCaller(HostHandle, Caller),
    /// Inside the process, for the demo's data.
    Local(Channel),
}

/// The items of several pages, and the token of the next if there are more.
pub struct Listed<T> {
    pub items: Vec<T>,
    pub next: String,
}

/// `list!(client, rpc, request, field)` gathers a paged list from the request's token on. A last
/// argument picks or converts its items.
macro_rules! list {
    ($client:expr, $rpc:ident, $request:expr, $field:ident) => {
        list!($client, $rpc, $request, $field, Some)
    };
    ($client:expr, $rpc:ident, $request:expr, $field:ident, $pick:expr) => {{
        let (mut client, mut request, mut items) = ($client, $request, Vec::new());
        request.page_size = 1000;
        loop {
            let page = client.$rpc(request.clone()).await?.into_inner();
            items.extend(page.$field.into_iter().filter_map($pick));
            request.page_token = page.next_page_token;
            if request.page_token.is_empty() || items.len() >= $crate::clients::MAX_LISTED {
                break $crate::clients::Listed {
                    items,
                    next: request.page_token,
                };
            }
        }
    }};
}
pub(crate) use list;

macro_rules! clients {
    ($($name:ident: $client:ident at $service:literal),* $(,)?) => {
        $(pub fn $name(&self) -> Result<$client<Channel>> {
            Ok(sized!($client::new(self.channel($service)?)))
        })*
    };
}

impl Clients {
    pub fn channel(&self, service: &str) -> Result<Channel> {
        match self {
            Self::ForCaller(runtime, caller) => Ok(runtime.channel(service, caller)?),
            Self::Local(channel) => Ok(channel.clone()),
        }
    }

    /// Those of the fleet's saved plan, or else the defaults.
    pub async fn plan_settings(&self, fleet: &str) -> Result<PlanSettings> {
        let request = GetPlanSettingsRequest {
            fleet: fleet.into(),
        };
        let response = self.maintenance()?.get_plan_settings(request).await?;
        Ok(response.into_inner().settings.unwrap_or_default())
    }

    clients! {
        fleet: FleetServiceClient at "fleet",
        maintenance: MaintenanceServiceClient at "maintenance",
        recommendations: RecommendationServiceClient at "maintenance",
        work_orders: WorkOrderServiceClient at "maintenance",
        spares: SparesServiceClient at "spares",
        stock: StockServiceClient at "spares",
        lighting: LightingServiceClient at "lighting",
        power: PowerServiceClient at "power",
        protection: ProtectionServiceClient at "protection",
        protection_operations: OperationServiceClient at "protection",
    }
}

/// `None` for NOT_FOUND.
pub fn found<T>(outcome: tonic::Result<tonic::Response<T>>) -> Result<Option<T>> {
    match outcome {
        Err(status) if status.code() == tonic::Code::NotFound => Ok(None),
        outcome => Ok(Some(outcome?.into_inner())),
    }
}
