//! The cells of a switchgear on one day: how long each has gone untested, its risk, and the schedule of its tests.

mod findings;
mod planning;

use std::collections::BTreeSet;
use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, Hours, Probability, stop_if_cancelled};
use chrono::{DateTime, TimeDelta, Utc};

use crate::cell::{Assessment, Basis, Cell, Element};
use crate::dead::DeadLimits;
use crate::{Invalid, Kind, Within};

/// The memory that the fired rules of all elements may take. The default models need 100 MiB at most.
const MAX_INFERENCE_BYTES: usize = 256 << 20;

#[derive(Clone, Debug)]
pub struct Switchgear {
    pub basis: Basis,
    pub dead_limits: DeadLimits,
    pub own_method: OwnMethod,
    pub cells: Vec<InstalledCell>,
    /// The day assessed. The elements' ages count until then.
    pub time: DateTime<Utc>,
    /// Stands in for the last test of a cell that gives none.
    pub assumed_test: Option<DateTime<Utc>>,
    /// The longest that a cell may go untested; `None` for one interval.
    pub max_gap: Option<Hours>,
    pub tolerable_probability: Option<Probability>,
}

/// A cell, with its name and dates.
#[derive(Clone, Debug)]
pub struct InstalledCell {
    pub name: String,
    pub cell: Cell,
    /// Whether its consequence was given. It is 1 otherwise.
    pub has_consequence: bool,
    pub last_test: Option<DateTime<Utc>>,
    /// For each element, the known times of the readings that count.
    pub reading_times: Vec<Vec<DateTime<Utc>>>,
}

/// The parts of the method that are the user's own, and not the unverified defaults.
#[derive(Clone, Debug, Default)]
pub struct OwnMethod {
    pub models: BTreeSet<Kind>,
    pub likelihoods: bool,
    pub environment: BTreeSet<String>,
}

/// A cell's figures, taken one interval after its last test, or on the day assessed if that is later.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CellRisk {
    pub probability: Probability,
    /// The same without evidence or surroundings.
    pub prior_probability: Probability,
    pub risk: f64,
    /// `None` when no test before the day assessed is known.
    pub untested: Option<Hours>,
    /// On the day assessed; `None` as `untested` is.
    pub current_probability: Option<Probability>,
    pub is_overdue: bool,
    pub is_intolerable: bool,
}

impl Switchgear {
    /// Each cell, for the time since its last test and for the time `ahead`.
    pub fn assess(
        &self,
        ahead: Hours,
        cancel: &AtomicBool,
    ) -> Result<Vec<Assessment>, CalculationError> {
        let mut assessments = Vec::new();
        for (index, installed) in self.cells.iter().enumerate() {
            stop_if_cancelled(cancel)?;
            let hours_back = match self.untested_hours(index) {
                Some(hours) if hours > self.basis.interval_hours => hours,
                _ => 0.0,
            };
            let cell = (installed.cell).at_highest_intensity(&self.basis, hours_back, ahead.get());
            let found = cell.assess_with(&self.basis, &self.dead_limits);
            assessments.push(found.within(format_args!("cells[{index}]"))?);
        }
        Ok(assessments)
    }

    /// The figures of the cell at this position, which was assessed as `found`.
    pub fn risk(&self, cell: usize, found: &Assessment) -> Result<CellRisk, Invalid> {
        let probability = |value| Probability::new("probability", value);
        let hours = self.hours_assessed(cell);
        let mut risk = CellRisk {
            probability: probability(found.probability_after(hours))?,
            prior_probability: probability(found.prior_probability_after(hours))?,
            risk: found.risk_after(hours),
            untested: None,
            current_probability: None,
            is_overdue: self.is_overdue(cell),
            is_intolerable: false,
        };
        if let Some(hours) = self.untested_hours(cell) {
            risk.untested = Some(Hours::new("last_test_time", hours)?);
            risk.current_probability = Some(probability(found.probability_after(hours))?);
        }
        if let Some(limit) = self.tolerable_probability {
            risk.is_intolerable = risk.probability > limit;
        }
        Ok(risk)
    }

    /// Whether every prior and likelihood was given and no surroundings act, so that nothing is estimated.
    pub fn is_as_given(&self, assessments: &[Assessment]) -> bool {
        let mut elements = self.cells.iter().flat_map(|it| &it.cell.elements);
        elements.all(|element| element.prior.is_some() && element.likelihoods.is_some())
            && assessments.iter().all(|it| it.environment_factor == 1.0)
    }

    /// Refuses a switchgear whose assessment would take too much memory.
    pub fn check_size(&self) -> Result<(), Invalid> {
        self.check_size_with(|element| !element.measurements.is_empty())
    }

    /// The same for one that is to be stored, in which every element may come to be measured.
    pub fn check_size_when_all_measured(&self) -> Result<(), Invalid> {
        self.check_size_with(|_| true)
    }

    fn check_size_with(&self, is_measured: fn(&Element) -> bool) -> Result<(), Invalid> {
        let mut bytes = 0;
        for (&kind, model) in &self.basis.method.models {
            let elements = self.cells.iter().flat_map(|it| &it.cell.elements);
            let measured = elements.filter(|it| it.kind == kind && is_measured(it));
            bytes += measured.count() * model.max_inference_bytes();
        }
        let reason =
            "have too many rules for so many measured elements; assess fewer cells at a time";
        Invalid::unless(bytes <= MAX_INFERENCE_BYTES, "method.models", reason)
    }

    /// `None` unless a test before the day assessed is known or assumed.
    fn untested_hours(&self, cell: usize) -> Option<f64> {
        let tested = self.cells[cell].last_test.or(self.assumed_test)?;
        if is_days_after(tested, self.time) {
            return None;
        }
        Some(hours_between(tested, self.time))
    }

    /// The time since the last test at which a cell's probability is taken.
    fn hours_assessed(&self, cell: usize) -> f64 {
        let untested = self.untested_hours(cell).unwrap_or(0.0);
        untested.max(self.basis.interval_hours)
    }

    /// A cell that has gone untested for longer is overdue.
    fn due_hours(&self) -> f64 {
        self.max_gap.map_or(self.basis.interval_hours, Hours::get)
    }

    fn is_overdue(&self, cell: usize) -> bool {
        self.untested_hours(cell)
            .is_some_and(|hours| hours > self.due_hours())
    }
}

/// To the nearest second.
pub fn hours_after(start: DateTime<Utc>, hours: f64) -> DateTime<Utc> {
    start + TimeDelta::seconds((hours * 3600.0).round() as i64)
}

/// Zero if `later` is the earlier.
pub fn hours_between(earlier: DateTime<Utc>, later: DateTime<Utc>) -> f64 {
    ((later - earlier).as_seconds_f64() / 3600.0).max(0.0)
}

/// Whether `time` is too far after `other` to be the same day in another zone.
fn is_days_after(time: DateTime<Utc>, other: DateTime<Utc>) -> bool {
    time - other > TimeDelta::days(2)
}
