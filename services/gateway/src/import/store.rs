//! Sends a file's content to its service, in one call that stores all or nothing.

use aerorel_charts::format::number;
use aerorel_checks::Finding;
use aerorel_contracts::fleet::v1::ImportRecordsRequest;
use aerorel_contracts::lighting::v1::{Aerodrome, UpdateAerodromeRequest};
use aerorel_contracts::maintenance::v1::SavePlanRequest;
use aerorel_contracts::power::v1::{CreateNetworkRequest, Network, UpdateNetworkRequest};
use aerorel_contracts::protection::v1::{
    CreateSwitchgearRequest, RecordMeasurementsRequest, Switchgear, UpdateSwitchgearRequest,
};
use aerorel_contracts::spares::v1::{MoveStockRequest, SetStockPoliciesRequest, StockMovement};
use aerorel_documents::{Document, Places};
use aerorel_lighting_client::read::Inventory;
use aerorel_reports::findings_in;
use futures::SinkExt;
use tonic::{Code, Status};

use super::Content;
use crate::clients::Clients;
use crate::console::url;
use crate::failure::{Failure, Result};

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
}

impl Content {
    /// What the import's name is the name of; `None` if it takes none.
    pub fn owner(&self) -> Option<&'static str> {
        match self {
            Self::Defects(_) | Self::Fleet(_) | Self::Costs(_) => Some("fleet"),
            Self::Balances(_) | Self::Movements(_) | Self::Policies(_) => None,
            Self::Aerodrome(_) => Some("aerodrome"),
            Self::Network(_) => Some("network"),
            Self::Switchgear(..) | Self::Measurements(_) => Some("switchgear"),
        }
    }

    /// What storing it does to what is there.
    pub fn effect(&self) -> &'static str {
        match self {
            Self::Fleet(batches) if batches.iter().any(|it| !it.installed_parts.is_empty()) => {
                "These replace all the fleet's installed parts."
            }
            Self::Defects(_) | Self::Fleet(_) => {
                "Records that the fleet has already are not added twice."
            }
            Self::Costs(_) => "These replace all the fleet's costs.",
            Self::Balances(_) => "A part that has an opening balance keeps it.",
            Self::Movements(_) => "Movements that the store has already are not recorded twice.",
            Self::Policies(_) => "Each replaces its part's earlier policy.",
            Self::Aerodrome(_) => {
                "It replaces the inventory and settings of any other of its name. Lights keep their states."
            }
            Self::Switchgear(..) => {
                "It replaces any other of its name, with its measurements and tests."
            }
            Self::Measurements(_) => "The latest value of each quantity counts.",
            Self::Network(_) => "It replaces any other of its name.",
        }
    }

    /// The name that the file gives itself, which an empty `name` leaves in place.
    pub fn own_name(&self) -> &str {
        match self {
            Self::Aerodrome(inventory) => &inventory.aerodrome.name,
            Self::Switchgear(switchgear, _) => &switchgear.name,
            Self::Network(network) => &network.message.name,
            _ => "",
        }
    }

    pub async fn store(self, clients: &Clients, name: &str) -> Result<Stored> {
        let name = if name.is_empty() {
            self.own_name()
        } else {
            name
        }
        .to_owned();
        if let Some(owner) = self.owner().filter(|_| name.is_empty()) {
            return Err(Failure::invalid(
                "name",
                format!("give the name of the {owner}"),
            ));
        }
        let reorders = |summary| Stored::new(summary, "the reorders", "/spares".into());
        match self {
            Self::Defects(log) => {
                let log = log.into_inner().map_err(Failure::internal)?;
                let convert = move |send: Sender| {
                    let message = |defects| ImportRecordsRequest {
                        defects,
                        ..Default::default()
                    };
                    log.batches(|defects| send(message(defects))).is_ok()
                };
                fleet(clients, name, convert).await
            }
            Self::Fleet(batches) => {
                let hand_over = |send: Sender| {
                    batches.into_iter().for_each(send);
                    true
                };
                fleet(clients, name, hand_over).await
            }
            Self::Costs(costs) => {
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
            Self::Balances(movements) => {
                let (recorded, kept) = move_stock(clients, movements).await?;
                Ok(reorders(format!(
                    "Opening balances recorded: {recorded}. Parts that had one already, and keep it: {kept}."
                )))
            }
            Self::Movements(movements) => {
                let (recorded, known) = move_stock(clients, movements).await?;
                Ok(reorders(format!(
                    "Movements recorded: {recorded}. Stored already: {known}."
                )))
            }
            Self::Policies(policies) => {
                let summary = format!("Policies set: {}.", policies.len());
                clients
                    .stock()?
                    .set_stock_policies(SetStockPoliciesRequest {
                        policies,
                        ..Default::default()
                    })
                    .await?;
                Ok(reorders(summary))
            }
            Self::Aerodrome(inventory) => aerodrome(clients, name, *inventory).await,
            Self::Switchgear(content, places) => {
                switchgear(clients, Switchgear { name, ..*content }, places).await
            }
            Self::Measurements(mut measurements) => {
                measurements
                    .iter_mut()
                    .for_each(|it| it.switchgear.clone_from(&name));
                let summary = format!("Measurements recorded: {}.", measurements.len());
                clients
                    .protection()?
                    .record_measurements(RecordMeasurementsRequest {
                        measurements,
                        ..Default::default()
                    })
                    .await?;
                Ok(Stored::new(
                    summary,
                    "the cells",
                    url("/protection", &[("switchgear", &name)]),
                ))
            }
            Self::Network(document) => network(clients, name, *document).await,
        }
    }
}

/// How many movements were new, and how many the store had.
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

type Sender<'a> = &'a mut dyn FnMut(ImportRecordsRequest);

/// `produce` sends the records, off the async threads, and says whether they were all sent.
async fn fleet(
    clients: &Clients,
    name: String,
    produce: impl FnOnce(Sender) -> bool + Send + 'static,
) -> Result<Stored> {
    let (mut sender, messages) = futures::channel::mpsc::channel(2);
    let fleet = name.clone();
    tokio::task::spawn_blocking(move || {
        // A send fails only once the service has answered, and that answer says why.
        let mut send = |message| drop(futures::executor::block_on(sender.send(message)));
        send(ImportRecordsRequest {
            fleet,
            ..Default::default()
        });
        if produce(&mut send) {
            send(ImportRecordsRequest {
                last: true,
                ..Default::default()
            });
        }
    });
    let response = clients
        .fleet()?
        .import_records(messages)
        .await?
        .into_inner();
    let fleet = response.fleet.unwrap_or_default();
    let counts = |counts: &[(&str, u32)]| {
        let filled = counts.iter().filter(|(_, count)| *count > 0);
        Vec::from_iter(filled.map(|(what, count)| format!("{} {what}", number((*count).into()))))
            .join(", ")
    };
    let mut summary = format!(
        "{name} now has {}.",
        counts(&[
            ("defects", fleet.defects),
            ("periods of flying", fleet.utilisation_records),
            ("rows of installed parts", fleet.installed_part_records),
            ("installations", fleet.installations),
            ("removals", fleet.removals),
        ])
    );
    let changes = counts(&[
        ("new", response.defects_added),
        ("stored already", response.defects_known),
        (
            "left out as corrected or withdrawn",
            response.records_superseded,
        ),
    ]);
    if !changes.is_empty() {
        summary += &format!(" Of this file: {changes}.");
    }
    Ok(Stored::new(
        summary,
        "the plan",
        url("/fleet/plan", &[("fleet", &name)]),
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
    let (mut power, network) = (
        clients.power()?,
        Some(Network {
            name,
            ..document.message
        }),
    );
    let outcome = match power
        .update_network(UpdateNetworkRequest {
            network: network.clone(),
            ..Default::default()
        })
        .await
    {
        Err(status) if status.code() == Code::NotFound => power
            .create_network(CreateNetworkRequest {
                network,
                ..Default::default()
            })
            .await
            .map(drop),
        updated => updated.map(drop),
    };
    outcome.map_err(|status| locate(Some(&document.places), "network.", status))?;
    Ok(stored)
}

async fn switchgear(
    clients: &Clients,
    content: Switchgear,
    places: Option<Places>,
) -> Result<Stored> {
    let (mut client, switchgear) = (clients.protection()?, Some(content.clone()));
    let outcome = match client
        .update_switchgear(UpdateSwitchgearRequest {
            switchgear: switchgear.clone(),
            ..Default::default()
        })
        .await
    {
        Err(status) if status.code() == Code::NotFound => client
            .create_switchgear(CreateSwitchgearRequest {
                switchgear,
                ..Default::default()
            })
            .await
            .map(drop),
        updated => updated.map(drop),
    };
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

/// Points a refusal at its line of the file.
fn locate(places: Option<&Places>, prefix: &str, status: Status) -> Failure {
    Failure(match places {
        Some(places) => places.locate_status(prefix, status),
        None => status,
    })
}
