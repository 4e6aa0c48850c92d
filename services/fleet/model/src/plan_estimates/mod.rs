//! The lives on which a plan rests. They come from part ages or from one aircraft's history, and from nothing else.

mod life;

use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, Finding, stop_if_cancelled};
use aerorel_stats::inference::Confidence;
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::life::LifeEstimate;
pub(crate) use self::life::system_life;
use self::life::{ReportedLives, part_life};
use crate::ata::Ata;
use crate::component_ages::{AgeUnit, Builder};
use crate::exposure::Exposure;
use crate::log::{Defect, Log, Removal, Suspension};
use crate::names::{Label, PartRef};
use crate::on_wing::{self, Component};
use crate::utilisation::FleetUtilisation;
use crate::{Missing, commonest};

/// One part of a fleet.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PartAnalysis {
    /// Its number, or its name where the parts are grouped by name.
    pub key: String,
    pub name: String,
    pub ata: Ata,
    pub failures: u32,
    pub recent_failures: u32,
    pub installed_units: u32,
    pub life: Result<LifeEstimate, Missing>,
}

/// How a log tells of its parts.
pub(crate) struct PartCensus {
    /// The numbers of the parts that have unscheduled removals within the exposure.
    removed: FxHashSet<Label>,
    defects: usize,
    /// The defects that name no part.
    unnamed: usize,
    /// The defects that name a part without such removals.
    reported: usize,
    /// Those of them that give a part number.
    numbered: usize,
}

/// What the parts' lives are measured against.
pub(crate) struct PartRecords<'a> {
    pub log: &'a Log,
    pub exposure: &'a Exposure,
    pub aircraft: usize,
    /// Gives the system of a code.
    pub system_of: fn(Ata) -> Ata,
    pub confidence: Confidence,
}

/// Chooses the one label under which a part's records are gathered.
struct PartKeys {
    is_by_number: bool,
    /// For each label of the other kind, the preferred label that its records agree on; itself where they disagree.
    preferred: FxHashMap<Label, Label>,
}

impl PartCensus {
    pub fn of(log: &Log, exposure: &Exposure) -> Self {
        let mut census = Self {
            removed: FxHashSet::default(),
            defects: log.defects.len(),
            unnamed: 0,
            reported: 0,
            numbered: 0,
        };
        for removal in &log.removals {
            if removal.unit.part.is_some()
                && is_unscheduled_within(removal, exposure.start, exposure.end)
            {
                census.removed.insert(removal.unit.part);
            }
        }
        for defect in &log.defects {
            if !defect.part.is_known() {
                census.unnamed += 1;
            } else if !census.is_removed(defect.part) {
                census.reported += 1;
                census.numbered += usize::from(defect.part.number.is_some());
            }
        }
        census
    }

    pub fn findings(&self) -> Vec<Finding> {
        let Self {
            unnamed,
            reported,
            numbered,
            ..
        } = *self;
        let mut findings = Vec::new();
        if !self.is_by_number() {
            let message = format!(
                "Only {numbered} of {reported} reports give a part number, so parts are grouped by name. A name such as VALVE may cover several part numbers."
            );
            findings.push(Finding::warning("parts_grouped_by_name", message));
        }
        if unnamed > 0 && unnamed < self.defects {
            let message = format!("{unnamed} defects name no part, and add nothing to the stock.");
            findings.push(Finding::warning("defects_without_part", message));
        }
        findings
    }

    /// A removal usually has its defect too, and the two are one failure.
    fn is_removed(&self, part: PartRef) -> bool {
        self.removed.contains(&part.number) || self.removed.contains(&part.name)
    }

    /// Whether four reports in five give a number.
    fn is_by_number(&self) -> bool {
        5 * self.numbered >= 4 * self.reported
    }
}

impl PartRecords<'_> {
    /// The parts that the log names, most failures first.
    pub fn analyse(
        &self,
        census: &PartCensus,
        cancel: &AtomicBool,
    ) -> Result<Vec<PartAnalysis>, CalculationError> {
        let utilisation = FleetUtilisation::of(&self.log.periods, &self.log.names);
        let mut parts = self.reported_parts(census, &utilisation, cancel)?;
        let builder = Builder::new(self.log, &utilisation, AgeUnit::Hours, None);
        for (number, component) in on_wing::components(self.log) {
            stop_if_cancelled(cancel)?;
            parts.extend(self.removed_part(number, &component, &builder, &utilisation));
        }
        parts.sort_by(|a, b| b.failures.cmp(&a.failures).then_with(|| a.key.cmp(&b.key)));
        Ok(parts)
    }

    /// `None` for a part without an unscheduled removal within the exposure.
    fn removed_part(
        &self,
        number: Label,
        component: &Component,
        builder: &Builder,
        utilisation: &FleetUtilisation,
    ) -> Option<PartAnalysis> {
        let exposure = self.exposure;
        let since = |start: i64| {
            let removals = component.removals.iter();
            removals.filter(move |removal| is_unscheduled_within(removal, start, exposure.end))
        };
        let ata = commonest(since(exposure.start).map(|removal| (self.system_of)(removal.ata)))?;
        let mut fitted = 0;
        for period in &component.periods {
            let retired = utilisation.retired(period.installation.unit.tail, exposure.end);
            fitted += u32::from(period.end.is_none() && retired.is_none());
        }
        let (in_service, life) = match builder.ages(number, component) {
            Ok(ages) => {
                let running = ages.units.iter().filter(|unit| unit.in_service);
                let in_service = total(running.map(|unit| unit.observation.count));
                let observations = ages
                    .units
                    .into_iter()
                    .map(|unit| unit.observation)
                    .collect();
                (
                    in_service,
                    part_life(observations, &[], self.confidence, ages.findings),
                )
            }
            Err(why) => (0, Err(why)),
        };
        Some(PartAnalysis {
            key: self.log.names.text(number).into(),
            name: component.name(self.log).into(),
            ata,
            failures: since(exposure.start).count() as u32,
            recent_failures: since(exposure.recent_start()).count() as u32,
            installed_units: in_service.max(fitted),
            life,
        })
    }

    /// The parts that only defects tell of.
    fn reported_parts(
        &self,
        census: &PartCensus,
        utilisation: &FleetUtilisation,
        cancel: &AtomicBool,
    ) -> Result<Vec<PartAnalysis>, CalculationError> {
        let Self { log, exposure, .. } = *self;
        let reports = || {
            let defects = log.defects.iter();
            defects.filter(|defect| defect.part.is_known() && !census.is_removed(defect.part))
        };
        let keys = PartKeys::learn(reports().map(|defect| defect.part), census.is_by_number());
        let mut by_key = FxHashMap::<Label, (Vec<&Defect>, Vec<&Suspension>)>::default();
        for defect in reports() {
            let (defects, _) = by_key.entry(keys.of(defect.part)).or_default();
            defects.push(defect);
        }
        for suspension in &log.suspensions {
            if let Some((_, suspensions)) = by_key.get_mut(&keys.of(suspension.part)) {
                suspensions.push(suspension);
            }
        }
        let mut parts = Vec::new();
        for (key, (defects, suspensions)) in by_key {
            stop_if_cancelled(cancel)?;
            // A part's defects lie far apart in memory. One tight loop fetches them several times sooner than the passes below.
            let copies: Vec<Defect> = defects.into_iter().copied().collect();
            let defects: Vec<&Defect> = copies.iter().collect();
            let names = defects
                .iter()
                .map(|defect| log.names.text(defect.part.name));
            let systems = defects.iter().map(|defect| (self.system_of)(defect.ata));
            let older = defects.partition_point(|defect| defect.time < exposure.recent_start());
            let lives = ReportedLives {
                defects: &defects,
                suspensions: &suspensions,
                exposure,
                utilisation,
                aircraft: self.aircraft,
            };
            parts.push(PartAnalysis {
                key: log.names.text(key).into(),
                name: commonest(names.filter(|name| !name.is_empty()))
                    .unwrap_or_default()
                    .into(),
                ata: commonest(systems).unwrap_or(Ata::UNCODED),
                failures: defects.len() as u32,
                recent_failures: (defects.len() - older) as u32,
                installed_units: total(suspensions.iter().map(|units| units.quantity)),
                life: lives.estimate(self.confidence),
            });
        }
        Ok(parts)
    }
}

impl PartKeys {
    fn learn(parts: impl Iterator<Item = PartRef>, is_by_number: bool) -> Self {
        let mut keys = Self {
            is_by_number,
            preferred: FxHashMap::default(),
        };
        for part in parts {
            let (label, other) = keys.preferred_first(part);
            if label.is_none() || other.is_none() {
                continue;
            }
            let agreed = keys.preferred.entry(other).or_insert(label);
            if *agreed != label {
                *agreed = other;
            }
        }
        keys
    }

    /// A record that lacks the preferred label takes it from the others, where they agree on it.
    fn of(&self, part: PartRef) -> Label {
        match self.preferred_first(part) {
            (None, other) => self.preferred.get(&other).copied().unwrap_or(other),
            (label, _) => label,
        }
    }

    fn preferred_first(&self, part: PartRef) -> (Label, Label) {
        if self.is_by_number {
            (part.number, part.name)
        } else {
            (part.name, part.number)
        }
    }
}

fn is_unscheduled_within(removal: &Removal, start: i64, end: i64) -> bool {
    !removal.scheduled && (start..end).contains(&removal.unit.time)
}

fn total(counts: impl Iterator<Item = u32>) -> u32 {
    counts.fold(0, u32::saturating_add)
}
