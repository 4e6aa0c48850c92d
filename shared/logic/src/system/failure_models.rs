//! MEF's built-in failure models, which give a component's unavailability over time.
//!
//! Rates are per hour and times in hours; time is the last argument.

use crate::model::Function;

/// A component at one instant.
pub(super) struct State {
    pub unavailability: f64,
    /// The unconditional failure intensity, per hour.
    pub frequency: f64,
}

/// The unavailability Q at the time t, as the Open-PSA MEF defines it:
///
/// - `exponential(λ, t)`: Q = 1 - exp(-λ t).
/// - `GLM(γ, λ, μ, t)`: Q = γ exp(-(λ + μ) t) + λ (1 - exp(-(λ + μ) t)) / (λ + μ), with the repair rate μ and the
///   probability γ of failure on demand.
/// - `Weibull(α, β, t0, t)`: Q = 1 - exp(-((t - t0) / α)^β) after t0.
/// - `periodic-test`: see [`PeriodicTest`].
pub(super) fn evaluate(failure_model: Function, args: &[f64]) -> Result<State, &'static str> {
    if args.iter().any(|&arg| arg < 0.0) {
        return Err("has a negative argument");
    }
    let failing_at = |rate: f64, unavailability: f64| State {
        unavailability,
        frequency: rate * (1.0 - unavailability),
    };
    match (failure_model, args) {
        (Function::Exponential, &[rate, time]) => Ok(failing_at(rate, rise(rate * time))),
        (Function::Glm, &[on_demand, ..]) if on_demand > 1.0 => {
            Err("has a probability on demand above 1")
        }
        (Function::Glm, &[on_demand, rate, repair, time]) => {
            let total = rate + repair;
            Ok(failing_at(
                rate,
                (on_demand * (-total * time).exp() + rate * exposure(total, time)).min(1.0),
            ))
        }
        (Function::Weibull, &[scale, shape, ..]) if scale == 0.0 || shape == 0.0 => {
            Err("needs a scale and a shape above zero")
        }
        (Function::Weibull, &[_, _, shift, time]) if time <= shift => Ok(failing_at(0.0, 0.0)),
        (Function::Weibull, &[scale, shape, shift, time]) => {
            let hazard = ((time - shift) / scale).powf(shape).min(f64::MAX);
            Ok(State {
                unavailability: rise(hazard),
                frequency: shape / (time - shift) * (hazard * (-hazard).exp()),
            })
        }
        _ => {
            let (test, time) =
                PeriodicTest::new(failure_model, args).ok_or("is not a failure model")?;
            test.check().map(|()| test.at(time))
        }
    }
}

/// The rising times at which a failure model jumps or bends. The series may be endless.
pub(super) fn breaks(failure_model: Function, args: &[f64]) -> Box<dyn Iterator<Item = f64>> {
    match (failure_model, args, PeriodicTest::new(failure_model, args)) {
        (Function::Weibull, &[_, _, shift, _], _) => Box::new([shift].into_iter()),
        (.., Some((test, _))) => Box::new(test.starts().flat_map(move |start| {
            [start]
                .into_iter()
                .chain((test.duration > 0.0).then_some(start + test.duration))
        })),
        _ => Box::new(std::iter::empty()),
    }
}

/// The times before `until` at which a test can break a working component, each with the
/// probability that it does: γ w at its start and ω w at its end, where w is the probability of
/// working just before. `margin` is a time too short to matter and long enough to survive rounding.
pub(super) fn failures_by_tests(
    failure_model: Function,
    args: &[f64],
    until: f64,
    margin: f64,
) -> Vec<(f64, f64)> {
    let mut failures = Vec::new();
    let Some((test, _)) = PeriodicTest::new(failure_model, args) else {
        return failures;
    };
    let (at_start, at_end) = (test.broken_by_test, test.bad_restart);
    let working_before = |time: f64| test.state_probabilities((time - margin).max(0.0)).0[0];
    for start in test.starts().take_while(|&start| start < until) {
        let end = start + test.duration;
        if test.duration <= 4.0 * margin {
            let either = at_start + (1.0 - at_start) * at_end;
            failures.push((start, either * working_before(start)));
            continue;
        }
        failures.push((start, at_start * working_before(start)));
        if end < until {
            failures.push((end, at_end * working_before(end)));
        }
    }
    failures.retain(|&(_, probability)| probability > 0.0);
    failures
}

/// The arguments that keep the component available in its tests, if these make it unavailable.
pub(super) fn without_outage(failure_model: Function, args: &[f64]) -> Option<Vec<f64>> {
    const AVAILABLE: usize = 7;
    let (test, _) = PeriodicTest::new(failure_model, args)?;
    if test.available_in_test || test.duration == 0.0 {
        return None;
    }
    let mut args = args.to_vec();
    args[AVAILABLE] = 1.0;
    Some(args)
}

/// How many starts and ends of tests have passed, from the arguments of `periodic-test`.
pub(super) fn test_phase(args: &[f64]) -> Option<f64> {
    let (test, time) = PeriodicTest::new(Function::PeriodicTest, args)?;
    test.check().ok()?;
    let Some((cycles, since)) = test.position(time) else {
        return Some(0.0);
    };
    Some(2.0 * cycles + if since <= test.duration { 1.0 } else { 2.0 })
}

/// 1 - exp(-x), with the digits of a small x kept.
fn rise(x: f64) -> f64 {
    -(-x).exp_m1()
}

/// The integral of exp(-rate t) from 0 to `time`.
fn exposure(rate: f64, time: f64) -> f64 {
    if rate * time == 0.0 {
        time
    } else {
        rise(rate * time) / rate
    }
}

/// A component that is working, failed unnoticed or under repair, and is tested at fixed times.
#[derive(Clone, Copy)]
struct PeriodicTest {
    rate: f64,
    rate_in_test: f64,
    /// `None` when repair takes no time.
    repair: Option<f64>,
    interval: f64,
    first: f64,
    /// The probability that the start of a test breaks it.
    broken_by_test: f64,
    duration: f64,
    available_in_test: bool,
    /// The probability that a test finds a failure.
    coverage: f64,
    /// The probability that it is left failed after a test or a repair.
    bad_restart: f64,
}

/// The probabilities of working, of hidden failure and of repair.
type StateProbabilities = [f64; 3];
/// The state probabilities after a period, from each state before it.
type Transition = [StateProbabilities; 3];

const UNCHANGED: Transition = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

impl PeriodicTest {
    fn new(failure_model: Function, args: &[f64]) -> Option<(Self, f64)> {
        let ideal = |rate, repair, interval, first| Self {
            rate,
            rate_in_test: rate,
            repair,
            interval,
            first,
            broken_by_test: 0.0,
            duration: 0.0,
            available_in_test: true,
            coverage: 1.0,
            bad_restart: 0.0,
        };
        match *args {
            _ if failure_model != Function::PeriodicTest => None,
            [rate, interval, first, time] => Some((ideal(rate, None, interval, first), time)),
            [rate, repair, interval, first, time] => {
                Some((ideal(rate, Some(repair), interval, first), time))
            }
            [
                rate,
                rate_in_test,
                repair,
                interval,
                first,
                broken_by_test,
                duration,
                available,
                coverage,
                bad_restart,
                time,
            ] => {
                let available_in_test = available != 0.0;
                Some((
                    Self {
                        rate,
                        rate_in_test,
                        repair: Some(repair),
                        interval,
                        first,
                        broken_by_test,
                        duration,
                        available_in_test,
                        coverage,
                        bad_restart,
                    },
                    time,
                ))
            }
            _ => None,
        }
    }

    fn check(&self) -> Result<(), &'static str> {
        if self.interval <= self.duration {
            Err("needs a test interval above zero and above the test's duration")
        } else if self.broken_by_test.max(self.coverage).max(self.bad_restart) > 1.0 {
            Err("has a probability above 1")
        } else {
            Ok(())
        }
    }

    fn starts(self) -> impl Iterator<Item = f64> {
        (0_u32..).map(move |count| self.first + f64::from(count) * self.interval)
    }

    /// The whole cycles since the first test, and the time since the last start; `None` before the first.
    fn position(&self, time: f64) -> Option<(f64, f64)> {
        if time <= self.first {
            return None;
        }
        let since = Some((time - self.first) % self.interval)
            .filter(|&since| since > 0.0)
            .unwrap_or(self.interval);
        Some((((time - self.first - since) / self.interval).round(), since))
    }

    /// And whether a test is under way. At the instant of a test, the state probabilities just before it.
    fn state_probabilities(&self, time: f64) -> (StateProbabilities, bool) {
        let at_first = self.wait(self.rate, time.min(self.first))[0];
        let Some((cycles, since)) = self.position(time) else {
            return (at_first, false);
        };
        let at_last = step(at_first, &power(self.cycle(self.interval), cycles as u64));
        (step(at_last, &self.cycle(since)), since <= self.duration)
    }

    /// A component can fail while it is out for its test, and is then still failed afterwards.
    fn at(&self, time: f64) -> State {
        let ([working, hidden, in_repair], in_test) = self.state_probabilities(time);
        State {
            unavailability: if in_test && !self.available_in_test {
                1.0
            } else {
                (hidden + in_repair).min(1.0)
            },
            frequency: working
                * if in_test {
                    self.rate_in_test
                } else {
                    self.rate
                },
        }
    }

    /// From just before a test until `time` after its start.
    fn cycle(&self, time: f64) -> Transition {
        let start = [
            [1.0 - self.broken_by_test, self.broken_by_test, 0.0],
            UNCHANGED[1],
            UNCHANGED[2],
        ];
        let testing = followed_by(
            start,
            &self.wait(self.rate_in_test, time.min(self.duration)),
        );
        if time <= self.duration {
            return testing;
        }
        let found = if self.repair.is_some() {
            [0.0, 1.0 - self.coverage, self.coverage]
        } else {
            UNCHANGED[0]
        };
        let end = [
            [1.0 - self.bad_restart, self.bad_restart, 0.0],
            found,
            UNCHANGED[2],
        ];
        followed_by(
            followed_by(testing, &end),
            &self.wait(self.rate, time - self.duration),
        )
    }

    fn wait(&self, rate: f64, time: f64) -> Transition {
        let repair = self.repair.unwrap_or(0.0);
        let restored = (1.0 - self.bad_restart)
            * repair
            * (-rate.min(repair) * time).exp()
            * exposure((rate - repair).abs(), time);
        let from_repair = [
            restored,
            (rise(repair * time) - restored).max(0.0),
            (-repair * time).exp(),
        ];
        [
            [(-rate * time).exp(), rise(rate * time), 0.0],
            UNCHANGED[1],
            from_repair,
        ]
    }
}

fn step(from: StateProbabilities, transition: &Transition) -> StateProbabilities {
    let to: StateProbabilities = std::array::from_fn(|to| {
        (0..3)
            .map(|state| from[state] * transition[state][to])
            .sum()
    });
    // Rounding would otherwise grow with the number of tests.
    let total: f64 = to.iter().sum();
    to.map(|probability| probability / total)
}

fn followed_by(first: Transition, second: &Transition) -> Transition {
    first.map(|row| step(row, second))
}

fn power(mut transition: Transition, mut times: u64) -> Transition {
    let mut result = UNCHANGED;
    while times > 0 {
        if times & 1 == 1 {
            result = followed_by(result, &transition);
        }
        (transition, times) = (followed_by(transition, &transition), times >> 1);
    }
    result
}
