//! The background work that follows any change of a stored fleet: its estimate, its alerts and its cached summary.

use aerorel_contracts::events::v1::EstimateUpdated;
use aerorel_contracts::fleet::v1::{Alert, FleetAnalysis, SummariseFleetResponse};
use aerorel_fleet_model::analysis::{Depth, analyse_fleet};
use aerorel_fleet_model::programme::{Policy, standing_alerts};
use aerorel_fleet_model::summary::Summary;
use aerorel_runtime::{Cancel, Error, Result, Store};
use prost::Message;

use crate::input::Input;
use crate::{alerts, analysis, programme, store, summary, summary_cache};

/// What the records now say. Alerts may stand where there is no estimate.
struct Review {
    alerts: Vec<Alert>,
    estimate: Result<Estimate>,
}

struct Estimate {
    analysis: FleetAnalysis,
    summary: SummariseFleetResponse,
}

/// Leaves room within the limit of an event.
const MAX_ESTIMATE_BYTES: usize = 14 << 20;

pub async fn update(store: Store, fleet: String) -> Result<()> {
    let (cache_name, review) = match read_and_review(&store, &fleet).await {
        Ok(named) => named,
        Err(error) => (
            String::new(),
            Review {
                alerts: Vec::new(),
                estimate: Err(error),
            },
        ),
    };
    let mut event = EstimateUpdated {
        fleet,
        ..Default::default()
    };
    let mut cached = None;
    match review.estimate {
        Ok(estimate) => {
            event.analysis = Some(estimate.analysis);
            cached = Some((cache_name, estimate.summary));
        }
        Err(Error::NotFound(_)) => event.deleted = true,
        // The last estimate must not pass for a current one.
        Err(error @ Error::Invalid(_)) => event.problem = error.to_string(),
        Err(error) => return Err(error),
    }
    let raised = review.alerts;
    let publish = store.transaction(|tx| async move {
        alerts::reconcile(&tx, &event.fleet, raised, event.deleted).await?;
        summary_cache::replace(&tx, &event.fleet, cached).await?;
        event.version = tx.next_version(&event.fleet).await?;
        tx.publish(&event)
    });
    publish.await
}

/// Also gives the name under which to cache the summary.
async fn read_and_review(store: &Store, fleet: &str) -> Result<(String, Review)> {
    // Should the records change in between, the name is an old one, and the summary goes unused.
    let cache_name = summary_cache::current_name(store, fleet).await?;
    let mut input = Input::default();
    input.options.fleet = fleet.into();
    store::load(store, &mut input).await?;
    let stored_policy = alerts::policy(store, fleet).await?.policy;
    let policy = programme::policy(&stored_policy.unwrap_or_default())?;
    let review = store
        .compute(move |cancel| review(input, policy, cancel))
        .await?;
    Ok((cache_name, review))
}

fn review(input: Input, policy: Policy, cancel: &Cancel) -> Result<Review> {
    let options = input.analysis_options()?;
    let log = input.log.settle();
    let standing = standing_alerts(&log, policy, cancel.flag())?.into_iter();
    let alerts = standing
        .map(|alert| programme::alert(alert, log.groups()))
        .collect();
    let estimate = match analyse_fleet(log, options, Depth::Whole, cancel.flag()) {
        Ok(found) => {
            let summary = summary::describe(Summary::of_analysis(&found), options);
            for_event(analysis::describe(found, options))
                .map(|analysis| Estimate { analysis, summary })
        }
        Err(error) => Err(error.into()),
    };
    Ok(Review { alerts, estimate })
}

/// The part of an analysis that other services need.
fn for_event(whole: FleetAnalysis) -> Result<FleetAnalysis> {
    let mut analysis = FleetAnalysis {
        exposure: whole.exposure,
        systems: whole.systems,
        parts: whole.parts,
        explanation: whole.explanation,
        ..Default::default()
    };
    for system in &mut analysis.systems {
        if let Some(trend) = &mut system.trend {
            trend.periods.clear();
        }
    }
    if analysis.encoded_len() > MAX_ESTIMATE_BYTES {
        return Err(Error::invalid(
            "fleet",
            "has too many parts for one event; split it",
        ));
    }
    Ok(analysis)
}
