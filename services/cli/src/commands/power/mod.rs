//! `aerorel power`

mod cables;

use std::path::{Path, PathBuf};

use aerorel_charts::{Block, Report};
use aerorel_checks::Finding;
use aerorel_contracts::power::v1::power_service_client::PowerServiceClient;
use aerorel_contracts::power::v1::*;
use aerorel_power_client::read::{self, Document, Places};
use aerorel_power_client::report;
use aerorel_runtime::{Channel, sized};
use anyhow::{Result, bail};
use tonic::Code;

use self::cables::{CableArgs, CatalogueArgs, Schedule};
use crate::files::FileArgs;
use crate::session::{Session, SessionArgs};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Size series circuits and their regulators.
    Circuit {
        /// A TOML file of circuits.
        file: PathBuf,
        #[command(flatten)]
        session: SessionArgs,
    },
    /// Size or check one low-voltage cable.
    Cable {
        #[command(flatten)]
        cable: Box<CableArgs>,
        #[command(flatten)]
        catalogue: CatalogueArgs,
        #[command(flatten)]
        session: SessionArgs,
    },
    /// Size or check a schedule of low-voltage cables.
    Cables {
        /// A table with a row for each cable.
        file: PathBuf,
        #[command(flatten)]
        catalogue: CatalogueArgs,
        #[command(flatten)]
        session: SessionArgs,
    },
    /// Assess the reliability of each load's supply.
    Network {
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
    },
    /// Compare kinds of redundancy, and find the cheapest that reaches a target.
    Redundancy {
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
    },
    /// Give reliability indicators from field records.
    Records {
        /// A table of equipment, units, period, failures and downtime; or of end and failures, by interval of age.
        file: PathBuf,
        /// The units at age 0, for failures by interval.
        #[arg(long, value_name = "N")]
        units: Option<u32>,
        #[command(flatten)]
        files: FileArgs,
        #[command(flatten)]
        session: SessionArgs,
    },
    /// Store a network on a server, in place of any of its name.
    #[command(mut_arg("server", |server| server.required(true)))]
    Save {
        /// A TOML file of a network that has a name.
        file: PathBuf,
        #[command(flatten)]
        session: SessionArgs,
    },
    /// Show the latest assessment of a stored network.
    #[command(mut_arg("server", |server| server.required(true)))]
    Show {
        name: String,
        #[command(flatten)]
        session: SessionArgs,
    },
    /// List the stored networks.
    #[command(mut_arg("server", |server| server.required(true)))]
    List {
        #[command(flatten)]
        session: SessionArgs,
    },
    /// Delete a stored network.
    #[command(mut_arg("server", |server| server.required(true)))]
    Delete {
        name: String,
        #[command(flatten)]
        session: SessionArgs,
    },
}

type Client = PowerServiceClient<Channel>;

pub async fn run(command: Command) -> Result<()> {
    match command {
        Command::Circuit { file, session } => {
            let (mut session, mut client) = open(session).await?;
            let Document { message, places } =
                session.note(crate::files::read_document(&file, read::circuits)?);
            let response = client
                .size_circuits(message)
                .await
                .map_err(|status| places.locate_status("", status))?
                .into_inner();
            session.show(&response, report::circuits(&response))
        }
        Command::Cable {
            cable,
            catalogue,
            session,
        } => cables::size(Schedule::One(cable), catalogue, session).await,
        Command::Cables {
            file,
            catalogue,
            session,
        } => cables::size(Schedule::File(file), catalogue, session).await,
        Command::Network {
            file,
            method,
            mission_time,
            cut_sets,
            simulate,
            seed,
            session,
        } => {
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
        Command::Redundancy {
            file,
            load,
            target,
            max_added,
            several,
            start_failure,
            session,
        } => {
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
        Command::Records {
            file,
            units,
            files,
            session,
        } => {
            let (mut session, mut client) = open(session).await?;
            let request = EstimateIndicatorsRequest {
                units: units.unwrap_or(0),
                ..session.note(files.read_main(&file, read::records)?)
            };
            let response = client.estimate_indicators(request).await?.into_inner();
            session.show(&response, report::indicators(&response))
        }
        Command::Save { file, session } => save(&file, session).await,
        Command::Show { name, session } => show(name, session).await,
        Command::List { session } => {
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
        Command::Delete { name, session } => {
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
    }
}

async fn save(file: &Path, session: SessionArgs) -> Result<()> {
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

async fn show(name: String, session: SessionArgs) -> Result<()> {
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

async fn open(args: SessionArgs) -> Result<(Session, Client)> {
    let session = Session::open(args).await?;
    let client = sized!(PowerServiceClient::new(session.channel.clone()));
    Ok((session, client))
}

fn network(session: &mut Session, file: &Path) -> Result<(Network, Places)> {
    let Document { message, places } =
        session.note(crate::files::read_document(file, read::network)?);
    Ok((message, places))
}
