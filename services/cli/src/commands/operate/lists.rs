//! `aerorel dead-letters`, `operations` and `audit`

use aerorel_charts::{Block, Report};
use aerorel_contracts::runtime::v1::admin_service_client::AdminServiceClient;
use aerorel_contracts::runtime::v1::operation_service_client::OperationServiceClient;
use aerorel_contracts::runtime::v1::*;
use aerorel_runtime::{Channel, sized};
use anyhow::Result;
use prost_types::Timestamp;

use crate::session::{RemoteArgs, Session, SessionArgs, tell};

#[derive(clap::Args)]
pub struct ListArgs {
    /// The service, such as fleet.
    service: String,
    #[command(flatten)]
    session: SessionArgs,
}

#[derive(clap::Subcommand)]
pub enum DeadLetters {
    /// List them, oldest first. Those refused for their publisher are under --tenant _refused.
    List(ListArgs),
    /// Hand them to their service again. Those that fail stay.
    Replay(Selection),
    /// Discard them.
    Delete(Selection),
}

#[derive(clap::Args)]
pub struct Selection {
    /// The service, such as fleet.
    service: String,
    /// IDs from the list.
    #[arg(required_unless_present = "all", conflicts_with = "all")]
    ids: Vec<String>,
    /// Every dead letter of the service.
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    remote: RemoteArgs,
}

#[derive(clap::Subcommand)]
pub enum Operations {
    /// List a service's operations, oldest first.
    List(ListArgs),
    /// Stop an operation.
    Cancel {
        /// Its name, from the list.
        name: String,
        #[command(flatten)]
        remote: RemoteArgs,
    },
}

pub async fn dead_letters(command: DeadLetters) -> Result<()> {
    match command {
        DeadLetters::List(args) => list_dead_letters(args).await,
        DeadLetters::Replay(selection) => dispose(selection, Disposal::Replay).await,
        DeadLetters::Delete(selection) => dispose(selection, Disposal::Delete).await,
    }
}

pub async fn operations(command: Operations) -> Result<()> {
    match command {
        Operations::List(args) => list_operations(args).await,
        Operations::Cancel { name, remote } => {
            let mut client = sized!(OperationServiceClient::new(remote.required_channel()?));
            let response = client.cancel_operation(CancelOperationRequest { name });
            let operation = response.await?.into_inner().operation.unwrap_or_default();
            tell("state", &state(&operation));
            Ok(())
        }
    }
}

#[derive(Clone, Copy)]
enum Disposal {
    Replay,
    Delete,
}

async fn dispose(selection: Selection, disposal: Disposal) -> Result<()> {
    let channel = selection.remote.required_channel()?;
    let mut ids = selection.ids;
    if selection.all {
        let letters = all_dead_letters(channel.clone(), &selection.service).await?;
        ids = letters.into_iter().map(|letter| letter.id).collect();
    }
    let (mut admin, mut failed) = (AdminServiceClient::new(channel), 0);
    for letter_id in &ids {
        let (service, id) = (selection.service.clone(), letter_id.clone());
        let failure = match disposal {
            Disposal::Replay => {
                let request = ReplayDeadLetterRequest { service, id };
                admin.replay_dead_letter(request).await.err()
            }
            Disposal::Delete => {
                let request = DeleteDeadLetterRequest { service, id };
                admin.delete_dead_letter(request).await.err()
            }
        };
        if let Some(status) = failure {
            failed += 1;
            tell(letter_id, status.message());
        }
    }
    anyhow::ensure!(failed == 0, "{failed} of {} failed", ids.len());
    let done = match disposal {
        Disposal::Replay => "replayed",
        Disposal::Delete => "deleted",
    };
    tell(done, &ids.len().to_string());
    Ok(())
}

async fn list_dead_letters(args: ListArgs) -> Result<()> {
    let channel = args.session.remote.required_channel()?;
    let dead_letters = all_dead_letters(channel, &args.service).await?;
    let row = |it: &DeadLetter| {
        [
            it.id.clone(),
            time(it.time),
            it.r#type.clone(),
            it.attempts.to_string(),
            it.reason.clone(),
        ]
    };
    let report = table(
        "Dead letters",
        ["ID", "Time", "Type", "Attempts", "Reason"],
        dead_letters.iter().map(row),
    );
    let response = ListDeadLettersResponse {
        dead_letters,
        ..Default::default()
    };
    Session::open_server(args.session)?.show(&response, report)
}

async fn list_operations(args: ListArgs) -> Result<()> {
    let mut client = OperationServiceClient::new(args.session.remote.required_channel()?);
    let operations = all_pages(async |page_token| {
        let page = client
            .list_operations(ListOperationsRequest {
                service: args.service.clone(),
                page_size: 0,
                page_token,
            })
            .await?
            .into_inner();
        Ok((page.operations, page.next_page_token))
    });
    let operations = operations.await?;
    let row = |it: &Operation| {
        let doing = format!("{}{}", it.activity, it.error_message);
        [
            it.name.clone(),
            time(it.create_time),
            state(it),
            format!("{:.0} %", 100.0 * it.progress),
            doing,
        ]
    };
    let report = table(
        "Operations",
        ["Name", "Time", "State", "Done", "Activity"],
        operations.iter().map(row),
    );
    Session::open_server(args.session)?.show(
        &ListOperationsResponse {
            operations,
            ..Default::default()
        },
        report,
    )
}

pub async fn audit(args: ListArgs) -> Result<()> {
    let mut client = sized!(AdminServiceClient::new(
        args.session.remote.required_channel()?
    ));
    let entries = all_pages(async |page_token| {
        let page = client
            .list_audit_entries(ListAuditEntriesRequest {
                service: args.service.clone(),
                page_size: 1000,
                page_token,
            })
            .await?
            .into_inner();
        Ok((page.entries, page.next_page_token))
    });
    let entries = entries.await?;
    let row = |it: &AuditEntry| {
        [
            time(it.time),
            it.subject.clone(),
            it.action.clone(),
            it.changes.join("; "),
        ]
    };
    let report = table(
        "Audit trail",
        ["Time", "Who", "Action", "Changes"],
        entries.iter().map(row),
    );
    Session::open_server(args.session)?.show(
        &ListAuditEntriesResponse {
            entries,
            ..Default::default()
        },
        report,
    )
}

async fn all_dead_letters(channel: Channel, service: &str) -> Result<Vec<DeadLetter>> {
    let mut client = AdminServiceClient::new(channel);
    all_pages(async |page_token| {
        let page = client
            .list_dead_letters(ListDeadLettersRequest {
                service: service.into(),
                page_size: 0,
                page_token,
            })
            .await?
            .into_inner();
        Ok((page.dead_letters, page.next_page_token))
    })
    .await
}

async fn all_pages<T>(
    mut fetch: impl AsyncFnMut(String) -> Result<(Vec<T>, String)>,
) -> Result<Vec<T>> {
    let (mut items, mut token) = fetch(String::new()).await?;
    while !token.is_empty() {
        let (more, next) = fetch(token).await?;
        items.extend(more);
        token = next;
    }
    Ok(items)
}

fn table<const N: usize>(
    title: &str,
    columns: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
) -> Report {
    Report::new(title, vec![Block::table(columns, rows)], Vec::new())
}

fn time(time: Option<Timestamp>) -> String {
    aerorel_reports::time(time, aerorel_reports::SECOND)
}

fn state(operation: &Operation) -> String {
    operation
        .state()
        .as_str_name()
        .replace("OPERATION_STATE_", "")
        .to_lowercase()
}
