//! Faults that keep coming back on one aircraft.

use std::cmp::Reverse;
use std::ops::Range;

use aerorel_checks::Invalid;

use super::options::Options;
use crate::ata::Ata;
use crate::log::Log;
use crate::names::Label;
use crate::time::DAY;

/// A run of defects of one tail and code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Repeat {
    pub tail: String,
    pub ata: Ata,
    pub defects: u32,
    pub first_time: i64,
    pub last_time: i64,
}

/// Sorted, these bring each aircraft's defects of one code together, in order of time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Occurrence {
    tail: Label,
    ata: Ata,
    time: i64,
}

/// Each run is listed with its tail, so a report's memory grows with their number.
const MAX_REPEATS: usize = 1_000_000;

/// The runs that end within `times`, latest first. Uncoded defects may be of any system, so make no run.
pub(super) fn find(
    log: &Log,
    times: Range<i64>,
    options: &Options,
) -> Result<Vec<Repeat>, Invalid> {
    let mut defects = Vec::new();
    for defect in &log.defects {
        if defect.tail.is_some() && defect.ata != Ata::UNCODED && defect.time < times.end {
            defects.push(Occurrence {
                tail: defect.tail,
                ata: defect.ata,
                time: defect.time,
            });
        }
    }
    defects.sort_unstable();
    let mut runs = runs(&defects, options);
    runs.retain(|run| times.contains(&defects[run.end - 1].time));
    if runs.len() > MAX_REPEATS {
        let reason = format!(
            "finds {} repeat defects, which are past the limit of {MAX_REPEATS}; raise it, or show fewer months",
            runs.len()
        );
        return Err(Invalid::new("options.repeat_count", reason));
    }
    let mut repeats = Vec::new();
    for run in runs {
        let (first, last) = (defects[run.start], defects[run.end - 1]);
        repeats.push(Repeat {
            tail: log.names.text(first.tail).into(),
            ata: first.ata,
            defects: run.len() as u32,
            first_time: first.time,
            last_time: last.time,
        });
    }
    repeats.sort_by(|a, b| {
        (Reverse(a.last_time), &a.tail, a.ata).cmp(&(Reverse(b.last_time), &b.tail, b.ata))
    });
    Ok(repeats)
}

/// Runs that share a defect are one.
fn runs(defects: &[Occurrence], options: &Options) -> Vec<Range<usize>> {
    let mut runs = Vec::<Range<usize>>::new();
    for (index, window) in defects.windows(options.repeat_count).enumerate() {
        let (first, last) = (window[0], window[window.len() - 1]);
        let days = last.time.div_euclid(DAY) - first.time.div_euclid(DAY);
        if (first.tail, first.ata) != (last.tail, last.ata) || days >= options.repeat_days {
            continue;
        }
        match runs.last_mut() {
            Some(run) if run.contains(&index) => run.end = index + window.len(),
            _ => runs.push(index..index + window.len()),
        }
    }
    runs
}
