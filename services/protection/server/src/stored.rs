//! Stored switchgears: their assessment after each change, and the events that follow from it.

use std::collections::BTreeMap;

use aerorel_checks::Finding;
use aerorel_contracts::events::v1::ProtectionRiskChanged;
use aerorel_contracts::protection::v1::{AssessCellsRequest, GetAssessmentResponse, Switchgear};
use aerorel_contracts::time::{from_timestamp, to_timestamp};
use aerorel_protection_model::Within;
use aerorel_protection_model::switchgear::{hours_after, hours_between};
use aerorel_runtime::{Cancel, Context, Kind, Result, Store, Stored, Tx, check_name};
use chrono::{TimeDelta, Utc};
use prost_types::Timestamp;

use crate::assessment::{self, Purpose, start_of_day};
use crate::{required, switchgear};

pub const SWITCHGEARS: Kind<Switchgear> = Kind::new("switchgear");
pub const ASSESSMENTS: Kind<GetAssessmentResponse> = Kind::new("assessment");
pub const ASSESS: &str = "assess";
/// The timer that has a switchgear assessed again, since probabilities rise with the time since test.
pub const NEW_DAY: &str = "new_day";

/// Refuses what could not be assessed later, when nobody would hear of it.
pub async fn checked(context: &Context, given: Option<Switchgear>) -> Result<Switchgear> {
    let given = required("switchgear", given)?;
    check_name("switchgear.name", &given.name)?;
    let request = AssessCellsRequest {
        switchgear: Some(given.clone()),
        ..Default::default()
    };
    context
        .compute(move |cancel| assessment::assess_for(Purpose::Admit, &request, cancel.flag()))
        .await?;
    switchgear::capacity(&given).within("switchgear")?;
    Ok(given)
}

/// The stored assessment or, while that lags behind a change, a fresh one.
pub async fn current(store: &Store, name: &str) -> Result<GetAssessmentResponse> {
    let gear = store.get(SWITCHGEARS, name).await?;
    match store.find(ASSESSMENTS, name).await? {
        Some(stored) if stored.value.etag == gear.etag => dated(store, name, stored.value).await,
        _ => work_out(store, gear, None).await,
    }
}

/// An assessment from an earlier day says so, and a new one is asked for.
async fn dated(
    store: &Store,
    name: &str,
    mut saved: GetAssessmentResponse,
) -> Result<GetAssessmentResponse> {
    let today = to_timestamp(start_of_day(Utc::now()));
    let assessment = saved.assessment.get_or_insert_default();
    if assessment
        .assess_time
        .is_none_or(|time| time.seconds < today.seconds)
    {
        let message = "This assessment is from an earlier day, so a cell may have become overdue since. A new one is on its way.";
        let explanation = assessment.explanation.get_or_insert_default();
        explanation.add_finding(Finding::assumption("assessment_out_of_date", message));
        new_day(store.clone(), name.into()).await?;
    }
    Ok(saved)
}

pub async fn new_day(store: Store, name: String) -> Result<()> {
    let mark = store.transaction(|tx| async move {
        tx.mark_dirty(ASSESS, &name);
        Ok(())
    });
    mark.await
}

pub async fn assess(store: Store, name: String) -> Result<()> {
    let Some(stored) = store.find(SWITCHGEARS, &name).await? else {
        return Ok(());
    };
    // Until the switchgear changes its schedule stands, so that a test which was missed keeps its date.
    let former = store.find(ASSESSMENTS, &name).await?;
    let former = former.filter(|former| former.value.etag == stored.etag);
    let start_time = former.and_then(|former| former.value.inputs?.start_time);
    let tomorrow = start_of_day(Utc::now()) + TimeDelta::days(1);
    let fresh = work_out(&store, stored, start_time).await?;
    let save = store.transaction(|tx| async move {
        // It may have been deleted meanwhile. Any other change has asked for another assessment.
        if tx.find(SWITCHGEARS, &name).await?.is_none() {
            return Ok(());
        }
        replace_assessment(&tx, &name, Some(&fresh)).await?;
        let wait = (tomorrow - Utc::now()).to_std().unwrap_or_default();
        tx.set_timer(NEW_DAY, &name, wait).await
    });
    save.await
}

/// Without `start_time`, the schedule starts at the crew's nearest slot.
async fn work_out(
    store: &Store,
    stored: Stored<Switchgear>,
    start_time: Option<Timestamp>,
) -> Result<GetAssessmentResponse> {
    let (gear, now) = (stored.value, Utc::now());
    let created = start_of_day(from_timestamp(&stored.create_time).unwrap_or(now));
    // The crew's slots stay where they are. If they moved with every new plan, the next test
    // of a cell that reports daily would never come nearer.
    let slot_hours = switchgear::capacity(&gear)?.nearest_slot_hours(hours_between(created, now));
    let start = hours_after(created, slot_hours);
    let inputs = AssessCellsRequest {
        switchgear: Some(gear),
        schedule: true,
        start_time: start_time.or(Some(to_timestamp(start))),
        assess_time: Some(to_timestamp(start_of_day(now))),
        assumed_test_time: Some(to_timestamp(created)),
    };
    let work = move |cancel: &Cancel| {
        let assessment = assessment::assess_for(Purpose::FollowStored, &inputs, cancel.flag())?;
        Ok(GetAssessmentResponse {
            assessment: Some(assessment),
            inputs: Some(inputs),
            etag: stored.etag,
        })
    };
    store.compute(work).await
}

/// Stores or removes an assessment, and announces each cell for which that changes anything.
pub async fn replace_assessment(
    tx: &Tx,
    name: &str,
    fresh: Option<&GetAssessmentResponse>,
) -> Result<()> {
    let former = tx.find(ASSESSMENTS, name).await?.map(|stored| stored.value);
    let (before, mut after) = (
        announcements(name, former.as_ref()),
        announcements(name, fresh),
    );
    for cell in before.keys() {
        after.entry(cell).or_insert_with(|| ProtectionRiskChanged {
            switchgear: name.into(),
            cell: (*cell).into(),
            removed: true,
            ..Default::default()
        });
    }
    let version = tx.next_version(name).await?;
    for (_, event) in after
        .into_iter()
        .filter(|(cell, event)| before.get(cell) != Some(event))
    {
        tx.publish(&ProtectionRiskChanged { version, ..event })?;
    }
    match (fresh, &former) {
        (Some(fresh), _) => tx.put(ASSESSMENTS, name, fresh).await.map(drop),
        (None, Some(_)) => tx.delete(ASSESSMENTS, name, "").await,
        (None, None) => Ok(()),
    }
}

/// By cell, and as yet without a version.
fn announcements<'a>(
    name: &str,
    saved: Option<&'a GetAssessmentResponse>,
) -> BTreeMap<&'a str, ProtectionRiskChanged> {
    let Some(GetAssessmentResponse {
        assessment: Some(assessment),
        inputs,
        ..
    }) = saved
    else {
        return BTreeMap::new();
    };
    let tolerable_probability = inputs
        .as_ref()
        .and_then(|inputs| inputs.switchgear.as_ref()?.tolerable_probability);
    let events = assessment.cells.iter().map(|cell| {
        let event = ProtectionRiskChanged {
            switchgear: name.into(),
            cell: cell.name.clone(),
            failure_probability: cell.probability,
            risk: cell.risk,
            next_test_time: cell.next_test_time,
            interval_hours: assessment.interval_hours,
            tolerable_probability,
            overdue: cell.overdue,
            failed: cell.failed,
            ..Default::default()
        };
        (cell.name.as_str(), event)
    });
    events.collect()
}
