//! The commands on a fleet that a server stores.

use std::path::PathBuf;

use aerorel_charts::{Block, Report};
use aerorel_contracts::fleet::v1::record::Body;
use aerorel_contracts::fleet::v1::record_change::Target;
use aerorel_contracts::fleet::v1::*;
use aerorel_fleet_client::records::LogUse;
use aerorel_fleet_client::{components, records, report};
use anyhow::Result;

use super::programme::PolicyArgs;
use super::{Client, connect, read_log};
use crate::files::FileArgs;
use crate::session::{Session, SessionArgs, refusal};
use crate::upload::{RecordArgs, Upload};

const PAGE_SIZE: u32 = 1000;

/// The flags of a command that names no fleet by `--fleet`.
#[derive(clap::Args)]
pub struct ServerArgs {
    #[command(flatten)]
    session: SessionArgs,
}

#[derive(clap::Args)]
pub struct Delete {
    /// The stored fleet.
    name: String,
    #[command(flatten)]
    server: ServerArgs,
}

#[derive(clap::Args)]
pub struct Named {
    /// The stored fleet.
    #[arg(long, value_name = "NAME", requires = "server")]
    fleet: String,
    #[command(flatten)]
    session: SessionArgs,
}

#[derive(clap::Args)]
pub struct Import {
    /// The defect log: CSV, TSV, Excel, or an FAA export.
    #[arg(required_unless_present = "RecordArgs")]
    file: Option<PathBuf>,
    #[command(flatten)]
    records: RecordArgs,
    #[command(flatten)]
    named: Named,
    #[command(flatten)]
    files: FileArgs,
}

#[derive(clap::Args)]
pub struct Records {
    /// The kind of record.
    #[arg(long, default_value = "defect")]
    kind: Kind,
    /// Only those with this ID.
    #[arg(long)]
    id: Option<String>,
    /// Only those of this aircraft.
    #[arg(long)]
    tail: Option<String>,
    /// The most to list.
    #[arg(long, default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..))]
    limit: u32,
    #[command(flatten)]
    named: Named,
}

#[derive(clap::Args)]
pub struct Correct {
    /// The records as they should be, each with the ID of the one that it replaces.
    file: PathBuf,
    /// Bring withdrawn records back, instead of replacing stored ones.
    #[arg(long)]
    restore: bool,
    #[command(flatten)]
    amendment: AmendArgs,
    #[command(flatten)]
    files: FileArgs,
}

#[derive(clap::Args)]
pub struct Withdraw {
    /// The records' IDs.
    #[arg(value_name = "ID", required_unless_present = "name")]
    ids: Vec<String>,
    /// A record's name, as `fleet records` lists it. May be repeated.
    #[arg(long)]
    name: Vec<String>,
    #[command(flatten)]
    amendment: AmendArgs,
}

#[derive(clap::Args)]
struct AmendArgs {
    /// The kind of record.
    #[arg(long, default_value = "defect")]
    kind: Kind,
    /// Why, for the fleet's history.
    #[arg(long)]
    reason: String,
    #[command(flatten)]
    named: Named,
}

#[derive(clap::Args)]
pub struct Policy {
    #[command(flatten)]
    named: Named,
    #[command(flatten)]
    policy: PolicyArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    Defect,
    Utilisation,
    Installation,
    Removal,
}

impl From<Kind> for i32 {
    fn from(kind: Kind) -> Self {
        match kind {
            Kind::Defect => RecordKind::Defect,
            Kind::Utilisation => RecordKind::Utilisation,
            Kind::Installation => RecordKind::Installation,
            Kind::Removal => RecordKind::Removal,
        }
        .into()
    }
}

impl ServerArgs {
    pub async fn list(self) -> Result<()> {
        let (mut client, session) = self.connect().await?;
        let mut all = ListFleetsResponse::default();
        loop {
            let request = ListFleetsRequest {
                page_size: PAGE_SIZE,
                page_token: all.next_page_token,
            };
            let page = client.list_fleets(request).await?.into_inner();
            all.names.extend(page.names);
            all.next_page_token = page.next_page_token;
            if all.next_page_token.is_empty() {
                break;
            }
        }
        let table = Block::table(["Fleet"], all.names.iter().map(|name| [name.clone()]));
        session.show(&all, Report::new("Fleets", vec![table], Vec::new()))
    }

    async fn connect(self) -> Result<(Client, Session)> {
        if self.session.remote.server.is_none() {
            return Err(refusal(
                "this command works on a server's stored fleets; give --server URL",
            ));
        }
        connect(self.session).await
    }
}

impl Delete {
    pub async fn run(self) -> Result<()> {
        let (mut client, session) = self.server.connect().await?;
        let title = format!("Deleted {}", self.name);
        let request = DeleteFleetRequest {
            name: self.name,
            ..Default::default()
        };
        let response = client.delete_fleet(request).await?.into_inner();
        session.show(&response, Report::new(title, Vec::new(), Vec::new()))
    }
}

impl Import {
    pub async fn run(self) -> Result<()> {
        let (mut client, mut session) = connect(self.named.session).await?;
        let FleetInput {
            utilisation,
            installed_parts,
            installations,
            removals,
            ..
        } = self.records.read(&self.files, &mut session)?;
        let upload = Upload {
            first: ImportRecordsRequest {
                fleet: self.named.fleet,
                utilisation,
                installed_parts,
                installations,
                removals,
                ..Default::default()
            },
            log: read_log(&self.files, self.file.as_deref(), LogUse::Storage)?,
            batch: |input| ImportRecordsRequest {
                defects: input.defects,
                ..Default::default()
            },
            last: Some(ImportRecordsRequest {
                last: true,
                ..Default::default()
            }),
        };
        let response = upload
            .send(&mut session, async |messages| {
                client.import_records(messages).await
            })
            .await?;
        session.show(&response, report::import(&response))
    }
}

impl Records {
    pub async fn run(self) -> Result<()> {
        let (mut client, session) = connect(self.named.session).await?;
        let (id, tail, mut all) = (
            self.id.unwrap_or_default(),
            self.tail.unwrap_or_default(),
            ListRecordsResponse::default(),
        );
        let request = ListRecordsRequest {
            fleet: self.named.fleet,
            kind: self.kind.into(),
            id,
            tail,
            ..Default::default()
        };
        loop {
            let page_size = self.limit - all.records.len() as u32;
            let page = client
                .list_records(ListRecordsRequest {
                    page_size,
                    page_token: all.next_page_token,
                    ..request.clone()
                })
                .await?
                .into_inner();
            all.records.extend(page.records);
            all.next_page_token = page.next_page_token;
            if all.next_page_token.is_empty() || all.records.len() >= self.limit as usize {
                return session.show(&all, report::records(&all));
            }
        }
    }
}

impl Correct {
    pub async fn run(self) -> Result<()> {
        let AmendArgs {
            kind,
            reason,
            named,
        } = self.amendment;
        let (client, mut session) = connect(named.session).await?;
        let (files, file) = (&self.files, &self.file);
        let rows: Vec<(String, Body)> = match kind {
            Kind::Defect => session
                .note(files.read_main(file, records::defects)?)
                .into_iter()
                .map(|it| (it.id.clone(), Body::Defect(it)))
                .collect(),
            Kind::Installation => session
                .note(files.read_main(file, components::installations)?)
                .into_iter()
                .map(|it| (it.id.clone(), Body::Installation(it)))
                .collect(),
            Kind::Removal => session
                .note(files.read_main(file, components::removals)?)
                .into_iter()
                .map(|it| (it.id.clone(), Body::Removal(it)))
                .collect(),
            Kind::Utilisation if self.restore => session
                .note(files.read_main(file, records::utilisation)?)
                .into_iter()
                .map(|it| (String::new(), Body::Utilisation(it)))
                .collect(),
            Kind::Utilisation => {
                return Err(refusal(
                    "utilisation has no IDs; import the period again to correct it",
                ));
            }
        };
        if !self.restore && rows.iter().any(|(id, _)| id.is_empty()) {
            return Err(refusal(format!(
                "every row of {} needs an id; withdraw a record without one by its name, and import the right one",
                file.display()
            )));
        }
        let mut changes = Vec::new();
        for (id, body) in rows {
            changes.push(RecordChange {
                target: if self.restore {
                    None
                } else {
                    Some(Target::Id(id))
                },
                replacement: Some(Record {
                    body: Some(body),
                    ..Record::default()
                }),
                ..RecordChange::default()
            });
        }
        amend(client, session, named.fleet, changes, reason).await
    }
}

impl Withdraw {
    pub async fn run(self) -> Result<()> {
        let AmendArgs {
            kind,
            reason,
            named,
        } = self.amendment;
        let (client, session) = connect(named.session).await?;
        let targets = self
            .ids
            .into_iter()
            .map(Target::Id)
            .chain(self.name.into_iter().map(Target::Name));
        let changes = targets.map(|target| RecordChange {
            target: Some(target),
            kind: kind.into(),
            ..RecordChange::default()
        });
        amend(client, session, named.fleet, changes.collect(), reason).await
    }
}

async fn amend(
    mut client: Client,
    session: Session,
    fleet: String,
    changes: Vec<RecordChange>,
    reason: String,
) -> Result<()> {
    let request = AmendRecordsRequest {
        fleet,
        changes,
        reason,
        ..Default::default()
    };
    let response = client.amend_records(request).await?.into_inner();
    session.show(&response, report::amendments(&response.amendments))
}

impl Named {
    pub async fn amendments(self) -> Result<()> {
        let ((mut client, session), mut all) = (
            connect(self.session).await?,
            ListAmendmentsResponse::default(),
        );
        loop {
            let request = ListAmendmentsRequest {
                fleet: self.fleet.clone(),
                page_size: PAGE_SIZE,
                page_token: all.next_page_token,
            };
            let page = client.list_amendments(request).await?.into_inner();
            all.amendments.extend(page.amendments);
            all.next_page_token = page.next_page_token;
            if all.next_page_token.is_empty() {
                return session.show(&all, report::amendments(&all.amendments));
            }
        }
    }

    pub async fn alerts(self) -> Result<()> {
        let ((mut client, session), mut all) =
            (connect(self.session).await?, ListAlertsResponse::default());
        loop {
            let request = ListAlertsRequest {
                fleet: self.fleet.clone(),
                page_size: PAGE_SIZE,
                page_token: all.next_page_token,
            };
            let page = client.list_alerts(request).await?.into_inner();
            all.alerts.extend(page.alerts);
            all.next_page_token = page.next_page_token;
            if all.next_page_token.is_empty() {
                return session.show(&all, report::alerts(&all));
            }
        }
    }
}

impl Policy {
    pub async fn run(self) -> Result<()> {
        let ((mut client, session), fleet) = (connect(self.named.session).await?, self.named.fleet);
        if let policy @ Some(_) = self.policy.into_policy() {
            client
                .update_alert_policy(UpdateAlertPolicyRequest {
                    fleet: fleet.clone(),
                    policy,
                    ..Default::default()
                })
                .await?;
        }
        let response = client
            .get_alert_policy(GetAlertPolicyRequest { fleet })
            .await?
            .into_inner();
        session.show(&response, report::alert_policy(&response))
    }
}
