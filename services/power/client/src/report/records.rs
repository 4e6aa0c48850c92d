//! Indicators from field records.

use aerorel_charts::format::number;
use aerorel_charts::{Bar, Block, Chart, Report, Series, cell};
use aerorel_contracts::power::v1::{
    EquipmentIndicators, EstimateIndicatorsResponse, IntervalIndicators,
};
use aerorel_reports::bounds_cell;

const MAX_BARS: usize = 25;

/// The report of `power records`.
pub fn indicators(response: &EstimateIndicatorsResponse) -> Report {
    let mut blocks = Vec::new();
    if !response.intervals.is_empty() {
        blocks.extend(life_test(response));
    }
    if !response.equipment.is_empty() {
        blocks.extend(service_records(&response.equipment));
    }
    super::explained(
        "Indicators from field records",
        blocks,
        &response.explanation,
    )
}

fn life_test(response: &EstimateIndicatorsResponse) -> [Block; 4] {
    let intervals = || response.intervals.iter();
    let row = |row: &IntervalIndicators| {
        [
            cell::hours(row.end_hours),
            cell::count(row.failures),
            cell::number(row.survival),
            cell::optional(row.hazard_per_hour),
        ]
    };
    let survival = Series::line(
        "Survival",
        [(0.0, 1.0)]
            .into_iter()
            .chain(intervals().map(|row| (row.end_hours, row.survival))),
    );
    let hazard = Series::points(
        "Hazard",
        intervals().filter_map(|row| Some((row.end_hours, 1000.0 * row.hazard_per_hour?))),
    );
    let mean_life = match response.mean_life_hours {
        Some(hours) => format!("The mean life is {} h.", number(hours)),
        None if intervals().any(|row| row.failures > 0) => {
            "The mean life is unknown, since units survive and the hazard rises.".into()
        }
        None => "No unit has failed, so there is no mean life yet.".into(),
    };
    [
        Block::Paragraph(mean_life),
        Block::cells(
            ["Up to, h", "Failures", "Survival", "Hazard per hour"],
            intervals().map(row),
        ),
        Block::Chart(Chart::lines(
            "Survival",
            "Age, h",
            "Share still working",
            &[survival],
        )),
        Block::Chart(Chart::lines(
            "Hazard",
            "Age at the end of the interval, h",
            "Failures per 1000 h",
            &[hazard],
        )),
    ]
}

fn service_records(equipment: &[EquipmentIndicators]) -> [Block; 2] {
    let row = |row: &EquipmentIndicators| {
        [
            cell::text(&row.equipment),
            cell::count(row.failures),
            cell::number(row.failures_per_year),
            bounds_cell(row.failures_per_year_bounds).unit("per unit-year"),
            cell::hours(row.mtbf_hours),
            cell::hours(row.repair_hours),
            super::near_one_cell(row.availability),
            cell::number(row.forced_outage),
        ]
    };
    let bar = |row: &EquipmentIndicators| Bar {
        label: row.equipment.clone(),
        value: row.failures_per_year,
        range: row
            .failures_per_year_bounds
            .and_then(|bounds| Some((bounds.lower, bounds.upper?))),
        note: number(row.failures_per_year),
    };
    let bars: Vec<Bar> = equipment.iter().take(MAX_BARS).map(bar).collect();
    [
        Block::cells(
            [
                "Equipment",
                "Failures",
                "Per unit-year",
                "95 % bounds",
                "MTBF, h",
                "Repair, h",
                "Availability",
                "Forced outage",
            ],
            equipment.iter().map(row),
        ),
        Block::Chart(Chart::bars(
            "Failure intensity, with 95 % bounds",
            "Failures per unit-year",
            &bars,
        )),
    ]
}
