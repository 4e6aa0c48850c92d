//! Each month's flying, with the delays and cancellations that the log tells of.

use aerorel_checks::{Finding, Remedy};

use super::calendar::Calendar;
use super::options::{Measure, Options};
use super::series::{Scope, Series};
use crate::log::{Defect, Log};
use crate::time::{DAY, day};

/// One month of flying.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Month {
    /// In seconds since 1970.
    pub start: i64,
    pub hours: f64,
    pub cycles: Option<f64>,
    /// Delays and cancellations; `None` unless the log tells of both.
    pub interruptions: Option<(u32, u32)>,
}

/// A month's delays and cancellations. Each is `None` unless the log tells of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Interruptions {
    pub delays: Option<u32>,
    pub cancellations: Option<u32>,
}

/// A month with fewer defects may leave them all blank by chance.
const MIN_SILENT_DEFECTS: u32 = 3;

/// What the log says of delays, or of cancellations.
struct Marks {
    /// For each month, its defects and those of them that say yes or no.
    months: Vec<(u32, u32)>,
    is_ever_given: bool,
    /// Whether some defect says no. If none does, a blank is the log's way to say it.
    has_explicit_no: bool,
}

impl Month {
    /// The share of planned departures that were neither delayed nor cancelled:
    /// 1 - (delays + cancellations) / (cycles + cancellations). Operators define it variously, and this form is our own
    /// choice. `None` without the counts, and when the delays outnumber the cycles.
    pub fn dispatch_reliability(&self) -> Option<f64> {
        let (delays, cancellations) = self.interruptions?;
        let planned = self.cycles? + f64::from(cancellations);
        let interrupted = f64::from(delays + cancellations);
        if planned <= 0.0 || interrupted > planned {
            return None;
        }
        Some(1.0 - interrupted / planned)
    }
}

/// The months shown. `series` has the fleet's delays and cancellations together.
pub(super) fn months(
    log: &Log,
    calendar: &Calendar,
    series: &[Series],
    options: &Options,
    findings: &mut Vec<Finding>,
) -> (Vec<Month>, Vec<Interruptions>) {
    let flying = calendar.monthly(Some(&calendar.utilisation.fleet));
    let delayed = Marks::of(log, calendar, |it| {
        it.delay_minutes.get().map(|minutes| minutes > 0.0)
    });
    let cancelled = Marks::of(log, calendar, |it| it.cancelled);
    let cancellations = log.defects.iter().filter(|it| it.cancelled == Some(true));
    let cancellations =
        crate::tally(cancellations.filter_map(|it| calendar.month_of(it.time, it.tail)));
    let both = series
        .iter()
        .find(|series| (series.scope, series.measure) == (Scope::Fleet, Measure::Delays));

    let (mut months, mut interruptions, mut withheld) = (Vec::new(), Vec::new(), None);
    for (shown, index) in calendar.last(options.months).enumerate() {
        let mut month = Month {
            start: calendar.start(index),
            hours: flying.hours[index],
            cycles: flying.cycles[index],
            interruptions: None,
        };
        let mut counts = Interruptions {
            delays: None,
            cancellations: None,
        };
        if let Some(both) = both.and_then(|series| series.months[shown].rates[0]) {
            let cancellations = cancellations.get(&index).copied().unwrap_or(0);
            if delayed.covers(index) {
                counts.delays = Some(both.count - cancellations);
            }
            if cancelled.covers(index) {
                counts.cancellations = Some(cancellations);
            }
            month.interruptions = counts.delays.zip(counts.cancellations);
            withheld = why_withheld(&month, counts, &delayed, &cancelled).or(withheld);
        }
        months.push(month);
        interruptions.push(counts);
    }
    findings.extend(withheld);
    findings.extend(repeated_delays(log, options));
    (months, interruptions)
}

impl Marks {
    fn of(log: &Log, calendar: &Calendar, mark: fn(&Defect) -> Option<bool>) -> Self {
        let marks = || log.defects.iter().filter_map(mark);
        let has_explicit_no = marks().any(|is_yes| !is_yes);
        let mut months = vec![(0, 0); calendar.len()];
        if has_explicit_no {
            for defect in &log.defects {
                if let Some(month) = calendar.month_of(defect.time, defect.tail) {
                    let (defects, given) = &mut months[month];
                    *defects += 1;
                    *given += u32::from(mark(defect).is_some());
                }
            }
        }
        Self {
            months,
            is_ever_given: marks().next().is_some(),
            has_explicit_no,
        }
    }

    /// False also for a month that is silent where the log otherwise says no, as when one export lacks the column.
    fn covers(&self, month: usize) -> bool {
        let (defects, given) = self.months[month];
        let is_silent = self.has_explicit_no && given == 0 && defects >= MIN_SILENT_DEFECTS;
        self.is_ever_given && !is_silent
    }
}

fn why_withheld(
    month: &Month,
    counts: Interruptions,
    delayed: &Marks,
    cancelled: &Marks,
) -> Option<Finding> {
    let name = day(month.start).format("%Y-%m").to_string();
    let (what, field, marks) = match (counts.delays, counts.cancellations) {
        (None, _) => ("delays", "delay_minutes", delayed),
        (_, None) => ("cancellations", "cancelled", cancelled),
        (Some(delays), _)
            if month
                .cycles
                .is_some_and(|cycles| f64::from(delays) > cycles) =>
        {
            let message = format!(
                "{name} has more delays than cycles, so its dispatch reliability is withheld."
            );
            return Some(Finding::doubt("delays_exceed_cycles", message).about(name));
        }
        _ => return None,
    };
    let when = if marks.is_ever_given {
        format!(" in {name}")
    } else {
        String::new()
    };
    let message = format!(
        "The log says nothing of {what}{when}. Dispatch reliability is withheld, and the rates of delays and cancellations may be too low."
    );
    let remedy = Remedy::advice(format!("Give the log a column \"{field}\"."));
    Some(
        Finding::warning("dispatch_reliability_withheld", message)
            .about(field)
            .remedy(remedy),
    )
}

/// Whether one delay seems to stand on several defects.
fn repeated_delays(log: &Log, options: &Options) -> Option<Finding> {
    let mut delays = Vec::new();
    for defect in &log.defects {
        if let Some(minutes) = defect.delay_minutes.get()
            && minutes > options.delay_minutes
            && defect.tail.is_some()
        {
            delays.push((defect.tail, defect.time.div_euclid(DAY), minutes.to_bits()));
        }
    }
    delays.sort_unstable();
    let repeats = delays.windows(2).filter(|pair| pair[0] == pair[1]).count();
    if repeats == 0 {
        return None;
    }
    let message = format!(
        "{repeats} delays have the aircraft, day and length of another. Each is counted, so dispatch reliability is too low if they are one."
    );
    let remedy = Remedy::advice("Put a delay on one defect only.");
    Some(Finding::warning("delay_repeated", message).remedy(remedy))
}
