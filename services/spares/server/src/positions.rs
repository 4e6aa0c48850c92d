//! Gathers what the store holds about each part, and gives the model's position for it.

use std::collections::{BTreeMap, HashMap};

use aerorel_checks::{Hours, Invalid};
use aerorel_contracts::events::v1::{EstimateUpdated, IntervalRecommended};
use aerorel_contracts::fleet::v1::{FleetAnalysis, TrendDirection};
use aerorel_contracts::spares::v1::{StockPolicy, StockPosition};
use aerorel_runtime::{Kind, Result, Store};
use aerorel_spares_model::evidence::{Observed, demand_evidence};
use aerorel_spares_model::inventory::{self as model, PartStock, part_key};
use prost::Message;

use crate::ledger::{BALANCES, RESERVATIONS, quantities};

pub const ESTIMATES: Kind<EstimateUpdated> = Kind::new("estimate");
/// Under `fleet/item`, without the advice.
pub const INTERVALS: Kind<IntervalRecommended> = Kind::new("interval");
pub const POLICIES: Kind<StockPolicy> = Kind::new("stock policy");

/// All that is known of one part.
#[derive(Default)]
pub struct Facts {
    stock: PartStock,
    policy: StockPolicy,
}

/// The facts of the first `most` parts, in order, from the part `first`.
struct Window<'a> {
    parts: BTreeMap<String, Facts>,
    first: &'a str,
    most: usize,
}

/// Of the parts that anything has named, the first `most` from `first`, with their facts as of one moment.
pub async fn gather(store: &Store, first: &str, most: usize) -> Result<BTreeMap<String, Facts>> {
    let store = store.snapshot().await?;
    let mut window = Window {
        parts: BTreeMap::new(),
        first,
        most,
    };
    for_each(&store, ESTIMATES, |estimate| {
        window.add_estimate(&estimate.analysis.unwrap_or_default())
    })
    .await?;
    for_each(&store, INTERVALS, |interval| {
        if let Some(planned) = interval.planned_per_day {
            window.update(part_key(&interval.item), |facts| {
                facts.stock.demand.planned += planned
            });
        }
        Ok(())
    })
    .await?;
    for_each(&store, BALANCES, |balance| {
        let units = quantities(&balance);
        window.update(balance.part, |facts| facts.stock.balance = units);
        Ok(())
    })
    .await?;
    for_each(&store, RESERVATIONS, |order| {
        for part in order.parts {
            window.update(part_key(&part.part), |facts| {
                facts
                    .stock
                    .reservations
                    .insert(order.work_order.clone(), part.quantity);
            });
        }
        Ok(())
    })
    .await?;
    for_each(&store, POLICIES, |policy| {
        window.update(policy.part.clone(), |facts| facts.policy = policy);
        Ok(())
    })
    .await?;
    Ok(window.parts)
}

pub fn position(part: String, facts: Facts) -> Result<StockPosition, Invalid> {
    let policy = checked_policy(&facts.policy)?;
    let position = facts.stock.position(&part, &policy);
    Ok(StockPosition {
        policy: Some(wire_policy(part.clone(), &policy)),
        part,
        on_hand: facts.stock.balance.on_hand,
        on_order: position.on_order,
        reserved: position.reserved,
        position: position.position,
        stock_level: position.stock_level,
        reorder_quantity: position.reorder_quantity,
        reservations: facts.stock.reservations,
        failures_per_day: facts.stock.demand.failures,
        planned_per_day: facts.stock.demand.planned,
        problem: position.problem.unwrap_or_default(),
        findings: position.findings.into_iter().map(Into::into).collect(),
    })
}

pub fn checked_policy(sent: &StockPolicy) -> Result<model::StockPolicy, Invalid> {
    model::StockPolicy::new(
        sent.cover_days,
        sent.confidence,
        sent.reorder_point,
        sent.order_quantity,
    )
}

pub fn wire_policy(part: String, policy: &model::StockPolicy) -> StockPolicy {
    StockPolicy {
        part,
        cover_days: Some(policy.cover_days),
        confidence: Some(policy.confidence.get()),
        reorder_point: policy.reorder_point,
        order_quantity: policy.order_quantity,
    }
}

/// Reads a page at a time, since the estimates of a few large fleets would fill the memory.
async fn for_each<M: Message + Default>(
    store: &Store,
    kind: Kind<M>,
    mut visit: impl FnMut(M) -> Result<(), Invalid>,
) -> Result<()> {
    let mut token = String::new();
    loop {
        let page = store.list(kind, "", 1000, &token).await?;
        for stored in page.items {
            visit(stored.value)?;
        }
        if page.next_page_token.is_empty() {
            return Ok(());
        }
        token = page.next_page_token;
    }
}

impl Window<'_> {
    /// A part that is once pushed out of the window never comes back, since only earlier parts push.
    fn update(&mut self, part: String, change: impl FnOnce(&mut Facts)) {
        if part.as_str() < self.first {
            return;
        }
        change(self.parts.entry(part).or_default());
        if self.parts.len() > self.most {
            self.parts.pop_last();
        }
    }

    fn add_estimate(&mut self, analysis: &FleetAnalysis) -> Result<(), Invalid> {
        let Some(exposure) = &analysis.exposure else {
            return Ok(());
        };
        let total = Hours::new("exposure.hours", exposure.hours)?;
        let daily = Hours::new("exposure.hours_per_day", exposure.hours_per_day)?;
        // The length of the recent stretch, for each system that is worsening.
        let mut worsening = HashMap::new();
        for system in &analysis.systems {
            if let Some(trend) = &system.trend
                && trend.direction() == TrendDirection::Worsening
            {
                worsening.insert(
                    &system.ata,
                    Hours::new("trend.recent_hours", trend.recent_hours)?,
                );
            }
        }
        for part in &analysis.parts {
            let whole_log = Observed {
                failures: part.failures,
                exposure: total,
            };
            let recent = worsening.get(&part.ata).map(|recent| Observed {
                failures: part.recent_failures,
                exposure: *recent,
            });
            let observed = demand_evidence(whole_log, recent);
            if observed.exposure > Hours::default() {
                self.update(part_key(&part.part), |facts| {
                    facts.stock.demand.observe_fleet(observed, daily)
                });
            }
        }
        Ok(())
    }
}
