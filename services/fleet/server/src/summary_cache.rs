//! A stored fleet's summary, cached from its last estimate, so that asking for it reads no records.

use aerorel_contracts::fleet::v1::{AnalysisOptions, SummariseFleetResponse};
use aerorel_runtime::{Kind, Result, Store, Tx};

use crate::input::Input;
use crate::kinds::FLEETS;

const SUMMARIES: Kind<SummariseFleetResponse> = Kind::new("summary");

/// A summary holds for one state of a fleet's records and one release.
pub async fn current_name(store: &Store, fleet: &str) -> Result<String> {
    let etag = store.get(FLEETS, fleet).await?.etag;
    Ok(format!("{fleet}/{etag} {}", env!("CARGO_PKG_VERSION")))
}

/// `None` unless the input is a stored fleet with default options, whose estimate is up to date.
pub async fn find(store: &Store, input: &Input) -> Result<Option<SummariseFleetResponse>> {
    let fleet = &input.options.fleet;
    let is_plain = input.options
        == AnalysisOptions {
            fleet: fleet.clone(),
            ..Default::default()
        };
    if fleet.is_empty() || !is_plain || input.log.records() > 0 {
        return Ok(None);
    }
    Ok(store
        .find(SUMMARIES, &current_name(store, fleet).await?)
        .await?
        .map(|stored| stored.value))
}

pub async fn replace(
    tx: &Tx,
    fleet: &str,
    named: Option<(String, SummariseFleetResponse)>,
) -> Result<()> {
    tx.delete_all(SUMMARIES, &format!("{fleet}/")).await?;
    tx.put_all(SUMMARIES, named.as_slice()).await
}
