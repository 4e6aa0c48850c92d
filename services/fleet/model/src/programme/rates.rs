//! Monthly and rolling rates, and the alerts on them.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use aerorel_checks::Finding;
use chrono::Datelike;

use super::alert::{Method, Months, Rule, Verdict};
use super::calendar::{Calendar, Monthly};
use super::{Measure, Options};
use crate::ata::Ata;
use crate::commonest;
use crate::exposure::day;
use crate::groups::is_ata_code;
use crate::log::{Log, Name, Reporter};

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

/// The events of a period.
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

#[derive(Clone, Copy)]
struct Event {
    month: usize,
    tail: Name,
    chapter: Ata,
    /// Number and name.
    part: (Name, Name),
}

/// Every part is watched, but a report lists only so many tails and parts for each measure.
const MAX_LISTED: usize = 1000;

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
        is_wanted: impl Fn() -> bool,
    ) -> Self {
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
        let fleet = calendar.monthly(Some(&calendar.usage.fleet));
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
        for measure in Measure::ALL.into_iter().take_while(|_| is_wanted()) {
            tables.add(measure);
        }
        tables
            .series
            .sort_by(|a, b| (a.scope, &a.key, a.measure).cmp(&(b.scope, &b.key, b.measure)));
        tables.alerts.sort_by(|a, b| a.name.cmp(&b.name));
        tables
    }

    fn add(&mut self, measure: Measure) {
        let Some((since, events)) = self.events(measure) else {
            return;
        };
        // One kind of record may start later than the others, and its absence until then is no zero.
        let first = self
            .calendar
            .edges
            .partition_point(|edge| *edge <= since)
            .saturating_sub(1)
            .min(self.calendar.len());
        let (log, all) = (self.log, events.iter().collect::<Vec<_>>());
        let months = self.rates(&self.counts(&all), &self.fleet, first, &[]);
        self.series.push(Series {
            scope: Scope::Fleet,
            key: String::new(),
            title: String::new(),
            measure,
            months,
        });

        for (chapter, events) in group(&events, |event| Some(event.chapter)) {
            let series = Series {
                scope: Scope::Chapter,
                key: log.groups.key(chapter),
                title: chapter.title().into(),
                measure,
                months: Vec::new(),
            };
            self.add_watched(
                series,
                &events,
                first,
                self.options.policy.measures.contains(&measure),
                true,
            );
        }
        let mut tails = group(&events, |event| Some(event.tail).filter(|tail| *tail != 0));
        for tail in self.calendar.usage.tails.keys() {
            tails.entry(*tail).or_default();
        }
        for (tail, events) in self
            .busiest_first(tails, "tails")
            .into_iter()
            .take(MAX_LISTED)
        {
            let flying = self.calendar.monthly(self.calendar.usage.tails.get(&tail));
            let months = self.rates(&self.counts(&events), &flying, first, &[]);
            self.series.push(Series {
                scope: Scope::Tail,
                key: log.names.text(tail).into(),
                title: String::new(),
                measure,
                months,
            });
        }
        if matches!(measure, Measure::Defects | Measure::Removals) {
            let parts = group(&events, |event| {
                [event.part.0, event.part.1]
                    .into_iter()
                    .find(|label| *label != 0)
            });
            let is_watched = (measure == Measure::Removals) != log.removals.is_empty();
            for (rank, (part, events)) in self.busiest_first(parts, "parts").into_iter().enumerate()
            {
                let names = events
                    .iter()
                    .filter(|event| ![0, part].contains(&event.part.1));
                let title = commonest(names.map(|event| log.names.text(event.part.1)))
                    .unwrap_or_default()
                    .into();
                let series = Series {
                    scope: Scope::Part,
                    key: log.names.text(part).into(),
                    title,
                    measure,
                    months: Vec::new(),
                };
                self.add_watched(series, &events, first, is_watched, rank < MAX_LISTED);
            }
        }
    }

    /// When the records begin to tell of the measure, and its events; `None` if they never do.
    fn events(&self, measure: Measure) -> Option<(i64, Vec<Event>)> {
        let event = |time, tail, ata: Ata, part| {
            Some(Event {
                month: self.calendar.month_of(time, tail)?,
                tail,
                chapter: ata.chapter(),
                part,
            })
        };
        if measure == Measure::Removals {
            let removals = || self.log.removals.iter();
            let unscheduled = removals().filter(|removal| !removal.scheduled);
            let events = unscheduled
                .filter_map(|r| event(r.unit.time, r.unit.tail, r.ata, (r.unit.part, r.name)));
            return Some((
                removals().map(|removal| removal.unit.time).min()?,
                events.collect(),
            ));
        }
        let (mut since, mut events) = (None, Vec::new());
        for defect in &self.log.defects {
            let counts = match measure {
                Measure::PilotReports => {
                    defect.reporter.map(|reporter| reporter == Reporter::Pilot)
                }
                Measure::MaintenanceReports => defect
                    .reporter
                    .map(|reporter| reporter == Reporter::Maintenance),
                Measure::Delays => defect
                    .delay_minutes
                    .map(|minutes| minutes > self.options.delay_minutes)
                    .max(defect.cancelled),
                _ => Some(true),
            };
            if let Some(counts) = counts {
                since = Some(defect.time.min(since.unwrap_or(i64::MAX)));
                events.extend(
                    event(defect.time, defect.tail, defect.ata, defect.part).filter(|_| counts),
                );
            }
        }
        Some((since?, events))
    }

    fn busiest_first<'e>(
        &mut self,
        groups: BTreeMap<Name, Vec<&'e Event>>,
        what: &str,
    ) -> Vec<(Name, Vec<&'e Event>)> {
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
        events.iter().for_each(|event| counts[event.month] += 1);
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
        let rate = |span: Range<usize>| {
            let (count, cycles) = (
                months.count(&span),
                flying.cycles[span.clone()]
                    .iter()
                    .copied()
                    .sum::<Option<f64>>(),
            );
            Rate {
                count,
                per_thousand_hours: (months.hours(&span) > 0.0).then(|| months.rate(&span)),
                per_hundred_cycles: cycles
                    .filter(|cycles| *cycles > 0.0)
                    .map(|cycles| 100.0 * f64::from(count) / cycles),
            }
        };
        let of_month = |month: usize| {
            let verdict = verdicts.get(month).and_then(Option::as_ref);
            MonthlyRates {
                rates: [1, 3, 12].map(|length| {
                    (month + 1 >= first + length).then(|| rate(month + 1 - length..month + 1))
                }),
                alert_level: verdict.map(|verdict| self.rule.level(months, verdict)),
                is_alert: verdict.is_some_and(|verdict| verdict.raised_since.is_some()),
            }
        };
        self.calendar
            .last(self.options.months)
            .map(of_month)
            .collect()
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

fn group<K: Ord>(events: &[Event], key: impl Fn(&Event) -> Option<K>) -> BTreeMap<K, Vec<&Event>> {
    let mut groups = BTreeMap::<K, Vec<&Event>>::new();
    for event in events {
        if let Some(key) = key(event) {
            groups.entry(key).or_default().push(event);
        }
    }
    groups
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
