//! Reliability indices, forecasts and part lives from a fleet's records.
//!
//! Records are checked by [`records`], and gathered in a [`log::Log`]. A settled log then goes to one of four
//! calculations: [`analysis`] (from which a [`summary`] follows), [`component_fits`], [`programme`] or [`repairable`].

use std::collections::BTreeMap;

use aerorel_checks::Finding;

pub mod analysis;
mod assumptions;
pub mod ata;
pub mod compare;
pub mod component_ages;
pub mod component_fits;
mod deprecated;
pub mod exposure;
pub mod forecast;
pub mod goodness;
pub mod groups;
pub mod indices;
pub mod life_fitting;
pub mod log;
mod names;
mod on_wing;
mod order;
pub mod plan_estimates;
pub mod prediction;
pub mod programme;
pub mod records;
pub mod registration;
pub mod repairable;
mod report_ids;
pub mod segmented;
pub mod simulation;
pub mod small_sample;
pub mod summary;
#[cfg(test)]
mod testing;
mod time;
pub mod trend;
pub mod utilisation;

#[allow(deprecated)]
pub use deprecated::{life_data, lives, part_lives};

/// The level at which an assumption counts as refuted. Many are checked, so each needs strong evidence.
const SIGNIFICANCE: f64 = 0.001;

/// Why a step has no answer, and the columns that would give it one.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{reason}")]
pub struct Missing {
    pub columns: &'static [&'static str],
    pub reason: String,
}

impl Missing {
    fn new(columns: &'static [&'static str], reason: impl Into<String>) -> Self {
        Self {
            columns,
            reason: reason.into(),
        }
    }
}

/// The findings as plain warnings.
fn plain(findings: &[Finding]) -> Vec<String> {
    findings.iter().map(Finding::to_string).collect()
}

/// The value that the share `p` of `sorted`, which is not empty, lies below.
fn quantile(sorted: &[f64], p: f64) -> f64 {
    let place = (p * (sorted.len() + 1) as f64 - 1.0).clamp(0.0, (sorted.len() - 1) as f64);
    let (below, above) = (
        sorted[place.floor() as usize],
        sorted[place.ceil() as usize],
    );
    below + (above - below) * place.fract()
}

/// The sum of the first value, of the first two, and so on.
fn running_sums(values: &[f64]) -> Vec<f64> {
    let (mut sum, mut sums) = (0.0, Vec::with_capacity(values.len()));
    for value in values {
        sum += value;
        sums.push(sum);
    }
    sums
}

fn sorted(values: &[f64]) -> Vec<f64> {
    let mut values = values.to_vec();
    values.sort_unstable_by(f64::total_cmp);
    values
}

fn tally<T: Ord>(items: impl Iterator<Item = T>) -> BTreeMap<T, u32> {
    let mut counts = BTreeMap::new();
    for item in items {
        *counts.entry(item).or_default() += 1;
    }
    counts
}

/// The most frequent item, and the least of those if several are.
fn commonest<T: Ord>(items: impl Iterator<Item = T>) -> Option<T> {
    let counts = tally(items).into_iter().rev();
    counts.max_by_key(|(_, count)| *count).map(|(item, _)| item)
}
