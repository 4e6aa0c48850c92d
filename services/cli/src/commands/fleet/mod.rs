//! `aerorel fleet`

mod calculate;
mod life;
mod programme;
mod stored;

use std::path::{Path, PathBuf};

use aerorel_contracts::fleet::v1::fleet_service_client::FleetServiceClient;
use aerorel_contracts::fleet::v1::{AnalysisOptions, FleetInput};
use aerorel_contracts::time::to_timestamp;
use aerorel_fleet_client::records::{DefectLog, LogUse};
use aerorel_runtime::{Channel, sized};
use anyhow::Result;
use chrono::{NaiveDate, NaiveTime};
use prost_types::Timestamp;

use crate::files::FileArgs;
use crate::session::{Session, SessionArgs};
use crate::upload::RecordArgs;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Rank the ATA chapters or groups of a defect log, or of counts per chapter.
    Summary(calculate::Summary),
    /// Fit and rank life distributions (columns time, status, count; or lower, upper).
    Fit(life::Fit),
    /// Build part lives from installations, removals and utilisation, and fit them.
    Lives(life::Lives),
    /// Find trends and changes of rate in repair histories (columns unit, time, status) or a defect log.
    Trend(calculate::Trend),
    /// Forecast one system's next failure (column hours_since_previous).
    Predict(calculate::Predict),
    /// Fit the distribution of a few counts per period (column failures).
    SmallSample(calculate::SmallSample),
    /// Write the monthly reliability report: rates, alerts, dispatch reliability and components.
    Report(programme::Report),
    /// Compare the defect rates of fleets, chapter by chapter.
    Compare(programme::Compare),
    /// Store records on a server. Importing them again changes nothing.
    Import(stored::Import),
    /// List the fleets that a server stores.
    List(stored::ServerArgs),
    /// Delete a stored fleet with its records, amendments and alert policy.
    Delete(stored::Delete),
    /// List a stored fleet's records.
    Records(stored::Records),
    /// Replace stored records by the rows of a file that have their IDs.
    Correct(stored::Correct),
    /// Withdraw stored records.
    Withdraw(stored::Withdraw),
    /// List a stored fleet's corrections and withdrawals.
    Amendments(stored::Named),
    /// List a stored fleet's raised alerts.
    Alerts(stored::Named),
    /// Show a stored fleet's alert policy, or replace it by the flags given.
    AlertPolicy(stored::Policy),
}

type Client = FleetServiceClient<Channel>;

/// A command's one file.
#[derive(clap::Args)]
pub struct Input {
    /// CSV, TSV, Excel, or an FAA export.
    file: PathBuf,
    #[command(flatten)]
    files: FileArgs,
    #[command(flatten)]
    session: SessionArgs,
}

/// A fleet's records: in files, or on a server.
#[derive(clap::Args)]
pub struct Source {
    /// Use the records of this stored fleet, in place of files.
    #[arg(
        long,
        value_name = "NAME",
        requires = "server",
        conflicts_with = "RecordArgs"
    )]
    fleet: Option<String>,
    #[command(flatten)]
    records: RecordArgs,
    #[command(flatten)]
    files: FileArgs,
}

pub async fn run(command: Command) -> Result<()> {
    match command {
        Command::Summary(args) => args.run().await,
        Command::Fit(args) => args.run().await,
        Command::Lives(args) => args.run().await,
        Command::Trend(args) => args.run().await,
        Command::Predict(args) => args.run().await,
        Command::SmallSample(args) => args.run().await,
        Command::Report(args) => args.run().await,
        Command::Compare(args) => args.run().await,
        Command::Import(args) => args.run().await,
        Command::List(args) => args.list().await,
        Command::Delete(args) => args.run().await,
        Command::Records(args) => args.run().await,
        Command::Correct(args) => args.run().await,
        Command::Withdraw(args) => args.run().await,
        Command::Amendments(args) => args.amendments().await,
        Command::Alerts(args) => args.alerts().await,
        Command::AlertPolicy(args) => args.run().await,
    }
}

impl Source {
    /// The first message's input: the options, and every file but the log.
    fn input(
        &self,
        options: Option<AnalysisOptions>,
        session: &mut Session,
    ) -> Result<Option<FleetInput>> {
        let options = AnalysisOptions {
            fleet: self.fleet.clone().unwrap_or_default(),
            ..options.unwrap_or_default()
        };
        Ok(Some(FleetInput {
            options: Some(options),
            ..self.records.read(&self.files, session)?
        }))
    }
}

/// Reads the log, if there is one, after the other files.
fn read_log(files: &FileArgs, path: Option<&Path>, purpose: LogUse) -> Result<Option<DefectLog>> {
    Ok(match path {
        Some(path) => Some(files.read_main(path, DefectLog::reader(purpose))?),
        None => files.check_used("the files").map(|()| None)?,
    })
}

async fn connect(args: SessionArgs) -> Result<(Client, Session)> {
    let session = Session::open(args).await?;
    Ok((sized!(Client::new(session.channel.clone())), session))
}

/// Reads a month, or a day.
fn date(text: &str) -> Result<Timestamp, &'static str> {
    let day = text
        .parse::<NaiveDate>()
        .or_else(|_| format!("{text}-01").parse());
    Ok(to_timestamp(
        day.map_err(|_| "write it as 2025-03, or 2025-03-15")?
            .and_time(NaiveTime::MIN)
            .and_utc(),
    ))
}
