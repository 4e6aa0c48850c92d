//! The records that each measure counts, placed in their months.

use std::collections::BTreeMap;

use super::calendar::Calendar;
use super::options::{Measure, Options};
use crate::ata::Ata;
use crate::log::{Defect, Log, Reporter};
use crate::names::{Label, PartRef};

#[derive(Clone, Copy)]
pub(super) struct Event {
    pub month: usize,
    pub tail: Label,
    pub chapter: Ata,
    pub part: PartRef,
}

/// The events of one measure.
pub(super) struct Events {
    /// The first month whose records tell of the measure. One kind of record may start later than the others, and its
    /// absence until then is no zero.
    pub first_month: usize,
    pub all: Vec<Event>,
}

impl Events {
    /// `None` if the records never tell of the measure.
    pub fn of(measure: Measure, log: &Log, calendar: &Calendar, options: &Options) -> Option<Self> {
        let (mut since, mut all) = (None::<i64>, Vec::new());
        let mut note = |counts: bool, time: i64, tail: Label, ata: Ata, part: PartRef| {
            since = Some(since.unwrap_or(time).min(time));
            if counts && let Some(month) = calendar.month_of(time, tail) {
                all.push(Event {
                    month,
                    tail,
                    chapter: ata.chapter(),
                    part,
                });
            }
        };
        if measure == Measure::Removals {
            for removal in &log.removals {
                let unit = removal.unit;
                note(
                    !removal.scheduled,
                    unit.time,
                    unit.tail,
                    removal.ata,
                    removal.part(),
                );
            }
        } else {
            for defect in &log.defects {
                if let Some(counts) = counts_as(measure, defect, options) {
                    note(counts, defect.time, defect.tail, defect.ata, defect.part);
                }
            }
        }
        let since = since?;
        let edges_passed = calendar.edges.partition_point(|edge| *edge <= since);
        Some(Self {
            first_month: edges_passed.saturating_sub(1).min(calendar.len()),
            all,
        })
    }

    pub fn by<K: Ord>(&self, key: impl Fn(&Event) -> K) -> BTreeMap<K, Vec<&Event>> {
        let mut groups = BTreeMap::<K, Vec<&Event>>::new();
        for event in &self.all {
            groups.entry(key(event)).or_default().push(event);
        }
        groups
    }
}

/// Whether a defect counts towards the measure; `None` if it does not say.
fn counts_as(measure: Measure, defect: &Defect, options: &Options) -> Option<bool> {
    match measure {
        Measure::Defects => Some(true),
        Measure::PilotReports => Some(defect.reporter? == Reporter::Pilot),
        Measure::MaintenanceReports => Some(defect.reporter? == Reporter::Maintenance),
        Measure::Delays => match (defect.delay_minutes.get(), defect.cancelled) {
            (None, cancelled) => cancelled,
            (Some(minutes), cancelled) => {
                Some(minutes > options.delay_minutes || cancelled == Some(true))
            }
        },
        Measure::Removals => None,
    }
}
