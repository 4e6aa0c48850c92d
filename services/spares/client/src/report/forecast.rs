//! Forecasts and their backtest, for reading.

use aerorel_charts::format::{number, optional, percent};
use aerorel_charts::{Bar, Block, Chart, Report, cell};
use aerorel_contracts::spares::v1::{
    Backtest, Combination, DemandForecast, ForecastDemandResponse, ForecastMethod, MethodAccuracy,
    ReorderRule,
};
use aerorel_reports::explained;

const SHOWN_ROWS: usize = 25;

/// The report of `spares forecast`.
pub fn forecast(forecast: &ForecastDemandResponse) -> Report {
    let mut items: Vec<&DemandForecast> = forecast.items.iter().collect();
    items.sort_by(|a, b| b.demand_per_month().total_cmp(&a.demand_per_month()));
    let row = |item: &&DemandForecast| {
        let of_rule = |units: fn(ReorderRule) -> u32| {
            cell::optional(item.reorder.map(|rule| units(rule).into()))
        };
        [
            cell::text(&item.part),
            cell::optional(item.demand_per_month),
            cell::number(item.standard_deviation),
            cell::count(item.lead_time_months),
            of_rule(|rule| rule.demand_p90),
            of_rule(|rule| rule.point),
            of_rule(|rule| rule.quantity),
        ]
    };
    let mut blocks = vec![Block::Paragraph(format!(
        "{} parts, the greatest demand first. Reorder points are for a fill rate of {}, and P90 is of the demand over the lead time and one month.",
        number(items.len() as f64),
        percent(forecast.fill_rate),
    ))];
    blocks.push(
        Block::cells(
            [
                "Part",
                "A month",
                "Deviation",
                "Lead, months",
                "P90",
                "Reorder at",
                "Order",
            ],
            items.iter().map(row),
        )
        .folded(SHOWN_ROWS),
    );
    let bar = |item: &&DemandForecast| Bar {
        label: item.part.clone(),
        value: item.demand_per_month(),
        range: None,
        note: optional(item.demand_per_month),
    };
    blocks.push(Block::Chart(Chart::bars(
        "The greatest demands",
        "Units a month",
        &items.iter().take(12).map(bar).collect::<Vec<_>>(),
    )));
    blocks.extend(forecast.combinations.iter().map(combination));
    blocks.extend(
        forecast
            .backtest
            .iter()
            .flat_map(|backtest| backtest_blocks(backtest, forecast)),
    );
    explained("Demand forecast", blocks, &forecast.explanation)
}

fn combination(combination: &Combination) -> Block {
    let origin = if combination.parts == 0 {
        "the defaults, as there are too few to learn from".into()
    } else {
        format!("learned from {}", combination.parts)
    };
    let rows = combination
        .weights
        .iter()
        .map(|(name, weight)| [cell::text(name), cell::number(*weight)]);
    Block::Details(
        format!(
            "The weights for {} parts: {origin}",
            combination.demand_class
        ),
        vec![Block::cells(["Forecast", "Weight"], rows)],
    )
}

fn backtest_blocks(backtest: &Backtest, forecast: &ForecastDemandResponse) -> Vec<Block> {
    let name = |method: ForecastMethod| {
        method
            .as_str_name()
            .trim_start_matches("FORECAST_METHOD_")
            .to_lowercase()
    };
    let row = |rival: &MethodAccuracy| {
        let mark = if rival.method == forecast.method {
            " (used)"
        } else {
            ""
        };
        [
            cell::text(name(rival.method()) + mark),
            cell::fixed(rival.rmse, 4),
            cell::fixed(rival.mae, 4),
            cell::fixed(rival.mean_error, 4),
        ]
    };
    let mut blocks = vec![
        Block::Heading("Backtest".into()),
        Block::Paragraph(format!(
            "The last {} months of the {} parts with no missing month, forecast from the months before.",
            backtest.holdout_months,
            number(backtest.parts.into())
        )),
        Block::cells(
            ["Method", "RMSE", "MAE", "Mean error"],
            backtest.methods.iter().map(row),
        ),
    ];
    if let Some(replay) = backtest.replay {
        let is_matched = replay.poisson_matched.unwrap_or_default().fill_rate
            >= replay.forecast.unwrap_or_default().fill_rate;
        let matched = if is_matched {
            "Poisson, moved to the same fill rate"
        } else {
            "Poisson, at the highest target that it can be given"
        };
        let rows = [
            ("These forecasts", replay.forecast),
            ("Poisson, for the same target", replay.poisson),
            (matched, replay.poisson_matched),
        ];
        blocks.extend([
            Block::Paragraph(format!(
                "Those months' demand, replayed against rules set for a fill rate of {}:",
                percent(forecast.fill_rate)
            )),
            Block::cells(
                ["Rules", "Fill rate", "Stock value"],
                rows.into_iter().filter_map(|(name, outcome)| {
                    Some([
                        cell::text(name),
                        cell::percent(outcome?.fill_rate),
                        cell::number(outcome?.stock_value),
                    ])
                }),
            ),
        ]);
    }
    blocks
}
