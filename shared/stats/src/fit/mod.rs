//! Fitting life distributions to censored, truncated and grouped data.

mod bounds;
#[cfg(test)]
mod conformance;
mod empirical;
mod family;
mod goodness;
mod newton;
mod ranks;
mod sample;
#[cfg(test)]
mod tests;
mod weibull;

pub use bounds::BoundsMethod;
pub use empirical::{Empirical, Step};
pub use family::Family;
pub use goodness::{ChiSquare, chi_square};
pub use ranks::{PlotPoint, plot_correlation, plot_points, rank_regression};
pub use sample::{Observation, Sample, SampleError};
pub use weibull::{Weibayes, weibayes};

use crate::life::Life;
use family::Theta;
use newton::{Optimum, maximise};

/// A distribution fitted to a sample.
#[derive(Clone, Debug)]
pub struct Fit<'a> {
    pub family: Family,
    pub life: Life,
    /// With the density in t and no constant dropped.
    pub log_likelihood: f64,
    sample: &'a Sample,
    theta: Theta,
    /// A square root of the covariance of `theta`; empty after rank regression.
    axes: Vec<Theta>,
}

/// Why a sample has no estimate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FitError {
    #[error("no unit has failed, so no finite estimate exists")]
    NoFailures,
    #[error(
        "no unit is known to have outlived the first failure (all times are equal, or the only failure comes last), so no finite estimate exists"
    )]
    NoScatter,
    #[error("the likelihood has no maximum at finite parameters that the search could reach")]
    NoMaximum,
    #[error("the likelihood has no maximum at a location between zero and the first failure")]
    NoLocation,
    #[error("rank regression needs failures at two ages or more")]
    TooFewPoints,
    #[error("this family has no probability paper, so rank regression does not apply")]
    NoPaper,
    #[error("left-truncated units have no ranks, so rank regression does not apply")]
    Truncated,
}

/// With a larger standard error of ln(shape), the search has only run out along an asymptote.
const MAX_LN_SIGMA_ERROR: f64 = 30.0;

/// The maximum-likelihood fit. A search that did not converge is an error, never a result.
///
/// With the density f and the survival function S, each unit adds to the log-likelihood ln f(t) if it failed at age t,
/// ln S(t) if it was suspended at t, or ln(S(a) - S(b)) if it failed between a and b. A unit that entered at age e
/// also adds -ln S(e) (Meeker and Escobar 1998). The ages are in any one unit.
pub fn maximum_likelihood(sample: &Sample, family: Family) -> Result<Fit<'_>, FitError> {
    let Optimum { theta, value, axes } = find_optimum(sample, family)?;
    let life = family.life(theta).ok_or(FitError::NoMaximum)?;
    let axes = axes.ok_or(FitError::NoMaximum)?;
    Ok(Fit {
        family,
        life,
        log_likelihood: value,
        sample,
        theta,
        axes,
    })
}

impl Fit<'_> {
    /// Akaike's criterion corrected for small samples: 2k - 2 ln L + 2k (k + 1) / (n - k - 1), for k parameters, the
    /// likelihood L and n units. `None` with too few units to correct it.
    pub fn aicc(&self) -> Option<f64> {
        let k = self.family.parameter_count() as f64;
        let spare = self.sample.units() - k - 1.0;
        if spare <= 0.0 {
            return None;
        }
        Some(2.0 * (k - self.log_likelihood + k * (k + 1.0) / spare))
    }
}

fn find_optimum(sample: &Sample, family: Family) -> Result<Optimum, FitError> {
    if sample.failures() == 0.0 {
        return Err(FitError::NoFailures);
    }
    let is_plain = !sample.has_intervals() && !sample.is_truncated();
    let optimum = match family {
        Family::Exponential => exponential(sample),
        _ if !sample.shows_scatter() => return Err(FitError::NoScatter),
        Family::Weibull if is_plain => weibull::solve(&sample.exact, &sample.suspensions),
        Family::Weibull3 => Some(with_location(sample)?),
        _ => start(sample, family).map(|theta| {
            let error = sample.failures().sqrt().recip();
            let axes = vec![[theta[1].exp() * error, 0.0, 0.0], [0.0, error, 0.0]];
            maximise(|theta| family.log_likelihood(sample, theta), theta, axes)
        }),
    };
    let optimum = optimum.ok_or(FitError::NoMaximum)?;
    let axes = optimum.axes.as_ref().ok_or(FitError::NoMaximum)?;
    if axes.iter().all(|axis| axis[1].abs() < MAX_LN_SIGMA_ERROR) {
        Ok(optimum)
    } else {
        Err(FitError::NoMaximum)
    }
}

fn exponential(sample: &Sample) -> Option<Optimum> {
    let run = |ages: &[sample::Age]| ages.iter().map(|age| age.count * age.t).sum::<f64>();
    let exposure = run(&sample.midpoints()) + run(&sample.suspensions) - run(&sample.entries);
    let theta = [(exposure / sample.failures()).ln(), 0.0, 0.0];
    let axes = vec![[sample.failures().sqrt().recip(), 0.0, 0.0]];
    let f = |theta| Family::Exponential.log_likelihood(sample, theta);
    if !sample.has_intervals() {
        return Some(Optimum {
            theta,
            value: f(theta),
            axes: Some(axes),
        });
    }
    let optimum = maximise(f, theta, axes);
    let position_error = optimum.axes.as_ref()?[0][0].abs();
    if position_error < MAX_LN_SIGMA_ERROR {
        Some(optimum)
    } else {
        None
    }
}

/// The member of `family` that follows a rough Weibull fit over the ages of the data.
fn start(sample: &Sample, family: Family) -> Option<Theta> {
    let rough = weibull::solve(&sample.midpoints(), &sample.suspensions)?.theta;
    let life = Family::Weibull.life(rough)?;
    let late = life.cdf(sample.oldest()).clamp(1e-12, 0.9);
    let early = late / 4.0;
    let (y_early, y_late) = (
        family.y(life.quantile(early)),
        family.y(life.quantile(late)),
    );
    let ln_sigma = match family {
        Family::Gamma => rough[1].min(1.5 * rough[1]).max(-13.0),
        _ => ((y_late - y_early) / (family.offset(0.0, late) - family.offset(0.0, early))).ln(),
    };
    Some([y_late - family.offset(ln_sigma, late), ln_sigma, 0.0])
}

/// The likelihood grows without bound as the location nears the first failure with a shape below 1,
/// so the estimate is the highest local maximum short of that (Smith 1985).
fn with_location(sample: &Sample) -> Result<Optimum, FitError> {
    let first = sample.first_failure();
    let profile: Vec<Optimum> = [0.0, 0.01, 0.1, 0.25]
        .into_iter()
        .chain((1..=20).map(|step| 1.0 - 0.6f64.powi(step)))
        .filter_map(|share| {
            let mut optimum = find_optimum(&sample.shifted(share * first), Family::Weibull).ok()?;
            optimum.theta[2] = share * first;
            Some(optimum)
        })
        .collect();
    let peak = profile
        .windows(3)
        .filter(|three| three[1].value > three[0].value && three[1].value > three[2].value)
        .map(|three| &three[1])
        .max_by(|a, b| a.value.total_cmp(&b.value))
        .ok_or(FitError::NoLocation)?;
    let mut axes = peak.axes.clone().ok_or(FitError::NoLocation)?;
    axes.push([0.0, 0.0, (first - peak.theta[2]) / 10.0]);
    let optimum = maximise(
        |theta| Family::Weibull3.log_likelihood(sample, theta),
        peak.theta,
        axes,
    );
    let is_regular = optimum.theta[2] > 0.0 && optimum.theta[1] < 0.0;
    if is_regular {
        Ok(optimum)
    } else {
        Err(FitError::NoLocation)
    }
}
