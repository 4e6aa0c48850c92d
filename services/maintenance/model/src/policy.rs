//! What a policy makes happen, per operating hour, at each interval.

use std::cell::OnceCell;

use aerorel_stats::life::{Distribution, Life};
use aerorel_stats::renewal::Renewal;

use crate::repair::{Hazard, VirtualAge};
use crate::{Invalid, inspection, within};

/// What is done every T hours, and what on a failure.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Policy {
    /// Replace at age T or on failure.
    Age,
    /// Replace every T hours whatever the age, and on failure.
    Block,
    /// Replace every T hours. A repair leaves the unit as old as it was.
    MinimalRepair,
    /// Replace every T hours. A repair undoes this share of the ageing since the last one (Kijima's type I).
    ImperfectRepair { restoration: f64 },
    /// A failure is hidden. Test every T hours, and replace the unit if it has failed.
    FailureFinding,
    /// The life ends in a defect, which becomes a failure after `delay`. Inspect every T hours.
    DelayTime { delay: Life },
}

/// Long-run figures of one unit. Events are per operating hour.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rates {
    pub planned: f64,
    pub failures: f64,
    pub inspections: f64,
    /// The share of operating time spent failed and unfound.
    pub hidden: f64,
    /// The probability that a new unit survives the interval; for failure finding, that it works on demand; for
    /// delay time, that a defect is found before it fails.
    pub reliability: f64,
}

/// A policy applied to a life, ready to be judged on any terms.
#[derive(Clone, Debug)]
pub struct Analysis {
    pub(crate) life: Life,
    pub(crate) policy: Policy,
    /// The longest interval that is searched. Past it the loss has no further dip, or cannot be computed.
    pub(crate) horizon: f64,
    engine: Engine,
}

#[derive(Clone, Debug)]
enum Engine {
    Age,
    Block(OnceCell<Renewal>),
    Minimal(Hazard),
    Imperfect(VirtualAge),
    Hidden,
    Delay(Life),
}

const RENEWAL_STEPS: usize = 800;

impl Analysis {
    pub fn new(life: Life, policy: Policy) -> Result<Self, Invalid> {
        let mean = checked_mean("life", &life)?;
        let oldest = |life: &Life| life.quantile(1.0 - 1e-9).min(1e6 * life.mean());
        let (horizon, engine) = match policy {
            Policy::ImperfectRepair { restoration: 1.0 } => return Self::new(life, Policy::Block),
            Policy::ImperfectRepair { restoration: 0.0 } => {
                return Self::new(life, Policy::MinimalRepair);
            }
            Policy::Age => (oldest(&life), Engine::Age),
            // By eight mean lives H(t) - t / mean has settled, so no later interval can be the best.
            // A narrow life has its optimum before the first failures, and needs the finer grid.
            Policy::Block => (
                (8.0 * mean).min((40.0 * interdecile_range(&life)).max(1.5 * mean)),
                Engine::Block(OnceCell::new()),
            ),
            Policy::MinimalRepair => {
                let hazard = Hazard::new(life);
                (hazard.horizon(), Engine::Minimal(hazard))
            }
            Policy::ImperfectRepair { restoration } => {
                let table = VirtualAge::solve(life, within("restoration", restoration, 0.0..=1.0)?);
                (table.horizon(), Engine::Imperfect(table))
            }
            Policy::FailureFinding => (oldest(&life), Engine::Hidden),
            Policy::DelayTime { delay } => {
                checked_mean("delay", &delay)?;
                (oldest(&life) + oldest(&delay), Engine::Delay(delay))
            }
        };
        Ok(Self {
            life,
            policy,
            horizon,
            engine,
        })
    }

    /// The long-run rates at an interval of T `hours`. Each is the events of a renewal cycle over its mean length in hours.
    ///
    /// | Policy | Planned | Failures | Source |
    /// |---|---|---|---|
    /// | Age | R(T) / M(T) | (1 - R(T)) / M(T) | the renewal-reward theorem |
    /// | Block | 1 / T | H(T) / T | Okoro 2023 |
    /// | Minimal repair | 1 / T | -ln R(T) / T | the renewal-reward theorem |
    /// | Imperfect repair | 1 / T | K(T) / T | Kijima's type I virtual age |
    /// | Failure finding | 0 | 1 / (m + w) | Barlow, Hunter and Proschan 1963 |
    /// | Delay time | (1 - p) / c | p / c | Christer's delay-time model |
    ///
    /// R is the life's survival function, m its mean, and M(T) the integral of R from 0 to T. H(T) and K(T) are the expected
    /// failures by T when each is followed by a new unit, or by a repair. w is the mean wait from a hidden failure to the next
    /// test. p is the probability that a defect fails before it is found, and c the mean time until either happens.
    ///
    /// `failures` is infinite at an interval too long to compute.
    pub fn rates(&self, hours: f64) -> Rates {
        let life = &self.life;
        let periodic = |failures: f64| Rates {
            planned: 1.0 / hours,
            failures: failures / hours,
            reliability: life.survival(hours),
            ..Rates::default()
        };
        match &self.engine {
            Engine::Age => {
                let (cycle, reliability) = (life.restricted_mean(hours), life.survival(hours));
                Rates {
                    planned: reliability / cycle,
                    failures: life.cdf(hours) / cycle,
                    reliability,
                    ..Rates::default()
                }
            }
            Engine::Block(table) if hours <= self.horizon => periodic(
                table
                    .get_or_init(|| Renewal::solve(*life, self.horizon, RENEWAL_STEPS))
                    .at(hours),
            ),
            Engine::Block(_) => {
                // The grid must resolve the life. Beyond what it can, H has long been a straight line.
                let solved = hours.min((200.0 * interdecile_range(life)).max(20.0 * life.mean()));
                periodic(
                    Renewal::solve(*life, solved, RENEWAL_STEPS).at(solved)
                        + (hours - solved) / life.mean(),
                )
            }
            Engine::Minimal(hazard) => periodic(hazard.cumulative(hours)),
            Engine::Imperfect(table) => periodic(table.failures(hours)),
            Engine::Hidden => inspection::failure_finding(life, hours),
            Engine::Delay(delay) => inspection::delay_time(life, delay, hours),
        }
    }

    /// With no scheduled work. A replaced unit fails once in its mean life, to which any mean delay is added. A repaired unit
    /// fails at the limit of its hazard, which is infinite if it wears without end.
    pub fn run_to_failure(&self) -> Rates {
        let failures = match &self.engine {
            Engine::Age | Engine::Block(_) => 1.0 / self.life.mean(),
            Engine::Minimal(hazard) => hazard.limit,
            Engine::Imperfect(table) => table.hazard.limit,
            Engine::Hidden => {
                return Rates {
                    hidden: 1.0,
                    ..Rates::default()
                };
            }
            Engine::Delay(delay) => 1.0 / (self.life.mean() + delay.mean()),
        };
        Rates {
            failures,
            ..Rates::default()
        }
    }

    /// The age from which a repaired unit's failure rate is held level, where the distribution would let it fall to zero.
    pub fn levelled_from(&self) -> Option<f64> {
        match &self.engine {
            Engine::Minimal(hazard) | Engine::Imperfect(VirtualAge { hazard, .. }) => {
                hazard.levelled_from()
            }
            _ => None,
        }
    }

    pub(crate) fn reliability(&self, hours: f64) -> f64 {
        if self.inspects() {
            self.rates(hours).reliability
        } else {
            self.life.survival(hours)
        }
    }

    /// False where the hazard never rises, so that a new unit is no better than a used one.
    pub(crate) fn can_gain(&self) -> bool {
        self.inspects()
            || match self.life.distribution() {
                Distribution::Exponential { .. } => false,
                Distribution::Weibull {
                    shape, location, ..
                } => shape > 1.0 || location > 0.0,
                Distribution::Gamma { shape, .. } => shape > 1.0,
                _ => true,
            }
    }

    fn inspects(&self) -> bool {
        matches!(self.engine, Engine::Hidden | Engine::Delay(_))
    }
}

/// The width of the middle 80 % of lives.
pub(crate) fn interdecile_range(life: &Life) -> f64 {
    life.quantile(0.9) - life.quantile(0.1)
}

fn checked_mean(field: &'static str, life: &Life) -> Result<f64, Invalid> {
    let mean = life.mean();
    if life.cdf(0.0) > 1e-4 {
        Err(Invalid::new(
            field,
            "puts over 0.01 % of its lives below zero; use weibull or lognormal",
        ))
    } else if !(1e-12..=1e30).contains(&mean) {
        Err(Invalid::new(
            field,
            "must have a mean between 1e-12 and 1e30 hours",
        ))
    } else if life.cdf(1e-9 * mean) > 0.5
        || life.survival(0.9999 * mean) - life.survival(1.0001 * mean) > 0.5
    {
        Err(Invalid::new(
            field,
            "is too scattered or too narrow to be a life; check its shape",
        ))
    } else {
        Ok(mean)
    }
}
