//! `aerorel lighting save`, `report`, `list`, `history` and `delete`

use std::path::PathBuf;

use aerorel_charts::Report;
use aerorel_contracts::lighting::v1::*;
use aerorel_lighting_client::{names, read, report as reports};
use anyhow::Result;

use super::Client;
use super::settle::SettledArgs;
use super::subject::{InspectionArgs, Origin};
use crate::files::FileArgs;
use crate::session::{Session, SessionArgs, refusal};

/// The flags of a command that has no meaning without a server.
#[derive(clap::Args)]
pub struct ServerArgs {
    #[command(flatten)]
    session: SessionArgs,
}

#[derive(clap::Args)]
pub struct SaveArgs {
    /// TOML settings, tables of lights and AIXM 5.1 files, which together make the inventory.
    #[arg(value_name = "FILE", required = true)]
    inventory: Vec<PathBuf>,
    /// The aerodrome's name, in place of the settings'.
    #[arg(long, value_name = "NAME")]
    aerodrome: Option<String>,
    /// Store AIXM features as they are at this time, such as 2026-01-05T06:00:00Z [default: now].
    #[arg(long, value_name = "TIME", value_parser = super::subject::time)]
    at: Option<prost_types::Timestamp>,
    #[command(flatten)]
    settled: SettledArgs,
    #[command(flatten)]
    files: FileArgs,
    #[command(flatten)]
    server: ServerArgs,
}

#[derive(clap::Args)]
pub struct ReportArgs {
    /// Inspection sheets, photometric surveys or monitoring logs, which are stored all or none.
    #[arg(value_name = "FILE", required = true)]
    states: Vec<PathBuf>,
    /// The stored aerodrome.
    #[arg(long, value_name = "NAME")]
    aerodrome: String,
    /// The runway that was inspected.
    #[arg(long, value_name = "NAME", requires = "others_working")]
    runway: Option<String>,
    /// The direction of the beams that were observed, for the rows that name none.
    #[arg(long, value_name = "RUNWAY")]
    towards: Option<String>,
    #[command(flatten)]
    inspection: InspectionArgs,
    #[command(flatten)]
    files: FileArgs,
    #[command(flatten)]
    server: ServerArgs,
}

#[derive(clap::Args)]
pub struct HistoryArgs {
    /// The aerodrome.
    aerodrome: String,
    /// The most entries to show.
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = clap::value_parser!(u32).range(1..))]
    limit: u32,
    #[command(flatten)]
    server: ServerArgs,
}

#[derive(clap::Args)]
pub struct DeleteArgs {
    /// The aerodrome.
    aerodrome: String,
    #[command(flatten)]
    server: ServerArgs,
}

impl ServerArgs {
    pub async fn open(self) -> Result<(Session, Client)> {
        if self.session.remote.server.is_none() {
            return Err(refusal(
                "this command works on a server's stored aerodromes; give --server URL",
            ));
        }
        super::open(self.session).await
    }
}

pub async fn save(args: SaveArgs) -> Result<()> {
    let (mut session, mut client) = args.server.open().await?;
    let origin = Origin::read(args.inventory, args.at, &args.files, &mut session)?;
    args.files.check_used("the files")?;
    let name = args
        .aerodrome
        .unwrap_or_else(|| origin.aerodrome.name.clone());
    if name.is_empty() {
        return Err(refusal("give --aerodrome NAME, or a name in the settings"));
    }
    let mut aerodrome = Aerodrome {
        name,
        ..origin.aerodrome.clone()
    };
    aerodrome.settled_doubts.extend(args.settled.keys);
    let request = UpdateAerodromeRequest {
        aerodrome: Some(aerodrome),
        allow_missing: true,
        ..Default::default()
    };
    let response = client
        .update_aerodrome(request)
        .await
        .map_err(|status| origin.locate(status))?
        .into_inner();
    session.show(&response, reports::saved(&response))
}

pub async fn report(args: ReportArgs) -> Result<()> {
    let (mut session, mut client) = args.server.open().await?;
    let origin = Origin::stored(&args.aerodrome, &mut client).await?;
    let runway = args
        .runway
        .as_deref()
        .map(names::runway)
        .unwrap_or_default();
    let mut observations = args.inspection.read(
        &args.states,
        &runway,
        &origin.aerodrome,
        &args.files,
        &mut session,
    )?;
    if let Some(towards) = args.towards.as_deref().map(names::runway) {
        let mut places = origin
            .aerodrome
            .lights
            .iter()
            .flat_map(|light| &light.places);
        if places.all(|place| place.runway != towards) {
            return Err(refusal(format!(
                "--towards: {} has no runway {towards}",
                args.aerodrome
            )));
        }
        read::towards(&mut observations, &origin.aerodrome, &towards);
    }
    let response = client
        .report_states(ReportStatesRequest {
            aerodrome: args.aerodrome,
            observations: Some(observations),
            ..Default::default()
        })
        .await?
        .into_inner();
    session.show(&response, reports::reported(&response))
}

pub async fn list(args: ServerArgs) -> Result<()> {
    let (session, mut client) = args.open().await?;
    let mut all = ListAerodromesResponse::default();
    loop {
        let page = client
            .list_aerodromes(ListAerodromesRequest {
                page_size: 0,
                page_token: all.next_page_token,
            })
            .await?
            .into_inner();
        all.aerodromes.extend(page.aerodromes);
        all.next_page_token = page.next_page_token;
        if all.next_page_token.is_empty() {
            return session.show(&all, reports::aerodromes(&all));
        }
    }
}

pub async fn history(args: HistoryArgs) -> Result<()> {
    let (session, mut client) = args.server.open().await?;
    let mut all = ListHistoryResponse::default();
    loop {
        let page_size = args.limit - all.entries.len() as u32;
        let request = ListHistoryRequest {
            aerodrome: args.aerodrome.clone(),
            page_size,
            page_token: all.next_page_token,
        };
        let page = client.list_history(request).await?.into_inner();
        all.entries.extend(page.entries);
        all.next_page_token = page.next_page_token;
        if all.next_page_token.is_empty() || all.entries.len() >= args.limit as usize {
            return session.show(&all, reports::history(&all));
        }
    }
}

pub async fn delete(args: DeleteArgs) -> Result<()> {
    let (session, mut client) = args.server.open().await?;
    let response = client
        .delete_aerodrome(DeleteAerodromeRequest {
            name: args.aerodrome.clone(),
            ..Default::default()
        })
        .await?
        .into_inner();
    session.show(
        &response,
        Report::new(
            format!("Deleted {}", args.aerodrome),
            Vec::new(),
            Vec::new(),
        ),
    )
}
