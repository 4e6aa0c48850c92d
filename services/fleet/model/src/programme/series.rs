//! The rates and alerts that a report lists.

use super::options::Measure;
use crate::ata::Ata;

/// What a series counts over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scope {
    Fleet,
    Chapter,
    Tail,
    Part,
}

/// One measure of one fleet, chapter, tail or part.
#[derive(Clone, Debug)]
pub struct Series {
    pub scope: Scope,
    pub key: String,
    pub title: String,
    pub measure: Measure,
    /// One for each month shown.
    pub months: Vec<MonthlyRates>,
}

/// The rates that end with one month.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct MonthlyRates {
    /// Over 1, 3 and 12 months; `None` when that reaches back before the records.
    pub rates: [Option<Rate>; 3],
    pub alert_level: Option<f64>,
    pub is_alert: bool,
}

/// The n events of a period of T hours and c cycles, with the rates 1000 n / T and 100 n / c.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rate {
    pub count: u32,
    pub per_thousand_hours: Option<f64>,
    pub per_hundred_cycles: Option<f64>,
}

/// A rate above its level in the month reported on. Rates are per 1,000 hours, and times the starts of months.
#[derive(Clone, Debug, PartialEq)]
pub struct Alert {
    pub name: String,
    pub measure: Measure,
    pub ata: Ata,
    /// Empty for a chapter's alert.
    pub part: String,
    pub since: i64,
    pub month: i64,
    pub count: u32,
    pub rate: f64,
    pub level: f64,
    pub baseline_start: i64,
    pub baseline_months: usize,
    pub baseline_rate: f64,
    pub summary: String,
}

impl Series {
    pub(super) fn empty(scope: Scope, key: &str, title: &str, measure: Measure) -> Self {
        Self {
            scope,
            key: key.into(),
            title: title.into(),
            measure,
            months: Vec::new(),
        }
    }
}
