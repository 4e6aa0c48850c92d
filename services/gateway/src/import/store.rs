//! Sends a file's content to its service, in one call that stores all or nothing.

use aerorel_charts::format::number;
use aerorel_checks::Finding;
use aerorel_contracts::events::v1::MeasurementRecorded;
use aerorel_contracts::lighting::v1::{Aerodrome, UpdateAerodromeRequest};
use aerorel_contracts::maintenance::v1::{ReplacementCost, SavePlanRequest};
use aerorel_contracts::power::v1::{CreateNetworkRequest, Network, UpdateNetworkRequest};
use aerorel_contracts::protection::v1::{
    CreateSwitchgearRequest, RecordMeasurementsRequest, Switchgear, UpdateSwitchgearRequest,
};
use aerorel_contracts::spares::v1::{
    MoveStockRequest, SetStockPoliciesRequest, StockMovement, StockPolicy,
};
use aerorel_documents::{Document, Places};
use aerorel_lighting_client::read::Inventory;
use aerorel_reports::findings_in;
use tonic::{Code, Status};

use super::content::Content;
use super::fleet::{self, FleetImport};
use crate::clients::Clients;
use crate::failure::{Failure, Result};
use crate::links::url;

/// More than any service allows. The name is copied into each measurement before the service can refuse it.
const MAX_NAME_BYTES: usize = 500;

/// Where a file's content is to be stored.
#[derive(Clone, Copy)]
pub struct Destination<'a> {
    pub clients: &'a Clients,
    /// Of the fleet, aerodrome, network or switchgear. If it is empty, the file's own name is taken.
    pub name: &'a str,
}

/// What an import did, and the page that shows it.
pub struct Stored {
    pub summary: String,
    pub warnings: Vec<String>,
    pub findings: Vec<Finding>,
    pub page_title: &'static str,
    pub page: String,
}

impl Stored {
    fn new(summary: String, page_title: &'static str, page: String) -> Self {
        Self {
            summary,
            warnings: Vec::new(),
            findings: Vec::new(),
            page_title,
            page,
        }
    }

    fn in_inventory(summary: String) -> Self {
        Self::new(summary, "the reorders", "/spares".into())
    }
}

impl Content {
    /// `destination` is the one that the content was read for.
    pub async fn store(self, destination: Destination<'_>) -> Result<Stored> {
        let clients = destination.clients;
        let name = match destination.name {
            "" => self.own_name().to_owned(),
            given => given.to_owned(),
        };
        if name.is_empty()
            && let Some(owner) = self.owner()
        {
            return Err(Failure::invalid(
                "name",
                format!("give the name of the {owner}"),
            ));
        }
        if name.len() > MAX_NAME_BYTES {
            let why = format!("is past the limit of {MAX_NAME_BYTES} bytes");
            return Err(Failure::invalid("name", why));
        }
        match self {
            Self::Defects(Some(import)) => commit_records(*import, &name).await,
            Self::Defects(None) => Err(Failure::internal("the log was read for a preview")),
            Self::Fleet(batches) => {
                let mut import = FleetImport::open(clients.clone(), name.clone());
                for batch in batches {
                    import.send(batch).await;
                }
                commit_records(import, &name).await
            }
            Self::Costs(content) => costs(clients, name, content).await,
            Self::Balances(movements) => {
                let (recorded, kept) = move_stock(clients, movements).await?;
                Ok(Stored::in_inventory(format!(
                    "Opening balances recorded: {recorded}. Parts that had one already, and keep it: {kept}."
                )))
            }
            Self::Movements(movements) => {
                let (recorded, known) = move_stock(clients, movements).await?;
                Ok(Stored::in_inventory(format!(
                    "Movements recorded: {recorded}. Stored already: {known}."
                )))
            }
            Self::Policies(content) => policies(clients, content).await,
            Self::Aerodrome(inventory) => aerodrome(clients, name, *inventory).await,
            Self::Switchgear(content, places) => {
                switchgear(clients, Switchgear { name, ..*content }, places).await
            }
            Self::Measurements(content) => measurements(clients, name, content).await,
            Self::Network(document) => network(clients, name, *document).await,
        }
    }
}

/// How many movements were new, and how many the inventory had.
async fn move_stock(clients: &Clients, movements: Vec<StockMovement>) -> Result<(usize, usize)> {
    let given = movements.len();
    let request = MoveStockRequest {
        movements,
        ..Default::default()
    };
    let recorded = clients
        .stock()?
        .move_stock(request)
        .await?
        .into_inner()
        .recorded as usize;
    Ok((recorded, given.saturating_sub(recorded)))
}

async fn commit_records(import: FleetImport, name: &str) -> Result<Stored> {
    let summary = fleet::summary(name, import.commit().await?);
    Ok(Stored::new(
        summary,
        "the plan",
        url("/fleet/plan", &[("fleet", name)]),
    ))
}

async fn costs(clients: &Clients, name: String, costs: Vec<ReplacementCost>) -> Result<Stored> {
    let summary = format!("The plan of {name} now has {} costs.", costs.len());
    let mut settings = clients.plan_settings(&name).await?;
    settings.costs = costs;
    let page = url("/maintenance/costs", &[("fleet", &name)]);
    let request = SavePlanRequest {
        fleet: name,
        settings: Some(settings),
        ..Default::default()
    };
    clients.maintenance()?.save_plan(request).await?;
    Ok(Stored::new(summary, "the cost curves", page))
}

async fn policies(clients: &Clients, policies: Vec<StockPolicy>) -> Result<Stored> {
    let summary = format!("Policies set: {}.", policies.len());
    let request = SetStockPoliciesRequest {
        policies,
        ..Default::default()
    };
    clients.stock()?.set_stock_policies(request).await?;
    Ok(Stored::in_inventory(summary))
}

async fn measurements(
    clients: &Clients,
    name: String,
    mut measurements: Vec<MeasurementRecorded>,
) -> Result<Stored> {
    for measurement in &mut measurements {
        measurement.switchgear.clone_from(&name);
    }
    let summary = format!("Measurements recorded: {}.", measurements.len());
    let request = RecordMeasurementsRequest {
        measurements,
        ..Default::default()
    };
    clients.protection()?.record_measurements(request).await?;
    Ok(Stored::new(
        summary,
        "the cells",
        url("/protection", &[("switchgear", &name)]),
    ))
}

async fn aerodrome(clients: &Clients, name: String, inventory: Inventory) -> Result<Stored> {
    let page = url("/lighting", &[("aerodrome", &name)]);
    let aerodrome = Some(Aerodrome {
        name,
        ..inventory.aerodrome
    });
    let outcome = clients
        .lighting()?
        .update_aerodrome(UpdateAerodromeRequest {
            aerodrome,
            allow_missing: true,
            ..Default::default()
        })
        .await;
    let response = outcome
        .map_err(|status| locate(inventory.places.as_ref(), "aerodrome.", status))?
        .into_inner();
    let findings = findings_in(&response);
    let stored = response.summary.unwrap_or_default();
    let summary = format!(
        "{} is stored, with {} lights.",
        stored.name,
        number(stored.lights.into())
    );
    Ok(Stored {
        warnings: response.warnings,
        findings,
        ..Stored::new(summary, "the runway", page)
    })
}

async fn network(clients: &Clients, name: String, document: Document<Network>) -> Result<Stored> {
    let stored = Stored::new(
        format!("The network {name} is stored."),
        "its diagram",
        url("/power", &[("network", &name)]),
    );
    let mut client = clients.power()?;
    let network = Some(Network {
        name,
        ..document.message
    });
    let update = UpdateNetworkRequest {
        network: network.clone(),
        ..Default::default()
    };
    let mut outcome = client.update_network(update).await.map(drop);
    if is_not_found(&outcome) {
        let create = CreateNetworkRequest {
            network,
            ..Default::default()
        };
        outcome = client.create_network(create).await.map(drop);
    }
    outcome.map_err(|status| locate(Some(&document.places), "network.", status))?;
    Ok(stored)
}

async fn switchgear(
    clients: &Clients,
    content: Switchgear,
    places: Option<Places>,
) -> Result<Stored> {
    let mut client = clients.protection()?;
    let update = UpdateSwitchgearRequest {
        switchgear: Some(content.clone()),
        ..Default::default()
    };
    let mut outcome = client.update_switchgear(update).await.map(drop);
    if is_not_found(&outcome) {
        let create = CreateSwitchgearRequest {
            switchgear: Some(content.clone()),
            ..Default::default()
        };
        outcome = client.create_switchgear(create).await.map(drop);
    }
    outcome.map_err(|status| {
        match aerorel_protection_client::read::name_place(&content, status.message()) {
            Some(by_name) if places.is_none() => Failure(Status::new(status.code(), by_name)),
            _ => locate(places.as_ref(), "switchgear.", status),
        }
    })?;
    let summary = format!(
        "{} is stored, with {} cells.",
        content.name,
        content.cells.len()
    );
    Ok(Stored::new(
        summary,
        "the cells",
        url("/protection", &[("switchgear", &content.name)]),
    ))
}

fn is_not_found(outcome: &Result<(), Status>) -> bool {
    matches!(outcome, Err(status) if status.code() == Code::NotFound)
}

/// Points a refusal at its line of the file.
fn locate(places: Option<&Places>, prefix: &str, status: Status) -> Failure {
    Failure(match places {
        Some(places) => places.locate_status(prefix, status),
        None => status,
    })
}
