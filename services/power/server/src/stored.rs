//! Stored networks: kept up with the protection service, assessed in the background, and announced.

use std::collections::{BTreeMap, BTreeSet};
use std::time::SystemTime;

use aerorel_checks::Finding;
use aerorel_contracts::events::v1::{ProtectionRiskChanged, SupplyAssessed};
use aerorel_contracts::power::v1::*;
use aerorel_power_model::abridged;
use aerorel_runtime::{Error, Kind, Result, Sql, Store, Tx, check_name};

use crate::input::{Fields, PROBABILITY};
use crate::{assessment, network};

pub const ASSESS: &str = "assess";
pub const NETWORKS: Kind<Network> = Kind::new("network");
/// Small enough to list, and to search for the networks that follow a cell.
pub const SUMMARIES: Kind<NetworkSummary> = Kind::new("network summary");
pub const ASSESSMENTS: Kind<GetAssessmentResponse> = Kind::new("assessment");
/// The version of each network's last assessment under the present rules. Release 0.1.0 wrote none.
const CURRENT_VERSIONS: Kind<u32> = Kind::new("current assessment");
/// Has each stored network assessed again, so that lighting hears of its figures though nobody reads them.
pub const REASSESS: Sql = Sql::new("001_reassess", REASSESS_ALL);
pub const REASSESS_ALL: &str = "
    INSERT INTO rt_tasks (tenant, task, name, marks, due_at, latest_at, lease, leased_until, attempts, trace)
    SELECT tenant, 'assess', name, 1, updated_at, updated_at, '', 0, 0, '' FROM rt_resources WHERE kind = 'network'
    ON CONFLICT (tenant, task, name) DO NOTHING";
/// By "switchgear/cell". Kept for every cell, since a network may come to follow it later.
const RISKS: Kind<ProtectionRiskChanged> = Kind::new("protection risk");
/// Orders a new network against a new risk, so that neither misses the other.
const FOLLOWERS: &str = "followers of cells";
/// Each load is an event, and all are published in one transaction.
const MAX_LOADS: usize = 10_000;

/// A network that is fit to store.
pub struct Checked {
    network: Network,
    summary: NetworkSummary,
}

pub fn check(given: Option<Network>) -> Result<Checked> {
    let given = network::required(given)?;
    check_name("network.name", &given.name)?;
    network::fields().count("loads", given.loads.len(), 1..=MAX_LOADS)?;
    if !given.aerodrome_id.is_empty() {
        check_name("network.aerodrome_id", &given.aerodrome_id)?;
    }
    for (index, load) in given
        .loads
        .iter()
        .enumerate()
        .filter(|(_, load)| !load.runway.is_empty())
    {
        check_name(&format!("network.loads[{index}].runway"), &load.runway)?;
    }
    let converted = network::convert(&given)?;
    converted
        .network
        .check_for(converted.method)
        .map_err(|error| network::fields().locate(error))?;
    let summary = NetworkSummary {
        name: given.name.clone(),
        aerodrome_id: given.aerodrome_id.clone(),
        elements: given.elements.len() as u32,
        loads: given.loads.len() as u32,
        cells: followed_cells(&given)?
            .into_iter()
            .map(|(_, cell)| cell)
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect(),
    };
    Ok(Checked {
        network: given,
        summary,
    })
}

/// Creates the network or, given an etag, replaces it. Returns the new etag.
pub async fn save(
    tx: &Tx,
    Checked { network, summary }: &Checked,
    etag: Option<&str>,
) -> Result<String> {
    tx.lock(FOLLOWERS).await?;
    let etag = match etag {
        Some(etag) => tx.update(NETWORKS, &network.name, etag, network).await?,
        None => tx.create(NETWORKS, &network.name, network).await?,
    };
    tx.put(SUMMARIES, &network.name, summary).await?;
    tx.mark_dirty(ASSESS, &network.name);
    Ok(etag)
}

/// The assessment stays until the task has withdrawn its loads.
pub async fn delete(tx: &Tx, name: &str, etag: &str) -> Result<()> {
    tx.lock(FOLLOWERS).await?;
    tx.delete(NETWORKS, name, etag).await?;
    tx.delete(SUMMARIES, name, "").await?;
    tx.mark_dirty(ASSESS, name);
    Ok(())
}

pub async fn assessment(store: &Store, name: &str) -> Result<GetAssessmentResponse> {
    if store.find(SUMMARIES, name).await?.is_none() {
        return Err(Error::NotFound(format!("there is no network {name:?}")));
    }
    let found = store.find(ASSESSMENTS, name).await?;
    let mut record = found.map(|found| found.value).ok_or_else(|| {
        Error::NotFound(format!(
            "{name:?} has not been assessed yet; try again shortly"
        ))
    })?;
    let current = store.find(CURRENT_VERSIONS, name).await?;
    if current.is_none_or(|current| current.value != record.version) {
        if let Some(assessment) = &mut record.assessment {
            let message = "an earlier release made this assessment, which may leave out outages and breaks; a new one is on its way";
            let explanation = assessment.explanation.get_or_insert_default();
            explanation.add_finding(Finding::doubt("assessment_out_of_date", message).about(name));
        }
        let renew = |tx: Tx| async move {
            tx.mark_dirty(ASSESS, name);
            Ok(())
        };
        store.transaction(renew).await?;
    }
    Ok(record)
}

pub async fn protection_risk_changed(tx: Tx, event: ProtectionRiskChanged) -> Result<()> {
    let cell = cell_name("", &event.switchgear, &event.cell)?;
    Fields::at("").within(
        "failure_probability",
        event.failure_probability,
        PROBABILITY,
    )?;
    tx.lock(FOLLOWERS).await?;
    if tx.put_if_newer(RISKS, &cell, event.version, &event).await? {
        for follower in tx
            .all(SUMMARIES, "")
            .await?
            .iter()
            .filter(|summary| summary.value.cells.contains(&cell))
        {
            tx.mark_dirty(ASSESS, &follower.name);
        }
    }
    Ok(())
}

pub async fn assess(store: Store, name: String) -> Result<()> {
    let latest = match store.find(NETWORKS, &name).await? {
        Some(stored) => Some(with_risks_assessed(&store, stored.value, stored.etag).await?),
        None => None,
    };
    let record = |tx: Tx| async move {
        let previous = tx
            .find(ASSESSMENTS, &name)
            .await?
            .map(|stored| stored.value);
        let version = u32::try_from(tx.next_version(&name).await?).map_err(Error::internal)?;
        let assess_time = Some(SystemTime::now().into());
        for event in changes(previous.as_ref(), latest.as_ref()) {
            tx.publish(&SupplyAssessed {
                version,
                assess_time,
                ..event
            })?;
        }
        if latest.is_some() {
            tx.put(CURRENT_VERSIONS, &name, &version).await?;
        } else if tx.find(CURRENT_VERSIONS, &name).await?.is_some() {
            tx.delete(CURRENT_VERSIONS, &name, "").await?;
        }
        match latest {
            Some(latest) => tx
                .put(
                    ASSESSMENTS,
                    &name,
                    &GetAssessmentResponse {
                        version,
                        assess_time,
                        ..latest
                    },
                )
                .await
                .map(drop),
            None if previous.is_some() => tx.delete(ASSESSMENTS, &name, "").await,
            None => Ok(()),
        }
    };
    store.transaction(record).await
}

async fn with_risks_assessed(
    store: &Store,
    mut network: Network,
    network_etag: String,
) -> Result<GetAssessmentResponse> {
    let mut unheard = BTreeSet::new();
    for (index, cell) in followed_cells(&network)? {
        match store
            .find(RISKS, &cell)
            .await?
            .filter(|risk| !risk.value.removed)
        {
            Some(risk) => {
                network.elements[index].protection_failure_probability =
                    Some(risk.value.failure_probability)
            }
            None => drop(unheard.insert(cell)),
        }
    }
    let request = AssessNetworkRequest {
        network: Some(network.clone()),
        ..AssessNetworkRequest::default()
    };
    let (mut assessment, failure) = match store
        .compute(move |cancel| assessment::assess(&request, cancel))
        .await
    {
        Ok(assessment) => (Some(assessment), String::new()),
        // Trying again would end the same way.
        Err(error @ (Error::Invalid(_) | Error::ResourceExhausted(_))) => (None, error.to_string()),
        Err(error) => return Err(error),
    };
    if let Some(assessment) = &mut assessment {
        let explanation = assessment.explanation.get_or_insert_default();
        for finding in abridged(unheard.iter().map(|cell| unheard_cell(cell)).collect()) {
            explanation.add_finding(finding);
        }
    }
    Ok(GetAssessmentResponse {
        network: Some(network),
        network_etag,
        assessment,
        failure,
        ..GetAssessmentResponse::default()
    })
}

fn unheard_cell(cell: &str) -> Finding {
    let message = format!(
        "the protection service has no risk for the cell {cell}, so the network's own probability stands"
    );
    Finding::warning("no_protection_risk", message).about(cell)
}

/// The elements that follow a protection cell, each with the cell's name.
fn followed_cells(network: &Network) -> Result<Vec<(usize, String)>> {
    let mut cells = Vec::new();
    for index in 0..network.elements.len() {
        let element = network::with_type(network, index)?;
        if !element.cell.is_empty() {
            cells.push((
                index,
                cell_name(
                    &format!("network.elements[{index}]."),
                    &element.switchgear,
                    &element.cell,
                )?,
            ));
        }
    }
    Ok(cells)
}

fn cell_name(prefix: &str, switchgear: &str, cell: &str) -> Result<String> {
    check_name(&format!("{prefix}switchgear"), switchgear)?;
    check_name(&format!("{prefix}cell"), cell)?;
    Ok(format!("{switchgear}/{cell}"))
}

/// An event, without version or time, for each load that is new, changed or gone.
fn changes(
    before: Option<&GetAssessmentResponse>,
    after: Option<&GetAssessmentResponse>,
) -> Vec<SupplyAssessed> {
    let mut before = announcements(before);
    let mut events: Vec<_> = announcements(after)
        .into_values()
        .filter(|event| before.remove(&event.load).as_ref() != Some(event))
        .collect();
    let withdraw = |event| SupplyAssessed {
        withdrawn: true,
        unavailability: 0.0,
        outages_per_year: 0.0,
        switch_over_met: None,
        ..event
    };
    events.extend(before.into_values().map(withdraw));
    events
}

/// By load.
fn announcements(record: Option<&GetAssessmentResponse>) -> BTreeMap<String, SupplyAssessed> {
    let Some(GetAssessmentResponse {
        network: Some(network),
        assessment: Some(assessment),
        ..
    }) = record
    else {
        return BTreeMap::new();
    };
    let event = |(load, found): (&Load, &LoadAssessment)| SupplyAssessed {
        network: network.name.clone(),
        load: load.name.clone(),
        aerodrome_id: network.aerodrome_id.clone(),
        runway: load.runway.clone(),
        lighting: load.aid() != Aid::Unspecified,
        unavailability: found.unavailability,
        outages_per_year: found.outages_per_year,
        switch_over_met: found.switch_over.and_then(|switch_over| switch_over.met),
        ..SupplyAssessed::default()
    };
    network
        .loads
        .iter()
        .zip(&assessment.loads)
        .map(event)
        .map(|event| (event.load.clone(), event))
        .collect()
}
