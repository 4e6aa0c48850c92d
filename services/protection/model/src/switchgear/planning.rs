//! The schedule of a switchgear's tests, and where it falls short.

use std::collections::BTreeSet;
use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, Finding, Hours, Remedy, WithFindings};
use chrono::{DateTime, Utc};

use super::findings::figure;
use super::{Switchgear, hours_after};
use crate::schedule::{Capacity, Outcome, ScheduledCell, plan_within};

impl Switchgear {
    /// The schedule from the day assessed on. `capacity` must have been made for this many cells.
    pub fn plan(
        &self,
        capacity: &Capacity,
        cancel: &AtomicBool,
    ) -> Result<WithFindings<Outcome>, CalculationError> {
        let horizon = Hours::new("crew.horizon_hours", capacity.horizon_hours())?;
        let assessments = self.assess(horizon, cancel)?;
        let curves: Vec<_> = assessments
            .iter()
            .map(|found| {
                (
                    |hours| found.probability_after_repair(hours),
                    |hours| found.probability_after(hours),
                )
            })
            .collect();
        let mut cells = Vec::new();
        for (index, (found, (repaired, as_found))) in assessments.iter().zip(&curves).enumerate() {
            let mut cell = ScheduledCell {
                untested_hours: self.untested_hours(index).unwrap_or(0.0),
                is_overdue: self.is_overdue(index),
                consequence: found.consequence,
                probability_after: repaired,
                probability_until_repair: None,
            };
            if found.has_dead_element() {
                cell.probability_until_repair = Some(as_found);
            }
            cells.push(cell);
        }
        let outcome = plan_within(&cells, capacity, self.tolerable_probability, cancel)?;
        let mut findings = self.shortfalls(&outcome, capacity);
        findings.extend(self.rising_intensities(horizon));
        Ok(WithFindings {
            value: outcome,
            findings,
        })
    }

    /// The cells whose first test in this switchgear's plan should have been made by `time`.
    pub fn missed_tests(&self, outcome: &Outcome, time: DateTime<Utc>) -> Vec<Finding> {
        let (mut findings, mut seen) = (Vec::new(), BTreeSet::new());
        for &(hours, cell) in &outcome.comparison.best.tests {
            let (name, due) = (&self.cells[cell].name, hours_after(self.time, hours));
            if due < time && seen.insert(cell) {
                let message = format!(
                    "The test of cell {name} on {} is not recorded, but the schedule's figures take it as made.",
                    due.date_naive()
                );
                let remedy = Remedy::advice("Complete its work order.");
                findings.push(
                    Finding::warning("test_missed", message)
                        .about(name)
                        .remedy(remedy),
                );
            }
        }
        findings
    }

    fn rising_intensities(&self, horizon: Hours) -> Vec<Finding> {
        let mut findings = Vec::new();
        for given in &self.cells {
            if given
                .cell
                .at_highest_intensity(&self.basis, 0.0, horizon.get())
                != given.cell
            {
                let message = format!(
                    "An element of cell {} reaches an age with a higher failure intensity within the horizon. The schedule takes that intensity throughout.",
                    given.name
                );
                findings.push(Finding::note("flow_rises", message).about(&given.name));
            }
        }
        findings
    }

    fn shortfalls(&self, outcome: &Outcome, capacity: &Capacity) -> Vec<Finding> {
        let day = |hours| hours_after(self.time, hours).date_naive();
        let mut findings = Vec::new();
        for exceedance in &outcome.exceedances {
            let name = &self.cells[exceedance.cell].name;
            let message = format!(
                "Under this schedule cell {name} is above the tolerable probability from {}, for {:.0} h in all, and reaches {}.",
                day(exceedance.start_hours),
                exceedance.hours.ceil(),
                figure(exceedance.peak_probability)
            );
            let mut finding = Finding::warning("limit_exceeded", message).about(name);
            if exceedance.is_beyond_reach {
                let advice =
                    "Renew its weakest element, since this crew cannot test it often enough.";
                finding = finding.remedy(Remedy::advice(advice));
            }
            findings.push(finding);
        }
        let (needed, made) = (outcome.min_tests_per_year, capacity.tests_per_year());
        // A short horizon can end just before the first cell passes the limit.
        if needed > made * (1.0 + 1e-6) && needed <= 1e6 {
            let message = format!(
                "The crew makes {} tests a year, and needs at least {} to keep every cell within the tolerable probability in the long run.",
                figure(made),
                needed.ceil()
            );
            findings.push(
                Finding::warning("crew_too_small", message)
                    .remedy(Remedy::option("tests_per_year")),
            );
        }
        for &(cell, due_hours) in &outcome.late {
            let name = &self.cells[cell].name;
            let message = format!(
                "The longest gap between tests of cell {name} ends on {}, before the crew can reach it.",
                day(due_hours)
            );
            findings.push(Finding::warning("gap_exceeded", message).about(name));
        }
        findings
    }
}
