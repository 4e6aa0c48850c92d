//! Nelson's mean cumulative function, with the standard error of Lawless and Nadeau (1995).

use aerorel_stats::inference::{Confidence, Interval};

use super::History;

/// The mean number of repairs of a unit by `age`.
///
/// Nelson's estimate is M = sum(d / r) over the ages up to this one, where d repairs fell among r units at risk. Its
/// bounds are M exp(-z s / M) and M exp(z s / M), where s is the standard error of Lawless and Nadeau (1995) and z the
/// normal deviate of the confidence.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct McfPoint {
    pub age: f64,
    pub mean: f64,
    pub standard_error: f64,
    pub bounds: Interval,
    pub at_risk: u32,
}

/// The scatter among fewer units is too uncertain to narrow the bounds below a Poisson process's.
const MIN_UNITS_FOR_SCATTER: usize = 10;

/// In the order that they take effect at one age.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Change {
    Repair,
    Start,
    End,
}

/// The variance is the sum over units of the square of (own repairs - mean repairs) / units at risk,
/// accumulated over age. The mean's part, `drift`, is common to the units at risk, so only sums of
/// their own parts are kept, and the whole takes one pass.
pub(super) fn estimate(units: &[History], confidence: Confidence) -> Vec<McfPoint> {
    let mut changes = Vec::new();
    for (index, unit) in units.iter().enumerate() {
        changes.extend([
            (unit.start, Change::Start, index),
            (unit.end, Change::End, index),
        ]);
        changes.extend(unit.repairs.iter().map(|age| (*age, Change::Repair, index)));
    }
    changes.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then((a.1, a.2).cmp(&(b.1, b.2))));

    let mut own = vec![0.0_f64; units.len()];
    let (mut at_risk, mut sum, mut squares, mut of_ended) = (0.0, 0.0, 0.0, 0.0);
    let (mut mean, mut drift, mut points) = (0.0, 0.0, Vec::new());
    for group in changes.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
        for &(_, change, unit) in group {
            let before = own[unit];
            own[unit] = match change {
                Change::Repair => before + 1.0 / at_risk,
                Change::Start => {
                    at_risk += 1.0;
                    drift
                }
                Change::End => {
                    at_risk -= 1.0;
                    of_ended += (before - drift).powi(2);
                    0.0
                }
            };
            sum += own[unit] - before;
            squares += own[unit].powi(2) - before.powi(2);
        }
        if let (age, Change::Repair, _) = group[0] {
            mean += group.len() as f64 / at_risk;
            // The drift is also the variance that a Poisson process would have.
            drift += group.len() as f64 / (at_risk * at_risk);
            let variance: f64 =
                (of_ended + squares - drift * (2.0 * sum - at_risk * drift)).max(0.0);
            let of_bounds = if units.len() < MIN_UNITS_FOR_SCATTER {
                variance.max(drift)
            } else {
                variance
            };
            let margin = (confidence.z() * of_bounds.sqrt() / mean).exp();
            let bounds = Interval::between(mean / margin, mean * margin);
            points.push(McfPoint {
                age,
                mean,
                standard_error: variance.sqrt(),
                bounds,
                at_risk: at_risk as u32,
            });
        }
    }
    points
}
