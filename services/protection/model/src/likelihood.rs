//! From an element's condition to its two likelihoods, and Bayes' rule.

use crate::{Curve, Invalid, Within};

/// The likelihoods of a condition if the element will fail in the interval, and if it will not.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Likelihoods {
    pub if_failing: f64,
    pub if_sound: f64,
}

/// Both likelihoods as functions of the condition.
#[derive(Clone, Debug, PartialEq)]
pub struct Relation {
    if_failing: Curve,
    if_sound: Curve,
}

/// How far a [`Relation`] is from the published points.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fit {
    pub rms_error: f64,
    pub largest_error: f64,
    /// Relative, in the ratio of the two likelihoods.
    pub largest_ratio_error: f64,
}

/// Condition and both likelihoods of the 27 elements in the study of the Dnipro hydro plant's switchgear.
#[expect(clippy::approx_constant, reason = "measured values")]
const PUBLISHED: [[f64; 3]; 27] = [
    [0.3918, 0.4613, 0.5149],
    [0.3918, 0.4613, 0.5149],
    [0.3988, 0.4611, 0.5165],
    [0.4218, 0.4677, 0.524],
    [0.3679, 0.4669, 0.5204],
    [0.3764, 0.4614, 0.517],
    [0.4223, 0.4677, 0.524],
    [0.3371, 0.4692, 0.5191],
    [0.3838, 0.4613, 0.5169],
    [0.4803, 0.4722, 0.5367],
    [0.4757, 0.4722, 0.5173],
    [0.3988, 0.4609, 0.5162],
    [0.4146, 0.4675, 0.5235],
    [0.393, 0.4613, 0.5149],
    [0.401, 0.4642, 0.5196],
    [0.4342, 0.4681, 0.5252],
    [0.4407, 0.4683, 0.5196],
    [0.4099, 0.4645, 0.5199],
    [0.5181, 0.5092, 0.4939],
    [0.3877, 0.4617, 0.5155],
    [0.4341, 0.4682, 0.5198],
    [0.3808, 0.4615, 0.515],
    [0.393, 0.4613, 0.5149],
    [0.4123, 0.4676, 0.5202],
    [0.3726, 0.4668, 0.5204],
    [0.4184, 0.4675, 0.52],
    [0.4077, 0.4642, 0.5196],
];

impl Likelihoods {
    /// The probability of failure after the evidence. `None` when the evidence is impossible.
    ///
    /// By Bayes' rule it is q a / (q a + (1 - q) b), with the prior q, and the likelihoods a if failing and b if sound.
    pub fn update(self, prior: f64) -> Option<f64> {
        let (failing, sound) = (prior * self.if_failing, (1.0 - prior) * self.if_sound);
        (failing + sound > 0.0).then(|| failing / (failing + sound))
    }
}

impl Relation {
    /// From points of condition, likelihood if failing and likelihood if sound.
    pub fn new(points: &[[f64; 3]]) -> Result<Self, Invalid> {
        if let Some(at) = points.iter().position(|&[condition, a, b]| {
            !(0.0..=1.0).contains(&condition) || ![a, b].iter().all(|&l| l > 0.0 && l <= 1.0)
        }) {
            return Err(Invalid::new(
                format!("likelihoods[{at}]"),
                "needs a condition in 0..1, and likelihoods above 0 and at most 1",
            ));
        }
        let curve = |column: usize| {
            Curve::new(
                points
                    .iter()
                    .map(|point| (point[0], point[column]))
                    .collect(),
            )
            .within("likelihoods")
        };
        Ok(Self {
            if_failing: curve(1)?,
            if_sound: curve(2)?,
        })
    }

    pub fn points(&self) -> impl Iterator<Item = [f64; 3]> {
        self.if_failing
            .points()
            .iter()
            .zip(self.if_sound.points())
            .map(|(a, b)| [a.0, a.1, b.1])
    }

    pub fn at(&self, condition: f64) -> Likelihoods {
        Likelihoods {
            if_failing: self.if_failing.at(condition),
            if_sound: self.if_sound.at(condition),
        }
    }

    /// The root mean square and the greatest of the differences from the 27 published pairs of likelihoods.
    pub fn fit(&self) -> Fit {
        let (mut squares, mut largest_error, mut largest_ratio_error) = (0.0, 0.0_f64, 0.0_f64);
        for [condition, a, b] in PUBLISHED {
            let Likelihoods {
                if_failing,
                if_sound,
            } = self.at(condition);
            squares += (if_failing - a).powi(2) + (if_sound - b).powi(2);
            largest_error = largest_error
                .max((if_failing - a).abs())
                .max((if_sound - b).abs());
            largest_ratio_error = largest_ratio_error
                .max((if_failing / if_sound / (a / b) - 1.0).abs())
                .min(f64::MAX);
        }
        Fit {
            rms_error: (squares / (2 * PUBLISHED.len()) as f64).sqrt(),
            largest_error,
            largest_ratio_error,
        }
    }
}
