//! The probability plot.

use aerorel_charts::format::number;
use aerorel_charts::{Chart, Series};
use aerorel_contracts::common::v1::Point;
use aerorel_contracts::fleet::v1::{BLife, LifeFit};
use aerorel_stats::fit::Family;

use super::level;

/// The percentages failed that may be ruled.
const PERCENTS: [f64; 19] = [
    1e-9, 1e-7, 1e-5, 1e-4, 0.001, 0.01, 0.1, 0.3, 1.0, 3.0, 10.0, 25.0, 50.0, 75.0, 90.0, 99.0,
    99.9, 99.999, 99.999_999,
];
const MAX_TICKS: usize = 9;

/// The failures, the fitted line and its bounds, on the paper of the fit's family.
pub fn plot(fit: &LifeFit, points: &[Point]) -> Option<Chart> {
    let family = Family::named(&fit.distribution)?;
    let ages = || {
        points
            .iter()
            .map(|point| point.x)
            .chain(fit.line.iter().map(|life| life.age))
    };
    let (youngest, oldest) = (ages().reduce(f64::min)?, ages().reduce(f64::max)?);
    let age_ticks = if family == Family::Normal {
        even_ticks(youngest, oldest)
    } else {
        logarithmic_ticks(youngest, oldest)?
    };
    let shown = *age_ticks.first()?..=*age_ticks.last()?;

    let percents = || {
        points
            .iter()
            .map(|point| 100.0 * point.y)
            .chain(fit.line.iter().map(|life| life.percent))
    };
    let first = PERCENTS
        .partition_point(|tick| percents().all(|percent| *tick <= percent))
        .saturating_sub(1);
    let last = PERCENTS
        .partition_point(|tick| percents().any(|percent| *tick < percent))
        .min(PERCENTS.len() - 1);
    let x_ticks: Vec<_> = age_ticks
        .iter()
        .map(|age| (family.paper(*age, 0.5).0, number(*age)))
        .collect();
    let y_ticks: Vec<_> = PERCENTS[first..=last]
        .iter()
        .map(|percent| (family.paper(1.0, percent / 100.0).1, percent.to_string()))
        .collect();

    let curve = |name: &str, age: fn(&BLife) -> Option<f64>| {
        let placed = fit.line.iter().filter_map(|life| {
            Some(family.paper(
                age(life).filter(|age| shown.contains(age))?,
                life.percent / 100.0,
            ))
        });
        Series::line(name, placed)
    };
    let mut series = vec![
        curve(&fit.distribution, |life| Some(life.age)),
        Series::points(
            "Failures",
            points.iter().map(|point| family.paper(point.x, point.y)),
        ),
    ];
    if let Some(bounds) = fit.line.iter().find_map(|life| life.bounds) {
        let level = level(Some(bounds));
        series.extend([
            curve(&format!("{level}, lower"), |life| Some(life.bounds?.lower)),
            curve(&format!("{level}, upper"), |life| life.bounds?.upper),
        ]);
    }
    Some(Chart::ruled(
        "Probability plot",
        ("Age", &x_ticks),
        ("Failed, %", &y_ticks),
        &series,
    ))
}

fn even_ticks(low: f64, high: f64) -> Vec<f64> {
    let rough = (high - low) / (MAX_TICKS - 2) as f64;
    let power = 10f64.powf(rough.log10().floor());
    let step = [1.0, 2.0, 5.0]
        .map(|step| step * power)
        .into_iter()
        .find(|step| *step >= rough)
        .unwrap_or(10.0 * power);
    (0..=MAX_TICKS)
        .map(|index| ((low / step).floor() + index as f64) * step)
        .take_while(|tick| tick - step < high)
        .collect()
}

/// 1, 2 and 5 times the powers of ten if they are few, and otherwise some of the powers alone.
fn logarithmic_ticks(low: f64, high: f64) -> Option<Vec<f64>> {
    if !low.is_normal() {
        return None;
    }
    let (first, last) = (low.log10().floor() as i32, high.log10().ceil() as i32);
    let fine: Vec<f64> = (first..=last)
        .flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(power)))
        .collect();
    let fine = fine.get(
        fine.partition_point(|tick| *tick <= low).saturating_sub(1)
            ..=fine.partition_point(|tick| *tick < high),
    )?;
    let stride = (last - first) / MAX_TICKS as i32 + 1;
    let coarse = (first..last + stride)
        .step_by(stride as usize)
        .map(|power| 10f64.powi(power));
    Some(if fine.len() <= MAX_TICKS {
        fine.into()
    } else {
        coarse.collect()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_span_the_ages() {
        assert_eq!(
            logarithmic_ticks(230.0, 1510.0).unwrap(),
            [200.0, 500.0, 1000.0, 2000.0]
        );
        assert_eq!(
            logarithmic_ticks(3.0, 2e11).unwrap(),
            [1.0, 1e2, 1e4, 1e6, 1e8, 1e10, 1e12]
        );
        assert_eq!(
            even_ticks(-3.0, 41.0),
            [-10.0, 0.0, 10.0, 20.0, 30.0, 40.0, 50.0]
        );
    }
}
