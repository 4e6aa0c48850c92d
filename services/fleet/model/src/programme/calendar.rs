//! The months of a report, and the flying in each.

use std::ops::Range;

use aerorel_checks::{Finding, Invalid, Remedy};

use super::options::Options;
use crate::exposure::Exposure;
use crate::log::{Log, UtilisationPeriod};
use crate::names::Label;
use crate::time::{day, month_start};
use crate::utilisation::{self, CumulativeUtilisation, FleetUtilisation};

/// Every month from the start of the records to the one reported on.
pub(super) struct Calendar {
    pub utilisation: FleetUtilisation,
    pub in_flight_hours: bool,
    /// The first and last are within their months when the records start or end there.
    pub edges: Vec<i64>,
}

/// The hours and cycles of each month.
pub(super) struct Monthly {
    pub hours: Vec<f64>,
    pub cycles: Vec<Option<f64>>,
}

impl Calendar {
    pub fn of(log: &Log, options: &Options, findings: &mut Vec<Finding>) -> Result<Self, Invalid> {
        let times = || {
            let removals = log.removals.iter().map(|removal| removal.unit.time);
            log.defects.iter().map(|defect| defect.time).chain(removals)
        };
        let (Some(first), Some(last)) = (times().min(), times().max()) else {
            return Err(Invalid::new("input", "there are no defects or removals"));
        };
        let in_flight_hours = options.flight_hours.is_some() || !log.periods.is_empty();
        let utilisation = if log.periods.is_empty() {
            findings.push(finding_of_even_clock(in_flight_hours));
            let even = Exposure::even(first, last, options.flight_hours);
            let whole = UtilisationPeriod {
                tail: String::new(),
                start: even.start,
                end: even.end,
                hours: even.hours(),
                cycles: None,
            };
            FleetUtilisation::of(&[whole], &log.names)
        } else if options.flight_hours.is_some() {
            return Err(Invalid::new(
                "input",
                "give either flight hours or utilisation records, not both",
            ));
        } else {
            utilisation::check_input(&log.periods)?;
            FleetUtilisation::of(&log.periods, &log.names)
        };
        let (flown_from, mut end) = utilisation.fleet.hours.span().unwrap_or_default();
        let start = month_start(first, 0).max(flown_from);
        if start >= end || last < start {
            return Err(Invalid::new(
                "input",
                "no defect or removal falls within the utilisation",
            ));
        }
        if let Some(month) = options.month {
            if month_start(month, 1) <= start || month_start(month, 0) >= end {
                let reason = format!(
                    "the month lies outside the records, which run from {} to {}",
                    day(start),
                    day(end - 1)
                );
                return Err(Invalid::new("input", reason));
            }
            end = end.min(month_start(month, 1));
        }
        if month_start(last, 1) < end {
            let message = format!(
                "Nothing is reported after {}. If the log ends there, the later rates are too low.",
                day(last)
            );
            let remedy = Remedy::option_to("month", day(last).format("%Y-%m").to_string());
            findings.push(Finding::warning("log_ends_early", message).remedy(remedy));
        }
        if month_start(end, 0) != end {
            let message = format!("The last month is incomplete: it ends on {}.", day(end - 1));
            findings.push(Finding::warning("month_incomplete", message));
        }
        let (mut edge, mut edges) = (start, vec![start]);
        while edge < end {
            edge = month_start(edge, 1).min(end);
            edges.push(edge);
        }
        Ok(Self {
            utilisation,
            in_flight_hours,
            edges,
        })
    }

    pub fn len(&self) -> usize {
        self.edges.len() - 1
    }

    /// The first day of a month.
    pub fn start(&self, month: usize) -> i64 {
        month_start(self.edges[month], 0)
    }

    pub fn end(&self) -> i64 {
        self.edges[self.len()]
    }

    /// The last `count` months, or as many as there are.
    pub fn last(&self, count: usize) -> Range<usize> {
        self.len().saturating_sub(count)..self.len()
    }

    /// The month in which an event counts. It counts in none while its aircraft's flying is not
    /// reported, or a late utilisation record would raise a false alert.
    pub fn month_of(&self, time: i64, tail: Label) -> Option<usize> {
        if let Some((start, end)) = self.utilisation.span_of(tail)
            && !(start..end).contains(&time)
        {
            return None;
        }
        if !(self.edges[0]..self.end()).contains(&time) {
            return None;
        }
        Some(self.edges.partition_point(|edge| *edge <= time) - 1)
    }

    pub fn monthly(&self, flown: Option<&CumulativeUtilisation>) -> Monthly {
        let months = || self.edges.windows(2);
        Monthly {
            hours: months()
                .map(|month| flown.map_or(0.0, |flown| flown.hours.between(month[0], month[1])))
                .collect(),
            cycles: months()
                .map(|month| flown?.cycles(month[0], month[1]))
                .collect(),
        }
    }
}

fn finding_of_even_clock(in_flight_hours: bool) -> Finding {
    let finding = if in_flight_hours {
        Finding::warning(
            "flight_hours_spread_evenly",
            "The flight hours were spread evenly, so a busy month looks like an unreliable one.",
        )
    } else {
        Finding::warning(
            "no_utilisation",
            "No flight hours were given, so rates are in calendar time for the whole fleet, and a rise may only reflect more flying.",
        )
    };
    finding.remedy(Remedy::input("utilisation"))
}
