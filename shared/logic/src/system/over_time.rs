//! The probability through the mission, its average, and the SIL bands of IEC 61508.

use aerorel_checks::Finding;

use super::program::{Course, Slot};
use super::{Failure, Solved, breaks, failure_models};
use crate::{Error, Limits};

/// Each piece of the mission is integrated to about this share of its value.
const TOLERANCE: f64 = 1e-7;
const MAX_SPLIT_DEPTH: u32 = 24;
/// A frequency that falls by this factor within the finest piece has a pole at its start.
const POLE: f64 = 1.5;

#[derive(Clone, Debug, PartialEq)]
pub struct OverTime {
    /// Hours and probability, on both sides of every test and every other jump.
    pub curve: Vec<(f64, f64)>,
    /// The mean over the mission: PFDavg.
    pub average: f64,
    /// The highest probability met.
    pub peak: f64,
    /// The mean frequency per hour over the mission: PFH. `None` where there is no frequency.
    pub average_frequency: Option<f64>,
}

/// What a PFH says of a function in high demand.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct HighDemand {
    /// As [`sil_per_hour`] gives it. `None` without a PFH, and where its band would flatter.
    pub sil: Option<u32>,
    pub findings: Vec<Finding>,
}

impl OverTime {
    /// The curve with at most `max_points`. Keeping the lowest and highest of each stretch keeps the outline of a sawtooth.
    pub fn thinned_curve(&self, max_points: usize) -> Vec<(f64, f64)> {
        let mut curve = self.curve.clone();
        curve.dedup_by(|later, earlier| {
            later.0 == earlier.0 && (later.1 - earlier.1).abs() <= 1e-9 * earlier.1
        });
        if curve.len() <= max_points {
            return curve;
        }
        let mut thinned = Vec::new();
        for stretch in curve.chunks(curve.len().div_ceil((max_points / 2).max(1))) {
            let (mut low, mut high) = (stretch[0], stretch[0]);
            for &point in stretch {
                if point.1 < low.1 {
                    low = point;
                } else if point.1 > high.1 {
                    high = point;
                }
            }
            thinned.extend(if low.0 < high.0 {
                [low, high]
            } else {
                [high, low]
            });
        }
        thinned
    }
}

/// The band, 1 to 4, of an average probability of failure on demand; 0 when it reaches none.
/// By IEC 61508, band n needs a PFDavg below 10⁻ⁿ.
pub fn sil_on_demand(average: f64) -> u32 {
    [1e-1, 1e-2, 1e-3, 1e-4]
        .iter()
        .filter(|&&limit| average < limit)
        .count() as u32
}

/// The band, 1 to 4, of an average frequency of failure per hour; 0 when it reaches none.
/// By IEC 61508, band n needs a PFH below 10⁻⁽ⁿ⁺⁴⁾.
pub fn sil_per_hour(frequency: f64) -> u32 {
    [1e-5, 1e-6, 1e-7, 1e-8]
        .iter()
        .filter(|&&limit| frequency < limit)
        .count() as u32
}

/// Probability and frequency, or their integrals. A frequency that does not exist is NaN.
type Pair = [f64; 2];

struct Integrator<'a> {
    solved: &'a Solved<'a>,
    limits: &'a Limits,
    margin: f64,
    /// Whether a test makes some component unavailable.
    has_outages: bool,
    peak: f64,
}

impl Solved<'_> {
    /// PFDavg = ∫ Q dt / T, and PFH = (∫ w dt + Σ J) / T. Q is the probability, w the frequency per
    /// hour, T the mission time in hours, and J the probability that the top event begins at the
    /// instant at which a test starts or ends.
    pub fn over_time(&self, limits: &Limits) -> Result<OverTime, Failure> {
        if let Some(place) = &self.target.timed_condition {
            let reason = format!(
                "a condition changes with time, so the paths to {} hold only at the mission time and cannot be followed over it",
                self.target.name
            );
            return Err(place.error(reason).into());
        }
        let program = &self.system.program;
        let mission = program.mission_hours();
        let solved = self.unfold(|slot| program.course(slot) != Course::Steady, limits)?;
        let slots = self.slots();
        let mut integrator = Integrator {
            solved: &solved,
            limits,
            margin: breaks::margin(mission),
            has_outages: self.has_outages(),
            peak: 0.0,
        };
        let times = match breaks::find(program, &slots, limits) {
            Ok(times) => times,
            Err(cause) => return Err(integrator.error().unwrap_or(cause.into())),
        };
        let (mut curve, mut total, mut covered) = (Vec::new(), [0.0; 2], 0.0);
        for ends in times.windows(2) {
            let [(from, to)] = breaks::pieces(ends, mission)[..] else {
                continue;
            };
            let values = [
                integrator.at(from)?,
                integrator.at(from.midpoint(to))?,
                integrator.at(to)?,
            ];
            let tolerance = simpson(to - from, values).map(|rough| rough * TOLERANCE);
            let part = integrator.refine(from, to, values, tolerance, 0)?;
            total = [total[0] + part[0], total[1] + part[1]];
            covered += to - from;
            curve.extend([
                (ends[0], values[0][0]),
                (from.midpoint(to), values[1][0]),
                (ends[1], values[2][0]),
            ]);
        }
        if total[1].is_finite() {
            total[1] += integrator.failures_by_tests(&slots)?;
        }
        let [average, frequency] = if covered > 0.0 {
            total.map(|sum| sum / covered)
        } else {
            integrator.at(mission)?
        };
        Ok(OverTime {
            curve,
            average,
            peak: integrator.peak,
            average_frequency: frequency.is_finite().then_some(frequency),
        })
    }

    /// The band of the PFH in `over`, which is this target's, and what that PFH leaves out.
    pub fn high_demand(&self, over: &OverTime) -> HighDemand {
        let name = &self.target.name;
        let (mut sil, mut findings) = (over.average_frequency.map(sil_per_hour), Vec::new());
        if let Some(frequency) = over.average_frequency {
            let band = sil_per_hour(frequency);
            let at_start = over.curve.first().map_or(0.0, |point| point.1);
            let with_start = frequency + at_start / self.system.program.mission_hours();
            let while_working = frequency / (1.0 - over.average);
            let doubt = if at_start > 0.0 && sil_per_hour(with_start) < band {
                Some(format!(
                    "it holds from the start with a probability of {at_start:.3e}, which no frequency counts"
                ))
            } else if sil_on_demand(over.average) == 0 && sil_per_hour(while_working) < band {
                Some("it holds for so much of the mission that it can seldom begin".into())
            } else {
                None
            };
            if let Some(reason) = doubt {
                sil = None;
                let message = format!("{name} gets no band for high demand: {reason}.");
                findings.push(Finding::doubt("pfh_band_withheld", message).about(name));
            }
            if self.has_outages() {
                let message = format!(
                    "The PFH of {name} counts failures. A component that is taken out for its test is not counted as one."
                );
                findings.push(Finding::assumption("test_outage_not_counted", message).about(name));
            }
        } else if self.target.gate.is_some() && self.system.program.uses_time() {
            let message = format!(
                "{name} has no PFH, since its logic has negation or a probability changes with time other than by a built-in failure model."
            );
            findings.push(Finding::note("no_frequency", message).about(name));
        }
        HighDemand { sil, findings }
    }

    /// The steps that give its events' probabilities and its factors.
    fn slots(&self) -> Vec<Slot> {
        let events = self.system.events_of(&self.target).into_iter();
        let slots = events.map(|event| self.system.events[event].slot);
        slots.chain(self.factors()).collect()
    }

    fn has_outages(&self) -> bool {
        let program = &self.system.program;
        let failure_models = program.failure_models(&program.timed_steps(&self.slots()));
        failure_models.iter().any(|(_, failure_model, args)| {
            failure_models::without_outage(*failure_model, args).is_some()
        })
    }
}

impl Integrator<'_> {
    fn at(&mut self, hours: f64) -> Result<Pair, Failure> {
        self.limits.stop_if_spent()?;
        let (solved, system) = (self.solved, self.solved.system);
        let values = system.program.at(hours);
        let probabilities = system.probabilities(&values, hours)?;
        let probability = solved.probability_with(&values, &probabilities)?;
        if solved
            .factors()
            .any(|factor| values[factor].is_nan() || values[factor] < 0.0)
        {
            return Err(Error::Factor.into());
        }
        self.peak = self.peak.max(probability);
        let Some(mut frequency) = solved.frequency_with(&values, &probabilities) else {
            return Ok([probability, f64::NAN]);
        };
        // An outage that brings the top event about hides failures, and they outlast it.
        if self.has_outages {
            let values = system.program.at_without_outages(hours);
            let probabilities = system.probabilities(&values, hours)?;
            let unhidden = solved.frequency_with(&values, &probabilities);
            frequency = frequency.max(unhidden.unwrap_or(0.0));
        }
        Ok([probability, frequency])
    }

    /// A probability that has no value for part of the mission, which looks like endless jumps.
    fn error(&mut self) -> Option<Failure> {
        const SAMPLES: u32 = 1000;
        let mission = self.solved.system.program.mission_hours();
        let times = (1..SAMPLES).map(|sample| mission * f64::from(sample) / f64::from(SAMPLES));
        times.into_iter().find_map(|hours| self.at(hours).err())
    }

    /// How often, over the mission, the top event begins because tests break components or leave
    /// them failed. Components that are tested at one instant can be broken together.
    fn failures_by_tests(&self, slots: &[Slot]) -> Result<f64, Failure> {
        let program = &self.solved.system.program;
        let mut failures = Vec::new();
        for (slot, failure_model, args) in program.failure_models(&program.timed_steps(slots)) {
            self.limits.check(failures.len())?;
            let own = failure_models::failures_by_tests(
                failure_model,
                &args,
                program.mission_hours(),
                self.margin,
            );
            failures.extend(own.into_iter().map(|(hours, chance)| (hours, slot, chance)));
        }
        failures.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut sum = 0.0;
        for together in failures.chunk_by(|a, b| b.0 - a.0 <= self.margin) {
            self.limits.stop_if_spent()?;
            let before = (together[0].0 - self.margin).max(0.0);
            let mut rise = self.rise(&program.at(before), before, together)?;
            if self.has_outages {
                let values = program.at_without_outages(before);
                rise = rise.max(self.rise(&values, before, together)?);
            }
            sum += rise;
        }
        Ok(sum)
    }

    /// How much the top probability rises when these failure models rise by their probabilities of failing.
    fn rise(
        &self,
        values: &[f64],
        hours: f64,
        failure_models: &[(f64, Slot, f64)],
    ) -> Result<f64, Failure> {
        let (solved, system) = (self.solved, self.solved.system);
        let rises = system.program.failures(values, |slot, _, _| {
            let own = failure_models
                .iter()
                .filter(|&&(_, failure_model, _)| failure_model == slot);
            own.map(|&(_, _, chance)| chance).sum()
        });
        let mut before = system.probabilities(values, hours)?;
        let mut after = before.clone();
        for (index, event) in system.events.iter().enumerate() {
            if rises[event.slot] > 0.0 {
                after[index] = (before[index] + rises[event.slot]).min(1.0);
                before[index] = (after[index] - rises[event.slot]).max(0.0);
            }
        }
        let rise =
            solved.probability_with(values, &after)? - solved.probability_with(values, &before)?;
        Ok(rise.max(0.0))
    }

    /// Adaptive Simpson's rule. It samples the ends, and so sees a repair that follows a test closely.
    fn refine(
        &mut self,
        from: f64,
        to: f64,
        values: [Pair; 3],
        tolerance: Pair,
        depth: u32,
    ) -> Result<Pair, Failure> {
        let middle = from.midpoint(to);
        let left = [values[0], self.at(from.midpoint(middle))?, values[1]];
        let right = [values[1], self.at(middle.midpoint(to))?, values[2]];
        let whole = simpson(to - from, values);
        let mut halves = [simpson(middle - from, left), simpson(to - middle, right)];
        let unsettled = |part: usize| {
            let sum = halves[0][part] + halves[1][part];
            (sum - whole[part]).abs() > tolerance[part].max(sum * TOLERANCE).max(f64::MIN_POSITIVE)
        };
        if depth < MAX_SPLIT_DEPTH && (unsettled(0) || unsettled(1)) {
            // A rough first estimate can be far too high, so the allowance shrinks with the piece.
            let tolerance = tolerance.map(|allowed| allowed / 2.0);
            halves = [
                self.refine(from, middle, left, tolerance, depth + 1)?,
                self.refine(middle, to, right, tolerance, depth + 1)?,
            ];
        } else if values[0][1] > POLE * values[1][1] && depth == MAX_SPLIT_DEPTH {
            // A Weibull distribution of shape below 1 starts with an infinite frequency. Nothing is repaired
            // in so short a piece, so the failures in it are the rise of the probability.
            let before = self.at((from - self.margin).max(0.0))?[0];
            [halves[0][1], halves[1][1]] = [(values[2][0] - before).max(0.0), 0.0];
        }
        Ok([0, 1].map(|part| halves[0][part] + halves[1][part]))
    }
}

fn simpson(width: f64, [start, middle, end]: [Pair; 3]) -> Pair {
    [0, 1].map(|part| width * (start[part] + 4.0 * middle[part] + end[part]) / 6.0)
}
