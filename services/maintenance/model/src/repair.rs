//! The expected failures of a unit that is repaired rather than replaced.

use aerorel_stats::life::{Distribution, Life};
use aerorel_stats::solve::bisect;

use crate::golden_section;
use crate::policy::interdecile_range;

/// A life's cumulative hazard, out to ages that only a repaired unit reaches.
#[derive(Clone, Copy, Debug)]
pub struct Hazard {
    life: Life,
    /// The age from which the hazard is held level.
    knee: f64,
    level: f64,
    /// The hazard of a unit that is never replaced.
    pub limit: f64,
}

/// The expected failures under Kijima's type I model, in which a unit repaired at time x has the virtual age q x.
#[derive(Clone, Debug)]
pub struct VirtualAge {
    pub hazard: Hazard,
    times: Vec<f64>,
    failures: Vec<f64>,
}

/// Survival underflows not far past this cumulative hazard.
const MAX_CUMULATIVE_HAZARD: f64 = 600.0;
const MAX_FAILURES: f64 = 300.0;
const MAX_STEPS: usize = 6000;
/// A repair that the unit has outlived with less than e to minus this probability no longer matters.
const FORGOTTEN: f64 = 22.0;

impl Hazard {
    pub fn new(life: Life) -> Self {
        let closed = |limit| Self {
            life,
            knee: f64::INFINITY,
            level: 0.0,
            limit,
        };
        let rate = |age: f64| (life.ln_pdf(age) - life.survival(age).ln()).exp();
        let deepest = || {
            age_where(&life, |age| {
                life.survival(age) < (-MAX_CUMULATIVE_HAZARD).exp()
            })
        };
        let held = |knee: f64, limit: Option<f64>| Self {
            life,
            knee,
            level: rate(knee),
            limit: limit.unwrap_or(rate(knee)),
        };
        match life.distribution() {
            Distribution::Exponential { mean }
            | Distribution::Weibull {
                shape: 1.0,
                scale: mean,
                ..
            } => closed(1.0 / mean),
            Distribution::Weibull { shape, .. } => {
                closed(if shape > 1.0 { f64::INFINITY } else { 0.0 })
            }
            Distribution::Gamma { scale, .. } => held(deepest(), Some(1.0 / scale)),
            Distribution::Normal { .. } => held(deepest(), Some(f64::INFINITY)),
            // These hazards peak and then fall to zero, as if a worn unit healed, and no replacement would ever pay.
            _ => {
                let observed = life.quantile(0.999);
                held(
                    golden_section(observed.ln(), deepest().max(observed).ln(), |ln| {
                        -rate(ln.exp())
                    })
                    .exp(),
                    None,
                )
            }
        }
    }

    /// The cumulative hazard H(t) = -ln S(t), at an age t in hours. It is the expected number of failures by that age under
    /// minimal repair. Past the knee, the hazard of a distribution without a closed form is taken to stay level.
    pub fn cumulative(&self, age: f64) -> f64 {
        match self.life.distribution() {
            Distribution::Exponential { mean } => age / mean,
            Distribution::Weibull {
                shape,
                scale,
                location,
            } => ((age - location).max(0.0) / scale).powf(shape),
            _ if age > self.knee => self.cumulative(self.knee) + self.level * (age - self.knee),
            _ => match self.life.survival(age) {
                survival if survival < 0.5 => -survival.ln(),
                _ => -(-self.life.cdf(age)).ln_1p(),
            },
        }
    }

    pub fn horizon(&self) -> f64 {
        age_where(&self.life, |age| {
            age > self.knee || self.cumulative(age) > 1e9
        })
    }

    pub fn levelled_from(&self) -> Option<f64> {
        if self.knee.is_finite() && self.limit == self.level {
            Some(self.knee)
        } else {
            None
        }
    }
}

impl VirtualAge {
    /// At any time the last repair, if any, has been outlived: R(t) + the integral of R(t - x | q x) dH(x) = 1.
    /// That is solved step by step for H, linear within steps that are short beside the gaps between failures.
    pub fn solve(life: Life, restoration: f64) -> Self {
        let (hazard, q) = (Hazard::new(life), 1.0 - restoration);
        let start = life.quantile(1e-6).max(1e-15 * life.mean());
        let (mut times, mut failures) = (vec![start], vec![hazard.cumulative(start)]);
        let mut at_repair = vec![hazard.cumulative(q * start)];
        let mut step = (0.01 * start).min(interdecile_range(&life) / 50.0);
        while let (Some(&before), Some(&so_far)) = (times.last(), failures.last())
            && so_far < MAX_FAILURES
            && times.len() < MAX_STEPS
        {
            let now = before + step;
            let since =
                |node: usize| hazard.cumulative(now - restoration * times[node]) - at_repair[node];
            let last = times.len() - 1;
            let mut unexplained =
                -(-hazard.cumulative(now)).exp_m1() - failures[0] * (-since(0)).exp();
            let mut later = since(last);
            let own = mean_survival(0.0, later);
            for node in (0..last).rev() {
                if later > FORGOTTEN {
                    break;
                }
                let earlier = since(node);
                unexplained -=
                    (failures[node + 1] - failures[node]) * mean_survival(later, earlier);
                later = earlier;
            }
            let added = (unexplained / own).max(0.0);
            if !added.is_finite() || now <= before {
                break;
            }
            times.push(now);
            failures.push(so_far + added);
            at_repair.push(hazard.cumulative(q * now));
            let wanted = (0.05 * so_far).min(0.01 + 0.004 * so_far).min(0.1);
            step = (step * (wanted / added).clamp(0.5, 1.05)).min(0.03 * now);
        }
        Self {
            hazard,
            times,
            failures,
        }
    }

    pub fn horizon(&self) -> f64 {
        self.times[self.times.len() - 1]
    }

    /// H(hours), by cubic interpolation; infinite past the horizon.
    pub fn failures(&self, hours: f64) -> f64 {
        if hours > self.horizon() {
            return f64::INFINITY;
        } else if hours <= self.times[0] || self.times.len() < 4 {
            return self.hazard.cumulative(hours);
        }
        let first = self
            .times
            .partition_point(|time| *time < hours)
            .saturating_sub(2)
            .min(self.times.len() - 4);
        let nodes = || first..first + 4;
        let weight = |node: usize| {
            let others = nodes()
                .filter(|other| *other != node)
                .map(|other| self.times[other]);
            others
                .map(|time| (hours - time) / (self.times[node] - time))
                .product::<f64>()
        };
        nodes()
            .map(|node| weight(node) * self.failures[node])
            .sum::<f64>()
            .max(0.0)
    }
}

/// The mean of exp(-x) as x runs evenly from `low` to `high`.
fn mean_survival(low: f64, high: f64) -> f64 {
    let rise = high - low;
    (-low).exp()
        * if rise.abs() < 1e-12 {
            1.0
        } else {
            -(-rise).exp_m1() / rise
        }
}

/// The greatest age, up to 1e12 mean lives, that is not yet `is_past`.
fn age_where(life: &Life, is_past: impl Fn(f64) -> bool) -> f64 {
    let age = |power: f64| life.mean() * 10f64.powf(power - 2.0);
    age(bisect(1.0, 14.0, |power| is_past(age(power))).next_down())
}

#[cfg(test)]
mod tests {
    use aerorel_stats::renewal::Renewal;
    use aerorel_stats::rng::seeded;
    use rand::RngExt;

    use super::*;

    #[test]
    fn the_extremes_are_minimal_repair_and_renewal() {
        for shape in [0.7, 1.5, 3.0, 8.0] {
            let life = Life::weibull(shape, 1000.0).unwrap();
            let (minimal, perfect) = (VirtualAge::solve(life, 0.0), VirtualAge::solve(life, 1.0));
            let renewal = Renewal::solve(life, 2000.0, 800);
            for hours in [1.0, 300.0, 1000.0, 1900.0] {
                let exact = (hours / 1000.0f64).powf(shape);
                assert!(
                    (minimal.failures(hours) / exact - 1.0).abs() < 1e-3,
                    "{shape} {hours} {}",
                    minimal.failures(hours) / exact
                );
                assert!(
                    (perfect.failures(hours) / renewal.at(hours) - 1.0).abs() < 1e-3,
                    "{shape} {hours} {}",
                    perfect.failures(hours) / renewal.at(hours)
                );
            }
        }
    }

    #[test]
    fn simulation_confirms_a_partial_restoration() {
        let (mut rng, mut failures) = (seeded(6), 0.0);
        for _ in 0..40_000 {
            let mut clock = 0.0;
            while clock <= 4.0 {
                let age: f64 = 0.4 * clock;
                clock += (age.powf(2.5) - rng.random::<f64>().ln()).powf(0.4) - age;
                failures += f64::from(clock <= 4.0);
            }
        }
        let solved = VirtualAge::solve(Life::weibull(2.5, 1.0).unwrap(), 0.6).failures(4.0);
        assert!(
            (failures / 40_000.0 / solved - 1.0).abs() < 0.005,
            "{solved}"
        );
    }

    #[test]
    fn a_hazard_that_would_fall_is_held_at_its_peak() {
        // A log-logistic hazard peaks at scale x (shape - 1)^(1 / shape), at (shape - 1) / that age.
        let hazard = Hazard::new(
            Life::new(Distribution::LogLogistic {
                shape: 2000.0,
                scale: 1.0,
            })
            .unwrap(),
        );
        let peak = 1999f64.powf(1.0 / 2000.0);
        assert!((hazard.levelled_from().unwrap() - peak).abs() < 1e-6);
        assert!((hazard.limit * peak / 1999.0 - 1.0).abs() < 1e-6);
    }
}
