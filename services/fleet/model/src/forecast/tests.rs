use super::*;

#[test]
fn the_backtest_of_the_published_gaps() {
    let gaps = crate::testing::published("time-between-failures.csv");
    assert!((gaps.iter().sum::<f64>() - 2068.496).abs() < 1e-3);
    let result = forecast(&gaps, 0.0, 0.95, 100).unwrap();
    let score = |model| {
        *result
            .scores
            .iter()
            .find(|score| score.model == model)
            .unwrap()
    };
    assert!(
        (score(Model::Segmented).mean_absolute_error - 40.1).abs() < 0.05,
        "{result:?}"
    );
    assert_eq!(
        (score(Model::Segmented).in_the_past, result.trials),
        (15, 39)
    );
    assert!((score(Model::MedianGap).mean_absolute_error - 9.8).abs() < 0.05);
    assert!(score(result.model).mean_absolute_error < 9.85);
}

#[test]
fn choosing_from_the_past_alone_misses_by_under_twelve_hours() {
    let gaps = crate::testing::published("time-between-failures.csv");
    let (mut error, mut covered) = (0.0, 0);
    for known in 30..=68 {
        let Forecast { hours, bounds, .. } = forecast(&gaps[..known], 0.0, 0.95, 100).unwrap();
        error += (hours - gaps[known]).abs();
        covered += usize::from((bounds.0..=bounds.1).contains(&gaps[known]));
    }
    assert!(error / 39.0 <= 12.0, "{} h, {covered} of 39", error / 39.0);
    assert!(covered >= 35, "{} h, {covered} of 39", error / 39.0);
    assert_eq!(
        record(&gaps, 0.95, 100),
        Some(Record {
            forecasts: 39,
            mean_absolute_error: error / 39.0,
            covered
        })
    );
}

#[test]
fn a_growing_rate_is_followed() {
    // Failures at the square roots: a power law with beta 2, whose next gap is the shortest yet.
    let gaps: Vec<f64> = (1..=60)
        .map(|number| f64::from(number).sqrt() - f64::from(number - 1).sqrt())
        .collect();
    let result = forecast(&gaps, 0.0, 0.95, 60).unwrap();
    let error = |model| {
        result
            .scores
            .iter()
            .find(|score| score.model == model)
            .unwrap()
            .mean_absolute_error
    };
    assert!(
        error(Model::PowerLaw) < error(Model::WeibullRenewal),
        "{result:?}"
    );
    assert!(
        (result.hours / (61f64.sqrt() - 60f64.sqrt()) - 1.0).abs() < 0.35,
        "{result:?}"
    );
}

#[test]
fn forecasts_lie_ahead_and_intervals_cover() {
    let (life, mut rng) = (
        aerorel_stats::life::Life::weibull(1.0, 50.0).unwrap(),
        aerorel_stats::rng::seeded(9),
    );
    let mut covered = 0;
    for (count, elapsed) in [(3, 0.0), (15, 400.0), (25, 30.0), (60, 0.0)].repeat(75) {
        let gaps: Vec<f64> = (0..count).map(|_| life.sample(&mut rng)).collect();
        let Forecast { hours, bounds, .. } = forecast(&gaps, elapsed, 0.95, 10).unwrap();
        assert!(hours > 0.0);
        assert!(bounds.0 <= hours);
        assert!(hours <= bounds.1);
        covered += u32::from((bounds.0..bounds.1).contains(&life.sample(&mut rng)));
    }
    assert!((272..=296).contains(&covered), "{covered} of 300");
}
