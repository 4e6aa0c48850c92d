//! One failure rate against another.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, Finding, Hours, Invalid, WithFindings, stop_if_cancelled};
use aerorel_stats::inference::{Confidence, Interval, binomial_at_least};
use aerorel_stats::solve::bisect;

use crate::ata::Ata;
use crate::groups::is_ata_code;
use crate::indices::Indices;
use crate::summary::{ALL_SYSTEMS, Counts};

/// One of the fleets to compare.
#[derive(Clone, Debug)]
pub struct ComparedFleet {
    pub name: String,
    pub flight_hours: Hours,
    pub counts: Counts,
}

/// A system of one fleet, or the whole of it, against the same of the reference.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    pub fleet: String,
    /// Empty for the whole fleet.
    pub key: String,
    pub title: &'static str,
    pub own: Indices,
    pub reference: Indices,
    pub ratio: RateRatio,
    /// After Holm's correction for the number of comparisons.
    pub is_significant: bool,
}

/// The ratio of a rate to a reference rate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RateRatio {
    /// `None` when the reference has no failure.
    pub ratio: Option<f64>,
    pub bounds: Interval,
    /// Two-sided.
    pub p_value: f64,
}

/// The failures of each system, by its key and title.
type Systems = BTreeMap<(String, &'static str), u32>;

const CAUTION: &str = "A difference may lie in how much each fleet reports, or in its routes and age, as well as in its aircraft.";

/// Refuses a number of fleets that [`compare_fleets`] does not take.
pub fn check_number_of_fleets(fleets: usize) -> Result<(), Invalid> {
    Invalid::unless(
        (2..=20).contains(&fleets),
        "fleets",
        "must be from 2 to 20 in number",
    )
}

/// Compares each fleet with the first, in all and system by system.
pub fn compare_fleets(
    fleets: &[ComparedFleet],
    confidence: Confidence,
    cancel: &AtomicBool,
) -> Result<WithFindings<Vec<Comparison>>, CalculationError> {
    check_number_of_fleets(fleets.len())?;
    let (reference, of_reference) = (&fleets[0], fleets[0].counts.systems());
    let mut comparisons = Vec::new();
    let mut findings = vec![Finding::note("fleets_may_report_differently", CAUTION)];
    for fleet in &fleets[1..] {
        let compare = |key: &str, title, own_failures, reference_failures| {
            let (own, reference) = (
                fleet.over_hours(own_failures),
                reference.over_hours(reference_failures),
            );
            Comparison {
                fleet: fleet.name.clone(),
                key: key.into(),
                title,
                own,
                reference,
                ratio: rate_ratio(own, reference, confidence),
                is_significant: false,
            }
        };
        stop_if_cancelled(cancel)?;
        comparisons.push(compare(
            "",
            ALL_SYSTEMS,
            fleet.counts.failures(),
            reference.counts.failures(),
        ));
        let of_fleet = fleet.counts.systems();
        if !are_classed_alike(&of_reference, &of_fleet) {
            let message = format!(
                "{} and {} do not both class their defects by ATA code, or both by group, so only their totals are compared.",
                fleet.name, reference.name
            );
            findings.push(Finding::doubt("fleets_classed_differently", message).about(&fleet.name));
            continue;
        }
        for system in BTreeSet::from_iter(of_reference.keys().chain(of_fleet.keys())) {
            stop_if_cancelled(cancel)?;
            let failures = |systems: &Systems| systems.get(system).copied().unwrap_or(0);
            let (key, title) = system;
            comparisons.push(compare(
                key,
                title,
                failures(&of_fleet),
                failures(&of_reference),
            ));
        }
    }
    let p_values: Vec<f64> = comparisons.iter().map(|it| it.ratio.p_value).collect();
    for (comparison, stands) in comparisons
        .iter_mut()
        .zip(holm(&p_values, 1.0 - confidence.level()))
    {
        comparison.is_significant = stands;
        findings.extend(absent_system(comparison, &reference.name));
    }
    Ok(WithFindings {
        value: comparisons,
        findings,
    })
}

impl ComparedFleet {
    fn over_hours(&self, failures: u32) -> Indices {
        Indices {
            failures,
            hours: self.flight_hours.get(),
        }
    }
}

/// A significant difference that rests on a fleet without a single defect in the system.
fn absent_system(comparison: &Comparison, reference: &str) -> Option<Finding> {
    let system = &comparison.key;
    if !comparison.is_significant || system.is_empty() {
        return None;
    }
    let fleet = match (comparison.own.failures, comparison.reference.failures) {
        (0, _) => &comparison.fleet,
        (_, 0) => reference,
        _ => return None,
    };
    let message = format!(
        "{fleet} has no defect under {system}, which counts as a rate of zero. If its records leave that system out, the difference is not real."
    );
    Some(Finding::warning("system_absent", message).about(system))
}

/// The ratio r = (a / T_a) / (b / T_b) of a failures in T_a hours to b failures in T_b hours. It has no unit.
///
/// Given the total a + b of two Poisson counts, a is binomial with the chance p = r T_a / (r T_a + T_b). Clopper and
/// Pearson's exact bounds on p therefore give bounds on r = (T_b / T_a) p / (1 - p). The p-value is twice the smaller
/// binomial tail at r = 1.
pub fn rate_ratio(own: Indices, reference: Indices, confidence: Confidence) -> RateRatio {
    let (a, b) = (u64::from(own.failures), u64::from(reference.failures));
    let least_odds = |count: u64| {
        if count == 0 {
            return 0.0;
        }
        let share = bisect(0.0, 1.0, |share| {
            binomial_at_least(count, a + b, share) >= confidence.tail()
        });
        share / (1.0 - share)
    };
    let (scale, hours) = (reference.hours / own.hours, own.hours + reference.hours);
    let tail = binomial_at_least(a, a + b, own.hours / hours).min(binomial_at_least(
        b,
        a + b,
        reference.hours / hours,
    ));
    RateRatio {
        ratio: if b > 0 {
            Some(scale * a as f64 / b as f64)
        } else {
            None
        },
        bounds: Interval {
            lower: scale * least_odds(a),
            upper: scale / least_odds(b),
        },
        p_value: (2.0 * tail).min(1.0),
    }
}

/// Two fleets can be compared system by system if both have ATA codes, or both groups, for 95 % of their defects.
fn are_classed_alike(one: &Systems, other: &Systems) -> bool {
    let is_group = |key: &str| !is_ata_code(key) && key != Ata::UNCODED.to_string();
    let both_by_code = is_mostly(one, is_ata_code) && is_mostly(other, is_ata_code);
    let both_by_group = is_mostly(one, is_group) && is_mostly(other, is_group);
    both_by_code || both_by_group
}

fn is_mostly(systems: &Systems, is_of_kind: impl Fn(&str) -> bool) -> bool {
    let (mut all, mut others) = (0, 0);
    for ((key, _), failures) in systems {
        all += u64::from(*failures);
        if !is_of_kind(key) {
            others += u64::from(*failures);
        }
    }
    20 * others <= all
}

/// Which p-values stand under Holm's correction, which keeps the chance of any false finding within `level`.
///
/// With m p-values in rising order, the i-th (from 1) stands if it and every one before it is at most
/// `level` / (m - i + 1).
pub fn holm(p_values: &[f64], level: f64) -> Vec<bool> {
    let mut greatest_standing = f64::NEG_INFINITY;
    for (rank, p) in crate::sorted(p_values).into_iter().enumerate() {
        if p > level / (p_values.len() - rank) as f64 {
            break;
        }
        greatest_standing = greatest_standing.max(p);
    }
    p_values.iter().map(|p| *p <= greatest_standing).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn eight_against_two_has_the_binomial_tables_bounds() {
        let of = |failures, hours| Indices { failures, hours };
        let result = rate_ratio(of(8, 100.0), of(2, 100.0), Confidence::default());
        assert!((result.p_value - 112.0 / 1024.0).abs() < 1e-12);
        // Clopper and Pearson give 8 of 10 the bounds 0.4439 and 0.9748.
        let shares = result.bounds.map(|odds| odds / (1.0 + odds));
        assert!((shares.lower - 0.4439).abs() < 1e-4);
        assert!((shares.upper - 0.9748).abs() < 1e-4);
        assert_eq!(
            rate_ratio(of(8, 200.0), of(2, 100.0), Confidence::default()).ratio,
            Some(2.0)
        );
        let none = rate_ratio(of(0, 1.0), of(0, 1.0), Confidence::default());
        assert_eq!(
            (none.ratio, none.bounds.upper, none.p_value),
            (None, f64::INFINITY, 1.0)
        );
    }

    #[test]
    fn holm_stops_at_the_first_that_fails() {
        assert_eq!(
            holm(&[0.04, 0.012, 0.03, 0.016], 0.05),
            [false, true, false, true]
        );
    }
}
