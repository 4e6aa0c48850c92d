//! Takes in states, and publishes what they change.
//!
//! Runways are evaluated in the transaction that stores the states, so that the history misses no
//! change, however brief.

use aerorel_checks::Finding;
use aerorel_contracts::events::v1::{Serviceability, ServiceabilityChanged, SupplyAssessed};
use aerorel_contracts::lighting::v1::{
    Aerodrome, AerodromeSummary, HistoryEntry, Observations, ReportStatesResponse,
};
use aerorel_contracts::time::to_timestamp;
use aerorel_lighting_model::aerodrome::SizeLimits;
use aerorel_runtime::{Error, Result, Store, Tx};
use chrono::{DateTime, Utc};

use crate::inventory::Inventory;
use crate::observations::{self, Applied, Purpose};
use crate::status;
use crate::store::{self, AERODROMES, REVIEWED, STATES, SUMMARIES};
use crate::wire::{self, Checked};

pub const SERVICE: &str = "lighting";
/// The task that runs when a report goes stale.
pub const EXPIRE: &str = "expire";

const MAX_OBSERVATIONS: usize = 100_000;

/// Why an aerodrome is evaluated again.
pub enum Update {
    Inventory,
    Report(Observations),
    WorkOrder(String, Observations),
    Supply,
    Expiry,
}

struct Evaluation {
    states: Observations,
    applied: Applied,
    runways: Vec<ServiceabilityChanged>,
    next_expiry: Option<DateTime<Utc>>,
}

pub async fn report(
    tx: &Tx,
    aerodrome: &str,
    observations: Observations,
) -> Result<ReportStatesResponse> {
    aerorel_runtime::check_name("aerodrome", aerodrome)?;
    let count = observations::count(&observations);
    if !(1..=MAX_OBSERVATIONS).contains(&count) {
        return Err(Error::invalid("observations", "must number 1 to 100,000"));
    }
    let (changes, findings) = refresh(
        tx,
        tx.get(AERODROMES, aerodrome).await?.value,
        Update::Report(observations),
    )
    .await?;
    Ok(ReportStatesResponse {
        explanation: None,
        observations: count as u32,
        changes,
        findings: findings.into_iter().map(Into::into).collect(),
    })
}

/// Evaluates the aerodrome again, if it is stored, as a load's switch-over bears on its verdicts.
pub async fn supply_changed(tx: &Tx, name: &str) -> Result<()> {
    if aerorel_runtime::check_name("aerodrome_id", name).is_ok()
        && let Some(aerodrome) = tx.find(AERODROMES, name).await?
    {
        refresh(tx, aerodrome.value, Update::Supply).await?;
    }
    Ok(())
}

/// Release 0.1.0 judged an inventory as written. Until the aerodrome is next evaluated, this withdraws each "met" of
/// its summary that does not stand up to a review, and stores nothing.
pub async fn review_summary(store: &Store, summary: &mut AerodromeSummary) -> Result<()> {
    let name = &summary.name;
    if store.find(REVIEWED, name).await?.is_some() {
        return Ok(());
    }
    let times = summary
        .runways
        .iter()
        .filter_map(|event| event.evaluate_time);
    let last = times.max_by_key(|time| (time.seconds, time.nanos));
    let (Some(last), Some(aerodrome)) = (last, store.find(AERODROMES, name).await?) else {
        return Ok(());
    };
    let then = wire::time(Some(&last), "evaluate_time")?;
    let stored = store.find(STATES, name).await?.map(|stored| stored.value);
    let supplies = store::supplies(store, name).await?;
    let evaluation = tokio::task::spawn_blocking(move || {
        evaluate(
            aerodrome.value,
            stored.unwrap_or_default(),
            &supplies,
            Update::Expiry,
            then,
        )
    });
    let reviewed = evaluation.await.map_err(Error::internal)??.runways;
    for (event, reviewed) in summary.runways.iter_mut().zip(reviewed) {
        let stored = std::mem::replace(&mut event.operations, reviewed.operations);
        for verdict in &mut event.operations {
            match stored.iter().find(|it| it.operation == verdict.operation) {
                Some(old) if old.serviceability() != Serviceability::Met => verdict.clone_from(old),
                Some(old) => verdict.previous = old.previous,
                None => {}
            }
        }
    }
    Ok(())
}

pub async fn expire(store: Store, name: String) -> Result<()> {
    let work = |tx: Tx| async move {
        let Some(aerodrome) = tx.find(AERODROMES, &name).await? else {
            return Ok(());
        };
        refresh(&tx, aerodrome.value, Update::Expiry)
            .await
            .map(drop)
    };
    store.transaction(work).await
}

/// Evaluates an aerodrome that the transaction has locked, and returns the events published and what was doubtful.
pub async fn refresh(
    tx: &Tx,
    aerodrome: Aerodrome,
    update: Update,
) -> Result<(Vec<ServiceabilityChanged>, Vec<Finding>)> {
    let (name, now) = (aerodrome.name.clone(), wire::now());
    let stored = tx
        .find(STATES, &name)
        .await?
        .map(|stored| stored.value)
        .unwrap_or_default();
    let always_recorded = matches!(update, Update::Inventory);
    let cause = match &update {
        Update::Inventory => "inventory stored".into(),
        Update::Report(_) => "states reported".into(),
        Update::WorkOrder(order, _) => format!("work order {order}"),
        Update::Supply => "supply assessed".into(),
        Update::Expiry => "reports went stale".into(),
    };
    let supplies = store::supplies(tx, &name).await?;
    // This takes milliseconds, and must not queue behind slow calculations while it holds the lock.
    let evaluation =
        tokio::task::spawn_blocking(move || evaluate(aerodrome, stored, &supplies, update, now));
    let Evaluation {
        states,
        applied: Applied { changed, findings },
        runways,
        next_expiry,
    } = evaluation.await.map_err(Error::internal)??;

    tx.put(STATES, &name, &states).await?;
    if tx.find(REVIEWED, &name).await?.is_none() {
        tx.put(REVIEWED, &name, &to_timestamp(now)).await?;
    }
    let changes = publish(tx, &name, runways, now).await?;
    if always_recorded || !changes.is_empty() || observations::count(&changed) > 0 {
        let entry = HistoryEntry {
            cause,
            observations: Some(changed),
            changes: changes.clone(),
            ..Default::default()
        };
        store::record(tx, &name, entry).await?;
    }
    if let Some(expiry) = next_expiry {
        tx.set_timer(EXPIRE, &name, (expiry - now).to_std().unwrap_or_default())
            .await?;
    }
    Ok((changes, findings))
}

/// Publishes each runway that differs from its last event, and an empty event for each that is gone.
pub async fn publish(
    tx: &Tx,
    aerodrome: &str,
    mut runways: Vec<ServiceabilityChanged>,
    now: DateTime<Utc>,
) -> Result<Vec<ServiceabilityChanged>> {
    let mut summary = tx.get(SUMMARIES, aerodrome).await?.value;
    let (kept, last) = (runways.len(), std::mem::take(&mut summary.runways));
    let gone = last
        .iter()
        .filter(|old| runways.iter().all(|new| new.runway != old.runway));
    let gone: Vec<_> = gone
        .map(|old| ServiceabilityChanged {
            aerodrome: aerodrome.into(),
            runway: old.runway.clone(),
            ..Default::default()
        })
        .collect();
    runways.extend(gone);

    let mut changes = Vec::new();
    for event in &mut runways {
        let old = last.iter().find(|old| old.runway == event.runway);
        if let Some(old) = old.filter(|old| says_the_same(old, event)) {
            event.clone_from(old);
            continue;
        }
        for verdict in &mut event.operations {
            let before = old.and_then(|old| {
                old.operations
                    .iter()
                    .find(|before| before.operation == verdict.operation)
            });
            verdict.previous = before.map_or(0, |before| before.serviceability);
        }
        event.version = tx
            .next_version(&format!("{aerodrome}/{}", event.runway))
            .await?;
        event.evaluate_time = Some(to_timestamp(now));
        tx.publish(event)?;
        changes.push(event.clone());
    }
    if !changes.is_empty() {
        runways.truncate(kept);
        summary.runways = runways;
        tx.put(SUMMARIES, aerodrome, &summary).await?;
    }
    Ok(changes)
}

fn says_the_same(a: &ServiceabilityChanged, b: &ServiceabilityChanged) -> bool {
    let verdicts = |event: &ServiceabilityChanged| {
        event
            .operations
            .iter()
            .map(|one| (one.operation.clone(), one.serviceability))
            .collect::<Vec<_>>()
    };
    verdicts(a) == verdicts(b)
        && a.lights_at_fault == b.lights_at_fault
        && a.circuits_at_fault == b.circuits_at_fault
        && a.sources_at_fault == b.sources_at_fault
}

fn evaluate(
    aerodrome: Aerodrome,
    stored: Observations,
    supplies: &[SupplyAssessed],
    update: Update,
    now: DateTime<Utc>,
) -> Checked<Evaluation> {
    let mut inventory = Inventory::new(aerodrome, now, SizeLimits::Waived)?;
    inventory.add_supplies(supplies)?;
    let mut reports = observations::replay(&inventory, stored)?;
    let given = match update {
        Update::Inventory | Update::Supply | Update::Expiry => Observations::default(),
        Update::Report(given) => given,
        Update::WorkOrder(_, mut renewals) => {
            // A light may have left the inventory since the order was opened.
            observations::keep_known(&inventory, &mut renewals);
            renewals
        }
    };
    let applied = observations::apply(&inventory, &mut reports, &given, Purpose::Record(now))?;
    let snapshot = reports.snapshot(&inventory.model, now);
    Ok(Evaluation {
        states: observations::latest(&inventory, &reports),
        applied,
        runways: status::events(&inventory, &reports, &snapshot),
        next_expiry: reports.next_expiry(&snapshot),
    })
}
