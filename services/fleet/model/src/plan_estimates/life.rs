//! The Weibull life of a part or of one aircraft's system.

use aerorel_checks::{Finding, Remedy};
use aerorel_stats::fit::{BoundsMethod, Family, Observation, Sample, maximum_likelihood};
use aerorel_stats::inference::{Confidence, Interval};
use aerorel_stats::life::Life;

use crate::Missing;
use crate::component_ages::entry_age;
use crate::exposure::Exposure;
use crate::log::{Defect, Suspension};
use crate::names::Label;
use crate::time::{DAY, end_of_day};
use crate::utilisation::FleetUtilisation;

/// A Weibull life by maximum likelihood, with Fisher bounds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LifeEstimate {
    pub life: Life,
    pub shape_bounds: Interval,
    pub scale_bounds: Interval,
    pub failures: u32,
    /// The units that had not failed when they were last seen (survivors).
    pub suspensions: u32,
    /// Whether some units were already in service when the records began.
    pub is_truncated: bool,
    pub in_flight_hours: bool,
    pub oldest_hours: f64,
    pub findings: Vec<Finding>,
}

/// What the defects and the installed units tell of one part's lives.
pub(super) struct ReportedLives<'a> {
    pub defects: &'a [&'a Defect],
    pub suspensions: &'a [&'a Suspension],
    pub exposure: &'a Exposure,
    pub utilisation: &'a FleetUtilisation,
    pub aircraft: usize,
}

/// A unit's age as it was seen on an aircraft at a time.
struct Sighting {
    observation: Observation,
    tail: Label,
    time: i64,
}

const MIN_FAILURES: usize = 5;

/// The distribution of the gaps of one aircraft's system.
pub(crate) fn system_life(
    defects: &[&Defect],
    exposure: &Exposure,
    confidence: Confidence,
) -> Result<LifeEstimate, Missing> {
    let airframe_hours: Option<Vec<f64>> = defects
        .iter()
        .map(|defect| defect.aircraft_hours.get())
        .collect();
    let in_flight_hours = airframe_hours.is_some() || exposure.in_flight_hours;
    // The airframe's hours at the end of the log are unknown, so only the exposure's clock gives an open gap.
    let (times, open_gap) = match airframe_hours {
        Some(mut hours) => {
            hours.sort_unstable_by(f64::total_cmp);
            (hours, None)
        }
        None => {
            let clock = exposure.clock();
            let hours: Vec<f64> = defects
                .iter()
                .map(|defect| clock(defect.time as f64))
                .collect();
            let open_gap = exposure.hours() - hours.last().unwrap_or(&0.0);
            (hours, Some(open_gap))
        }
    };
    let mut gaps = Vec::new();
    for pair in times.windows(2) {
        // Reports at the same time are one event.
        if pair[1] > pair[0] {
            gaps.push(Observation::failed(pair[1] - pair[0]));
        }
    }
    if gaps.len() < MIN_FAILURES {
        let reason = format!(
            "An interval needs {MIN_FAILURES} gaps between failures; there are {}.",
            gaps.len()
        );
        return Err(Missing::new(&[], reason));
    }
    gaps.extend(open_gap.map(Observation::survived));
    let assumption = Finding::assumption(
        "repairs_renew",
        "From one aircraft's history, taking each repair to leave the system as good as new.",
    );
    estimate(gaps, in_flight_hours, confidence, vec![assumption])
}

impl ReportedLives<'_> {
    /// A unit older than the log is in the data only because it lasted until the log began, so it
    /// enters at the age that it had then.
    pub fn estimate(&self, confidence: Confidence) -> Result<LifeEstimate, Missing> {
        let has_suspensions = !self.suspensions.is_empty();
        let reach = self.greatest_plausible_hours();
        let has_older =
            has_suspensions && self.sightings().any(|unit| unit.observation.lower > reach);
        let mut observations = Vec::new();
        for unit in self.sightings() {
            let age = unit.observation.lower;
            let watched_hours = match self.utilisation.tails.get(&unit.tail) {
                // Without suspensions, short lives are favoured already, and truncation would add to that.
                _ if !has_suspensions => age,
                Some(flown) => flown.hours.between(self.exposure.start, unit.time),
                None if has_older && self.has_average() => {
                    self.exposure.hours_at(unit.time as f64) / self.aircraft as f64
                }
                None => age,
            };
            observations.push(unit.observation.entered_at(entry_age(age, watched_hours)));
        }

        let mut findings = Vec::new();
        let ageless = self.defects.len() + self.suspensions.len() - observations.len();
        if ageless > 0 && has_suspensions {
            let message = format!(
                "{ageless} of {} failures have no age above zero, which overstates the life.",
                self.defects.len()
            );
            findings.push(Finding::warning("failures_without_age", message));
        }
        if has_older {
            findings.extend(self.finding_of_entry_ages());
        }
        let columns: &[&str] = if ageless > 0 { &["part_age"] } else { &[] };
        part_life(observations, columns, confidence, findings)
    }

    /// The failures that have an age, and then the installed units.
    fn sightings(&self) -> impl Iterator<Item = Sighting> {
        let failures = self.defects.iter().filter_map(|defect| {
            let age = defect.part_age_hours.get().filter(|age| *age > 0.0)?;
            Some(Sighting {
                observation: Observation::failed(age),
                tail: defect.tail,
                time: end_of_day(defect.time),
            })
        });
        let installed = self.suspensions.iter().map(|units| Sighting {
            observation: Observation::survived(units.age_hours).times(units.quantity),
            tail: units.tail,
            time: self.exposure.end,
        });
        failures.chain(installed)
    }

    /// Whether the mean flight hours of an aircraft are known.
    fn has_average(&self) -> bool {
        self.exposure.in_flight_hours && self.aircraft > 0
    }

    /// The most that one aircraft plausibly flew: half as much again as the average, or 12 hours a day.
    fn greatest_plausible_hours(&self) -> f64 {
        if self.has_average() {
            1.5 * self.exposure.hours() / self.aircraft as f64
        } else {
            12.0 * (self.exposure.end - self.exposure.start) as f64 / DAY as f64
        }
    }

    /// For a part that has units older than the log.
    fn finding_of_entry_ages(&self) -> Option<Finding> {
        if !self.has_average() {
            let message = "Some units are older than the log, so earlier failures are missing. The life may be overstated, and the interval too long.";
            return Some(
                Finding::warning("entry_ages_unknown", message)
                    .remedy(Remedy::input("utilisation")),
            );
        }
        let tails = &self.utilisation.tails;
        if self.sightings().all(|unit| tails.contains_key(&unit.tail)) {
            return None;
        }
        let message = "Some units are older than the log. Their ages at its start come from the fleet's average flying; each tail's utilisation would make them exact.";
        Some(Finding::warning("entry_ages_averaged", message))
    }
}

/// `columns` are those that would supply more failures.
pub(super) fn part_life(
    units: Vec<Observation>,
    columns: &'static [&'static str],
    confidence: Confidence,
    mut findings: Vec<Finding>,
) -> Result<LifeEstimate, Missing> {
    let failures = units.iter().filter(|unit| unit.is_failure()).count();
    if failures < MIN_FAILURES {
        let reason = format!(
            "A life needs {MIN_FAILURES} failures with the part's age; there are {failures}."
        );
        return Err(Missing::new(columns, reason));
    }
    if failures == units.len() {
        let message = "No suspensions (survivors) are known: failures alone understate the life and can mimic wear-out. The ages of the installed units are needed.";
        findings.push(Finding::warning("no_suspensions", message).remedy(Remedy::input("parts")));
    }
    estimate(units, true, confidence, findings)
}

fn estimate(
    mut units: Vec<Observation>,
    in_flight_hours: bool,
    confidence: Confidence,
    findings: Vec<Finding>,
) -> Result<LifeEstimate, Missing> {
    let no_life =
        |why: &dyn std::fmt::Display| Missing::new(&[], format!("No life can be fitted: {why}."));
    // Sums then do not depend on the order of the records.
    units.sort_unstable_by_key(|unit| {
        (
            [unit.lower, unit.upper, unit.entry].map(f64::to_bits),
            unit.count,
        )
    });
    let sample = Sample::new(units).map_err(|why| no_life(&why))?;
    let fit = maximum_likelihood(&sample, Family::Weibull).map_err(|why| no_life(&why))?;
    let bounds = |name| {
        fit.parameter_bounds(name, BoundsMethod::Fisher, confidence)
            .ok_or_else(|| no_life(&"its bounds are not finite"))
    };
    Ok(LifeEstimate {
        life: fit.life,
        shape_bounds: bounds("shape")?,
        scale_bounds: bounds("scale")?,
        failures: sample.failures() as u32,
        suspensions: (sample.units() - sample.failures()) as u32,
        is_truncated: sample.is_truncated(),
        in_flight_hours,
        oldest_hours: sample.oldest(),
        findings,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::log::{Log, Report};
    use crate::testing::{analyse, defect, fly};

    /// 600 aircraft fly 5 hours a day with one pump each. The log holds only the last 90 days.
    fn young_log(life: Life, names_tails: bool) -> Log {
        let (mut log, mut rng) = (Log::default(), aerorel_stats::rng::seeded(7));
        for tail in (0..600).map(|number| format!("T{number}")) {
            fly(&mut log, &tail, 0..90, 450.0, None);
            let (mut clock, mut age) = (-20_000.0, life.sample(&mut rng));
            while clock + age < 450.0 {
                clock += age;
                if clock >= 0.0 {
                    log.add_defect(Report {
                        part_number: "Pump",
                        part_age_hours: Some(age),
                        ..defect((clock / 5.0) as i64, &tail, "29")
                    });
                }
                age = life.sample(&mut rng);
            }
            log.add_suspensions(
                if names_tails { &tail } else { "" },
                "Pump",
                "",
                450.0 - clock,
                1,
            );
        }
        log
    }

    #[test]
    fn units_older_than_the_log_do_not_lengthen_the_life() {
        let truth = Life::weibull(1.5, 2000.0).unwrap();
        for names_tails in [true, false] {
            let estimate = analyse(young_log(truth, names_tails), 0.99)
                .parts
                .remove(0)
                .life
                .unwrap();
            assert!(estimate.is_truncated, "{estimate:?}");
            assert!(estimate.scale_bounds.upper < 2600.0, "{estimate:?}");
            assert!(estimate.shape_bounds.contains(1.5), "{estimate:?}");
            assert!(estimate.scale_bounds.contains(2000.0), "{estimate:?}");
            assert_eq!(estimate.findings.is_empty(), names_tails);
        }
    }
}
