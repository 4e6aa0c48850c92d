//! `aerorel spares positions`, `move`, `movements`, `balances` and `policies`

use std::path::PathBuf;

use aerorel_charts::Report;
use aerorel_contracts::spares::v1::stock_service_client::StockServiceClient;
use aerorel_contracts::spares::v1::*;
use aerorel_runtime::{Channel, sized};
use aerorel_spares_client::{read, report};
use anyhow::Result;

use crate::files::FileArgs;
use crate::session::{Session, SessionArgs};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show what a server's inventory holds, has reserved and should order.
    Positions {
        /// Only this part.
        part: Option<String>,
        #[command(flatten)]
        session: SessionArgs,
    },
    /// Record a receipt, an issue or a purchase on a server.
    Move {
        /// The part.
        part: String,
        /// The document's number. A second movement of the part with it has no effect.
        #[arg(long)]
        id: String,
        /// Positive for a receipt, negative for an issue.
        #[arg(long, default_value_t = 0, allow_negative_numbers = true)]
        quantity: i32,
        /// Positive when a purchase is placed, negative when it is received or cancelled.
        #[arg(long, default_value_t = 0, allow_negative_numbers = true)]
        on_order: i32,
        #[command(flatten)]
        session: SessionArgs,
    },
    /// Load a stock ledger onto a server: part, quantity, movement_type, and document or date.
    Movements(Load),
    /// Load opening balances onto a server: part, on_hand and optionally on_order.
    Balances(Load),
    /// Load stock policies onto a server: part and any of reorder_point, order_quantity, cover_days and confidence.
    Policies(Load),
}

#[derive(clap::Args)]
pub struct Load {
    /// The table.
    file: PathBuf,
    #[command(flatten)]
    files: FileArgs,
    #[command(flatten)]
    session: SessionArgs,
}

pub async fn run(command: Command) -> Result<()> {
    match command {
        Command::Positions { part, session } => {
            positions(Session::open_server(session)?, part).await
        }
        Command::Move {
            part,
            id,
            quantity,
            on_order,
            session,
        } => {
            record(
                Session::open_server(session)?,
                vec![StockMovement {
                    part,
                    id,
                    quantity,
                    on_order,
                }],
            )
            .await
        }
        Command::Movements(Load {
            file,
            files,
            session,
        }) => {
            let mut session = Session::open_server(session)?;
            let movements = session.note(files.read_main(&file, read::movements)?);
            record(session, movements).await
        }
        Command::Balances(Load {
            file,
            files,
            session,
        }) => {
            let mut session = Session::open_server(session)?;
            let movements = session.note(files.read_main(&file, read::balances)?);
            record(session, movements).await
        }
        Command::Policies(Load {
            file,
            files,
            session,
        }) => {
            let mut session = Session::open_server(session)?;
            let policies = session.note(files.read_main(&file, read::policies)?);
            let summary = format!("Policies set: {}.", policies.len());
            let response = client(&session)
                .set_stock_policies(SetStockPoliciesRequest {
                    policies,
                    ..Default::default()
                })
                .await?
                .into_inner();
            session.show(&response, Report::new(summary, Vec::new(), Vec::new()))
        }
    }
}

async fn positions(session: Session, part: Option<String>) -> Result<()> {
    if let Some(part) = part {
        let response = client(&session)
            .get_stock_position(GetStockPositionRequest { part })
            .await?
            .into_inner();
        return session.show(&response, report::positions(response.position.as_slice()));
    }
    let (mut all, mut page_token) = (ListStockPositionsResponse::default(), String::new());
    loop {
        let page = client(&session)
            .list_stock_positions(ListStockPositionsRequest {
                page_size: 1000,
                page_token,
            })
            .await?
            .into_inner();
        all.positions.extend(page.positions);
        if page.next_page_token.is_empty() {
            return session.show(&all, report::positions(&all.positions));
        }
        page_token = page.next_page_token;
    }
}

async fn record(session: Session, movements: Vec<StockMovement>) -> Result<()> {
    let sent = movements.len();
    let response = client(&session)
        .move_stock(MoveStockRequest {
            movements,
            ..Default::default()
        })
        .await?
        .into_inner();
    let summary = format!("New movements recorded: {} of {sent}.", response.recorded);
    session.show(&response, Report::new(summary, Vec::new(), Vec::new()))
}

fn client(session: &Session) -> StockServiceClient<Channel> {
    sized!(StockServiceClient::new(session.channel.clone()))
}
