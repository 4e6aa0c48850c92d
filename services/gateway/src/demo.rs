//! Synthetic data for `serve --demo`, stored as an import would store it.

use std::collections::BTreeSet;

use aerorel_contracts::events::v1::LightState;
use aerorel_contracts::lighting::v1::{
    Aerodrome, EquipmentState, Observations, ReportStatesRequest,
};
use aerorel_contracts::power::v1::GetNetworkRequest;
use aerorel_contracts::time::to_timestamp;
use aerorel_runtime::Host;
use chrono::Utc;
use tonic::Status;

use crate::clients::{Clients, found};
use crate::console::trees;
use crate::examples::{self, Example};
use crate::failure::Result;
use crate::form::Form;
use crate::import::{Content, Destination, Kind, Uploads};

const REGIONAL: &str = "Synthetic regional";
const COMMUTER: &str = "Synthetic commuter";
const AERODROME: &str = "Synthetic aerodrome";
const SWITCHGEAR: &str = "Synthetic substation";
const NETWORK: &str = "Synthetic supply";

/// The kind, the name to store it under, and the files. Flight hours come before defects, or the first alerts
/// would be in calendar time. The network comes last, as the sign of a full demo.
const IMPORTS: &[(&str, &str, &[Example])] = &[
    ("utilisation", REGIONAL, &[examples::REGIONAL_UTILISATION]),
    ("defects", REGIONAL, &[examples::REGIONAL_DEFECTS]),
    ("parts", REGIONAL, &[examples::REGIONAL_PARTS]),
    ("costs", REGIONAL, &[examples::REGIONAL_COSTS]),
    ("utilisation", COMMUTER, &[examples::COMMUTER_UTILISATION]),
    ("defects", COMMUTER, &[examples::COMMUTER_DEFECTS]),
    ("installations", COMMUTER, &[examples::COMMUTER_COMPONENTS]),
    ("removals", COMMUTER, &[examples::COMMUTER_COMPONENTS]),
    ("costs", COMMUTER, &[examples::REGIONAL_COSTS]),
    ("stock", "", &[examples::OPENING_BALANCES]),
    (
        "aerodrome",
        AERODROME,
        &[examples::AERODROME, examples::LIGHTS],
    ),
    ("switchgear", SWITCHGEAR, &[examples::SWITCHGEAR]),
    ("network", NETWORK, &[examples::NETWORK]),
];
/// The one part that both fleets carry.
const SHARED_PART: &str = "SYN-3241";
/// 2026-01-01, the day of which the example switchgear is a picture. Its tests move along with today.
const SWITCHGEAR_DAY: i64 = 1_767_225_600;
/// Too few, and too far apart, to break an objective. A neighbour of any of them would.
const DARK_LIGHTS: [&str; 3] = ["APP-12", "BAR-300-L2", "EDGE-L07"];
/// No monitoring system reports to the demo, so its one inspection has to stay fresh.
const STALE_AFTER_HOURS: f64 = 8760.0;

/// Fills the default tenant of a host that runs every service. A folder that was filled before is left as it is.
pub async fn fill(host: &Host) -> Result<(), Status> {
    import(&Clients::Local(host.channel()))
        .await
        .map_err(|failure| failure.0)
}

async fn import(clients: &Clients) -> Result<()> {
    let last_import = GetNetworkRequest {
        name: NETWORK.into(),
    };
    if found(clients.power()?.get_network(last_import).await)?.is_some() {
        return Ok(());
    }
    let (analysis, _) = trees::request(vec![examples::TREE.source()], &Form::default()).await?;
    trees::start(clients, analysis).await?;
    for (kind, name, files) in IMPORTS {
        let files = files.iter().map(|file| file.source()).collect();
        let (destination, mut uploads) = (Destination { clients, name }, Uploads::default());
        let mut content = Kind::named(kind)?
            .read(files, &mut uploads, Some(destination))
            .await?;
        fit_into_demo(&mut content, name);
        let observations = match &content {
            Content::Aerodrome(inventory) => Some(inspection(&inventory.aerodrome)),
            _ => None,
        };
        content.store(destination).await?;
        if observations.is_some() {
            let request = ReportStatesRequest {
                aerodrome: AERODROME.into(),
                observations,
                ..Default::default()
            };
            clients.lighting()?.report_states(request).await?;
        }
    }
    Ok(())
}

/// Ties an example to the others, and brings its dates up to today.
fn fit_into_demo(content: &mut Content, name: &str) {
    match content {
        Content::Aerodrome(inventory) => {
            inventory.aerodrome.stale_after_hours = Some(STALE_AFTER_HOURS);
        }
        Content::Network(network) => {
            network.message.aerodrome_id = AERODROME.into();
            for element in &mut network.message.elements {
                if !element.cell.is_empty() {
                    element.switchgear = SWITCHGEAR.into();
                }
            }
        }
        Content::Costs(costs) if name == COMMUTER => costs.retain(|it| it.item == SHARED_PART),
        Content::Switchgear(switchgear, _) => {
            for cell in &mut switchgear.cells {
                if let Some(tested) = &mut cell.last_test_time {
                    tested.seconds += Utc::now().timestamp() - SWITCHGEAR_DAY;
                }
            }
        }
        _ => {}
    }
}

fn inspection(aerodrome: &Aerodrome) -> Observations {
    let observe_time = Some(to_timestamp(Utc::now()));
    let light = |id: &String| LightState {
        light: id.clone(),
        observe_time,
        working: Some(!DARK_LIGHTS.contains(&id.as_str())),
        ..Default::default()
    };
    let working = |id: &String| EquipmentState {
        id: id.clone(),
        observe_time,
        working: Some(true),
        ..Default::default()
    };
    let mut circuits = BTreeSet::new();
    circuits.extend(aerodrome.lights.iter().map(|it| &it.circuit));
    Observations {
        lights: aerodrome.lights.iter().map(|it| light(&it.id)).collect(),
        regulators: circuits.into_iter().map(working).collect(),
        sources: aerodrome.sources.iter().map(|it| working(&it.id)).collect(),
    }
}
