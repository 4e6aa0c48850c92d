//! Fits to one sample, with their bounds and forecasts.

use aerorel_checks::Invalid;
use aerorel_stats::fit::{self, Empirical, Family, Fit, FitError, PlotPoint, Sample};
use aerorel_stats::inference::Interval;
use aerorel_stats::life::Life;

use super::{BLife, Expected, Fitted, Settings, Unit, WeibayesEstimate, refusal};

const LINE_POINTS: u32 = 20;

/// A sample, and what every fit to it shares.
pub(super) struct Data<'a> {
    pub settings: &'a Settings,
    pub sample: Sample,
    pub empirical: Option<Empirical>,
    pub points: Vec<PlotPoint>,
    /// The age and number of the units in service.
    running: Vec<(f64, f64)>,
}

impl<'a> Data<'a> {
    pub fn new(units: &[Unit], settings: &'a Settings) -> Result<Self, Invalid> {
        let sample = Sample::new(units.iter().map(|unit| unit.observation)).map_err(refusal)?;
        let empirical = Empirical::of(&sample, settings.confidence)
            .filter(|empirical| !empirical.steps.is_empty());
        let running = units
            .iter()
            .filter(|unit| unit.in_service && !unit.observation.is_failure());
        Ok(Self {
            settings,
            points: fit::plot_points(&sample, empirical.as_ref()),
            running: running
                .map(|unit| (unit.observation.lower, unit.observation.count.into()))
                .collect(),
            sample,
            empirical,
        })
    }

    pub fn fit(&self, family: Family) -> Result<Fit<'_>, FitError> {
        if self.settings.rank_regression {
            fit::rank_regression(&self.sample, &self.points, family)
        } else {
            fit::maximum_likelihood(&self.sample, family)
        }
    }

    pub fn describe(&self, fit: &Fit) -> Fitted {
        let Settings {
            bounds,
            confidence,
            rank_regression,
            ..
        } = *self.settings;
        let bounded = |name: String| {
            fit.parameter_bounds(&name, bounds, confidence)
                .map(|bounds| (name, bounds))
        };
        Fitted {
            family: fit.family,
            life: fit.life,
            log_likelihood: fit.log_likelihood,
            aicc: fit.aicc(),
            weight: None,
            bounds: fit
                .life
                .parameters()
                .into_keys()
                .filter_map(bounded)
                .collect(),
            b_lives: self
                .settings
                .shares
                .iter()
                .filter_map(|share| self.b_life(fit, *share))
                .collect(),
            line: Vec::new(),
            distance: self
                .empirical
                .as_ref()
                .map(|empirical| empirical.distance(&fit.life)),
            correlation: fit::plot_correlation(fit, &self.points),
            p_value: if rank_regression {
                None
            } else {
                fit::chi_square(fit).map(|test| test.p_value)
            },
            expected: self.expected(&[fit.life], |horizon| {
                let ceiling = self.units_running();
                let bounds = fit.bounds_of(|life| self.due(&[*life], horizon), confidence);
                bounds.map(|bounds| bounds.map(|failures| failures.min(ceiling)))
            }),
        }
    }

    fn b_life(&self, fit: &Fit, share: f64) -> Option<BLife> {
        let age = fit.life.quantile(share);
        let bounds = fit.quantile_bounds(share, self.settings.bounds, self.settings.confidence);
        if !age.is_finite() {
            return None;
        }
        Some(BLife { share, age, bounds })
    }

    /// Quantiles evenly spaced in log odds, from a little before the first point to past the last.
    pub fn line(&self, fit: &Fit) -> Vec<BLife> {
        let log_odds = |point: Option<&PlotPoint>| {
            point.map_or(0.0, |point| (point.failed / (1.0 - point.failed)).ln())
        };
        let (from, to) = (
            log_odds(self.points.first()) - 1.0,
            log_odds(self.points.last()).max(-3.0) + 1.0,
        );
        let share = |step| {
            1.0 / (1.0 + (-from - (to - from) * f64::from(step) / f64::from(LINE_POINTS)).exp())
        };
        (0..=LINE_POINTS)
            .filter_map(|step| self.b_life(fit, share(step)))
            .collect()
    }

    pub fn weibayes(&self, shape: f64) -> Option<WeibayesEstimate> {
        let scale = fit::weibayes(&self.sample, shape, self.settings.confidence)?;
        let life = Life::weibull(shape, scale.scale.unwrap_or(scale.bounds.lower)).ok()?;
        let standard = Life::weibull(shape, 1.0).ok()?;
        let b_life = |&share: &f64| BLife {
            share,
            age: life.quantile(share),
            bounds: Some(scale.bounds.map(|scale| scale * standard.quantile(share))),
        };
        let due = |horizon| {
            move |scale| Life::weibull(shape, scale).map_or(0.0, |life| self.due(&[life], horizon))
        };
        Some(WeibayesEstimate {
            shape,
            scale,
            b_lives: self
                .settings
                .shares
                .iter()
                .map(b_life)
                .filter(|life| life.age.is_finite())
                .collect(),
            expected: self.expected(&[life], |horizon| Some(scale.bounds.map(due(horizon)))),
        })
    }

    pub fn expected(
        &self,
        lives: &[Life],
        bounds: impl FnOnce(f64) -> Option<Interval>,
    ) -> Option<Expected> {
        let horizon = self.settings.horizon?;
        Some(Expected {
            horizon,
            units: self.units_running(),
            failures: self.due(lives, horizon),
            bounds: bounds(horizon),
        })
    }

    fn units_running(&self) -> f64 {
        self.running.iter().fold(0.0, |sum, (_, count)| sum + count)
    }

    /// The sum over the units in service of the chance of failing within `horizon`, by whichever
    /// of the competing `lives` ends first.
    fn due(&self, lives: &[Life], horizon: f64) -> f64 {
        let chance = |life: &Life, age: f64| match life.survival(age) {
            // Subtract within the nearer tail, where no digits are lost.
            alive if alive > 0.5 => (life.cdf(age + horizon) - life.cdf(age)) / alive,
            alive if alive > 0.0 => 1.0 - life.survival(age + horizon) / alive,
            _ => 1.0,
        };
        let by_any = |age: f64| {
            lives.iter().fold(0.0, |before, life| {
                before + (1.0 - before) * chance(life, age)
            })
        };
        self.running
            .iter()
            .fold(0.0, |sum, (age, count)| sum + count * by_any(*age))
    }
}
