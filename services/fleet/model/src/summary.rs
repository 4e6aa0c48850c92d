//! The ranking of a fleet's chapters or groups, from an analysis of its log or from bare counts.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, Finding, Hours, Invalid, Remedy};

use crate::SIGNIFICANCE;
use crate::analysis::{Check, Depth, FleetAnalysis, Options, SystemAnalysis, analyse_fleet};
use crate::ata::Ata;
use crate::exposure::Exposure;
use crate::goodness::{ChiSquare, test_exponential};
use crate::groups::Groups;
use crate::indices::Indices;
use crate::log::SettledLog;
use crate::records;
use crate::simulation::chapter_gaps;
use crate::trend::{Direction, Laplace};

/// Failures by chapter or group, and of the fleet.
#[derive(Clone, Debug, Default)]
pub struct Counts {
    chapters: BTreeMap<Ata, Count>,
    total: Count,
    groups: Groups,
}

/// The result.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    pub total: RankedSystem,
    /// Most failures first.
    pub chapters: Vec<RankedSystem>,
    /// `None` for counts without flight hours, which give no rates.
    pub basis: Option<Basis>,
    pub findings: Vec<Finding>,
}

/// The hours over which the failures were counted.
#[derive(Clone, Debug)]
pub enum Basis {
    Log { exposure: Exposure, aircraft: u32 },
    FlightHours(Hours),
}

/// One chapter or group, or the whole fleet.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RankedSystem {
    /// Empty for the whole fleet.
    pub key: String,
    pub title: &'static str,
    pub failures: u32,
    /// Of the fleet's failures, from 0 to 1.
    pub share: f64,
    pub indices: Option<Indices>,
    pub in_flight: Option<Indices>,
    pub gaps_test: Option<ChiSquare>,
    pub simulated: Option<Simulated>,
}

/// A chapter's part of the simulated failures.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Simulated {
    pub indices: Indices,
    pub gaps_test: Option<ChiSquare>,
}

#[derive(Clone, Debug, Default)]
struct Count {
    failures: u32,
    in_flight: Option<u32>,
    gaps_test: Option<ChiSquare>,
}

/// The title of the whole fleet, where it stands beside its systems.
pub const ALL_SYSTEMS: &str = "All systems";
const MAX_DRAWS: u32 = 1_000_000;
const MAX_FAILURES: u32 = 1_000_000_000;

/// Ranks the chapters of the counts or, if there are none, of the log. It also simulates `draws` failures.
pub fn summarise(
    log: SettledLog,
    counts: Counts,
    options: Options,
    draws: u32,
    cancel: &AtomicBool,
) -> Result<Summary, CalculationError> {
    if draws > MAX_DRAWS {
        let reason = format!("must be at most {MAX_DRAWS}");
        return Err(CalculationError::invalid("simulated_failures", reason));
    }
    let mut summary = if counts.is_empty() {
        Summary::of_analysis_in_order_of_code(&analyse_fleet(log, options, Depth::Indices, cancel)?)
    } else {
        Invalid::unless(
            log.records() == 0,
            "counts",
            "give either counts or records, not both",
        )?;
        Summary::of_counts(&counts, options.flight_hours)
    };
    if draws > 0 {
        summary.simulate(draws, options.seed)?;
    }
    Ok(summary.ranked())
}

impl Counts {
    /// Adds failures under `group`, or under the chapter of `code` if the group is empty.
    pub fn add(
        &mut self,
        code: &str,
        group: &str,
        failures: u32,
        in_flight: Option<u32>,
    ) -> Result<(), Invalid> {
        let chapter = records::code(code)?.chapter();
        records::check_label("group", group)?;
        let system = self.groups.system(chapter, group)?;
        Invalid::unless(
            in_flight <= Some(failures),
            "in_flight_failures",
            "exceeds the failures",
        )?;
        if failures > MAX_FAILURES - self.total.failures {
            let reason = format!("takes the counts past the limit of {MAX_FAILURES} failures");
            return Err(Invalid::new("failures", reason));
        }
        for sum in [self.chapters.entry(system).or_default(), &mut self.total] {
            sum.failures += failures;
            if let Some(more) = in_flight {
                *sum.in_flight.get_or_insert(0) += more;
            }
        }
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.chapters.is_empty()
    }

    pub fn failures(&self) -> u32 {
        self.total.failures
    }

    /// The failures of each system, by its key and title.
    pub(crate) fn systems(&self) -> BTreeMap<(String, &'static str), u32> {
        let mut systems = BTreeMap::new();
        for (ata, count) in &self.chapters {
            systems.insert((self.groups.key(*ata), ata.title()), count.failures);
        }
        systems
    }

    fn of(analysis: &FleetAnalysis) -> Self {
        // The systems of a log of one chapter are its subsystems, and that chapter is then the total.
        let are_chapters = analysis
            .systems
            .iter()
            .all(|(ata, _)| *ata == ata.chapter());
        let mut chapters = BTreeMap::new();
        for (ata, system) in &analysis.systems {
            let chapter = if are_chapters {
                system
            } else {
                &analysis.total
            };
            chapters.insert(ata.chapter(), Count::of(chapter));
        }
        Self {
            chapters,
            total: Count::of(&analysis.total),
            groups: analysis.groups.clone(),
        }
    }

    fn summary(&self, basis: Option<Basis>, findings: Vec<Finding>) -> Summary {
        let hours = basis.as_ref().map(Basis::hours);
        let over_hours = |failures| {
            Some(Indices {
                failures,
                hours: hours?,
            })
        };
        let system = |key, title, count: &Count| RankedSystem {
            key,
            title,
            failures: count.failures,
            share: f64::from(count.failures) / f64::from(self.total.failures.max(1)),
            indices: over_hours(count.failures),
            in_flight: count.in_flight.and_then(over_hours),
            gaps_test: count.gaps_test.clone(),
            simulated: None,
        };
        let mut chapters = Vec::new();
        for (ata, count) in &self.chapters {
            chapters.push(system(self.groups.key(*ata), ata.title(), count));
        }
        Summary {
            total: system(String::new(), ALL_SYSTEMS, &self.total),
            chapters,
            basis,
            findings,
        }
    }
}

impl Count {
    fn of(system: &SystemAnalysis) -> Self {
        Self {
            failures: system.indices.failures,
            in_flight: system.in_flight_failures,
            gaps_test: match &system.check {
                Ok(Check::ChiSquare(test)) => Some(test.clone()),
                _ => None,
            },
        }
    }
}

impl Basis {
    fn hours(&self) -> f64 {
        match self {
            Self::Log { exposure, .. } => exposure.hours(),
            Self::FlightHours(hours) => hours.get(),
        }
    }
}

impl Summary {
    /// The summary that goes with an analysis.
    pub fn of_analysis(analysis: &FleetAnalysis) -> Self {
        Self::of_analysis_in_order_of_code(analysis).ranked()
    }

    /// The fleet's MTBF, if it is in flight hours.
    pub fn mtbf_flight_hours(&self) -> Option<f64> {
        match self.basis.as_ref()? {
            Basis::Log { exposure, .. } if !exposure.in_flight_hours => None,
            _ => self.total.indices?.mtbf(),
        }
    }

    fn of_analysis_in_order_of_code(analysis: &FleetAnalysis) -> Self {
        let mut findings = analysis.findings.clone();
        for (ata, system) in &analysis.systems {
            findings.extend(rate_not_constant(*ata, system, &analysis.groups));
        }
        let basis = Basis::Log {
            exposure: analysis.exposure.clone(),
            aircraft: analysis.aircraft,
        };
        Counts::of(analysis).summary(Some(basis), findings)
    }

    fn of_counts(counts: &Counts, flight_hours: Option<Hours>) -> Self {
        let mut findings = Vec::new();
        if flight_hours.is_none() {
            let finding = Finding::warning(
                "no_flight_hours",
                "Counts alone give a ranking but no rates.",
            );
            findings.push(finding.remedy(Remedy::option("flight_hours")));
        }
        counts.summary(flight_hours.map(Basis::FlightHours), findings)
    }

    /// The chapters must still be in order of code, on which the draws of a seed depend.
    fn simulate(&mut self, draws: u32, seed: u64) -> Result<(), Invalid> {
        let hours = match &self.basis {
            Some(basis) if self.total.failures > 0 => basis.hours(),
            _ => {
                let reason = "a simulation needs failures and flight hours";
                return Err(Invalid::new("simulated_failures", reason));
            }
        };
        let failures: Vec<u32> = self
            .chapters
            .iter()
            .map(|chapter| chapter.failures)
            .collect();
        let simulated = chapter_gaps(&failures, hours, draws, seed);
        for (chapter, gaps) in self.chapters.iter_mut().zip(simulated) {
            if !gaps.is_empty() {
                chapter.simulated = Some(Simulated {
                    indices: Indices {
                        failures: gaps.len() as u32,
                        hours: gaps.iter().sum(),
                    },
                    gaps_test: test_exponential(&gaps),
                });
            }
        }
        Ok(())
    }

    fn ranked(mut self) -> Self {
        self.chapters
            .sort_by_key(|chapter| Reverse(chapter.failures));
        self
    }
}

/// An MTBF and its bounds assume a constant rate.
fn rate_not_constant(ata: Ata, system: &SystemAnalysis, groups: &Groups) -> Option<Finding> {
    let is_irregular =
        matches!(&system.check, Ok(Check::ChiSquare(test)) if test.p_value < SIGNIFICANCE);
    let what = match system.trend.as_ref().map(Laplace::direction) {
        Some(Direction::Rising) => "is rising, so the MTBF overstates the present one",
        Some(Direction::Falling) => "is falling, so the MTBF understates the present one",
        _ if is_irregular => "is not that of chance events, so the bounds of the MTBF are rough",
        _ => return None,
    };
    let message = format!("{}: the rate of defects {what}.", groups.label(ata));
    Some(Finding::warning("rate_not_constant", message).about(groups.key(ata)))
}
