//! Signs that a history is not the level demand which every forecast assumes.
//!
//! Both tests take the square roots of the monthly demands, which evens out the variance of counts.

use super::{methods, variance};

/// The direction of a significant trend.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trend {
    Rising,
    Falling,
}

/// The standard normal's upper 0.1 % point. A catalogue has many parts, so each test is strict.
const CRITICAL_Z: f64 = 3.09;
const YEAR: usize = 12;

/// The F test of a straight line against a level: F = (n - 2) r² / (1 - r²) on 1 and n - 2 degrees of freedom, where r
/// is the correlation of demand with time over n months. It needs eight months, six of them with a demand.
pub fn trend(history: &[f64]) -> Option<Trend> {
    if history.len() < 8 || demands(history).count() < 6 {
        return None;
    }
    let (slope, residuals) = straight_line(history);
    let months = history.len() as f64;
    let explained = slope * slope * time_squares(months);
    let unexplained = residuals.iter().map(|it| it * it).sum();
    if !is_significant((explained, 1.0), (unexplained, months - 2.0)) {
        return None;
    }
    Some(if slope > 0.0 {
        Trend::Rising
    } else {
        Trend::Falling
    })
}

/// The analysis of variance, by calendar month, of what the straight line leaves: F on 11 and n - 13 degrees of
/// freedom. It needs two years without a gap, and twelve months with a demand.
pub fn is_seasonal(history: &[f64]) -> bool {
    if history.len() < 2 * YEAR || demands(history).count() < YEAR {
        return false;
    }
    let (_, residuals) = straight_line(history);
    let (mut between, mut within) = (0.0, 0.0);
    for month in 0..YEAR {
        let years: Vec<f64> = residuals[month..].iter().step_by(YEAR).copied().collect();
        between += years.len() as f64 * methods::mean(&years).powi(2);
        within += (years.len() - 1) as f64 * variance(&years);
    }
    is_significant((between, 11.0), (within, history.len() as f64 - 13.0))
}

/// Over 1.32 months between demands, and a squared coefficient of variation of their sizes over 0.49 (Syntetos, Boylan
/// and Croston 2005).
pub fn is_lumpy(history: &[f64]) -> bool {
    let sizes: Vec<f64> = demands(history).collect();
    sizes.len() >= 2
        && history.len() as f64 > 1.32 * sizes.len() as f64
        && variance(&sizes) > 0.49 * methods::mean(&sizes).powi(2)
}

fn demands(history: &[f64]) -> impl Iterator<Item = f64> {
    history.iter().copied().filter(|units| *units > 0.0)
}

/// The least-squares slope of the square roots, and their residuals.
fn straight_line(history: &[f64]) -> (f64, Vec<f64>) {
    let roots: Vec<f64> = history.iter().map(|units| units.sqrt()).collect();
    let (months, level) = (roots.len() as f64, methods::mean(&roots));
    let centred = || {
        roots
            .iter()
            .enumerate()
            .map(|(month, root)| (month as f64 - (months - 1.0) / 2.0, root - level))
    };
    let slope = centred().map(|(time, root)| time * root).sum::<f64>() / time_squares(months);
    (
        slope,
        centred().map(|(time, root)| root - slope * time).collect(),
    )
}

/// The sum of the squared distances of so many consecutive months from their middle.
fn time_squares(months: f64) -> f64 {
    months * (months * months - 1.0) / 12.0
}

/// Takes two sums of squares, each with its degrees of freedom d. Their ratio of mean squares F becomes the normal deviate
/// z = ((1 - b) F^(1/3) - (1 - a)) / sqrt(a + b F^(2/3)), with a = 2 / (9 d1) and b = 2 / (9 d2) (Paulson 1942).
fn is_significant((explained, d1): (f64, f64), (unexplained, d2): (f64, f64)) -> bool {
    // Keeps the rounding errors of a constant history from passing for a pattern.
    const NOISE: f64 = 1e-9;
    let root = (explained / d1 / (unexplained / d2 + NOISE)).cbrt();
    let (a, b) = (2.0 / (9.0 * d1), 2.0 / (9.0 * d2));
    ((1.0 - b) * root - (1.0 - a)) / (a + b * root * root).sqrt() > CRITICAL_Z
}

#[cfg(test)]
mod tests {
    use aerorel_stats::rng::seeded;
    use rand::RngExt;
    use rand_distr::Poisson;
    use statrs::distribution::{ContinuousCDF, FisherSnedecor};

    use super::*;

    #[test]
    fn the_critical_values_are_those_of_the_f_distribution() {
        for (d1, d2) in [(1.0, 22.0), (1.0, 82.0), (11.0, 11.0), (11.0, 47.0)] {
            let critical = FisherSnedecor::new(d1, d2).unwrap().inverse_cdf(0.999);
            let passes = |f: f64| is_significant((f * d1, d1), (d2, d2));
            assert!(passes(1.1 * critical), "{d1} {d2}");
            assert!(!passes(0.9 * critical), "{d1} {d2}");
        }
    }

    #[test]
    fn level_demand_seldom_raises_an_alarm_and_a_pattern_nearly_always_does() {
        let mut rng = seeded(4);
        let mut alarms = |mean: fn(f64) -> f64| {
            let (mut rising, mut seasonal) = (0, 0);
            for _ in 0..1000 {
                let history: Vec<f64> = (0..36)
                    .map(|month| rng.sample(Poisson::new(mean(month.into())).unwrap()))
                    .collect();
                rising += u32::from(trend(&history) == Some(Trend::Rising));
                seasonal += u32::from(is_seasonal(&history));
            }
            (rising, seasonal)
        };
        for (rising, seasonal) in [alarms(|_| 0.5), alarms(|_| 8.0)] {
            assert!(rising <= 5, "{rising} {seasonal}");
            assert!(seasonal <= 5, "{rising} {seasonal}");
        }
        let (rising, seasonal) = alarms(|month| 2.0 + 0.4 * month);
        assert!(rising > 950, "{rising} {seasonal}");
        assert!(seasonal <= 5, "{rising} {seasonal}");
        let (_, seasonal) = alarms(|month| {
            if (5.0..8.0).contains(&(month % 12.0)) {
                20.0
            } else {
                4.0
            }
        });
        assert!(seasonal > 950, "{seasonal}");
        assert!(trend(&[3.0; 36]).is_none());
        assert!(!is_seasonal(&[3.0; 36]));
    }

    #[test]
    fn lumpy_demand_is_both_rare_and_uneven() {
        assert!(is_lumpy(&[0.0, 1.0, 0.0, 0.0, 20.0, 0.0]));
        assert!(!is_lumpy(&[0.0, 2.0, 0.0, 0.0, 3.0, 0.0]));
        assert!(!is_lumpy(&[1.0, 20.0, 1.0]));
    }
}
