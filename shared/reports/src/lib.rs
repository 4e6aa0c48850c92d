//! Values of the domain model as parts of a report, alike for every service.

mod account;
mod findings;

pub use account::Account;
pub use findings::{findings_in, with_findings_of};

use aerorel_charts::{Block, Cell, Report, Series, cell};
use aerorel_contracts::common::v1::{Bounds, Explanation, Point};
use aerorel_contracts::time::from_timestamp;
use prost_types::Timestamp;

/// Forms for [`time`] and [`time_cell`].
pub const MONTH: &str = "%Y-%m";
pub const DAY: &str = "%Y-%m-%d";
pub const MINUTE: &str = "%Y-%m-%d %H:%M";
pub const SECOND: &str = "%Y-%m-%dT%H:%M:%SZ";

/// Ends the blocks with the method, and takes the warnings and findings.
pub fn explained(
    title: impl Into<String>,
    mut blocks: Vec<Block>,
    explanation: &Option<Explanation>,
) -> Report {
    let Explanation {
        method,
        warnings,
        findings,
        ..
    } = explanation.clone().unwrap_or_default();
    blocks.push(Block::Paragraph(method));
    let mut report = Report::new(title, blocks, warnings);
    report.findings = findings.into_iter().map(Into::into).collect();
    report
}

pub fn line(name: impl Into<String>, curve: &[Point]) -> Series {
    Series::line(name, curve.iter().map(|point| (point.x, point.y)))
}

/// Bounds in a sentence, or a dash when absent.
pub fn bounds(bounds: Option<Bounds>) -> String {
    bounds_cell(bounds).text().into()
}

/// Bounds in a table, with both their ends.
pub fn bounds_cell(bounds: Option<Bounds>) -> Cell {
    match bounds {
        Some(bounds) => cell::range(bounds.lower, bounds.upper),
        None => cell::absent(),
    }
}

/// A time in a sentence, in UTC, or a dash when absent.
pub fn time(time: Option<Timestamp>, form: &str) -> String {
    time_cell(time, form).text().into()
}

/// A time in a table. Its value is the whole instant, whatever the form shows of it.
pub fn time_cell(time: Option<Timestamp>, form: &str) -> Cell {
    cell::time(time.as_ref().and_then(from_timestamp), form)
}
