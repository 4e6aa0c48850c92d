//! The stream of records that the fleet service stores whole or not at all.

use std::pin::Pin;

use aerorel_charts::format::number;
use aerorel_contracts::fleet::v1::{ImportRecordsRequest, ImportRecordsResponse};
use futures::channel::mpsc;
use futures::future::{self, MaybeDone};
use futures::{SinkExt, StreamExt, stream};
use tokio::task::JoinHandle;

use crate::clients::Clients;
use crate::failure::{Failure, Result};

/// An open call of `ImportRecords`. If it is dropped before its commit, the stream ends without its last message, and
/// the service stores nothing.
pub struct FleetImport {
    sender: mpsc::Sender<ImportRecordsRequest>,
    call: MaybeDone<JoinHandle<Result<ImportRecordsResponse>>>,
}

impl FleetImport {
    pub fn open(clients: Clients, fleet: String) -> Self {
        let (sender, records) = mpsc::channel(2);
        let first = ImportRecordsRequest {
            fleet,
            ..Default::default()
        };
        let call = tokio::spawn(async move {
            let messages = stream::iter([first]).chain(records);
            Ok(clients
                .fleet()?
                .import_records(messages)
                .await?
                .into_inner())
        });
        Self {
            sender,
            call: future::maybe_done(call),
        }
    }

    /// Once the service has refused the import, this does nothing, and the commit says why.
    pub async fn send(&mut self, records: ImportRecordsRequest) {
        future::select(self.sender.send(records), &mut self.call).await;
    }

    pub async fn commit(mut self) -> Result<ImportRecordsResponse> {
        let last = ImportRecordsRequest {
            last: true,
            ..Default::default()
        };
        self.send(last).await;
        self.sender.close_channel();
        (&mut self.call).await;
        match Pin::new(&mut self.call).take_output() {
            Some(joined) => joined.map_err(Failure::internal)?,
            None => Err(Failure::internal("the import has no outcome")),
        }
    }
}

/// What the fleet holds after an import, and what became of the file's records.
pub fn summary(name: &str, response: ImportRecordsResponse) -> String {
    let fleet = response.fleet.unwrap_or_default();
    let records = counts(&[
        ("defects", fleet.defects),
        ("utilisation records", fleet.utilisation_records),
        ("rows of installed parts", fleet.installed_part_records),
        ("installations", fleet.installations),
        ("removals", fleet.removals),
    ]);
    let changes = counts(&[
        ("new", response.defects_added),
        ("stored already", response.defects_known),
        (
            "left out as corrected or withdrawn",
            response.records_superseded,
        ),
    ]);
    if changes.is_empty() {
        format!("{name} now has {records}.")
    } else {
        format!("{name} now has {records}. Of this file: {changes}.")
    }
}

/// "12 defects, 3 removals", without the counts of zero.
fn counts(counts: &[(&str, u32)]) -> String {
    let mut phrases = Vec::new();
    for &(what, count) in counts {
        if count > 0 {
            phrases.push(format!("{} {what}", number(count.into())));
        }
    }
    phrases.join(", ")
}
