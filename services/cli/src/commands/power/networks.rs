//! The commands about supply networks.

use std::path::{Path, PathBuf};

use aerorel_charts::{Block, Report};
use aerorel_checks::Finding;
use aerorel_contracts::power::v1::*;
use aerorel_power_client::read::{self, Document, Places};
use aerorel_power_client::report;
use anyhow::{Result, bail};
use tonic::Code;

use super::open;
use crate::session::{Session, SessionArgs};

#[derive(clap::Args)]
pub struct AssessArgs {
    /// A TOML file of a network.
    file: PathBuf,
    /// The method, in place of the file's. Exact and feeder each leave out some outages [default: combined].
    #[arg(long, value_parser = ["combined", "exact", "feeder"])]
    method: Option<String>,
    /// The period that survival refers to, in place of the file's.
    #[arg(long, value_name = "H")]
    mission_time: Option<f64>,
    /// The cut sets and weakest elements to list for each load [default: 5].
    #[arg(long, value_name = "N")]
    cut_sets: Option<u32>,
    /// Cross-check by simulating this many years.
    #[arg(long, value_name = "YEARS")]
    simulate: Option<u32>,
    /// The simulation's seed [default: 1].
    #[arg(long, requires = "simulate")]
    seed: Option<u64>,
    #[command(flatten)]
    session: SessionArgs,
}

#[derive(clap::Args)]
pub struct RedundancyArgs {
    /// A TOML file of a network.
    file: PathBuf,
    /// The load to improve, if there are several.
    #[arg(long, value_name = "NAME")]
    load: Option<String>,
    /// The availability to reach, such as 0.9999.
    #[arg(long, value_name = "A")]
    target: Option<f64>,
    /// The most units to add to one element [default: 2].
    #[arg(long, value_name = "N", requires = "target")]
    max_added: Option<u32>,
    /// How many of the weakest elements the second scheme doubles [default: 3].
    #[arg(long, value_name = "N")]
    several: Option<u32>,
    /// The probability that an added standby unit fails to take over.
    #[arg(long, value_name = "P", default_value_t = 0.0)]
    start_failure: f64,
    #[command(flatten)]
    session: SessionArgs,
}

pub async fn assess(args: AssessArgs) -> Result<()> {
    let AssessArgs {
        file,
        method,
        mission_time,
        cut_sets,
        simulate,
        seed,
        session,
    } = args;
    let (mut session, mut client) = open(session).await?;
    let (mut network, places) = network(&mut session, &file)?;
    if let Some(method) = method {
        network.set_method(match method.as_str() {
            "exact" => Method::Exact,
            "feeder" => Method::Feeder,
            _ => Method::Combined,
        });
    }
    network.mission_hours = mission_time.or(network.mission_hours);
    let request = AssessNetworkRequest {
        network: Some(network.clone()),
        listed: cut_sets,
        simulated_years: simulate.unwrap_or(0),
        seed,
    };
    let response = client
        .assess_network(request)
        .await
        .map_err(|status| places.locate_status("network.", status))?
        .into_inner();
    session.show(&response, report::network(&network, &response))
}

pub async fn plan_redundancy(args: RedundancyArgs) -> Result<()> {
    let RedundancyArgs {
        file,
        load,
        target,
        max_added,
        several,
        start_failure,
        session,
    } = args;
    let (mut session, mut client) = open(session).await?;
    let (network, places) = network(&mut session, &file)?;
    let request = PlanRedundancyRequest {
        network: Some(network),
        load: load.unwrap_or_default(),
        several,
        start_failure_probability: start_failure,
        target_availability: target,
        max_added_units: max_added,
    };
    let response = client
        .plan_redundancy(request)
        .await
        .map_err(|status| places.locate_status("network.", status))?
        .into_inner();
    session.show(&response, report::redundancy(&response))
}

pub async fn list(session: SessionArgs) -> Result<()> {
    let (session, mut client) = open(session).await?;
    let mut all = ListNetworksResponse::default();
    loop {
        let page = client
            .list_networks(ListNetworksRequest {
                page_size: 0,
                page_token: all.next_page_token,
            })
            .await?
            .into_inner();
        all.networks.extend(page.networks);
        all.next_page_token = page.next_page_token;
        if all.next_page_token.is_empty() {
            return session.show(&all, report::networks(&all.networks));
        }
    }
}

pub async fn delete(name: String, session: SessionArgs) -> Result<()> {
    let (session, mut client) = open(session).await?;
    let title = format!("Deleted {name}");
    let response = client
        .delete_network(DeleteNetworkRequest {
            name,
            ..Default::default()
        })
        .await?
        .into_inner();
    session.show(&response, Report::new(title, Vec::new(), Vec::new()))
}

pub async fn save(file: &Path, session: SessionArgs) -> Result<()> {
    let (mut session, mut client) = open(session).await?;
    let (network, places) = network(&mut session, file)?;
    let (title, network) = (format!("Saved {}", network.name), Some(network));
    let etag = match client
        .update_network(UpdateNetworkRequest {
            network: network.clone(),
            ..Default::default()
        })
        .await
    {
        Err(status) if status.code() == Code::NotFound => {
            client
                .create_network(CreateNetworkRequest {
                    network,
                    ..Default::default()
                })
                .await?
                .into_inner()
                .etag
        }
        updated => {
            updated
                .map_err(|status| places.locate_status("network.", status))?
                .into_inner()
                .etag
        }
    };
    let next =
        Block::Paragraph("It is being assessed; `aerorel power show` gives the result.".into());
    session.show(
        &UpdateNetworkResponse {
            explanation: None,
            etag,
        },
        Report::new(title, vec![next], Vec::new()),
    )
}

pub async fn show(name: String, session: SessionArgs) -> Result<()> {
    let (session, mut client) = open(session).await?;
    let mut record = client
        .get_assessment(GetAssessmentRequest { name: name.clone() })
        .await?
        .into_inner();
    let stored = client.get_network(GetNetworkRequest { name }).await?;
    if stored.get_ref().etag != record.network_etag {
        let message = "the network has changed since, and a new assessment is on its way";
        let Some(assessment) = &mut record.assessment else {
            bail!("the assessment failed, but {message}")
        };
        let explanation = assessment.explanation.get_or_insert_default();
        explanation.add_finding(Finding::doubt("assessment_out_of_date", message));
    }
    let (Some(network), Some(assessment)) = (&record.network, &record.assessment) else {
        bail!("the assessment failed: {}", record.failure)
    };
    session.show(&record, report::network(network, assessment))
}

fn network(session: &mut Session, file: &Path) -> Result<(Network, Places)> {
    let Document { message, places } =
        session.note(crate::files::read_document(file, read::network)?);
    Ok((message, places))
}
