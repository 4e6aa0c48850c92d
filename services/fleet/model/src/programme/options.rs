//! What a report covers, what it watches, and the limits of each choice.

use std::ops::RangeInclusive;

use aerorel_checks::{Invalid, Within, within};

use super::alert;

/// What a report covers. Times are seconds since 1970, anywhere within their month.
#[derive(Clone, Debug)]
pub struct Options {
    /// By default the last month of the utilisation.
    pub month: Option<i64>,
    /// How many months to show.
    pub months: usize,
    pub policy: Policy,
    /// At least 2.
    pub repeat_count: usize,
    pub repeat_days: i64,
    /// Only a longer delay counts.
    pub delay_minutes: f64,
    /// Over the span of the log, when there are no utilisation records.
    pub flight_hours: Option<f64>,
}

/// What is watched, and against what.
#[derive(Clone, Debug, PartialEq)]
pub struct Policy {
    pub method: alert::Method,
    /// At least 1.
    pub window_months: usize,
    /// At least 3.
    pub baseline_months: usize,
    pub baseline_start: Option<i64>,
    /// Those watched for each chapter.
    pub measures: Vec<Measure>,
}

/// What a rate counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Measure {
    Defects,
    PilotReports,
    MaintenanceReports,
    /// With cancellations.
    Delays,
    /// Unscheduled.
    Removals,
}

impl Measure {
    pub const ALL: [Self; 5] = [
        Self::Defects,
        Self::PilotReports,
        Self::MaintenanceReports,
        Self::Delays,
        Self::Removals,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Defects => "defects",
            Self::PilotReports => "pilot-reports",
            Self::MaintenanceReports => "maintenance-reports",
            Self::Delays => "delays",
            Self::Removals => "removals",
        }
    }

    /// The measure with this [name](Self::name).
    pub fn named(name: &str) -> Result<Self, Invalid> {
        let known = Self::ALL.into_iter().find(|measure| measure.name() == name);
        known.ok_or_else(|| {
            let names = Self::ALL.map(Self::name).join(", ");
            Invalid::new("measures", format!("must each be one of {names}"))
        })
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            month: None,
            months: 12,
            policy: Policy::default(),
            repeat_count: 3,
            repeat_days: 15,
            delay_minutes: 15.0,
            flight_hours: None,
        }
    }
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            method: alert::Method::Poisson(alert::Method::DEFAULT_RISK),
            window_months: 3,
            baseline_months: 12,
            baseline_start: None,
            measures: vec![Measure::Defects, Measure::Delays],
        }
    }
}

impl Options {
    /// Refuses a choice outside its range.
    pub fn check(&self) -> Result<(), Invalid> {
        check_count("options.months", self.months, 1..=60)?;
        self.policy.check().within("alert_policy")?;
        check_count("options.repeat_count", self.repeat_count, 2..=100)?;
        let repeat_days = usize::try_from(self.repeat_days).unwrap_or(0);
        check_count("options.repeat_days", repeat_days, 1..=366)?;
        within("options.delay_minutes", self.delay_minutes, 0.0..=1440.0)?;
        Ok(())
    }
}

impl Policy {
    /// Refuses a choice outside its range.
    pub fn check(&self) -> Result<(), Invalid> {
        match self.method {
            alert::Method::Poisson(risk) => within("threshold", risk, 1e-6..=0.2)?,
            alert::Method::Deviations(deviations) => within("threshold", deviations, 0.5..=10.0)?,
            alert::Method::Multiple(factor) => within("threshold", factor, 1.0..=100.0)?,
        };
        check_count("window_months", self.window_months, 1..=12)?;
        check_count("baseline_months", self.baseline_months, 3..=60)
    }
}

fn check_count(field: &str, count: usize, range: RangeInclusive<usize>) -> Result<(), Invalid> {
    if range.contains(&count) {
        return Ok(());
    }
    Err(Invalid::new(
        field,
        format!("must be from {} to {}", range.start(), range.end()),
    ))
}
