//! The trend of repairable units.

use aerorel_charts::format::number;
use aerorel_charts::{Block, Chart, Report, Series, cell};
use aerorel_contracts::fleet::v1::analyse_trend_response::PowerLaw;
use aerorel_contracts::fleet::v1::*;
use aerorel_reports::{DAY, bounds_cell, explained, time_cell};

use super::{basis, day, level, unit};

/// The report of `fleet trend`.
pub fn trend(response: &AnalyseTrendResponse) -> Report {
    let (basis, age) = match &response.exposure {
        Some(exposure) => (
            basis(response.events, Some(exposure)),
            format!("Fleet {}", unit(exposure.clock())),
        ),
        None => (
            format!(
                "Units: {}. Repairs: {}.",
                number(response.units.into()),
                number(response.events.into())
            ),
            "Age".into(),
        ),
    };
    let mut blocks = vec![Block::Paragraph(format!("{basis} {}", response.finding))];
    if let Some(test) = response.laplace {
        blocks.push(Block::Paragraph(format!(
            "Laplace test over the whole history: U = {}, p = {}.",
            number(test.u),
            number(test.p_value)
        )));
    }
    match &response.power_law {
        Some(PowerLaw::CrowAmsaa(fit)) => blocks.push(crow_amsaa(fit)),
        Some(PowerLaw::CrowAmsaaMissing(missing)) => {
            blocks.push(Block::Paragraph(missing.reason.clone()))
        }
        None => {}
    }
    let steps = response.segments.iter().flat_map(|segment| {
        [segment.start_age, segment.end_age].map(|age| (age, 1000.0 * segment.rate))
    });
    blocks.extend([
        Block::Heading("Mean cumulative function".into()),
        mcf(&response.mcf, &age),
        Block::Chart(Chart::lines(
            "Repairs of a unit so far",
            &age,
            "Repairs",
            &repair_curves(response),
        )),
        Block::Heading("Stretches of constant rate".into()),
        segments(&response.segments),
        Block::Chart(Chart::lines(
            "The rate between change points",
            &age,
            "Per 1,000",
            &[Series::line("Rate", steps)],
        )),
    ]);
    explained("Trend", blocks, &response.explanation)
}

fn crow_amsaa(fit: &CrowAmsaa) -> Block {
    let rows = [
        [
            cell::text("beta"),
            cell::number(fit.beta),
            bounds_cell(fit.beta_bounds),
        ],
        [
            cell::text("lambda"),
            cell::number(fit.lambda),
            cell::absent(),
        ],
        [
            cell::text("MTBF at the greatest age"),
            cell::number(fit.current_mtbf),
            bounds_cell(fit.current_mtbf_bounds),
        ],
    ];
    Block::cells(["Crow-AMSAA", "Estimate", &level(fit.beta_bounds)], rows)
}

/// The mean cumulative function, the fitted power law and the function's bounds.
fn repair_curves(response: &AnalyseTrendResponse) -> Vec<Series> {
    let points = || response.mcf.iter();
    let observed = points().map(|point| (point.time, point.mcf));
    let mut curves = vec![Series::line(
        "Observed",
        [(0.0, 0.0)].into_iter().chain(observed),
    )];
    if let Some(PowerLaw::CrowAmsaa(fit)) = &response.power_law {
        // The observed curve starts where observation does.
        let start = response.segments.first().map_or(0.0, |it| it.start_age);
        let end = response.segments.last().map_or(0.0, |it| it.end_age);
        let ages = (0..=60).map(|step| start + (end - start) * f64::from(step) / 60.0);
        let repairs = |age: f64| fit.lambda * (age.powf(fit.beta) - start.powf(fit.beta));
        curves.push(Series::line(
            "Crow-AMSAA",
            ages.map(|age| (age, repairs(age))),
        ));
    }
    let lower = points().filter_map(|point| Some((point.time, point.bounds?.lower)));
    let upper = points().filter_map(|point| Some((point.time, point.bounds?.upper?)));
    curves.push(Series::line("Lower bound", lower));
    curves.push(Series::line("Upper bound", upper));
    curves
}

/// About eight of the points, ending with the last.
fn mcf(points: &[McfPoint], age: &str) -> Block {
    let rows = points
        .iter()
        .rev()
        .step_by(points.len() / 8 + 1)
        .rev()
        .map(|point| {
            [
                cell::number(point.time),
                cell::number(point.mcf),
                bounds_cell(point.bounds),
                cell::count(point.at_risk),
            ]
        });
    Block::cells(
        [
            age,
            "Repairs of a unit",
            &level(points.first().and_then(|point| point.bounds)),
            "Units at risk",
        ],
        rows,
    )
}

fn segments(segments: &[RateSegment]) -> Block {
    let rows = segments.iter().map(|segment| {
        let per_thousand = segment.rate_bounds.map(|mut bounds| {
            (bounds.lower, bounds.upper) = (
                1000.0 * bounds.lower,
                bounds.upper.map(|upper| 1000.0 * upper),
            );
            bounds
        });
        let mut from = cell::number(segment.start_age);
        if segment.start_time.is_some() {
            let text = format!("{} ({})", from.text(), day(segment.start_time));
            from = from
                .with("date", time_cell(segment.start_time, DAY))
                .shown(text);
        }
        [
            from,
            cell::number(segment.end_age),
            cell::count(segment.events),
            cell::number(1000.0 * segment.rate),
            bounds_cell(per_thousand),
            cell::optional(segment.change_p_value),
        ]
    });
    Block::cells(
        [
            "From",
            "To",
            "Repairs",
            "Per 1,000",
            &level(segments.first().and_then(|segment| segment.rate_bounds)),
            "p of the change",
        ],
        rows,
    )
}
