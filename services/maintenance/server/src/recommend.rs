//! Publishes the intervals that follow from a fleet's latest estimate and costs.

use std::collections::BTreeMap;

use aerorel_contracts::events::v1::{EstimateUpdated, IntervalRecommended, PlanSettingsChanged};
use aerorel_contracts::fleet::v1::FleetAnalysis;
use aerorel_contracts::maintenance::v1::PlanSettings;
use aerorel_contracts::time::from_timestamp;
use aerorel_maintenance_model::plan::{DecisionState, Settings, advise, planned_per_day};
use aerorel_runtime::{Cancel, Error, Kind, Result, Store, Tx, check_name, name_for};

use crate::advice::wire_advice;
use crate::decisions::{self, Write};
use crate::saved;

/// Events without their versions, under `fleet/item`.
type Intervals = BTreeMap<String, IntervalRecommended>;

pub const TASK: &str = "recommend";
/// Their version is the time of the decision, in microseconds.
pub const SETTINGS: Kind<PlanSettings> = Kind::new("plan settings");
const ESTIMATES: Kind<EstimateUpdated> = Kind::new("estimate");
/// What was last published, without its version, under `fleet/item`.
const PUBLISHED: Kind<IntervalRecommended> = Kind::new("published interval");

pub async fn estimate_updated(tx: Tx, event: EstimateUpdated) -> Result<()> {
    if tx
        .put_if_newer(ESTIMATES, &event.fleet, event.version, &event)
        .await?
    {
        mark(&tx, &event.fleet);
    }
    Ok(())
}

pub async fn settings_changed(
    tx: Tx,
    PlanSettingsChanged {
        fleet,
        time,
        settings,
    }: PlanSettingsChanged,
) -> Result<()> {
    check_name("fleet", &fleet)?;
    let micros =
        time.and_then(|time| u64::try_from(from_timestamp(&time)?.timestamp_micros()).ok());
    let version = micros.ok_or_else(|| Error::invalid("time", "must be a time after 1970"))?;
    crate::settings::checked(settings.as_ref())?;
    let settings = settings.unwrap_or_default();
    if tx
        .put_if_newer(SETTINGS, &fleet, version, &settings)
        .await?
    {
        mark(&tx, &fleet);
    }
    Ok(())
}

/// Settings given over gRPC are the latest, whatever time an earlier event claimed.
pub async fn replace_settings(tx: &Tx, fleet: &str, settings: &PlanSettings) -> Result<()> {
    let last = tx
        .find(SETTINGS, fleet)
        .await?
        .map_or(0, |stored| stored.version);
    let now = std::time::UNIX_EPOCH
        .elapsed()
        .map_or(0, |since| since.as_micros() as u64);
    tx.put_if_newer(SETTINGS, fleet, now.max(last + 1), settings)
        .await?;
    mark(tx, fleet);
    Ok(())
}

fn mark(tx: &Tx, fleet: &str) {
    tx.mark_dirty(TASK, fleet);
    tx.mark_dirty(saved::TASK, fleet);
}

pub async fn run(store: Store, fleet: String) -> Result<()> {
    let analysis = store
        .find(ESTIMATES, &fleet)
        .await?
        .and_then(|stored| stored.value.analysis)
        .unwrap_or_default();
    let stored = store.find(SETTINGS, &fleet).await?;
    let settings = crate::settings::of_any_size(stored.as_ref().map(|stored| &stored.value))?;
    let (decisions, name) = (decisions::load(&store, &fleet).await?, fleet.clone());
    let computed =
        store.compute(move |cancel| recommend(&name, &analysis, &settings, &decisions, cancel));
    let (mut changed, proposals) = computed.await?;
    for old in store.all(PUBLISHED, &format!("{fleet}/")).await? {
        let withdrawn = IntervalRecommended {
            fleet: fleet.clone(),
            item: old.value.item.clone(),
            ..Default::default()
        };
        if *changed.entry(old.name.clone()).or_insert(withdrawn) == old.value {
            changed.remove(&old.name);
        }
    }
    if changed.is_empty() && proposals.is_empty() {
        return Ok(());
    }
    let publish = store.transaction(|tx| async move {
        for change in proposals {
            change.apply(&tx).await?;
        }
        let (version, changed) = (tx.next_version(&fleet).await?, Vec::from_iter(changed));
        tx.put_all(PUBLISHED, &changed).await?;
        changed
            .into_iter()
            .try_for_each(|(_, event)| tx.publish(&IntervalRecommended { version, ..event }))
    });
    publish.await
}

/// Every interval of the fleet `name`, and the changes to its proposals.
fn recommend(
    name: &str,
    analysis: &FleetAnalysis,
    settings: &Settings,
    decisions: &DecisionState,
    cancel: &Cancel,
) -> Result<(Intervals, Vec<Write>)> {
    let (fleet, _) = crate::analysis::fleet(analysis)?;
    let all = advise(&fleet, settings, decisions, None, cancel.flag())?;
    let changes = decisions.changes(&all);
    let (mut events, mut messages) = (Vec::new(), Vec::new());
    for advice in all {
        let interval = decisions.interval_to_plan_for(&advice);
        events.push(IntervalRecommended {
            fleet: name.into(),
            item: advice.item.key().into(),
            planned_per_day: interval.and_then(|hours| planned_per_day(&fleet, &advice, hours)),
            ..IntervalRecommended::default()
        });
        messages.push(wire_advice(advice, analysis));
    }
    let writes = Vec::from_iter(
        changes
            .into_iter()
            .map(|change| Write::new(change, name, &messages)),
    );
    let mut intervals = Intervals::new();
    for (mut event, advice) in events.into_iter().zip(messages) {
        event.advice = Some(advice);
        intervals.insert(format!("{name}/{}", name_for(&event.item)), event);
    }
    Ok((intervals, writes))
}
