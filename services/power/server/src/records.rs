//! A request for indicators from field records, checked and answered.

use std::collections::HashMap;

use aerorel_checks::Hours;
use aerorel_contracts::common::v1::{Bounds, Exactness, Explanation};
use aerorel_contracts::power::v1::*;
use aerorel_power_model::abridged;
use aerorel_power_model::records::{self, LifeTable, Service};
use aerorel_runtime::{Cancel, Error, Result};
use aerorel_stats::inference::Confidence;

use crate::input::Fields;

const MAX_ROWS: usize = 100_000;
const MAX_FAILURES: u32 = 100_000_000;

pub fn estimate(
    request: &EstimateIndicatorsRequest,
    cancel: &Cancel,
) -> Result<EstimateIndicatorsResponse> {
    let root = Fields::at("");
    root.count("intervals", request.intervals.len(), 0..=MAX_ROWS)?;
    root.count(
        "records",
        request.records.len(),
        usize::from(request.intervals.is_empty())..=MAX_ROWS,
    )?;
    if !request.intervals.is_empty() && request.units == 0 {
        return Err(Error::invalid("units", "give the number of units at age 0"));
    }
    let interval = |(index, given): (usize, &FailureInterval)| {
        Ok((
            root.item("intervals", index, "")?
                .within("end_hours", given.end_hours, 0.001..=1e9)?,
            given.failures,
        ))
    };
    let intervals = request
        .intervals
        .iter()
        .enumerate()
        .map(interval)
        .collect::<Result<Vec<_>>>()?;
    let mut table =
        LifeTable::new(request.units, &intervals).map_err(|error| root.locate(error))?;
    let mut findings = Vec::from_iter(table.check_mean_life(request.units, &intervals));
    let mut pooled = Vec::new();
    for (name, records) in by_equipment(&root, &request.records)? {
        findings.extend(records::doubts(name, &records));
        pooled.push((name, Service::pooled(&records)));
    }
    let failures = pooled
        .iter()
        .fold(request.units - table.survivors, |sum, (_, service)| {
            sum.saturating_add(service.failures)
        });
    let equipment = |(name, service): (&str, Service)| {
        cancel.check()?;
        let confidence = Confidence::default();
        let bounds = service.failures_per_year_bounds(confidence);
        Ok(EquipmentIndicators {
            equipment: name.into(),
            failures: service.failures,
            failures_per_year: service.failures_per_year(),
            failures_per_year_bounds: Some(Bounds {
                lower: bounds.lower,
                upper: Some(bounds.upper),
                confidence: confidence.level(),
            }),
            mtbf_hours: service.mtbf_hours(),
            repair_hours: service.repair_hours(),
            availability: service.availability(),
            forced_outage: service.forced_outage(),
        })
    };
    Ok(EstimateIndicatorsResponse {
        intervals: (intervals.iter().zip(&table.rows))
            .map(|(&(end_hours, failures), row)| IntervalIndicators { end_hours, failures, survival: row.survival, hazard_per_hour: row.hazard_per_hour })
            .collect(),
        mean_life_hours: table.mean_life_hours,
        equipment: pooled.into_iter().map(equipment).collect::<Result<_>>()?,
        explanation: Some(Explanation {
            method: "Failures over the time worked. A failure within an interval counts at its middle; bounds assume a constant rate.".into(),
            exactness: Exactness::Estimate.into(),
            observations: failures,
            ..Explanation::default()
        }.with_findings(abridged(findings))),
    })
}

/// In the order of first mention.
fn by_equipment<'a>(
    root: &Fields<'a>,
    records: &'a [ServiceRecord],
) -> Result<Vec<(&'a str, Vec<Service>)>> {
    let (mut grouped, mut places) = (Vec::new(), HashMap::new());
    for (index, record) in records.iter().enumerate() {
        let fields = root.item("records", index, &record.equipment)?;
        let units = fields.or("units", record.units, 1, 1..=10_000_000)?;
        let period = fields.within("period_hours", record.period_hours, 0.001..=1e9)?;
        let period = Hours::new("period_hours", period)?;
        let service = Service::of_units(units, period, record.failures, record.downtime_hours)
            .map_err(|it| fields.refuse(&it.field, it.reason))?;
        let (place, failures) = places.entry(&record.equipment).or_insert_with(|| {
            grouped.push((record.equipment.as_str(), Vec::new()));
            (grouped.len() - 1, 0_u32)
        });
        *failures = fields.within(
            "failures",
            failures.saturating_add(record.failures),
            0..=MAX_FAILURES,
        )?;
        grouped[*place].1.push(service);
    }
    Ok(grouped)
}
