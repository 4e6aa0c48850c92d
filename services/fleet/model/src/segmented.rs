//! Segmented regression of the cumulative time on the failure number X (Okoro 2023).

/// The terms of a model, with h = max(X - m, 0) for the switch point m.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    /// 1, X, X^2 - h^2
    QuadraticLinear,
    /// 1, X, h
    LinearLinear,
    /// 1, X, X^2, h, h^2
    QuadraticQuadratic,
}

/// A model at its best switch point.
#[derive(Clone, Debug, PartialEq)]
pub struct Regression {
    pub model: Model,
    pub switch: u32,
    /// sqrt(RSS / (n - p - 1)) for p coefficients.
    pub sigma: f64,
    pub coefficients: Vec<f64>,
}

impl Model {
    pub fn name(self) -> &'static str {
        match self {
            Self::QuadraticLinear => "quadratic-linear",
            Self::LinearLinear => "linear-linear",
            Self::QuadraticQuadratic => "quadratic-quadratic",
        }
    }

    fn terms(self, x: f64, switch: u32) -> ([f64; 5], usize) {
        let h = (x - f64::from(switch)).max(0.0);
        match self {
            Self::QuadraticLinear => ([1.0, x, x * x - h * h, 0.0, 0.0], 3),
            Self::LinearLinear => ([1.0, x, h, 0.0, 0.0], 3),
            Self::QuadraticQuadratic => ([1.0, x, x * x, h, h * h], 5),
        }
    }
}

impl Regression {
    /// The cumulative time of failure X = `number`, counting from 1, in the unit of the gaps. It is the sum of the
    /// [`Model`]'s terms, each times its coefficient (Okoro 2023).
    pub fn at(&self, number: usize) -> f64 {
        let (terms, _) = self.model.terms(number as f64, self.switch);
        terms
            .iter()
            .zip(&self.coefficients)
            .map(|(term, coefficient)| term * coefficient)
            .sum()
    }
}

/// The three models, least sigma first, each with m from 3 to n - 3. Empty below 8 gaps.
pub fn fit(gaps: &[f64]) -> Vec<Regression> {
    if gaps.len() < 8 {
        return Vec::new();
    }
    let times = crate::running_sums(gaps);
    let best = |model| {
        (3..=times.len() as u32 - 3)
            .map(|m| regress(&times, model, m))
            .min_by(|a, b| a.sigma.total_cmp(&b.sigma))
    };
    let mut fits: Vec<_> = [
        Model::QuadraticLinear,
        Model::LinearLinear,
        Model::QuadraticQuadratic,
    ]
    .into_iter()
    .filter_map(best)
    .collect();
    fits.sort_by(|a, b| a.sigma.total_cmp(&b.sigma));
    fits
}

/// Least squares by Givens rotations: the normal equations would lose half the digits.
fn regress(times: &[f64], model: Model, switch: u32) -> Regression {
    let (_, p) = model.terms(0.0, switch);
    let (mut triangle, mut rotated, mut squares) = ([[0.0; 5]; 5], [0.0; 5], 0.0);
    for (index, time) in times.iter().enumerate() {
        let ((mut row, _), mut y) = (model.terms((index + 1) as f64, switch), *time);
        for i in 0..p {
            if row[i] != 0.0 {
                let length: f64 = (triangle[i][i] * triangle[i][i] + row[i] * row[i]).sqrt();
                let (cos, sin) = (triangle[i][i] / length, row[i] / length);
                let rotate = |a: f64, b: f64| (cos * a + sin * b, cos * b - sin * a);
                for j in i..p {
                    (triangle[i][j], row[j]) = rotate(triangle[i][j], row[j]);
                }
                (rotated[i], y) = rotate(rotated[i], y);
            }
        }
        squares += y * y;
    }
    let mut coefficients = vec![0.0; p];
    for i in (0..p).rev() {
        let known: f64 = (i + 1..p).map(|j| triangle[i][j] * coefficients[j]).sum();
        coefficients[i] = (rotated[i] - known) / triangle[i][i];
    }
    Regression {
        model,
        switch,
        sigma: (squares / (times.len() - p - 1) as f64).sqrt(),
        coefficients,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_worked_case() {
        let fits = fit(&crate::testing::published("time-between-failures.csv"));
        let expected: [(Model, u32, f64, &[f64]); 3] = [
            (
                Model::QuadraticQuadratic,
                16,
                47.938883,
                &[523.850457, -8.306942, 4.200588, -119.969316, -4.107433],
            ),
            (
                Model::LinearLinear,
                18,
                64.642855,
                &[310.396474, 63.064881, -51.979785],
            ),
            (
                Model::QuadraticLinear,
                26,
                78.126782,
                &[240.823349, 89.193056, -1.506307],
            ),
        ];
        for (index, (model, switch, sigma, coefficients)) in expected.into_iter().enumerate() {
            let fit = &fits[index];
            assert_eq!((fit.model, fit.switch), (model, switch), "{fit:?}");
            assert!((fit.sigma - sigma).abs() < 1e-6, "{fit:?}");
            assert!(
                fit.coefficients
                    .iter()
                    .zip(coefficients)
                    .all(|(a, b)| (a - b).abs() < 1e-6),
                "{fit:?}"
            );
        }
        assert!((fits[0].at(70) - 2069.628).abs() < 1e-3);
    }
}
