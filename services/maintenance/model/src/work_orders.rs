//! What a work order may hold, and how it follows its cause.

use std::collections::{BTreeMap, BTreeSet};

use aerorel_checks::Probability;
use chrono::{DateTime, TimeDelta, Utc};

use crate::Invalid;
use crate::sizes::check_count;

/// One asset, and a part that it needs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct WorkItem<'a> {
    pub asset: &'a str,
    /// Blank for none.
    pub part: &'a str,
    /// 0 means 1.
    pub quantity: u32,
}

/// What the protection service says of a switchgear cell.
#[derive(Clone, Copy, Debug, Default)]
pub struct CellRisk {
    pub has_failed: bool,
    /// `None` if the schedule holds no test of it.
    pub next_test: Option<DateTime<Utc>>,
    pub failure_probability: Probability,
    pub tolerable_probability: Option<Probability>,
}

/// How the latest state of a cause differs from its open order.
#[derive(Clone, Copy, Debug, Default)]
pub struct CauseChange {
    pub is_back: bool,
    pub adds_assets: bool,
    pub moves_due_time: bool,
    pub changes_title: bool,
}

/// The services that own assets.
const OWNERS: [&str; 4] = ["fleet", "lighting", "power", "protection"];
const MAX_ITEMS: usize = 20_000;
const MAX_NAME_BYTES: usize = 200;
const MAX_QUANTITY: u32 = 100_000;
/// How far a caller's clock may run ahead of the server's.
const MAX_CLOCK_SKEW: TimeDelta = TimeDelta::minutes(5);

/// Checks an order that a person opens.
pub fn check_new_order(title: &str, service: &str, items: &[WorkItem]) -> Result<(), Invalid> {
    check_items(items)?;
    Invalid::unless(!title.trim().is_empty(), "title", "is required")?;
    Invalid::unless(
        OWNERS.contains(&service),
        "service",
        "must be fleet, lighting, power or protection",
    )?;
    Invalid::unless(!items.is_empty(), "items", "must name at least one asset")
}

/// Checks what a person says was done, and when. `time` is `None` if what was given is no valid time.
pub fn check_completion(
    items: &[WorkItem],
    time: Option<DateTime<Utc>>,
    now: DateTime<Utc>,
) -> Result<(), Invalid> {
    check_items(items)?;
    Invalid::unless(
        time.is_some_and(|time| time <= now + MAX_CLOCK_SKEW),
        "complete_time",
        "must be a valid time that is not in the future",
    )
}

fn check_items(items: &[WorkItem]) -> Result<(), Invalid> {
    for (index, item) in items.iter().enumerate() {
        let longest_name = item.asset.len().max(item.part.len());
        if item.asset.is_empty() || longest_name > MAX_NAME_BYTES || item.quantity > MAX_QUANTITY {
            let reason = format!(
                "needs an asset, names of at most {MAX_NAME_BYTES} bytes, and at most {MAX_QUANTITY} units"
            );
            return Err(Invalid::new(format!("items[{index}]"), reason));
        }
    }
    check_count("items", items.len(), MAX_ITEMS)
}

/// The units of each part that the items need. A part is spelt in capitals, as the inventory spells it.
pub fn parts_needed(items: &[WorkItem]) -> BTreeMap<String, u32> {
    let mut parts = BTreeMap::new();
    for item in items {
        let part = item.part.trim();
        if !part.is_empty() {
            *parts.entry(part.to_uppercase()).or_insert(0) += item.quantity.max(1);
        }
    }
    parts
}

/// The `reported` items whose assets an order does not list yet, each asset once. Assets are only ever added: one that is
/// no longer reported may have been mended already, and its parts must still be booked.
pub fn items_to_add<'a>(listed: &[WorkItem<'a>], reported: &[WorkItem<'a>]) -> Vec<WorkItem<'a>> {
    let mut assets = BTreeSet::from_iter(listed.iter().map(|item| item.asset));
    let mut added = Vec::new();
    for item in reported {
        if assets.insert(item.asset) {
            added.push(*item);
        }
    }
    added
}

/// Whether a report of a fault still speaks for an asset. One from before the last work on it does not.
pub fn is_fault_current(reported: Option<DateTime<Utc>>, worked_on: Option<DateTime<Utc>>) -> bool {
    worked_on.is_none() || reported > worked_on
}

impl CellRisk {
    /// When the cell's test is due, or `None` if it needs no order. A test that is due at once keeps the due time
    /// `already_due` of its open order if that has passed, so that it is not put off by every event.
    pub fn test_due(
        &self,
        already_due: Option<DateTime<Utc>>,
        now: DateTime<Utc>,
    ) -> Option<DateTime<Utc>> {
        let is_intolerable = self
            .tolerable_probability
            .is_some_and(|tolerable| self.failure_probability > tolerable);
        let is_due_at_once = self.has_failed || (is_intolerable && self.next_test.is_none());
        if is_due_at_once {
            Some(already_due.unwrap_or(now).min(now))
        } else {
            self.next_test
        }
    }
}

impl CauseChange {
    /// The note for the order's history; `None` if nothing has changed.
    pub fn note(&self) -> Option<String> {
        let mut sentences = Vec::new();
        for (happened, sentence) in [
            (self.is_back, "The cause is back."),
            (self.adds_assets, "Assets were added."),
            (self.moves_due_time, "Rescheduled."),
            (self.changes_title, "The finding changed."),
        ] {
            if happened {
                sentences.push(sentence);
            }
        }
        if sentences.is_empty() {
            None
        } else {
            Some(sentences.join(" "))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(seconds: i64) -> Option<DateTime<Utc>> {
        DateTime::from_timestamp(seconds, 0)
    }

    fn item<'a>(asset: &'a str, part: &'a str, quantity: u32) -> WorkItem<'a> {
        WorkItem {
            asset,
            part,
            quantity,
        }
    }

    #[test]
    fn a_test_is_due_at_once_if_the_cell_has_failed_or_is_intolerable_and_unscheduled() {
        let now = at(500).unwrap();
        let probability = |value| Probability::new("probability", value).unwrap();
        for (has_failed, next_test, failure, already_due, due) in [
            (false, None, 0.1, None, None),
            (false, None, 0.2, None, at(500)),
            (false, at(900), 0.2, None, at(900)),
            (true, at(900), 0.0, at(900), at(500)),
            (true, at(900), 0.0, at(400), at(400)),
        ] {
            let risk = CellRisk {
                has_failed,
                next_test,
                failure_probability: probability(failure),
                tolerable_probability: Some(probability(0.1)),
            };
            assert_eq!(risk.test_due(already_due, now), due, "{risk:?}");
        }
    }

    #[test]
    fn assets_are_listed_once_and_their_parts_add_up() {
        let items = [
            item("E1", "lamp ", 0),
            item("E2", "LAMP", 2),
            item("E2", " ", 5),
        ];
        assert_eq!(items_to_add(&items[..1], &items), [items[1]]);
        assert_eq!(parts_needed(&items), [("LAMP".to_owned(), 3)].into());
    }

    #[test]
    fn only_a_report_after_the_work_brings_an_asset_back() {
        assert!(is_fault_current(None, None));
        assert!(is_fault_current(at(2), at(1)));
        assert!(!is_fault_current(at(1), at(1)));
        assert!(!is_fault_current(None, at(1)));
    }

    #[test]
    fn a_completion_may_lie_five_minutes_ahead_and_no_more() {
        let now = at(0).unwrap();
        assert_eq!(check_completion(&[], at(300), now), Ok(()));
        assert_eq!(
            check_completion(&[], at(301), now).unwrap_err().field,
            "complete_time"
        );
        assert_eq!(
            check_completion(&[item("", "", 0)], at(0), now)
                .unwrap_err()
                .field,
            "items[0]"
        );
    }
}
