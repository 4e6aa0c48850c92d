//! `aerorel lighting`

mod design;
mod operations;
mod settle;
mod stored;
mod subject;

use std::path::{Path, PathBuf};

use aerorel_contracts::lighting::v1::lighting_service_client::LightingServiceClient;
use aerorel_contracts::lighting::v1::{Aerodrome, InventoryDoubt, ListRuleSetsRequest};
use aerorel_lighting_client::{export, plan, report};
use aerorel_runtime::{Channel, sized};
use anyhow::{Context, Result};

use crate::session::{Session, SessionArgs, refusal, tell};

type Client = LightingServiceClient<Channel>;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Survival, availability and risk per landing of groups of identical lights.
    Assess(design::AssessArgs),
    /// Generate layouts, and compare them on risk and life-cycle cost.
    Design(design::DesignArgs),
    /// Check a light's colour, from its spectrum or its measured x and y.
    Colour(design::ColourArgs),
    /// Read an inventory: its systems, the failures allowed, the doubts about it, and its plan.
    Inventory(operations::InventoryArgs),
    /// Which operations the lights support now, and what to repair.
    Status(operations::StatusArgs),
    /// The probability of losing each operation, and the lamps to renew.
    Forecast(operations::ForecastArgs),
    /// The long-run risk per landing of an inventory, and the longest inspection interval.
    Risk(operations::RiskArgs),
    /// Show the built-in serviceability rules.
    Rules(SessionArgs),
    /// Store an aerodrome on a server, or replace its inventory.
    Save(stored::SaveArgs),
    /// Say that a stored inventory is right where it is in doubt.
    Settle(settle::SettleArgs),
    /// Send an inspection or a photometric survey to a server.
    Report(stored::ReportArgs),
    /// List a server's aerodromes with their verdicts.
    List(stored::ServerArgs),
    /// Show a stored aerodrome's history, newest first.
    History(stored::HistoryArgs),
    /// Remove a stored aerodrome. Its history stays.
    Delete(stored::DeleteArgs),
}

/// The files that an inventory can be written to.
#[derive(clap::Args)]
#[command(next_help_heading = "Export")]
struct ExportArgs {
    /// Draw the plan to scale.
    #[arg(long, value_name = "FILE.svg", value_parser = ending(&[".svg"]))]
    svg: Option<PathBuf>,
    /// Write the lights as GeoJSON points.
    #[arg(long, value_name = "FILE.geojson", value_parser = ending(&[".geojson", ".json"]))]
    geojson: Option<PathBuf>,
    /// Write the lights as a table that these commands read. The file must be new.
    #[arg(long, value_name = "FILE.csv", value_parser = ending(&[".csv"]))]
    csv: Option<PathBuf>,
}

pub async fn run(command: Command) -> Result<()> {
    match command {
        Command::Assess(args) => Box::pin(design::assess(args)).await,
        Command::Design(args) => Box::pin(design::design(args)).await,
        Command::Colour(args) => Box::pin(design::colour(args)).await,
        Command::Inventory(args) => Box::pin(operations::inventory(args)).await,
        Command::Status(args) => Box::pin(operations::status(args)).await,
        Command::Forecast(args) => Box::pin(operations::forecast(args)).await,
        Command::Risk(args) => Box::pin(operations::risk(args)).await,
        Command::Rules(args) => {
            let (session, mut client) = open(args).await?;
            let response = client
                .list_rule_sets(ListRuleSetsRequest {})
                .await?
                .into_inner();
            session.show(&response, report::rule_sets(&response))
        }
        Command::Save(args) => Box::pin(stored::save(args)).await,
        Command::Settle(args) => Box::pin(settle::settle(args)).await,
        Command::Report(args) => Box::pin(stored::report(args)).await,
        Command::List(args) => Box::pin(stored::list(args)).await,
        Command::History(args) => Box::pin(stored::history(args)).await,
        Command::Delete(args) => Box::pin(stored::delete(args)).await,
    }
}

async fn open(args: SessionArgs) -> Result<(Session, Client)> {
    let session = Session::open(args).await?;
    let client = sized!(Client::new(session.channel.clone()));
    Ok((session, client))
}

/// Insists on the ending, so that a slip of the hand cannot overwrite an input.
fn ending(endings: &'static [&str]) -> impl Fn(&str) -> Result<PathBuf, String> + Clone {
    move |text| {
        let fits = endings
            .iter()
            .any(|ending| text.to_lowercase().ends_with(ending));
        if !fits {
            return Err(format!("the name must end in {}", endings[0]));
        }
        Ok(text.into())
    }
}

impl ExportArgs {
    fn is_wanted(&self) -> bool {
        self.svg.is_some() || self.geojson.is_some() || self.csv.is_some()
    }

    /// Makes every file's content before writing any.
    fn write(&self, aerodrome: &Aerodrome, doubts: &[InventoryDoubt]) -> Result<()> {
        let unlocated =
            || refusal("no light has a latitude and longitude, so there is no plan to write");
        let mut files: Vec<(&Path, String)> = Vec::new();
        if let Some(path) = &self.svg {
            files.push((
                path,
                plan::svg_with_doubts(aerodrome, doubts).ok_or_else(unlocated)?,
            ));
        }
        if let Some(path) = &self.geojson {
            files.push((path, export::geojson(aerodrome).ok_or_else(unlocated)?));
        }
        match &self.csv {
            Some(path) if path.exists() => {
                return Err(refusal(format!(
                    "{} exists, and may be an inventory; choose another name",
                    path.display()
                )));
            }
            Some(path) => files.push((path, export::csv(aerodrome)?)),
            None => {}
        }
        for (path, content) in files {
            std::fs::write(path, content)
                .with_context(|| format!("cannot write {}", path.display()))?;
            tell("wrote", &path.display().to_string());
        }
        Ok(())
    }
}
