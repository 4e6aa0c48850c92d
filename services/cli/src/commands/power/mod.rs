//! `aerorel power`

mod cables;
mod networks;

use std::path::PathBuf;

use aerorel_contracts::power::v1::power_service_client::PowerServiceClient;
use aerorel_contracts::power::v1::*;
use aerorel_power_client::read::{self, Document};
use aerorel_power_client::report;
use aerorel_runtime::{Channel, sized};
use anyhow::Result;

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
    Network(networks::AssessArgs),
    /// Compare kinds of redundancy, and find the cheapest that reaches a target.
    Redundancy(networks::RedundancyArgs),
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
        Command::Network(args) => networks::assess(args).await,
        Command::Redundancy(args) => networks::plan_redundancy(args).await,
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
        Command::Save { file, session } => networks::save(&file, session).await,
        Command::Show { name, session } => networks::show(name, session).await,
        Command::List { session } => networks::list(session).await,
        Command::Delete { name, session } => networks::delete(name, session).await,
    }
}

async fn open(args: SessionArgs) -> Result<(Session, Client)> {
    let session = Session::open(args).await?;
    let client = sized!(PowerServiceClient::new(session.channel.clone()));
    Ok((session, client))
}
