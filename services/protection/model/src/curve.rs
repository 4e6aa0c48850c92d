//! A function given by points.

use crate::Invalid;

/// Straight between its points, and level beyond the ends.
#[derive(Clone, Debug, PartialEq)]
pub struct Curve(pub(crate) Vec<(f64, f64)>);

/// Far beyond any real value, and small enough that differences stay finite.
const MAX_MAGNITUDE: f64 = 1e100;

impl Curve {
    pub fn new(points: Vec<(f64, f64)>) -> Result<Self, Invalid> {
        Invalid::unless(
            (1..=1000).contains(&points.len()),
            "",
            "needs 1 to 1,000 points",
        )?;
        Invalid::unless(
            points
                .iter()
                .all(|(x, y)| x.abs() < MAX_MAGNITUDE && y.abs() < MAX_MAGNITUDE),
            "",
            "needs finite numbers",
        )?;
        Invalid::unless(
            points.is_sorted_by(|a, b| a.0 < b.0),
            "",
            "needs its points in rising order",
        )?;
        Ok(Self(points))
    }

    pub fn points(&self) -> &[(f64, f64)] {
        &self.0
    }

    /// Linear interpolation between the points on either side of `x`. Beyond the ends, the curve is level.
    pub fn at(&self, x: f64) -> f64 {
        let next = self.0.partition_point(|point| point.0 <= x);
        let ((x0, y0), (x1, y1)) = (
            self.0[next.saturating_sub(1)],
            self.0[next.min(self.0.len() - 1)],
        );
        if x0 == x1 {
            y0
        } else {
            (y0 + (y1 - y0) * ((x - x0) / (x1 - x0))).clamp(y0.min(y1), y0.max(y1))
        }
    }
}
