//! Monthly and rolling rates, and the alerts on them.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, Finding, Invalid, stop_if_cancelled};
use chrono::Datelike;

use super::alert::{Method, Months, Rule, Verdict};
use super::calendar::{Calendar, Monthly};
use super::events::{Event, Events};
use super::options::{Measure, Options};
use super::series::{Alert, MonthlyRates, Rate, Scope, Series};
use crate::commonest;
use crate::groups::is_ata_code;
use crate::log::Log;
use crate::names::Label;
use crate::time::day;

/// Every part is watched, but a report lists only so many tails and parts for each measure.
const MAX_LISTED: usize = 1000;
/// The series times the months shown. Each takes about 400 bytes on its way to the caller.
const MAX_LISTED_MONTHS: usize = 3_000_000;

/// Gathers the series and alerts of one report.
pub(super) struct Tables<'a> {
    log: &'a Log,
    calendar: &'a Calendar,
    options: &'a Options,
    fleet: Monthly,
    rule: Rule,
    pub series: Vec<Series>,
    pub alerts: Vec<Alert>,
    pub findings: Vec<Finding>,
}

impl<'a> Tables<'a> {
    pub fn of(
        log: &'a Log,
        calendar: &'a Calendar,
        options: &'a Options,
        cancel: &AtomicBool,
    ) -> Result<Self, CalculationError> {
        let ordinal = |time| day(time).year() as isize * 12 + day(time).month0() as isize;
        let policy = &options.policy;
        let rule = Rule {
            method: policy.method,
            window_months: policy.window_months,
            baseline_months: policy.baseline_months,
            baseline_start: policy
                .baseline_start
                .map(|time| ordinal(time) - ordinal(calendar.start(0))),
        };
        let fleet = calendar.monthly(Some(&calendar.utilisation.fleet));
        let mut tables = Self {
            log,
            calendar,
            options,
            fleet,
            rule,
            series: Vec::new(),
            alerts: Vec::new(),
            findings: Vec::new(),
        };
        for measure in Measure::ALL {
            stop_if_cancelled(cancel)?;
            if let Some(events) = Events::of(measure, log, calendar, options) {
                tables.add_fleet(measure, &events);
                tables.add_chapters(measure, &events);
                tables.add_tails(measure, &events);
                if matches!(measure, Measure::Defects | Measure::Removals) {
                    tables.add_parts(measure, &events, cancel)?;
                }
            }
        }
        tables
            .series
            .sort_by(|a, b| (a.scope, &a.key, a.measure).cmp(&(b.scope, &b.key, b.measure)));
        tables.alerts.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(tables)
    }

    fn add_fleet(&mut self, measure: Measure, events: &Events) {
        let mut series = Series::empty(Scope::Fleet, "", "", measure);
        let counts = self.counts(&Vec::from_iter(&events.all));
        series.months = self.rates(&counts, &self.fleet, events.first_month, &[]);
        self.series.push(series);
    }

    fn add_chapters(&mut self, measure: Measure, events: &Events) {
        let is_watched = self.options.policy.measures.contains(&measure);
        for (chapter, of_chapter) in events.by(|event| event.chapter) {
            let key = self.log.groups.key(chapter);
            let series = Series::empty(Scope::Chapter, &key, chapter.title(), measure);
            self.add_watched(series, &of_chapter, events.first_month, is_watched, true);
        }
    }

    fn add_tails(&mut self, measure: Measure, events: &Events) {
        let (log, calendar) = (self.log, self.calendar);
        let mut tails = events.by(|event| event.tail);
        tails.remove(&None);
        for tail in calendar.utilisation.tails.keys() {
            tails.entry(*tail).or_default();
        }
        for (tail, of_tail) in self
            .busiest_first(tails, "tails")
            .into_iter()
            .take(MAX_LISTED)
        {
            let flying = calendar.monthly(calendar.utilisation.tails.get(&tail));
            let mut series = Series::empty(Scope::Tail, log.names.text(tail), "", measure);
            series.months = self.rates(&self.counts(&of_tail), &flying, events.first_month, &[]);
            self.series.push(series);
        }
    }

    fn add_parts(
        &mut self,
        measure: Measure,
        events: &Events,
        cancel: &AtomicBool,
    ) -> Result<(), CalculationError> {
        let log = self.log;
        let watched = if log.removals.is_empty() {
            Measure::Defects
        } else {
            Measure::Removals
        };
        let mut parts = events.by(|event| event.part.number.or(event.part.name));
        parts.remove(&None);
        for (rank, (part, of_part)) in self.busiest_first(parts, "parts").into_iter().enumerate() {
            stop_if_cancelled(cancel)?;
            let names = of_part.iter().map(|event| event.part.name);
            let names = names.filter(|name| name.is_some() && *name != part);
            let title = commonest(names.map(|name| log.names.text(name))).unwrap_or_default();
            let series = Series::empty(Scope::Part, log.names.text(part), title, measure);
            self.add_watched(
                series,
                &of_part,
                events.first_month,
                measure == watched,
                rank < MAX_LISTED,
            );
            check_listed_months(
                self.series.len(),
                self.calendar.last(self.options.months).len(),
            )?;
        }
        Ok(())
    }

    fn busiest_first<'e>(
        &mut self,
        groups: BTreeMap<Label, Vec<&'e Event>>,
        what: &str,
    ) -> Vec<(Label, Vec<&'e Event>)> {
        let (mut groups, shown) = (
            Vec::from_iter(groups),
            self.calendar.last(self.options.months),
        );
        let lately = |events: &[&Event]| {
            events
                .iter()
                .filter(|event| shown.contains(&event.month))
                .count()
        };
        groups.sort_by_cached_key(|(name, events)| {
            (Reverse(lately(events)), self.log.names.text(*name))
        });
        if groups.len() > MAX_LISTED {
            let message = format!(
                "Only the {MAX_LISTED} {what} with most events are listed, and any with an alert."
            );
            self.note_once(Finding::note("list_shortened", message).about(what));
        }
        groups
    }

    fn note_once(&mut self, finding: Finding) {
        if !self.findings.contains(&finding) {
            self.findings.push(finding);
        }
    }

    fn add_watched(
        &mut self,
        mut series: Series,
        events: &[&Event],
        first: usize,
        is_watched: bool,
        is_listed: bool,
    ) {
        let counts = self.counts(events);
        let mut hours = self.fleet.hours.clone();
        hours[..first].fill(0.0);
        let months = Months {
            counts: &counts,
            hours: &hours,
        };
        let verdicts = if is_watched {
            self.rule.watch(months)
        } else {
            Vec::new()
        };
        let latest = verdicts.last().and_then(Option::as_ref);
        if is_watched && latest.is_none() {
            let measure = series.measure.name();
            let message = format!(
                "There are no alert levels for {measure}: the records hold too few months of baseline before the window."
            );
            self.note_once(Finding::warning("no_baseline", message).about(measure));
        }
        let shown = self.calendar.last(self.options.months);
        if let Some(mut finding) = self.rule.caution(months, &verdicts, shown) {
            let subject = format!("{} of {}", series.measure.name(), series.key);
            finding.message = format!("The alert on the {subject} {}", finding.message);
            self.findings.push(finding.about(subject));
        }
        let alert = latest.and_then(|verdict| self.alert(&series, events, months, verdict));
        if is_listed || alert.is_some() {
            series.months = self.rates(&counts, &self.fleet, first, &verdicts);
            self.series.push(series);
        }
        self.alerts.extend(alert);
    }

    fn counts(&self, events: &[&Event]) -> Vec<u32> {
        let mut counts = vec![0; self.calendar.len()];
        for event in events {
            counts[event.month] += 1;
        }
        counts
    }

    fn rates(
        &self,
        counts: &[u32],
        flying: &Monthly,
        first: usize,
        verdicts: &[Option<Verdict>],
    ) -> Vec<MonthlyRates> {
        let months = Months {
            counts,
            hours: &flying.hours,
        };
        let mut shown = Vec::new();
        for month in self.calendar.last(self.options.months) {
            let mut of_month = MonthlyRates::default();
            for (rate, length) in of_month.rates.iter_mut().zip([1, 3, 12]) {
                if month + 1 >= first + length {
                    *rate = Some(rate_over(month + 1 - length..month + 1, months, flying));
                }
            }
            if let Some(Some(verdict)) = verdicts.get(month) {
                of_month.alert_level = Some(self.rule.level(months, verdict));
                of_month.is_alert = verdict.raised_since.is_some();
            }
            shown.push(of_month);
        }
        shown
    }

    fn alert(
        &self,
        series: &Series,
        events: &[&Event],
        months: Months,
        verdict: &Verdict,
    ) -> Option<Alert> {
        let Verdict {
            window, baseline, ..
        } = verdict;
        let since = self.calendar.start(verdict.raised_since?);
        let (is_part, key, measure) = (
            series.scope == Scope::Part,
            &series.key,
            series.measure.name(),
        );
        let (count, rate, level) = (
            months.count(window),
            months.rate(window),
            self.rule.level(months, verdict),
        );
        let span = |months: &Range<usize>| {
            let [from, to] = [months.start, months.end - 1]
                .map(|month| day(self.calendar.start(month)).format("%Y-%m"));
            if months.len() == 1 {
                from.to_string()
            } else {
                format!("{from} to {to}")
            }
        };
        let method = match self.rule.method {
            Method::Poisson(risk) => format!("the exact Poisson limit at a risk of {risk}"),
            Method::Deviations(deviations) => format!("the mean plus {deviations} deviations"),
            Method::Multiple(factor) => format!("{factor} times the mean"),
        };
        let (noun, kind) = if is_part {
            ("Part", "part")
        } else if is_ata_code(key) {
            ("ATA", "ata")
        } else {
            ("System", "group")
        };
        let subject = format!("{noun} {key} {}", series.title);
        let clock = if self.calendar.in_flight_hours {
            "flight"
        } else {
            "calendar"
        };
        let baseline_rate = months.rate(baseline);
        Some(Alert {
            name: format!("{measure}:{kind}:{}", escape(key)),
            measure: series.measure,
            ata: commonest(events.iter().map(|event| event.chapter))?,
            part: if is_part { key.clone() } else { String::new() },
            since,
            month: self.calendar.start(window.end - 1),
            count,
            rate,
            level,
            baseline_start: self.calendar.start(baseline.start),
            baseline_months: baseline.len(),
            baseline_rate,
            summary: format!(
                "{}: {count} {measure} in {}, or {rate:.3} per 1,000 {clock} hours. The alert level is {level:.3}, {method}, from a baseline of {baseline_rate:.3} in {}.",
                subject.trim_end(),
                span(window),
                span(baseline)
            ),
        })
    }
}

fn rate_over(span: Range<usize>, months: Months, flying: &Monthly) -> Rate {
    let count = months.count(&span);
    let mut rate = Rate {
        count,
        per_thousand_hours: None,
        per_hundred_cycles: None,
    };
    if months.hours(&span) > 0.0 {
        rate.per_thousand_hours = Some(months.rate(&span));
    }
    let cycles: Option<f64> = flying.cycles[span].iter().copied().sum();
    if let Some(cycles) = cycles
        && cycles > 0.0
    {
        rate.per_hundred_cycles = Some(100.0 * f64::from(count) / cycles);
    }
    rate
}

/// Only parts on alert are listed in any number.
pub(super) fn check_listed_months(series: usize, months: usize) -> Result<(), Invalid> {
    if series * months > MAX_LISTED_MONTHS {
        let reason = format!(
            "with so many parts on alert, the report is past the limit of {MAX_LISTED_MONTHS} listed months; show fewer"
        );
        return Err(Invalid::new("options.months", reason));
    }
    Ok(())
}

/// A part's label as it stands in an alert's name, which other services store: no "/", no control
/// character, and short. A label that had to change gets a checksum, so that names stay distinct.
fn escape(label: &str) -> String {
    const MAX_BYTES: usize = 100;
    let plain = label[..label.floor_char_boundary(MAX_BYTES)]
        .replace(|c: char| c == '/' || c.is_control(), "-");
    // FNV-1a, since the standard hasher may change between releases.
    let checksum = label.bytes().fold(0x811c_9dc5_u32, |hash, byte| {
        (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193)
    });
    if plain == label {
        plain
    } else {
        format!("{plain}~{checksum:08x}")
    }
}
