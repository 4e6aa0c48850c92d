//! Newton's method for a log-likelihood of up to three parameters.
//!
//! Derivatives are central differences along axes that are rescaled at every step to one standard
//! error each. The long, narrow ridge of a heavily censored sample then looks round.

use super::family::Theta;

pub(super) struct Optimum {
    pub theta: Theta,
    pub value: f64,
    /// Independent directions, one standard error long; `None` when the search did not converge.
    pub axes: Option<Vec<Theta>>,
}

type Matrix = [[f64; 3]; 3];

const MAX_STEPS: usize = 300;

pub(super) fn moved(from: Theta, along: Theta, by: f64) -> Theta {
    std::array::from_fn(|i| from[i] + by * along[i])
}

/// Climbs `f` from `theta`, within the span of `axes`.
pub(super) fn maximise(
    f: impl Fn(Theta) -> f64,
    mut theta: Theta,
    mut axes: Vec<Theta>,
) -> Optimum {
    let mut value = f(theta);
    for _ in 0..MAX_STEPS {
        if !value.is_finite() {
            break;
        }
        let Some((slopes, curvature)) = differences(&f, theta, value, &axes) else {
            axes.iter_mut()
                .for_each(|axis| *axis = axis.map(|part| part / 10.0));
            continue;
        };
        let is_round = (0..axes.len()).all(|i| (0.5..2.0).contains(&curvature[i][i]));
        // A ridge keeps an axis from growing over tenfold at once where the surface is nearly flat.
        let mut ridge = 0.0;
        let (rounded, slopes) = loop {
            match whiten(&axes, slopes, curvature, ridge) {
                Some(found) => break found,
                None if ridge.is_finite() => ridge = (ridge * 4.0_f64).max(0.02),
                None => {
                    return Optimum {
                        theta,
                        value,
                        axes: None,
                    };
                }
            }
        };
        axes = rounded;
        let step = axes
            .iter()
            .zip(slopes)
            .fold([0.0; 3], |sum, (axis, slope)| moved(sum, *axis, slope));
        let distance = slopes.iter().map(|slope| slope * slope).sum::<f64>().sqrt();
        // So close to the top, a step gains less than the rounding error of `f`.
        if ridge == 0.0 && distance < 1e-2 && f(moved(theta, step, 1.0)).is_finite() {
            theta = moved(theta, step, 1.0);
            value = f(theta);
            if is_round && distance < resolution(value) {
                return Optimum {
                    theta,
                    value,
                    axes: Some(axes),
                };
            }
            continue;
        }
        let mut trials = (0..40)
            .map(|halvings| moved(theta, step, 0.5f64.powi(halvings)))
            .map(|at| (at, f(at)));
        match trials.find(|(_, higher)| *higher > value) {
            Some(better) => (theta, value) = better,
            None if distance < 1e-2 && axes.iter().flatten().all(|part| part.abs() < 1e150) => {}
            None => break,
        }
    }
    Optimum {
        theta,
        value,
        axes: None,
    }
}

/// The step of the differences, in standard errors. It balances truncation against the rounding error of a long sum.
fn spacing(value: f64) -> f64 {
    (value.abs().max(10.0) * 1e-13).powf(0.25)
}

/// How near the top, in standard errors, the search can tell that it is. A huge sample's slopes are noisy.
fn resolution(value: f64) -> f64 {
    (100.0 * f64::EPSILON * value.abs() / spacing(value)).max(1e-5)
}

/// The gradient and the negated Hessian along `axes`.
fn differences(
    f: impl Fn(Theta) -> f64,
    at: Theta,
    value: f64,
    axes: &[Theta],
) -> Option<([f64; 3], Matrix)> {
    let h = spacing(value);
    let (mut slopes, mut curvature) = ([0.0; 3], [[0.0; 3]; 3]);
    let probe = |axis: Theta| {
        let (ahead, behind) = (
            f(moved(at, axis, h)) - value,
            f(moved(at, axis, -h)) - value,
        );
        ((ahead - behind) / (2.0 * h), -(ahead + behind) / (h * h))
    };
    for (i, axis) in axes.iter().enumerate() {
        (slopes[i], curvature[i][i]) = probe(*axis);
        for (j, other) in axes[..i].iter().enumerate() {
            curvature[i][j] =
                (probe(moved(*axis, *other, 1.0)).1 - curvature[i][i] - curvature[j][j]) / 2.0;
        }
    }
    curvature
        .iter()
        .flatten()
        .all(|entry| entry.is_finite())
        .then_some((slopes, curvature))
}

/// Cholesky's factorisation, applied to the axes and the gradient so that the curvature becomes 1.
fn whiten(
    axes: &[Theta],
    mut slopes: [f64; 3],
    mut lower: Matrix,
    ridge: f64,
) -> Option<(Vec<Theta>, [f64; 3])> {
    let mut axes = axes.to_vec();
    for i in 0..axes.len() {
        let mut pivot = lower[i][i] + ridge;
        for j in 0..i {
            let known: f64 = (0..j).map(|k| lower[i][k] * lower[j][k]).sum();
            lower[i][j] = (lower[i][j] - known) / lower[j][j];
            pivot -= lower[i][j] * lower[i][j];
            axes[i] = moved(axes[i], axes[j], -lower[i][j]);
            slopes[i] -= lower[i][j] * slopes[j];
        }
        if pivot.is_nan() || pivot < 0.01 {
            return None;
        }
        lower[i][i] = pivot.sqrt();
        axes[i] = axes[i].map(|part| part / lower[i][i]);
        slopes[i] /= lower[i][i];
    }
    Some((axes, slopes))
}
