//! The fleet service's responses, for reading.

mod analysis;
mod calculations;
mod compare;
mod life;
pub(crate) mod monthly;
mod probability_plot;
mod stored;
mod summary;
mod trend;

use aerorel_charts::format::number;
use aerorel_charts::{Bar, Block, Chart};
use aerorel_checks::Finding;
use aerorel_contracts::common::v1::{Bounds, Explanation};
use aerorel_contracts::fleet::v1::{Clock, Exposure};
use aerorel_contracts::time::from_timestamp;
pub use aerorel_reports::bounds;
pub use analysis::{forecast_blocks, reliability_blocks};
pub use calculations::{prediction, small_sample};
pub use compare::comparison;
pub use life::{fit, part_lives};
pub use monthly::monthly;
use prost_types::Timestamp;
pub use stored::{alert_policy, alerts, amendments, import, records};
pub use summary::summary;
pub use trend::trend;

/// What the figures rest on, in a sentence.
pub fn basis(failures: u32, exposure: Option<&Exposure>) -> String {
    let failures = number(failures.into());
    let Some(exposure) = exposure else {
        return format!("{failures} defects.");
    };
    let aircraft = if exposure.aircraft > 0 {
        format!(" on {} aircraft", exposure.aircraft)
    } else {
        String::new()
    };
    let start = exposure.start_time.as_ref().and_then(from_timestamp);
    let end = exposure.end_time.as_ref().and_then(from_timestamp);
    let mut span = String::new();
    if let (Some(start), Some(end)) = (start, end) {
        let last_second = end - chrono::TimeDelta::seconds(1);
        span = format!(", {} to {}", start.date_naive(), last_second.date_naive());
    }
    format!(
        "{failures} defects{aircraft} in {} {}{span}.",
        number(exposure.hours),
        unit(exposure.clock())
    )
}

/// The name of a clock's hours.
pub fn unit(clock: Clock) -> &'static str {
    if clock == Clock::FlightHours {
        "flight hours"
    } else {
        "calendar hours"
    }
}

/// An explanation's findings. A server of the first release sends only plain warnings.
pub fn findings(explanation: Explanation) -> Vec<Finding> {
    if explanation.findings.is_empty() {
        let warnings = explanation.warnings.into_iter();
        return warnings.map(|it| Finding::warning("untyped", it)).collect();
    }
    explanation
        .findings
        .into_iter()
        .map(Finding::from)
        .collect()
}

/// Whether a system's key is an ATA code, and not a group or "uncoded".
pub fn is_ata_code(key: &str) -> bool {
    key.starts_with(|c: char| c.is_ascii_digit())
}

/// A time as its day, or a dash.
pub(crate) fn day(time: Option<Timestamp>) -> String {
    aerorel_reports::time(time, aerorel_reports::DAY)
}

/// A time as its month, such as 2025-03.
pub(crate) fn month(time: Option<Timestamp>) -> String {
    aerorel_reports::time(time, aerorel_reports::MONTH)
}

/// The heading of a column of bounds, such as "95 % bounds".
fn level(bounds: Option<Bounds>) -> String {
    format!(
        "{} % bounds",
        number(100.0 * bounds.map_or(0.95, |bounds| bounds.confidence))
    )
}

/// Takes each system's name, failures and share, most failures first.
fn pareto(systems: impl Iterator<Item = (String, u32, f64)>) -> Block {
    let (mut bars, mut sum) = (Vec::new(), 0.0);
    for (label, failures, share) in systems.take(15) {
        sum += 100.0 * share;
        bars.push(Bar {
            label,
            value: failures.into(),
            range: None,
            note: format!("{failures} ({sum:.0} % so far)"),
        });
    }
    Block::Chart(Chart::bars(
        "Pareto: where the defects are",
        "Defects",
        &bars,
    ))
}
