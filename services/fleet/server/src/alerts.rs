//! A stored fleet's alert policy, and the alerts that follow from it.

use std::collections::BTreeMap;

use aerorel_contracts::events::v1::{AlertCleared, AlertRaised};
use aerorel_contracts::fleet::v1::*;
use aerorel_runtime::{Kind, Result, Store, Tx};

use crate::kinds::{ESTIMATE_TASK, FLEETS, POLICIES};
use crate::programme;

/// The raised ones, named "fleet/alert".
const ALERTS: Kind<Alert> = Kind::new("alert");

pub async fn policy(store: &Store, fleet: &str) -> Result<GetAlertPolicyResponse> {
    store.get(FLEETS, fleet).await?;
    let (policy, etag) = store
        .find(POLICIES, fleet)
        .await?
        .map(|stored| (stored.value, stored.etag))
        .unwrap_or_default();
    Ok(GetAlertPolicyResponse {
        policy: Some(programme::spelled_out(&programme::policy(&policy)?)),
        etag,
    })
}

pub async fn update_policy(
    tx: Tx,
    request: &UpdateAlertPolicyRequest,
) -> Result<UpdateAlertPolicyResponse> {
    let policy = programme::spelled_out(&programme::policy(
        &request.policy.clone().unwrap_or_default(),
    )?);
    tx.get(FLEETS, &request.fleet).await?;
    let etag = match request.etag.as_str() {
        "" => tx.put(POLICIES, &request.fleet, &policy).await?,
        etag => tx.update(POLICIES, &request.fleet, etag, &policy).await?,
    };
    tx.mark_dirty(ESTIMATE_TASK, &request.fleet);
    Ok(UpdateAlertPolicyResponse {
        policy: Some(policy),
        etag,
    })
}

pub async fn list(store: &Store, request: &ListAlertsRequest) -> Result<ListAlertsResponse> {
    store.get(FLEETS, &request.fleet).await?;
    let page = store
        .list(
            ALERTS,
            &format!("{}/", request.fleet),
            request.page_size,
            &request.page_token,
        )
        .await?;
    Ok(ListAlertsResponse {
        alerts: page.items.into_iter().map(|stored| stored.value).collect(),
        next_page_token: page.next_page_token,
    })
}

/// Stores the alerts that now stand, and publishes each that began or ended.
pub async fn reconcile(tx: &Tx, fleet: &str, raised: Vec<Alert>, is_deleted: bool) -> Result<()> {
    let stored = tx.all(ALERTS, &format!("{fleet}/")).await?;
    let mut before: BTreeMap<String, Alert> = stored
        .into_iter()
        .map(|stored| (stored.name, stored.value))
        .collect();
    for alert in raised {
        let name = format!("{fleet}/{}", alert.name);
        let known = before.remove(&name);
        if known.as_ref() != Some(&alert) {
            tx.put(ALERTS, &name, &alert).await?;
        }
        if known.is_none() {
            let Alert {
                name: alert,
                measure,
                ata,
                part,
                month,
                count,
                rate,
                level,
                summary,
                ..
            } = alert;
            let version = tx.next_version(&name).await?;
            tx.publish(&AlertRaised {
                fleet: fleet.into(),
                alert,
                version,
                measure,
                ata,
                part,
                month,
                count,
                rate,
                level,
                summary,
            })?;
        }
    }
    let summary = if is_deleted {
        "The fleet was deleted."
    } else {
        "The records no longer put the rate above an alert level."
    };
    for (name, alert) in before {
        tx.delete(ALERTS, &name, "").await?;
        let version = tx.next_version(&name).await?;
        tx.publish(&AlertCleared {
            fleet: fleet.into(),
            alert: alert.name,
            version,
            summary: summary.into(),
        })?;
    }
    Ok(())
}
