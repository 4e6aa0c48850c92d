//! Small values between their wire and domain forms.

use aerorel_checks::{CalculationError, Finding, Invalid, Within, within};
use aerorel_contracts::common::v1::{self as common, Exactness, Explanation, Point};
use aerorel_contracts::events::v1::Serviceability;
use aerorel_contracts::lighting::v1 as wire;
use aerorel_contracts::time::from_timestamp;
use aerorel_lighting_model::System;
use aerorel_lighting_model::colour::Colour;
use aerorel_lighting_model::geo::Location;
use aerorel_lighting_model::status::Verdict;
use aerorel_lighting_model::wear::mean_time;
use aerorel_stats::life::Life;
use chrono::{DateTime, SubsecRound, Utc};
use prost_types::Timestamp;

/// The model keeps instants to the microsecond.
const SECOND_DECIMALS: u16 = 6;

/// The outcome of a check or a calculation, before it becomes a status.
pub type Checked<T> = Result<T, CalculationError>;

/// Converts each item of the repeated field `field`, naming the one that is wrong.
pub fn each<'a, T, U>(
    field: &str,
    items: &'a [T],
    mut convert: impl FnMut(&'a T) -> Checked<U>,
) -> Checked<Vec<U>> {
    let mut converted = Vec::new();
    for (index, item) in items.iter().enumerate() {
        converted.push(convert(item).within(format_args!("{field}[{index}]"))?);
    }
    Ok(converted)
}

/// Converts the message in `field`, which must be present.
pub fn nested<'a, T, U>(
    field: &str,
    message: &'a Option<T>,
    convert: impl FnOnce(&'a T) -> Checked<U>,
) -> Checked<U> {
    let Some(message) = message else {
        return Err(Invalid::new(field, "is required").into());
    };
    convert(message).within(field)
}

pub fn at_most<T>(max: usize, items: &[T], field: &str) -> Result<(), Invalid> {
    if items.len() > max {
        return Err(Invalid::new(field, format!("may number {max} at most")));
    }
    Ok(())
}

pub fn identifier(text: &str, field: &str) -> Result<(), Invalid> {
    let fits = (1..=200).contains(&text.len()) && !text.contains(char::is_control);
    Invalid::unless(
        fits,
        field,
        "must be 1 to 200 bytes, without control characters",
    )
}

/// The failures per hour of something whose MTBF may be left out.
pub fn rate(mtbf: Option<f64>, field: &str) -> Result<f64, Invalid> {
    match mtbf {
        Some(mtbf) => Ok(mean_time(field, mtbf)?.get().recip()),
        None => Ok(0.0),
    }
}

pub fn life(life: &common::Life) -> Result<Life, Invalid> {
    let life = Life::try_from(life).map_err(|error| Invalid::new("life", error.to_string()))?;
    Invalid::unless(
        (1e-3..=1e18).contains(&life.mean()),
        "life",
        "must have a mean between 0.001 and 1e18 hours",
    )?;
    Ok(life)
}

pub fn location(location: &wire::Location) -> Result<Location, Invalid> {
    Ok(Location {
        latitude: within("latitude", location.latitude, -90.0..=90.0)?,
        longitude: within("longitude", location.longitude, -180.0..=180.0)?,
    })
}

pub fn now() -> DateTime<Utc> {
    Utc::now().trunc_subsecs(SECOND_DECIMALS)
}

pub fn time(stamp: Option<&Timestamp>, field: &str) -> Result<DateTime<Utc>, Invalid> {
    match stamp.and_then(from_timestamp) {
        Some(time) => Ok(time.trunc_subsecs(SECOND_DECIMALS)),
        None => Err(Invalid::new(field, "must be given, in the years 1 to 9999")),
    }
}

pub fn points(curve: impl IntoIterator<Item = (f64, f64)>) -> Vec<Point> {
    curve.into_iter().map(Point::from).collect()
}

pub fn explanation(
    method: &str,
    exactness: Exactness,
    observations: u32,
    findings: Vec<Finding>,
) -> Option<Explanation> {
    let explanation = Explanation {
        method: method.into(),
        exactness: exactness.into(),
        observations,
        ..Explanation::default()
    };
    Some(explanation.with_findings(findings))
}

/// The plain warnings and the findings, for a response that has no explanation.
pub fn findings(findings: Vec<Finding>) -> (Vec<String>, Vec<common::ResultFinding>) {
    let both = Explanation::default().with_findings(findings);
    (both.warnings, both.findings)
}

const SYSTEMS: [(wire::System, System); 14] = [
    (wire::System::InnerApproach, System::InnerApproach),
    (wire::System::OuterApproach, System::OuterApproach),
    (wire::System::SideRow, System::SideRow),
    (wire::System::Flasher, System::Flasher),
    (wire::System::Threshold, System::Threshold),
    (wire::System::WingBar, System::WingBar),
    (wire::System::Edge, System::Edge),
    (wire::System::CentreLine, System::CentreLine),
    (wire::System::TouchdownZone, System::TouchdownZone),
    (wire::System::End, System::End),
    (wire::System::Papi, System::Papi),
    (wire::System::StopBar, System::StopBar),
    (wire::System::TaxiwayCentreLine, System::TaxiwayCentreLine),
    (wire::System::Other, System::Other),
];

/// `None` for the approach as a whole.
pub fn system(number: i32, field: &str) -> Result<Option<System>, Invalid> {
    let found = SYSTEMS
        .iter()
        .find(|pair| pair.0 as i32 == number)
        .map(|pair| pair.1);
    Invalid::unless(
        found.is_some() || number == wire::System::Approach as i32,
        field,
        "must name a system",
    )?;
    Ok(found)
}

/// The approach as a whole stands for its three parts.
pub fn systems(numbers: &[i32], field: &str) -> Result<Vec<System>, Invalid> {
    at_most(SYSTEMS.len(), numbers, field)?;
    let mut all = Vec::new();
    for &number in numbers {
        match system(number, field)? {
            Some(system) => all.push(system),
            None => all.extend([
                System::InnerApproach,
                System::OuterApproach,
                System::SideRow,
            ]),
        }
    }
    Ok(all)
}

pub fn system_number(system: System) -> i32 {
    SYSTEMS
        .iter()
        .find(|pair| pair.1 == system)
        .map_or(0, |pair| pair.0.into())
}

pub fn colour(colour: Colour) -> wire::Colour {
    match colour {
        Colour::Red => wire::Colour::Red,
        Colour::Yellow => wire::Colour::Yellow,
        Colour::Green => wire::Colour::Green,
        Colour::Blue => wire::Colour::Blue,
        Colour::White => wire::Colour::White,
        Colour::VariableWhite => wire::Colour::VariableWhite,
    }
}

pub fn serviceability(verdict: Verdict) -> i32 {
    match verdict {
        Verdict::Met => Serviceability::Met.into(),
        Verdict::Unknown => Serviceability::Unknown.into(),
        Verdict::Missed => Serviceability::Missed.into(),
    }
}
